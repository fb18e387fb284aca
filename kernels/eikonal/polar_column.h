// The times down one column of the mesh, given those of the columns around it.
//
// A wave reaches a node from above, from below or along its own row. One sweep down and one up
// settle the column. A stencil never crosses a discontinuity, and a head wave runs along its row at
// the faster speed. Those two sweeps are serial; a Crew (polar_steps.h) shares the rest by rows.
#pragma once

#include "eikonal/polar_node.h"

namespace polar {

// A neighbour is woken when a time changes by more than the first, and its ray leans that way by
// more than the second. In CRUST1.0, a tenth and a quarter of them cost a fifth more work, and move
// 99.9% of the times by under 1.3 ms.
constexpr double kSettledS = 5e-4, kLeanRad = 8e-3;

// A view of one column's rows.
struct Column {
  static constexpr int kArrays = 4;
  double *depth, *line;
  // Slowness just above and just below each row; infinite where the cell has no thickness.
  double *above, *below;

  static Column in(double* memory, int rows) {
    return {memory, memory + rows, memory + 2 * rows, memory + 3 * rows};
  }

  bool is_jump(int k) const {
    return !(fabs(above[k] - below[k]) < 1e-4 * lesser(above[k], below[k]));
  }
  // The slowness at which a wave that goes down (step +1) or up (-1) reaches or leaves a row.
  double reaching(int k, int step) const { return step > 0 ? above[k] : below[k]; }
  double leaving(int k, int step) const { return reaching(k, -step); }
  double fastest(int k) const { return lesser(above[k], below[k]); }
  // Second order needs no jump between row k and the two before it. Nor may they span the sensor,
  // where T - tau R keeps a small cone if the speed varies.
  bool is_smooth(int k, int step) const {
    const int k1 = k - step, k2 = k1 - step;
    const double near = step * (depth[k] - depth[k1]), far = step * (depth[k1] - depth[k2]);
    return !is_jump(k1) & (far > near / 4) & ((line[k2] <= line[k1]) | (line[k1] > 2 * (near + far)));
  }

  // A seeded wave has no cone to remove, so it is not factored, and its lines are 1.
  void sample(const Crew& crew, const Mesh& mesh, int ring, int spoke, bool is_factored) const {
    const double* knot = mesh.knot_km + mesh.place(ring, spoke) * mesh.knots;
    const double* speed = mesh.speed_km_s + mesh.place(ring, spoke) * mesh.knots;
    crew.once([&] { depth[0] = knot[0], above[0] = below[mesh.rows - 1] = kInfinity; });
    // The speeds wait in place of the slownesses, so that one long loop does the dividing.
    crew.items(mesh.knots - 1, [&](int n) {
      const double top = speed[n], rise = speed[n + 1] - top;
      for (int k = mesh.first_cell(n), end = mesh.first_cell(n + 1); k < end; ++k) {
        depth[k + 1] = mesh.row_km(knot, n, k + 1);
        below[k] = top + rise * greater(mesh.row_knot[k] - n, 0.0);
        above[k + 1] = top + rise * (mesh.row_knot[k + 1] - n);
      }
    });
    crew.rows(mesh.rows - 1, [&](int k) {
      const double open = depth[k + 1] - depth[k] < kThinKm ? kInfinity : 1;
      below[k] = open / below[k], above[k + 1] = open / above[k + 1];
    });
    const double chord = mesh.chord_km[ring];
    crew.rows(mesh.rows, [&](int k) { line[k] = is_factored ? mesh.line_km(chord, depth[k]) : 1; });
  }

  // Beneath this depth the speed stays as it was just above. `last` is the slowness at the top.
  void level_off(int rows, double floor_km, double last) const {
    for (int k = 0; k + 1 < rows; ++k) {
      if (below[k] == kInfinity) continue;
      if (depth[k] > floor_km - kThinKm) {
        below[k] = above[k + 1] = last;
      } else if (depth[k + 1] > floor_km) {
        const double part = (floor_km - depth[k]) / (depth[k + 1] - depth[k]);
        above[k + 1] = 1 / ((1 - part) / below[k] + part / above[k + 1]);
      }
      last = above[k + 1];
    }
  }
};

// A solved column that lies `gap_km` of arc beyond the last one in its direction.
struct Neighbour {
  Column column;
  const double* time;
  const Sides* from;
  double gap_km;
};

// What one crew works in. Each array has a value for each row.
struct ColumnMemory {
  static constexpr int kAround = (Around::kNone + 1) * Around::kParts;
  double* around_;  // kAround arrays, as Around reads them
  Arrival* best_;
  Sides* sides_;
  double *is_same_wave_, *line_down_, *per_line_, *per_shrink_;

