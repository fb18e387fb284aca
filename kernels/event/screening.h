// Is the source surely deeper than some depth? A false yes would clear an explosion.
//
// So a shallow source is judged under its own errors, with every freedom that the solution had, and
// under each doubt that one analyst's slip could raise. Slownesses have no say, since an array's may
// be biased. Nor have the user's limits on depth, nor the random numbers.
#pragma once

#include "event/origin.h"
#include "event/quality.h"
#include "event/valleys.h"

namespace gridloc {

// sP trails P by less than this many times what pP does.
constexpr float kTwinDelay = 2;
// With more importance than this, most of a pick's error goes into the solution unseen.
constexpr float kAbsorbed = 0.5f;
// Among more depth phases than this, no one of them matters.
constexpr int kFewDepthPhases = 8;
// The allowance for a depth from travel times grows this fast with the distance of the nearest station.
constexpr float kAllowancePerKm = 0.2f;
// Within this many depths of the epicentre, the first wave comes straight up under any name.
constexpr float kSteepRay = 2;
// What the solution pays for each pick that it set aside and a shallow source can use.
constexpr float kSetAsideCost = 9;

// A p-value below this rejects the shallow depths.
GL_INLINE double significance(const Options& options) { return lesser(1 - options.confidence, 0.1) * (1 + 1e-9); }

// By chi-square, at the largest scale that the errors may have.
GL_INLINE double p_value(const Event& e, double cost, double least) {
  return erfc(sqrt(greater(cost - least, 0.0) / cost_scale(e) / 2));
}

// Some readings are left out, or are taken for their twins.
struct Doubt {
  enum Kind { kNone, kDropRefracted, kDropOne, kSwapOne, kSwapAll, kSwapAllLeavingAsP } kind;
  int reading;

