// First-arrival times in a layered sphere, on a distance-depth grid about a receiver.
//
//   (dT/dx / g)^2 + (dT/dz)^2 = s(z)^2,    g = 1 - curvature * z
//
// with x the arc at sea level. T = R * tau, where R is the straight line to the receiver, so the
// unknown tau (the mean slowness) is smooth there (Fomel, Luo and Zhao, 2009). Differences are
// upwind and second order.
//
// No ray in a layered medium turns back towards the receiver, so a column depends on earlier
// columns and itself alone: one downward and one upward sweep settle it, and no heap is needed.
//
// Rows lie on the discontinuities, and each row has a slowness just above and just below it. A
// stencil never crosses a discontinuity, and a head wave runs along its row at the faster speed.
//
// Lengths are in km, times in s and slownesses in s/km.
// Arrays are [distance][depth], depth fastest.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "export.h"

namespace {

// A one-sided derivative of T as a function of the node's own tau: slope * tau - offset.
struct Derivative {
  double slope, offset;
  double at(double tau) const { return slope * tau - offset; }
};

// Weights of the node and its two upwind neighbours, `near` and `near + far` away. First order
// when `far` is zero.
struct Stencil {
  double own, first, second;
  Stencil(double near = 1, double far = 0) {
    second = far > 0 ? near / (far * (near + far)) : 0;
    first = far > 0 ? (near + far) / (near * far) : 1 / near;
    own = first - second;
  }
  Derivative apply(double factor, double factor_slope, double tau1, double tau2) const {
    return {factor_slope + factor * own, factor * (first * tau1 - second * tau2)};
  }
};

// The tau at which both derivatives are upwind and meet the eikonal equation, or infinity.
double solve(Derivative p, Derivative q, double slowness) {
  const double a = p.slope * p.slope + q.slope * q.slope;
  const double cross = p.slope * q.offset - q.slope * p.offset;
  const double discriminant = a * slowness * slowness - cross * cross;
  if (discriminant < 0) return INFINITY;
  const double tau = (p.slope * p.offset + q.slope * q.offset + std::sqrt(discriminant)) / a;
  return p.at(tau) >= 0 && q.at(tau) >= 0 ? tau : INFINITY;
}

class Marcher {
 public:
  Marcher(int rows, const double* z, const double* above, const double* below, double curvature)
      : rows_(rows), z_(z), above_(above), below_(below), curvature_(curvature), factor_(rows),
        factor_dz_(rows), across_(rows), tau_(rows), tau1_(rows), tau2_(rows) {}

  // From a point at distance 0 on row `start`; or, given `seed`, from those times along that row.
  void run(int columns, const double* x, int start, const double* seed, double* time) {
    first_column(start, seed, time);
    for (int j = 1; j < columns; ++j) {
      tau2_.swap(tau1_);
      tau1_.swap(tau_);
      advance(x[j], Stencil(x[j] - x[j - 1], j > 1 ? x[j - 1] - x[j - 2] : 0), seed ? -1 : start);
      if (seed) {
        tau_[start] = seed[j];
      } else {
        sweep(+1, above_);
      }
      sweep(-1, below_);
      for (int i = 0; i < rows_; ++i) time[std::size_t(j) * rows_ + i] = factor_[i] * tau_[i];
    }
  }

 private:
  void first_column(int start, const double* seed, double* time) {
    const auto cell = [&](int i) { return (z_[i + 1] - z_[i]) * (below_[i] + above_[i + 1]) / 2; };
    time[start] = seed ? seed[0] : 0;
    for (int i = start + 1; i < rows_; ++i) time[i] = time[i - 1] + cell(i - 1);
    for (int i = start - 1; i >= 0; --i) time[i] = time[i + 1] + cell(i);
    for (int i = 0; i < rows_; ++i) tau_[i] = seed ? time[i] : time[i] / std::abs(z_[i] - z_[start]);
    if (!seed) tau_[start] = std::min(above_[start], below_[start]);
  }

