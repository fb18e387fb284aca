// The error of each reading. The figures come as data; docs/uncertainty.md gives their sources.
#pragma once

#include "event/state.h"

namespace gridloc {

GL_INLINE float pick_error(const Event& e, const Reading& r, float stated, bool whole_seconds) {
  const Phase& phase = e.phase(r);
  const float usual_s = greater(phase.pick_error_s, whole_seconds ? phase.whole_second_error_s : 0);
  const float trust = limited(known_or(e.pick(r).weight, 1.0f), 0.01f, 1.0f);
  const float unstated = r.kind == kTime ? known_or(e.options().pick_error_s, usual_s) / trust
                                         : e.job->errors.array_pick_error[r.kind - kBackAzimuth];
  return known_or(stated, unstated);
}

// `distance_km` is from the hypocentre. A distant phase has a long path however near it lands.
GL_OUTLINE float error_by_distance(const Event& e, const Reading& r, double distance_km, const float* curve_s, const float* arrays) {
  if (r.is_prior()) return 0;
  if (r.kind != kTime) return e.options().model_error * arrays[r.kind - kBackAzimuth];
  const Between at(e.job->errors.distance_km, kErrorKnots, e.phase(r).is_distant ? kHuge : distance_km);
  return e.options().model_error * e.phase(r).model_multiple * at.blend(curve_s[at.low], curve_s[at.high]);
}

GL_INLINE float whole_error(const Event& e, const Reading& r, double distance_km) {
  return error_by_distance(e, r, distance_km, e.job->errors.whole_error_s, e.job->errors.whole_array_errors);
}

GL_INLINE float path_error(const Event& e, const Reading& r, double distance_km) {
  return error_by_distance(e, r, distance_km, e.job->errors.path_error_s, e.job->errors.array_bias);
}

// How a time at the source responds to the Moho's depth, to the speeds of the crust and the mantle,
// and to Vp/Vs. A ray that leaves the crust is taken to cross it as one flat layer, in up to three legs.
GL_OUTLINE void find_earth_terms(const Event& e, Reading& r) {
  float* terms = r.now.earth;
  for (int k = 0; k < kEarthTerms; ++k) terms[k] = 0;
  if (r.kind != kTime || !is_known(r.predicted) || !e.options().model_error) return;
  const Tables& t = e.tables();
  const Phase& phase = t.phases[t.tiles[r.tile].phase];
  const float depth_km = e.source.solution.depth, slowness = quadrature(r.slope[0], r.slope[1]);
  const int wave = phase.is_s, rising = !phase.leaves_as_p, reflected = phase.is_reflected;
  float rest_s = r.predicted;
  const auto spend = [&](int layer, int is_s, float time_s, float share) {
    time_s = lesser(time_s, rest_s), rest_s -= time_s;
    terms[layer] += share * time_s, terms[layer + kCrustRatio - kCrustSpeed] += is_s * share * time_s;
  };
  const auto cross = [&](int is_s, float thickness_km, float crossings, float share) {
    const float crust = squared(1 / t.crust_km_s[is_s]), mantle = squared(1 / t.mantle_km_s[is_s]);
    const float steep = sqrt(double(greater(crust - squared(slowness), 0.1f * crust)));
    terms[kMoho] += share * crossings * (steep - sqrt(double(greater(mantle - squared(slowness), 0.0f))));
    spend(kCrustSpeed, is_s, thickness_km * crust / steep, share);
  };
  const bool is_flat = r.slope[2] > 0 || slowness > 1.05f / t.mantle_km_s[wave];
  if (phase.is_crustal || (is_flat && !reflected && depth_km < t.moho_km)) {
    const float crust = squared(1 / t.crust_km_s[wave]);
    if (phase.is_off_moho) terms[kMoho] = 2 * sqrt(double(greater(crust - squared(slowness), 0.01f * crust)));
    spend(kCrustSpeed, wave, rest_s, 1);
  } else {
    const float near = phase.is_distant ? 0 : exp(-squared(r.distance_km / e.job->errors.earth_reach_km));
    // The true Moho may be on either side of a source that is close to the model's.
    const float inside = limited((t.moho_km - depth_km) / 10 + 0.5f, 0.0f, 1.0f);
    const float above_km = limited(depth_km, 0.0f, t.moho_km), mantle_km = reflected * greater(depth_km - t.moho_km, 0.0f);
    if (reflected) cross(rising, above_km, 1 - inside, 1);
    cross(wave, t.moho_km - !reflected * above_km, reflected ? 1 : inside, 1);
    cross(wave, t.moho_km, 1, near);
    spend(kMantleSpeed, rising, mantle_km / t.mantle_km_s[rising], 1);
    spend(kMantleSpeed, wave, mantle_km / t.mantle_km_s[wave], 1);
    spend(kMantleSpeed, wave, rest_s, near);
  }
  for (int k = 0; k < kEarthTerms; ++k) terms[k] *= e.job->errors.earth[k] * e.options().model_error * r.now.unlearnt;
}

// Of a reading less its start, which may be null.
GL_INLINE float earth_term(const Reading& r, const Reading* start, int k) { return r.now.earth[k] - (start ? start->now.earth[k] : 0); }
GL_INLINE const Reading* start_of(const Event& e, const Reading& r) { return r.start < 0 ? nullptr : &e.readings[r.start]; }

GL_INLINE float earth_variance(const Reading& r, const Reading* start) {
  float variance = 0;
  for (int k = 0; k < kEarthTerms; ++k) variance += squared(earth_term(r, start, k));
  return variance;
}

// A depth phase's delay after the direct wave has the error of its bounce point, and of neither path.
GL_INLINE bool is_delay(const Event& e, const Reading& r, const Reading* start) {
  return start && e.phase(r).is_reflected && e.phase(r).first_arrival == e.phase(*start).first_arrival;
}
GL_INLINE float bounce_error(const Event& e) { return e.options().model_error * e.job->errors.bounce_s; }

GL_OUTLINE float difference_error(const Event& e, const Reading& r, const Reading& start) {
  const double paths = is_delay(e, r, &start) ? bounce_error(e) : quadrature(r.now.model_error, start.now.model_error);
  return sqrt(squared(r.pick_error) + squared(start.pick_error) + squared(paths) + earth_variance(r, &start));
}

GL_INLINE float error_as_used(const Event& e, const Reading& r) {
  if (r.start >= 0) return difference_error(e, r, e.readings[r.start]);
  return sqrt(double(squared(r.pick_error) + squared(r.now.model_error) + earth_variance(r, nullptr)));
}

}  // namespace gridloc
