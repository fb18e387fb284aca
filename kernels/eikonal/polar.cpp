// The CPU driver of the 3-D solver: one thread takes a station through the steps of polar_steps.h.

#include <math.h>

#include "export.h"

namespace polar {

struct Crew {
  int number = 0;

  template <class F>
  void items(int n, F f) const {
    for (int i = 0; i < n; ++i) f(i);
  }
  template <class F>
  void rows(int n, F f) const {
#pragma GCC ivdep
    for (int i = 0; i < n; ++i) f(i);
  }
  template <class F>
  void once(F f) const { f(); }
  template <class F>
  bool any(int n, F f) const {
    for (int i = 0; i < n; ++i)
      if (f(i)) return true;
    return false;
  }
  template <class F>
  unsigned merged(int n, F f) const {
    unsigned bits = 0;
    for (int i = 0; i < n; ++i) bits |= f(i);
    return bits;
  }
};

struct Team : Crew {
  static constexpr int kCrews = 1;
  Crew crew() const { return {}; }
  template <class F>
  void crews(int n, F f) const { items(n, f); }
  static void lower(float& time, float other) { time = time <= other ? time : other; }
};

}  // namespace polar

#include "eikonal/polar_steps.h"

using namespace polar;

// This file is compiled a second time for AVX2, with the namespace renamed.
#ifdef GRIDLOC_POLAR_AVX2
__attribute__((flatten)) void run_with_avx2(const void* step) { run_step({}, *(const Step*)step); }
#else
void run_with_avx2(const void* step);

GRIDLOC_EXPORT void gridloc_polar_step(const Step* step) {
#ifdef GRIDLOC_HAS_AVX2
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return run_with_avx2(step);
#endif
  run_step({}, *step);
}

GRIDLOC_EXPORT long long gridloc_polar_scratch_bytes(const Step* step, int crews) {
  return scratch_bytes(*step, crews);
}

// Lets Python check that its copy of the struct is this one.
GRIDLOC_EXPORT int gridloc_polar_step_bytes() { return sizeof(Step); }
#endif
