// A ray that is reflected at the surface, and traced down through the mesh's layers.
#pragma once

#include "eikonal/polar_mesh.h"

namespace polar {

// A wave that meets the surface at less than this angle is running along it.
constexpr double kGrazingRad = 0.03;
// Shallower water has no reflection of its own.
constexpr double kLeastWaterKm = 0.01;

// A value, and its change per km outward and per km clockwise.
struct Sloped {
  double value, out, side;
  Sloped plus(double factor, Sloped b) const {
    return {value + factor * b.value, out + factor * b.out, side + factor * b.side};
  }
};

struct Ray {
  double time = kNoArrival;  // NaN once it has ended
  double distance, spoke, depth;
  double out, side, down;  // its slowness
  int ring, knot;          // at or before it
  double radius_km;        // of its ring, at its depth
  bool is_at_base;         // of its layer, and not yet refracted
  bool is_alive() const { return arrives(time); }
};

// Interpolates among the four columns about a ray.
class Patch {
 public:
  Patch(const Mesh& mesh, Ray& ray) {
    const double* x = mesh.distance_km;
    while (ray.ring + 2 < mesh.rings && ray.distance > x[ray.ring + 1]) ++ray.ring;
    while (ray.ring > 0 && ray.distance < x[ray.ring]) --ray.ring;
    const double spoke = mesh.is_circle
                             ? ray.spoke - mesh.spokes * floor(ray.spoke / mesh.spokes)
                             : clamp(ray.spoke, 0.0, mesh.spokes - 1.0);
    const int j = lesser(int(spoke), mesh.spokes - (mesh.is_circle ? 1 : 2));
    for (int c = 0; c < 4; ++c) place_[c] = mesh.place(ray.ring + c / 2, mesh.turn(j, c % 2));
    const double shrink = 1 - mesh.curvature * ray.depth,
                 per_km = 1 / (x[ray.ring + 1] - x[ray.ring]);
    out_ = lesser((ray.distance - x[ray.ring]) * per_km, 1.0);
    side_ = spoke - j;
    per_out_ = per_km / shrink;
    per_side_ = 1 / (ray.radius_km * mesh.spoke_step_rad);
  }

  Sloped of(const double* values, int stride, int item) const {
    const auto at = [&](int c) { return values[place_[c] * stride + item]; };
    const double near_rise = at(1) - at(0), far_rise = at(3) - at(2);
    const double near = at(0) + near_rise * side_, far = at(2) + far_rise * side_;
    return {near + (far - near) * out_, (far - near) * per_out_,
            (near_rise + (far_rise - near_rise) * out_) * per_side_};
  }

 private:
  long long place_[4];
  double out_, side_, per_out_, per_side_;
};

// The layer that a ray is in.
struct Layer {
  Sloped bottom, speed;  // the second is at the ray
  double gradient;       // of the speed, with depth
};

// Sends the ray down (`sinking` is +1) or up (-1) from a sloping surface, along which its time
// changes as `time` says.
inline void cross(Ray& ray, Sloped surface, Sloped time, double slowness, double least_rad,
                  int sinking = 1) {
  const double norm = 1 + surface.out * surface.out + surface.side * surface.side;
  const double lean = time.out * surface.out + time.side * surface.side;
  const double normal2 =
      lean * lean + norm * (slowness * slowness - time.out * time.out - time.side * time.side);
  ray.down = (lean + sinking * sqrt(greater(normal2, 0.0))) / norm;
  ray.out = time.out - ray.down * surface.out;
  ray.side = time.side - ray.down * surface.side;
  if (!(normal2 > square(least_rad * slowness) && sinking * ray.down > 0)) ray.time = kNoArrival;
}

// How the ray's time changes along a surface that it has reached.
inline Sloped time_along(const Ray& ray, Sloped surface) {
  return {ray.time, ray.out + ray.down * surface.out, ray.side + ray.down * surface.side};
}

// A wave at the top of the solid Earth. Arrays are [ring][spoke].
struct Incidence {
  const double *surface_km, *time;
  // If this is not null, the wave goes on up through the water and is reflected from its top.
  const double* water_km;
  double water_km_s;
};

class Tracer {
 public:
  explicit Tracer(const Mesh& mesh) : mesh_(mesh) {}

