// Shares a batch of events among threads, on the widest vectors that this processor has.

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <memory>
#include <system_error>
#include <thread>
#include <vector>

#include "cpu/tasks.h"
#include "export.h"
#include "search/layout.h"

using namespace gridloc_layout;

namespace gridloc_baseline {
void run(int, const Problem&, int, Memory&);
}
namespace gridloc_avx2 {
void run(int, const Problem&, int, Memory&);
}

namespace gridloc_avx512 {
void run(int, const Problem&, int, Memory&);
}

namespace {
// For stations that recorded earlier events, but not the one in hand.
constexpr int kSpareRows = 128;

struct alignas(64) Register {
  float lanes[16];
};
}  // namespace

GRIDLOC_EXPORT int gridloc_lanes() {
#ifdef GRIDLOC_HAS_AVX2
  if (__builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl")) return 16;
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) return 8;
#endif
  return 4;
}

// `lanes` is gridloc_lanes(), or less: every processor runs the code for 4.
GRIDLOC_EXPORT void gridloc_run(int task, const Problem* problem, int events, int threads,
                                [[maybe_unused]] int lanes) {
  auto run = gridloc_baseline::run;
#ifdef GRIDLOC_HAS_AVX2
  // A search follows at most kSeeds basins, which would leave half of the widest register idle.
  if (lanes >= 8) run = lanes == 16 && task != kSearch ? gridloc_avx512::run : gridloc_avx2::run;
#endif
  int most = 1;
  for (int e = 0; e < events; ++e) most = std::max(most, problem->events[e].count);
  std::atomic<int> next{0};
  const auto work = [&] {
    std::vector<Register> scratch(std::size_t(most) * kScratchRows);
    const int rows = task == kSearch ? most + kSpareRows : 0;
    const std::unique_ptr<CoarseRow[]> coarse(new CoarseRow[rows]);  // untouched until it is needed
    std::vector<const Observation*> observed(rows);
    std::vector<int> row_of(rows);
    Memory memory{scratch.data()->lanes, rows, coarse.get(), observed.data(), row_of.data()};
    for (int e; (e = next++) < events;) run(task, *problem, e, memory);
  };
  // Threads last for one call only, which keeps the library safe across fork().
  std::vector<std::thread> helpers;
  try {
    for (int t = 1; t < std::min(threads, events); ++t) helpers.emplace_back(work);
  } catch (const std::system_error&) {
    // The system allows no more threads: those already running share the batch.
  }
  work();
  for (auto& helper : helpers) helper.join();
}

// Lets Python check that its copy of layout.h is this one.
GRIDLOC_EXPORT void gridloc_struct_sizes(std::int64_t* sizes) {
  for (auto size : {sizeof(Tile), sizeof(Observation), sizeof(Event), sizeof(Outcome), sizeof(Problem)})
    *sizes++ = size;
}
