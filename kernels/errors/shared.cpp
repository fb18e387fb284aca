// Correlated model error, reduced to a few terms that an event's observations share.
//
// Paths i and j have the covariance s_i s_j times a blend of two correlations. The Earth varies
// sideways: exp(-|p_i - p_j|^2 / 2), where p is a path's place in units of the correlation length,
// times kAcrossWaves if one is P and the other S. And the model's layers are wrong in every
// direction alike: the same in distance alone, between paths of one kind. A pivoted
// Cholesky factor B holds what is worth sharing, and the rest joins each observation's own variance.
// With B standardised by those, (I + B B^T)^-1 = I - Q Q^T for Q = B L^-T, where L L^T = I + B^T B.

#include <algorithm>
#include <cmath>
#include <vector>

#include "export.h"
#include "search/layout.h"

using namespace gridloc_layout;

namespace {

constexpr double kAcrossWaves = 0.5;
// The second correlation's part in the blend, and its length beside the first's.
constexpr double kLayered = 2 / 7.0, kLayeredLength = 2;
// A path whose squared correlations with all the others sum to less than this earns no term.
constexpr double kNegligible = 0.04;
constexpr int kMostTries = 128;

// gridloc/_search/shared.py mirrors this. `own_variance` is infinite for an observation set aside.
struct Path {
  double place[3], shared_error, own_variance;
  double wave;  // 0 for P and 1 for S, plus 2 if it stays in the crust
};

using Column = std::vector<double>;

double covariance(const Path& a, const Path& b) {
  double apart = 0;
  for (int k = 0; k < 3; ++k) apart += (a.place[k] - b.place[k]) * (a.place[k] - b.place[k]);
  const double farther = (a.place[2] - b.place[2]) / kLayeredLength;
  const bool same_wave = (int(a.wave) - int(b.wave)) % 2 == 0;
  const double lateral = apart > 16 ? 0 : std::exp(float(-apart / 2)) * (same_wave ? 1 : kAcrossWaves);
  const double layered = a.wave == b.wave ? std::exp(float(-farther * farther / 2)) : 0;
  return a.shared_error * b.shared_error * (lateral + (layered - lateral) * kLayered);
}

// The columns of B. `own` gains the variance that they leave out.
std::vector<Column> factor(const Path* paths, int n, int most, Column& own) {
  Column left(n), crowd(n);
  for (int i = 0; i < n; ++i) left[i] = paths[i].shared_error * paths[i].shared_error;
  // The paths with most company go first, in case the terms run out.
  for (int i = 0; i < n; ++i)
    for (int j = 0; j < i; ++j) {
      const double c = covariance(paths[i], paths[j]);
      const double squared = c * c / ((own[i] + left[i]) * (own[j] + left[j]));
      crowd[i] += squared, crowd[j] += squared;
    }
  std::vector<Column> columns;
  for (int tries = 0; tries < kMostTries && int(columns.size()) < most; ++tries) {
    const auto claim = [&](int i) { return crowd[i] * left[i] / (own[i] + left[i]); };
    int p = 0;
    // By a margin, so that rounding never decides between two paths that are placed alike.
    for (int i = 1; i < n; ++i) p = claim(i) > 1.01 * claim(p) ? i : p;
    if (claim(p) < kNegligible / 4) break;
    Column column(n);
    for (int i = 0; i < n; ++i) column[i] = covariance(paths[i], paths[p]);
    for (const Column& earlier : columns)
      for (int i = 0; i < n; ++i) column[i] -= earlier[i] * earlier[p];
    double company = 0;
    for (int i = 0; i < n; ++i) {
      if (left[i] == 0) column[i] = 0;
      if (i != p) company += column[i] * column[i] / (own[i] + left[i]);
    }
    if (company / (own[p] + left[p]) < kNegligible) {
      own[p] += left[p];
    } else {
      const double scale = 1 / std::sqrt(left[p]);
      for (int i = 0; i < n; ++i) {
        column[i] *= scale;
        left[i] = std::max(left[i] - column[i] * column[i], 0.0);
      }
      columns.push_back(std::move(column));
    }
    left[p] = 0;
  }
  for (int i = 0; i < n; ++i) own[i] += left[i];
  return columns;
}

double dot(const Column& a, const Column& b) {
  double sum = 0;
  for (std::size_t i = 0; i < a.size(); ++i) sum += a[i] * b[i];
  return sum;
}

}  // namespace

// Fills Event::terms, each Observation's weight, share and error, and both [observation][stride]
// arrays, which must come in as zeros.
GRIDLOC_EXPORT void gridloc_share_errors(Event* events, int event_count, Observation* observations,
                                         const Path* paths, int stride, float* loadings, float* basis) {
  for (Event* event = events; event < events + event_count; ++event) {
    const int n = event->count;
    const long long first = event->first;
    Observation* o = observations + first;
    Column own(n), clock(n);
    for (int i = 0; i < n; ++i) own[i] = paths[first + i].own_variance;
    std::vector<Column> columns = factor(paths + first, n, stride, own);
    event->terms = int(columns.size());
    for (int i = 0; i < n; ++i) {
      o[i].weight = float(1 / std::sqrt(own[i]));
      o[i].error = o[i].weight > 0 ? float(std::sqrt(own[i])) : 0;
      clock[i] = o[i].kind <= kOriginTime ? o[i].weight : 0;
    }
    // One term at a time, by Sherman and Morrison: q = W b / sqrt(1 + b W b), for W = I - Q Q^T.
    const auto whiten = [&](const Column& v, int terms) {
      Column result = v;
      for (int t = 0; t < terms; ++t) {
        const double amount = dot(columns[t], v);
        for (int i = 0; i < n; ++i) result[i] -= amount * columns[t][i];
      }
      return result;
    };
    for (int t = 0; t < event->terms; ++t) {
      Column& b = columns[t];
      for (int i = 0; i < n; ++i) loadings[(first + i) * stride + t] = float(b[i]), b[i] *= o[i].weight;
      const Column q = whiten(b, t);
      const double scale = 1 / std::sqrt(1 + dot(b, q));
      for (int i = 0; i < n; ++i) basis[(first + i) * stride + t] = float(b[i] = q[i] * scale);
    }
    const Column share = whiten(clock, event->terms);
    for (int i = 0; i < n; ++i) o[i].share = float(share[i] * clock[i]);
  }
}
