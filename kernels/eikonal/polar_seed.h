// A seed is a depth in each column. A wave that is known at and beneath it can be solved again
// above it, to find what comes back up.
#pragma once

#include "eikonal/polar_read.h"

namespace polar {

struct Seed {
  const Mesh& mesh;
  const Field field;
  const double* seed_km;

  void copy(const Team& team, const Field source) const {
    const Crew crew = team.crew();
    team.crews(mesh.places(), [&](long long place) {
      const long long from = place * source.rows, to = place * mesh.rows;
      const Field out = field;
      crew.rows(mesh.rows, [&](int k) {
        out.time[to + k] = source.time[from + k], out.from[to + k] = source.from[from + k];
      });
    });
  }

  // For a reflection from a seed that lies between rows: those beneath get the mirror image's times.
  void mirror(const Team& team) const {
    team.items(mesh.places(), [&](int place) {
      const double depth = seed_km[place];
      const double time = Reader(mesh, field, place / mesh.spokes, place % mesh.spokes, depth).time(depth);
      double* column = field.time + (long long)place * mesh.rows;
      for (int k = mesh.row_under(place, depth); k < mesh.rows; ++k) column[k] = 2 * time - column[k];
    });
  }

  // Whether any ray comes back up from that deep.
  bool is_turned_beneath(const Team& team) const {
    return team.any(mesh.places(), [&](int place) { return !is_lit_from_above(place); });
  }

  // Marks the nodes inside the critical distance, which is moved outward by `margin_rings`.
  void mark_too_near(const Team& team, Scratch scratch, double margin_rings) const {
    double* past = scratch.take<double>(mesh.spokes * mesh.rows);
    team.items(mesh.spokes, [&](int spoke) { mark_spoke(spoke, margin_rings, past + spoke * mesh.rows); });
  }

 private:
  bool is_lit_from_above(long long place) const {
    return field.from[place * mesh.rows + mesh.row_under(place, seed_km[place])] & bit(kAbove);
  }

  // Short of the critical distance the seed is still lit from above, and what rises is only a
  // reflection. `past` is how far beyond that distance each row's ray left the seed, and is carried
  // outward along the rays of the spoke.
  void mark_spoke(int spoke, double margin_rings, double* past) const {
    const double* x = mesh.distance_km;
    const int last = mesh.rings - 1;
    int first = 0;
    while (first <= last && is_lit_from_above(mesh.place(first, spoke))) ++first;
    const double critical_km = first > last ? 4 * x[last] : first ? x[first] : -4 * x[last];

    for (int ring = 0; ring <= last; ++ring) {
      const long long place = mesh.place(ring, spoke), inner = place - mesh.spokes;
      const double* time = field.time + place * mesh.rows;
      const int seed = mesh.row_under(place, seed_km[place]);
      const int before = greater(ring - 1, 0), after = lesser(ring + 1, last);
      const double margin_km = margin_rings * (x[after] - x[before]) / (after - before);
      for (int k = seed; k < mesh.rows; ++k) past[k] = x[ring] - critical_km;
      for (int k = seed - 1; k >= 0; --k) {
        const double depth = mesh.row_km(place, k), thickness = mesh.row_km(place, k + 1) - depth;
        double from_inner = 0;
        if (ring > 0 && thickness >= kThinKm) {
          const double run = (x[ring] - x[ring - 1]) * (1 - mesh.curvature * depth);
          const double down = (time[k + 1] - time[k]) / thickness;
          const double tilt = (depth - mesh.row_km(inner, k)) / run;
          const double outward = greater((time[k] - field.time[inner * mesh.rows + k]) / run - tilt * down, 0.0);
          const double rising = greater(outward * tilt - down, 1e-9) / thickness;
          from_inner = (past[k] - past[k + 1]) * (outward / (outward + rising * run));
        }
        past[k] = past[k + 1] + from_inner;
        if (past[k] < margin_km) field.from[place * mesh.rows + k] |= bit(kTooNear);
      }
    }
  }
};

}  // namespace polar
