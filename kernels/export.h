#pragma once

// Marks the C functions that Python calls through ctypes; everything else stays hidden.
#define GRIDLOC_EXPORT extern "C" __attribute__((visibility("default")))
