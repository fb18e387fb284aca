// Stage three: residuals reduced to a cost, with the origin time solved at each node.
//
// With z = (residual - origin time) * weight, every cost is on the scale of -2 log likelihood:
//   l2, l1, lp   sum of (2 / p) |z|^p
//   edt          -2 n log of the weighted mean over pairs of exp(-(r_a - r_b)^2 / 2 (v_a + v_b)),
//                with weights 1 / sqrt(v_a + v_b): equal differential times (Lomax, 2005)
#pragma once

#include "search/predict.h"

namespace gridloc {

GL_INLINE bool is_timed(const Fit& fit, int i) { return fit.observations[i].kind <= kOriginTime; }

// An observation's weight in the least-squares origin time.
GL_INLINE Real share_of(const Fit& fit, int i, int misfit) {
  const Real w = fit.weight[i];
  if (misfit != kL2 || !fit.problem.solved_terms) return w * w;
  return w > 0.0f ? splat(fit.observations[i].share) : splat(0);
}

// A difference of times has a say too, since it shows errors that it shares with the times.
template <int N>
GL_INLINE void weighted_means(const Fit& fit, const Row* rows, int misfit, Real* means) {
  const bool any_shared = misfit == kL2 && fit.problem.solved_terms;
  Real sum[N] = {}, total = splat(kTiny);
  for (int i = 0; i < fit.count; ++i) {
    if (!is_timed(fit, i) && !any_shared) continue;
    const Real share = share_of(fit, i, misfit);
    for (int k = 0; k < N; ++k) sum[k] += share * rows[k][i];
    if (is_timed(fit, i)) total += share;
  }
  for (int k = 0; k < N; ++k) means[k] = sum[k] / total;
}

// The least and greatest timed residual, and their total weight.
GL_INLINE Real residual_range(const Fit& fit, Real& low, Real& high) {
  Real total = splat(0);
  low = splat(kHuge), high = splat(-kHuge);
  for (int i = 0; i < fit.count; ++i) {
    if (!is_timed(fit, i)) continue;
    const Mask counts = fit.weight[i] > 0.0f;
    low = lesser(low, counts ? fit.residual[i] : low);
    high = greater(high, counts ? fit.residual[i] : high);
    total += fit.weight[i];
  }
  low = total > 0.0f ? low : splat(0);
  high = total > 0.0f ? high : splat(0);
  return total;
}

// Halves a bracket and draws it in to the nearest residuals, so it ends on one without sorting.
GL_INLINE Real weighted_median(const Fit& fit) {
  Real low, high;
  const Real half = residual_range(fit, low, high) * 0.499999f;
  while (any(low < high)) {
    Real pivot = (low + high) * 0.5f;
    pivot = pivot < high ? pivot : low;
    Real weight_below = splat(0), below = low, above = high;
    for (int i = 0; i < fit.count; ++i) {
      if (!is_timed(fit, i)) continue;
      const Real r = fit.residual[i];
      const Mask is_below = r <= pivot;
      weight_below += is_below ? fit.weight[i] : splat(0);
      below = greater(below, is_below ? r : low);
      above = lesser(above, is_below ? high : r);
    }
    const Mask enough = weight_below >= half;
    high = enough ? below : high;
    low = enough ? low : above;
  }
  return low;
}

// Bisection on the derivative, which rises steadily for p > 1.
GL_INLINE Real lp_centre(const Fit& fit, float p) {
  Real low, high;
  residual_range(fit, low, high);
  for (int step = 0; step < 22; ++step) {
    const Real middle = (low + high) * 0.5f;
    Real pull = splat(0);
    for (int i = 0; i < fit.count; ++i) {
      if (!is_timed(fit, i)) continue;
      const Real z = (fit.residual[i] - middle) * fit.weight[i];
      const Real size = fit.weight[i] * power(magnitude(z), p - 1);
      pull += z < 0.0f ? -size : size;
    }
    low = pull > 0.0f ? middle : low;
    high = pull > 0.0f ? high : middle;
  }
  return (low + high) * 0.5f;
}

// EDT has no origin time of its own. This is where the residuals crowd together: a mean shift
// from their median.
GL_INLINE Real densest_residual(const Fit& fit) {
  Real time = weighted_median(fit);
  for (int step = 0; step < 6; ++step) {
    Real sum = splat(0), total = splat(kTiny);
    for (int i = 0; i < fit.count; ++i) {
      if (!is_timed(fit, i)) continue;
      const Real w = fit.weight[i], z = (fit.residual[i] - time) * w;
      const Real share = w * exponential(-0.25f * z * z);
      sum += share * z, total += share * w;
    }
    time += sum / total;
  }
  return time;
}

// Solves the errors that observations share. Standardised residuals have the inverse covariance
// I - Q Q^T, so a sum of their products loses one product for each column q of the basis Q: the
// work is n x terms, never n x n. Calls f with q . row for each of the N rows.
template <int N, class F>
GL_INLINE void each_shared_term(const Fit& fit, const Row* rows, F f) {
  constexpr int kTogether = N == 1 ? kTermsAtOnce : 2;  // sums in flight
  for (int first = 0; first < fit.problem.solved_terms; first += kTogether) {
    const float* basis = fit.problem.basis + first * fit.count;
    Real amount[kTogether][N] = {};
    for (int i = 0; i < fit.count; ++i)
      for (int t = 0; t < kTogether; ++t)
        for (int k = 0; k < N; ++k) amount[t][k] += basis[t * fit.count + i] * rows[k][i];
    for (int t = 0; t < kTogether; ++t) f(amount[t]);
  }
}

// Calls f(a, b, the pair's weight, how closely its residuals agree) for each pair of times.
template <class F>
GL_INLINE void each_pair(const Fit& fit, F f) {
  for (int a = 1; a < fit.count; ++a) {
    if (!is_timed(fit, a)) continue;
    const Real wa = fit.weight[a], ra = fit.residual[a];
    for (int b = 0; b < a; ++b) {
      if (!is_timed(fit, b)) continue;
      const Real wb = fit.weight[b];
      const Real w = wa * wb / root(wa * wa + wb * wb + kTiny);
      const Real z = (ra - fit.residual[b]) * w;
      f(a, b, w, exponential(-0.5f * z * z));
    }
  }
}

// EDT ignores the origin time, so a bound that moves it by `pinned` is paid for by least squares.
GL_INLINE Real edt_cost(const Fit& fit, Real pinned) {
  Real agreement = splat(kTiny), most = splat(kTiny), timed = splat(0), others = splat(0);
  each_pair(fit, [&](int, int, Real w, Real closeness) { agreement += w * closeness, most += w; });
  for (int i = 0; i < fit.count; ++i) {
    if (is_timed(fit, i)) {
      timed += fit.weight[i] > 0.0f ? splat(1) : splat(0);
      others += pinned * pinned * fit.weight[i] * fit.weight[i];
    } else {
      others += 2.0f * magnitude(fit.residual[i] * fit.weight[i]);
    }
  }
  return others - 2.0f * timed * logarithm(agreement / most);
}

struct Score {
  Real cost, time;
  Real pinned;  // the best origin time less this one, which keeps to its bounds
};

// The third stage, after form_residuals(). Fills fit.z.
GL_OUTLINE Score score_residuals(const Fit& fit, const Shortfall& shortfall, int misfit) {
  constexpr float kMissingCost = 9.0f;
  const float p = fit.problem.power;
  Real best;
  if (misfit == kL2) {
    weighted_means<1>(fit, &fit.residual, kL2, &best);
  } else {
    best = misfit == kL1 ? weighted_median(fit) : misfit == kLp ? lp_centre(fit, p) : densest_residual(fit);
  }
  Score score;
  score.time = lesser(greater(best, fit.earliest), fit.latest);
  score.pinned = best - score.time;
  Real cost = misfit == kEdt ? edt_cost(fit, score.pinned) : splat(0), squares = splat(0);
  for (int i = 0; i < fit.count; ++i) {
    const Real z = (is_timed(fit, i) ? fit.residual[i] - score.time : fit.residual[i]) * fit.weight[i];
    fit.z.set(i, z);
    squares += z * z;
  }
  if (misfit == kL2) {
    each_shared_term<1>(fit, &fit.z, [&](const Real* amount) { squares -= amount[0] * amount[0]; });
    cost = greater(squares, splat(0));
  } else if (misfit == kL1) {
    for (int i = 0; i < fit.count; ++i) cost += 2.0f * magnitude(fit.z[i]);
  } else if (misfit == kLp) {
    for (int i = 0; i < fit.count; ++i) cost += (2 / p) * power(magnitude(fit.z[i]), p);
  }
  // A pick with no arrival costs more than the others do on average, so losing it never pays.
  const Real each = kMissingCost + cost / greater(shortfall.present, splat(1));
  score.cost = cost + shortfall.penalty + shortfall.missing * each;
  return score;
}

// All three stages at one node.
GL_INLINE Score evaluate(const Fit& fit, const Node& node, int misfit, bool slopes = false) {
  return score_residuals(fit, slopes ? form_residuals<true>(fit, node) : form_residuals<false>(fit, node), misfit);
}

}  // namespace gridloc