  ColumnMemory(Scratch& scratch, int rows)
      : around_(scratch.take<double>(kAround * rows)),
        best_(scratch.take<Arrival>(rows)),
        sides_(scratch.take<Sides>(rows)),
        is_same_wave_(scratch.take<double>(rows)),
        line_down_(scratch.take<double>(rows)),
        per_line_(scratch.take<double>(rows)),
        per_shrink_(scratch.take<double>(rows)) {}
};

// Each member of a crew has its own copy, and all make the same calls.
class ColumnSolver : ColumnMemory {
 public:
  ColumnSolver(const Crew& crew, const ColumnMemory& memory, const Mesh& mesh, bool is_factored)
      : ColumnMemory(memory), crew_(crew), mesh_(mesh), is_factored_(is_factored) {
    crew.rows(kAround * mesh.rows, [&](int i) { around_[i] = 0; });
  }

  // Takes up a column whose times are unknown in its first `free` rows, and given beneath.
  void begin(const Column own, int ring, int free, const double* time, const Sides* from) {
    own_ = own, ring_ = ring, free_ = free, guess_ = {};
    const double curvature = mesh_.curvature, sensor = mesh_.sensor_km;
    const double chord = mesh_.chord_km[ring], factored = is_factored_;
    const double bulge = curvature * chord * chord * (1 - curvature * sensor) / 2;
    lever_km_ = factored * mesh_.radius_km[ring] * (1 - curvature * sensor);
    crew_.rows(free, [&](int k) {
      per_line_[k] = 1 / own.line[k];
      per_shrink_[k] = 1 / (1 - curvature * own.depth[k]);
      line_down_[k] = factored * (own.depth[k] - sensor - bulge) * per_line_[k];
    });
    Arrival* const best = best_;
    Sides* const sides = sides_;
    crew_.rows(free, [&](int k) { best[k] = {}, sides[k] = 0; });
    crew_.rows(mesh_.rows - free, [&](int n) {
      best[free + n] = {time[free + n]}, sides[free + n] = from[free + n];
    });
  }

  // For a side that has no times yet, and so can never be upwind.
  void ignore(int side) {
    if (ignored_ & bit(side)) return;
    ignored_ |= bit(side);
    double *slopes = part(side, Around::kSlope), *offsets = part(side, Around::kOffset),
           *tilts = part(side, Around::kTilt);
    crew_.rows(mesh_.rows, [&](int k) { slopes[k] = tilts[k] = 0, offsets[k] = 1e3; });
  }

  // `two` lies beyond `one`. If there is no such column, it is `one` again with no gap.
  void consult(int side, const Neighbour one, const Neighbour two) {
    (side < kLeft ? guess_.radial : guess_.sideways) = side;
    ignored_ &= ~bit(side);
    const Stencil low = Stencil::first_order(one.gap_km);
    const Stencil high = two.gap_km > 0 ? Stencil::second_order(one.gap_km, two.gap_km) : low;
    const double lever = side == kInner ? lever_km_ : side == kOuter ? -lever_km_ : 0;
    const Column own = own_, near = one.column, far = two.column;
    double *slopes = part(side, Around::kSlope), *offsets = part(side, Around::kOffset),
           *tilts = part(side, Around::kTilt);
    crew_.rows(free_, [&](int k) { is_same_wave_[k] = one.from[k] >> side & 1; });
    crew_.rows(free_, [&](int k) {
      // Second order only where the same wave came through both neighbours. Their times must still
      // agree with that: on a small ring, a stale one would feed on itself and become a source.
      const double step_km = fabs(near.depth[k] - far.depth[k]);
      const bool is_in_order = two.time[k] - one.time[k] <= step_km * own.fastest(k);
      const bool is_high = is_in_order & (is_same_wave_[k] > 0);
      const Stencil w{is_high ? high.first : low.first, is_high ? high.second : low.second};
      const double z = own.depth[k], widen = per_shrink_[k];
      const double tilt = w.of(z - near.depth[k], z - far.depth[k]) * widen;
      const double line_slope = lever * per_line_[k] + tilt * line_down_[k];
      tilts[k] = tilt;
      slopes[k] = (line_slope + w.of(near.line[k], far.line[k]) * widen) * per_line_[k];
      offsets[k] = w.of(one.time[k], two.time[k]) * widen;
    });
  }

