// The CUDA driver of the 3-D solver: a block takes one station through all of its steps, so any
// number of stations are one launch. Blocks share nothing.
//
// A warp solves a column. Its threads take neighbouring rows, which lie together in memory.

#define GRIDLOC_CUDA

namespace polar {

constexpr int kWarp = 32, kThreads = 512;

// Every call waits for the group before it begins and after it ends, so that between calls each
// thread may read whatever they wrote.
template <int kSize>
struct Group {
  int rank, number;
  unsigned* bits;  // in shared memory

  void wait() const {
    if constexpr (kSize == kWarp) {
      __syncwarp();
    } else {
      __syncthreads();
    }
  }
  template <class F>
  void items(int n, F f) const {
    wait();
#pragma unroll 1
    for (int i = rank; i < n; i += kSize) f(i);
    wait();
  }
  template <class F>
  void rows(int n, F f) const { items(n, f); }
  template <class F>
  void once(F f) const { items(1, [&](int) { f(); }); }
  template <class F>
  unsigned merged(int n, F f) const {
    once([&] { *bits = 0; });
    unsigned own = 0;
#pragma unroll 1
    for (int i = rank; i < n; i += kSize) own |= f(i);
    if (own) atomicOr(bits, own);
    wait();
    return *bits;
  }
  template <class F>
  bool any(int n, F f) const { return merged(n, f); }
};

using Crew = Group<kWarp>;

struct Team : Group<kThreads> {
  static constexpr int kCrews = kThreads / kWarp;
  Crew crew() const { return {rank % kWarp, rank / kWarp, bits + 1 + rank / kWarp}; }
  template <class F>
  void crews(int n, F f) const {
    wait();
#pragma unroll 1
    for (int i = rank / kWarp; i < n; i += kCrews) f(i);
    wait();
  }
  // As unsigned integers, times keep their order, and NaN comes after them all.
  static void lower(float& time, float other) { atomicMin((unsigned*)&time, (unsigned)__float_as_int(other)); }
};

}  // namespace polar

#include "eikonal/polar_steps.h"

struct Program {
  const polar::Step* steps;
  long long count;
};

extern "C" __global__ void __launch_bounds__(polar::kThreads, 1) solve_stations(const Program* programs) {
  using namespace polar;
  __shared__ unsigned bits[1 + Team::kCrews];
  const Team team = {{int(threadIdx.x), 0, bits}};
  const Program program = programs[blockIdx.x];
  for (int i = 0; i < program.count; ++i) run_step(team, program.steps[i]);
}
