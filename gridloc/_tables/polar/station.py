"""Each phase's table for one station."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridloc._geometry import Earth
from gridloc._models import LayeredModel
from gridloc._models.volume import VolumeModel
from gridloc._phases import Layer, Phase, Wave
from gridloc._tables.polar.field import Field, reflect
from gridloc._tables.polar.grid import PolarGrid
from gridloc._tables.polar.mesh import INNER_RINGS, Mesh
from gridloc._types import Floats

#: A table keeps a head wave this far inside its critical distance, to interpolate from.
_TABLE_MARGIN_RINGS = -2.5
#: Rays inside the critical distance are too steep, and would reach sources with no depth phase.
_BOUNCE_MARGIN_RINGS = 1.0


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
    mesh = Mesh.sample(model, earth, latitude, longitude, sensor_depth_km, grid)
    for wave in ("P", "S"):
        of_wave = [phase for phase in phases if phase.wave == wave]
        yield from _crustal(mesh, wave, [phase for phase in of_wave if phase.above])
        if unbounded := [phase for phase in of_wave if not phase.above]:
            yield from _unbounded(Field.first_arrivals(mesh, wave), model.background, unbounded)


def _interface_km(mesh: Mesh, layer: Layer | None) -> Floats:
    """Without a Conrad, the crust is one layer."""
    return mesh.conrad_km if layer == "conrad" and mesh.conrad_km is not None else mesh.moho_km


def _crustal(mesh: Mesh, wave: Wave, phases: list[Phase]) -> Iterator[PolarTable]:
    depth_km = mesh.grid.depth_km
    for phase in phases:
        floor_km = _interface_km(mesh, phase.above)
        # A source just above the floor is interpolated from nodes beneath it, and beside those.
        kept_km = _deepest_nearby(floor_km, mesh.is_circle)[..., None] - 1e-4
        rows = max(min(np.searchsorted(depth_km, kept_km.max()) + 1, len(depth_km)), 2)
        if mesh.sensor_km > floor_km[0].max():
            yield PolarTable(phase, np.full((*mesh.grid.shape[:2], 2), np.nan, np.float32), True)
            continue
        field = Field.first_arrivals(mesh, wave, floor_km)
        if phase.below and mesh.conrad_km is not None:
            field = field.rising_from(mesh.conrad_km, _TABLE_MARGIN_RINGS).atop(field)
        values = field.mean_slowness(depth_km[:rows])
        values[..., 1:][depth_km[: rows - 1] >= kept_km] = np.nan
        yield PolarTable(phase, _stored(mesh, values), True)


def _unbounded(first: Field, background: LayeredModel, phases: list[Phase]) -> Iterator[PolarTable]:
    mesh, depth_km = first.mesh, first.mesh.grid.depth_km
    branches = cache(lambda: _branches(first, background))
    for phase in phases:
        if phase.leaves:
            time_s = np.full((len(depth_km), *mesh.shape[:2]), np.nan, np.float32)
            for surface_s in branches()[bool(phase.below)]:
                reflect(mesh, phase.leaves, surface_s, time_s)
            yield PolarTable(phase, _stored(mesh, np.moveaxis(time_s, 0, -1)), False)
        elif phase.below:
            rising = first.rising_from(mesh.moho_km, _TABLE_MARGIN_RINGS)
            yield PolarTable(phase, _stored(mesh, rising.atop(first).mean_slowness(depth_km)), True)
        else:
            yield PolarTable(phase, _stored(mesh, first.mean_slowness(depth_km)), True)


def _branches(first: Field, background: LayeredModel) -> tuple[list[Floats], list[Floats]]:
    """The surface times of every branch, and of those that pass through the mantle.

    Only a steep ray is reflected down to a deep source, and that is seldom the first arrival.
    """
    mesh = first.mesh
    depth_km = background.depth_km
    jumps_km = depth_km[1:][(np.diff(depth_km) == 0) & (depth_km[1:] > background.moho_km)]
    deep = [np.maximum(mesh.moho_km, km) for km in jumps_km[jumps_km < mesh.row_km(-1).min()]]

    def rising(seed_km: Floats) -> Floats:
        return first.rising_from(seed_km, _BOUNCE_MARGIN_RINGS).surface_s()

    mantle = [rising(seed_km) for seed_km in (mesh.moho_km, *deep)]
    crust = [first.surface_s()] + ([] if mesh.conrad_km is None else [rising(mesh.conrad_km)])
    return crust + mantle, mantle


def _deepest_nearby(depth_km: Floats, is_circle: bool) -> Floats:
    padded = np.pad(depth_km, ((0, 0), (1, 1)), "wrap" if is_circle else "edge")
    padded = np.pad(padded, ((1, 1), (0, 0)), "edge")
    return np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).max(axis=(2, 3))


def _stored(mesh: Mesh, values: NDArray[np.float32]) -> NDArray[np.float32]:
    """From [ring, spoke, depth] on the mesh to [azimuth, distance, depth] on the table's grid."""
    grid = mesh.grid
    spokes = (np.arange(grid.sheets) - grid.solved_azimuths().start) % grid.around
    rings = grid.first_node + np.arange(grid.distances) + INNER_RINGS - 1
    stored = values[rings, spokes[:, None]]
    if grid.first_node == 0:
        stored[:, 0] = values[0].mean(axis=0, dtype=float)
    return np.ascontiguousarray(stored)
