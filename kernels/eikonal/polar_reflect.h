// The leg of a depth phase between the surface and the source.
//
// By reciprocity a wave from the station strikes the surface and is reflected down to the source.
// That is never a first arrival: the reflected rays cross, and the earliest path by way of the
// surface is just the direct wave. So this leg is traced. A ray leaves each column with the surface
// slowness of the incoming wave, bends through the 3-D model, and ends where it would turn. At each
// depth of the table, neighbouring rays span triangles, and a node takes the earliest that covers
// it.
#pragma once

#include "eikonal/polar_ray.h"

namespace polar {

// Where a ray meets one depth of the table, with its time's slopes per km of arc and per spoke.
struct Corner {
  double distance, spoke, time, per_km, per_spoke;
  int node;  // the table's first distance that is not short of it
};

// Two rings of rays, as [ring][spoke]: each one's corners, and how many depths it reaches.
struct RayMemory {
  Corner* corners;
  int* ends;

  RayMemory(Scratch& scratch, const Mesh& mesh, const Table& table)
      : corners(scratch.take<Corner>(mesh.place(2, 0) * table.depths)),
        ends(scratch.take<int>(mesh.place(2, 0))) {}
};

// The mesh has the speeds of the reflected wave. So that a source just under the surface can be
// interpolated, rays are also run back up to `ceiling_km`.
struct Reflection {
  static constexpr double kSlack = 1e-6;
  const Mesh& mesh;
  const Table& table;
  Incidence wave;
  const double* ceiling_km;

  // Lowers the table's times to those of this wave.
  void lower(const Team& team, Scratch scratch) const {
    const RayMemory rays(scratch, mesh, table);
    for (int ring = 0; ring < mesh.rings; ++ring) {
      const long long outer = mesh.place(ring % 2, 0), inner = mesh.place(1 - ring % 2, 0);
      team.items(mesh.spokes, [&](int spoke) {
        rays.ends[outer + spoke] = trace(ring, spoke, rays.corners + (outer + spoke) * table.depths);
      });
      team.items(ring ? mesh.spokes - !mesh.is_circle : 0, [&](int spoke) {
        const int next = mesh.turn(spoke, 1);
        const int end = lesser(lesser(rays.ends[inner + spoke], rays.ends[inner + next]),
                               lesser(rays.ends[outer + spoke], rays.ends[outer + next]));
        for (int d = 0; d < end; ++d) {
          const auto corner = [&](long long ray) { return rays.corners[ray * table.depths + d]; };
          Corner b = corner(inner + next), c = corner(outer + next);
          b.spoke += spoke + 1 - next, c.spoke += spoke + 1 - next;
          cover(corner(inner + spoke), b, c, d);
          cover(corner(inner + spoke), c, corner(outer + spoke), d);
        }
      });
    }
  }

 private:
  // Returns the number of depths that the ray reaches.
  int trace(int ring, int spoke, Corner* corners) const {
    const Tracer tracer(mesh);
    Ray ray = tracer.launch(ring, spoke, wave);
    int d = 0, node = 0;
    for (; d < table.depths && (tracer.descend(ray, table.depth_km[d]), ray.is_alive()); ++d) {
      const double shrink = 1 - mesh.curvature * ray.depth, rise = ray.depth - table.depth_km[d];
      const double path = -rise / ray.down, per_spoke = ray.radius_km * mesh.spoke_step_rad;
      const double slowness2 = ray.out * ray.out + ray.side * ray.side + ray.down * ray.down;
      const double distance = ray.distance + ray.out * path / shrink;
      const bool is_in_air = table.depth_km[d] < ceiling_km[mesh.place(ring, spoke)];
      while (!is_in_air && node < table.distances && table.distance_km[node] < distance - kSlack) ++node;
      while (!is_in_air && node > 0 && table.distance_km[node - 1] >= distance - kSlack) --node;
      corners[d] = {distance, ray.spoke + ray.side * path / per_spoke,
                    is_in_air ? kNoArrival : ray.time + slowness2 * path,
                    ray.out * shrink, ray.side * per_spoke, node};
    }
    return d;
  }

  // Lowers the nodes at depth d that lie within the triangle.
  void cover(const Corner& a, const Corner& b, const Corner& c, int d) const {
    const double area = (b.distance - a.distance) * (c.spoke - a.spoke) -
                        (c.distance - a.distance) * (b.spoke - a.spoke);
    if (!arrives(a.time + b.time + c.time) || area == 0) return;
    const double left = lesser(a.spoke, lesser(b.spoke, c.spoke));
    const double right = greater(a.spoke, greater(b.spoke, c.spoke));
    // Rays that have parted so widely say nothing about the space between them.
    if (!((right - left) * mesh.spoke_step_rad < 1)) return;
    const double farthest = greater(a.distance, greater(b.distance, c.distance)) + kSlack;
    const int nearest = lesser(a.node, lesser(b.node, c.node)), last = floor(right + kSlack);
    for (int j = ceil(left - kSlack); j <= last; ++j) {
      const int sheet = mesh.is_circle ? mesh.turn(0, j % mesh.spokes) : j - table.first_spoke;
      if (sheet < 0 || sheet >= table.sheets) continue;
      for (int i = nearest; i < table.distances && table.distance_km[i] <= farthest; ++i) {
        const double x = table.distance_km[i];
        const auto share = [&](const Corner& p, const Corner& q) {
          return ((p.distance - x) * (q.spoke - j) - (q.distance - x) * (p.spoke - j)) / area;
        };
        // Half of each corner's own slope makes the blend exact for a quadratic.
        const auto reach = [&](const Corner& p) {
          return p.time + (p.per_km * (x - p.distance) + p.per_spoke * (j - p.spoke)) / 2;
        };
        const double u = share(b, c), v = share(c, a), w = 1 - u - v;
        if (lesser(u, lesser(v, w)) < -kSlack) continue;
        const float time = greater(0.0, u * reach(a) + v * reach(b) + w * reach(c));
        for (int s = sheet; s < table.sheets; s += mesh.spokes) Team::lower(table.column(s, i)[d], time);
      }
    }
  }
};

// Carries the times one node deeper and one nearer, so that a source at the very limit of the phase
// can be interpolated.
inline void extend(const Team& team, const Table& table) {
  const auto carry = [](float& time, float next, float beyond, float part) {
    time = arrives(time) ? time : next + (next - beyond) * part;
  };
  const double* depth = table.depth_km;
  team.items(table.sheets * table.distances, [&](int i) {
    float* time = table.column(0, i);
    for (int d = table.depths - 1; d >= 2; --d)
      if (arrives(time[d - 1]) && !arrives(time[d]))
        carry(time[d], time[d - 1], time[d - 2], (depth[d] - depth[d - 1]) / (depth[d - 1] - depth[d - 2]));
  });
  const double* x = table.distance_km;
  team.items(table.sheets, [&](int sheet) {
    for (int i = 0; i + 2 < table.distances; ++i) {
      float *time = table.column(sheet, i), *next = time + table.depths, *beyond = next + table.depths;
      const float part = (x[i + 1] - x[i]) / (x[i + 2] - x[i + 1]);
      for (int d = 0; d < table.depths; ++d) carry(time[d], next[d], beyond[d], part);
    }
  });
}

}  // namespace polar
