// First-arrival times in a 3-D model, on the mesh of polar_mesh.h.
//
// Columns are solved whole, each from its four neighbours. Rays mostly run outward, so one pass
// over the rings settles nearly all, and no heap is needed. A column that changes wakes its
// downwind neighbours, and passes go inward and outward until none is awake.
//
// A ring is cut into arcs, and the nth column of every arc is solved at once, by a crew each. Those
// are too far apart to read one another, so a lone thread that takes them in turn gets the same
// times. It must keep to this order, since another would move a few nodes by milliseconds.
#pragma once

#include "eikonal/polar_column.h"

namespace polar {

// Stencils switch order, so a few nodes can flicker for ever between nearly equal times.
constexpr int kMostPasses = 9, kMostTurns = 4;
// A stencil spans five rings.
constexpr int kRingsKept = 5;
// The first columns of an arc are often solved twice. At this length that adds 1 to 10% in CRUST1.0.
constexpr int kArcSpokes = 18;

struct SweepMemory {
  double* columns_;  // [kept ring][spoke], each as a Column
  int* sampled_;     // the ring that each of those holds
  // For each place. The last is of all the rows of a column together.
  bool *visited_, *awake_;
  Sides* any_from_;
  char* crews_;
  long long crew_bytes_;

  SweepMemory(Scratch& scratch, const Mesh& mesh, int crews)
      : columns_(scratch.take<double>(mesh.place(kRingsKept, 0) * Column::kArrays * mesh.rows)),
        sampled_(scratch.take<int>(mesh.place(kRingsKept, 0))),
        visited_(scratch.take<bool>(mesh.places())),
        awake_(scratch.take<bool>(mesh.places())),
        any_from_(scratch.take<Sides>(mesh.places())) {
    Scratch one = {};
    ColumnMemory(one, mesh.rows);
    crew_bytes_ = one.used, crews_ = scratch.take<char>(crews * one.used);
  }

  ColumnMemory of(const Crew& crew, int rows) const {
    Scratch own = {crews_ + crew.number * crew_bytes_, 0};
    return {own, rows};
  }
};

// `floor_km` and `seed_km` have a depth for each column, or are null. With no seed, it finds the
// times from the sensor. With one, the field keeps its values at and beneath it, and above it they
// become those of the wave that rises from there.
class Sweep : SweepMemory {
 public:
  Sweep(const Team& team, Scratch scratch, const Mesh& mesh, const Field& field,
        const double* floor_km, const double* seed_km)
      : SweepMemory(scratch, mesh, Team::kCrews),
        team_(team),
        crew_(team.crew()),
        mesh_(mesh),
        field_(field),
        floor_km_(floor_km),
        seed_km_(seed_km),
        solver_(crew_, of(crew_, mesh.rows), mesh, !seed_km) {}

  void run() {
    team_.items(kRingsKept * mesh_.spokes, [&](int i) { sampled_[i] = -1; });
    team_.items(mesh_.places(), [&](int i) { visited_[i] = false, awake_[i] = true; });
    if (!seed_km_) team_.items(mesh_.spokes * mesh_.rows, [&](int i) { field_.from[i] = 0; });
    for (int pass = 0; pass < kMostPasses; ++pass)
      for (int n = 0; n < mesh_.rings; ++n) settle_ring(pass % 2 ? mesh_.rings - 1 - n : n);
  }

 private:
  struct Place {
    int ring, spoke;
  };
  // That many steps to one side; its ring is -1 off the mesh.
  Place beside(Place at, int side, int steps) const {
    const int move = side % 2 ? steps : -steps;
    const Place to =
        side < kLeft ? Place{at.ring + move, at.spoke} : Place{at.ring, mesh_.turn(at.spoke, move)};
    return to.ring < 0 || to.ring >= mesh_.rings || to.spoke < 0 ? Place{-1, 0} : to;
  }
  long long index(Place p) const { return mesh_.place(p.ring, p.spoke); }
  bool is_known(Place p) const { return p.ring >= 0 && visited_[index(p)]; }
  double* times(Place p) const { return field_.time + index(p) * mesh_.rows; }
  Sides* sides(Place p) const { return field_.from + index(p) * mesh_.rows; }

