// Stages one and two: what the tables predict at a node, and the residuals that follow.
#pragma once

#include "search/lookup.h"

namespace gridloc {

struct Prediction {
  Real value;  // NaN where nothing arrives
  Real per_x, per_y, per_depth;
  Real penalty;
  Int tile;
  Mask beyond;
};

GL_INLINE Real dot(const Vector& a, const Vector& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }

// A path, and how it changes as the node moves.
struct Geometry {
  Path path, per_x, per_y;

  Geometry() = default;
  GL_INLINE Geometry(const Volume& volume, const Observation& o, const Site& site, float curvature,
                     bool with_azimuth) {
    const Vector d = {site.epicentre.x - o.x, site.epicentre.y - o.y, site.epicentre.z - o.z};
    const Real chord = root(dot(d, d) + 1e-12f), inverse = 1.0f / chord;
    path = {chord, splat(0)};
    per_x = {dot(d, site.per_x) * inverse, splat(0)};
    per_y = {dot(d, site.per_y) * inverse, splat(0)};
    if (!with_azimuth) return;
    // east = pole x up and north = up x east; they share a length, which the angle ignores.
    const float ux = curvature * o.x, uy = curvature * o.y, uz = 1 + curvature * o.z;
    const float ex = volume.pole_y * uz - volume.pole_z * uy, ey = volume.pole_z * ux,
                ez = -volume.pole_y * ux;
    const Vector east = {splat(ex), splat(ey), splat(ez)};
    const Vector north = {splat(uy * ez - uz * ey), splat(uz * ex - ux * ez), splat(ux * ey - uy * ex)};
    const Real e = dot(east, d), n = dot(north, d), scale = (180 / kPi) / (e * e + n * n + 1e-12f);
    path.azimuth_deg = azimuth_deg(e, n);
    per_x.azimuth_deg = (n * dot(east, site.per_x) - e * dot(north, site.per_x)) * scale;
    per_y.azimuth_deg = (n * dot(east, site.per_y) - e * dot(north, site.per_y)) * scale;
  }

  GL_INLINE Prediction predict(const Sample& s, Real penalty, Int tile) const {
    return {s.value,
            s.per_chord * per_x.chord + s.per_deg * per_x.azimuth_deg,
            s.per_chord * per_y.chord + s.per_deg * per_y.azimuth_deg,
            s.per_depth,
            penalty,
            tile,
            s.beyond};
  }
};

// Follows a tile's stand-ins until one of them has an arrival.
GL_INLINE Sample look_up_chain(const Tables& tables, int tile, const Site& site, const Path& path,
                               Real& penalty, Int& tile_used) {
  Sample s = {no_arrival(), Real{}, Real{}, Real{}, Mask{}};
  for (float cost = 0; tile >= 0; tile = tables.with_stand_ins ? tables.tiles[tile].stand_in : -1) {
    const Mask missing = is_missing(s.value);
    if (!any(missing)) break;
    s = choose(missing, look_up(tables, tables.tiles[tile], site, path), s);
    penalty = missing ? splat(cost) : penalty;
    tile_used = missing ? Int{} + tile : tile_used;
    cost += tables.tiles[tile].penalty;
  }
  return s;
}

// Any kind of observation. The inner loop comes here only for what it cannot do itself.
GL_OUTLINE Prediction predict(const Tables& tables, const Volume& volume, const Observation& o,
                              const Site& site) {
  const Geometry geometry(volume, o, site, tables.curvature, true);
  const Path& path = geometry.path;
  Real penalty = splat(0), other_penalty = splat(0);
  Int tile = Int{} + o.tile, other_tile = tile;
  if (o.kind == kOriginTime || o.kind >= kEast) {
    const Real x = splat(o.kind == kEast), y = splat(o.kind == kNorth), z = splat(o.kind == kDepth);
    return {x * site.x + y * site.y + z * site.depth, x, y, z, penalty, tile, Mask{}};
  }
  if (o.kind == kBackAzimuth)
    return geometry.predict({path.azimuth_deg, splat(0), splat(1), splat(0), Mask{}}, penalty, tile);
  const Sample s = look_up_chain(tables, o.tile, site, path, penalty, tile);
  if (o.kind == kTime) return geometry.predict(s, penalty, tile);

  // Slowness is a difference too: of one phase, a short step apart.
  const bool slowness = o.kind == kSlowness;
  const Real step = slowness ? (0.5f + 0.01f * path.chord) * half_arc_cosine2(path.chord, tables.curvature) : splat(0);
  const Sample t = look_up_chain(tables, slowness ? o.tile : o.other_tile, site,
                                 {path.chord + step, path.azimuth_deg}, other_penalty, other_tile);
  const Real scale = slowness ? -111.194927f * root(half_arc_cosine2(path.chord + step / 2.0f, tables.curvature)) / step : splat(1);
  const Sample difference = {(s.value - t.value) * scale, (s.per_chord - t.per_chord) * scale,
                             (s.per_deg - t.per_deg) * scale, (s.per_depth - t.per_depth) * scale,
                             Mask(s.beyond | t.beyond)};
  return geometry.predict(difference, penalty, tile);
}

// The quick way to predict the times of one site in turn. A station's picks are next to one
// another, and share their geometry and often their cell.
struct PlainTimes {
  Geometry geometry = {};
  Cell cell = {};
  const Observation* placed = nullptr;

