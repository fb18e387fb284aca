// First-arrival times in a 3-D model: |grad T| = s on the mesh of polar_mesh.h.
//
// Differences are one-sided and second order. They are taken of T - tau R, where R is the straight
// line to the sensor and tau is T / R at the node itself, and tau grad R is then added exactly.
// That removes the cone at the sensor, and leaves no error where T = a + b R along a stencil.
//
// Rows slope, so the stencil is skewed. With m the slope from a neighbour to the node, D the
// derivative of T along that line and c = dT/dz, the level slowness away from that neighbour is
// D - m c. The neighbour is upwind where that is positive. A stencil never crosses a
// discontinuity, and a head wave runs along its row at the faster speed.
//
// A column is solved whole from its four neighbours: along each row, then downward, then upward.
// Rays mostly run outward, so one pass over the rings settles nearly all. A column that changes
// wakes its downwind neighbours, and passes go inward and outward until none is awake.

#include "eikonal/polar_mesh.h"
#include "export.h"

namespace polar {
namespace {

constexpr double kSettledS = 5e-5;
// A neighbour is woken when the ray leans towards it by more than this angle.
constexpr double kLeanRad = 2e-3;
// Stencils switch order, so a few nodes can flicker for ever between nearly equal times.
constexpr int kMostPasses = 9, kMostTurns = 4;
// A stencil spans five rings.
constexpr int kRingsKept = 5;

// A derivative as a function of the node's own time.
struct Linear {
  double slope = 0, offset = 0;
  double at(double time) const { return slope * time - offset; }
  Linear plus(double factor, Linear other) const {
    return {slope + factor * other.slope, offset + factor * other.offset};
  }
};

// The larger time at which a^2 + b^2 + c^2 = s^2; or, failing that, at which it comes closest.
inline double larger_root(Linear a, Linear b, Linear c, double slowness) {
  const auto cross2 = [](Linear p, Linear q) {
    const double cross = p.slope * q.offset - q.slope * p.offset;
    return cross * cross;
  };
  const double norm = a.slope * a.slope + b.slope * b.slope + c.slope * c.slope;
  const double spare = norm * slowness * slowness - cross2(a, b) - cross2(a, c) - cross2(b, c);
  const double dot = a.slope * a.offset + b.slope * b.offset + c.slope * c.offset;
  return (dot + std::sqrt(std::max(spare, 0.0))) * (1 / norm);
}

// Weights of the two upwind neighbours, `near` and `near + far` away.
struct Stencil {
  double first, second;
  static Stencil first_order(double near) { return {1 / near, 0}; }
  static Stencil second_order(double near, double far) {
    const double inverse = 1 / (near * far * (near + far));
    return {(near + far) * (near + far) * inverse, near * near * inverse};
  }
  double of(double value1, double value2) const { return first * value1 - second * value2; }
};

// What the four neighbouring columns say about one node. Entry kNone stands for no neighbour.
struct Around {
  static constexpr int kNone = 4;
  Linear derivative[5];
  double tilt[5] = {};

  double level(int side, double time, double down) const {
    return derivative[side].at(time) - tilt[side] * down;
  }
  // The more upwind of this side and its opposite, if either is.
  int upwind(int side, double time, double down) const {
    const double one = level(side, time, down), other = level(side + 1, time, down);
    return std::max(one, other) <= 0 ? kNone : one >= other ? side : side + 1;
  }
};

struct Arrival {
  double time = INFINITY, down = 0;  // the second is dT/dz
  int radial = Around::kNone, sideways = Around::kNone;
  Sides sides() const { return (bit(radial) | bit(sideways)) & ~bit(Around::kNone); }
};

// Solves from a guess at the upwind sides, and again until the answer agrees with the guess.
// `vertical` gives dT/dz for a choice of sides.
template <class Vertical>
inline Arrival settle(const Around& around, Arrival guess, double slowness, Vertical vertical) {
  for (int attempt = 0; attempt < 4; ++attempt) {
    const int x = guess.radial, y = guess.sideways;
    const Linear down = vertical(x, y);
    guess.time = larger_root(around.derivative[x].plus(-around.tilt[x], down),
                             around.derivative[y].plus(-around.tilt[y], down), down, slowness);
    guess.down = down.at(guess.time);
    guess.radial = around.upwind(kInner, guess.time, guess.down);
    guess.sideways = around.upwind(kLeft, guess.time, guess.down);
    if (guess.radial == x && guess.sideways == y) break;
  }
  return guess;
}

// The wave that keeps to the node's own row.
inline Arrival along_row(const Around& around, Arrival guess, double slowness) {
  return settle(around, guess, slowness, [&](int x, int y) {
    const double mx = around.tilt[x], my = around.tilt[y], share = 1 / (1 + mx * mx + my * my);
    return Linear{}.plus(mx * share, around.derivative[x]).plus(my * share, around.derivative[y]);
  });
}

struct Column : Nodes {
  int ring = -1;
  // Slowness just above and just below each row; infinite where the cell has no thickness.
  std::vector<double> above, below;

