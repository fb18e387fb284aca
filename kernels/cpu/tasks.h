// What the CPU driver can be asked to do, and the memory that a thread does it in.
#pragma once

#include "search/layout.h"

// Each is a kernel of its own in CUDA.
enum Task { kSearch, kProbe, kSimulate };

// One observation's predictions at every node of the coarse grid.
struct alignas(64) CoarseRow {
  static constexpr int kNodes = gridloc_layout::kColumns * gridloc_layout::kCoarseDepths;
  float value[kNodes], penalty[kNodes];
};

// Lasts for a batch. All after `scratch` belongs to cpu/coarse.h.
struct Memory {
  float* scratch;
  int capacity;  // of each array below; no less than any event's count
  CoarseRow* rows;
  const gridloc_layout::Observation** observed;  // by row
  int* row_of;                                   // by observation of the latest event
  const gridloc_layout::Event* latest = nullptr;
  int depths = 0, rows_used = 0;
};