  // `likely` is where each row's wave came from in a column nearby. It saves work, and no more:
  // a wave that crosses the rows is earlier than one along them, except at a jump.
  void solve(const Sides* likely) {
    crew_.once([&] { sweep(likely); });
  }

  // The sides from which the wave came to any of the free rows, and to every one.
  struct Sources {
    Sides any, all;
  };
  Sources sources() const {
    const Sides* sides = sides_;
    const unsigned both = crew_.merged(free_, [&](int k) { return sides[k] | Sides(~sides[k]) << 8; });
    return {Sides(both), Sides(~both >> 8)};
  }

  // Whether a ray leans towards that side from a row whose time has changed. `old_time` is null
  // if the column had none.
  bool has_news_for(int side, const double* old_time) const {
    return crew_.any(free_, [&](int k) {
      if (sides_[k] & bit(side)) return false;
      const Arrival& found = best_[k];
      const bool has_changed = !old_time || fabs(found.time - old_time[k]) > kSettledS;
      return has_changed && -around(k).level(side, found.time, found.down) > kLeanRad * own_.fastest(k);
    });
  }

  // Writes out the free rows.
  void keep(double* time, Sides* from) const {
    const Arrival* best = best_;
    const Sides* sides = sides_;
    crew_.rows(free_, [&](int k) { time[k] = best[k].time; });
    crew_.rows(free_, [&](int k) { from[k] = sides[k]; });
  }

 private:
  Around around(int k) const { return {&around_[k], mesh_.rows}; }
  double* part(int side, Around::Part which) {
    return &around_[(side * Around::kParts + which) * mesh_.rows];
  }

  void sweep(const Sides* likely) {
    if (ring_ == 0 && is_factored_) shoot_straight();
    const auto is_put_off = [&](int k) { return likely[k] & bit(kBelow) && !own_.is_jump(k); };
    for (int k = 0; k < free_; ++k) {
      const bool is_crossed = k > 0 && may_cross<+1>(k) && cross<+1>(k);
      if (own_.is_jump(k) || !(is_crossed || is_put_off(k))) follow_row(k);
      if (is_crossed) k = carry<+1>(k);
    }
    int surprise = free_;
    for (int k = free_ - 1; k >= 0; --k) {
      const bool is_crossed = k + 1 < mesh_.rows && may_cross<-1>(k) && cross<-1>(k);
      if (is_crossed) k = carry<-1>(k);
      if (is_crossed || !is_put_off(k) || sides_[k] & bit(kAbove)) continue;
      follow_row(k);
      surprise = k;
    }
    for (int k = surprise + 1; k < free_; ++k)
      if (may_cross<+1>(k)) cross<+1>(k);
  }

  void offer(int k, const Arrival& arrival, Sides vertical) {
    if (arrival.time < best_[k].time) best_[k] = arrival, sides_[k] = arrival.sides() | vertical;
  }

  void follow_row(int k) {
    if (!guess_.sides() || own_.fastest(k) == kInfinity) return;
    const Arrival found = along_row(around(k), guess_, own_.fastest(k));
    if (found.sides() && found.time < kInfinity) guess_ = found;
    offer(k, found, 0);
  }

  // dT/dz at row k, from the times on the two rows before it.
  template <int step, bool is_second_order>
  Linear vertical(int k, double time1, double time2) const {
    const int k1 = k - step, k2 = is_second_order ? k1 - step : k1;
    const double near = step * (own_.depth[k] - own_.depth[k1]), far = step * (own_.depth[k1] - own_.depth[k2]);
    const Stencil w = is_second_order ? Stencil::second_order(near, far) : Stencil::first_order(near);
    return {(line_down_[k] + step * w.of(own_.line[k1], own_.line[k2])) * per_line_[k],
            Stencil{step * w.first, step * w.second}.of(time1, time2)};
  }

