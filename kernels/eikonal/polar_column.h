// The times down one column of the mesh, given those of the columns around it.
//
// A wave reaches a node from above, from below or along its own row. One sweep down and one up
// settle the column. A stencil never crosses a discontinuity, and a head wave runs along its row at
// the faster speed.
#pragma once

#include "eikonal/polar_node.h"

namespace polar {

struct Column : Nodes {
  int ring = -1;
  // Slowness just above and just below each row; infinite where the cell has no thickness.
  std::vector<double> above, below;

  bool is_jump(int k) const {
    return !(std::abs(above[k] - below[k]) < 1e-4 * std::min(above[k], below[k]));
  }
  // The slowness at which a wave that goes down (step +1) or up (-1) reaches or leaves a row.
  double reaching(int k, int step) const { return step > 0 ? above[k] : below[k]; }
  double leaving(int k, int step) const { return reaching(k, -step); }
  double fastest(int k) const { return std::min(above[k], below[k]); }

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

// A solved column that lies `gap_km` of arc beyond the last one in its direction.
struct Neighbour {
  const Column* column;
  const double* time;
  const Sides* from;
  double gap_km;
};

class ColumnSolver {
 public:
  // A seeded wave has no cone to remove, so it is not factored, and its columns' lines are 1.
  ColumnSolver(const Mesh& mesh, bool is_factored)
      : mesh_(mesh),
        is_factored_(is_factored),
        around_(mesh.rows),
        best_(mesh.rows),
        sides_(mesh.rows),
        line_down_(mesh.rows),
        per_line_(mesh.rows),
        per_shrink_(mesh.rows) {}

  // Takes up a column whose times are unknown in its first `free` rows, and given beneath.
  void begin(const Column& own, int free, const double* time, const Sides* from) {
    own_ = &own, free_ = free, guess_ = {};
    const double curvature = mesh_.curvature, sensor = mesh_.sensor_km;
    const double chord = mesh_.chord_km(own.ring), factored = is_factored_;
    const double bulge = curvature * chord * chord * (1 - curvature * sensor) / 2;
    lever_km_ = factored * mesh_.radius_km(mesh_.distance_km[own.ring]) * (1 - curvature * sensor);
    for (int k = 0; k < free; ++k) {
      per_line_[k] = 1 / own.line[k];
      per_shrink_[k] = 1 / (1 - curvature * own.depth[k]);
      line_down_[k] = factored * (own.depth[k] - sensor - bulge) * per_line_[k];
    }
    std::fill_n(best_.begin(), free, Arrival{});
    std::fill_n(sides_.begin(), free, 0);
    for (int k = free; k < mesh_.rows; ++k) best_[k] = {time[k]}, sides_[k] = from[k];
  }

  // For a side that has no times yet, and so can never be upwind.
  void ignore(int side) {
    for (int k = 0; k < free_; ++k)
      around_[k].derivative[side] = {0, 1e3}, around_[k].tilt[side] = 0;
  }

  // `two` lies beyond `one`. If there is no such column, it is `one` again with no gap.
  void consult(int side, const Neighbour one, const Neighbour two) {
    (side < kLeft ? guess_.radial : guess_.sideways) = side;
    const Stencil low = Stencil::first_order(one.gap_km);
    const Stencil stencils[2] = {
        low, two.gap_km > 0 ? Stencil::second_order(one.gap_km, two.gap_km) : low};
    const double lever = side == kInner ? lever_km_ : side == kOuter ? -lever_km_ : 0;
    for (int k = 0; k < free_; ++k) {
      // Second order only where the same wave came through both neighbours. Their times must still
      // agree with that: on a small ring, a stale one would feed on itself and become a source.
      const double step_km = std::abs(one.column->depth[k] - two.column->depth[k]);
      const bool is_in_order = two.time[k] - one.time[k] <= step_km * own_->fastest(k);
      const Stencil& w = stencils[one.from[k] >> side & is_in_order];
      const double z = own_->depth[k], widen = per_shrink_[k];
      const double tilt = w.of(z - one.column->depth[k], z - two.column->depth[k]) * widen;
      const double line_slope = lever * per_line_[k] + tilt * line_down_[k];
      around_[k].tilt[side] = tilt;
      around_[k].derivative[side] = {
          (line_slope + w.of(one.column->line[k], two.column->line[k]) * widen) * per_line_[k],
          w.of(one.time[k], two.time[k]) * widen};
    }
  }

