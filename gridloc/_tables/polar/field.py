"""A wave's times on the mesh, from the compiled solver."""

import ctypes
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridloc._native import DOUBLE, DOUBLES, FLOATS, INT, POINTER, native
from gridloc._phases import Wave
from gridloc._tables.polar.mesh import Mesh, NativeMesh
from gridloc._types import Floats

_MESH = ctypes.POINTER(NativeMesh)
_BYTES = np.ctypeslib.ndpointer(np.uint8, flags="C_CONTIGUOUS")


@dataclass(frozen=True, eq=False)
class Field:
    """Arrays are [ring, spoke, row]."""

    mesh: Mesh
    wave: Wave
    #: No wave gains speed by going beneath these depths.
    floor_km: Floats | None
    time_s: Floats
    #: The neighbours from which each node's wave came: `Sides` in kernels/eikonal/polar_mesh.h.
    sides: NDArray[np.uint8]

    @classmethod
    def first_arrivals(cls, mesh: Mesh, wave: Wave, floor_km: Floats | None = None) -> "Field":
        mesh = mesh if floor_km is None else mesh.down_to(floor_km)
        field = cls(mesh, wave, floor_km, np.empty(mesh.shape), np.empty(mesh.shape, np.uint8))
        field._solve(None)
        return field

    def rising_from(self, seed_km: Floats, margin_rings: float) -> "Field":
        """The wave that comes back up from beneath `seed_km`, as far down as that.

        It is NaN inside its critical distance, which is moved outward by `margin_rings`.
        """
        mesh = self.mesh.down_to(seed_km)
        rows = mesh.shape[2]
        time_s, sides = self.time_s[..., :rows].copy(), self.sides[..., :rows].copy()
        field = Field(mesh, self.wave, self.floor_km, time_s, sides)
        field._solve(seed_km)
        past_km = np.empty(mesh.shape, np.float32)
        native("polar_past_critical", _MESH, DOUBLES, _BYTES, DOUBLES, FLOATS)(
            mesh.native(self.wave), time_s, sides, seed_km, past_km
        )
        time_s[past_km < margin_rings * np.gradient(mesh.distance_km)[:, None, None]] = np.nan
        return field

    def atop(self, deeper: "Field") -> "Field":
        """With the rows of `deeper` that this field lacks."""
        time_s = np.concatenate([self.time_s, deeper.time_s[..., self.mesh.shape[2] :]], axis=-1)
        return Field(deeper.mesh, self.wave, self.floor_km, time_s, deeper.sides)

    def mean_slowness(self, depth_km: Floats) -> NDArray[np.float32]:
        """[ring, spoke, depth]: the time over the straight line to the sensor."""
        values = np.empty((*self.mesh.shape[:2], len(depth_km)), np.float32)
        native("polar_read", _MESH, DOUBLES, INT, DOUBLES, FLOATS)(
            self.mesh.native(self.wave), self.time_s, len(depth_km), depth_km, values
        )
        return values

    def surface_s(self) -> Floats:
        """[ring, spoke], NaN where the wave does not strike the surface from beneath."""
        time_s = np.empty(self.mesh.shape[:2])
        native("polar_surface", _MESH, DOUBLES, _BYTES, DOUBLES, DOUBLES)(
            self.mesh.native(self.wave), self.time_s, self.sides, self.mesh.surface_km, time_s
        )
        return time_s

    def _solve(self, seed_km: Floats | None) -> None:
        limits = (None if a is None else a.ctypes.data for a in (self.floor_km, seed_km))
        native("polar_solve", _MESH, POINTER, POINTER, DOUBLES, _BYTES)(
            self.mesh.native(self.wave), *limits, self.time_s, self.sides
        )


def reflect(mesh: Mesh, wave: Wave, surface_s: Floats, time_s: NDArray[np.float32]) -> None:
    """Lowers `time_s`, [depth, ring, spoke], to the `wave` reflected from these surface times."""
    depth_km = mesh.grid.depth_km
    headroom_km = 1.5 * mesh.grid.spacing
    native("polar_reflect", _MESH, DOUBLES, DOUBLES, DOUBLE, INT, DOUBLES, FLOATS)(
        mesh.native(wave), mesh.surface_km, surface_s, headroom_km, len(depth_km), depth_km, time_s
    )
