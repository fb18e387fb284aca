// What a confidence region needs: the least cost with some coordinates held, for the real data
// (probe) and for simulated data (simulate). gridloc/_search/reference_regions.py says the same
// in NumPy. Each call works on the samples from `first`, one to a lane, and shares nothing.
#pragma once

#include "search/random.h"
#include "search/slope.h"

namespace gridloc {

struct Samples {
  float* data;
  int count;
  GL_INLINE Samples(const Problem& problem, int event, int first)
      : data(problem.samples + (long long)event * kFields * problem.settings.sample_count + first),
        count(problem.settings.sample_count) {}
  GL_INLINE Real operator[](int field) const { return load(data + field * count); }
  GL_INLINE void set(int field, Real v) const { store(data + field * count, v); }
};

// Regions end where the cost has risen by a few units, so these descents need not be exact. Those
// of other misfits than L2 creep: their steps gain more than they promise.
GL_INLINE Patience region_patience(const Settings& settings, float target) {
  const float slack = settings.tolerance * settings.tolerance;
  return settings.misfit == kL2 ? Patience{10, target, slack, true} : Patience{24, target + 10, 0.001f};
}

GL_INLINE Node seed_node(const Event& event, int s) {
  return {splat(event.seed[s][0]), splat(event.seed[s][1]), splat(event.seed[s][2])};
}

// Tries the seeds' depths beside a node's own: layers put several minima beneath one epicentre.
GL_INLINE Node best_seed_depth(const Fit& fit, Node node, int misfit) {
  if (!fit.event.seeds) return node;
  Real least = evaluate(fit, node, misfit).cost;
  for (int s = 0; s < fit.event.seeds; ++s) {
    const Node trial = {node.x, node.y, splat(fit.event.seed[s][2])};
    const Real cost = evaluate(fit, trial, misfit).cost;
    node = choose(cost < least, trial, node);
    least = lesser(cost, least);
  }
  return node;
}

GL_INLINE void probe(const Fit& whole, int event, int first) {
  const Settings& settings = whole.problem.settings;
  const Samples samples(whole.problem, event, first);
  const Fit fit = holding(whole, settings.held, samples[kT]);
  const int misfit = settings.misfit;
  Node node = confine(fit.event, {samples[kX], samples[kY], samples[kZ]});
  if (settings.held == kHeldEpicentre && fit.free_depth) node = best_seed_depth(fit, node, misfit);
  const Score score = fit.free_depth || fit.free_epicentre
                          ? descend(fit, node, misfit, region_patience(settings, fit.event.least_cost))
                          : evaluate(fit, node, misfit);
  samples.set(kX, node.x), samples.set(kY, node.y), samples.set(kZ, node.depth);
  samples.set(kT, score.time), samples.set(kCost, score.cost);
  if (settings.held != kHeldDepth) return;
  const Score squares = evaluate(fit, node, kL2, true);
  if (misfit == kL2) samples.set(kT, squares.time);
  const Quadratic q = linearise(fit, kL2, squares, splat(0));
  samples.set(kXx, q.xx), samples.set(kXy, q.xy), samples.set(kYy, q.yy);
}

GL_INLINE Real own_error(const Fit& fit, const Draw& draw) {
  if (!fit.event.pool) return fit.problem.settings.law == kLaplace ? laplace(draw) : gaussian(draw);
  const Int chosen = (Int)high_product(draw.first, fit.event.pool);
  const int* deviates = (const int*)&fit.observations->deviate;
  return with_random_sign(from_bits(gather(deviates, chosen * int(sizeof(Observation) / 4))), draw);
}

// Fills fit.shift, so that the data become those of a source at `truth`. Returns its origin time.
GL_INLINE Real make_data(const Fit& fit, const Node& truth, Int realisation) {
  const Event& event = fit.event;
  const Real time = evaluate(fit, truth, fit.problem.settings.misfit).time;
  for (int i = 0; i < fit.count; ++i) {
    const Real error = own_error(fit, philox(event.key, realisation, i)) *
                       (event.scale * fit.observations[i].error);
    fit.shift.set(i, (is_timed(fit, i) ? error + time : error) - fit.residual[i]);
  }
  const int stride = fit.problem.settings.terms;
  const float* loadings = fit.problem.loadings + (long long)event.first * stride;
  for (int t = 0; t < event.terms; ++t) {
    const Real amount = event.scale * gaussian(philox(event.key, realisation, -1 - t));
    for (int i = 0; i < fit.count; ++i) fit.shift.set(i, fit.shift[i] + loadings[i * stride + t] * amount);
  }
  return time;
}

// The event's seeds, but for the first and last, take turns as the true source. Each data set is
// located again: with each Held in turn at its true value, and then freely.
GL_INLINE void simulate(Fit fit, int event, int first) {
  const Samples samples(fit.problem, event, first);
  const int misfit = fit.problem.settings.misfit;
  const Patience patience = region_patience(fit.problem.settings, kHuge);
  const Int realisation = lane_numbers() + first;
  Node truth = seed_node(fit.event, 1);
  for (int s = 2; s < kSeeds - 1; ++s)
    truth = choose(realisation % (kSeeds - 2) == s - 1, seed_node(fit.event, s), truth);
  const Real time = make_data(fit, truth, realisation);
  fit.simulated = true;

  Node best = truth;
  const Score at_truth = evaluate(fit, truth, misfit, true);
  Real least = at_truth.cost;
  samples.set(kHeldHypocentre, least);
  const auto try_from = [&](const Fit& held, Node node) {
    const Real cost = descend(held, node, misfit, patience).cost;
    best = choose(cost < least, node, best);
    least = lesser(cost, least);
    return cost;
  };
  // Where the misfit is near to a bowl, one quadratic gives three of the descents their first step.
  const bool bowl = misfit == kL2 && !fit.event.scans;
  const Quadratic q = bowl ? linearise(fit, kL2, at_truth, splat(0)) : Quadratic{};
  const auto leap = [&](const Fit& held) {
    return step_downhill(fit.event, truth, restricted(q, held), splat(1e-6f)).to;
  };
  for (int what = kHeldDepth; what <= kHeldTime; ++what) {
    const Fit held = holding(fit, what, time);
    const Real cost = try_from(held, bowl && what != kHeldTime ? leap(held) : truth);
    samples.set(what, what == kHeldTime ? cost : lesser(cost, at_truth.cost));
  }
  try_from(fit, bowl ? leap(fit) : best);
  // Elsewhere the best fit may lie towards the first seed or the last.
  for (int end = 0; end < 2 && fit.event.scans; ++end) try_from(fit, seed_node(fit.event, end * (kSeeds - 1)));
  samples.set(kHeldHypocentre + 1, least);
}

}  // namespace gridloc