  // False unless `o` is a time that its own tile has in every lane.
  GL_INLINE bool predict(const Tables& tables, const Volume& volume, const Observation& o,
                         const Site& site, Prediction& p) {
    if (o.kind != kTime) return false;
    const Tile& tile = tables.tiles[o.tile];
    if (!placed || placed->x != o.x || placed->y != o.y || !same_grid(tile, tables.tiles[placed->tile])) {
      geometry = Geometry(volume, o, site, tables.curvature, tile.sheets_per_deg != 0);
      cell = cell_of(tables, tile, site, geometry.path);
      placed = &o;
    }
    p = geometry.predict(read_cell(tables, tile, cell), Real{}, Int{});
    return !any(tile.farther < 0 ? is_missing(p.value) : Mask(is_missing(p.value) | p.beyond));
  }
};

// Observed minus predicted, with the origin time still in it.
GL_INLINE Real residual(const Observation& o, Real predicted) {
  const Real r = o.value - predicted;
  return o.kind == kBackAzimuth ? r - 360.0f * nearest_whole(r * (1.0f / 360)) : r;
}

// One value for each observation of the event and each lane.
struct Row {
  float* data;
  int stride;
  GL_INLINE Real operator[](int i) const { return load(data + i * stride); }
  GL_INLINE void set(int i, Real v) const { store(data + i * stride, v); }
};

// A problem, with scratch rows that belong to the caller's lanes alone.
struct Fit {
  const Tables& tables;
  const Problem& problem;
  const Volume& volume;
  const Observation* observations;
  int count;
  Row residual, weight, z, slope[3], spare[2];
  Row shift;  // turns the observed values into simulated ones
  bool simulated, free_epicentre, free_depth;
  Real earliest, latest;
};

// `scratch` is the caller's first lane; a row holds `stride` floats for each observation.
GL_INLINE Fit fit_of(const Tables& tables, const Problem& problem, float* scratch, int stride) {
  const Volume& volume = problem.volume;
  const auto row = [&](int k) { return Row{scratch + k * stride, kScratchRows * stride}; };
  return {tables, problem, volume, problem.observations, problem.count,
          row(0), row(1), row(2), {row(3), row(4), row(5)}, {row(6), row(7)}, row(8),
          false, !volume.fixed_epicentre, volume.bottom_km > volume.top_km,
          splat(volume.earliest), splat(volume.latest)};
}

GL_INLINE Fit holding(Fit fit, int held, Real time) {
  if (held == kHeldDepth || held == kHeldHypocentre) fit.free_depth = false;
  if (held == kHeldEpicentre || held == kHeldHypocentre) fit.free_epicentre = false;
  if (held == kHeldTime) fit.earliest = fit.latest = time;
  return fit;
}

struct Shortfall {
  Real penalty;
  Real missing, present;  // counts of observations
};

// Fills fit.residual, fit.weight (0 where nothing arrives) and, if asked, fit.slope.
template <bool kSlopes>
GL_OUTLINE Shortfall form_residuals(const Fit& fit, const Node& node) {
  Shortfall total = {splat(0), splat(0), splat(0)};
  const auto keep = [&](int i, Real residual, Real weight, const Prediction& p, Mask missing) {
    if (fit.simulated) residual += fit.shift[i];
    fit.residual.set(i, missing ? splat(0) : residual);
    fit.weight.set(i, missing ? splat(0) : weight);
    if (!kSlopes) return;
    fit.slope[0].set(i, missing ? splat(0) : p.per_x);
    fit.slope[1].set(i, missing ? splat(0) : p.per_y);
    fit.slope[2].set(i, missing ? splat(0) : p.per_depth);
  };
  const Site site = site_of(fit.tables, node);
  PlainTimes plain;
  for (int i = 0; i < fit.count; ++i) {
    const Observation& o = fit.observations[i];
    if (Prediction p; plain.predict(fit.tables, fit.volume, o, site, p)) {
      keep(i, o.value - p.value, splat(o.weight), p, Mask{});
      continue;
    }
    const Prediction p = predict(fit.tables, fit.volume, o, site);
    const Mask missing = is_missing(p.value);
    keep(i, residual(o, p.value), splat(o.weight), p, missing);
    total.missing += missing ? splat(1) : splat(0);
    total.penalty += missing ? splat(0) : p.penalty;
  }
  total.present = float(fit.count) - total.missing;
  return total;
}

}  // namespace gridloc
