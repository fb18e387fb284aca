// Runs a grid one block at a time, and a block one warp at a time.
// Each thread is a fibre that yields at every barrier.

#include <link.h>
#include <ucontext.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <memory>
#include <vector>

#include "machine.h"

dim3 threadIdx, blockIdx, blockDim, gridDim;

namespace emulation {

Launch* launch;
Position now;
Span stack, shared, image;

namespace {

constexpr int kStackBytes = 1 << 16;
constexpr int kFinished = -1;

// Unlike swapcontext, these make no system call.
using Jump = void* [5];
[[gnu::noinline]] void jump(Jump to) { __builtin_longjmp(to, 1); }
[[gnu::noinline]] void swap(Jump from, Jump to) {
  if (!__builtin_setjmp(from)) jump(to);
}

struct Fibre {
  ucontext_t context;
  Jump resume;
  int waits_at;  // a line, or 0 before it starts
  bool waits_for_warp;
  char stack[kStackBytes];
};

std::unique_ptr<Fibre[]> fibres;
Jump scheduler;
ucontext_t host;
thread_local volatile char anchor;  // the thread-local segment exists only once it is used

int count(dim3 size) { return size.x * size.y * size.z; }
dim3 place(unsigned i, dim3 size) { return {i % size.x, i / size.x % size.y, i / size.x / size.y}; }
int in_order(int i, int n) { return launch->reverse ? n - 1 - i : i; }

int find_segments(dl_phdr_info* library, size_t, void*) {
  Span loaded = {reinterpret_cast<char*>(library->dlpi_addr), 0}, local = {};
  for (int i = 0; i < library->dlpi_phnum; ++i) {
    const auto& segment = library->dlpi_phdr[i];
    if (segment.p_type == PT_LOAD) loaded.size = segment.p_vaddr + segment.p_memsz;
    if (segment.p_type == PT_TLS)
      local = {static_cast<char*>(library->dlpi_tls_data), int64_t(segment.p_memsz)};
  }
  if (!loaded.holds(reinterpret_cast<char*>(&now), 1)) return 0;
  image = loaded, shared = local;
  return 1;
}

void run_thread() {
  auto arguments = launch->arguments;  // on the stack, where the watcher lets the kernel read
  launch->kernel(arguments.data());
  barrier(kFinished, false);
}

void start(Fibre& fibre) {
  memset(fibre.stack + kStackBytes * 3 / 4, launch->poison, kStackBytes / 4);
  getcontext(&fibre.context);
  fibre.context.uc_stack = {fibre.stack, 0, kStackBytes};
  fibre.waits_at = 0;
  makecontext(&fibre.context, run_thread, 0);
}

[[gnu::noinline]] void resume(Fibre& fibre) {
  if (fibre.waits_at) return swap(scheduler, fibre.resume);
  if (!__builtin_setjmp(scheduler)) setcontext(&fibre.context);
}

void check_meeting(const Fibre& one, const Fibre& other) {
  if (one.waits_at != other.waits_at) fail("threads do not meet at the same barrier");
}

// As far as the block's next barrier.
void run_warp(int first, int lanes) {
  do {
    ++now.step;
    for (int i = 0; i < lanes; ++i) {
      now.thread = first + in_order(i, lanes);
      threadIdx = place(now.thread, blockDim);
      stack = {fibres[now.thread].stack, kStackBytes};
      resume(fibres[now.thread]);
      check_meeting(fibres[now.thread], fibres[first + in_order(0, lanes)]);
    }
  } while (fibres[first].waits_for_warp);
}

void run_block(int threads) {
  memset(shared.start, launch->poison, shared.size);
  for (int i = 0; i < threads; ++i) start(fibres[i]);
  const int warps = (threads + kWarp - 1) / kWarp;
  do {
    ++now.phase;
    for (int i = 0; i < warps; ++i) {
      const int first = in_order(i, warps) * kWarp;
      run_warp(first, std::min(kWarp, threads - first));
      check_meeting(fibres[first], fibres[in_order(0, warps) * kWarp]);
    }
    end_phase();
  } while (fibres[0].waits_at != kFinished);
}

}  // namespace

void barrier(int line, bool is_warp) {
  Fibre& fibre = fibres[now.thread];
  fibre.waits_at = line, fibre.waits_for_warp = is_warp;
  swap(fibre.resume, scheduler);
}

void fail(const char* what) {
  snprintf(launch->fault, sizeof launch->fault, "%s (block %d, thread %d)", what, now.block, now.thread);
  setcontext(&host);
  __builtin_unreachable();
}

extern "C" __attribute__((visibility("default"))) void emulation_run(Launch* wanted) {
  launch = wanted, now = {}, gridDim = wanted->grid, blockDim = wanted->block, anchor = 0;
  dl_iterate_phdr(find_segments, nullptr);
  fibres.reset(new Fibre[count(blockDim)]);
  begin_watch();
  getcontext(&host);
  for (int i = 0; !launch->fault[0] && i < count(gridDim); ++i) {
    now.block = in_order(i, count(gridDim));
    blockIdx = place(now.block, gridDim);
    run_block(count(blockDim));
  }
}

}  // namespace emulation