  // Sets the factor and gives every row the time of a wave that runs along it. A seeded solve
  // (receiver < 0) has no singularity, and its factor is 1.
  void advance(double x, Stencil stencil, int receiver) {
    const double half = curvature_ * x / 2;
    const double chord = curvature_ > 0 ? 2 * std::sin(half) / curvature_ : x;
    const double chord_dx = std::cos(half);
    const double z0 = receiver < 0 ? 0 : z_[receiver], g0 = 1 - curvature_ * z0;
    for (int i = 0; i < rows_; ++i) {
      const double g = 1 - curvature_ * z_[i], dz = z_[i] - z0;
      const double line = std::sqrt(dz * dz + chord * chord * g * g0);
      const double inverse = receiver < 0 ? 0 : 1 / line;
      factor_[i] = receiver < 0 ? 1 : line;
      factor_dz_[i] = (dz - curvature_ * chord * chord * g0 / 2) * inverse;
      across_[i] =
          stencil.apply(factor_[i] / g, chord * chord_dx * g0 * inverse, tau1_[i], tau2_[i]);
      tau_[i] = (std::min(above_[i], below_[i]) + across_[i].offset) / across_[i].slope;
    }
  }

  void sweep(int step, const double* slowness) {
    for (int i = step > 0 ? 1 : rows_ - 2; i >= 0 && i < rows_; i += step) {
      const int i1 = i - step, i2 = i1 - step;
      const double time1 = factor_[i1] * tau_[i1];
      if (time1 > factor_[i] * tau_[i]) continue;
      const bool smooth =
          i2 >= 0 && i2 < rows_ && above_[i1] == below_[i1] && factor_[i2] * tau_[i2] <= time1;
      const Stencil stencil(std::abs(z_[i] - z_[i1]), smooth ? std::abs(z_[i1] - z_[i2]) : 0);
      const Derivative along =
          stencil.apply(factor_[i], step * factor_dz_[i], tau_[i1], smooth ? tau_[i2] : 0);
      double tau = solve(across_[i], along, slowness[i]);
      if (tau == INFINITY && along.slope > 0) tau = (slowness[i] + along.offset) / along.slope;
      tau_[i] = std::min(tau_[i], tau);
    }
  }

  const int rows_;
  const double *z_, *above_, *below_;
  const double curvature_;
  std::vector<double> factor_, factor_dz_;
  std::vector<Derivative> across_;
  std::vector<double> tau_, tau1_, tau2_;  // this column and the two before it
};

}  // namespace

// With `seed` null, the times from a point on row `start`. Otherwise `start` is the last row, and
// the result is the upgoing wave that has the times `seed` there.
GRIDLOC_EXPORT void gridloc_eikonal(int columns, const double* x, int rows, const double* z,
                                    const double* above, const double* below, double curvature,
                                    int start, const double* seed, double* time) {
  Marcher(rows, z, above, below, curvature).run(columns, x, start, seed, time);
}

// Integrates along rays: solves  across * (q - q_previous_column) + |down| * (q - q_upwind_row)
// = rate  in place, where `down` is positive if the wave comes from the row above.
GRIDLOC_EXPORT void gridloc_integrate(int columns, int rows, const double* across,
                                      const double* down, double* q) {
  for (int j = 0; j < columns; ++j) {
    const auto update = [&](int i, int step) {
      const std::size_t n = std::size_t(j) * rows + i;
      const double a = across[n], b = std::abs(down[n]);
      const double sum = q[n] + (j ? a * q[n - rows] : 0) + (step ? b * q[n - step] : 0);
      q[n] = a + b > 0 ? sum / (a + b) : 0;
    };
    const double* column = down + std::size_t(j) * rows;
    for (int i = 0; i < rows; ++i)
      if (column[i] == 0) update(i, 0);
    for (int i = 1; i < rows; ++i)
      if (column[i] > 0) update(i, +1);
    for (int i = rows - 2; i >= 0; --i)
      if (column[i] < 0) update(i, -1);
  }
}
