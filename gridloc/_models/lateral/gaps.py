"""Speeds for the nodes that a grid leaves empty."""

import numpy as np

from gridloc._models.lateral.blend import fade, mix
from gridloc._models.lateral.plan import Plan
from gridloc._types import Floats

_WIDEST_HOLE_NODES = 3


def fill_gaps(
    speed: Floats, plan: Plan, depth_km: Floats, background: Floats, blend_km: float
) -> Floats:
    """Interpolates across holes; a wider gap is treated like the outside of the grid."""
    from scipy.ndimage import distance_transform_edt

    speed = speed.copy()
    _bridge(np.moveaxis(speed, 1, -1), plan.x, _WIDEST_HOLE_NODES)
    _bridge(np.moveaxis(speed, 0, -1), plan.y, _WIDEST_HOLE_NODES)
    _bridge(speed, depth_km, len(depth_km))
    for level, far in zip(np.moveaxis(speed, -1, 0), background, strict=True):
        if (is_gap := np.isnan(level)).all():
            level[:] = far
        elif is_gap.any():
            away_km, nearest = distance_transform_edt(
                is_gap, plan.spacing_km(), return_indices=True
            )
            level[:] = mix(level[tuple(nearest)], far, fade(away_km, blend_km))
    return speed


def _bridge(values: Floats, axis: Floats, widest: int) -> None:
    """Fills runs of NaN along the last axis that have a value at both ends, in place."""
    is_gap, index = np.isnan(values), np.arange(len(axis), dtype=np.int32)
    before = np.maximum.accumulate(np.where(is_gap, -1, index), axis=-1)
    after = np.minimum.accumulate(np.where(is_gap, len(axis), index)[..., ::-1], axis=-1)[..., ::-1]
    at = np.nonzero(is_gap & (before >= 0) & (after < len(axis)) & (after - before <= widest + 1))
    start, end = before[at], after[at]
    share = (axis[at[-1]] - axis[start]) / np.maximum(axis[end] - axis[start], 1e-9)
    values[at] = mix(values[(*at[:-1], start)], values[(*at[:-1], end)], share)
