// A travel time and its slopes, read from a tile.
#pragma once

#include "search/volume.h"

namespace gridloc {

// What every observation shares at a node.
struct Site {
  Vector epicentre, per_x, per_y;  // the last two are its derivatives
  Real x, y, depth;
  Int row;  // the table row at or above it
  Real row_fraction, rows_per_km;
};

GL_INLINE Site site_of(const Tables& tables, const Node& node) {
  const Real bin = clamp((node.depth - tables.depth_km[0]) * tables.bins_per_km, 0, tables.depth_bins - 1);
  Int row = gather(tables.depth_bin, to_int(bin));
  Real above, below;
  for (;;) {
    gather_pair(tables.depth_km, Offsets(row), above, below);
    const Mask deeper = (node.depth >= below) & (row < tables.depths - 2);
    if (!any(deeper)) break;
    row = deeper ? row + 1 : row;
  }
  const Real x = node.x, y = node.y, k = splat(tables.curvature);
  const Real shrink = root(greater(1.0f - (x * x + y * y) * (k * k / 4.0f), splat(1e-6f)));
  const Real bend = k * k / (-4.0f * shrink);
  return {epicentre(x, y, tables.curvature),
          {shrink + bend * x * x, bend * x * y, -k * x},
          {bend * x * y, shrink + bend * y * y, -k * y},
          x,
          y,
          node.depth,
          row,
          clamp((node.depth - above) / (below - above), 0, 1),
          1.0f / (below - above)};
}

// From the station to the epicentre.
struct Path {
  Real chord, azimuth_deg;
};

// A quantity that depends on the path and the depth; NaN where nothing arrives. The compiler
// drops the slopes wherever they go unused.
struct Sample {
  Real value, per_chord, per_deg, per_depth;
  Mask beyond;
};

GL_INLINE Sample choose(Mask m, const Sample& a, const Sample& b) {
  return {m ? a.value : b.value, m ? a.per_chord : b.per_chord, m ? a.per_deg : b.per_deg,
          m ? a.per_depth : b.per_depth, m ? a.beyond : b.beyond};
}

// Where a path ends in a tile. Tiles with one grid, such as a station's P and S, can share it.
struct Cell {
  Int index;
  Real out, across, down;  // fractions of the cell, in distance, azimuth and depth
  Real chord_root, rows_per_km;  // the first is how the chord grows with the axis's square root, halved
  Mask too_far, is_held, aside;
  Real line;              // straight from the sensor
  Real level, steepness;  // the line times its slopes, by chord and by depth
};

GL_INLINE bool same_grid(const Tile& a, const Tile& b) {
  return a.sheets == b.sheets && a.distances == b.distances && a.depths == b.depths &&
         a.is_mean_slowness == b.is_mean_slowness && a.sheet_fraction == b.sheet_fraction &&
         a.first_azimuth_deg == b.first_azimuth_deg && a.sheets_per_deg == b.sheets_per_deg &&
         a.distance_knee_km == b.distance_knee_km && a.distance_root == b.distance_root &&
         a.distance_scale == b.distance_scale && a.sensor_depth_km == b.sensor_depth_km;
}

// The squared cosine of half the arc, which is how fast the chord grows with the arc.
GL_INLINE Real half_arc_cosine2(Real chord, float curvature) {
  return greater(1.0f - chord * chord * (curvature * curvature / 4), splat(1e-7f));
}

// Past the tile's end its last cell is carried on for a short way, and then held, so that no pick
// walls the search in. `beyond` is set there, and such a time is never reported.
GL_INLINE Cell cell_of(const Tables& tables, const Tile& tile, const Site& site, const Path& path) {
  Cell c;
  const Int k = lesser(site.row, Int{} + (tile.depths - 2));
  c.down = site.row_fraction + to_real(site.row - k);
  c.rows_per_km = site.rows_per_km;

  Real along = c.chord_root = root(path.chord + tile.distance_knee_km);
  if (tile.is_distant) {
    const Real cosine = root(half_arc_cosine2(path.chord, tables.curvature)), straightness = root((1.0f + cosine) / 2.0f);
    along = root(path.chord / straightness + tile.distance_knee_km);
    c.chord_root = along * cosine / straightness;
  }
  const Real wanted = (along - tile.distance_root) * tile.distance_scale;
  const Real column = clamp(wanted, 0, tile.distances - 1);
  const Int i = lesser(to_int(column), Int{} + (tile.distances - 2));
  c.too_far = magnitude(wanted - column) > 1e-3f;
  const Real carried = clamp(wanted, 0, 1.03f * (tile.distances - 1));
  c.is_held = carried != wanted;
  c.out = carried - to_real(i);

  c.index = i * tile.depths + k;
  c.across = splat(tile.sheet_fraction);
  c.aside = Mask{};
  if (tile.sheets_per_deg != 0) {
    const float half_turn = (tile.sheets - 1) / (2 * tile.sheets_per_deg);
    Real turn = path.azimuth_deg - tile.first_azimuth_deg;
    turn -= 360.0f * nearest_whole((turn - half_turn) * (1.0f / 360));
    const Real sheet = clamp(turn * tile.sheets_per_deg, 0, tile.sheets - 1);
    c.aside = magnitude(turn * tile.sheets_per_deg - sheet) > 1e-3f;
    const Int j = lesser(to_int(sheet), Int{} + (tile.sheets - 2));
    c.across = sheet - to_real(j);
    c.index += j * (tile.distances * tile.depths);
  }

  c.line = splat(1), c.level = c.steepness = splat(0);
  if (!tile.is_mean_slowness) return c;
  const float curvature = tables.curvature;
  const float sensor_shrink = 1 - curvature * tile.sensor_depth_km;
  const Real dz = site.depth - tile.sensor_depth_km;
  c.level = path.chord * (1.0f - curvature * site.depth) * sensor_shrink;
  c.steepness = dz - path.chord * path.chord * (curvature * sensor_shrink / 2);
  c.line = root(dz * dz + path.chord * c.level + 1e-12f);
  return c;
}

// Trilinear interpolation.
GL_INLINE Sample read_cell(const Tables& tables, const Tile& tile, const Cell& c) {
  const float* values = tables.values + tile.offset;
  const int sheet_size = tile.distances * tile.depths;
  const Offsets offsets(c.index);
  Real corner[4], drop[4];
  for (int k = 0; k < 4; ++k) {
    Real above, below;
    gather_pair(opaque(values + (k / 2) * sheet_size + (k % 2) * tile.depths), offsets, above, below);
    drop[k] = below - above;
    corner[k] = above + drop[k] * c.down;
  }
  const Real near = blend(corner[0], corner[2], c.across), far = blend(corner[1], corner[3], c.across);
  Sample s;
  s.value = c.down > 1.0f ? no_arrival() : blend(near, far, c.out);
  s.per_chord = c.is_held ? splat(0) : (far - near) * (tile.distance_scale / 2) / c.chord_root;
  s.per_deg = blend(corner[2] - corner[0], corner[3] - corner[1], c.out) * tile.sheets_per_deg;
  s.per_deg = c.aside ? splat(0) : s.per_deg;
  s.per_depth = blend(blend(drop[0], drop[2], c.across), blend(drop[1], drop[3], c.across), c.out) *
                c.rows_per_km;
  s.beyond = c.too_far | c.aside;
  if (!tile.is_mean_slowness) return s;

  const Real ratio = s.value / c.line;
  s.per_chord = s.per_chord * c.line + ratio * c.level;
  s.per_deg *= c.line;
  s.per_depth = s.per_depth * c.line + ratio * c.steepness;
  s.value *= c.line;
  return s;
}

// Off a 3-D tile's edge, the 1-D tile of the same phase takes over.
GL_INLINE Sample look_up(const Tables& tables, const Tile& tile, const Site& site, const Path& path) {
  const Sample near = read_cell(tables, tile, cell_of(tables, tile, site, path));
  if (tile.farther < 0 || !any(near.beyond)) return near;
  const Tile& farther = tables.tiles[tile.farther];
  return choose(near.beyond, read_cell(tables, farther, cell_of(tables, farther, site, path)), near);
}

}  // namespace gridloc
