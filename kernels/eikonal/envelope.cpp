// The earliest of a fan of rays, at every node of a distance-depth grid.
//
// Ray i has the ray parameter p[i]. It reaches row k at the distance reach[k][i], and by running
// along its turning depth it reaches any distance x past that, at the time delay[k][i] + p[i] x.
// The earliest of these lines touches every refracted branch, and holds the head waves too.
//
// Rays come in order of rising p, so each line is steeper than all before it: once it is later
// than they are, it stays later.
//
// Distances are in km, times in s, and p in s/km.

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "export.h"

// `time` and `chosen` are [row][column]. Where no ray arrives they are NaN and -1.
GRIDLOC_EXPORT void gridloc_envelope(int columns, const double* x, int rows, int rays,
                                     const double* p, const double* delay, const double* reach,
                                     double* time, int* chosen) {
  for (int k = 0; k < rows; ++k, delay += rays, reach += rays, time += columns, chosen += columns) {
    std::fill_n(time, columns, NAN);
    std::fill_n(chosen, columns, -1);
    for (int i = 0; i < rays; ++i) {
      if (!(reach[i] <= x[columns - 1])) continue;
      for (auto j = std::lower_bound(x, x + columns, reach[i]) - x; j < columns; ++j) {
        const double t = delay[i] + p[i] * x[j];
        if (t >= time[j]) break;
        time[j] = t;
        chosen[j] = i;
      }
    }
  }
}
