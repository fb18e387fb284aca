// The problem that the readings pose, with their correlated model error as a few shared terms.
//
// An error of the model as a whole is one term, which adds its own amount to each observation.
//
// The Earth also varies sideways, so paths i and j have the covariance s_i s_j exp(-|p_i - p_j|^2 / 2),
// where p is a path's place in units of the correlation length, and less if one is P and the other S.
// A pivoted Cholesky factor of that holds what is worth sharing, and the rest joins each observation's
// own variance.
//
// With all the terms as the columns of B, standardised by those variances, (I + B B^T)^-1 = I - Q Q^T,
// and Q is the problem's basis.
#pragma once

#include "event/errors.h"
#include "event/residuals.h"

namespace gridloc {

// A path whose squared correlations with all the others sum to less than this earns no term.
constexpr float kNegligible = 0.04f;
// More company than this is no greater claim to one, so that a dense array does not take them all.
constexpr float kCrowd = 2;
constexpr int kMostPivots = 128;
constexpr float kApart = 1e3f;  // a place that is near no path

// The readings to which `weight_of` gives weight, with independent errors.
template <class F>
GL_INLINE void pose(Event& e, int misfit, F weight_of) {
  Problem& p = e.problem;
  p = {e.volume, misfit, e.options().power, 0, e.memory.observations, 0, 0, e.memory.loadings, e.memory.basis};
  for (const Reading& r : e.readings) {
    const float weight = weight_of(r);
    if (!(weight > 0)) continue;
    Observation& o = p.observations[p.count++] = observation_of(e, r);
    o.weight = weight, o.error = 1 / weight, o.value = r.value - r.now.correction;
    if (r.start < 0) continue;
    const Reading& start = e.readings[r.start];
    o.kind = kDifference, o.other_tile = e.tile(start, start.phase);
    o.value = (r.value - r.now.correction) - (start.value - start.now.correction);
  }
}

GL_OUTLINE void pose(Event& e, int misfit) {
  pose(e, misfit, [](const Reading& r) { return r.now.weight; });
}

// By observation, in columns that fill whole registers.
struct Paths {
  const ErrorModel& model;
  int count;
  float *east, *north, *reach;  // its place
  float* wave;                  // 0 for P and 1 for S
  float* left;                  // the shared variance that no term has yet taken
  float *shared, *own;          // a standard deviation, and a variance
  float* company;               // the sum of its squared correlations with the others

  GL_INLINE Paths(const Event& e) : model(e.job->errors), count(e.problem.count) {
    float** columns[kPathColumns] = {&east, &north, &reach, &wave, &left, &shared, &own, &company};
    for (int k = 0; k < kPathColumns; ++k) *columns[k] = e.memory.paths + k * padded(count);
  }

