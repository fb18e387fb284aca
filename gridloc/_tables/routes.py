"""Phases that are never the earliest path: reflections from below, core phases, PP and SS.

No eikonal solve finds these, so a fan of rays is taken through the 1-D model, from the station's
end. Each ray's delay and distance are summed cell by cell along the whole route, once. A sensor or
a source at any depth is then a place along that sum.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridloc._core.geometry import KM_PER_DEG, RADIUS_KM, Earth
from gridloc._core.native import DOUBLES, INT, native
from gridloc._core.phases import Phase
from gridloc._core.types import Floats, Ints
from gridloc._models import LayeredModel
from gridloc._models.built_in import core_of, inner_core_km
from gridloc._tables.axes import depth_axis, nearest_row
from gridloc._tables.crossings import Crossing, grazing, running, turned
from gridloc._tables.eikonal import Medium
from gridloc._tables.rays import Rays, thinned

#: In a fan. They lie ever closer as they near the flattest.
_RAYS = 160
#: How far a wave is followed along the core, as in TauP.
_DIFFRACTED_KM = 60 * KM_PER_DEG
#: The core's cells are this thick, or this part of their radius if that is less.
_CORE_CELL_KM, _CORE_CELL_PART = 20.0, 0.015
_PARTS = "run_km", "delay_s"


class Leg(NamedTuple):
    crossing: Crossing
    sinking: bool

    def ordered(self, by_depth: np.ndarray) -> np.ndarray:
        return by_depth if self.sinking else by_depth[::-1]


@dataclass(frozen=True)
class Route:
    """The sensor lies on the first leg and the source on the last."""

    phase: Phase
    legs: list[Leg]
    #: [ray]
    ray_parameter: Floats
    bottom_km: Floats

    @classmethod
    def trace(cls, model: LayeredModel, earth: Earth, phase: Phase, every: int = 1) -> "Route":
        """With only one ray in `every`."""
        rows_km = depth_axis(model)
        if phase.mirror == "moho":
            rows_km = rows_km[: max(nearest_row(rows_km, model.moho_km), 1) + 1]
        solid = {wave: Medium.sample(model, wave, rows_km, earth) for wave in "PS"}
        arriving, sinking = solid[phase.wave], solid[phase.sinks_as or phase.wave]
        core = _core(model, earth, phase)
        p = _ray_parameters(phase, arriving, sinking, core)
        p = p[thinned(len(p), every)]

        surface = nearest_row(rows_km, model.seafloor_km)
        first, bottom_km = Crossing.until_turning(arriving, p)
        last = first if sinking is arriving else Crossing.until_turning(sinking, p)[0]
        legs = [Leg(first, True)]
        if core:
            within, bottom_km = Crossing.until_turning(core, p)
            legs += [Leg(within, True), Leg(within, False)]
        if phase.turns == "core top":
            legs += [Leg(_along_core(arriving, p), True)]
        if phase.hops_twice:
            legs += [Leg(first.beneath(surface), False), Leg(first.beneath(surface), True)]
        if phase.leaves:
            leaving = Crossing.of(solid[phase.leaves].beneath(surface), p)
            legs += [Leg(last.beneath(surface), False), Leg(leaving, True)]
        else:
            legs += [Leg(last, False)]
        return cls(phase, legs, p, bottom_km)

    @property
    def source_km(self) -> Floats:
        """The rows that a source may be on."""
        return self.legs[-1].crossing.medium.depth_km

    def times(self, distance_km: Floats, rows: Ints, sensor_km: float) -> tuple[Floats, Floats]:
        """[distance, row]: the earliest time, and its ray, which may lie between two.

        One node is kept past each end of the phase, to interpolate from.
        """
        reach_km, delay_s = (self._sum(part, rows, sensor_km) for part in _PARTS)
        reach_km[np.maximum(self.source_km[rows], sensor_km)[:, None] > self.bottom_km + 1e-3] = (
            np.nan
        )
        if self.phase.turns == "inner core":
            reach_km[:, 0] = np.pi * RADIUS_KM + 1e-3  # the steepest passes through the centre
        if self.phase.branch:
            # The two meet at the caustic, which is the least distance that any ray reaches.
            past = (
                np.arange(reach_km.shape[1])
                - np.nan_to_num(reach_km, nan=np.inf).argmin(1)[:, None]
            )
            reach_km[past < 0 if self.phase.branch == "ab" else past > 0] = np.nan
        p = self.ray_parameter
        time, ray = np.empty((2, len(rows), len(distance_km)))
        native("fan", INT, DOUBLES, INT, INT, *[DOUBLES] * 5)(
            *(len(distance_km), distance_km, *delay_s.shape, p, delay_s, reach_km, time, ray)
        )
        slope, step_km = np.interp(ray, np.arange(len(p)), p), np.diff(distance_km)
        onward, back = time[:, :-1] + slope[:, :-1] * step_km, time[:, 1:] - slope[:, 1:] * step_km
        np.copyto(time[:, 1:], onward, where=np.isnan(time[:, 1:]))
        np.copyto(time[:, :-1], back, where=np.isnan(time[:, :-1]))
        return time.T, ray.T

    def path(self, distance_km: float, source_km: float, sensor_km: float) -> list[Floats]:
        """The distance from the station, the depth and the time still to go, from the source on."""
        row = nearest_row(self.source_km, source_km)
        sensor, (end,) = self._ends(np.array([row]), sensor_km)
        run_km, delay_s = (running(self._cells(part)[sensor:])[: end + 1] for part in _PARTS)
        nodes_km = [leg.ordered(leg.crossing.medium.depth_km)[1:] for leg in self.legs]
        depth_km = np.append(sensor_km, np.concatenate(nodes_km)[sensor:][:end])
        depth_km = np.minimum(depth_km[:, None], self.bottom_km)
        ray = self.times(distance_km + np.arange(2.0), np.array([row]), sensor_km)[1][0, 0]
        if np.isnan(ray):  # just past the phase's end, where its table has one more node
            ray = np.nanargmin(np.abs(run_km[-1] - distance_km))
        low = min(int(ray), len(self.ray_parameter) - 2)
        run_km, depth_km, time_s = (
            each[:, low : low + 2] @ [low + 1 - ray, ray - low]
            for each in (run_km, depth_km, delay_s + self.ray_parameter * run_km)
        )
        run_km *= distance_km / max(run_km[-1], 1e-9)
        depth_km[-1] = source_km
        moves = np.diff(time_s, append=np.inf) > 0
        return [each[moves][::-1] for each in (run_km, depth_km, time_s)]

    def _cells(self, part: str) -> Floats:
        """[cell, ray]: a field of the crossings, along the whole route."""
        return np.concatenate([leg.ordered(getattr(leg.crossing, part)) for leg in self.legs])

    def _ends(self, rows: Ints, sensor_km: float) -> tuple[int, Ints]:
        """The first cell from this sensor, and how many there are to a source on each row."""
        sensor = nearest_row(self.legs[0].crossing.medium.depth_km, sensor_km)
        short = len(self.source_km) - 1 - rows if self.legs[-1].sinking else rows
        return sensor, sum(len(leg.crossing.run_km) for leg in self.legs) - sensor - short

    def _sum(self, part: str, rows: Ints, sensor_km: float) -> Floats:
        """[row, ray]: of a field of the crossings, from the sensor to a source on each row."""
        *whole, last = (getattr(leg.crossing, part) for leg in self.legs)
        sensor = nearest_row(self.legs[0].crossing.medium.depth_km, sensor_km)
        total = sum(cells.sum(0) for cells in whole) - whole[0][:sensor].sum(0)
        above = running(last[: rows.max()])[rows]
        return total + (above if self.legs[-1].sinking else last.sum(0) - above)

    def rays(self, distance_km: Floats, rows: Ints) -> Rays:
        """For a sensor at sea level."""
        run_km, delay_s = map(self._cells, _PARTS)
        shares = [
            map(leg.ordered, leg.crossing.ellipticity_s(1 if leg.sinking else -1))
            for leg in self.legs
        ]
        level, swing = map(np.concatenate, zip(*shares, strict=True))
        sensor, ends = self._ends(rows, 0.0)
        reach_km = running(run_km[sensor:])
        time = (running(delay_s[sensor:]) + self.ray_parameter * reach_km)[ends]
        swing = running(swing[sensor:] * turned(np.nan_to_num(reach_km[:-1])))[ends]
        sums = np.stack([running(level[sensor:])[ends], swing.real, swing.imag], -1)
        fraction = np.nan_to_num(sums / np.maximum(time, 1e-9)[..., None])

        # Where the phase does not arrive, the ray that lands nearest gives values to blend with.
        missed_km = np.abs(reach_km[ends] - distance_km[:, None, None])
        ray = self.times(distance_km, rows, 0.0)[1]
        ray = np.where(np.isnan(ray), np.nan_to_num(missed_km, nan=np.inf).argmin(-1), ray)
        low = np.minimum(ray.astype(int), len(self.ray_parameter) - 2)
        before, after = (fraction[np.arange(len(rows)), each] for each in (low, low + 1))
        ellipticity = before + (after - before) * (ray - low)[..., None]
        return Rays(distance_km, self.source_km[rows], ellipticity, self.bottom_km[low])


def _along_core(mantle: Medium, ray_parameter: Floats) -> Crossing:
    """Each ray runs farther than the last, in cells of next to no thickness."""
    cells = 30
    rows_km = mantle.depth_km[-1] - np.linspace(1e-3, 0, cells + 1)
    slowness = np.full(cells + 1, mantle.above[-1])
    run_km = np.tile(np.linspace(0, _DIFFRACTED_KM / cells, len(ray_parameter)), (cells, 1))
    floor = Medium(mantle.earth, rows_km, slowness, slowness)
    return Crossing(floor, ray_parameter, np.zeros_like(run_km), run_km)


def _core(model: LayeredModel, earth: Earth, phase: Phase) -> Medium | None:
    """As much of it as the phase enters."""
    if phase.turns not in ("outer core", "inner core") and phase.mirror != "inner core":
        return None
    knots_km, vp = core_of(model).T
    inner_km = inner_core_km(knots_km)
    rows_km = np.linspace(knots_km[0], inner_km, int((inner_km - knots_km[0]) / _CORE_CELL_KM))
    if phase.turns == "inner core":
        radii_km = [RADIUS_KM - inner_km]
        while radii_km[-1] > 1:
            radii_km.append(radii_km[-1] - min(_CORE_CELL_KM, _CORE_CELL_PART * radii_km[-1]))
        rows_km = np.append(rows_km, RADIUS_KM - np.array(radii_km[1:]))
    return Medium.sample(replace(model, depth_km=knots_km, vp_km_s=vp), "P", rows_km, earth)


def _ray_parameters(phase: Phase, arriving: Medium, sinking: Medium, core: Medium | None) -> Floats:
    """Rising, from the steepest ray that takes the route to the flattest."""
    faces = grazing(core or arriving)
    flattest = min(grazing(medium).min() for medium in (arriving, sinking))
    if phase.turns == "core top":
        return np.full(_RAYS, flattest * (1 - 1e-9))
    if phase.turns == "mantle":
        flattest = faces[nearest_row(arriving.depth_km, 0), 0]
    elif phase.turns == "outer core":
        flattest = min(flattest, faces[0, 0])
    elif phase.turns == "inner core":
        inner = np.argmax(faces[:-1, 1] - faces[1:, 0]) + 1
        flattest = faces[inner, 0]
    else:
        flattest = min(flattest, faces.min())
    steepest = faces.min() if phase.turns else 0.0
    flattest *= 1 - 1e-9
    p = steepest + (flattest - steepest) * np.sin(np.linspace(0, np.pi / 2, _RAYS))
    # The mantle's discontinuities fold the fan, so there a ray also turns on each row.
    return np.union1d(p, faces[faces < flattest]) if phase.turns == "mantle" else p
