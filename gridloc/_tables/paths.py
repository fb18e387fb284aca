"""Ray paths, as the two kernels give them: in a 1-D model, and down a station's own table."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gridloc._core.geometry import RADIUS_KM, Earth
from gridloc._core.native import DOUBLE, DOUBLES, FLOATS, INT, POINTER, native
from gridloc._core.phases import Phase
from gridloc._core.types import Floats, Ints
from gridloc._models import LayeredModel
from gridloc._tables.axes import depth_axis
from gridloc._tables.eikonal import Medium, floor_km
from gridloc._tables.routes import Route
from gridloc._tables.tiles import TileSet

_LONGEST_STEP_KM = 10.0
_INTS = np.ctypeslib.ndpointer(np.intc, flags="C_CONTIGUOUS")


class Paths(NamedTuple):
    """The points of many rays. Those of one ray are together, from its source to its station."""

    ray: Ints
    #: From the station, at sea level.
    distance_km: Floats
    azimuth_deg: Floats
    depth_km: Floats
    #: Still to go.
    time_s: Floats

    @classmethod
    def joined(cls, parts: Sequence["Paths"]) -> "Paths":
        """Each ray's points stay in the order of the parts."""
        whole = cls(*map(np.concatenate, zip(*parts, strict=True)))
        return whole.take(np.argsort(whole.ray, kind="stable"))

    def take(self, index: np.ndarray) -> "Paths":
        return Paths._make(column[index] for column in self)

    def firsts(self) -> "Paths":
        return self.take(np.diff(self.ray, prepend=-1) != 0)

    def lasts(self) -> "Paths":
        return self.take(np.diff(self.ray, append=-1) != 0)

    def points(self, earth: Earth, stations: Floats) -> Floats:
        """At sea level, given the point of each ray's station."""
        axes, azimuth = earth.axes(stations), np.radians(self.azimuth_deg)[:, None]
        heading = np.sin(azimuth) * axes[self.ray, 0] + np.cos(azimuth) * axes[self.ray, 1]
        if not earth.curvature:
            return stations[self.ray] + self.distance_km[:, None] * heading
        angle = self.distance_km[:, None] / RADIUS_KM
        return stations[self.ray] * np.cos(angle) + RADIUS_KM * np.sin(angle) * heading


def through_layers(
    model: LayeredModel,
    earth: Earth,
    phase: Phase,
    starts: Paths,
    sensor_km: Floats,
    below_km: Floats | float = -np.inf,
    rows_km: Floats | None = None,
) -> Paths:
    """The earliest rays of this phase that go as deep as `below_km`, with the model's own times.

    `rows_km` hold every interface, and are by default those of the model's tables.
    """
    rows_km = depth_axis(model) if rows_km is None else rows_km
    interface_km = {"moho": model.moho_km, "conrad": model.conrad_km}.get(str(phase.below))
    below_km = np.maximum(below_km, -np.inf if interface_km is None else interface_km)
    bounce_km = model.seafloor_km if phase.leaves else np.nan
    ends = np.column_stack(
        np.broadcast_arrays(*starts[1:4], sensor_km, bounce_km, below_km, floor_km(model, phase))
    )
    ends[:, 2:4] = ends[:, 2:4].clip(rows_km[0], rows_km[-1])
    slowness = [
        _flattened(Medium.sample(model, wave, rows_km, earth))
        for wave in (phase.leaves or phase.wave, phase.wave)
    ]
    most = (3 * len(rows_km) + 3) * len(ends) + int(starts.distance_km.sum() / _LONGEST_STEP_KM)
    out, counts = np.empty((most, 4)), np.empty(len(ends), np.intc)
    native("layered_rays", INT, *[DOUBLES] * 3, DOUBLE, DOUBLE, INT, DOUBLES, DOUBLES, _INTS)(
        *(len(rows_km), rows_km, *slowness, earth.curvature, _LONGEST_STEP_KM),
        *(len(ends), ends, out, counts),
    )
    return Paths(np.repeat(starts.ray, counts), *out[: counts.sum()].T.copy())


def along_route(
    model: LayeredModel, earth: Earth, phase: Phase, starts: Paths, sensor_km: Floats
) -> Paths:
    """As `through_layers`, for a phase that is not the earliest path."""
    route, parts = Route.trace(model, earth, phase), []
    for ray, distance_km, azimuth_deg, depth_km, _, end_km in zip(*starts, sensor_km, strict=True):
        run_km, *rest = route.path(distance_km, depth_km, end_km)
        parts.append(
            Paths(np.full(len(run_km), ray), run_km, np.full(len(run_km), azimuth_deg), *rest)
        )
    return Paths.joined(parts)


def with_water(paths: Paths, speed_km_s: float) -> Paths:
    """Each ray goes on from its highest turn to the sea's surface, and back, as if straight up."""
    rises = np.diff(paths.depth_km, append=np.inf) < 0
    bounce = np.flatnonzero(~rises)
    bounce = bounce[np.unique(paths.ray[bounce], return_index=True)[1]]
    order = np.sort(np.r_[np.arange(len(paths.ray)), bounce, bounce])
    wet, surface = paths.take(order), np.searchsorted(order, bounce) + 1
    own = np.searchsorted(paths.ray[bounce], wet.ray)
    crossings = np.sign(surface[own] - np.arange(len(order))) + 1
    wet.time_s[:] += crossings * paths.depth_km[bounce][own] / speed_km_s
    wet.depth_km[surface] = 0
    return wet


def down_tables(
    tiles: TileSet, tile: Ints, first: Ints, starts: Paths, ceiling_km: Floats
) -> Paths:
    """As far as each ray's tile has times, or until it has risen to its ceiling.

    It also stops where it is no later than its tile in `first`, unless that is its own.
    """
    most = 4 * int((tiles.tiles["distances"] + tiles.tiles["depths"])[tile].max(initial=1))
    begin = np.column_stack([*starts[1:4], ceiling_km])
    out, counts = np.empty((most * len(tile), 4)), np.empty(len(tile), np.intc)
    table, rays = (POINTER, INT, FLOATS, DOUBLE, POINTER), (INT, _INTS, _INTS, DOUBLES)
    native("descend_rays", *table, *rays, INT, DOUBLES, _INTS)(
        *(tiles.values.ctypes.data, len(tiles.depth_km), tiles.depth_km, tiles.curvature),
        *(tiles.tiles.ctypes.data, len(tile), tile.astype(np.intc), first.astype(np.intc), begin),
        *(most, out, counts),
    )
    return Paths(np.repeat(starts.ray, counts), *out[: counts.sum()].T.copy())


def _flattened(medium: Medium) -> Floats:
    """[cell, 2]: the slowness at the top and at the base of each cell, on a flattened Earth."""
    shrink = 1 - medium.earth.curvature * medium.depth_km
    return np.stack([(medium.below * shrink)[:-1], (medium.above * shrink)[1:]], -1)
