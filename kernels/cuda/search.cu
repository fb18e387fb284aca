// The CUDA driver: one thread for each node. A search takes one block for each event; probes and
// simulations take Settings::parts, so that a few events can fill the device too.
//
// Blocks share nothing that is written. Past the coarse grid, neighbouring threads hold nearby nodes
// or depths of one column, and scratch is [observation][row][thread], so reads of both coalesce.

#include "cuda/lanes.h"
#include "search/nested.h"
#include "search/regions.h"

namespace gridloc {

constexpr int kThreads = 64;

struct CoarseGrid {
  const Fit& fit;
  GL_INLINE Shortfall residuals(const Node& node, int) const { return form_residuals<false>(fit, node); }
};

struct Block {
  GL_INLINE CoarseGrid coarse_grid(const Fit& fit, int) const { return {fit}; }
  template <class F>
  GL_INLINE void items(int n, F f) const {
    for (int i = threadIdx.x; i < n; i += kThreads) f(i);
    __syncthreads();
  }
  template <class F>
  GL_INLINE void nodes(int n, F f) const { items(n, f); }
  GL_INLINE int read(const int& shared) const {
    const int value = shared;
    __syncthreads();
    return value;
  }
};

// Calls f(fit, event, sample) for this thread's samples.
template <class F>
GL_INLINE void each_sample(const Problem& problem, float* scratch, F f) {
  const int parts = problem.settings.parts, event = blockIdx.x / parts, part = blockIdx.x % parts;
  const long long first = (long long)problem.events[event].first * parts + part * problem.events[event].count;
  const Fit fit = fit_of(problem, event, scratch + first * (kScratchRows * kThreads) + threadIdx.x, kThreads);
  for (int i = part * kThreads + threadIdx.x; i < problem.settings.sample_count; i += parts * kThreads)
    f(fit, event, i);
}

}  // namespace gridloc

// The problem is in device memory, so that kernels take pointers only: CuPy checks no argument.
extern "C" __global__ void __launch_bounds__(gridloc::kThreads, 1)
    search(const gridloc::Problem* problem, float* scratch) {
  using namespace gridloc;
  __shared__ Work work;
  const long long first = problem->events[blockIdx.x].first;
  const Fit fit =
      fit_of(*problem, blockIdx.x, scratch + first * (kScratchRows * kThreads) + threadIdx.x, kThreads);
  const Block team;
  Search<Block>(team, fit, work, problem->outcomes[blockIdx.x]).run();
}

extern "C" __global__ void __launch_bounds__(gridloc::kThreads, 1)
    probe(const gridloc::Problem* problem, float* scratch) {
  gridloc::each_sample(*problem, scratch, [](const gridloc::Fit& fit, int event, int i) { gridloc::probe(fit, event, i); });
}

extern "C" __global__ void __launch_bounds__(gridloc::kThreads, 1)
    simulate(const gridloc::Problem* problem, float* scratch) {
  gridloc::each_sample(*problem, scratch, [](const gridloc::Fit& fit, int event, int i) { gridloc::simulate(fit, event, i); });
}
