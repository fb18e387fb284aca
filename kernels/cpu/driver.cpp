// The CPU driver: one thread works on an event, a register of nodes at a time. Compiled once for
// each instruction set, so it must instantiate nothing from the standard library.

#include "cpu/lanes.h"
#include "cpu/coarse.h"
#include "search/nested.h"
#include "search/regions.h"

namespace gridloc {

struct Thread {
  Memory& memory;

  GL_INLINE CoarseGrid coarse_grid(const Fit& fit, int depths) const { return {memory, fit, depths}; }
  template <class F>
  GL_INLINE void nodes(int n, F f) const {
    for (int i = 0; i < n; i += kLanes) f(i);
  }
  template <class F>
  GL_INLINE void items(int n, F f) const {
    for (int i = 0; i < n; ++i) f(i);
  }
  GL_INLINE int read(int value) const { return value; }
};

void run(int task, const Problem& problem, int event, Memory& memory) {
  const Fit fit = fit_of(problem, event, memory.scratch, kLanes);
  const Thread team{memory};
  if constexpr (kLanes <= kSeeds) {
    Work work;
    if (task == kSearch) Search<Thread>(team, fit, work, problem.outcomes[event]).run();
  }
  if (task == kProbe) team.nodes(problem.settings.sample_count, [&](int i) { probe(fit, event, i); });
  if (task == kSimulate) team.nodes(problem.settings.sample_count, [&](int i) { simulate(fit, event, i); });
}

}  // namespace gridloc
