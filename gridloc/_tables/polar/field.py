"""A wave's times on the mesh, as the steps that solve them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridloc._core.phases import Wave
from gridloc._core.types import Floats
from gridloc._tables.polar.mesh import Mesh
from gridloc._tables.polar.program import Kind, Members, Program, Room


class Fields:
    """A program with memory for two fields: a first arrival, and a wave that rises from it.

    A field lasts until the next of its kind is solved.
    """

    def __init__(self) -> None:
        self.program = Program()
        self.first, self.risen = ((Room((0,)), Room((0,), np.uint8)) for _ in range(2))

    def first_arrivals(self, mesh: Mesh, wave: Wave, floor_km: Floats | None = None) -> "Field":
        """No wave gains speed by going beneath `floor_km`."""
        field = Field(self, self.first, mesh, wave, floor_km)
        field.add("sweep", floor_km=floor_km)
        return field


@dataclass(frozen=True, eq=False)
class Field:
    fields: Fields
    #: [ring, spoke, row]: the times, and the neighbours from which each came.
    rooms: tuple[Room, Room]
    mesh: Mesh
    wave: Wave
    floor_km: Floats | None

    def members(self) -> Members:
        """Those of `Field` in kernels/eikonal/polar_mesh.h."""
        time, sides = (room.widen(int(np.prod(self.mesh.shape))) for room in self.rooms)
        return {"rows": self.mesh.shape[2], "time": time, "from": sides}

    def add(self, kind: Kind, **members: Any) -> None:
        mesh = self.mesh.members(self.wave)
        self.fields.program.add(kind, mesh=mesh, field=self.members(), **members)

    def rising_from(self, seed_km: Floats, margin_rings: float) -> "Field":
        """The wave that comes back up from beneath `seed_km`, as far down as that.

        It has no times inside its critical distance, which is moved outward by `margin_rings`.
        """
        field = self._down_to(seed_km)
        field.add("sweep", floor_km=self.floor_km, seed_km=seed_km, needs_turning=True)
        field.add("mark too near", seed_km=seed_km, margin_rings=margin_rings)
        return field

    def reflected_from(self, mirror_km: Floats) -> "Field":
        field = self._down_to(mirror_km)
        field.add("mirror", seed_km=mirror_km)
        field.add("sweep", floor_km=self.floor_km, seed_km=mirror_km)
        return field

    def _down_to(self, seed_km: Floats) -> "Field":
        field = replace(self, rooms=self.fields.risen, mesh=self.mesh.down_to(seed_km))
        field.add("seed", source=self.members())
        return field
