// Phase names for picks that have none, or whose own cannot be right.
//
// Among enough names some will fit by chance. So a pick is renamed only if it is no use as it stands,
// only against a solution that the other picks fix with room to spare, only within its family, and
// only once; and no pick without a name ever becomes a depth phase.
#pragma once

#include "event/corrections.h"
#include "event/readings.h"

namespace gridloc {

// A new name must fit within this many standard deviations.
constexpr float kNameFits = 2;
// Readings beyond what the solution needs: to give a name, and to change one.
constexpr int kSpareToName = 0, kSpareToRename = 2;
// Two phases that arrive this close together are one.
constexpr double kSameArrivalS = 0.3;

// Where named picks cannot give a solution, each station's first unnamed one is taken as P.
GL_INLINE void guess_first_arrivals(Event& e) {
  const auto is_nameable = [](const Reading& r) { return r.kind == kTime && r.use == kUnnamed && !r.locked; };
  if (e.options().keep_phases || !count_of(e.readings, is_nameable)) return;
  count_data(e);
  if (e.is_located() && !e.tally.depth_is_held) return;
  each_station(e, [&](Span<Reading> station) {
    if (count_of(station, [&](const Reading& r) { return r.is_used_time() && !e.phase(r).is_s; })) return;
    for (Reading& r : station) {
      if (is_nameable(r)) r.use = kUsed;
      if (r.is_used_time()) return;
    }
  });
}

struct Name {
  Reading* reading;
  int phase;
  float predicted, correction;
  double misfit;
};

// Whether a pick in use at the station already is this arrival, under whatever name.
GL_INLINE bool is_taken(Span<Reading> station, const Name& name) {
  return count_of(station, [&](const Reading& r) {
    const double apart_s = fabs(r.predicted + r.now.correction - name.predicted - name.correction);
    return r.is_used_time() && (r.onset == name.phase || apart_s < kSameArrivalS);
  });
}

GL_OUTLINE void find_better_name(const Event& e, Reading& r, Name& best) {
  const bool unnamed = r.use == kUnnamed;
  const auto learnt = [&](int phase) { return learnt_correction(e, r, phase, r.now.model_error).value; };
  const double shift_s = r.start < 0 ? 0 : own_residual(e, e.readings[r.start]);
  for (int phase = 0; phase < e.tables().phase_count; ++phase) {
    const Phase& p = e.tables().phases[phase];
    if (unnamed ? !p.names_the_unnamed : phase == r.phase || !(e.phase(r).family >> phase & 1)) continue;
    Name name = {&r, phase, time_of_phase(e, r, phase, false), 0, 0};
    if (!is_known(name.predicted)) continue;
    name.correction = r.now.correction + (learnt(phase) - learnt(r.phase));
    // An unnamed pick has the errors of a P, and those of an S are twice as large.
    const double error = r.now.error * (unnamed && p.is_s ? 2 : 1);
    const double misfit = fabs(r.value - e.source.solution.time - name.predicted - name.correction - shift_s) / error;
    // Rounded, so that where P and Pn are one ray the plainer name wins, since it comes first.
    name.misfit = floor(10 * misfit + 0.5);
    if (misfit < kNameFits && name.misfit < best.misfit && !is_taken(e.at_station(r), name)) best = name;
  }
}

GL_INLINE bool is_unfit(const Reading& r) { return r.use >= kBeyondTable && r.use <= kOutlier; }

// The branches of a core phase are seconds apart and often share one label, so the wrong one may
// only have lost weight.
GL_INLINE bool is_doubted(const Event& e, const Reading& r) {
  return r.is_used_time() && e.phase(r).is_distant && r.now.weight * r.now.error < 0.99f;
}

// Gives new names where they fit, the best first, and takes back those that no longer do.
GL_INLINE void rename(const Event& e, Span<Reading> station, int spare) {
  for (Reading& r : station)
    if (is_unfit(r) && r.phase != r.given_phase) r.phase = r.given_phase, r.use = kOutlier;
  while (!e.options().keep_phases) {
    Name best = {nullptr, 0, 0, 0, kHuge};
    for (Reading& r : station) {
      const bool has_room = r.use == kUnnamed ? spare >= kSpareToName : (is_unfit(r) || is_doubted(e, r)) && spare >= kSpareToRename;
      if (has_room && !r.locked && r.clock_ok) find_better_name(e, r, best);
    }
    if (!best.reading) return;
    Reading& r = *best.reading;
    if (r.use == kUnnamed) r.given_phase = best.phase;
    r.phase = r.onset = best.phase, r.locked = true, r.use = kUsed;
    r.predicted = best.predicted, r.now.correction = best.correction;
    r.now.error = error_as_used(e, r), r.now.weight = 1 / r.now.error;
  }
}

}  // namespace gridloc
