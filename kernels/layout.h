// All that passes between Python and the kernels. gridloc/_engine/layout.py mirrors every struct.
//
// A point is a vector in km at sea level: from the centre of a round Earth, or in the plane z = 0
// of a flat one. A number that is absent is NaN, a time kNoTime and an index -1.
#pragma once

namespace gridloc_layout {

constexpr long long kNoTime = -0x7fffffffffffffffLL - 1;

// The first two contain the origin time. kOriginTime and the last three are priors: each observes
// a coordinate of the source directly.
enum Kind { kTime, kOriginTime, kDifference, kBackAzimuth, kSlowness, kEast, kNorth, kDepth };
constexpr int kKinds = kDepth + 1;
// What a pick can carry: a time, a back-azimuth and a slowness.
constexpr int kPickKinds = 3;

// ---- The tables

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
  int stand_in;   // the tile to try where this one has no arrival
  float penalty;  // the cost of needing it
  int farther;    // the same phase's tile for sources off this one's edge
  int phase;
  float reach_km;  // of this tile and the farther one together
  int is_distant;  // if so, the two chords by way of the path's midpoint take the chord's place
};

struct Station {
  double point[3];
  double ground_km;
};

// Each set of phases has one bit for each.
struct Phase {
  unsigned long long family;    // what an analyst may have taken for it
  unsigned long long branches;  // the names that its ray may have
  int first_arrival;            // of the same wave
  int twin;                     // the other surface reflection that arrives as the same wave
  int is_s, is_crustal, is_reflected, leaves_as_p;
  int is_distant, is_off_moho;    // as in gridloc/_core/phases.py
  int longest_s;                  // no arrival of its event is farther from it than this
  int names_the_unnamed;
  float pick_error_s, whole_second_error_s, model_multiple;
  float slowness_s_deg;  // across an array, if the table's slope does not give it
  // Its rays in Tables::rays: the distances, the depths, and then [distance][depth][4]. Three of
  // the four are ellipticity integrals, and the last is the deepest point of the ray.
  int rays, ray_distances, ray_depths;
};

// Depths by cell of latitude and longitude; NaN where a cell has none.
struct DepthMap {
  const float* depth_km;  // [row][column], from the south-west
  double south_deg, west_deg, rows_per_deg, columns_per_deg;  // the first two are of the cells' edge
  int rows, columns;
};

struct Tables {
  const float* values;
  const Tile* tiles;
  const int* tile_of;  // [station][phase]
  const float* depth_km;
  const int* depth_bin;  // for equal bins from depth_km[0], the last node at or above each
  const Station* stations;
  const Phase* phases;
  const float* rays;
  double tangent_ratio;   // of a geocentric latitude to the geographic one
  double centre_axes[9];  // east, north and up at the centre of a flat Earth's projection
  int phase_count, depths, depth_bins;
  int with_stand_ins;
  float bins_per_km, curvature;
  float max_distance_km, max_depth_km, seafloor_km;
  float moho_km, crust_km_s[2], mantle_km_s[2];  // of P and of S
  float model_ends_km;  // where a 1-D model that the user gave stops short
};

// ---- How to locate

enum Misfit { kL2, kL1, kLp, kEdt };
enum Law { kGaussian, kLaplace };
enum Resampling { kAutoResampling, kParametric, kBootstrap };
enum DepthPhases { kAutoDifferences, kTimes, kDifferences };

struct Options {
  double confidence;
  double south_deg, north_deg, middle_deg, width_deg;  // of the region
  int misfit, robust, law, simulation, depth_phases, keep_phases;
  int realisations, keep_grids, scale_is_given;
  int with_information;
  int ignored;  // a bit for each Kind
  float power;  // of kLp
  float min_depth_km, max_depth_km, max_distance_km, screen_depth_km, default_depth_km;
  float pick_error_s, model_error, least_scale, greatest_scale;
  float depth_rise;  // chi-square at that confidence, for one parameter
};

// gridloc/_core/error_model.py explains each figure.
constexpr int kErrorKnots = 7;
enum EarthTerm { kMoho, kCrustSpeed, kMantleSpeed, kCrustRatio, kMantleRatio, kEarthTerms };
struct ErrorModel {
  float distance_km[kErrorKnots], whole_error_s[kErrorKnots], path_error_s[kErrorKnots];
  float earth[kEarthTerms];
  float whole_array_errors[2], array_pick_error[2], array_bias[2];  // of a back-azimuth and of a slowness
  float earth_reach_km, depth_km, shared, correlation_length, across_waves, bounce_s;
  float near_km, allowance_km;
};

enum CorrectionForm { kUncorrected, kPickTerms, kKriged, kGridded };

// The corrections to one kind of reading of one phase at one station.
struct Surface {
  float usual, usual_error;  // for a source that could be anywhere
  float static_error, sill, range, picking, nugget, pick_error;  // if kriged
  int row;                                                       // of Corrections::values
};

struct Corrections {
  const int* surface_of;  // [station][kind][phase]
  const Surface* surfaces;
  // Kriged: [node][3], as vectors. Gridded: the depths, latitudes and longitudes, in turn.
  const double* nodes;
  const float* values;  // [row][node]
  const float* errors;  // the same shape. Kriged: the part of the variance left. Gridded: the error.
  // [node][4][4]: a square root of the covariance, east, north, down and in time, of a mislocation
  // that the corrections have learnt. Pick terms have one node.
  const float* drift;
  int form;
  int shape[3];   // kriged: the first is the number of nodes
  float fade[3];  // beyond each axis, a grid fades to nothing over this distance
};