  explicit Column(const Mesh& mesh)
      : Nodes(mesh), above(mesh.rows, INFINITY), below(mesh.rows, INFINITY) {}

  // Beneath `floor_km` the speed stays as it was just above.
  void sample(const Mesh& mesh, std::size_t place, double floor_km) {
    const double* speed = mesh.speed_km_s + place * mesh.knots;
    double last = 1 / speed[0];
    for (int k = 0; k + 1 < mesh.rows; ++k) {
      const double thickness = depth[k + 1] - depth[k];
      if (thickness < kThinKm) {
        below[k] = above[k + 1] = INFINITY;
      } else if (depth[k] > floor_km - kThinKm) {
        below[k] = above[k + 1] = last;
      } else {
        const int n = int(mesh.row_knot[k + 1] - 1e-9);
        const double top = std::max(mesh.row_knot[k] - n, 0.0), rise = speed[n + 1] - speed[n];
        double end = mesh.row_knot[k + 1] - n;
        if (depth[k + 1] > floor_km) end = top + (end - top) * (floor_km - depth[k]) / thickness;
        below[k] = 1 / (speed[n] + rise * top);
        above[k + 1] = last = 1 / (speed[n] + rise * end);
      }
    }
  }
};

class Solver {
 public:
  Solver(const Mesh& mesh, const double* floor_km, const double* seed_km, double* time, Sides* from)
      : mesh_(mesh),
        floor_km_(floor_km),
        seed_km_(seed_km),
        time_(time),
        from_(from),
        columns_(kRingsKept * mesh.spokes, Column(mesh)),
        visited_(mesh.place(mesh.rings, 0)),
        awake_(visited_.size(), true),
        around_(mesh.rows),
        level_(mesh.rows),
        best_(mesh.rows),
        sides_(mesh.rows),
        line_down_(mesh.rows),
        per_line_(mesh.rows),
        per_shrink_(mesh.rows) {}

  void run() {
    for (int pass = 0; pass < kMostPasses; ++pass)
      for (int n = 0; n < mesh_.rings; ++n) settle_ring(pass % 2 ? mesh_.rings - 1 - n : n);
  }

 private:
  void settle_ring(int ring) {
    for (int turn = 0; turn < kMostTurns; ++turn)
      for (int n = 0; n < mesh_.spokes; ++n) {
        const int spoke = turn % 2 ? mesh_.spokes - 1 - n : n;
        if (awake_[mesh_.place(ring, spoke)]) solve_column(ring, spoke);
      }
  }

  const Column& column(int ring, int spoke) {
    Column& kept = columns_[mesh_.place(ring % kRingsKept, spoke)];
    if (kept.ring != ring) {
      const std::size_t place = mesh_.place(ring, spoke);
      kept.ring = ring;
      kept.move_to(mesh_, ring, spoke);
      kept.sample(mesh_, place, floor_km_ ? floor_km_[place] : INFINITY);
      // A seeded wave has no cone to remove.
      if (seed_km_) std::fill(kept.line.begin(), kept.line.end(), 1.0);
    }
    return kept;
  }

  struct Place {
    int ring, spoke;
  };
  // That many steps to one side; its ring is -1 off the mesh.
  Place beside(int ring, int spoke, int side, int steps) const {
    const int move = side % 2 ? steps : -steps;
    const Place to =
        side < kLeft ? Place{ring + move, spoke} : Place{ring, mesh_.turn(spoke, move)};
    return to.ring < 0 || to.ring >= mesh_.rings || to.spoke < 0 ? Place{-1, 0} : to;
  }
  std::size_t index(Place p) const { return mesh_.place(p.ring, p.spoke); }
  bool is_known(Place p) const { return p.ring >= 0 && visited_[index(p)]; }

