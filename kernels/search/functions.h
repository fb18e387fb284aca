// Elementary functions of lanes. NVRTC has no standard headers and libm has no vectors, so both
// drivers use these, which are good to a few parts in 10^7.
#pragma once

namespace gridloc {

constexpr float kPi = 3.14159265358979f;
constexpr float kHuge = 1e30f;
constexpr float kTiny = 1e-30f;

template <class T>
GL_INLINE T lesser(T a, T b) { return a < b ? a : b; }
template <class T>
GL_INLINE T greater(T a, T b) { return a > b ? a : b; }

GL_INLINE Real clamp(Real v, float low, float high) {
  return lesser(greater(v, splat(low)), splat(high));
}
GL_INLINE Real magnitude(Real v) { return from_bits(to_bits(v) & 0x7fffffff); }
GL_INLINE Real no_arrival() { return from_bits(Int{} + 0x7fc00000); }
GL_INLINE Mask is_missing(Real v) { return v != v; }
GL_INLINE Real blend(Real a, Real b, Real fraction) { return a + (b - a) * fraction; }
GL_INLINE Real nearest_whole(Real v) {
  return to_real(to_int(v + (v < 0.0f ? splat(-0.5f) : splat(0.5f))));
}

// 2^n times the Taylor series of the remainder.
GL_INLINE Real exponential(Real v) {
  v = clamp(v, -40, 60);
  const Real n = nearest_whole(v * 1.44269504f);
  const Real r = v - n * 0.693359375f + n * 2.12194440e-4f;
  Real sum = splat(1);
  for (int k = 7; k > 0; --k) sum = 1.0f + sum * r * (1.0f / k);
  return sum * from_bits((to_int(n) + 127) << 23);
}

// Of a positive number: its exponent, plus 2 atanh((m - 1) / (m + 1)) for a mantissa m near 1.
GL_INLINE Real logarithm(Real v) {
  const Int n = (to_bits(v * 1.41421356f) >> 23) - 127;
  const Real m = from_bits(to_bits(v) - n * (1 << 23));
  const Real t = (m - 1.0f) / (m + 1.0f);
  Real sum = splat(0);
  for (int k = 9; k > 0; k -= 2) sum = 2.0f / k + sum * t * t;
  return to_real(n) * 0.693147181f + t * sum;
}

GL_INLINE Real power(Real v, float p) { return exponential(p * logarithm(v + kTiny)); }

// Clockwise from north, 0 to 360: the arctangent's series, after folding into |t| < tan(pi / 8).
GL_INLINE Real azimuth_deg(Real east, Real north) {
  const Real e = magnitude(east), n = magnitude(north);
  const Real low = lesser(e, n), high = greater(e, n) + kTiny;
  const Mask folded = low > 0.41421356f * high;
  const Real t = (folded ? low - high : low) / (folded ? low + high : high);
  Real sum = splat(0);
  for (int k = 15; k > 0; k -= 2) sum = 1.0f / k - sum * t * t;
  Real angle = t * sum * (180 / kPi) + (folded ? splat(45) : splat(0));
  angle = e > n ? 90.0f - angle : angle;
  angle = north < 0.0f ? 180.0f - angle : angle;
  return east < 0.0f ? 360.0f - angle : angle;
}

}  // namespace gridloc