  // `likely` is where each row's wave came from in a column nearby. It saves work, and no more:
  // a wave that crosses the rows is earlier than one along them, except at a jump.
  void solve(const Sides* likely) {
    if (own_->ring == 0 && is_factored_) shoot_straight();
    const auto is_put_off = [&](int k) { return likely[k] & bit(kBelow) && !own_->is_jump(k); };
    for (int k = 0; k < free_; ++k) {
      const bool is_crossed = k > 0 && cross<+1>(k);
      if (own_->is_jump(k) || !(is_crossed || is_put_off(k))) follow_row(k);
    }
    int surprise = free_;
    for (int k = free_ - 1; k >= 0; --k) {
      const bool is_crossed = k + 1 < mesh_.rows && cross<-1>(k);
      if (is_crossed || !is_put_off(k) || sides_[k] & bit(kAbove)) continue;
      follow_row(k);
      surprise = k;
    }
    for (int k = surprise + 1; k < free_; ++k) cross<+1>(k);
  }

  double time(int k) const { return best_[k].time; }
  Sides from(int k) const { return sides_[k]; }
  // The sine of the angle at which the ray at this row leans towards that side.
  double lean(int k, int side) const {
    return -around_[k].level(side, best_[k].time, best_[k].down) / own_->fastest(k);
  }

 private:
  void offer(int k, const Arrival& arrival, Sides vertical) {
    if (arrival.time < best_[k].time) best_[k] = arrival, sides_[k] = arrival.sides() | vertical;
  }

  void follow_row(int k) {
    if (!guess_.sides() || own_->fastest(k) == INFINITY) return;
    const Arrival found = along_row(around_[k], guess_, own_->fastest(k));
    if (found.sides() && found.time < INFINITY) guess_ = found;
    offer(k, found, 0);
  }

  // Says whether a wave comes to row k from above (step +1) or below (-1).
  template <int step>
  bool cross(int k) {
    constexpr Sides onward = bit(step > 0 ? kAbove : kBelow),
                    back = bit(step > 0 ? kBelow : kAbove);
    const Column& own = *own_;
    const int k1 = k - step, k2 = k1 - step;
    const Arrival& last = best_[k1];
    if (last.time == INFINITY || (k1 < free_ && sides_[k1] & back)) return false;
    if (own.reaching(k, step) == INFINITY) {
      offer(k, last, onward);
      return true;
    }

    // Second order needs one wave, and no jump, through all three rows. Nor may they span the
    // sensor, where T - tau R keeps a small cone if the speed varies.
    const bool is_joined = sides_[k1] & onward && k2 >= 0 && k2 < mesh_.rows && !own.is_jump(k1);
    const double near = std::abs(own.depth[k] - own.depth[k1]);
    const double far = is_joined ? std::abs(own.depth[k1] - own.depth[k2]) : 0;
    const bool is_smooth =
        far > near / 4 && (own.line[k2] <= own.line[k1] || own.line[k1] > 2 * (near + far));
    const Stencil w = is_smooth ? Stencil::second_order(near, far) : Stencil::first_order(near);
    const int second = is_smooth ? k2 : k1;
    const Linear down = {
        (line_down_[k] + step * w.of(own.line[k1], own.line[second])) * per_line_[k],
        step * w.of(last.time, best_[second].time)};
    if (step * down.slope <= 0) return false;

    const double slowness =
        is_smooth ? own.reaching(k, step) : (own.reaching(k, step) + own.leaving(k1, step)) / 2;
    const Arrival found = across_rows(around_[k], last, slowness, down, step);
    offer(k, found, onward);
    return found.time < INFINITY;
  }

  // The innermost ring starts from straight rays.
  void shoot_straight() {
    const Column& own = *own_;
    const int under = own.row_under(mesh_.sensor_km);
    for (const int step : {+1, -1}) {
      const int first = step > 0 ? under : under - 1;
      double vertical_s = 0, depth = mesh_.sensor_km;
      for (int k = first; k >= 0 && k < mesh_.rows; depth = own.depth[k], k += step) {
        const double thickness = std::abs(own.depth[k] - depth), end = own.reaching(k, step);
        if (thickness >= kThinKm && end < INFINITY) {
          const double part = thickness / std::abs(own.depth[k] - own.depth[k - step]);
          vertical_s += thickness * (end + (own.leaving(k - step, step) - end) * part / 2);
        }
        const double height = std::abs(own.depth[k] - mesh_.sensor_km);
        const double mean = vertical_s > 0 ? vertical_s / height : own.fastest(k);
        offer(k, {mean * own.line[k]}, k == first ? 0 : bit(step > 0 ? kAbove : kBelow));
      }
    }
  }

  const Mesh& mesh_;
  const bool is_factored_;
  const Column* own_ = nullptr;
  int free_ = 0;
  double lever_km_ = 0;  // the line's slope outward, times the line
  Arrival guess_;        // at the sides from which a wave along a row comes
  std::vector<Around> around_;
  std::vector<Arrival> best_;
  std::vector<Sides> sides_;
  std::vector<double> line_down_, per_line_, per_shrink_;
};

}  // namespace polar