  GL_INLINE bool keeps(const Event& e, const Reading& r) const {
    const bool is_dropped = kind == kDropOne ? e.index_of(r) == reading : kind == kDropRefracted && r.is_refracted;
    return r.now.weight > 0 && r.kind != kSlowness && !is_dropped;
  }
  GL_INLINE bool swaps(const Event& e, const Reading& r) const {
    if (kind <= kDropOne || !e.is_depth_phase(r)) return false;
    return kind == kSwapOne ? e.index_of(r) == reading : kind == kSwapAll || e.phase(r).leaves_as_p;
  }
  // The deepest source that counts as shallow.
  GL_INLINE float limit_km(const Event& e, float depth_km) const {
    bool has_depth_phase = false, lacks_twin = false;
    float nearest_km = kHuge;
    for (const Reading& r : e.readings) {
      if (!keeps(e, r) || r.kind != kTime) continue;
      has_depth_phase = has_depth_phase || e.is_depth_phase(r), nearest_km = lesser(nearest_km, float(r.origin_km));
      lacks_twin = lacks_twin || (swaps(e, r) && e.phase(r).leaves_as_p && (e.phase(r).twin == r.phase || e.tile(r, e.phase(r).twin) < 0));
    }
    // Without the twin's table, the test is of the depth that would give its delay.
    if (has_depth_phase) return lacks_twin ? greater(kTwinDelay * depth_km, depth_km) : depth_km;
    return depth_km + e.options().model_error * lesser(e.job->errors.allowance_km, nearest_km * kAllowancePerKm);
  }
};

GL_OUTLINE void pose_doubt(const Team& team, Event& e, Doubt doubt, int misfit) {
  team.once([&] {
    pose(e, misfit, [&](const Reading& r) { return doubt.keeps(e, r) * r.now.weight; });
    for (Observation& o : Span<Observation>{e.problem.observations, e.problem.count}) {
      const Reading& r = e.readings[o.reading];
      if (doubt.swaps(e, r) && e.tile(r, e.phase(r).twin) >= 0) o.tile = e.tile(r, e.phase(r).twin);
    }
  });
  if (e.problem.misfit == kL2) share_errors(team, e);
}

// The least cost between two depths. The search starts from the basins of `from`, or else afresh.
GL_OUTLINE float least_cost(const Team& team, Event& e, Depths depths, const Outcome* from, int scans, Outcome& found) {
  team.once([&] {
    e.problem.volume.top_km = depths.top_km, e.problem.volume.bottom_km = depths.bottom_km;
    start_afresh(e, scans, kRough);
    if (from) e.start.seeds = 0;
    for (int b = 0; from && b < from->basins; ++b) add_seed(e, place_of(from->basin[b]), from->basin[b].depth);
  });
  search(team, e.tables(), e.problem, e.start, found);
  return found.basin[0].cost;
}

// Gives each direct pick the name that suits the source, and takes back outliers that then fit.
// Returns how many it took back, or -1 if nothing changed.
GL_OUTLINE int rename_freely(const Event& e) {
  int taken_back = 0, renamed = 0;
  for (Reading& r : e.readings) {
    if (r.kind != kTime || r.start >= 0 || e.is_depth_phase(r) || !(r.use == kUsed || is_unfit(r))) continue;
    const double time_s = r.value - r.now.correction - e.source.time_s;
    const bool is_own = reach_of(e, r) == kUsed && r.tile == e.tile(r, r.phase);
    // Another name must fit better by a standard deviation.
    double least = is_own ? fabs(time_s - r.predicted) / r.now.error - 1 : kHuge;
    const bool may_rename = !e.options().keep_phases && !e.pick(r).locked && least > 0;
    int best = r.phase;
    for (int phase = 0; may_rename && phase < e.tables().phase_count; ++phase) {
      if (!(e.phase(r).family >> phase & 1)) continue;
      const double size = fabs(time_s - time_of_phase(e, r, phase, false)) / r.now.error;
      if (size < least) least = size, best = phase;
    }
    if (r.use != kUsed && least + (best == r.phase) >= kNameFits) continue;
    renamed += best != r.phase, taken_back += r.use != kUsed;
    if (best != r.phase || r.use != kUsed) r.phase = best, r.now.weight = 1 / r.now.error;
  }
  return renamed + taken_back ? taken_back : -1;
}

// The errors are those of a source at this solution, and no reading is judged.
GL_OUTLINE void take_errors_at(const Team& team, Event& e, const Solution& solution) {
  move_source(team, e, solution);
  team.once([&] {
    update_paths(e);
    for (Reading& r : e.readings) {
      const float old = r.now.error;
      r.now.error = error_as_used(e, r), r.now.weight *= old / r.now.error;
    }
  });
}

// The reading that a shallow source, which is where the readings were last predicted, fits worst.
GL_INLINE int worst_reading(const Event& e) {
  const Problem& p = e.problem;
  const auto z = [&](int i) { return known_or(residual_as_used(e, e.readings[p.observations[i].reading]), 0.0) * p.observations[i].weight; };
  decorrelate(p, z, e.memory.numbers);
  int worst = 0;
  for (int i = 1; i < p.count; ++i) worst = fabs(e.memory.numbers[i]) > fabs(e.memory.numbers[worst]) ? i : worst;
  return p.observations[worst].reading;
}

// With P alone from stations in one quadrant, depth rests on how the model's travel times curve.
GL_INLINE bool are_stations_to_one_side(const Event& e) {
  if (e.volume.fixed_epicentre || depth_basis(e, e.source.solution.depth) != kTravelTimes) return false;
  if (count_of(e.readings, [&](const Reading& r) { return r.is_used_time() && e.phase(r).is_s; })) return false;
  const auto azimuth_deg = [&](const Reading& r) { return (place_of(r) - place_of(e.source.solution)).angle() / kDegree; };
  return coverage_within(e, kHuge, azimuth_deg).gap_deg > kPoorGapDeg;
}

struct Verdict {
  int finding;
  double p;
};

// The tests stop at the first under which a shallow source fits.
GL_OUTLINE Verdict test_with_misfit(const Team& team, Event& e, float depth_km, int misfit) {
  const Depths all = depths_unlimited(e);
  const float top_km = lesser(all.top_km, e.highest_km);
  if (all.bottom_km <= all.top_km) return {kDepthWasFixed, unknown()};
  if (all.bottom_km <= depth_km || e.tables().depth_km[0] > depth_km) return {kTablesTooShallow, unknown()};
  if (e.tally.depth_is_held) return {kTooFewForDepth, 1};
  const Outcome& best = e.unlimited;
  Outcome& shallow = e.outcome;
  const double level = significance(e.options());
  const auto above = [&](float limit_km) { return Depths{lesser(greater(top_km, e.tables().depth_km[0]), limit_km), lesser(limit_km, all.bottom_km)}; };
  team.once([&] {
    for (Reading& r : e.readings) r.now = r.before, r.phase = r.phase_before, r.start = r.start_before;
  });
  move_source(team, e, best.basin[0]);
  team.once([&] {
    for (Reading& r : e.readings) {
      const bool has_stand_in = r.is_used_time() && e.phase(r).is_crustal && r.tile != e.tile(r, r.phase);
      r.origin_km = r.distance_km, r.is_refracted = has_stand_in && r.distance_km > kSteepRay * best.basin[0].depth;
    }
  });
  const Doubt none = {Doubt::kNone, -1};
  const bool is_one_sided = team.decide([&] { return are_stations_to_one_side(e); });
  pose_doubt(team, e, none, misfit);
  const auto free_cost = [&] { return least_cost(team, e, all, &best, 0, e.trial); };
  float least = free_cost();
  if (best.basin[0].depth <= depth_km)
    return {p_value(e, least_cost(team, e, {depth_km, all.bottom_km}, &best, 1, e.trial), least) < level ? kShallow : kDeepFits, 1};

  double p = p_value(e, least_cost(team, e, above(depth_km), &best, 1, shallow), least);
  if (p >= level) return {kShallowFits, p};
  least_cost(team, e, above(none.limit_km(e, depth_km)), nullptr, 1, shallow);
  take_errors_at(team, e, shallow.basin[0]);
  // `rival` is the cost of the solution that stands, where other names compete with it.
  const auto fits = [&](Doubt doubt, float rival, Outcome& found) {
    pose_doubt(team, e, doubt, misfit);
    least = lesser(free_cost(), rival);
    p = greater(p, p_value(e, least_cost(team, e, above(doubt.limit_km(e, depth_km)), &shallow, 1, found), least));
    return p >= level;
  };
  if (fits(none, kHuge, shallow)) return {kFitsWithAllowance, p};

  const float standing = least;
  if (count_of(e.readings, [](const Reading& r) { return r.is_refracted; }) && fits({Doubt::kDropRefracted, -1}, kHuge, e.trial))
    return {kFitsWithoutStandIns, p};
  move_source(team, e, shallow.basin[0]);
  const int worst = team.decide([&] { return worst_reading(e); });
  const int depth_phases = count_of(e.readings, [&](const Reading& r) { return r.now.weight > 0 && e.is_depth_phase(r); });
  for (const Reading& r : e.readings) {
    if (!none.keeps(e, r)) continue;
    // Two depth phases give a depth that no one direct pick has a hand in.
    const bool is_crucial = depth_phases < 2 && !r.is_prior() && (r.importance > kAbsorbed || e.index_of(r) == worst);
    const bool is_one_of_few = e.is_depth_phase(r) && depth_phases <= kFewDepthPhases;
    if ((is_one_of_few || is_crucial || r.kind == kDepth) && fits({Doubt::kDropOne, e.index_of(r)}, kHuge, e.trial)) return {kFitsWithoutOne, p};
    if (is_one_of_few && fits({Doubt::kSwapOne, e.index_of(r)}, standing, e.trial)) return {kFitsAsTwins, p};
  }
  if (depth_phases > 1 && (fits({Doubt::kSwapAll, -1}, standing, e.trial) || fits({Doubt::kSwapAllLeavingAsP, -1}, standing, e.trial)))
    return {kFitsAsTwins, p};

  const int taken_back = team.decide([&] { return rename_freely(e); });
  if (taken_back >= 0) {
    take_errors_at(team, e, shallow.basin[0]);
    if (fits(none, standing + kSetAsideCost * taken_back, e.trial)) return {kFitsRenamed, p};
  }
  if (e.is_held_down) return {kHeldDown, 1};
  return is_one_sided ? Verdict{kOneSided, 1} : Verdict{kDeep, p};
}

// Only L2 solves for the errors that picks share, so it must confirm what another misfit is sure of.
GL_OUTLINE Verdict test_depth(const Team& team, Event& e, float depth_km) {
  const Verdict own = test_with_misfit(team, e, depth_km, e.options().misfit);
  if (e.options().misfit == kL2 || (own.finding != kDeep && own.finding != kShallow)) return own;
  const Verdict squares = test_with_misfit(team, e, depth_km, kL2);
  return {squares.finding, greater(own.p, squares.p)};
}

// From the weights that were last remembered. This spoils the readings and the outcome.
GL_INLINE void screen_depths(const Team& team, Event& e) {
  const int basis = depth_basis(e, e.result().free_depth_km);
  const Verdict verdict = test_depth(team, e, kScreenKm);
  const double p_screen = is_known(e.options().screen_depth_km) ? test_depth(team, e, e.options().screen_depth_km).p : unknown();
  team.once([&] {
    Origin& out = e.result();
    out.finding = verdict.finding, out.p_shallow = verdict.p, out.p_screen = p_screen;
    // However wide its interval, a depth that has passed the test has a basis.
    if (verdict.finding == kDeep) out.depth_basis = basis;
  });
}

}  // namespace gridloc
