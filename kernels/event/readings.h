// An event's picks and priors as readings, and a count of those in use.
#pragma once

#include "event/errors.h"

namespace gridloc {

// A bare P or S this close to a named branch at its station is the same reading.
constexpr double kSameOnsetS = 1;

GL_INLINE int kind_of_measurement(int which) { return which ? kBackAzimuth + which - 1 : int(kTime); }
GL_INLINE int measurement_of(const Reading& r) { return r.kind == kTime ? 0 : r.kind - kBackAzimuth + 1; }

GL_INLINE Reading& add_reading(Event& e, int kind, double value) {
  Reading& r = e.readings[e.readings.count] = {};
  r.kind = kind, r.value = value, r.predicted = unknown();
  r.pick = r.station = r.start = r.tile = -1;
  r.station_first = e.readings.count, r.station_end = ++e.readings.count;
  r.locked = r.clock_ok = true;
  return r;
}

GL_INLINE void set_pick_error(Reading& r, float error) { r.pick_error = limited(error, 1e-4f, 1e6f); }

// The median is a time that most picks are near, whatever a few bad clocks say.
GL_INLINE long long reference_time(const Event& e, const Pick* picks, long long otherwise) {
  Span<long long> times = e.integers();
  for (int p = 0; p < e.known().picks; ++p)
    if (picks[p].defining && picks[p].clock_ok) times.add(picks[p].time_ns);
  const long long time_ns = times.count ? lower_median(times) : otherwise;
  return time_ns - (time_ns % 1000 + 1000) % 1000;
}

GL_INLINE void add_pick(Event& e, const Pick& pick, int number, bool whole_seconds, int longest_s) {
  const double time_s = e.seconds(pick.time_ns);
  for (int which = 0; which < kPickKinds; ++which) {
    const double value = which ? pick.direction[which - 1] : time_s;
    if (!is_known(value)) continue;
    Reading& r = add_reading(e, kind_of_measurement(which), value);
    r.pick = number, r.station = pick.station, r.phase = r.given_phase = r.onset = pick.phase;
    if (r.kind == kTime) r.locked = pick.locked, r.clock_ok = pick.clock_ok;
    if (pick.unnamed && r.kind != kBackAzimuth) r.use = kUnnamed;  // a direction needs no name
    if (pick.clock_ok && fabs(time_s) > longest_s) r.use = kImpossible;
    if (!pick.defining || e.options().ignored >> r.kind & 1) r.use = kNotDefining;
    set_pick_error(r, pick_error(e, r, pick.uncertainty[which], whole_seconds));
  }
}

// A bare P or S takes the onset of the branch picked just before it, or else just after.
GL_INLINE void join_onsets(const Event& e, Span<Reading> station) {
  for (Reading& r : station) {
    if (r.phase != e.phase(r).first_arrival) continue;
    for (const Reading& other : station) {
      const bool is_branch = other.kind == kTime && other.phase != r.phase && !e.phase(other).is_reflected &&
                             e.phase(other).first_arrival == r.phase;
      if (!is_branch || fabs(other.value - e.seconds(e.pick(r).time_ns)) > kSameOnsetS) continue;
      if (&other < &r || r.onset == r.phase) r.onset = other.phase;
    }
  }
  // One that is near no branch is still a repeat of the other bare ones.
  for (Reading& r : station)
    for (const Reading& other : station)
      if (r.onset == r.phase && other.phase == r.phase) r.onset = other.onset;
}

GL_OUTLINE void gather_readings(Event& e) {
  const Known& known = e.known();
  const Pick* picks = e.job->chunk.picks + known.first_pick;
  e.reference_ns = reference_time(e, picks, picks[0].time_ns);

  // In an order of their own, so that the order of the file cannot change a result.
  Span<long long> order = e.integers();
  int whole_seconds = 0, longest_s = 0;
  for (int p = 0; p < known.picks; ++p) {
    order.add(p), whole_seconds += picks[p].time_ns % 1000000000 == 0;
    longest_s = greater(longest_s, e.tables().phases[picks[p].phase].longest_s);
  }
  sort(order, [&](long long i, long long j) {
    const Pick &a = picks[i], &b = picks[j];
    if (a.station != b.station) return a.station < b.station;
    return a.time_ns != b.time_ns ? a.time_ns < b.time_ns : a.phase != b.phase ? a.phase < b.phase : i < j;
  });
  for (int k = 0; k < order.count;) {
    const int first = e.readings.count, station = picks[order[k]].station;
    for (; k < order.count && picks[order[k]].station == station; ++k)
      add_pick(e, picks[order[k]], int(order[k]), 2 * whole_seconds > known.picks, longest_s);
    for (int i = first; i < e.readings.count; ++i)
      e.readings[i].station_first = first, e.readings[i].station_end = e.readings.count;
    join_onsets(e, e.at_station(e.readings[first]));
  }

  const auto add_prior = [&](int kind, double value, float error) {
    if (is_known(error)) set_pick_error(add_reading(e, kind, value), error);
  };
  add_prior(kOriginTime, e.seconds(known.time_ns), known.time_error_s);
  // A known epicentre is the anchor of the frame.
  add_prior(kEast, 0, known.epicentre_error_km), add_prior(kNorth, 0, known.epicentre_error_km);
  add_prior(kDepth, known.depth_km, known.depth_error_km);
}

GL_INLINE bool same_onset(const Reading& a, const Reading& b) { return a.kind == b.kind && a.onset == b.onset; }
GL_INLINE bool is_heard(const Reading& r) { return r.use <= kSubtracted && !r.is_prior(); }

// Decides whether the event has enough readings in use, and whether enough for a free depth.
GL_OUTLINE void count_data(Event& e) {
  Tally& t = e.tally = {};
  bool has[kKinds] = {}, has_clock = false, has_depth_phase = false;
  for (const Reading& r : e.readings) {
    if (r.use != kUsed) continue;
    t.data += !count_of(e.at_station(r), [&](const Reading& o) { return &o < &r && o.use == kUsed && same_onset(o, r); });
    has[r.kind] = true;
    has_clock = has_clock || (r.kind <= kOriginTime && r.start < 0);
    has_depth_phase = has_depth_phase || (!r.is_prior() && e.phase(r).is_reflected);
  }
  each_station(e, [&](Span<Reading> station) { t.stations += count_of(station, [](const Reading& r) { return is_heard(r); }) > 0; });
  const bool free_epicentre = !e.volume.fixed_epicentre, free_time = e.volume.latest > e.volume.earliest;
  t.least_data = 2 * free_epicentre + free_time;

  const bool has_direction = !free_epicentre || has[kBackAzimuth] || has[kEast];
  const bool in_reach = e.tables().depth_km[0] <= e.top_km && e.top_km <= e.bottom_km && e.bottom_km <= e.tables().max_depth_km;
  if (free_time && !has_clock) t.status = kNoGoodClock;
  if (t.data < t.least_data || t.stations < (has_direction ? 1 : 2)) t.status = kTooFewPicks;
  if (!in_reach) t.status = kDepthOutOfReach;

  const bool bears_on_depth = has[kSlowness] || has[kDepth] || has[kEast] || has_depth_phase;
  t.depth_is_held = e.bottom_km > e.top_km &&
                    (t.data <= t.least_data || (t.stations + has_direction <= 2 && free_epicentre && !bears_on_depth));
  const float surface_km = limited(0.0f, e.top_km, e.bottom_km);
  e.volume.top_km = t.depth_is_held ? surface_km : e.top_km;
  e.volume.bottom_km = t.depth_is_held ? surface_km : e.bottom_km;
  t.unknowns = t.least_data + (e.volume.bottom_km > e.volume.top_km);
}

}  // namespace gridloc