  void solve_column(int ring, int spoke) {
    const std::size_t place = mesh_.place(ring, spoke);
    const Column& own = column(ring, spoke);
    double* time = time_ + place * mesh_.rows;
    Sides* from = from_ + place * mesh_.rows;
    free_ = seed_km_ ? own.row_under(seed_km_[place]) : mesh_.rows;

    measure_lines(own, ring);
    Arrival guess;
    for (int side = kRight; side >= kInner; --side)
      if (consult(own, ring, spoke, side)) (side < kLeft ? guess.radial : guess.sideways) = side;
    const bool is_alone = !guess.sides();
    for (int k = 0; k < free_; ++k) {
      const double slowness = std::min(own.above[k], own.below[k]);
      level_[k] = {};
      if (!is_alone && slowness < INFINITY) {
        const Arrival found = along_row(around_[k], guess, slowness);
        if (found.sides()) guess = level_[k] = found;
      }
      best_[k] = level_[k];
      sides_[k] = best_[k].sides();
    }
    for (int k = free_; k < mesh_.rows; ++k) best_[k] = {time[k]}, sides_[k] = from[k];
    if (ring == 0 && !seed_km_) shoot_straight(own);
    sweep<+1>(own);
    sweep<-1>(own);

    wake_downwind(own, ring, spoke, time);
    for (int k = 0; k < free_; ++k) time[k] = best_[k].time, from[k] = sides_[k];
    visited_[place] = true;
    awake_[place] = false;
  }

  void measure_lines(const Column& own, int ring) {
    const double curvature = mesh_.curvature, sensor = mesh_.sensor_km, factored = !seed_km_;
    const double chord = mesh_.chord_km(ring);
    const double bulge = curvature * chord * chord * (1 - curvature * sensor) / 2;
    radius_km_ = mesh_.radius_km(mesh_.distance_km[ring]);
    for (int k = 0; k < free_; ++k) {
      per_line_[k] = 1 / own.line[k];
      per_shrink_[k] = 1 / (1 - curvature * own.depth[k]);
      line_down_[k] = factored * (own.depth[k] - sensor - bulge) * per_line_[k];
    }
  }

  // Fills in one side of `around_`, and says whether that side has times yet.
  bool consult(const Column& own, int ring, int spoke, int side) {
    const Place near = beside(ring, spoke, side, 1), beyond = beside(ring, spoke, side, 2);
    if (!is_known(near)) {
      for (int k = 0; k < free_; ++k)
        around_[k].derivative[side] = {0, 1e3}, around_[k].tilt[side] = 0;
      return false;
    }
    const Place far = is_known(beyond) ? beyond : near;
    const auto gap_km = [&](Place a, Place b) {
      return side < kLeft ? std::abs(mesh_.distance_km[a.ring] - mesh_.distance_km[b.ring])
                          : radius_km_ * mesh_.spoke_step_rad;
    };
    const double step = gap_km({ring, spoke}, near);
    const Stencil low = Stencil::first_order(step);
    const Stencil stencils[2] = {
        low, is_known(beyond) ? Stencil::second_order(step, gap_km(near, far)) : low};
    const double outward = seed_km_ || side >= kLeft ? 0 : side == kInner ? 1 : -1;
    const double lever = outward * radius_km_ * (1 - mesh_.curvature * mesh_.sensor_km);

    const Column &one = column(near.ring, near.spoke), &two = column(far.ring, far.spoke);
    const double *time1 = time_ + index(near) * mesh_.rows,
                 *time2 = time_ + index(far) * mesh_.rows;
    const Sides* from1 = from_ + index(near) * mesh_.rows;
    for (int k = 0; k < free_; ++k) {
      // Second order only where the same wave came through both neighbours.
      const Stencil& w = stencils[from1[k] >> side & 1];
      const double z = own.depth[k], widen = per_shrink_[k];
      const double tilt = w.of(z - one.depth[k], z - two.depth[k]) * widen;
      const double line_slope = lever * per_line_[k] + tilt * line_down_[k];
      around_[k].tilt[side] = tilt;
      around_[k].derivative[side] = {
          (line_slope + w.of(one.line[k], two.line[k]) * widen) * per_line_[k],
          w.of(time1[k], time2[k]) * widen};
    }
    return true;
  }

  // The innermost ring starts from straight rays.
  void shoot_straight(const Column& own) {
    const int under = own.row_under(mesh_.sensor_km);
    for (const int step : {+1, -1}) {
      const auto &entering = step > 0 ? own.below : own.above,
                 &leaving = step > 0 ? own.above : own.below;
      double vertical_s = 0, depth = mesh_.sensor_km;
      const int first = step > 0 ? under : under - 1;
      for (int k = first; k >= 0 && k < mesh_.rows; depth = own.depth[k], k += step) {
        const double thickness = std::abs(own.depth[k] - depth);
        if (thickness >= kThinKm && leaving[k] < INFINITY) {
          const double part = thickness / std::abs(own.depth[k] - own.depth[k - step]);
          vertical_s += thickness * (leaving[k] + (entering[k - step] - leaving[k]) * part / 2);
        }
        const double height = std::abs(own.depth[k] - mesh_.sensor_km);
        const double mean =
            vertical_s > 0 ? vertical_s / height : std::min(own.above[k], own.below[k]);
        if (mean * own.line[k] >= best_[k].time) continue;
        best_[k] = {mean * own.line[k]};
        sides_[k] = k == first ? 0 : bit(step > 0 ? kAbove : kBelow);
      }
    }
  }

