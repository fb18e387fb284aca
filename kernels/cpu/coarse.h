// Residuals on the coarse grid, from predictions that a thread keeps between events.
//
// The grid's nodes lie far apart, so nearly every table read there misses the cache. But events
// about one anchor mostly have the same grid and the same stations. New predictions are stored and
// read back like old ones, so no result depends on the other events of the batch.
#pragma once

#include "cpu/tasks.h"
#include "search/predict.h"

namespace gridloc {

// Compares all that places the nodes, or turns them into azimuths.
GL_INLINE bool same_coarse_grid(const Event& a, const Event& b) {
  bool same = a.top_km == b.top_km && a.bottom_km == b.bottom_km && a.radius_km == b.radius_km &&
              a.inner_km == b.inner_km && a.pole_y == b.pole_y && a.pole_z == b.pole_z &&
              a.has_region == b.has_region && a.region_x == b.region_x && a.region_y == b.region_y &&
              a.sin_south == b.sin_south && a.sin_north == b.sin_north &&
              a.cos_half_width == b.cos_half_width && a.sin_half_width == b.sin_half_width;
  for (int k = 0; k < 9; ++k) same = same && a.to_region[k] == b.to_region[k];
  return same;
}

GL_INLINE bool same_prediction(const Observation& a, const Observation& b) {
  return a.tile == b.tile && a.x == b.x && a.y == b.y && a.z == b.z && a.kind == b.kind &&
         a.other_tile == b.other_tile;
}

class CoarseGrid {
 public:
  // Gives each observation a row.
  GL_INLINE CoarseGrid(Memory& memory, const Fit& fit, int depths) : memory_(memory), fit_(fit) {
    const bool is_same = memory.latest && memory.depths == depths && same_coarse_grid(*memory.latest, fit.event);
    memory.latest = &fit.event, memory.depths = depths;
    if (is_same && give_rows()) return;
    memory.rows_used = 0;
    give_rows();
  }

  // As form_residuals(), at the register of nodes that starts at node `n` of the grid.
  GL_OUTLINE Shortfall residuals(const Node& node, int n) const {
    if (memory_.rows_used > old_rows_) predict_new_rows(node, n);
    Shortfall total = {splat(0), splat(0), splat(0)};
    for (int i = 0; i < fit_.count; ++i) {
      const Observation& o = fit_.observations[i];
      if (o.weight == 0) {
        fit_.residual.set(i, splat(0)), fit_.weight.set(i, splat(0));
        continue;
      }
      const CoarseRow& row = memory_.rows[memory_.row_of[i]];
      const Real value = load(row.value + n);
      const Mask missing = is_missing(value);
      fit_.residual.set(i, missing ? splat(0) : residual(o, value));
      fit_.weight.set(i, missing ? splat(0) : splat(o.weight));
      total.missing += missing ? splat(1) : splat(0);
      total.present += missing ? splat(0) : splat(1);
      total.penalty += load(row.penalty + n);
    }
    return total;
  }

 private:
  // False if they run out.
  GL_INLINE bool give_rows() {
    Memory& m = memory_;
    old_rows_ = m.rows_used;
    // Stations come in the same order in every event, so the search goes on from the last match.
    for (int i = 0, row = 0; i < fit_.count; ++i) {
      const Observation& o = fit_.observations[i];
      if (o.weight == 0) continue;
      int left = old_rows_;
      for (; left > 0 && !same_prediction(*m.observed[row], o); --left) row = row + 1 < old_rows_ ? row + 1 : 0;
      if (left == 0 && m.rows_used == m.capacity) return false;
      if (left == 0) m.observed[m.rows_used] = &o;
      m.row_of[i] = left > 0 ? row : m.rows_used++;
    }
    return true;
  }

  GL_INLINE void predict_new_rows(const Node& node, int n) const {
    const Site site = site_of(fit_.problem, node);
    const auto keep = [&](int row, const Prediction& p) {
      store(memory_.rows[row].value + n, p.value);
      store(memory_.rows[row].penalty + n, is_missing(p.value) ? splat(0) : penalty_of(p));
    };
    PlainTimes plain;
    for (int row = old_rows_; row < memory_.rows_used; ++row) {
      const Observation& o = *memory_.observed[row];
      if (Prediction p; plain.predict(fit_.problem, fit_.event, o, site, p)) {
        keep(row, p);
      } else {
        keep(row, predict(fit_.problem, fit_.event, o, site));
      }
    }
  }

  Memory& memory_;
  const Fit& fit_;
  int old_rows_;
};

}  // namespace gridloc
