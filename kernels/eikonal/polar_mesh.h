// The mesh of a 3-D solve: columns on rings about a station, with rows that follow the model.
//
// A column has the model's knots, between which speed is linear in depth. Its rows divide the
// space between knots in the same proportions as every other column's, so each discontinuity is
// one row however it dips, and a layer that pinches out leaves rows that coincide.
//
// Arrays are [ring][spoke][knot or row]. The CPU and the GPU share the polar_*.h headers, which use
// no standard library and only arithmetic that IEEE 754 fixes, so both give the same bits.
#pragma once

namespace polar {

#ifdef __CUDACC__
#define kInfinity __longlong_as_double(0x7ff0000000000000)
#define kNoArrival __longlong_as_double(0x7ff8000000000000)
#else
constexpr double kInfinity = __builtin_huge_val(), kNoArrival = __builtin_nan("");
#endif
// Depths closer than this coincide.
constexpr double kThinKm = 1e-5;

template <class T>
T lesser(T a, T b) { return b < a ? b : a; }
template <class T>
T greater(T a, T b) { return a < b ? b : a; }
template <class T>
T clamp(T v, T low, T high) { return lesser(greater(v, low), high); }
// a b + c, rounded once. Left to fuse by themselves, two compilers would choose differently.
#if defined(__FP_FAST_FMA) || defined(__ARM_FEATURE_FMA) || defined(__FMA__) || defined(GRIDLOC_CUDA)
inline double fused(double a, double b, double c) { return fma(a, b, c); }
#else
inline double fused(double a, double b, double c) { return a * b + c; }
#endif
inline double square(double v) { return v * v; }
inline bool arrives(double time) { return time == time; }

// Divides up a step's scratch memory. With none, it only counts the bytes.
struct Scratch {
  char* memory;
  long long used;

  template <class T>
  T* take(long long count) {
    constexpr int kAlignment = 128;
    const long long start = used;
    used = (start + count * sizeof(T) + kAlignment - 1) / kAlignment * kAlignment;
    return memory ? (T*)(memory + start) : nullptr;
  }
};

struct Mesh {
  int rings, spokes, knots, rows;
  int is_circle;
  double curvature, spoke_step_rad, sensor_km;
  // Of each ring at sea level: the arc, of which the first is small but not 0; the chord; and the
  // radius about the station's vertical.
  const double *distance_km, *chord_km, *radius_km;
  const double* row_knot;  // each row as a fractional index of knots
  const int* knot_cell;    // the first cell under each knot; cell k is from row k to k + 1
  const double *knot_km, *speed_km_s;

  int places() const { return rings * spokes; }
  long long place(int ring, int spoke) const { return (long long)ring * spokes + spoke; }
  // The spoke that many steps clockwise, or -1 off the edge of a sector.
  int turn(int spoke, int steps) const {
    const int j = spoke + steps;
    if (j >= 0 && j < spokes) return j;
    return is_circle ? (j < 0 ? j + spokes : j - spokes) : -1;
  }
  int first_cell(int knot) const { return lesser(knot_cell[knot], rows - 1); }
  // The straight line from the sensor.
  double line_km(double chord, double depth) const {
    const double shrink = (1 - curvature * sensor_km) * (1 - curvature * depth);
    return sqrt(fused(chord * chord, shrink, square(depth - sensor_km)));
  }
  // Of row k, which lies between knot n and the next of these.
  double row_km(const double* knot, int n, int k) const {
    return fused(knot[n + 1] - knot[n], row_knot[k] - n, knot[n]);
  }
  double row_km(long long place, int k) const {
    return row_km(knot_km + place * knots, int(row_knot[k] - 1e-9), k);
  }
  // The first row at or beneath this depth, or else the last.
  int row_under(long long place, double depth_km) const {
    int low = 0;
    for (int high = rows - 1; low < high;) {
      const int middle = (low + high) / 2;
      if (row_km(place, middle) < depth_km - kThinKm) {
        low = middle + 1;
      } else {
        high = middle;
      }
    }
    return low;
  }
};

// The neighbours from which a node's wave came, one bit for each. One more marks a node that is
// inside its wave's critical distance.
enum Side { kInner, kOuter, kLeft, kRight, kAbove, kBelow, kTooNear };
using Sides = unsigned char;
constexpr Sides bit(int side) { return Sides(1 << side); }

// A wave on the first `rows` rows of a mesh.
struct Field {
  int rows;
  double* time;
  Sides* from;
};

// What is stored, as [sheet][distance][depth]. A full circle repeats its first sheet.
struct Table {
  int sheets, distances, depths;
  int first_spoke, first_ring;
  const double *distance_km, *depth_km;
  float* values;

  float* column(int sheet, int distance) const {
    return values + ((long long)sheet * distances + distance) * depths;
  }
};

}  // namespace polar
