// The CPU driver: one thread searches an event, a register of nodes at a time. Compiled once for
// each instruction set, so it must instantiate nothing from the standard library.

#include "cpu/lanes.h"
#include "search/nested.h"

namespace gridloc {

struct Thread {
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

void search(const Problem& problem, int index, float* scratch) {
  Work work;
  search_event(Thread{}, problem, index, work, scratch, kLanes);
}

}  // namespace gridloc
