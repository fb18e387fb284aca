// First-arrival times in a 3-D model, on the mesh of polar_mesh.h.
//
// Columns are solved whole, each from its four neighbours. Rays mostly run outward, so one pass
// over the rings settles nearly all, and no heap is needed. A column that changes wakes its
// downwind neighbours, and passes go inward and outward until none is awake.

#include "eikonal/polar_column.h"
#include "export.h"

namespace polar {
namespace {

// Stencils switch order, so a few nodes can flicker for ever between nearly equal times.
constexpr int kMostPasses = 9, kMostTurns = 4;
// A stencil spans five rings.
constexpr int kRingsKept = 5;

class Solver {
 public:
  Solver(const Mesh& mesh, const double* floor_km, const double* seed_km, double* time, Sides* from)
      : mesh_(mesh),
        floor_km_(floor_km),
        seed_km_(seed_km),
        time_(time),
        from_(from),
        solver_(mesh, !seed_km),
        columns_(kRingsKept * mesh.spokes, Column(mesh)),
        visited_(mesh.place(mesh.rings, 0)),
        awake_(visited_.size(), true),
        any_from_(visited_.size()) {}

  void run() {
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
  std::size_t index(Place p) const { return mesh_.place(p.ring, p.spoke); }
  bool is_known(Place p) const { return p.ring >= 0 && visited_[index(p)]; }
  double* times(Place p) const { return time_ + index(p) * mesh_.rows; }
  Sides* sides(Place p) const { return from_ + index(p) * mesh_.rows; }

  // Clockwise, then back, and so on.
  void settle_ring(int ring) {
    for (int turn = 0; turn < kMostTurns; ++turn)
      for (int n = 0; n < mesh_.spokes; ++n) {
        const Place at{ring, turn % 2 ? mesh_.spokes - 1 - n : n};
        if (!awake_[index(at)]) continue;
        // Where the last ring's waves all ran the other way, this turn's work would be redone.
        const Sides inner = ring ? any_from_[index({ring - 1, at.spoke})] : 0;
        if (turn > 0 || inner & bit(kLeft) || !(inner & bit(kRight))) solve(at);
      }
  }

  const Column& column(Place at) {
    Column& kept = columns_[mesh_.place(at.ring % kRingsKept, at.spoke)];
    if (kept.ring != at.ring) {
      kept.ring = at.ring;
      kept.move_to(mesh_, at.ring, at.spoke);
      kept.sample(mesh_, index(at));
      if (floor_km_) kept.level_off(floor_km_[index(at)], 1 / mesh_.speed_km_s[index(at) * mesh_.knots]);
      if (seed_km_) std::fill(kept.line.begin(), kept.line.end(), 1.0);
    }
    return kept;
  }

  Neighbour neighbour(Place last, Place at) {
    const double* x = mesh_.distance_km;
    const double across_km =
        at.spoke == last.spoke ? 0 : mesh_.radius_km(x[at.ring]) * mesh_.spoke_step_rad;
    return {&column(at), times(at), sides(at), std::abs(x[at.ring] - x[last.ring]) + across_km};
  }

  void solve(Place at) {
    const Column& own = column(at);
    const int free = seed_km_ ? own.row_under(seed_km_[index(at)]) : mesh_.rows;
    solver_.begin(own, free, times(at), sides(at));
    for (int side = kRight; side >= kInner; --side) {
      const Place near = beside(at, side, 1), far = beside(at, side, 2);
      if (is_known(near)) {
        solver_.consult(side, neighbour(at, near), neighbour(near, is_known(far) ? far : near));
      } else {
        solver_.ignore(side);
      }
    }
    solver_.solve(sides(is_known(at) || at.ring == 0 ? at : beside(at, kInner, 1)));
    wake_downwind(at);

    any_from_[index(at)] = solver_.keep(times(at), sides(at));
    visited_[index(at)] = true;
    awake_[index(at)] = false;
  }

  void wake_downwind(Place at) {
    for (int side = kInner; side <= kRight; ++side) {
      const Place near = beside(at, side, 1);
      if (near.ring >= 0 && !awake_[index(near)])
        awake_[index(near)] = solver_.has_news_for(side, is_known(at) ? times(at) : nullptr);
    }
  }

  const Mesh& mesh_;
  const double *floor_km_, *seed_km_;
  double* time_;
  Sides* from_;
  ColumnSolver solver_;
  std::vector<Column> columns_;
  std::vector<char> visited_, awake_;
  std::vector<Sides> any_from_;  // of all the rows of a column together
};

#ifdef GRIDLOC_HAS_AVX2
// The whole solver once more, inlined here so that it is compiled for the wider vectors.
__attribute__((target("avx2,fma"), flatten)) void run_with_avx2(Solver& solver) { solver.run(); }
#endif

}  // namespace
}  // namespace polar

// `floor_km` and `seed_km` have a depth for each column, or are null. With no seed, the times from
// the sensor. With one, `time` and `from` keep their values at and beneath it, and above it they
// become those of the wave that rises from there.
GRIDLOC_EXPORT void gridloc_polar_solve(const polar::Mesh* mesh, const double* floor_km,
                                        const double* seed_km, double* time, polar::Sides* from) {
  polar::Solver solver(*mesh, floor_km, seed_km, time, from);
#ifdef GRIDLOC_HAS_AVX2
  if (gridloc_lanes() >= 8) return polar::run_with_avx2(solver);
#endif
  solver.run();
}
