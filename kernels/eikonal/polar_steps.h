// The steps that make a station's tables. gridloc/_tables/polar/program.py lists them, and mirrors
// the struct; a driver, polar.cpp or cuda/solve.cu, takes them in order.
//
// The driver defines a Team, which works on one station, and a Crew, which is a part of it that
// works on one column. On a CPU both are one thread. On a GPU they are a block and a warp.
//
//   items(n, f)       f(i) for each i below n
//   rows(n, f)        the same, in vectors if possible
//   once(f)           f, on one member
//   any(n, f)         whether any f(i) is true
//   merged(n, f)      the bits that are set in any f(i)
//   team.crews(n, f)  f(i) for each i below n, each on all the members of one crew
//   Team::lower(a, b) makes the time a no later than b, whoever else is doing so
//
// Every member makes every call. Memory is written only inside a call, and there no f may read what
// another writes.
#pragma once

#include "eikonal/polar_reflect.h"
#include "eikonal/polar_seed.h"
#include "eikonal/polar_sweep.h"

namespace polar {

// A kind of step uses only the members that run_step() passes on.
struct Step {
  enum Kind { kSeed, kMirror, kSweep, kMarkTooNear, kRead, kSurface, kClear, kReflect, kExtend };
  int kind, is_mean_slowness, needs_turning;
  Mesh mesh;
  Field field, source;
  Table table;
  double margin_rings, nearest_km, water_km_s;
  // Each is [ring][spoke], or null.
  const double *floor_km, *seed_km, *deepest_km, *surface_km, *water_km, *ceiling_km, *deeper_s;
  double *earliest_s, *surface_s;
  char* scratch;
};

inline long long scratch_bytes(const Step& step, int crews) {
  Scratch sweep = {}, rays = {};
  SweepMemory(sweep, step.mesh, crews);
  RayMemory(rays, step.mesh, step.table);
  return greater(sweep.used, rays.used);
}

inline void run_step(const Team& team, const Step& step) {
  const Mesh mesh = step.mesh;
  const Table table = step.table;
  const Scratch scratch = {step.scratch, 0};
  const Seed seed{mesh, step.field, step.seed_km};
  switch (step.kind) {
    case Step::kSeed:
      return seed.copy(team, step.source);
    case Step::kMirror:
      return seed.mirror(team);
    case Step::kSweep:
      if (step.needs_turning && !seed.is_turned_beneath(team)) return;
      return Sweep(team, scratch, mesh, step.field, step.floor_km, step.seed_km).run();
    case Step::kMarkTooNear:
      return seed.mark_too_near(team, scratch, step.margin_rings);
    case Step::kRead:
      return Reading{step.source, step.field, step.seed_km, step.deepest_km, step.is_mean_slowness != 0}
          .fill(team, mesh, table);
    case Step::kSurface:
      return Branch{step.surface_km, step.nearest_km, step.deeper_s, step.earliest_s, step.surface_s}
          .find(team, mesh, step.field);
    case Step::kClear:
      return team.items(table.sheets * table.distances * table.depths, [&](int i) { table.values[i] = kNoArrival; });
    case Step::kExtend:
      return extend(team, table);
    case Step::kReflect:
      const Incidence wave{step.surface_km, step.surface_s, step.water_km, step.water_km_s};
      return Reflection{mesh, table, wave, step.ceiling_km}.lower(team, scratch);
  }
}

}  // namespace polar