  Ray launch(int ring, int spoke, const Incidence& wave) const {
    const long long place = mesh_.place(ring, spoke);
    Ray ray{wave.time[place], mesh_.distance_km[ring], double(spoke), wave.surface_km[place],
            0, 0, 0, lesser(ring, mesh_.rings - 2), 0, 0, false};
    if (!ray.is_alive()) return ray;
    ray.radius_km = radius_km(ray);
    const Sloped surface = slopes(wave.surface_km, wave.time, ring, spoke, ray);
    Sloped time = slopes(wave.time, wave.time, ring, spoke, ray);
    if (wave.water_km) {
      cross(ray, surface, time, 1 / wave.water_km_s, 0, -1);
      bounce(ray, surface, wave.water_km[place], 1 / wave.water_km_s);
      if (!ray.is_alive()) return ray;
      ray.depth = Patch(mesh_, ray).of(wave.surface_km, 1, 0).value;
      time = time_along(ray, surface);
    }
    cross(ray, surface, time, 1 / enter(Patch(mesh_, ray), ray).speed.value, kGrazingRad);
    return ray;
  }

  // A ray that stops on a discontinuity has arrived there, whether or not it can cross.
  void descend(Ray& ray, double depth_km) const {
    while (ray.is_alive() && ray.depth < depth_km - kThinKm) {
      const Patch patch(mesh_, ray);
      const Sloped top = ray.is_at_base ? patch.of(mesh_.knot_km, mesh_.knots, ++ray.knot) : Sloped{};
      const Layer layer = enter(patch, ray);
      if (ray.is_at_base) cross(ray, top, time_along(ray, top), 1 / layer.speed.value, 0);
      if (!ray.is_alive()) return;
      const double closing =
          1 - (layer.bottom.out * ray.out + layer.bottom.side * ray.side) / ray.down;
      const double to_bottom = closing > 0 ? (layer.bottom.value - ray.depth) / closing : kInfinity;
      ray.is_at_base = to_bottom <= depth_km - ray.depth + kThinKm && ray.knot + 2 < mesh_.knots;
      step(ray, layer, ray.is_at_base ? to_bottom : depth_km - ray.depth);
    }
  }

 private:
  double radius_km(const Ray& ray) const {
    // The series of sin(x) / x; a depth phase is traced no farther than a radian or two.
    const double angle2 = square(mesh_.curvature * ray.distance);
    const double sinc = 1 - angle2 / 6 * (1 - angle2 / 20 * (1 - angle2 / 42));
    return ray.distance * sinc * (1 - mesh_.curvature * ray.depth);
  }

  // Differences across a column, over those of its neighbours that the wave reaches.
  Sloped slopes(const double* values, const double* surface_s, int ring, int spoke,
                const Ray& ray) const {
    const double own = values[mesh_.place(ring, spoke)];
    const auto across = [&](int rings, int spokes) {
      double sum = 0, weight = 0;
      for (int sign = -1; sign <= 1; sign += 2) {
        const int i = ring + sign * rings, j = mesh_.turn(spoke, sign * spokes);
        if (i < 0 || i >= mesh_.rings || j < 0 || !arrives(surface_s[mesh_.place(i, j)])) continue;
        const double gap =
            rings ? (mesh_.distance_km[i] - ray.distance) * (1 - mesh_.curvature * ray.depth)
                  : sign * ray.radius_km * mesh_.spoke_step_rad;
        sum += (values[mesh_.place(i, j)] - own) / (gap * fabs(gap));
        weight += 1 / fabs(gap);
      }
      return sum / weight;
    };
    return {own, across(1, 0), across(0, 1)};
  }

