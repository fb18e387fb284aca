// What is read from a solved field: a table's values, and the times at the surface.
#pragma once

#include "eikonal/polar_mesh.h"

namespace polar {

// Reads down one column, from `top_km`. Past the last row it extrapolates.
class Reader {
 public:
  Reader(const Mesh& whole, const Field& field, int ring, int spoke, double top_km)
      : mesh_(whole), place_(whole.place(ring, spoke)), chord_km_(whole.chord_km[ring]) {
    mesh_.rows = field.rows;
    time_ = field.time + place_ * field.rows, from_ = field.from + place_ * field.rows;
    last_ = greater(mesh_.row_under(place_, mesh_.row_km(place_, field.rows - 1) - 1e-3) - 1, 0);
    k_ = clamp(mesh_.row_under(place_, top_km + 2 * kThinKm) - 1, 0, last_);
    lower_km_ = mesh_.row_km(place_, k_ + 1);
  }

  double time(double depth_km) {
    while (k_ < last_ && lower_km_ <= depth_km + kThinKm) lower_km_ = mesh_.row_km(place_, ++k_ + 1);
    upper_km_ = mesh_.row_km(place_, k_);
    part_ = (depth_km - upper_km_) / greater(lower_km_ - upper_km_, kThinKm);
    if ((from_[k_] | from_[k_ + 1]) & bit(kTooNear)) return kNoArrival;
    return time_[k_] + (time_[k_ + 1] - time_[k_]) * part_;
  }

  // Time over the straight line. Blending the two apart is exact in a uniform medium, and along
  // any line from the sensor.
  double mean_slowness(double depth_km) {
    const double blended = time(depth_km);
    const double upper = mesh_.line_km(chord_km_, upper_km_), lower = mesh_.line_km(chord_km_, lower_km_);
    return blended / (upper + (lower - upper) * part_);
  }

 private:
  Mesh mesh_;
  const long long place_;
  const double chord_km_;
  const double* time_;
  const Sides* from_;
  int last_, k_;
  double upper_km_ = 0, lower_km_, part_ = 0;  // of the cell under row k, and the last depth in it
};

// A table of a wave that comes straight from the sensor, or back from a seed.
struct Reading {
  // Above `seed_km`, if that is not null, the second is read in place of the first.
  Field source, field;
  const double* seed_km;
  // If this is not null, a column has no times past its first node that is this deep.
  const double* deepest_km;
  bool is_mean_slowness;

  // Gives `keep` the value at each of the table's depths from `first` up to `end`.
  template <class Keep>
  void down(const Mesh& mesh, const Table& table, int ring, int spoke, int first, int end, Keep keep) const {
    constexpr double kRoundingKm = 1e-4;
    const double* depth = table.depth_km;
    const long long place = mesh.place(ring, spoke);
    int d = first;
    const auto read = [&](const Field& from, double above_km) {
      if (d == end || depth[d] >= above_km) return;
      for (Reader reader(mesh, from, ring, spoke, depth[d]); d < end && depth[d] < above_km; ++d) {
        const bool is_past = deepest_km && d > 0 && depth[d - 1] >= deepest_km[place] - kRoundingKm;
        keep(d, is_past ? kNoArrival : is_mean_slowness ? reader.mean_slowness(depth[d]) : reader.time(depth[d]));
      }
    };
    if (seed_km) read(field, seed_km[place] - kRoundingKm);
    read(source, kInfinity);
  }

  // A table that starts at the station has the mean of ring 0 there.
  void fill(const Team& team, const Mesh& mesh, const Table& table) const {
    const int has_centre = table.distance_km[0] == mesh.distance_km[0];
    team.items(table.sheets * table.distances, [&](int i) {
      const int sheet = i / table.distances, distance = i % table.distances;
      float* values = table.column(sheet, distance);
      if (distance >= has_centre)
        down(mesh, table, table.first_ring + distance, (table.first_spoke + sheet) % mesh.spokes, 0,
             table.depths, [&](int d, double value) { values[d] = value; });
    });
    team.items(has_centre * table.depths, [&](int d) {
      double sum = 0;
      for (int spoke = 0; spoke < mesh.spokes; ++spoke)
        down(mesh, table, 0, spoke, d, d + 1, [&](int, double value) { sum += value; });
      for (int sheet = 0; sheet < table.sheets; ++sheet) table.column(sheet, 0)[d] = sum / mesh.spokes;
    });
  }
};

// The times at the surface of one branch of a wave. Arrays are [ring][spoke].
//
// A field is the first arrival from beneath some depth, so in time a deeper branch overtakes it.
// Its slope rings for a few nodes past that kink, and a ray launched there would be too steep, and
// reach sources that no true ray does. So wherever a deeper branch has caught up, it alone is kept.
struct Branch {
  // A little over what two solves of one wave differ by.
  static constexpr double kSameWaveS = 0.02;
  const double* surface_km;
  double nearest_km;       // it has no times inside this distance
  const double* deeper_s;  // the earliest of the deeper branches, or null if there are none
  double *earliest_s, *time;

  void find(const Team& team, const Mesh& mesh, const Field& field) const {
    team.items(mesh.places(), [&](int place) {
      const int ring = place / mesh.spokes, spoke = place % mesh.spokes;
      const double depth = surface_km[place], deeper = deeper_s ? deeper_s[place] : kNoArrival;
      double own = Reader(mesh, field, ring, spoke, depth).mean_slowness(depth);
      own *= mesh.distance_km[ring] < nearest_km ? kNoArrival : mesh.line_km(mesh.chord_km[ring], depth);
      time[place] = own, earliest_s[place] = arrives(deeper) ? lesser(deeper, own) : own;
    });
    team.items(deeper_s ? mesh.places() : 0, [&](int place) {
      if (is_overtaken(mesh, place / mesh.spokes, place % mesh.spokes)) time[place] = kNoArrival;
    });
  }

  // Here and all around, so that a deeper branch's rays cover the cells that this one gives up.
  bool is_overtaken(const Mesh& mesh, int ring, int spoke) const {
    for (int i = greater(ring - 1, 0); i <= lesser(ring + 1, mesh.rings - 1); ++i)
      for (int step = -1; step <= 1; ++step) {
        const int j = mesh.turn(spoke, step);
        if (j >= 0 && !(deeper_s[mesh.place(i, j)] < earliest_s[mesh.place(i, j)] + kSameWaveS)) return false;
      }
    return true;
  }
};

}  // namespace polar
