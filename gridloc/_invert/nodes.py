"""A 3-D model's unknowns: anomalies on a grid of nodes, and the Moho's depth on its plan."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter
from scipy.sparse import csr_array

from gridloc._core.errors import InputError
from gridloc._core.geometry import KM_PER_DEG, Earth
from gridloc._core.types import Floats, Ints
from gridloc._invert.netcdf import write_grid
from gridloc._invert.rays import Segments
from gridloc._invert.structure import LEAST_VP_VS, MOHO_UNIT_KM, Knobs, differences, summed
from gridloc._models import LayeredModel, VolumeModel
from gridloc._models.lateral.plan import Plan

#: There is a node for so many rays, between these limits.
_RAYS_A_NODE, _NODES = 10, (200, 8000)
_MOST_NODES = 500_000
#: Above and below a discontinuity, so that the file's depths still increase.
_SKIN_KM = 1e-6
#: A ray in coarse tables may run this far from the Moho that guides it.
_ASTRAY_KM = 2.5
#: The Moho moves no farther than this, and the file has levels this far apart where it does.
_MOHO_REACH_KM, _STEP_KM = 15.0, 1.0
_PROBES = 12


class Nodes:
    """Anomalies are trilinear, in the crust between `crust_km` and in the mantle between
    `mantle_km`. The outermost and the deepest nodes stay at the start."""

    suffix, usual, least_rays, patience = ".nc", Knobs(0.1, 0.2, 1.0), 3, 1

    def __init__(
        self,
        start: LayeredModel | VolumeModel,
        earth: Earth,
        plan: Plan,
        crust_km: Floats,
        mantle_km: Floats,
    ) -> None:
        self.earth, self.plan, self._crust_km, self._mantle_km = earth, plan, crust_km, mantle_km
        self.depth_km = np.r_[crust_km, mantle_km]
        self.shape = len(plan.y), len(plan.x), len(self.depth_km)
        self.places = int(np.prod(self.shape))
        self.size = 2 * self.places + len(plan.y) * len(plan.x)
        if self.places > _MOST_NODES:
            raise InputError(f"that spacing needs {self.places:,} nodes; give a wider one")
        inner = np.pad(np.ones(np.subtract(self.shape, [2, 2, 1])), [(1, 1), (1, 1), (0, 1)])
        self._inner = np.r_[inner.ravel(), inner.ravel(), inner[..., 0].ravel()]

        self._places = [axis.ravel() for axis in np.meshgrid(plan.y, plan.x, indexing="ij")]
        self._is_layered = isinstance(start, LayeredModel)
        self.background = start if isinstance(start, LayeredModel) else start.background
        columns = start if isinstance(start, LayeredModel) else start.columns(*self._places)
        count = len(self._places[0])
        self._knots = np.array([columns.depth_km, columns.vp_km_s, columns.vs_km_s])
        self._knots = np.broadcast_to(
            self._knots.reshape(3, -1, self._knots.shape[-1]), (3, count, self._knots.shape[-1])
        )
        self._moho_km = np.broadcast_to(columns.moho_km, count)
        #: [wave, column, side]: just above and just below the Moho.
        self._at_moho = self._start_speeds(self._moho_km[:, None] + [-_SKIN_KM, _SKIN_KM])

    @classmethod
    def along(
        cls,
        start: LayeredModel | VolumeModel,
        earth: Earth,
        sample: Iterable[Segments],
        rays: int,
        spacing_km: float | None,
    ) -> Self:
        """Nodes are closer where a sample of the rays spends more time."""
        point, depth_km, time_s = map(
            np.concatenate, zip(*((s.point, s.depth_km, s.time_s) for s in sample), strict=True)
        )
        latitude, longitude = earth.coordinates(point)
        middle = earth.coordinates(point.mean(axis=0))
        longitude = (longitude - middle[1] + 180) % 360 - 180 + middle[1]
        moho_km = (start if isinstance(start, LayeredModel) else start.background).moho_km
        count = np.clip(rays / _RAYS_A_NODE, *_NODES)
        levels, above = max(round(0.65 * count ** (1 / 3)), 3), depth_km < moho_km - 0.01
        crust_km = _axis(depth_km[above], time_s[above], levels, 1.0)[1:].clip(None, moho_km)
        share = time_s[~above].sum() / time_s.sum()
        below_km = np.append(depth_km[~above], [moho_km, moho_km + 10])
        deep = max(round(levels * share), 2)
        mantle_km = _axis(below_km, np.append(time_s[~above], [1e-3, 1e-3]), deep, 10.0)[1:]
        mantle_km[0] = moho_km

        degree_km = KM_PER_DEG * np.array([1, np.cos(np.radians(middle[0]))])
        north, east = latitude * degree_km[0], longitude * degree_km[1]
        shape = np.sqrt((north.std() + 1) / (east.std() + 1)) ** np.array([1, -1])
        sides = np.sqrt(count / (levels + deep * (share > 0.01))) * shape
        y, x = (
            _axis(km, time_s, max(round(side), 4), 1.0, spacing_km) / degree
            for km, side, degree in zip((north, east), sides, degree_km, strict=True)
        )
        plan = Plan(x.round(5), np.unique(y.round(5).clip(-90, 90)))
        return cls(start, earth, plan, np.unique(crust_km.round(2)), mantle_km.round(2))

    def split(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """[wave, y, x, level] and [y, x]."""
        speeds, moho = np.split(values, [2 * self.places])
        return speeds.reshape(2, *self.shape), moho.reshape(self.shape[:2])

    def level_name(self, level: int) -> str:
        is_top = level == len(self._crust_km)
        return "under the Moho" if is_top else f"at {self.depth_km[level]:.1f} km"

    def _start_speeds(self, depth_km: Floats) -> Floats:
        """[wave, column, depth], from [column, depth]."""
        rows = zip(depth_km, *self._knots, strict=True)
        speeds = [[np.interp(km, knots, v) for v in (vp, vs)] for km, knots, vp, vs in rows]
        return np.array(speeds).swapaxes(0, 1)

    def _level(self, depth_km: Floats, in_mantle: np.ndarray | bool) -> tuple[Ints, Floats]:
        """The level above, and the part of the way to the next."""
        crust, mantle = (
            np.interp(depth_km, km, np.arange(len(km)) * (1 - 1e-9))
            for km in (self._crust_km, self._mantle_km)
        )
        level, part = np.divmod(np.where(in_mantle, len(self._crust_km) + mantle, crust), 1)
        return level.astype(np.int64), part

    def moho_km(self, changes: Floats) -> Floats:
        """By column."""
        moved_km = (MOHO_UNIT_KM * changes[2 * self.places :]).clip(-_MOHO_REACH_KM, _MOHO_REACH_KM)
        return np.maximum(self._moho_km + moved_km, np.minimum(self._moho_km, 5))

    def sensitivity(self, changes: Floats, segments: Segments) -> tuple[csr_array, csr_array]:
        latitude, longitude = self.earth.coordinates(segments.point)
        corners, wave = self.plan.corners(latitude, longitude), segments.wave
        column, depth_km = corners.node[:, 0], segments.depth_km
        anomaly = self.split(changes)[0].reshape(2, -1, self.shape[2])
        sides = len(self._crust_km) + np.array([-1, 0])
        at_moho = self._at_moho * np.exp(anomaly[..., sides] / 100)
        # Beyond the tables' region a ray is the background's, and follows that Moho.
        moho_km = corners.of(self.moho_km(changes).reshape(self.shape[:2]))
        upper_km, lower_km = (f(moho_km, self.background.moho_km) for f in (np.minimum, np.maximum))
        is_fast = segments.speed_km_s > at_moho.mean(axis=-1)[wave, column]
        in_mantle = depth_km > np.where(is_fast, upper_km - _ASTRAY_KM, lower_km + _ASTRAY_KM)

        level, part = self._level(depth_km, in_mantle)
        cell = wave * self.places + column * self.shape[2] + level
        # Summing each stay in a cell first leaves a tenth of the entries to be sorted.
        entered = np.flatnonzero(np.diff(cell, prepend=-1) | np.diff(segments.ray, prepend=-1))
        times = corners.weight * (-segments.time_s / 100)[:, None]
        lower = np.add.reduceat(times * part[:, None], entered)
        values = np.hstack([np.add.reduceat(times, entered) - lower, lower])
        upper = cell[entered, None] + (corners.node - column[:, None])[entered] * self.shape[2]

        at = segments.crossings(in_mantle)
        delay = MOHO_UNIT_KM * segments.moho_delay_s_km(at, *at_moho[wave[at], column[at]].T)
        values = np.append(values, delay[:, None] * corners.weight[at])
        unknown = np.append(np.hstack([upper, upper + 1]), 2 * self.places + corners.node[at])
        ray = np.append(segments.ray[entered].repeat(8), segments.ray[at].repeat(4))
        shape = segments.rays, self.size
        times_s = summed(values * self._inner[unknown], ray, unknown, shape)

        nearest = corners.node[np.arange(len(cell)), corners.weight.argmax(axis=1)]
        own = cell + (nearest - column) * self.shape[2] + (part > 0.5)
        unknown, ray = (
            np.r_[own, 2 * self.places + nearest[at]],
            np.r_[segments.ray, segments.ray[at]],
        )
        new = (np.diff(unknown, prepend=-1) | np.diff(ray, prepend=-1) != 0) & (
            self._inner[unknown] > 0
        )
        return times_s, summed(1.0, ray[new], unknown[new], shape)

    def neighbours(self) -> csr_array:
        speeds, moho = self.split(np.arange(self.size))
        crust, mantle = np.split(speeds, [len(self._crust_km)], axis=-1)
        lines = [np.moveaxis(part, axis, 0) for part in (crust, mantle) for axis in (1, 2, 3)]
        lines += [moho, moho.T]
        first, second = (
            np.concatenate([line[ends] for line in lines], axis=None) for ends in np.s_[:-1, 1:]
        )
        return differences(first, second, 1.0, self.size)

    def probes(self) -> Floats:
        """Random fields whose patches are some three nodes across."""
        random, shapes = np.random.default_rng(0), (self.shape, self.shape, self.shape[:2])
        fields = [
            [np.sign(gaussian_filter(random.normal(size=shape), 0.8)) for shape in shapes]
            for _ in range(_PROBES)
        ]
        return np.array([np.concatenate(field, axis=None) for field in fields])

    def checkerboard(self) -> Floats:
        """Blocks of three nodes by three, and three levels deep."""
        blocks = (-1.0) ** (
            (np.indices(self.shape) + np.reshape([2, 2, 0], (3, 1, 1, 1))) // 3
        ).sum(0)
        return np.r_[blocks.ravel(), blocks.ravel(), np.zeros(self._moho_km.size)] * self._inner

    def table(self, changes: Floats, beside: Mapping[str, Floats]) -> pd.DataFrame:
        axes = np.meshgrid(self.plan.y, self.plan.x, self.depth_km, indexing="ij")
        table = dict(zip(("latitude", "longitude", "depth_km"), axes, strict=True))
        table["in_mantle"] = np.indices(self.shape)[2] >= len(self._crust_km)
        for name, values in {"change_percent": changes, **beside}.items():
            table[f"vp_{name}"], table[f"vs_{name}"] = self.split(values.round(3))[0]
        return pd.DataFrame({name: values.ravel() for name, values in table.items()})

    def _file_levels_km(self, moho_km: Floats) -> Floats:
        """A level grid can show a Moho only by having many levels where it lies."""
        knots_km, base_km = self.background.depth_km, self.depth_km[-1]
        jumps_km = knots_km[1:][np.diff(knots_km) == 0]
        fixed_km = np.r_[knots_km, jumps_km - _SKIN_KM, self.background.moho_km - _SKIN_KM]
        more_km = self.depth_km
        if not self._is_layered:
            more_km = np.r_[more_km, 0 : self._moho_km.max() + 2 : _STEP_KM, 0:base_km:10]
        if (moho_km != self.background.moho_km).any():
            span_km = np.append(moho_km, self.background.moho_km)
            more_km = np.r_[more_km, span_km.min() // 1 - 1 : span_km.max() + 2 : _STEP_KM]
        levels_km = np.union1d(fixed_km, more_km)
        return levels_km[levels_km <= max(base_km, more_km.max())]

    def write(self, path: Path, changes: Floats, beside: Mapping[str, Floats]) -> None:
        moho_km = self.moho_km(changes)
        depth_km = self._file_levels_km(moho_km)
        faces_km = np.r_[depth_km[0] - 1, (depth_km[1:] + depth_km[:-1]) / 2, depth_km[-1] + 1]
        # Each level stands for the depths nearest to it, and this part of those is mantle.
        mantle = ((faces_km[1:] - moho_km[:, None]) / np.diff(faces_km)).clip(0, 1).round(4)

        def either_side(values: Floats) -> list[Floats]:
            """[wave, column, depth], as the crust's nodes give it and as the mantle's do."""
            at_nodes = self.split(values)[0].reshape(2, len(moho_km), -1)
            levels = (self._level(depth_km, in_mantle) for in_mantle in (False, True))
            return [
                at_nodes[..., k] * (1 - part) + at_nodes[..., k + 1] * part for k, part in levels
            ]

        def blended(crust: Floats, beneath: Floats) -> Floats:
            return ((1 - mantle) * crust + mantle * beneath).reshape(2, *self.shape[:2], -1)

        own_km = self._moho_km[:, None]
        depths_km = np.minimum(depth_km, own_km - _SKIN_KM), np.maximum(depth_km, own_km + _SKIN_KM)
        slowness = (
            np.exp(-anomaly / 100) / self._start_speeds(km)
            for anomaly, km in zip(either_side(changes), depths_km, strict=True)
        )
        vp, vs = 1 / blended(*slowness)
        fields = {"vp": vp, "vs": np.minimum(vs, vp / LEAST_VP_VS)}
        fields["moho"] = moho_km.reshape(self.shape[:2])
        for name, values in beside.items():
            fields[f"{name}_p"], fields[f"{name}_s"] = blended(*either_side(values))
            fields[f"{name}_moho"] = self.split(values)[1]
        write_grid(path, self.plan, depth_km, fields, self.background)


def _axis(
    km: Floats, time_s: Floats, count: int, closest_km: float, spacing_km: float | None = None
) -> Floats:
    """About `count` nodes that span the places, and one more beyond each end.

    Their density goes as the root of the time spent, unless a spacing is given.
    """
    low, high = km.min(), max(km.max(), km.min() + closest_km)
    if spacing_km:
        steps = np.ceil((high - low) / spacing_km / 2) + 1
        return (low + high) / 2 + spacing_km * np.arange(-steps, steps + 1)
    spent, edges = np.histogram(km, 200, (low, high), weights=time_s)
    density = np.sqrt(gaussian_filter(spent, 100 / count, mode="nearest")) + 1e-9
    density = (density * (count - 1) / density.sum()).clip(None, (edges[1] - low) / closest_km)
    position = np.append(0, density.cumsum())
    nodes = np.interp(
        np.linspace(0, position[-1], max(round(position[-1]), 1) + 1), position, edges
    )
    return np.r_[2 * nodes[0] - nodes[1], nodes, 2 * nodes[-1] - nodes[-2]]