  // Clockwise, then back, and so on.
  void settle_ring(int ring) {
    const int spokes = mesh_.spokes, arcs = greater(spokes / kArcSpokes, 1);
    const int longest = (spokes + arcs - 1) / arcs;
    const auto is_awake = [&](int spoke) { return awake_[index({ring, spoke})]; };
    for (int turn = 0; turn < kMostTurns && team_.any(spokes, is_awake); ++turn)
      for (int n = 0; n < longest; ++n)
        team_.crews(arcs, [&](int arc) {
          const Place at{ring, arc * spokes / arcs + (turn % 2 ? longest - 1 - n : n)};
          if (at.spoke >= (arc + 1) * spokes / arcs || !is_awake(at.spoke)) return;
          // Where the last ring's waves all ran the other way, this turn's work would be redone.
          const Sides inner = ring ? any_from_[index({ring - 1, at.spoke})] : 0;
          if (turn > 0 || inner & bit(kLeft) || !(inner & bit(kRight))) solve(at);
        });
  }

  Column column(Place at) const {
    const long long slot = mesh_.place(at.ring % kRingsKept, at.spoke);
    const Column kept = Column::in(columns_ + slot * Column::kArrays * mesh_.rows, mesh_.rows);
    if (sampled_[slot] == at.ring) return kept;
    kept.sample(crew_, mesh_, at.ring, at.spoke, !seed_km_);
    crew_.once([&] {
      sampled_[slot] = at.ring;
      if (floor_km_)
        kept.level_off(mesh_.rows, floor_km_[index(at)], 1 / mesh_.speed_km_s[index(at) * mesh_.knots]);
    });
    return kept;
  }

  Neighbour neighbour(Place last, Place at) const {
    const double* x = mesh_.distance_km;
    const double across_km = at.spoke == last.spoke ? 0 : mesh_.radius_km[at.ring] * mesh_.spoke_step_rad;
    return {column(at), times(at), sides(at), fabs(x[at.ring] - x[last.ring]) + across_km};
  }

  void solve(Place at) {
    const int free = seed_km_ ? mesh_.row_under(index(at), seed_km_[index(at)]) : mesh_.rows;
    solver_.begin(column(at), at.ring, free, times(at), sides(at));
    for (int side = kRight; side >= kInner; --side) {
      const Place near = beside(at, side, 1), far = beside(at, side, 2);
      if (is_known(near)) {
        const Neighbour one = neighbour(at, near);
        solver_.consult(side, one, neighbour(near, is_known(far) ? far : near));
      } else {
        solver_.ignore(side);
      }
    }
    solver_.solve(sides(is_known(at) || at.ring == 0 ? at : beside(at, kInner, 1)));
    const ColumnSolver::Sources sources = solver_.sources();
    wake_downwind(at, sources.all);

    solver_.keep(times(at), sides(at));
    crew_.once([&] {
      any_from_[index(at)] = sources.any;
      visited_[index(at)] = true, awake_[index(at)] = false;
    });
  }

  void wake_downwind(Place at, Sides upwind) {
    for (int side = kInner; side <= kRight; ++side) {
      const Place near = beside(at, side, 1);
      if (near.ring < 0 || upwind & bit(side) || awake_[index(near)]) continue;
      if (solver_.has_news_for(side, is_known(at) ? times(at) : nullptr))
        crew_.once([&] { awake_[index(near)] = true; });
    }
  }

  const Team& team_;
  const Crew crew_;
  const Mesh& mesh_;
  const Field field_;
  const double *floor_km_, *seed_km_;
  ColumnSolver solver_;
};

}  // namespace polar
