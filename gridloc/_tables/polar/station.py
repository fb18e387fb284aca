"""Each phase's table for one station."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridloc._geometry import Earth
from gridloc._models.volume import VolumeModel
from gridloc._phases import Phase
from gridloc._tables.polar.grid import PolarGrid


class PolarTable(NamedTuple):
    phase: Phase
    #: [azimuth, distance, depth], NaN where nothing arrives. It has the grid's shape, but a phase
    #: that stays in the crust keeps only the rows that it reaches.
    values: NDArray[np.float32]
    #: If so a time is the value times the straight line to the sensor; else the value.
    is_mean_slowness: bool


def solve_station(
    model: VolumeModel,
    earth: Earth,
    latitude: float,
    longitude: float,
    sensor_depth_km: float,
    grid: PolarGrid,
    phases: Sequence[Phase],
) -> Iterator[PolarTable]:
    """One table for each phase, in the order that shares most work. None may be guided (Lg).

    The times have no ellipticity correction. The kernels run without the GIL, and a table does
    not depend on which other phases were asked for.
    """
    raise NotImplementedError