  // Most rows get their wave just as the row before did, and `cross` would find that at twice the
  // cost. This carries the wave on from row k while it does so, and returns the last row reached.
  template <int step>
  int carry(int k) {
    const Column own = own_;
    const double* const values = around_;
    const int rows = mesh_.rows, first = k, end = step > 0 ? free_ - 1 : 0;
    const int x = best_[k].radial, y = best_[k].sideways;
    const Sides sides = sides_[k];
    if (!(sides & bit(step > 0 ? kAbove : kBelow))) return k;
    double time1 = best_[k].time, time2 = best_[k - step].time;
    for (; k != end; k += step) {
      const int next = k + step;
      if (own.is_jump(next) || !own.is_smooth(next, step)) break;
      const Around near = {values + next, rows};
      const Linear down = vertical<step, true>(next, time1, time2);
      const double time = near.time(x, y, down, own.reaching(next, step));
      const Arrival found{time, down.at(time), x, y};
      const bool is_alike = step * down.slope > 0 && near.confirms(x, kInner, time, found.down) &&
                            near.confirms(y, kLeft, time, found.down) && step * found.descent(near) > 0;
      if (!(is_alike && time < best_[next].time)) break;
      best_[next] = found;
      time2 = time1, time1 = time;
    }
    Sides* const carried = sides_ + lesser(first, k);
    for (int n = 0; n <= step * (k - first); ++n) carried[n] = sides;
    return k;
  }

  template <int step>
  bool may_cross(int k) const {
    const int k1 = k - step;
    return !(k1 < free_ && sides_[k1] & bit(step > 0 ? kBelow : kAbove)) && best_[k1].time < kInfinity;
  }

  // Says whether a wave comes to row k from above (step +1) or below (-1).
  template <int step>
  bool cross(int k) {
    constexpr Sides onward = bit(step > 0 ? kAbove : kBelow);
    const Column& own = own_;
    const int k1 = k - step, k2 = k1 - step;
    const Arrival& last = best_[k1];
    if (own.reaching(k, step) == kInfinity) {
      offer(k, last, onward);
      return true;
    }

    const bool is_smooth = sides_[k1] & onward && k2 >= 0 && k2 < mesh_.rows && own.is_smooth(k, step);
    const Linear down = is_smooth ? vertical<step, true>(k, last.time, best_[k2].time)
                                  : vertical<step, false>(k, last.time, last.time);
    if (step * down.slope <= 0) return false;

    const double slowness =
        is_smooth ? own.reaching(k, step) : (own.reaching(k, step) + own.leaving(k1, step)) / 2;
    const Arrival found = across_rows(around(k), last, slowness, down, step);
    offer(k, found, onward);
    return found.time < kInfinity;
  }

  // The innermost ring starts from straight rays.
  void shoot_straight() {
    const Column& own = own_;
    int under = 0;
    while (under + 1 < mesh_.rows && own.depth[under] < mesh_.sensor_km - kThinKm) ++under;
    for (int step = 1; step >= -1; step -= 2) {
      const int first = step > 0 ? under : under - 1;
      double vertical_s = 0, depth = mesh_.sensor_km;
      for (int k = first; k >= 0 && k < mesh_.rows; depth = own.depth[k], k += step) {
        const double thickness = fabs(own.depth[k] - depth), end = own.reaching(k, step);
        if (thickness >= kThinKm && end < kInfinity) {
          const double part = thickness / fabs(own.depth[k] - own.depth[k - step]);
          vertical_s += thickness * (end + (own.leaving(k - step, step) - end) * part / 2);
        }
        const double height = fabs(own.depth[k] - mesh_.sensor_km);
        const double mean = vertical_s > 0 ? vertical_s / height : own.fastest(k);
        offer(k, {mean * own.line[k]}, k == first ? 0 : bit(step > 0 ? kAbove : kBelow));
      }
    }
  }

  const Crew crew_;
  const Mesh& mesh_;
  const bool is_factored_;
  Column own_ = {};
  int ring_ = 0, free_ = 0;
  double lever_km_ = 0;  // the line's slope outward, times the line
  Arrival guess_;        // at the sides from which a wave along a row comes
  int ignored_ = 0;      // a bit for each side
};

}  // namespace polar
