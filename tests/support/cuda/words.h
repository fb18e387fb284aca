// CUDA's own words, for a host compiler. Add an intrinsic here when a kernel first needs it.
#pragma once

#include <math.h>

#include <utility>

#define __global__
#define __device__
#define __constant__
#define __forceinline__ inline
#define __noinline__ __attribute__((noinline))
#define __launch_bounds__(...)
// Every fibre runs on one host thread, so the library's thread-local segment is shared memory.
#define __shared__ thread_local
#define __syncthreads() emulation::barrier(__LINE__, false)
#define __syncwarp() emulation::barrier(__LINE__, true)

struct dim3 {
  unsigned x, y, z;
};
extern dim3 threadIdx, blockIdx, blockDim, gridDim;

inline int __float_as_int(float v) { return __builtin_bit_cast(int, v); }
inline float __int_as_float(int v) { return __builtin_bit_cast(float, v); }
// The watcher does not see an atomic access, so any number of blocks may make one.
#define ATOMIC(name, type, change)                                                         \
  __attribute__((noinline, no_sanitize("thread"))) inline type name(type* to, type value) { \
    const type old = *to;                                                                  \
    return *to = change, old;                                                              \
  }
ATOMIC(atomicAdd, unsigned long long, old + value)
ATOMIC(atomicOr, unsigned, old | value)
ATOMIC(atomicMin, unsigned, old < value ? old : value)
inline unsigned __umulhi(unsigned a, unsigned b) { return (unsigned long long)a * b >> 32; }

namespace emulation {

void barrier(int line, bool is_warp);

template <class... T, size_t... I>
void call(void (*kernel)(T*...), void** arguments, std::index_sequence<I...>) {
  kernel(static_cast<T*>(arguments[I])...);
}

template <class... T>
void call(void (*kernel)(T*...), void** arguments) {
  call(kernel, arguments, std::index_sequence_for<T...>());
}

}  // namespace emulation
