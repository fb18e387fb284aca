// Where depth is unresolved the best fit's own means little, so the origin is given at a default.
#pragma once

#include "event/origin.h"
#include "event/report.h"
#include "event/valleys.h"

namespace gridloc {

// The point of the valleys that is nearest to this depth, of those inside the depth interval.
GL_INLINE const Probe& nearest_that_fits(Regions& g, float depth_km) {
  const Probe* best = &g.valleys[0].depths.lowest();
  for (const Valley& valley : g.all_valleys())
    for (const Probe& p : valley.depths.at) {
      const float nearer_km = fabs(best->depth - depth_km) - fabs(p.depth - depth_km);
      if (p.cost <= g.limit[kHeldDepth] && nearer_km > 0) best = &p;
    }
  return *best;
}

GL_OUTLINE void move_to_default_depth(const Team& team, Event& e) {
  const bool moves = team.decide([&] {
    if (!is_known(e.options().default_depth_km) || !is_depth_unresolved(e)) return false;
    const Depths fit = depths_that_fit(e);
    const float usual_km = known_or(depth_at(e.job->default_depths, e.coordinates(place_of(e.origin))), e.options().default_depth_km);
    const float depth_km = limited(usual_km, fit.top_km, fit.bottom_km);
    e.problem.volume.top_km = e.problem.volume.bottom_km = depth_km;
    start_from_basins(e, 0);
    if (e.options().realisations) add_seed(e, place_of(nearest_that_fits(*e.memory.regions, depth_km)), depth_km);
    return true;
  });
  if (!moves) return;
  search_into(team, e, e.trial);
  const bool is_kept = team.decide([&] {
    e.problem.volume.top_km = e.top_km, e.problem.volume.bottom_km = e.bottom_km;
    if (count_of(e.readings, [&](const Reading& r) { return r.use == kUsed && reach_of(e, r) != kUsed; })) return false;
    // At that depth the misfit may fall all the way to the end of the search.
    if (place_of(e.trial.basin[0]).size() > 0.999 * e.volume.radius_km && !e.volume.fixed_epicentre) return false;
    e.origin = e.trial.basin[0];
    for (Reading& r : e.readings) r.origin_weight = r.now.weight;
    report_origin(e);
    e.flag(kDepthDefault, true);
    Origin& out = e.result();
    if (e.options().realisations) out.time_min_ns = lesser(out.time_min_ns, out.time_ns), out.time_max_ns = greater(out.time_max_ns, out.time_ns);
    return true;
  });
  if (!is_kept) move_source(team, e, e.origin);
}

}  // namespace gridloc