  // Between path p and the register of paths from i.
  GL_INLINE Real covariance(int p, int i) const {
    const Real x = load(east + i) - east[p], y = load(north + i) - north[p], z = load(reach + i) - reach[p];
    const Real apart = x * x + y * y + z * z;
    const Real correlation = exponential(-0.5f * apart) * (load(wave + i) == wave[p] ? splat(1) : splat(model.across_waves));
    return apart > 16.0f ? splat(0) : load(shared + i) * shared[p] * correlation;
  }
};

// Splits each observation's variance into its own part and a shared one. False if none is shared.
GL_INLINE bool describe_paths(const Event& e, const Paths& paths) {
  bool any_shared = false;
  for (int i = 0; i < padded(paths.count); ++i) {
    paths.east[i] = paths.north[i] = paths.reach[i] = kApart;
    paths.wave[i] = paths.shared[i] = paths.left[i] = 0, paths.own[i] = 1;
    if (i >= paths.count) continue;
    const Observation& o = e.problem.observations[i];
    const Reading& r = e.readings[o.reading];
    // An array's readings of one kind share its bias.
    if (o.kind == kBackAzimuth || o.kind == kSlowness)
      paths.east[i] = kApart + 10 * r.station_first, paths.north[i] = kApart + 10 * o.kind, paths.shared[i] = r.now.model_error;
    // Neighbouring delays share the ground at their bounce points, and nothing with any other path.
    const bool bounces = is_delay(e, r, start_of(e, r));
    const float error = bounces ? bounce_error(e) : o.kind == kTime ? r.now.model_error : 0;
    if (error > 0) {
      const double km = quadrature(r.now.east_km, r.now.north_km) + paths.model.near_km;
      const double unit = paths.model.correlation_length;
      paths.east[i] = r.now.east_km / km / unit, paths.north[i] = r.now.north_km / km / unit;
      // PKP, PcP and PP each cross rock of their own.
      paths.reach[i] = log(km) / unit + 100 * bounces + 200 * e.phase(r).is_distant * e.phase(r).first_arrival;
      paths.wave[i] = e.phase(r).is_s;
      paths.shared[i] = sqrt(double(paths.model.shared)) * error;
    }
    paths.left[i] = squared(paths.shared[i]);
    paths.own[i] = greater(squared(o.error) - paths.left[i] - earth_variance(r, start_of(e, r)), 1e-6f * squared(o.error));
    any_shared = any_shared || paths.shared[i] > 0;
  }
  return any_shared;
}

// The columns of B, as the problem's loadings. The paths with most company go first, in case the
// terms run out.
GL_INLINE void factor(Problem& problem, const Paths& paths) {
  const int n = paths.count;
  const auto claim = [&](int i) { return lesser(paths.company[i], kCrowd) * paths.left[i] / (paths.own[i] + paths.left[i]); };
  for (int pivots = 0; pivots < kMostPivots && problem.terms < kPathTerms; ++pivots) {
    int p = 0;
    // By a margin, so that rounding never decides between two paths that are placed alike.
    for (int i = 1; i < n; ++i) p = claim(i) > 1.01f * claim(p) ? i : p;
    if (claim(p) < kNegligible / 4) break;
    float* column = problem.loadings + problem.terms * n;
    for (int i = 0; i < n; i += kLanes) store(column + i, paths.covariance(p, i));
    for (const float* earlier = problem.loadings; earlier < column; earlier += n)
      for (int i = 0; i < n; ++i) column[i] -= earlier[i] * earlier[p];
    float company = 0;
    for (int i = 0; i < n; ++i) {
      if (paths.left[i] == 0) column[i] = 0;
      if (i != p) company += squared(column[i]) / (paths.own[i] + paths.left[i]);
    }
    if (company / (paths.own[p] + paths.left[p]) < kNegligible) {
      paths.own[p] += paths.left[p];
    } else {
      const float scale = 1 / sqrt(double(paths.left[p]));
      for (int i = 0; i < n; ++i) column[i] *= scale, paths.left[i] = greater(paths.left[i] - squared(column[i]), 0.0f);
      ++problem.terms;
    }
    paths.left[p] = 0;
  }
}

// Multiplies standardised values, one for each observation, by their inverse covariance.
template <class F>
GL_INLINE void decorrelate(const Problem& p, F value, double* result) {
  for (int i = 0; i < p.count; ++i) result[i] = value(i);
  for (const float* q = p.basis; q < p.basis + p.solved_terms * p.count; q += p.count) {
    double amount = 0;
    for (int i = 0; i < p.count; ++i) amount += q[i] * value(i);
    for (int i = 0; i < p.count; ++i) result[i] -= amount * q[i];
  }
}

// An error of unit variance that adds `loading(observation)` to each.
template <class F>
GL_INLINE void add_shared_term(Problem& p, F loading) {
  bool has_effect = false;
  for (int i = 0; i < p.count; ++i) {
    p.loadings[p.terms * p.count + i] = loading(p.observations[i]);
    has_effect = has_effect || p.loadings[p.terms * p.count + i] != 0;
  }
  p.terms += has_effect;
}

// One term at a time, by Sherman and Morrison: q = W b / sqrt(1 + b W b), for W = I - Q Q^T.
GL_INLINE void solve_shared_terms(Problem& p, double* whitened) {
  Observation* o = p.observations;
  const int n = p.count;
  for (int i = 0; i < n; ++i) o[i].weight = 1 / o[i].error;
  for (; p.solved_terms < p.terms; ++p.solved_terms) {
    const auto b = [&](int i) { return double(p.loadings[p.solved_terms * n + i] * o[i].weight); };
    decorrelate(p, b, whitened);
    double size = 0;
    for (int i = 0; i < n; ++i) size += b(i) * whitened[i];
    const double scale = 1 / sqrt(1 + greater(size, 0.0));
    for (int i = 0; i < n; ++i) p.basis[p.solved_terms * n + i] = whitened[i] * scale;
  }
  for (int k = p.terms * n; k < (p.terms + kTermsAtOnce - 1) / kTermsAtOnce * kTermsAtOnce * n; ++k) p.basis[k] = 0;
  const auto clock = [&](int i) { return o[i].kind <= kOriginTime ? double(o[i].weight) : 0; };
  decorrelate(p, clock, whitened);
  for (int i = 0; i < n; ++i) o[i].share = whitened[i] * o[i].weight;
}

GL_INLINE void add_earth_terms(Event& e, bool with_layers) {
  if (!e.options().model_error) return;
  for (int k = 0; k < kEarthTerms; ++k)
    add_shared_term(e.problem, [&](const Observation& o) { return earth_term(e.readings[o.reading], start_of(e, e.readings[o.reading]), k); });
  if (!with_layers) return;
  // No residual shows this one, since the source would move to take it up.
  add_shared_term(e.problem, [&](const Observation& o) {
    const bool is_time = o.kind == kTime || o.kind == kDifference;
    return is_time * design(e, o, 2) * e.readings[o.reading].now.unlearnt * e.job->errors.depth_km * e.options().model_error;
  });
}

// Gives the problem that was last posed the errors that its observations share.
GL_OUTLINE void share_errors(const Team& team, Event& e, bool with_layers = true) {
  const Paths paths(e);
  const bool any_shared = team.decide([&] { return describe_paths(e, paths); });
  if (any_shared)
    team.nodes(paths.count, [&](int i) {
      Real company = splat(0);
      for (int p = 0; p < paths.count; ++p) {
        const Real c = lane_numbers() + i == p ? splat(0) : paths.covariance(p, i);
        company += c * c / (paths.own[p] + paths.left[p]);
      }
      store(paths.company + i, company / (load(paths.own + i) + load(paths.left + i)));
    });
  team.once([&] {
    if (any_shared) factor(e.problem, paths);
    for (int i = 0; i < paths.count && e.options().model_error; ++i) e.problem.observations[i].error = sqrt(double(paths.own[i] + paths.left[i]));
    add_earth_terms(e, with_layers);
    // More stations cannot average away a mislocation that their corrections have all learnt.
    for (int term = 0; e.job->corrections.drift && term < kDriftTerms; ++term)
      add_shared_term(e.problem, [&](const Observation& o) {
        double effect = 0;
        for (int axis = 0; axis < 4; ++axis) effect += design(e, o, axis) * e.drift[4 * axis + term];
        return effect * e.readings[o.reading].now.drift;
      });
    if (e.problem.misfit == kL2 && e.problem.terms) solve_shared_terms(e.problem, e.memory.numbers);
  });
}

}  // namespace gridloc
