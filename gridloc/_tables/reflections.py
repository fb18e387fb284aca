"""Depth phases in a 1-D model: two passes that share a ray parameter.

The first pass takes a fan of rays from the station to their turning depths and back to the surface.
The second continues each one down to the source, as the wave that leaves it, for as long as its
vertical slowness is real. Every branch at the surface is continued, not only the first, because
the pP of a mantle source often belongs to a later one.
"""

from dataclasses import dataclass

import numpy as np

from gridloc._core.native import DOUBLES, INT, POINTER, native
from gridloc._core.types import Floats, Ints
from gridloc._models import LayeredModel
from gridloc._tables.crossings import Crossing, flattened_thickness_km, grazing, running, turned
from gridloc._tables.eikonal import Medium
from gridloc._tables.rays import Rays, thinned


@dataclass(frozen=True)
class Reflection:
    """Rays in order of rising ray parameter, and their paths to a source on each row."""

    loop: Crossing  # half of the way from the station to the surface
    leg: Crossing  # from there to the source
    turning_km: Floats

    @classmethod
    def trace(cls, arriving: Medium, leaving: Medium, below_km: float) -> "Reflection":
        """Both media begin at the surface. Only rays that reach `below_km` are kept.

        There is a ray for each face of a cell that is faster than all above it. A ray between two
        faces of one discontinuity is reflected there, and is never the earliest.
        """
        level = grazing(arriving).ravel()
        faces = np.flatnonzero(level < np.append(np.inf, np.minimum.accumulate(level)[:-1]))
        # The top of each cell is an even face, so the base of the crust counts as above the Moho.
        faces = faces[faces >= 2 * np.searchsorted(arriving.depth_km, below_km - 1e-3)][::-1]
        turning = (faces + 1) // 2
        crossed = np.arange(len(arriving.depth_km) - 1)[:, None] < turning
        loop = Crossing.of(arriving, level[faces]).only(crossed)
        return cls(loop, Crossing.of(leaving, level[faces]), arriving.depth_km[turning])

    def times(self, distance_km: Floats, rows: Ints, sensor_s: Floats) -> tuple[Floats, Ints]:
        """[distance, row]: the earliest time and its ray. `sensor_s` is added to each ray."""
        delay_s = running(self.leg.delay_s)[rows] + 2 * self.loop.delay_s.sum(0) + sensor_s
        reach_km = running(self.leg.run_km)[rows] + 2 * self.loop.run_km.sum(0)
        time = np.empty((len(rows), len(distance_km)))
        ray = np.empty(time.shape, np.intc)
        native("envelope", INT, DOUBLES, INT, INT, *[DOUBLES] * 4, POINTER)(
            *(len(distance_km), np.ascontiguousarray(distance_km), *delay_s.shape),
            *(self.loop.ray_parameter, delay_s, reach_km, time, ray.ctypes.data),
        )
        return time.T, ray.T.astype(np.int64)

    def sensor_s(self, medium: Medium, sensor_km: float) -> Floats:
        """What each ray gains because the sensor is not at the surface. `medium` holds both."""
        surface_km, depth_km = self.loop.medium.depth_km[0], medium.depth_km
        top_km, base_km = sorted([sensor_km, surface_km])
        between = np.diff(depth_km.clip(top_km, base_km)) / np.diff(depth_km)
        cells = np.flatnonzero(between)
        squared = grazing(medium)[cells].mean(1)[:, None] ** 2 - self.loop.ray_parameter**2
        thickness = (between * flattened_thickness_km(medium))[cells]
        return np.sign(surface_km - sensor_km) * thickness @ np.sqrt(np.maximum(squared, 0))

    def water_s(self, model: LayeredModel) -> Floats:
        """What each ray gains on its way up through the sea and down again."""
        squared = model.water_km_s**-2 - self.loop.ray_parameter**2
        return 2 * model.seafloor_km * np.sqrt(np.maximum(squared, 0))

    def rays(self, distance_km: Floats) -> Rays:
        """For a sensor at the surface."""
        loop, leg = self.loop, self.leg
        depth_km = leg.medium.depth_km
        distance_km, rows = distance_km[thinned(len(distance_km))], thinned(len(depth_km))
        out_km, leg_km = running(loop.run_km), running(leg.run_km)
        bounce_km = 2 * out_km[-1]
        (level, down), (_, up), (last_level, last) = (
            crossing.ellipticity_s(sinking)
            for crossing, sinking in ((loop, 1), (loop, -1), (leg, 1))
        )
        swing = (down * turned(out_km[:-1]) + up * turned(bounce_km - out_km[1:])).sum(0)
        swing = swing + running(last * turned(bounce_km + leg_km[:-1]))[rows]
        level = 2 * level.sum(0) + running(last_level)[rows]

        reach_km = bounce_km + leg_km[rows]
        time = 2 * loop.delay_s.sum(0) + running(leg.delay_s)[rows] + loop.ray_parameter * reach_km
        fraction = np.stack([level, swing.real, swing.imag], -1) / np.maximum(time, 1e-9)[..., None]
        # Short of the first arrival, the nearest ray gives values to interpolate from.
        ray = self.times(distance_km, rows, np.zeros(1))[1]
        ray = np.where(ray < 0, np.nan_to_num(reach_km, nan=np.inf).argmin(1), ray)
        ellipticity = np.nan_to_num(fraction[np.arange(len(rows)), ray])
        return Rays(
            distance_km,
            depth_km[rows],
            ellipticity,
            np.maximum(self.turning_km[ray], depth_km[rows]),
        )
