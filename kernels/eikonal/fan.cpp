// The earliest time among a fan of rays that may fold back on itself, at each distance of each row.
//
// Ray i has the ray parameter p[i], and reaches row k at the distance reach[k][i] and the time
// delay[k][i] + p[i] reach[k][i]; both are NaN if it does not. Between two neighbouring rays the
// time is the cubic that has their times and their slopes. Unlike envelope.cpp, no ray goes on past
// where it lands, so a branch ends where its rays do.
//
// Distances are in km, times in s, and p in s/km.

#include <algorithm>
#include <cmath>

#include "export.h"

// `time` and `chosen` are [row][column]. `chosen` counts rays, with a fraction between two. Where
// no ray arrives both are NaN.
GRIDLOC_EXPORT void gridloc_fan(int columns, const double* x, int rows, int rays, const double* p,
                                const double* delay, const double* reach, double* time, double* chosen) {
  for (int k = 0; k < rows; ++k, delay += rays, reach += rays, time += columns, chosen += columns) {
    std::fill_n(time, columns, NAN);
    std::fill_n(chosen, columns, NAN);
    for (int i = 0, j = 0; i + 1 < rays; ++i) {
      const double span = reach[i + 1] - reach[i];
      if (!(std::fabs(span) > 0)) continue;
      const auto [near, far] = std::minmax(reach[i], reach[i + 1]);
      while (j > 0 && x[j - 1] >= near) --j;
      while (j < columns && x[j] < near) ++j;
      const double first = delay[i] + p[i] * reach[i], rise = delay[i + 1] + p[i + 1] * reach[i + 1] - first;
      for (; j < columns && x[j] <= far; ++j) {
        const double f = (x[j] - reach[i]) / span;
        const double bow = (1 - f) * (p[i] * span - rise) - f * (p[i + 1] * span - rise);
        const double t = first + f * (rise + (1 - f) * bow);
        if (!(t >= time[j])) time[j] = t, chosen[j] = i + f;
      }
    }
  }
}
