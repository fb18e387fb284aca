// The earliest ray between two points of a 1-D model.
//
// The Earth is flattened, and the square of the slowness u is linear in each cell. A ray keeps its
// parameter p, and takes the time tau(p) + p x to go the distance x. It either goes straight to its
// deepest end, with the p that reaches x, or turns on the face of a cell, with p = u there, and runs
// along that face for whatever distance is left. As in envelope.cpp, the second kind holds the head
// waves, and touches every refracted branch.

#include <algorithm>
#include <array>
#include <cmath>

#include "eikonal/ray.h"
#include "export.h"

namespace {

struct Ends {
  double distance_km, azimuth_deg, source_km, sensor_km;
  double bounce_km;           // where a depth phase is reflected; NaN for a direct wave
  double below_km, above_km;  // the ray's deepest point lies between these
};

// `u` is [cell][top, base].
struct Leg {
  const double* u;
  double from_km, to_km;
};
using Legs = std::array<Leg, 3>;

struct Piece {
  double from_km, to_km, from_u, to_u, flat_km;

  // NaN or infinite if the ray cannot cross.
  void cross(double p, double& run_km, double& tau_s) const {
    const double a = std::sqrt((from_u - p) * (from_u + p)), b = std::sqrt((to_u - p) * (to_u + p));
    const double scale = 2 * flat_km / (a + b);
    run_km += scale * p, tau_s += scale * (a * a + a * b + b * b) / 3;
  }
};

struct Course {
  Legs legs;
  double p, run_km, tau_s;
  double level_km;  // the depth at which it runs the rest of the way
};

struct Column {
  int rows;
  const double *depth_km, *leaving, *arriving;
  double curvature;

  int cell_at(double z) const { return std::upper_bound(depth_km + 1, depth_km + rows - 1, z) - depth_km - 1; }

  double slowness(const double* u, int k, double z) const {
    if (z == depth_km[k] || z == depth_km[k + 1]) return u[2 * k + (z != depth_km[k])];
    const double part = (z - depth_km[k]) / (depth_km[k + 1] - depth_km[k]), top = u[2 * k], base = u[2 * k + 1];
    return top == base ? top : std::sqrt(top * top + (base * base - top * top) * part);
  }

  // Calls `f` on each cell's share of the legs, in the order of travel.
  template <class F>
  void pieces(const Legs& legs, F f) const {
    for (const Leg& leg : legs) {
      const double top = std::min(leg.from_km, leg.to_km), base = std::max(leg.from_km, leg.to_km);
      const int step = leg.to_km > leg.from_km ? 1 : -1, last = cell_at(leg.to_km);
      for (int k = cell_at(leg.from_km); k != last + step; k += step) {
        double a = std::max(top, depth_km[k]), b = std::min(base, depth_km[k + 1]);
        if (b - a < 1e-7) continue;
        const double flat_km = (b - a) / (1 - curvature * (a + b) / 2);
        if (step < 0) std::swap(a, b);
        f(Piece{a, b, slowness(leg.u, k, a), slowness(leg.u, k, b), flat_km});
      }
    }
  }

  Legs legs_by(const Ends& e, double deepest_km) const {
    const double start_km = std::isnan(e.bounce_km) ? e.source_km : e.bounce_km;
    return {{{leaving, e.source_km, start_km}, {arriving, start_km, deepest_km}, {arriving, deepest_km, e.sensor_km}}};
  }

  Course follow(const Legs& legs, double p, double level_km) const {
    Course c{legs, p, 0, 0, level_km};
    pieces(legs, [&](const Piece& piece) { piece.cross(p, c.run_km, c.tau_s); });
    return c;
  }

  // The ray that goes no deeper than `deepest_km`, and is reflected there if that is not an end.
  Course aimed(const Ends& e, double deepest_km) const {
    const Legs legs = legs_by(e, deepest_km);
    double low = 0, high = INFINITY, level_km = deepest_km;
    pieces(legs, [&](const Piece& piece) {
      if (piece.from_u < high) high = piece.from_u, level_km = piece.from_km;
      if (piece.to_u < high) high = piece.to_u, level_km = piece.to_km;
    });
    if (std::isinf(high)) return follow(legs, slowness(arriving, cell_at(deepest_km), deepest_km), deepest_km);
    for (int n = 0; n < 24; ++n) {
      const double p = (low + high) / 2;
      (follow(legs, p, 0).run_km <= e.distance_km ? low : high) = p;
    }
    return follow(legs, low, level_km);
  }

  Course earliest(const Ends& e) const {
    const bool is_direct = std::isnan(e.bounce_km);
    const double top_km = std::max({is_direct ? e.source_km : e.bounce_km, e.sensor_km, e.below_km});
    const auto time = [&](const Course& c) { return c.tau_s + c.p * e.distance_km; };
    // A depth phase that has no turning ray is at the very edge of its table.
    Course best = aimed(e, std::max(top_km, e.source_km));
    double best_s = is_direct ? time(best) : INFINITY, fastest = INFINITY;
    for (int face = 2 * cell_at(top_km); face < 2 * (rows - 1); ++face) {
      const int k = face / 2;
      const double z = depth_km[k + face % 2];
      if (depth_km[k] > e.above_km - 1e-3 || z > top_km + e.distance_km) break;
      if (z < top_km || arriving[face] >= fastest) continue;
      const Course c = follow(legs_by(e, z), fastest = arriving[face], z);
      if (c.tau_s > best_s && std::isfinite(c.tau_s)) break;
      if (c.run_km <= e.distance_km && time(c) < best_s) best = c, best_s = time(c);
    }
    return best;
  }
};

}  // namespace

// Writes the rays end to end, with no step longer than `step_km` at sea level, and each one's
// number of points. That is at most 3 rows + distance / step + 3.
GRIDLOC_EXPORT void gridloc_layered_rays(int rows, const double* depth_km, const double* leaving,
                                         const double* arriving, double curvature, double step_km, int rays,
                                         const Ends* ends, RayPoint* out, int* counts) {
  const Column column{rows, depth_km, leaving, arriving, curvature};
  for (int i = 0; i < rays; ++i) {
    const Ends& e = ends[i];
    const Course c = column.earliest(e);
    const RayPoint* first = out;
    *out++ = {e.distance_km, e.azimuth_deg, e.source_km, c.tau_s + c.p * e.distance_km};
    const auto go = [&](double run_km, double to_km, double tau_s) {
      const RayPoint from = out[-1];
      const int steps = 1 + int(run_km / step_km);
      for (int n = 1; n <= steps; ++n) {
        const double part = double(n) / steps;
        *out++ = {from.distance_km - part * run_km, e.azimuth_deg, to_km + (1 - part) * (from.depth_km - to_km),
                  from.time_s - part * (tau_s + c.p * run_km)};
      }
    };
    double left_km = e.distance_km - c.run_km;
    const auto run_level = [&](double z) {
      if (left_km > 1e-6 && std::abs(z - c.level_km) < 1e-6) go(left_km, z, 0), left_km = 0;
    };
    // A depth phase passes the depth at which it turns on its way up as well.
    bool has_bounced = std::isnan(e.bounce_km);
    column.pieces(c.legs, [&](const Piece& piece) {
      has_bounced |= piece.to_km > piece.from_km;
      if (has_bounced) run_level(piece.from_km);
      double run_km = 0, tau_s = 0;
      piece.cross(c.p, run_km, tau_s);
      go(run_km, piece.to_km, tau_s);
      has_bounced |= piece.to_km == e.bounce_km;
    });
    run_level(out[-1].depth_km);
    counts[i] = out - first;
  }
}
