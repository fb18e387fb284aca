// The CUDA driver: one block for each event, one thread for each node.
//
// Blocks share nothing that is written. Neighbouring threads hold neighbouring depths of a column,
// and scratch is [observation][row][thread], so reads of both are coalesced.

#include "cuda/lanes.h"
#include "search/nested.h"

namespace gridloc {

constexpr int kThreads = 64;

struct Block {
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

}  // namespace gridloc

// The problem is in device memory, so that the kernel takes pointers only: CuPy checks no argument.
extern "C" __global__ void __launch_bounds__(gridloc::kThreads)
    search(const gridloc::Problem* problem, float* scratch) {
  using namespace gridloc;
  __shared__ Work work;
  const long long first = problem->events[blockIdx.x].first;
  search_event(Block{}, *problem, blockIdx.x, work,
               scratch + first * (kScratchRows * kThreads) + threadIdx.x, kThreads);
}
