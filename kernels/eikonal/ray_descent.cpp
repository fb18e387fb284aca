// Rays down the gradient of a station's own table, from the source towards the station.
//
// The time is linear in depth between breaks, and a step ends at the next break at the latest. On a
// break the ray goes to whichever side saves more time, and where neither does it runs level: that
// is a head wave. The breaks are the table's rows, and the interfaces that dip across them.

#include <algorithm>
#include <cmath>

#include "cpu/lanes.h"
#include "eikonal/ray.h"
#include "export.h"
#include "search/lookup.h"

namespace {

using namespace gridloc;
constexpr double kDegPerRad = 57.29577951308232;
// An interface is put this part of a cell too deep, so that its head wave runs on the fast side.
// Chosen on tables/dipping-moho.toml and CRUST1.0.
constexpr double kUnder = 0.3;
// A ray crosses a gap in its table, such as the ragged edge at a critical distance, for this long.
constexpr int kMostBlindSteps = 40;

struct RayStart {
  double distance_km, azimuth_deg, depth_km;
  double ceiling_km;  // a depth phase stops when it has risen to here
};

// The table beneath one place.
struct Profile {
  const Tables& tables;
  const Tile& tile;
  Path path;

  // Lanes 0 to 3 are read in the cells from `row` on, as near to `depth_km` as each comes.
  Sample read(int row, double depth_km) const {
    const float* z = tables.depth_km;
    int rows[kLanes];
    float depth[kLanes], fraction[kLanes], per_km[kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      const int k = rows[lane] = std::clamp(row + lane, 0, tables.depths - 2);
      depth[lane] = std::clamp<double>(depth_km, z[k], z[k + 1]);
      per_km[lane] = 1 / (z[k + 1] - z[k]);
      fraction[lane] = (depth[lane] - z[k]) / (z[k + 1] - z[k]);
    }
    Site site = {};
    site.row = gather(rows, lane_numbers()), site.depth = load(depth);
    site.row_fraction = load(fraction), site.rows_per_km = load(per_km);
    return read_cell(tables, tile, cell_of(tables, tile, site, path));
  }
};

// The gradient on one side of a point, and the depth as far as which it holds.
struct Side {
  double time_s, per_chord, per_deg, per_depth, until_km;
  bool beyond;
};

// A cell whose slope lies between two steady and unlike neighbours holds an interface, at the depth
// where their lines meet (Harten's subcell resolution).
Side side_of(const Profile& profile, int row, double depth_km, bool is_down) {
  const float top = profile.tables.depth_km[row], base = profile.tables.depth_km[row + 1];
  const Sample s = profile.read(row - 1, depth_km);
  const Real g = s.per_depth;
  int lane = 1;
  double until_km = is_down ? base : top;
  const double jump = g[0] - g[2], part = (g[1] - g[2]) / jump;
  if (std::abs(jump) > 0.1 * std::abs(s.per_chord[1]) && part > 0.01 && part < 0.99 &&
      std::abs(jump) > 3 * (std::abs(profile.read(row - 2, depth_km).per_depth[0] - g[0]) + std::abs(g[3] - g[2]))) {
    const double interface_km = top + (base - top) * std::min(part + kUnder, 1.0);
    const bool is_above = is_down ? depth_km < interface_km - 1e-6 : depth_km <= interface_km + 1e-6;
    lane = is_above ? 0 : 2;
    if (is_above == is_down) until_km = interface_km;
  }
  // Near its critical point a head wave is first in a wedge thinner than a cell, and the table hides
  // the interface. A ray that rose gently there would skim the slow side, so it stays level.
  const bool skims = g[lane] > 0 && g[lane] < 0.7 * g[0] && g[lane] < 0.3 * std::abs(s.per_chord[1]) &&
                     g[0] - g[lane] > 0.05 * std::abs(s.per_chord[1]);
  return {s.value[1], s.per_chord[lane], s.per_deg[lane], skims ? 0 : g[lane], until_km, s.beyond[1] != 0};
}

// Stops at the sensor, at the ceiling, at the last point for which the tile has a time, or where the
// ray becomes the first arrival, whose tile knows best where a head wave begins.
int descend(const Tables& tables, const Tile& tile, const Tile& first, const RayStart& start, int most, RayPoint* out) {
  const float* z = tables.depth_km;
  const double k = tables.curvature;
  RayPoint at = {start.distance_km, start.azimuth_deg, start.depth_km, 0};
  double outward = 0, sideways = 0, down = 0;  // the slowness of the ray
  int count = 0;
  for (int blind = 0; count < most - 1 && blind < kMostBlindSteps;) {
    const double r = at.distance_km, chord_km = k ? 2 * std::sin(k * r / 2) / k : r;
    const double shrink = 1 - k * at.depth_km, radius_km = std::max(k ? std::sin(k * r) / k : r, 1e-3);
    const double ring_km = 2 * std::sqrt(chord_km + tile.distance_knee_km) / tile.distance_scale;
    const int row = std::upper_bound(z + 1, z + tables.depths - 1, at.depth_km) - z - 1;
    const Profile profile{tables, tile, {splat(chord_km), splat(at.azimuth_deg)}};
    const Side below = side_of(profile, row, at.depth_km, true);
    const Side above = side_of(profile, row - (at.depth_km == z[row] && row > 0), at.depth_km, false);
    const double sink = std::fmax(-below.per_depth, 0), rise = std::fmax(above.per_depth, 0);
    const Side& side = rise > sink || std::isnan(below.time_s) ? above : below;
    if (side.beyond) break;

    if (std::isnan(side.time_s)) {
      if (down <= 0 || at.depth_km >= z[tile.depths - 1]) break;
      ++blind;
    } else {
      at.time_s = side.time_s, out[count++] = at;
      if (tile.is_mean_slowness && std::hypot(r, at.depth_km - tile.sensor_depth_km) < ring_km) {
        out[count++] = {0, at.azimuth_deg, tile.sensor_depth_km, 0};
        break;
      }
      if (&first != &tile && at.time_s - Profile{tables, first, profile.path}.read(row, at.depth_km).value[0] < 2e-3) break;
      outward = -side.per_chord * std::cos(k * r / 2) / shrink;
      sideways = -side.per_deg * kDegPerRad / radius_km / shrink;
      down = rise > sink ? -rise : sink;
      // With no time above it, a head wave is at its critical distance, or a depth phase at the top.
      if (at.depth_km <= start.ceiling_km || (std::isnan(above.time_s) && down < 0.1 * -outward)) break;
      if (at.depth_km >= z[tile.depths - 1] && above.per_depth < 0) break;  // it dives off the table
    }

    const double slowness = std::hypot(outward, sideways, down);
    if (!(slowness > 0)) break;
    double scale = ring_km / slowness, depth_km = at.depth_km + scale * down;
    const double until_km = down > 0 ? below.until_km : std::max(above.until_km, start.ceiling_km);
    if ((depth_km - until_km) * down > 0) scale = (until_km - at.depth_km) / down, depth_km = until_km;
    const double x = r + scale * outward / shrink, y = scale * sideways / shrink * std::max(r, 1e-3) / radius_km;
    at = {std::hypot(x, y), at.azimuth_deg + kDegPerRad * std::atan2(y, x), depth_km, 0};
  }
  return count;
}

}  // namespace

// Writes the rays end to end, and each one's number of points, which is at most `most`.
GRIDLOC_EXPORT void gridloc_descend_rays(const float* values, int depths, const float* depth_km, double curvature,
                                         const Tile* tiles, int rays, const int* tile, const int* first,
                                         const RayStart* starts, int most, RayPoint* out, int* counts) {
  Tables tables = {};
  tables.values = values, tables.depths = depths, tables.depth_km = depth_km, tables.curvature = curvature;
  for (int i = 0; i < rays; ++i)
    out += counts[i] = descend(tables, tiles[tile[i]], tiles[first[i]], starts[i], most, out);
}