  // Passes any layers that end above the ray, or have no thickness here.
  Layer enter(const Patch& patch, Ray& ray) const {
    const auto knot = [&](const double* values, int n) { return patch.of(values, mesh_.knots, n); };
    Sloped top = knot(mesh_.knot_km, ray.knot), bottom = knot(mesh_.knot_km, ray.knot + 1);
    while (bottom.value < greater(ray.depth, top.value) + kThinKm && ray.knot + 2 < mesh_.knots) {
      top = bottom;
      bottom = knot(mesh_.knot_km, ++ray.knot + 1);
    }
    const Sloped upper = knot(mesh_.speed_km_s, ray.knot);
    const Sloped rise = knot(mesh_.speed_km_s, ray.knot + 1).plus(-1, upper);
    const double per_km = 1 / greater(bottom.value - top.value, kThinKm);
    const double part = clamp((ray.depth - top.value) * per_km, 0.0, 1.0);
    const Sloped level = top.plus(part, bottom.plus(-1, top));
    const double gradient = rise.value * per_km;
    return {bottom, upper.plus(part, rise).plus(-gradient, {0, level.out, level.side}), gradient};
  }

  // Takes a rising ray to the level top of the water, and back to a floor that keeps its slope.
  void bounce(Ray& ray, Sloped floor, double water_km, double slowness) const {
    const double deepening = floor.out * ray.out + floor.side * ray.side;
    ray.down = -ray.down;
    // Each leg's length over its slowness.
    const double up = water_km / ray.down, back = (water_km + deepening * up) / (ray.down - deepening);
    const double turn = ray.side * (up + back) / ray.radius_km;
    ray.time += square(slowness) * (up + back);
    ray.distance += ray.out * (up + back);
    ray.spoke += turn / mesh_.spoke_step_rad;
    ray.radius_km = radius_km(ray);
    if (!(water_km > kLeastWaterKm && back > 0 && is_inside(ray, turn))) ray.time = kNoArrival;
  }

  // `turn` is the angle about the station that the ray has just moved through.
  bool is_inside(const Ray& ray, double turn) const {
    return ray.distance > 0 && ray.distance < 2 * mesh_.distance_km[mesh_.rings - 1] && fabs(turn) <= 0.2;
  }

  // Exact where the square of the vertical slowness is linear in depth, as it is near a turn.
  void step(Ray& ray, const Layer& layer, double drop) const {
    const double k = mesh_.curvature, shrink = 1 - k * ray.depth,
                 spread = shrink / (shrink - k * drop);
    const double level2 = ray.out * ray.out + ray.side * ray.side, slowness = 1 / layer.speed.value;
    const double down2 = slowness * slowness - level2;
    const double next2 =
        1 / square(layer.speed.value + layer.gradient * drop) - level2 * spread * spread;
    if (!(down2 > 0 && next2 > 0)) {
      ray.time = kNoArrival;
      return;
    }
    const double down = sqrt(down2), next = sqrt(next2);
    // The integral of length over slowness, by which the ray moves along its slowness vector.
    const double path = 2 * drop / (down + next), pull = -slowness * slowness * slowness * path;
    const double out = ray.out + pull * layer.speed.out / 2,
                 side = ray.side + pull * layer.speed.side / 2;
    const double turn = side * spread * path / ray.radius_km;
    ray.time += path * ((down2 + down * next + next2) / 3 + (out * out + side * side) * spread +
                        pull * (out * layer.speed.out + side * layer.speed.side) / 2);
    ray.distance += out * spread * path / shrink;
    ray.spoke += turn / mesh_.spoke_step_rad;
    ray.depth += drop;
    // The local axes turn with the spoke, which keeps a level ray on its great circle.
    const double twist = turn * (1 - square(k * ray.distance) / 2);
    ray.out = (ray.out + pull * layer.speed.out + twist * side) * spread;
    ray.side = (ray.side + pull * layer.speed.side - twist * out) * spread;
    ray.down = next;
    ray.radius_km = radius_km(ray);
    if (!is_inside(ray, turn)) ray.time = kNoArrival;
  }

  const Mesh& mesh_;
};

}  // namespace polar
