// The arrays that Python hands to a search. gridloc/_search/layout.py mirrors every struct.
//
// Each event has its own frame: x east, y north and z up, in km from an anchor at sea level. A
// trial epicentre is a point of the Lambert azimuthal projection about the anchor, so that its
// length is the chord to the anchor. Times are seconds after the event's reference time. Both
// keep numbers small enough for float32.
#pragma once

namespace gridloc_layout {

// The first two contain the origin time. kOriginTime and the last three are priors: each observes
// a coordinate of the source directly.
enum Kind { kTime, kOriginTime, kDifference, kBackAzimuth, kSlowness, kEast, kNorth, kDepth };
enum Misfit { kL2, kL1, kLp, kEdt };
enum Law { kGaussian, kLaplace };
// What a probe keeps as it was given.
enum Held { kHeldDepth, kHeldEpicentre, kHeldTime, kHeldHypocentre };
// The rows of Problem::samples. A probe reads the first four and writes all; a simulation writes
// one row for each Held, and then the cost with nothing held.
enum Field { kX, kY, kZ, kT, kCost, kXx, kXy, kYy, kFields };
// Where no tile gave an observation's prediction.
enum Source { kBeyondTable = -1, kNoArrival = -2 };

constexpr int kRings = 14, kSpokes = 12, kColumns = kRings * kSpokes;  // of the coarse grid
constexpr int kCoarseDepths = 4;  // at most
constexpr int kSeeds = 8;
constexpr int kBasins = 4;
constexpr int kProfileDepths = 32;
constexpr int kScratchRows = 9;  // floats of scratch for each observation and node in flight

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
  float share;    // its part in the origin time, where errors are shared
  float error;    // in a simulation, the standard deviation of the error that is its own
  float deviate;  // an entry in the pool that a bootstrap draws from
  float x, y, z;  // the station, at sea level
};

struct Event {
  int first, count;  // its observations
  int seeds;         // 0 starts from the coarse grid
  int scans;         // grids in depth: none, the whole range, or that and a close one
  int has_region, fixed_epicentre;
  int terms;     // errors that its observations share
  int pool;      // observations with a deviate; 0 simulates from Settings::law
  unsigned key;  // of its random numbers
  float scale;   // multiplies every simulated error
  float least_cost;  // that its search found
  float earliest, latest;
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
  int law, held;
  int sample_count;  // of each event; a multiple of 16
  int parts;       // the teams that share an event's samples
  int terms;       // columns of Problem::basis and Problem::loadings
  int depth_bins;  // entries of Problem::depth_bin
  int depths;      // entries of Problem::depth_km
  float power;     // of kLp
  float curvature;
  float bins_per_km;
  // In standard deviations: a search's last grid spacing, where 1 or more skips those grids; or
  // how far short of its minimum an L2 probe or simulation may stop.
  float tolerance;
};

struct Problem {
  Settings settings;
  const float* values;
  const Tile* tiles;
  const float* depth_km;
  const int* depth_bin;  // for equal bins from depth_km[0], the last node at or above each
  const Event* events;
  const Observation* observations;
  const float* basis;     // [observation][term], see each_shared_term()
  const float* loadings;  // the same shape: what one standard deviation of a term adds
  float* samples;         // [event][Field][sample]
  Outcome* outcomes;
  float* residuals;  // of each observation at the best solution
  float* slopes;     // [observation][3]: of its prediction there, by x, y and depth
  int* sources;      // the tile that predicted each, or a Source
};

}  // namespace gridloc_layout

namespace gridloc {
using namespace gridloc_layout;
}
