"""Rays as short segments, and where they cross the Moho."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gridloc._core.geometry import length
from gridloc._core.phases import IS_S
from gridloc._core.types import Bools, Floats, Ints
from gridloc._invert.readings import Readings
from gridloc._tables.predictor import Predictor

_RAYS_AT_ONCE = 2000


class Segments(NamedTuple):
    """Those of a ray are together, from its source on. Places are those of their middles."""

    rays: int
    ray: Ints
    #: 0 for P, and 1 for S.
    wave: Ints
    #: At sea level.
    point: Floats
    depth_km: Floats
    time_s: Floats
    speed_km_s: Floats
    #: The horizontal slowness of its ray at the source.
    slowness_s_km: Floats

    def crossings(self, in_mantle: Bools) -> Ints:
        """Each ray's last segment in the mantle, and its first if the source is in the crust."""
        below = np.flatnonzero(in_mantle)
        first, last = (
            below[np.diff(self.ray[below], **{end: -1}) != 0] for end in ("prepend", "append")
        )
        return np.append(first[(np.diff(self.ray, prepend=-1) == 0)[first]], last)

    def moho_delay_s_km(self, at: Ints, crust_km_s: Floats, mantle_km_s: Floats) -> Floats:
        """What each km of added crust costs a ray that crosses the Moho at these segments."""
        crust, mantle = (
            np.sqrt((speed**-2.0 - self.slowness_s_km[at] ** 2).clip(0))
            for speed in (crust_km_s, mantle_km_s)
        )
        return crust - mantle


def traced(tables: Predictor, readings: Readings, every: int = 1) -> Iterator[Segments]:
    """The readings' rays in order, some thousands at a time."""
    earth, rows = tables.header.earth, np.arange(0, len(readings.row), every)
    for part in np.array_split(rows, 1 + len(rows) // _RAYS_AT_ONCE):
        station, phase = readings.station[part], readings.phase[part]
        paths = tables.paths(station, phase, readings.source[part], readings.depth_km[part])
        point, time_s = paths.points(earth, tables.points[station]), -np.diff(paths.time_s)
        km = length(np.diff(earth.beneath(point, paths.depth_km), axis=0))
        at = np.flatnonzero((np.diff(paths.ray) == 0) & (time_s > 0))
        ray = paths.ray[at]
        middle, depth_km = ((v[at] + v[at + 1]) / 2 for v in (point, paths.depth_km))
        yield Segments(
            *(len(part), ray, IS_S[phase][ray].astype(np.int64), middle, depth_km),
            *(time_s[at], km[at] / time_s[at], length(readings.slopes[part, :2])[ray]),
        )
