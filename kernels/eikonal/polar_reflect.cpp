// The leg of a depth phase between the surface and the source.
//
// By reciprocity a wave from the station strikes the surface and is reflected down to the source.
// That is never a first arrival: the reflected rays cross, and the earliest path by way of the
// surface is just the direct wave. So this leg is traced. A ray leaves each column with the surface
// slowness of the incoming wave, bends through the 3-D model, and ends where it would turn. At each
// depth of the table, neighbouring rays span triangles, and a node takes the earliest that covers
// it.

#include "eikonal/polar_mesh.h"
#include "export.h"

namespace polar {
namespace {

// A wave that meets the surface at less than this angle is running along it.
constexpr double kGrazingRad = 0.03;

// A value, and its change per km outward and per km clockwise.
struct Sloped {
  double value, out, side;
  Sloped plus(double factor, Sloped b) const {
    return {value + factor * b.value, out + factor * b.out, side + factor * b.side};
  }
};

struct Ray {
  double time = NAN;  // NaN once it has ended
  double distance, spoke, depth;
  double out, side, down;  // its slowness
  int ring, knot;          // at or before it
  double radius_km;        // of its ring, at its depth
  bool is_alive() const { return !std::isnan(time); }
};

// Interpolates among the four columns about a ray.
class Patch {
 public:
  Patch(const Mesh& mesh, Ray& ray) {
    const double* x = mesh.distance_km;
    while (ray.ring + 2 < mesh.rings && ray.distance > x[ray.ring + 1]) ++ray.ring;
    while (ray.ring > 0 && ray.distance < x[ray.ring]) --ray.ring;
    const double spoke = mesh.is_circle
                             ? ray.spoke - mesh.spokes * std::floor(ray.spoke / mesh.spokes)
                             : std::clamp(ray.spoke, 0.0, mesh.spokes - 1.0);
    const int j = std::min(int(spoke), mesh.spokes - (mesh.is_circle ? 1 : 2));
    for (int c = 0; c < 4; ++c) place_[c] = mesh.place(ray.ring + c / 2, mesh.turn(j, c % 2));
    const double shrink = 1 - mesh.curvature * ray.depth,
                 per_km = 1 / (x[ray.ring + 1] - x[ray.ring]);
    out_ = std::min((ray.distance - x[ray.ring]) * per_km, 1.0);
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
  std::size_t place_[4];
  double out_, side_, per_out_, per_side_;
};

// The layer that a ray is in.
struct Layer {
  Sloped bottom, speed;  // the second is at the ray
  double gradient;       // of the speed, with depth
};

// Sends the ray down through a sloping surface, along which its time changes as `time` says.
void cross(Ray& ray, Sloped surface, Sloped time, double slowness, double least_rad) {
  const double norm = 1 + surface.out * surface.out + surface.side * surface.side;
  const double lean = time.out * surface.out + time.side * surface.side;
  const double normal2 =
      lean * lean + norm * (slowness * slowness - time.out * time.out - time.side * time.side);
  ray.down = (lean + std::sqrt(std::max(normal2, 0.0))) / norm;
  ray.out = time.out - ray.down * surface.out;
  ray.side = time.side - ray.down * surface.side;
  if (!(normal2 > std::pow(least_rad * slowness, 2) && ray.down > 0)) ray.time = NAN;
}

class Tracer {
 public:
  explicit Tracer(const Mesh& mesh) : mesh_(mesh) {}

  Ray launch(int ring, int spoke, const double* surface_km, const double* surface_s) const {
    const std::size_t place = mesh_.place(ring, spoke);
    Ray ray{surface_s[place],
            mesh_.distance_km[ring],
            double(spoke),
            surface_km[place],
            0,
            0,
            0,
            ring,
            0,
            0};
    if (!ray.is_alive()) return ray;
    ray.ring = std::min(ring, mesh_.rings - 2);
    ray.radius_km = radius_km(ray);
    const Layer layer = enter(Patch(mesh_, ray), ray);
    cross(ray, slopes(surface_km, surface_s, ring, spoke, ray),
          slopes(surface_s, surface_s, ring, spoke, ray), 1 / layer.speed.value, kGrazingRad);
    return ray;
  }

  void descend(Ray& ray, double depth_km) const {
    while (ray.is_alive() && ray.depth < depth_km - kThinKm) {
      const Layer layer = enter(Patch(mesh_, ray), ray);
      const double closing =
          1 - (layer.bottom.out * ray.out + layer.bottom.side * ray.side) / ray.down;
      const double to_bottom = closing > 0 ? (layer.bottom.value - ray.depth) / closing : INFINITY;
      const bool leaves = to_bottom <= depth_km - ray.depth + kThinKm && ray.knot + 2 < mesh_.knots;
      step(ray, layer, leaves ? to_bottom : depth_km - ray.depth);
      if (!leaves || !ray.is_alive()) continue;
      ++ray.knot;
      refract(ray, layer.bottom);
    }
  }

