// The mesh of a 3-D solve: columns on rings about a station, with rows that follow the model.
//
// A column has the model's knots, between which speed is linear in depth. Its rows divide the
// space between knots in the same proportions as every other column's, so each discontinuity is
// one row however it dips, and a layer that pinches out leaves rows that coincide.
//
// Arrays are [ring][spoke][knot or row]. gridloc/_tables/polar/mesh.py mirrors the struct.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace polar {

// Depths closer than this coincide.
constexpr double kThinKm = 1e-5;

struct Mesh {
  int rings, spokes, knots, rows;
  int is_circle;
  double curvature, spoke_step_rad, sensor_km;
  const double* distance_km;  // the arc at sea level; the first is small, but not 0
  const double* row_knot;     // each row as a fractional index of knots
  const double *knot_km, *speed_km_s;

  std::size_t place(int ring, int spoke) const { return std::size_t(ring) * spokes + spoke; }
  // The spoke that many steps clockwise, or -1 off the edge of a sector.
  int turn(int spoke, int steps) const {
    const int j = spoke + steps;
    if (j >= 0 && j < spokes) return j;
    return is_circle ? (j < 0 ? j + spokes : j - spokes) : -1;
  }
  // The radius of the ring at this distance, as seen from the station's vertical.
  double radius_km(double arc_km) const {
    return curvature > 0 ? std::sin(curvature * arc_km) / curvature : arc_km;
  }
  double chord_km(int ring) const { return 2 * radius_km(distance_km[ring] / 2); }
  // The straight line from the sensor.
  double line_km(double chord, double depth) const {
    const double shrink = (1 - curvature * sensor_km) * (1 - curvature * depth);
    return std::sqrt((depth - sensor_km) * (depth - sensor_km) + chord * chord * shrink);
  }
};

// The neighbours from which a node's wave came, one bit for each.
enum Side { kInner, kOuter, kLeft, kRight, kAbove, kBelow };
using Sides = std::uint8_t;
constexpr Sides bit(int side) { return Sides(1 << side); }

// Where one column's nodes are.
struct Nodes {
  std::vector<double> depth, line;

  // Cells first_cell[n] to first_cell[n + 1] lie under knot n. Cell k is from row k to k + 1.
  std::vector<int> first_cell;

  explicit Nodes(const Mesh& mesh) : depth(mesh.rows), line(mesh.rows), first_cell(mesh.knots) {
    const double* bottoms = mesh.row_knot + 1;
    for (int n = 0; n < mesh.knots; ++n)
      first_cell[n] = std::upper_bound(bottoms, bottoms + mesh.rows - 1, n + 1e-9) - bottoms;
  }

  void move_to(const Mesh& mesh, int ring, int spoke) {
    const double* knot = mesh.knot_km + mesh.place(ring, spoke) * mesh.knots;
    depth[0] = knot[0];
    for (int n = 0; n + 1 < mesh.knots; ++n) {
      const double top = knot[n], thickness = knot[n + 1] - top;
      for (int k = first_cell[n]; k < first_cell[n + 1]; ++k)
        depth[k + 1] = top + thickness * (mesh.row_knot[k + 1] - n);
    }
    const double chord = mesh.chord_km(ring);
#pragma GCC ivdep
    for (int k = 0; k < mesh.rows; ++k) line[k] = mesh.line_km(chord, depth[k]);
  }

  // The first row at or beneath this depth, or else the last.
  int row_under(double depth_km) const {
    return std::lower_bound(depth.begin(), depth.end() - 1, depth_km - kThinKm) - depth.begin();
  }

  // Time over the straight line, from row k and the one beneath. Blending the two apart is exact
  // in a uniform medium, and along any line from the sensor.
  double mean_slowness(const double* time, int k, double depth_km) const {
    const double part = (depth_km - depth[k]) / std::max(depth[k + 1] - depth[k], kThinKm);
    return (time[k] + (time[k + 1] - time[k]) * part) / (line[k] + (line[k + 1] - line[k]) * part);
  }
};

}  // namespace polar
