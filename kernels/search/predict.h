// Stages one and two: what the tables predict at a node, and the residuals that follow.
#pragma once

#include "search/volume.h"

namespace gridloc {

// What every observation shares at a node.
struct Site {
  Vector epicentre;
  Real depth;
  Int row;  // the table row at or above it
  Real row_fraction;
};

GL_INLINE Site site_of(const Problem& problem, const Node& node) {
  const Settings& s = problem.settings;
  const Real bin = clamp((node.depth - problem.depth_km[0]) * s.bins_per_km, 0, s.depth_bins - 1);
  Int row = gather(problem.depth_bin, to_int(bin));
  Real above, below;
  for (;;) {
    gather_pair(problem.depth_km, row, above, below);
    const Mask deeper = (node.depth >= below) & (row < s.depths - 2);
    if (!any(deeper)) break;
    row = deeper ? row + 1 : row;
  }
  return {epicentre(node.x, node.y, s.curvature), node.depth, row,
          clamp((node.depth - above) / (below - above), 0, 1)};
}

// From the station to the epicentre.
struct Path {
  Real chord, azimuth_deg;
};

GL_INLINE Real station_azimuth(const Event& event, const Observation& o, const Vector& d,
                               float curvature) {
  const float ux = curvature * o.x, uy = curvature * o.y, uz = 1 + curvature * o.z;
  // east = pole x up and north = up x east; they share a length, which the angle ignores.
  const float ex = event.pole_y * uz - event.pole_z * uy, ey = event.pole_z * ux,
              ez = -event.pole_y * ux;
  const float nx = uy * ez - uz * ey, ny = uz * ex - ux * ez, nz = ux * ey - uy * ex;
  return azimuth_deg(ex * d.x + ey * d.y + ez * d.z, nx * d.x + ny * d.y + nz * d.z);
}

// Trilinear interpolation, giving a time. Off the tile's edge the value at the edge is kept, so
// that the search can find its way back, and `beyond` is set: such a time is never reported.
GL_INLINE Real look_up(const Problem& problem, const Tile& tile, const Site& site, const Path& path,
                       Mask& beyond) {
  const Real row = to_real(site.row) + site.row_fraction;
  const Mask too_deep = row > float(tile.depths - 1);
  beyond = Mask{};
  if (!any(!too_deep)) return no_arrival();
  const Int k = lesser(site.row, Int{} + (tile.depths - 2));
  const Real down = site.row_fraction + to_real(site.row - k);

  const Real wanted =
      (root(path.chord + tile.distance_knee_km) - tile.distance_root) * tile.distance_scale;
  const Real column = clamp(wanted, 0, tile.distances - 1);
  beyond = magnitude(wanted - column) > 1e-3f;
  const Int i = lesser(to_int(column), Int{} + (tile.distances - 2));
  const Real out = column - to_real(i);

  const int sheet_size = tile.distances * tile.depths;
  Int index = i * tile.depths + k;
  Real across = splat(tile.sheet_fraction);
  if (tile.sheets_per_deg != 0) {
    const float half_turn = (tile.sheets - 1) / (2 * tile.sheets_per_deg);
    Real turn = path.azimuth_deg - tile.first_azimuth_deg;
    turn -= 360.0f * nearest_whole((turn - half_turn) * (1.0f / 360));
    const Real sheet = clamp(turn * tile.sheets_per_deg, 0, tile.sheets - 1);
    beyond = beyond | (magnitude(turn * tile.sheets_per_deg - sheet) > 1e-3f);
    const Int j = lesser(to_int(sheet), Int{} + (tile.sheets - 2));
    across = sheet - to_real(j);
    index += j * sheet_size;
  }

  const float* values = problem.values + tile.offset;
  Real corner[4];
  for (int c = 0; c < 4; ++c) {
    Real above, below;
    gather_pair(values + (c / 2) * sheet_size + (c % 2) * tile.depths, index, above, below);
    corner[c] = blend(above, below, down);
  }
  Real time = blend(blend(corner[0], corner[1], out), blend(corner[2], corner[3], out), across);
  if (tile.is_mean_slowness) {
    const float curvature = problem.settings.curvature;
    const Real drop = site.depth - tile.sensor_depth_km;
    const Real shrink = (1.0f - curvature * site.depth) * (1 - curvature * tile.sensor_depth_km);
    time *= root(drop * drop + path.chord * path.chord * shrink);
  }
  return too_deep ? no_arrival() : time;
}

struct Prediction {
  Real value;  // NaN where nothing arrives
  Real penalty;
  Int tile;
  Mask beyond;
};

// Follows a tile's stand-ins until one of them has an arrival.
GL_INLINE void stand_in(const Problem& problem, int tile, const Site& site, const Path& path,
                        Prediction& p) {
  while (problem.tiles[tile].stand_in >= 0 && any(is_missing(p.value))) {
    const Mask missing = is_missing(p.value);
    p.penalty += missing ? splat(problem.tiles[tile].penalty) : splat(0);
    tile = problem.tiles[tile].stand_in;
    Mask beyond;
    const Real value = look_up(problem, problem.tiles[tile], site, path, beyond);
    p.value = missing ? value : p.value;
    p.tile = missing ? Int{} + tile : p.tile;
    p.beyond = missing ? beyond : p.beyond;
  }
}

// Everything but a time that its own table gives: kept out of the inner loop's way.
GL_OUTLINE void predict_further(const Problem& problem, const Observation& o, const Site& site,
                                const Path& path, Prediction& p) {
  if (o.kind == kBackAzimuth) {
    p.value = path.azimuth_deg;
    return;
  }
  stand_in(problem, o.tile, site, path, p);
  if (o.kind == kTime) return;
  // Slowness is a difference too: of one phase, a short step apart.
  const int tile = o.kind == kDifference ? o.other_tile : o.tile;
  const Real step = o.kind == kDifference ? splat(0) : 0.5f + 0.01f * path.chord;
  const Path other_path = {path.chord + step, path.azimuth_deg};
  Prediction other = {};
  other.value = look_up(problem, problem.tiles[tile], site, other_path, other.beyond);
  stand_in(problem, tile, site, other_path, other);
  p.value -= other.value;
  p.beyond = p.beyond | other.beyond;
  if (o.kind == kSlowness) {
    const Real sine = (path.chord + step / 2.0f) * (problem.settings.curvature / 2);
    p.value *= -111.194927f * root(1.0f - sine * sine) / step;
  }
}

GL_INLINE Prediction predict(const Problem& problem, const Event& event, const Observation& o,
                             const Site& site) {
  const Vector d = {site.epicentre.x - o.x, site.epicentre.y - o.y, site.epicentre.z - o.z};
  Path path = {root(d.x * d.x + d.y * d.y + d.z * d.z), splat(0)};
  Prediction p = {splat(0), splat(0), Int{} + o.tile, Mask{}};
  if (o.kind == kBackAzimuth || problem.tiles[o.tile].sheets_per_deg != 0)
    path.azimuth_deg = station_azimuth(event, o, d, problem.settings.curvature);
  if (o.kind != kBackAzimuth) p.value = look_up(problem, problem.tiles[o.tile], site, path, p.beyond);
  if (o.kind != kTime || any(is_missing(p.value))) {
    // Copies, so that the usual case can stay in registers.
    const Path same_path = path;
    Prediction further = p;
    predict_further(problem, o, site, same_path, further);
    p = further;
  }
  return p;
}

// Observed minus predicted, with the origin time still in it.
GL_INLINE Real residual(const Observation& o, Real predicted) {
  const Real r = (o.value - o.correction) - predicted;
  return o.kind == kBackAzimuth ? r - 360.0f * nearest_whole(r * (1.0f / 360)) : r;
}

// One value for each observation of the event and each lane.
struct Row {
  float* data;
  int stride;
  GL_INLINE Real operator[](int i) const { return load(data + i * stride); }
  GL_INLINE void set(int i, Real v) const { store(data + i * stride, v); }
};

// An event, with scratch rows that belong to the caller's lanes alone.
struct Fit {
  const Problem& problem;
  const Event& event;
  const Observation* observations;
  int count;
  Row residual, weight, z, slope[3];
};

// Fills fit.residual and fit.weight; the weight is 0 where nothing arrives.
struct Shortfall {
  Real penalty;
  Real missing, present;  // counts of observations
};

GL_OUTLINE Shortfall form_residuals(const Fit& fit, const Node& node) {
  constexpr float kBeyondPenalty = 4.0f;
  const Site site = site_of(fit.problem, node);
  Shortfall total = {splat(0), splat(0), splat(0)};
  for (int i = 0; i < fit.count; ++i) {
    const Observation& o = fit.observations[i];
    if (o.weight == 0) {
      fit.residual.set(i, splat(0));
      fit.weight.set(i, splat(0));
      continue;
    }
    const Prediction p = predict(fit.problem, fit.event, o, site);
    const Mask missing = is_missing(p.value);
    fit.residual.set(i, missing ? splat(0) : residual(o, p.value));
    fit.weight.set(i, missing ? splat(0) : splat(o.weight));
    total.present += 1.0f;
    total.missing += missing ? splat(1) : splat(0);
    total.penalty += missing ? splat(0) : p.beyond ? splat(kBeyondPenalty) : p.penalty;
  }
  total.present -= total.missing;
  return total;
}

}  // namespace gridloc
