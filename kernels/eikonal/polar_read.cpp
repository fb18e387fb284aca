// What is read from a solved field: a table's values, the surface times, and where a branch begins.

#include "eikonal/polar_mesh.h"
#include "export.h"

using namespace polar;

// Mean slowness at these depths, as [ring][spoke][depth]. Past the last row it is extrapolated.
GRIDLOC_EXPORT void gridloc_polar_read(const Mesh* mesh, const double* time, int depths,
                                       const double* depth_km, float* slowness) {
  Nodes nodes(*mesh);
  for (int ring = 0; ring < mesh->rings; ++ring)
    for (int spoke = 0; spoke < mesh->spokes; ++spoke, time += mesh->rows) {
      nodes.move_to(*mesh, ring, spoke);
      const int last = std::max(nodes.row_under(nodes.depth.back() - 1e-3) - 1, 0);
      for (int d = 0, k = 0; d < depths; ++d) {
        while (k < last && nodes.depth[k + 1] <= depth_km[d] + kThinKm) ++k;
        *slowness++ = nodes.mean_slowness(time, k, depth_km[d]);
      }
    }
}

// The time at each column's surface.
GRIDLOC_EXPORT void gridloc_polar_surface(const Mesh* mesh, const double* time,
                                          const double* surface_km, double* surface_s) {
  Nodes nodes(*mesh);
  for (int ring = 0; ring < mesh->rings; ++ring)
    for (int spoke = 0; spoke < mesh->spokes; ++spoke, time += mesh->rows) {
      nodes.move_to(*mesh, ring, spoke);
      const double depth = *surface_km++;
      const int k = std::max(nodes.row_under(depth + 2 * kThinKm) - 1, 0);
      *surface_s++ =
          nodes.mean_slowness(time, k, depth) * mesh->line_km(mesh->chord_km(ring), depth);
    }
}

// For a wave seeded at `seed_km`: how far past the critical distance each node's ray left the seed.
// Short of that distance the seed is still lit from above, and what rises is only a reflection.
// The value is carried along the rays of each spoke, and is infinite at and beneath the seed.
GRIDLOC_EXPORT void gridloc_polar_past_critical(const Mesh* mesh, const double* times,
                                                const Sides* from, const double* seed_km,
                                                float* past_km) {
  const int rows = mesh->rows;
  const double* x = mesh->distance_km;
  Nodes nodes(*mesh), inner(*mesh);
  std::vector<double> past(rows), inner_past(rows);
  for (int spoke = 0; spoke < mesh->spokes; ++spoke) {
    double critical_km = 4 * x[mesh->rings - 1];
    for (int ring = 0; ring < mesh->rings; ++ring) {
      const std::size_t place = mesh->place(ring, spoke);
      nodes.move_to(*mesh, ring, spoke);
      if (from[place * rows + nodes.row_under(seed_km[place])] & bit(kAbove)) continue;
      critical_km = ring ? x[ring] : -critical_km;
      break;
    }
    for (int ring = 0; ring < mesh->rings; ++ring) {
      const std::size_t place = mesh->place(ring, spoke);
      const double* time = times + place * rows;
      std::swap(nodes, inner);
      past.swap(inner_past);
      nodes.move_to(*mesh, ring, spoke);
      const int seed = nodes.row_under(seed_km[place]);
      std::fill(past.begin() + seed, past.end(), x[ring] - critical_km);
      for (int k = seed - 1; k >= 0; --k) {
        past[k] = past[k + 1];
        const double thickness = nodes.depth[k + 1] - nodes.depth[k];
        if (ring == 0 || thickness < kThinKm) continue;
        const double run = (x[ring] - x[ring - 1]) * (1 - mesh->curvature * nodes.depth[k]);
        const double down = (time[k + 1] - time[k]) / thickness;
        const double tilt = (nodes.depth[k] - inner.depth[k]) / run;
        const double inner_s = times[mesh->place(ring - 1, spoke) * rows + k];
        const double outward = std::max((time[k] - inner_s) / run - tilt * down, 0.0);
        const double rising = std::max(outward * tilt - down, 1e-9) / thickness;
        past[k] += (inner_past[k] - past[k]) * outward / (outward + rising * run);
      }
      for (int k = 0; k < rows; ++k) past_km[place * rows + k] = k < seed ? past[k] : INFINITY;
    }
  }
}
