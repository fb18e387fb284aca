// An event's frame, and the volume that its source must lie in.
#pragma once

#include "event/state.h"

namespace gridloc {

constexpr double kRemoteKm = 1000, kSearchedKm = 95 * kDegree * kRadiusKm;
// Every P comes this long before any PKP, and a regional P this long before PcP.
constexpr double kMantleLeadS = 200;
constexpr float kUnboundedS = 1e9f;
// A station says nothing of the ground beyond this, and the ground has settled within that.
constexpr double kGroundKm = 150, kSettledKm = 0.01;

GL_INLINE bool is_timely(const Reading& r) { return r.is_used_time() && r.clock_ok && !r.is_remote; }

// The most central station of those with the earliest picks, since any one pick may be wrong.
GL_OUTLINE Point central_station(const Event& e, int earliest) {
  Span<long long> order = e.integers();
  for (const Reading& r : e.readings)
    if (is_timely(r)) order.add(e.index_of(r));
  sort(order, [&](long long a, long long b) {
    return e.readings[a].value != e.readings[b].value ? e.readings[a].value < e.readings[b].value : a < b;
  });
  order.count = lesser(order.count, earliest);
  Point best = e.station(e.readings[0]);
  double least = kHuge;
  for (long long a : order) {
    double spread = 0;
    for (long long b : order) spread += (e.station(e.readings[a]) - e.station(e.readings[b])).length();
    if (spread < least - 1e-6) least = spread, best = e.station(e.readings[a]);
  }
  return best;
}

// Marks stations far from the rest, as when a list gives a code to a station on another continent.
GL_INLINE void find_remote_stations(Event& e) {
  const auto km = [&](const Reading& r, const Point& from) { return (e.station(r) - from).length(); };
  const Point any_station = e.station(e.readings[0]);
  if (!count_of(e.readings, [&](const Reading& r) { return is_timely(r) && km(r, any_station) > kRemoteKm / 2; })) return;
  const Point centre = central_station(e, 11);
  Span<double> distances = e.numbers();
  for (const Reading& r : e.readings)
    if (is_timely(r)) distances.add(km(r, centre));
  const double limit = greater(kRemoteKm, 5 * lower_median(distances));
  int near = 0;
  for (double distance : distances) near += distance > 0 && distance <= limit;
  for (Reading& r : e.readings) r.is_remote = near >= 2 && is_timely(r) && km(r, centre) > limit;
}

GL_INLINE void limit_to_region(Event& e) {
  const Options& options = e.options();
  Volume& v = e.volume;
  const Axes axes = e.frame.curvature ? e.frame.axes : centre_axes(e.tables());
  const Complex middle = at_angle(options.middle_deg * kDegree), half = at_angle(options.width_deg * kDegree / 2);
  const Point rows[] = {{middle.x, middle.y, 0}, {-middle.y, middle.x, 0}, {0, 0, 1}};
  for (int k = 0; k < 3; ++k) {
    const Point row = axes.components(rows[k]);
    v.to_region[3 * k] = row.x, v.to_region[3 * k + 1] = row.y, v.to_region[3 * k + 2] = row.z;
  }
  if (!e.frame.curvature) v.region_x = e.frame.anchor.x, v.region_y = e.frame.anchor.y;
  v.sin_south = sin(geocentric_rad(e.tables(), options.south_deg));
  v.sin_north = sin(geocentric_rad(e.tables(), options.north_deg));
  v.has_region = 1, v.cos_half_width = half.x, v.sin_half_width = greater(half.y, 0.0);
}

GL_INLINE void limit_time(Event& e) {
  const Known& known = e.known();
  const double fixed_s = is_known(known.time_error_s) ? unknown() : e.seconds(known.time_ns);
  e.volume.earliest = known_or(fixed_s, known_or<double>(e.seconds(known.earliest_ns), -kUnboundedS));
  e.volume.latest = known_or(fixed_s, known_or<double>(e.seconds(known.latest_ns), kUnboundedS));
}

struct Depths {
  float top_km, bottom_km;
  GL_INLINE bool hold(float depth_km) const { return top_km <= depth_km && depth_km <= bottom_km; }
};

// Chi-square at 90% for one parameter; and the span of the depths that fit, where depth is unresolved.
constexpr double kDepthLimit = 2.71, kUnresolvedKm = 30;

// Those of the search's own scan that cost less than this much more than the best.
GL_INLINE Depths scanned_depths(const Event& e, double rise) {
  if (e.tally.depth_is_held) return {e.top_km, e.bottom_km};
  const Outcome& o = e.outcome;
  Depths fit = {o.basin[0].depth, o.basin[0].depth};
  for (int k = 0; k < kScanDepths; ++k) {
    if (o.scan[k] - o.basin[0].cost >= rise) continue;
    const float depth_km = limited(o.scan_km[k], e.top_km, e.bottom_km);
    fit = {lesser(fit.top_km, depth_km), greater(fit.bottom_km, depth_km)};
  }
  return fit;
}

// From the ground to the end of the tables, unless the user says otherwise.
GL_INLINE Depths depths_allowed(const Event& e) {
  const Known& known = e.known();
  const float bottom_km = lesser(known_or(known.bottom_km, e.options().max_depth_km), e.tables().max_depth_km);
  const float top_km = known_or(known.top_km, lesser(known_or(e.options().min_depth_km, e.ground_km), bottom_km));
  const float fixed_km = is_known(known.depth_error_km) ? unknown() : known.depth_km;
  return {known_or(fixed_km, greater(top_km, e.tables().depth_km[0])), known_or(fixed_km, bottom_km)};
}

// Limits that hold the solution must change neither it nor its verdict, so it is sought without them.
GL_INLINE Depths depths_unlimited(const Event& e) {
  const Depths allowed = depths_allowed(e);
  if (allowed.top_km >= allowed.bottom_km) return allowed;
  return {lesser(allowed.top_km, greater(e.ground_km, e.tables().depth_km[0])), e.tables().max_depth_km};
}

GL_INLINE void limit_depth(Event& e) {
  const Depths depths = e.is_limited ? depths_allowed(e) : depths_unlimited(e);
  e.top_km = depths.top_km, e.bottom_km = depths.bottom_km;
}

GL_INLINE float depth_at(const DepthMap& map, Coordinates place) {
  if (!map.rows) return unknown();
  const double east_deg = 180 + wrapped_deg(place.longitude - map.west_deg - 180);
  const double row = floor((place.latitude - map.south_deg) * map.rows_per_deg), column = floor(east_deg * map.columns_per_deg);
  return row >= 0 && row < map.rows && column < map.columns ? map.depth_km[int(row) * map.columns + int(column)] : unknown();
}

// The model's surface or sea floor, if it has one. Or else a blend of the three nearest stations'
// ground, and sea level where they are too far away to tell.
GL_OUTLINE float ground_at_source(const Event& e) {
  const float surface_km = e.job->surface.rows ? depth_at(e.job->surface, coordinates_of(e.tables(), e.source.point)) : unknown();
  if (is_known(surface_km) || e.tables().seafloor_km > 0) return known_or(surface_km, e.tables().seafloor_km);
  Span<double> distances = e.numbers();
  each_station(e, [&](Span<Reading> station) { distances.add(station[0].distance_km); });
  const double reach_km = lesser(ranked(distances, 2), kGroundKm);
  double sum = 0, total = 1e-30;
  each_station(e, [&](Span<Reading> station) {
    const double weight = (station[0].distance_km <= reach_km) / squared(station[0].distance_km + 0.1);
    sum += weight * e.tables().stations[station[0].station].ground_km, total += weight;
  });
  return sum / total;
}

// Returns whether the source must be sought again.
GL_INLINE bool follow_ground(Event& e) {
  const float old_km = e.top_km, depth_km = e.source.solution.depth, ground_km = lesser(ground_at_source(e), e.tables().max_depth_km);
  if (fabs(ground_km - e.ground_km) < kSettledKm) return false;
  e.ground_km = ground_km;
  limit_depth(e);
  return e.top_km != old_km && depth_km < greater(e.top_km, old_km) + kSettledKm;
}

// If not, the station is behind the core, and the frame goes about its antipode: a frame is singular
// opposite its anchor. A name is no proof, since PKP is often read as P.
GL_INLINE bool heard_mantle_wave(const Event& e, const Point& station) {
  Span<double> distant_s = e.numbers();
  for (const Reading& r : e.readings)
    if (r.is_used_time() && e.phase(r).is_distant) distant_s.add(r.value);
  const double latest_s = distant_s.count ? lower_median(distant_s) - kMantleLeadS : kHuge;
  return count_of(e.readings, [&](const Reading& r) {
    return r.is_used_time() && !e.phase(r).is_distant && r.value < latest_s && (e.station(r) - station).length() < 1;
  });
}

GL_OUTLINE void place_volume(Event& e) {
  const Known& known = e.known();
  const Tables& tables = e.tables();
  find_remote_stations(e);
  const bool has_epicentre = is_known(known.epicentre[0]);
  // An event that was heard mostly as distant phases may be anywhere on Earth.
  int distant = 0, heard = 0;
  for (const Reading& r : e.readings)
    if (r.use == kUsed && !r.is_prior()) ++heard, distant += e.phase(r).is_distant;
  const bool is_near = 2 * distant <= heard;
  const Point first = central_station(e, 3);
  const Point anchor = has_epicentre ? point_of(known.epicentre) : first * (is_near || heard_mantle_wave(e, first) ? 1 : -1);
  e.frame = {anchor, axes_at(tables, anchor), tables.curvature ? 1 / kRadiusKm : 0};

  Span<double> spread_km = e.numbers();
  for (Reading& r : e.readings) {
    if (r.is_prior()) continue;
    const Point local = e.frame.local(e.station(r));
    r.x = local.x, r.y = local.y, r.z = local.z, r.distance_km = local.length();
    if (r.use == kUsed && r.distance_km > 0) spread_km.add(r.distance_km);
  }
  Volume& v = e.volume = {};
  v.aperture_km = greater(spread_km.count ? lower_median(spread_km) : 0, 0.1);
  // Just inside the tables, so that the anchor's own pick is never off the end of its table.
  const double reach_km = lesser<double>(tables.max_distance_km, is_near ? kSearchedKm : kHuge);
  v.radius_km = (tables.curvature ? 2 * kRadiusKm * sin(reach_km / (2 * kRadiusKm)) : reach_km) * (1 - 1e-6);
  v.inner_km = lesser(v.aperture_km / 8, v.radius_km / 100);
  v.pole_y = tables.curvature ? e.frame.axes.north.z : 1, v.pole_z = tables.curvature ? e.frame.axes.up.z : 0;
  v.fixed_epicentre = has_epicentre && !is_known(known.epicentre_error_km);
  if (v.fixed_epicentre) v.radius_km = 0;
  if (!v.fixed_epicentre && is_known(e.options().south_deg)) limit_to_region(e);
  limit_time(e);
  e.highest_km = lesser(tables.seafloor_km, tables.max_depth_km);
  for (const Reading& r : e.readings)
    if (r.use == kUsed && !r.is_prior()) e.highest_km = lesser(e.highest_km, float(tables.stations[r.station].ground_km));
  e.ground_km = e.highest_km;
  limit_depth(e);
}

}  // namespace gridloc
