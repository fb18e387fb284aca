"""The structs of kernels/search/layout.h, which describes their fields."""

from enum import IntEnum

import numpy as np

SEEDS, BASINS, PROFILE_DEPTHS, SCRATCH_ROWS = 8, 4, 32, 8


class Kind(IntEnum):
    TIME = 0
    DIFFERENCE = 1
    BACK_AZIMUTH = 2
    SLOWNESS = 3


class Misfit(IntEnum):
    L2 = 0
    L1 = 1
    LP = 2
    EDT = 3


class Source(IntEnum):
    BEYOND_TABLE = -1
    NO_ARRIVAL = -2


def _of(kind: str, names: str) -> list[tuple[str, str]]:
    return [(name, kind) for name in names.split()]


OBSERVATION = np.dtype(
    _of("i4", "kind tile other_tile") + _of("f4", "value correction weight x y z")
)
EVENT = np.dtype(
    [
        *_of("i4", "first count seeds scans has_region"),
        *_of("f4", "top_km bottom_km radius_km inner_km aperture_km pole_y pole_z"),
        ("to_region", "f4", (3, 3)),
        *_of("f4", "region_x region_y sin_south sin_north cos_half_width sin_half_width"),
        ("seed", "f4", (SEEDS, 3)),
    ]
)
SOLUTION = np.dtype(_of("f4", "x y depth time cost"))
OUTCOME = np.dtype(
    [
        ("basins", "i4"),
        ("basin", SOLUTION, (BASINS,)),
        ("curvature", "f4", (6,)),
        ("profile", "f4", (PROFILE_DEPTHS,)),
    ]
)
PROBLEM = np.dtype(
    _of("i4", "misfit terms depth_bins depths")
    + _of("f4", "power curvature bins_per_km tolerance")
    + _of("u8", "values tiles depth_km depth_bin events observations basis")
    + _of("u8", "outcomes residuals sources")
)
