// The eikonal equation |grad T| = s at one node of the mesh in polar_mesh.h.
//
// Differences are one-sided and second order. They are taken of T - tau R, where R is the straight
// line to the sensor and tau is T / R at the node itself, and tau grad R is then added exactly.
// That removes the cone at the sensor, and leaves no error where T = a + b R along a stencil.
//
// Rows slope, so the stencil is skewed. With m the slope from a neighbour to the node, D the
// derivative of T along that line and c = dT/dz, the level slowness away from that neighbour is
// D - m c. The neighbour is upwind where that is positive.
#pragma once

#include "eikonal/polar_mesh.h"

namespace polar {

// A derivative as a function of the node's own time.
struct Linear {
  double slope = 0, offset = 0;
  double at(double time) const { return fused(slope, time, -offset); }
  Linear plus(double factor, Linear other) const {
    return {fused(factor, other.slope, slope), fused(factor, other.offset, offset)};
  }
};

// The larger time at which a^2 + b^2 + c^2 = s^2; or, failing that, at which it comes closest.
inline double larger_root(Linear a, Linear b, Linear c, double slowness) {
  const auto cross = [](Linear p, Linear q) { return fused(p.slope, q.offset, -q.slope * p.offset); };
  const double ab = cross(a, b), ac = cross(a, c), bc = cross(b, c);
  const double norm = fused(a.slope, a.slope, fused(b.slope, b.slope, c.slope * c.slope));
  const double spare = fused(-ab, ab, norm * (slowness * slowness)) - fused(ac, ac, bc * bc);
  const double dot = fused(a.slope, a.offset, fused(b.slope, b.offset, c.slope * c.offset));
  return fused(spare > 0 ? sqrt(spare) : 0, 1 / norm, dot * (1 / norm));
}

// Weights of the two upwind neighbours, `near` and `near + far` away.
struct Stencil {
  double first, second;
  static Stencil first_order(double near) { return {1 / near, 0}; }
  static Stencil second_order(double near, double far) {
    const double inverse = 1 / (near * far * (near + far));
    return {(near + far) * (near + far) * inverse, near * near * inverse};
  }
  double of(double value1, double value2) const { return fused(first, value1, -second * value2); }
};

// What the four neighbouring columns say about one node. Side kNone stands for no neighbour.
struct Around {
  static constexpr int kNone = 4;
  enum Part { kSlope, kOffset, kTilt, kParts };
  const double* values;  // at the node's row, in an array that is [side][part][row]
  long long rows;

  double part(int side, Part which) const { return (values + side * kParts * rows)[which * rows]; }
  Linear derivative(int side) const { return {part(side, kSlope), part(side, kOffset)}; }
  double tilt(int side) const { return part(side, kTilt); }
  double level(int side, double time, double down) const {
    return fused(-tilt(side), down, derivative(side).at(time));
  }
  // The more upwind of this side and its opposite, if either is.
  int upwind(int side, double time, double down) const {
    const double one = level(side, time, down), other = level(side + 1, time, down);
    return greater(one, other) <= 0 ? kNone : one >= other ? side : side + 1;
  }
  // Whether `upwind` would give `guess`. Unlike a choice of side, a branch on this lets the
  // processor start on the next node.
  bool confirms(int guess, int side, double time, double down) const {
    if (guess == kNone) return level(side, time, down) <= 0 && level(side + 1, time, down) <= 0;
    const double own = level(guess, time, down);
    return own > 0 && own > level(guess ^ 1, time, down);
  }
  // The time of a wave from sides x and y, where `down` is dT/dz.
  double time(int x, int y, Linear down, double slowness) const {
    return larger_root(derivative(x).plus(-tilt(x), down), derivative(y).plus(-tilt(y), down), down,
                       slowness);
  }
};

struct Arrival {
  double time = kInfinity, down = 0;  // the second is dT/dz
  int radial = Around::kNone, sideways = Around::kNone;
  Sides sides() const { return (bit(radial) | bit(sideways)) & ~bit(Around::kNone); }
  // Positive if the ray crosses the rows downward, and negative if upward.
  double descent(const Around& around) const {
    const auto climb = [&](int side) { return around.tilt(side) * around.level(side, time, down); };
    return down - climb(radial) - climb(sideways);
  }
};

// Solves from a guess at the upwind sides, and again until the answer agrees with the guess.
// `vertical` gives dT/dz for a choice of sides.
template <class Vertical>
inline Arrival settle(const Around& around, Arrival guess, double slowness, Vertical vertical) {
  for (int attempt = 0; attempt < 4; ++attempt) {
    const int x = guess.radial, y = guess.sideways;
    const Linear down = vertical(x, y);
    guess.time = around.time(x, y, down, slowness);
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
    const double mx = around.tilt(x), my = around.tilt(y), share = 1 / (1 + mx * mx + my * my);
    return Linear{}.plus(mx * share, around.derivative(x)).plus(my * share, around.derivative(y));
  });
}

// The wave that comes through the cell above (step +1) or below (-1), where `down` is dT/dz from
// that side. There is none if the ray would have to run along the row or leave by that cell.
inline Arrival across_rows(const Around& around, Arrival guess, double slowness, Linear down,
                           int step) {
  const Arrival found = settle(around, guess, slowness, [&](int, int) { return down; });
  return step * found.descent(around) > 0 ? found : Arrival{};
}

}  // namespace polar
