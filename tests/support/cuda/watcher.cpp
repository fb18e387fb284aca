// A sanitizer that knows CUDA's rules. Kernels compiled with -fsanitize=thread call these hooks
// for each load and store, in place of ThreadSanitizer's. A thread may touch its own stack, shared
// memory and device allocations, and never a word that another writes with no barrier between.

#include <algorithm>
#include <cstdlib>
#include <map>
#include <memory>
#include <tuple>
#include <unordered_map>
#include <vector>

#include "machine.h"

namespace emulation {
namespace {

constexpr int kSectorBytes = 32, kSegmentBytes = 128;

// The last accesses to four bytes. Phase 0 is never.
struct Word {
  Position write, read;
};
using Words = std::unique_ptr<Word[], decltype(&free)>;
std::vector<Words> histories;  // of each allocation, then of shared memory
// Threads may write different bytes of one word, so narrower accesses have their own history.
std::unordered_map<char*, Word> lone_bytes;

// Threads of a warp run in step, so their nth passes through one instruction make one request.
struct Instruction {
  int passes[kWarp] = {};
  std::vector<std::vector<uintptr_t>> requests;
};
std::map<std::tuple<int, int, void*>, Instruction> loads;  // by allocation, warp and address

bool unordered(const Position& earlier, bool is_shared) {
  if (!earlier.phase) return false;
  if (earlier.block != now.block) return !is_shared;
  if (earlier.phase != now.phase || earlier.thread == now.thread) return false;
  return earlier.thread / kWarp != now.thread / kWarp || earlier.step == now.step;
}

void check_race(Word& word, bool is_write, bool is_shared) {
  const bool others_read = unordered(word.read, is_shared);
  if (unordered(word.write, is_shared) || (is_write && others_read))
    fail(is_shared ? "a race in shared memory" : "a race in device memory");
  // A read by another thread is remembered for as long as a write could race with it.
  if (is_write) word.write = now;
  if (!is_write && !others_read) word.read = now;
}

void count_load(int allocation, char* at, void* address) {
  Instruction& instruction = loads[{allocation, now.thread / kWarp, address}];
  const size_t pass = instruction.passes[now.thread % kWarp]++;
  if (pass == instruction.requests.size()) instruction.requests.emplace_back();
  instruction.requests[pass].push_back(reinterpret_cast<uintptr_t>(at));
}

void watch(void* pointer, int64_t bytes, bool is_write, void* instruction) {
  char* at = static_cast<char*>(pointer);
  if (stack.holds(at, bytes) || (!is_write && image.holds(at, bytes))) return;
  int which = 0;
  while (which < launch->allocation_count && !launch->allocations[which].span.holds(at, bytes)) ++which;
  const bool is_shared = which == launch->allocation_count;
  const Span& span = is_shared ? shared : launch->allocations[which].span;
  if (!span.holds(at, bytes))
    fail(is_write ? "a write outside device memory" : "a read outside device memory");
  for (int i = 0; bytes < 4 && i < bytes; ++i) check_race(lone_bytes[at + i], is_write, is_shared);
  for (int64_t word = (at - span.start) / 4; bytes >= 4 && word * 4 < at - span.start + bytes; ++word)
    check_race(histories[which][word], is_write, is_shared);
  if (!is_write && !is_shared && launch->count_loads) count_load(which, at, instruction);
}

int distinct(const std::vector<uintptr_t>& sorted, int bytes) {
  int count = 1;
  for (size_t i = 1; i < sorted.size(); ++i) count += sorted[i] / bytes != sorted[i - 1] / bytes;
  return count;
}

}  // namespace

void begin_watch() {
  histories.clear(), lone_bytes.clear(), loads.clear();
  for (int i = 0; i <= launch->allocation_count; ++i) {
    const Span& span = i < launch->allocation_count ? launch->allocations[i].span : shared;
    histories.emplace_back(static_cast<Word*>(calloc(span.size / 4 + 1, sizeof(Word))), free);
  }
}

void end_phase() {
  for (auto& [key, instruction] : loads)
    for (auto& addresses : instruction.requests) {
      Allocation& allocation = launch->allocations[std::get<0>(key)];
      std::sort(addresses.begin(), addresses.end());
      allocation.reads += addresses.size();
      allocation.requests += 1;
      allocation.sectors += distinct(addresses, kSectorBytes);
      allocation.segments += distinct(addresses, kSegmentBytes);
    }
  loads.clear();
}

#define HOOKS(size, parameters, bytes)                                                            \
  extern "C" void __tsan_read##size parameters { watch(at, bytes, false, __builtin_return_address(0)); } \
  extern "C" void __tsan_write##size parameters { watch(at, bytes, true, nullptr); }

HOOKS(1, (void* at), 1)
HOOKS(2, (void* at), 2)
HOOKS(4, (void* at), 4)
HOOKS(8, (void* at), 8)
HOOKS(16, (void* at), 16)
HOOKS(_range, (void* at, size_t bytes), bytes)
extern "C" void __tsan_init() {}
extern "C" void __tsan_func_entry(void*) {}
extern "C" void __tsan_func_exit() {}

}  // namespace emulation
