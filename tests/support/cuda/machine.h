// What the scheduler and the watcher share. compiled.py mirrors Allocation and Launch.
#pragma once

#include <array>
#include <cstdint>

#include "words.h"

namespace emulation {

struct Span {
  char* start;
  int64_t size;
  bool holds(const char* at, int64_t bytes) const { return at >= start && at + bytes <= start + size; }
};

struct Allocation {
  Span span;
  // Counted by the watcher. A request is one load instruction of one warp.
  int64_t reads, requests, sectors, segments;
};

struct Launch {
  void (*kernel)(void**);
  Allocation* allocations;
  std::array<void*, 16> arguments;
  int allocation_count;
  int reverse, poison, count_loads;
  dim3 grid, block;
  char fault[256];
};

constexpr int kWarp = 32;

// A phase is one block's work between two barriers, and a step is one warp's between two of its own.
struct Position {
  int block, phase, step, thread;
};

extern Launch* launch;
extern Position now;
extern Span stack, shared, image;  // the running thread's, the block's, and the library's

// Abandons the launch, as a device does.
[[noreturn]] void fail(const char* what);

void begin_watch();
void end_phase();

}  // namespace emulation
