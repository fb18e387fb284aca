// The arrays that Python hands to a search. gridloc/_search/layout.py mirrors every struct.
//
// Each event has its own frame: x east, y north and z up, in km from an anchor at sea level. A
// trial epicentre is a point of the Lambert azimuthal projection about the anchor, so that its
// length is the chord to the anchor. Times are seconds after the event's reference time. Both
// keep numbers small enough for float32.
#pragma once

namespace gridloc_layout {

enum Kind { kTime, kDifference, kBackAzimuth, kSlowness };
enum Misfit { kL2, kL1, kLp, kEdt };
// Where no tile gave an observation's prediction.
enum Source { kBeyondTable = -1, kNoArrival = -2 };

constexpr int kSeeds = 8;
constexpr int kBasins = 4;
constexpr int kProfileDepths = 32;
constexpr int kScratchRows = 8;  // floats of scratch for each observation and node in flight

// One station's view of one phase: values[offset + (sheet * distances + i) * depths + k].
// Sheets are azimuths in a 3-D table. In a 1-D table they are the two receiver depths either
// side of the sensor, blended by `sheet_fraction`. NaN means no arrival.
struct Tile {
  long long offset;
  int sheets, distances, depths;
  int is_mean_slowness;  // if so a time is the value times the straight line; else the value
  float sheet_fraction;
  float first_azimuth_deg, sheets_per_deg;  // the second is 0 in a 1-D table
  // i = (sqrt(chord + distance_knee_km) - distance_root) * distance_scale
  float distance_knee_km, distance_root, distance_scale;
  float sensor_depth_km;
  int stand_in;   // the tile to try where this one has no arrival, or -1
  float penalty;  // the cost of needing it
  int farther;    // the same phase's tile for sources off this one's edge, or -1
  int padding;
};

struct Observation {
  int kind, tile;
  int other_tile;  // subtracted, in a difference
  float value, correction;
  float weight;   // 1 / standard deviation; 0 sets it aside
  float x, y, z;  // the station, at sea level
};

struct Event {
  int first, count;  // its observations
  int seeds;         // 0 starts from the coarse grid
  int scans;         // grids in depth: none, the whole range, or that and a close one
  int has_region;
  float top_km, bottom_km, radius_km;
  float inner_km;            // the first ring of the coarse grid
  float aperture_km;         // a typical distance from the anchor to a station
  float pole_y, pole_z;      // the Earth's axis
  float to_region[9];        // rotation into axes whose longitude 0 is the middle of the region
  float region_x, region_y;  // on a flat Earth, the anchor's offset from the centre of projection
  float sin_south, sin_north, cos_half_width, sin_half_width;
  float seed[kSeeds][3];
};

struct Solution {
  float x, y, depth, time, cost;
};

struct Outcome {
  int basins;
  Solution basin[kBasins];        // best first
  float curvature[6];             // half the misfit's Hessian there: xx, xy, xz, yy, yz, zz
  float profile[kProfileDepths];  // the least cost at each depth of profile_depth()
};

struct Settings {
  int misfit;
  int terms;       // shared nuisance terms, for kL2
  int depth_bins;  // entries of Problem::depth_bin
  int depths;      // entries of Problem::depth_km
  float power;     // of kLp
  float curvature;
  float bins_per_km;
  float tolerance;  // the last grid's spacing, in standard deviations; 1 or more skips those grids
};

struct Problem {
  Settings settings;
  const float* values;
  const Tile* tiles;
  const float* depth_km;
  const int* depth_bin;  // for equal bins from depth_km[0], the last node at or above each
  const Event* events;
  const Observation* observations;
  const float* basis;  // [observation][term], see remove_shared_terms()
  Outcome* outcomes;
  float* residuals;  // of each observation at the best solution
  int* sources;      // the tile that predicted each, or a Source
};

}  // namespace gridloc_layout

namespace gridloc {
using namespace gridloc_layout;
}