 private:
  double radius_km(const Ray& ray) const {
    // The series of sin(x) / x; a depth phase is traced no farther than a radian or two.
    const double angle2 = std::pow(mesh_.curvature * ray.distance, 2);
    const double sinc = 1 - angle2 / 6 * (1 - angle2 / 20 * (1 - angle2 / 42));
    return ray.distance * sinc * (1 - mesh_.curvature * ray.depth);
  }

  // Differences across a column, over those of its neighbours that the wave reaches.
  Sloped slopes(const double* values, const double* surface_s, int ring, int spoke,
                const Ray& ray) const {
    const double own = values[mesh_.place(ring, spoke)];
    const auto across = [&](int rings, int spokes) {
      double sum = 0, weight = 0;
      for (const int sign : {-1, 1}) {
        const int i = ring + sign * rings, j = mesh_.turn(spoke, sign * spokes);
        if (i < 0 || i >= mesh_.rings || j < 0 || std::isnan(surface_s[mesh_.place(i, j)]))
          continue;
        const double gap =
            rings ? (mesh_.distance_km[i] - ray.distance) * (1 - mesh_.curvature * ray.depth)
                  : sign * ray.radius_km * mesh_.spoke_step_rad;
        sum += (values[mesh_.place(i, j)] - own) / (gap * std::abs(gap));
        weight += 1 / std::abs(gap);
      }
      return sum / weight;
    };
    return {own, across(1, 0), across(0, 1)};
  }

  // Passes any layers that end above the ray, or have no thickness here.
  Layer enter(const Patch& patch, Ray& ray) const {
    const auto knot = [&](const double* values, int n) { return patch.of(values, mesh_.knots, n); };
    Sloped top = knot(mesh_.knot_km, ray.knot), bottom = knot(mesh_.knot_km, ray.knot + 1);
    while (bottom.value < std::max(ray.depth, top.value) + kThinKm && ray.knot + 2 < mesh_.knots) {
      top = bottom;
      bottom = knot(mesh_.knot_km, ++ray.knot + 1);
    }
    const Sloped upper = knot(mesh_.speed_km_s, ray.knot);
    const Sloped rise = knot(mesh_.speed_km_s, ray.knot + 1).plus(-1, upper);
    const double per_km = 1 / std::max(bottom.value - top.value, kThinKm);
    const double part = std::clamp((ray.depth - top.value) * per_km, 0.0, 1.0);
    const Sloped level = top.plus(part, bottom.plus(-1, top));
    const double gradient = rise.value * per_km;
    return {bottom, upper.plus(part, rise).plus(-gradient, {0, level.out, level.side}), gradient};
  }

  void refract(Ray& ray, Sloped surface) const {
    const Layer layer = enter(Patch(mesh_, ray), ray);
    const Sloped time{0, ray.out + ray.down * surface.out, ray.side + ray.down * surface.side};
    cross(ray, surface, time, 1 / layer.speed.value, 0);
  }

  // Exact where the square of the vertical slowness is linear in depth, as it is near a turn.
  void step(Ray& ray, const Layer& layer, double drop) const {
    const double k = mesh_.curvature, shrink = 1 - k * ray.depth,
                 spread = shrink / (shrink - k * drop);
    const double level2 = ray.out * ray.out + ray.side * ray.side, slowness = 1 / layer.speed.value;
    const double down2 = slowness * slowness - level2;
    const double next2 =
        std::pow(layer.speed.value + layer.gradient * drop, -2) - level2 * spread * spread;
    if (!(down2 > 0 && next2 > 0)) {
      ray.time = NAN;
      return;
    }
    const double down = std::sqrt(down2), next = std::sqrt(next2);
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
    const double twist = turn * (1 - std::pow(k * ray.distance, 2) / 2);
    ray.out = (ray.out + pull * layer.speed.out + twist * side) * spread;
    ray.side = (ray.side + pull * layer.speed.side - twist * out) * spread;
    ray.down = next;
    ray.radius_km = radius_km(ray);
    const bool is_inside =
        ray.distance > 0 && ray.distance < 2 * mesh_.distance_km[mesh_.rings - 1];
    if (!is_inside || std::abs(turn) > 0.2) ray.time = NAN;
  }

