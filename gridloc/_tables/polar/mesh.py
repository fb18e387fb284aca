"""The solver's own nodes: the model's columns on rings about a station, and rows between knots."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridloc._core.geometry import RADIUS_KM, Earth
from gridloc._core.options import HIGHEST_KM
from gridloc._core.phases import Wave
from gridloc._core.types import Floats
from gridloc._models import LayeredModel
from gridloc._models.volume import Columns, VolumeModel
from gridloc._tables.polar.grid import PolarGrid
from gridloc._tables.polar.program import Room

#: Rings inside the table's first step, each half the next. They resolve thin layers at the sensor.
_INNER_RINGS = 5
_THIN_KM = 1e-5
#: Depths, and the distance between rows there at a spacing of 1.
_ROW_STEP_KM = (40, 400, 800, 2000), (1, 6, 8, 40)
#: The speed changes by at most this fraction across a cell, at a spacing of 1.
_SPEED_STEP = 0.04
#: A grid with a sharp, dipping boundary is steep somewhere at every depth, so it gets fewer.
_MOST_STEEP_CELLS = 100
#: Ten times the usual gradient of Vp in the lower crust.
_RAMP_PER_S = 0.2


@dataclass(frozen=True, eq=False)
class Mesh:
    """Arrays are [ring, spoke] or [ring, spoke, knot]. Ring 0 stands for the station's vertical."""

    earth: Earth
    grid: PolarGrid
    sensor_km: float
    distance_km: Floats
    knot_km: Floats
    speed_km_s: dict[Wave, Floats]
    #: Each row as a fractional index of knots.
    row_knot: Floats
    #: How many of those are in use.
    rows: int
    surface_km: Floats
    water_km: Floats
    moho_km: Floats
    conrad_km: Floats | None

    @classmethod
    def sample(
        cls,
        model: VolumeModel,
        earth: Earth,
        latitude: float,
        longitude: float,
        sensor_km: float,
        grid: PolarGrid,
    ) -> "Mesh":
        distance_km = _ring_distances_km(earth, grid)
        azimuth_deg = grid.first_azimuth_deg + grid.azimuth_step_deg * np.array(
            grid.solved_azimuths()
        )
        points = polar_points(earth, earth.points(latitude, longitude), distance_km, azimuth_deg)
        columns = model.columns(*earth.coordinates(points.reshape(-1, 3)))

        # No ray dives beneath both of its ends by much more than this part of its length.
        ends_km = max(grid.depth_km[-1], sensor_km, columns.moho_km.max())
        bottom_km = min(ends_km + 0.4 * distance_km[-1] + 5, model.background.depth_km[-1])
        knot_km, vp, vs = _knots(columns, model.background, bottom_km)
        row_knot = _rows(knot_km, [vp, vs], bottom_km, grid.spacing)
        # Between two rows, neither would be upwind of the other, and both would start late.
        at_station = knot_km[: len(azimuth_deg)].mean(axis=0)
        if np.abs(at_station - sensor_km).min() > 1e-3:
            row_knot = np.union1d(
                row_knot, np.interp(sensor_km, at_station, range(len(at_station)))
            )

        def on_rings(values: Floats) -> Floats:
            return np.ascontiguousarray(values.reshape(points.shape[:2] + values.shape[1:]), float)

        return cls(
            *(earth, grid, sensor_km, distance_km, on_rings(knot_km)),
            {"P": on_rings(vp), "S": on_rings(vs)},
            row_knot,
            len(row_knot),
            *(on_rings(columns.surface_km), on_rings(columns.water_km), on_rings(columns.moho_km)),
            None if columns.conrad_km is None else on_rings(columns.conrad_km),
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.knot_km.shape[0], self.knot_km.shape[1], self.rows

    @property
    def is_circle(self) -> bool:
        return self.shape[1] == self.grid.around

    def row_km(self, row: int) -> Floats:
        knot = min(int(self.row_knot[row]), self.knot_km.shape[-1] - 2)
        top, bottom = self.knot_km[..., knot], self.knot_km[..., knot + 1]
        return top + (bottom - top) * (self.row_knot[row] - knot)

    def down_to(self, depth_km: Floats) -> "Mesh":
        """With no more rows than reach this depth in every column."""
        last = bisect_left(
            range(self.rows),
            True,
            1,
            key=lambda row: bool((self.row_km(row) > depth_km - _THIN_KM).all()),
        )
        return replace(self, rows=min(last + 1, self.rows))

    def top_of_ramp_km(self, depth_km: Floats) -> Floats:
        """Where the speed starts a steep climb to that depth: a grid's way to show a jump."""
        knot_km, top_km = self.knot_km, depth_km.copy()
        is_steep = np.diff(self.speed_km_s["P"]) >= _RAMP_PER_S * np.diff(knot_km)
        for n in np.flatnonzero(knot_km.min(axis=(0, 1))[:-1] < depth_km.max())[::-1]:
            climbs = is_steep[..., n] & (knot_km[..., n + 1] > top_km - _THIN_KM)
            np.minimum(top_km, knot_km[..., n], out=top_km, where=climbs)
        return top_km

    def crustal_jump_km(self) -> Floats | None:
        """The Conrad; or else the horizon of the greatest jump within the station's lower crust."""
        if self.conrad_km is not None:
            return self.conrad_km
        knot_km, vp = self.knot_km[0].mean(0), self.speed_km_s["P"][0].mean(0)
        top_km, base_km = self.surface_km[0].mean(), self.top_of_ramp_km(self.moho_km)[0].mean()
        is_jump = np.diff(vp) >= np.maximum(_RAMP_PER_S * np.diff(knot_km), _SPEED_STEP * vp[1:])
        is_jump &= (knot_km[1:] > top_km + (base_km - top_km) / 4) & (knot_km[1:] < base_km - 1e-3)
        knot = np.argmax(is_jump * np.diff(vp)) + 1
        return np.minimum(self.knot_km[..., knot], self.moho_km) if is_jump.any() else None

    def deepest_nearby(self, depth_km: Floats) -> Floats:
        """Among each column and the eight around it."""
        padded = np.pad(depth_km, ((0, 0), (1, 1)), "wrap" if self.is_circle else "edge")
        padded = np.pad(padded, ((1, 1), (0, 0)), "edge")
        return np.lib.stride_tricks.sliding_window_view(padded, (3, 3)).max(axis=(2, 3))

    def members(self, wave: Wave) -> dict[str, Any]:
        """Those of `Mesh` in kernels/eikonal/polar_mesh.h."""
        rings, spokes, knots = self.knot_km.shape
        knot_cell = np.searchsorted(self.row_knot[1:], np.arange(knots) + 1e-9, "right")
        return {
            **{"rings": rings, "spokes": spokes, "knots": knots, "rows": self.rows},
            "is_circle": self.is_circle,
            "curvature": self.earth.curvature,
            "spoke_step_rad": np.radians(self.grid.azimuth_step_deg),
            "sensor_km": self.sensor_km,
            "distance_km": self.distance_km,
            "chord_km": self.earth.chord_km(self.distance_km),
            "radius_km": self.earth.chord_km(2 * self.distance_km) / 2,
            "row_knot": self.row_knot,
            "knot_cell": knot_cell.astype(np.intc),
            "knot_km": self.knot_km,
            "speed_km_s": self.speed_km_s[wave],
        }

    def table(self, depths: int, distance_parts: int = 1) -> dict[str, Any]:
        """The members of `Table` there, with each of the grid's distance steps in so many parts."""
        grid, parts = self.grid, distance_parts
        axis = replace(grid.axis, scale=parts * grid.axis.scale)
        chord_km = axis.chords_km(parts * (grid.first_node + grid.distances - 1) + 1)
        distance_km = self.earth.arc_km(chord_km[parts * grid.first_node :])
        return {
            **{"sheets": grid.sheets, "distances": len(distance_km), "depths": depths},
            "first_spoke": -grid.solved_azimuths().start,
            "first_ring": grid.first_node + _INNER_RINGS - 1,
            "distance_km": np.maximum(distance_km, self.distance_km[0]),
            "depth_km": grid.depth_km,
            "values": Room((grid.sheets, len(distance_km), depths), np.float32),
        }


def _ring_distances_km(earth: Earth, grid: PolarGrid) -> Floats:
    """The table's own distances, with some more inside the first step and two beyond the last."""
    stored = earth.arc_km(grid.axis.chords_km(grid.first_node + grid.distances + 2))[1:]
    return np.append(stored[0] * 0.5 ** np.arange(_INNER_RINGS, 0, -1), stored)


def polar_points(earth: Earth, centre: Floats, distance_km: Floats, azimuth_deg: Floats) -> Floats:
    east, north, _ = earth.axes(centre)
    azimuth = np.radians(azimuth_deg)[:, None]
    heading, arc_km = np.sin(azimuth) * east + np.cos(azimuth) * north, distance_km[:, None, None]
    if not earth.curvature:
        return centre + arc_km * heading
    return centre * np.cos(arc_km / RADIUS_KM) + RADIUS_KM * np.sin(arc_km / RADIUS_KM) * heading


def _knots(columns: Columns, background: LayeredModel, bottom_km: float) -> list[Floats]:
    """Depth, Vp and Vs as [place, knot], from above the highest summit to beneath `bottom_km`."""
    reaching = (columns.depth_km.min(axis=0) < bottom_km).sum() + 1
    depth, vp, vs = (a[:, :reaching] for a in (columns.depth_km, columns.vp_km_s, columns.vs_km_s))
    top = np.minimum(depth[:, :1] - 1, HIGHEST_KM)
    own = [np.hstack(part) for part in ([top, depth], [vp[:, :1], vp], [vs[:, :1], vs])]
    # Most models have a level base, so that one column of the background serves for every place.
    end = depth[:1, -1:] if np.ptp(depth[:, -1]) == 0 else depth[:, -1:]
    first = max(np.searchsorted(background.depth_km, end.min(), "right") - 1, 0)
    last = np.searchsorted(background.depth_km, bottom_km) + 1 if end.min() < bottom_km else 0
    is_cut = background.depth_km[first:last] <= end
    deeper = [np.where(is_cut, end, background.depth_km[first:last])]
    for speed in (background.vp_km_s, background.vs_km_s):
        at_end = np.interp(end + 1e-9, background.depth_km, speed)
        deeper.append(np.where(is_cut, at_end, speed[first:last]))

    kept = np.array(_needed_knots(*([*a.T, *b.T] for a, b in zip(own, deeper, strict=True))))
    upper, lower = kept[kept <= depth.shape[1]], kept[kept > depth.shape[1]] - depth.shape[1] - 1
    return [
        np.hstack([a.take(upper, 1), np.broadcast_to(b[:, lower], (len(a), len(lower)))])
        for a, b in zip(own, deeper, strict=True)
    ]


def _needed_knots(depth_km: list[Floats], *speeds: list[Floats]) -> list[int]:
    """Leaves out those at which no column bends, so that a finely listed model costs no more."""

    def is_straight(first: int, knot: int, places: slice) -> bool:
        top, own, bottom = (depth_km[n][places] for n in (first, knot, knot + 1))
        span = np.maximum(bottom - top, 1e-9)
        for speed in speeds:
            upper, middle, lower = (speed[n][places] for n in (first, knot, knot + 1))
            bend = np.abs(upper + (lower - upper) * (own - top) / span - middle)
            if ((bend > 1e-4) & (span > _THIN_KM)).any():
                return False
        return True

    kept = [0]
    for knot in range(1, len(depth_km) - 1):
        # A few columns are enough to show most bends.
        if not all(is_straight(kept[-1], knot, slice(None, None, step)) for step in (101, 1)):
            kept.append(knot)
    return [*kept, len(depth_km) - 1]


def _rows(knot_km: Floats, speeds: list[Floats], bottom_km: float, spacing: float) -> Floats:
    """Divides each layer as finely as it needs to be where it is thickest, and where steepest."""
    samples_km = np.append(np.linspace(knot_km.min(), 100, 500), np.geomspace(100.1, 6400, 500))
    step_km = spacing * np.interp(samples_km[1:], *_ROW_STEP_KM)
    steps = np.append(0, np.cumsum(np.diff(samples_km) / step_km))
    # A layer that is the same at every place, as the background's are, needs only one.
    varies = np.any([(a != a[0]).any(axis=0) for a in (knot_km, *speeds)], axis=0)
    layers, contrasts = {}, {}
    for n in range(knot_km.shape[1] - 1):
        at_ends = np.s_[: None if varies[n : n + 2].any() else 1, n : n + 2]
        ends_km = knot_km[at_ends].T.copy()
        if (is_open := ends_km[1] - ends_km[0] > _THIN_KM).any():
            ratios = (np.log(v[at_ends][:, 1] / v[at_ends][:, 0]) for v in speeds)
            layers[n], contrasts[n] = ends_km, max(np.abs(r[is_open]).max() for r in ratios)
    speed_step = spacing * max(_SPEED_STEP, sum(contrasts.values()) / _MOST_STEEP_CELLS)

    rows = [np.zeros(1)]
    for n, (top_km, base_km) in layers.items():
        first, last = (np.interp(km, samples_km, steps) for km in (top_km, base_km))
        at = np.argmax(last - first)
        cells = int(np.ceil(max(last[at] - first[at], contrasts[n] / speed_step, 1) - 1e-3))
        inner_km = np.interp(np.linspace(first[at], last[at], cells + 1)[1:-1], steps, samples_km)
        parts = np.append((inner_km - top_km[at]) / (base_km[at] - top_km[at]), 1)
        wanted = (bottom_km - top_km) / np.maximum(base_km - top_km, _THIN_KM)
        rows.append(n + parts[: np.searchsorted(parts, wanted.max()) + 1])
    return np.concatenate(rows)
