"""Tables of a 1-D model, on the nodes that a file stores."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridloc._core.geometry import KM_PER_DEG, Earth
from gridloc._core.phases import PHASES, Phase
from gridloc._core.types import Floats
from gridloc._models import LayeredModel
from gridloc._tables.axes import (
    DISTANT_AXIS,
    DistanceAxis,
    depth_axis,
    nearest_row,
    resample,
    subdivide,
)
from gridloc._tables.eikonal import Medium, floor_km, phase_times
from gridloc._tables.rays import Rays, thinned, trace_rays
from gridloc._tables.reflections import Reflection
from gridloc._tables.routes import Route

#: The solver's cells are this many times smaller than the model's own table's, each way.
_REFINEMENT = 2


def is_mean_slowness(phase: Phase) -> bool:
    """A direct wave's time has a cone at the sensor, which interpolates badly; time over distance
    has none."""
    return not (phase.guided or phase.leaves or phase.mirror or phase.turns)


@dataclass(frozen=True, eq=False)
class LayeredSolver:
    model: LayeredModel
    earth: Earth
    distance_axis: DistanceAxis
    max_distance_km: float
    depth_km: Floats
    lg_speed_km_s: float

    def shape(self, phase: Phase) -> tuple[int, int]:
        """The distances and depths of a sheet."""
        reach_km = min(self.max_distance_km, phase.reach_deg * KM_PER_DEG)
        rows = np.searchsorted(self.depth_km, floor_km(self.model, phase) + 1e-3)
        chords = 2 if phase.distant else 1
        measure_km = chords * float(self.earth.chord_km(reach_km / chords))
        return self.axis(phase).count(measure_km), max(int(rows), 2)

    def axis(self, phase: Phase) -> DistanceAxis:
        return DISTANT_AXIS if phase.distant else self.distance_axis

    def depends_on(self, phase: Phase) -> list[object]:
        """What its times depend on, beyond the model's checksum."""
        if phase.distant:
            return [self.model.core]
        return [self.model.water_km_s] if phase.through_water else []

    def sheets(self, phase: Phase, receiver_km: Floats) -> Iterator[NDArray[np.float32]]:
        """[distance, depth] for each receiver, which lies on a row of the model's depth axis."""
        solve = self._guided if phase.guided else self._reflected if phase.leaves else self._direct
        if phase.mirror or phase.turns:
            solve = self._routed
        return (np.ascontiguousarray(sheet, np.float32) for sheet in solve(phase, receiver_km))

    def rays(self, kind: str) -> Rays:
        """For the `legs` of a phase."""
        phase = PHASES[kind]
        distance_km = self._distances_km(phase)
        if phase.distant:
            route = Route.trace(self.model, self.earth, phase, every=4)
            rows = thinned(self._rows(route.source_km), 16)
            return route.rays(distance_km[thinned(len(distance_km))], rows)
        medium = self._medium(phase.wave, distance_km[-1], 1)
        if phase.leaves:
            return self._reflection(phase, medium).rays(distance_km)
        return trace_rays(medium, distance_km, self._rows(medium.depth_km))

    def _distances_km(self, phase: Phase) -> Floats:
        chords, measure_km = 2 if phase.distant else 1, self.axis(phase).chords_km
        return chords * self.earth.arc_km(measure_km(self.shape(phase)[0]) / chords)

    def _rows(self, depth_km: Floats) -> int:
        """How many of these rows span the stored ones."""
        return min(int(np.searchsorted(depth_km, self.depth_km[-1] - 1e-6)) + 1, len(depth_km))

    def _medium(self, wave: str, reach_km: float, parts: int, sensor_km: float = 0) -> Medium:
        """The rows that rays can use: the depth limit is on what is stored, never on the solve."""
        depth_km = depth_axis(self.model)
        # No first arrival dives below both of its ends by more than the distance between them.
        ends_km = max(self.depth_km[-1], sensor_km, self.model.moho_km)
        depth_km = depth_km[: np.searchsorted(depth_km, ends_km + reach_km) + 1]
        return Medium.sample(self.model, wave, subdivide(depth_km, parts), self.earth)

    def _guided(self, phase: Phase, receiver_km: Floats) -> Iterator[Floats]:
        time = self._distances_km(phase) / self.lg_speed_km_s
        for _ in receiver_km:
            yield np.outer(time, np.ones(self.shape(phase)[1]))

    def _direct(self, phase: Phase, receiver_km: Floats) -> Iterator[Floats]:
        stored_km = self._distances_km(phase)
        distance_km = subdivide(stored_km, _REFINEMENT)
        medium = self._medium(phase.wave, stored_km[-1], _REFINEMENT, receiver_km.max())
        for sensor_km in receiver_km:
            row = nearest_row(medium.depth_km, sensor_km)
            time = phase_times(medium, self.model, phase, distance_km, row)[::_REFINEMENT]
            rows = time.shape[1]
            with np.errstate(divide="ignore", invalid="ignore"):
                slowness = time / medium.straight_km(stored_km, row)[:, :rows]
            if row < rows:
                slowness[0, row] = slowness[1, row] if time[0, row] == 0 else np.nan
            yield resample(slowness, medium.depth_km[:rows], self.depth_km[: self.shape(phase)[1]])

    def _routed(self, phase: Phase, receiver_km: Floats) -> Iterator[Floats]:
        route, distance_km = Route.trace(self.model, self.earth, phase), self._distances_km(phase)
        rows = np.arange(max(self._rows(route.source_km), 2))
        for sensor_km in receiver_km:
            time, _ = route.times(distance_km, rows, sensor_km)
            yield resample(time, route.source_km[rows], self.depth_km[: self.shape(phase)[1]])

    def _reflection(self, phase: Phase, arriving: Medium) -> Reflection:
        surface = nearest_row(arriving.depth_km, self.model.seafloor_km)
        leaving = Medium.sample(self.model, str(phase.leaves), arriving.depth_km, self.earth)
        leaving = leaving.down_to(max(self._rows(leaving.depth_km) - 1, surface + 2))
        below_km = self.model.moho_km if phase.below else -np.inf
        return Reflection.trace(arriving.beneath(surface), leaving.beneath(surface), below_km)

    def _reflected(self, phase: Phase, receiver_km: Floats) -> Iterator[Floats]:
        if phase.through_water and self.model.seafloor_km <= 0:
            yield from (np.full(self.shape(phase), np.nan) for _ in receiver_km)
            return
        distance_km = self._distances_km(phase)
        medium = self._medium(phase.wave, distance_km[-1], _REFINEMENT, receiver_km.max())
        reflection = self._reflection(phase, medium)
        depth_km = reflection.leg.medium.depth_km
        rows = np.arange(0, len(depth_km), _REFINEMENT)
        rows = np.union1d(rows, len(depth_km) - 1)
        water_s = reflection.water_s(self.model) if phase.through_water else 0
        for sensor_km in receiver_km:
            added_s = reflection.sensor_s(medium, sensor_km) + water_s
            time, _ = reflection.times(distance_km, rows, added_s)
            yield resample(time, depth_km[rows], self.depth_km)
