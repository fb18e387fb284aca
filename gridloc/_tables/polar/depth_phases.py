"""Depth phases in two passes: from the station to the surface, then down to the source."""

from dataclasses import dataclass

import numpy as np

from gridloc._core.geometry import Earth
from gridloc._core.phases import Phase, Wave
from gridloc._models import LayeredModel
from gridloc._tables.axes import depth_axis
from gridloc._tables.eikonal import Medium
from gridloc._tables.polar.field import Field
from gridloc._tables.polar.program import Members, Room
from gridloc._tables.reflections import Reflection

#: Rays inside the critical distance are too steep, and would reach sources with no depth phase.
_MARGIN_RINGS = 1.0
#: In a gradient a ray keeps within a row or two of its turning depth for about this many rings,
#: which blurs where its branch begins. Tuned on pP in ak135, where 12 to 16 do equally well.
_SMOOTH_MARGIN_RINGS = 14.0
#: A wave from a raised sensor strikes the surface from above, out to this many times its height.
_SHADOW = 20.0
#: A shorter fold in a travel-time curve spans only a few rings, and the first arrival serves.
_LEAST_FOLD_KM = 50.0


@dataclass(frozen=True)
class Branches:
    """Times at the surface as [ring, spoke], NaN where a branch does not arrive or is overtaken.

    Only a steep ray is reflected down to a deep source, and that is seldom the first to arrive.
    So there is a branch for the rays from beneath each depth at which the travel-time curve folds.
    """

    first: Field
    mantle: list[Room]
    crust: list[Room]

    @classmethod
    def of(cls, first: Field, background: LayeredModel) -> "Branches":
        mesh = first.mesh
        earliest_s: list[Room | None] = [None]

        def surface_s(field: Field, nearest_km: float = 0.0) -> Room:
            own_s, deeper_s = Room(mesh.shape[:2]), earliest_s[-1]
            earliest_s.append(Room(mesh.shape[:2]))
            rooms = {"surface_s": own_s, "deeper_s": deeper_s, "earliest_s": earliest_s[-1]}
            field.add("surface", surface_km=mesh.surface_km, nearest_km=nearest_km, **rooms)
            return own_s

        # The model may bring a branch nearer than the background has it.
        reach_km, bottom_km = 1.5 * mesh.distance_km[-1], mesh.row_km(mesh.rows - 1).min()
        mantle = []
        for depth_km in cusps_km(background, mesh.earth, first.wave, reach_km, bottom_km)[::-1]:
            is_jump = (np.abs(background.depth_km - depth_km) < 1e-3).sum() > 1
            margin_rings = _MARGIN_RINGS if is_jump else _SMOOTH_MARGIN_RINGS
            seed_km = np.maximum(mesh.moho_km, depth_km)
            mantle.append(surface_s(first.rising_from(seed_km, margin_rings)))
        mantle.append(surface_s(first.rising_from(mesh.moho_km, _MARGIN_RINGS)))
        crust = []
        if (jump_km := mesh.crustal_jump_km()) is not None:
            crust.append(surface_s(first.rising_from(jump_km, _MARGIN_RINGS)))
        crust.append(surface_s(first, _SHADOW * (mesh.surface_km[0].mean() - mesh.sensor_km)))
        return cls(first, mantle, crust)

    def reflect(self, phase: Phase, leaves: Wave, table: Members, water_km_s: float) -> None:
        """Adds the steps that fill the table with the earliest reflection of any branch."""
        mesh, program = self.first.mesh, self.first.fields.program
        depth_km = mesh.grid.depth_km
        # A source just under the surface is interpolated from nodes above it, and beside those.
        highest_km = -mesh.deepest_nearby(-mesh.surface_km)
        ceiling_km = depth_km[np.maximum(np.searchsorted(depth_km, highest_km + 1e-4) - 1, 0)]
        water = {"water_km": mesh.water_km, "water_km_s": water_km_s} if phase.through_water else {}
        shared = {"mesh": mesh.members(leaves), "table": table, "surface_km": mesh.surface_km}
        program.add("clear", table=table)
        for surface_s in self.mantle + ([] if phase.below else self.crust):
            program.add("reflect", surface_s=surface_s, ceiling_km=ceiling_km, **shared, **water)
        program.add("extend", table=table)


def cusps_km(
    model: LayeredModel, earth: Earth, wave: Wave, reach_km: float, bottom_km: float
) -> list[float]:
    """Where the rays turn that begin each branch beneath the Moho's, within those limits.

    Such a ray comes up nearer than any that turns a little higher or lower. It turns at a jump in
    speed, or some way beneath a depth at which the speed starts to rise faster.
    """
    depth_km = depth_axis(model)
    medium = Medium.sample(model, wave, depth_km[(depth_km >= 0) & (depth_km < bottom_km)], earth)
    rays = Reflection.trace(medium, medium, model.moho_km)
    cusps: list[tuple[float, float]] = []
    farthest_km, is_folding = 0.0, False
    for run_km, turning_km in np.c_[2 * rays.loop.run_km.sum(0), rays.turning_km][::-1]:
        if not is_folding and run_km < farthest_km - _LEAST_FOLD_KM:
            cusps.append((run_km, turning_km))
            is_folding = True
        elif is_folding and run_km > cusps[-1][0] + _LEAST_FOLD_KM:
            farthest_km, is_folding = run_km, False
        elif is_folding:
            cusps[-1] = min(cusps[-1], (run_km, turning_km))
        farthest_km = max(farthest_km, run_km)
    return [float(turning_km) for run_km, turning_km in cusps if run_km < reach_km]