// Edges are listed for each band of latitude that they cross.
struct Polygon {
  const double* edges;  // [edge][4]: longitude and latitude of each end
  const int* first_edge;
  double south_deg, bands_per_deg;
  int bands;  // 0 if there is no polygon
};

// ---- What goes in

struct Pick {
  long long time_ns;
  double direction[kPickKinds - 1];  // back-azimuth and slowness
  int station, phase;
  int unnamed, defining, locked, clock_ok;
  float uncertainty[kPickKinds];
  float weight;  // the analyst's
  float term_s, term_error_s, model_error_left;  // for kPickTerms; the last is a factor
};

// What is known of an event beforehand. A value with an error is a prior; one without is fixed.
struct Known {
  long long first_pick;
  long long time_ns, earliest_ns, latest_ns;
  double epicentre[3];
  int picks;
  unsigned key;  // of its random numbers
  float epicentre_error_km, depth_km, depth_error_km, time_error_s, top_km, bottom_km;
};

// ---- What comes out

// What became of a reading. Those from kTooFar to kOutlier are reviewed at each new solution.
enum Use {
  kUsed,
  kSubtracted,  // used only as the start of differences, at a station whose clock is wrong
  kNotDefining,
  kImpossible,
  kRepeat,
  kUnnamed,
  kNoClock,
  kTooFar,
  kBeyondTable,
  kNoArrival,
  kOutlier,
  kAbsent,
};
enum Status { kLocated, kTooFewPicks, kDepthOutOfReach, kNoGoodClock };
enum Flag {
  kEdge, kEpicentreFixed, kDepthFixed, kTimeFixed, kDepthUnresolved,
  kMultipleMinima, kRegionTruncated, kPoorFit, kBadClock, kDepthDefault, kPoorGeometry,
};
enum DepthBasis { kFixed, kNoBasis, kPrior, kDepthPhases, kNearStation, kTravelTimes };
// What the test of depth found. gridloc/_locate/verdicts.py has each one's verdict and sentence.
enum Finding {
  kNotAsked, kDepthWasFixed, kTablesTooShallow,
  kDeep, kShallow,
  kTooFewForDepth, kDeepFits, kShallowFits, kFitsWithAllowance, kFitsRenamed, kFitsWithoutOne, kFitsAsTwins,
  kFitsWithoutStandIns, kOneSided, kHeldDown,
};

struct Measurement {
  int use;
  float residual;     // as it was used, which may be as a difference
  float uncorrected;  // against the table alone, and never a difference
  float pick_error;
  float slope[3];  // of its own prediction: east, north and down
};

struct Arrival {
  double distance_km, azimuth_deg;
  int phase;       // as renamed
  int phase_used;  // that, or its stand-in
  int relative_to;
  int too_soon, beyond_model;
  float weight, error_s, importance;
  Measurement measurements[kPickKinds];
};

constexpr int kBasins = 4;
struct Minimum {
  long long time_ns;
  double latitude, longitude, depth_km, misfit_rise;
};

// docs/outputs.md describes most of these.
struct Origin {
  long long time_ns, time_min_ns, time_max_ns, surface_time_ns;
  double latitude, longitude, depth_km, rms_s, gap_deg, secondary_gap_deg, nearest_km, local_du;
  double confidence, semi_major_km, semi_minor_km, major_azimuth_deg, area_km2;
  double depth_min_km, depth_max_km, p_shallow, p_screen, p_best_1000km2, p_in_polygon;
  double free_depth_km;
  double surface_latitude, surface_longitude, surface_misfit_rise, error_scale;
  Minimum minima[kBasins - 1];
  float depth_limit, epicentre_limit, hypocentre_limit;
  float information[16];  // the inverse covariance under default errors: east, north, down, time
  int status, flags, depth_basis, n_used, n_stations, unknowns, gt5_candidate, bootstrapped;
  int minimum_count, finding;
};

// A closed line of an outline. The first ring of each polygon is its outside.
struct Ring {
  long long first_vertex;
  int event, polygon, vertices;
};

constexpr int kProfileLength = 64;
struct DepthProfile {
  int event, valley;
  float depth_km[kProfileLength], misfit_rise[kProfileLength];
  float west_km[kProfileLength], east_km[kProfileLength];
  float south_km[kProfileLength], north_km[kProfileLength];
};

constexpr int kGridSide = 32, kGridDepths = 24;
struct LikelihoodGrid {
  double latitude[kGridSide], longitude[kGridSide], depth_km[kGridDepths];
  float misfit_rise[kGridSide * kGridSide * kGridDepths];
};

// Workers take events, and room for their shapes, by adding to these.
struct Counters {
  unsigned long long events, rings, vertices, profiles;
};

// If the vertices run out of room, Counters says how many were wanted and the chunk is run again.
struct Chunk {
  const Known* known;
  const Pick* picks;
  Counters* counters;
  Origin* origins;
  Arrival* arrivals;  // by pick
  LikelihoodGrid* grids;
  Ring* rings;             // with room for one to every four vertices
  double* vertices;        // longitude and latitude
  DepthProfile* profiles;  // with room for kBasins to each event
  long long vertex_room;
  int events, most_readings;
};

struct Job {
  Tables tables;
  Options options;
  ErrorModel errors;
  Corrections corrections;
  Polygon polygon;
  DepthMap default_depths, surface;
  Chunk chunk;
};

}  // namespace gridloc_layout

namespace gridloc {
using namespace gridloc_layout;
}
