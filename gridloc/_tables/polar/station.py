"""Each phase's table for one station."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridloc._core.geometry import Earth
from gridloc._core.phases import Layer, Phase
from gridloc._core.types import Floats
from gridloc._models.volume import VolumeModel
from gridloc._tables.polar.depth_phases import Branches
from gridloc._tables.polar.field import Field, Fields
from gridloc._tables.polar.grid import PolarGrid
from gridloc._tables.polar.mesh import Mesh
from gridloc._tables.polar.program import Room

#: A table keeps a head wave this far inside its critical distance, to interpolate from.
_MARGIN_RINGS = -2.5
_ROUNDING_KM = 1e-4


class PolarTable(NamedTuple):
    phase: Phase
    #: [azimuth, distance, depth], NaN where nothing arrives. It has the grid's nodes, but keeps
    #: only the rows that the phase reaches.
    values: NDArray[np.float32]
    #: If so a time is the value times the straight line to the sensor; else the value.
    is_mean_slowness: bool
    #: Each of the grid's steps in distance is divided into this many.
    distance_parts: int = 1


def distance_parts(phase: Phase) -> int:
    """A depth phase's time jumps by seconds at each caustic, and is wrong in the cells astride it.

    An S leg is so much steeper than the P wave that it meets, that sP has almost no caustics.
    """
    return 2 if phase.leaves and (phase.leaves, phase.wave) != ("S", "P") else 1


class StationProgram:
    """The steps that solve these phases, and the room in which they leave each one's values.

    `site` is the sensor's latitude, longitude and depth in km. No phase may be guided or distant.
    The times have no ellipticity correction, and do not depend on which other phases are asked for.
    """

    def __init__(
        self,
        model: VolumeModel,
        earth: Earth,
        site: tuple[float, float, float],
        grid: PolarGrid,
        phases: Sequence[Phase],
    ) -> None:
        mesh = self._mesh = Mesh.sample(model, earth, *site, grid)
        self._background, self._fields = model.background, Fields()
        self.program = self._fields.program
        self.rooms: dict[Phase, Room] = {}
        for wave in ("P", "S"):
            of_wave = [phase for phase in phases if phase.wave == wave]
            self.rooms |= {phase: self._crustal(phase) for phase in of_wave if phase.above}
            if unbounded := [phase for phase in of_wave if not phase.above]:
                self._unbounded(self._fields.first_arrivals(mesh, wave), unbounded)

    def solve(self) -> list[PolarTable]:
        """On this thread."""
        return list(map(self.table, self.rooms, self.program.run(list(self.rooms.values()))))

    @staticmethod
    def table(phase: Phase, values: NDArray[np.float32]) -> PolarTable:
        """From what the steps left in the phase's room."""
        if phase.leaves:
            reached = np.flatnonzero(~np.isnan(np.fmin.reduce(values, axis=(0, 1))))
            values = np.ascontiguousarray(values[..., : max(reached.max(initial=0) + 1, 2)])
        return PolarTable(phase, values, not (phase.leaves or phase.mirror), distance_parts(phase))

    def _interface_km(self, layer: Layer | None) -> Floats:
        """Without a Conrad, the crust is one layer."""
        mesh = self._mesh
        return mesh.conrad_km if layer == "conrad" and mesh.conrad_km is not None else mesh.moho_km

    def _empty(self, phase: Phase) -> Room:
        self.program.add("clear", table=(table := self._mesh.table(2, distance_parts(phase))))
        return table["values"]

    def _crustal(self, phase: Phase) -> Room:
        mesh, floor_km = self._mesh, self._interface_km(phase.above)
        if mesh.sensor_km > floor_km[0].max():
            return self._empty(phase)
        # A source just above the floor is interpolated from nodes beneath it, and beside those.
        deepest_km = mesh.deepest_nearby(floor_km)
        depth_km = mesh.grid.depth_km
        depths = np.searchsorted(depth_km, deepest_km.max() - _ROUNDING_KM) + 1
        depths = min(max(int(depths), 2), len(depth_km))
        crust = mesh.down_to(floor_km)
        if not phase.mirror:
            field = self._fields.first_arrivals(crust, phase.wave, floor_km)
            return self._read(field, depths, mesh.conrad_km if phase.below else None, deepest_km)
        # Within a ramp, a wave would run along the mirror at nearly the mantle's speed.
        falling = self._fields.first_arrivals(crust, phase.wave, mesh.top_of_ramp_km(floor_km))
        field, table = falling.reflected_from(floor_km), mesh.table(depths)
        field.add("read", source=field.members(), table=table, deepest_km=deepest_km)
        return table["values"]

    def _unbounded(self, first: Field, phases: list[Phase]) -> None:
        mesh, branches = self._mesh, None
        depths = len(mesh.grid.depth_km)
        for phase in phases:
            if phase.through_water and not mesh.water_km.any():
                self.rooms[phase] = self._empty(phase)
            elif phase.leaves:
                branches = branches or Branches.of(first, self._background)
                table = mesh.table(depths, distance_parts(phase))
                branches.reflect(phase, phase.leaves, table, self._background.water_km_s)
                self.rooms[phase] = table["values"]
            else:
                self.rooms[phase] = self._read(first, depths, mesh.moho_km if phase.below else None)

    def _read(
        self, first: Field, depths: int, beneath_km: Floats | None, deepest_km: Floats | None = None
    ) -> Room:
        """The mean slowness of the earliest ray that goes beneath those depths, if given."""
        field, table, seed_km = first, self._mesh.table(depths), None
        if beneath_km is not None and self._mesh.sensor_km < beneath_km[0].max():
            field, seed_km = first.rising_from(beneath_km, _MARGIN_RINGS), beneath_km
        limits = {"seed_km": seed_km, "deepest_km": deepest_km}
        field.add("read", source=first.members(), table=table, is_mean_slowness=True, **limits)
        return table["values"]