  template <int step>
  void sweep(const Column& own) {
    constexpr Sides onward = bit(step > 0 ? kAbove : kBelow),
                    back = bit(step > 0 ? kBelow : kAbove);
    const auto &entering = step > 0 ? own.below : own.above,
               &leaving = step > 0 ? own.above : own.below;
    for (int k = step > 0 ? 1 : std::min(free_, mesh_.rows - 1) - 1; k >= 0 && k < free_;
         k += step) {
      const int k1 = k - step, k2 = k1 - step;
      const Arrival& last = best_[k1];
      if (last.time == INFINITY || (k1 < free_ && sides_[k1] & back)) continue;
      if (leaving[k] == INFINITY) {
        if (last.time < best_[k].time) best_[k] = last, sides_[k] = last.sides() | onward;
        continue;
      }
      const double near = std::abs(own.depth[k] - own.depth[k1]);
      // Second order needs one wave, and no jump, through all three rows.
      const bool is_joined = sides_[k1] & onward && k2 >= 0 && k2 < mesh_.rows &&
                             std::abs(entering[k1] - leaving[k1]) < 1e-4 * entering[k1];
      const double far = is_joined ? std::abs(own.depth[k1] - own.depth[k2]) : 0;
      // Nor may they span the sensor, where T - tau R keeps a small cone if the speed varies.
      const bool is_smooth =
          far > near / 4 && (own.line[k2] <= own.line[k1] || own.line[k1] > 2 * (near + far));
      const Stencil w = is_smooth ? Stencil::second_order(near, far) : Stencil::first_order(near);
      const int second = is_smooth ? k2 : k1;
      const Linear down = {
          (line_down_[k] + step * w.of(own.line[k1], own.line[second])) * per_line_[k],
          step * w.of(last.time, best_[second].time)};
      const Arrival& level = level_[k];
      if (step * down.slope <= 0) continue;
      if (level.time < INFINITY && step * (down.at(level.time) - level.down) <= 0) continue;

      const double slowness = is_smooth ? leaving[k] : (leaving[k] + entering[k1]) / 2;
      const Around& around = around_[k];
      const Arrival found = settle(around, last, slowness, [&](int, int) { return down; });
      const auto climb = [&](int side) {
        return around.tilt[side] * around.level(side, found.time, found.down);
      };
      const bool crosses_rows =
          step * (found.down - climb(found.radial) - climb(found.sideways)) > 0;
      if ((crosses_rows || best_[k].time == INFINITY) && found.time < best_[k].time)
        best_[k] = found, sides_[k] = found.sides() | onward;
    }
  }

  void wake_downwind(const Column& own, int ring, int spoke, const double* old_time) {
    const bool is_new = !visited_[mesh_.place(ring, spoke)];
    for (int side = kInner; side <= kRight; ++side) {
      const Place near = beside(ring, spoke, side, 1);
      if (near.ring < 0 || awake_[index(near)]) continue;
      for (int k = 0; k < free_ && !awake_[index(near)]; ++k) {
        const Arrival& now = best_[k];
        if (!is_new && std::abs(now.time - old_time[k]) < kSettledS) continue;
        const double lean = -around_[k].level(side, now.time, now.down);
        awake_[index(near)] = lean > kLeanRad * std::min(own.above[k], own.below[k]);
      }
    }
  }

  const Mesh& mesh_;
  const double *floor_km_, *seed_km_;
  double* time_;
  Sides* from_;
  std::vector<Column> columns_;
  std::vector<char> visited_, awake_;

  // Of the column in hand, whose first `free_` rows are unknown.
  int free_ = 0;
  double radius_km_ = 0;
  std::vector<Around> around_;
  std::vector<Arrival> level_, best_;
  std::vector<Sides> sides_;
  std::vector<double> line_down_, per_line_, per_shrink_;
};

}  // namespace
}  // namespace polar

// `floor_km` and `seed_km` have a depth for each column, or are null. With no seed, the times from
// the sensor. With one, `time` and `from` keep their values at and beneath it, and above it they
// become those of the wave that rises from there.
GRIDLOC_EXPORT void gridloc_polar_solve(const polar::Mesh* mesh, const double* floor_km,
                                        const double* seed_km, double* time, polar::Sides* from) {
  polar::Solver(*mesh, floor_km, seed_km, time, from).run();
}