  const Mesh& mesh_;
};

// Where a ray meets one depth of the table, with its time's slopes per km of arc and per spoke.
struct Corner {
  double distance, spoke, time, per_km, per_spoke;
  int ring;
};

// Lowers the nodes of `sheet`, which is [ring][spoke], that lie within the triangle.
inline void cover(const Mesh& mesh, const Corner& a, const Corner& b, const Corner& c,
                  float* sheet) {
  const double area = (b.distance - a.distance) * (c.spoke - a.spoke) -
                      (c.distance - a.distance) * (b.spoke - a.spoke);
  if (std::isnan(a.time + b.time + c.time) || area == 0) return;
  constexpr double kSlack = 1e-6;
  const auto [left, right] = std::minmax({a.spoke, b.spoke, c.spoke});
  // Rays that have parted so widely say nothing about the space between them.
  if (!((right - left) * mesh.spoke_step_rad < 1)) return;
  const int first = std::ceil(left - kSlack), last = std::floor(right + kSlack);
  const double nearest = std::min({a.distance, b.distance, c.distance}) - kSlack;
  const double farthest = std::max({a.distance, b.distance, c.distance}) + kSlack;
  for (int i = std::min({a.ring, b.ring, c.ring});
       i < mesh.rings && mesh.distance_km[i] <= farthest; ++i) {
    const double x = mesh.distance_km[i];
    for (int j = first; j <= last && x >= nearest; ++j) {
      const auto share = [&](const Corner& p, const Corner& q) {
        return ((p.distance - x) * (q.spoke - j) - (q.distance - x) * (p.spoke - j)) / area;
      };
      // Half of each corner's own slope makes the blend exact for a quadratic.
      const auto reach = [&](const Corner& p) {
        return p.time + (p.per_km * (x - p.distance) + p.per_spoke * (j - p.spoke)) / 2;
      };
      const double u = share(b, c), v = share(c, a), w = 1 - u - v;
      const int spoke = mesh.turn(0, j % mesh.spokes);
      if (std::min({u, v, w}) < -kSlack || spoke < 0 || (!mesh.is_circle && spoke != j)) continue;
      float& node = sheet[mesh.place(i, spoke)];
      const float time = u * reach(a) + v * reach(b) + w * reach(c);
      if (!(node <= time)) node = time;
    }
  }
}

}  // namespace
}  // namespace polar

// Lowers `time`, which is [depth][ring][spoke] and NaN for no arrival, to the reflection of the
// wave that has the times `surface_s`. The mesh has the speeds of the reflected wave. So that a
// source just under the surface can be interpolated, rays are also run back up to `ceiling_km`.
GRIDLOC_EXPORT void gridloc_polar_reflect(const polar::Mesh* grid, const double* surface_km,
                                          const double* surface_s, const double* ceiling_km,
                                          int depths, const double* depth_km, float* time) {
  using namespace polar;
  const Mesh& mesh = *grid;
  const Tracer tracer(mesh);
  const std::size_t places = mesh.place(mesh.rings, 0);
  // Two rings of rays at a time, each as [spoke][depth].
  std::vector<Corner> inner(std::size_t(mesh.spokes) * depths), outer(inner.size());
  std::vector<int> inner_end(mesh.spokes), outer_end(mesh.spokes);
  for (int ring = 0; ring < mesh.rings; ++ring) {
    inner.swap(outer);
    inner_end.swap(outer_end);
    for (int spoke = 0; spoke < mesh.spokes; ++spoke) {
      Ray ray = tracer.launch(ring, spoke, surface_km, surface_s);
      int& d = outer_end[spoke];
      for (d = 0; d < depths && (tracer.descend(ray, depth_km[d]), ray.is_alive()); ++d) {
        const double shrink = 1 - mesh.curvature * ray.depth, rise = ray.depth - depth_km[d];
        const double path = -rise / ray.down, per_spoke = ray.radius_km * mesh.spoke_step_rad;
        const double slowness2 = ray.out * ray.out + ray.side * ray.side + ray.down * ray.down;
        Corner& corner = outer[std::size_t(spoke) * depths + d];
        corner = {
            ray.distance + ray.out * path / shrink,
            ray.spoke + ray.side * path / per_spoke,
            depth_km[d] < ceiling_km[mesh.place(ring, spoke)] ? NAN : ray.time + slowness2 * path,
            ray.out * shrink,
            ray.side * per_spoke,
            ray.ring};
        while (corner.ring > 0 && mesh.distance_km[corner.ring] > corner.distance) --corner.ring;
      }
    }
    for (int spoke = 0; ring && spoke < mesh.spokes; ++spoke) {
      const int next = mesh.turn(spoke, 1);
      if (next < 0) continue;
      const int end =
          std::min({inner_end[spoke], inner_end[next], outer_end[spoke], outer_end[next]});
      for (int d = 0; d < end; ++d) {
        const std::size_t here = std::size_t(spoke) * depths + d,
                          there = std::size_t(next) * depths + d;
        Corner b = inner[there], c = outer[there];
        b.spoke += spoke + 1 - next;
        c.spoke += spoke + 1 - next;
        cover(mesh, inner[here], b, c, time + d * places);
        cover(mesh, inner[here], c, outer[here], time + d * places);
      }
    }
  }
}
