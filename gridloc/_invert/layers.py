"""A 1-D model's unknowns: the speeds of its layers, and the depth of its Moho."""

from collections.abc import Mapping
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gridloc._core.types import Floats, Ints
from gridloc._invert.rays import Segments
from gridloc._invert.structure import LEAST_VP_VS, MOHO_UNIT_KM, Knobs, differences, summed
from gridloc._io.csv_text import csv_bytes
from gridloc._models import LayeredModel
from gridloc._models.lateral.blend import speeds_at
from gridloc._models.profile import JOIN_KM

#: A layer that rays enter is cut into parts no thicker than this, or than half of their depth.
_THICKEST_KM = 10.0
#: Smoothing across one of the start's own interfaces has this much of its weight.
_ACROSS = 0.15
_THINNEST_KM = 0.05
#: Of the perturbed starts: one standard deviation of a layer's speeds in percent, of what P and S
#: and the layer's parts do not share, and of the Moho's depth.
_SHARED, _OWN, _MOHO_KM = 5.0, 2.0, 3.0


def _cuts_km(top: float, base: float) -> list[float]:
    """Even parts, each cut again if it is too thick for its own depth."""
    parts = int(np.ceil((base - top) / max(_THICKEST_KM, (top + base) / 4)))
    if parts == 1:
        return []
    cuts = np.linspace(top, base, parts + 1)[1:-1].round(1).tolist()
    return sorted(cuts + [km for part in pairwise([top, *cuts, base]) for km in _cuts_km(*part)])


class Layers:
    """The start's own, each with its gradient, down to the deepest ray."""

    suffix, usual, least_rays, patience = ".csv", Knobs(0.05, 0.3, 1.0), 0, 3

    def __init__(self, start: LayeredModel, deepest_km: float) -> None:
        self.start = start
        # A model that is written in part is completed with ak135.
        given_km = JOIN_KM if start.name == "ak135" else start.given_to_km
        knots_km = np.union1d(start.depth_km[start.depth_km > start.seafloor_km], start.seafloor_km)
        knots_km = knots_km if start.seafloor_km else np.unique(start.depth_km)
        tops = []
        for top, base in pairwise(
            knots_km[: np.searchsorted(knots_km, max(given_km, deepest_km)) + 1]
        ):
            tops += [top, *(km for km in _cuts_km(top, base) if km < deepest_km)]
        self.top_km, self.base_km = np.array(tops), np.append(tops[1:], base)
        #: [wave, layer]
        self._speed, below = (
            speeds_at(start, np.repeat([*tops, base], 2))[:, 1:-1]
            .reshape(2, -1, 2)
            .transpose(2, 0, 1)
        )
        self._gradient = (below - self._speed) / (self.base_km - self.top_km)
        self._jumps = np.append(False, np.abs(self._speed[0, 1:] - below[0, :-1]) > 1e-6)
        self.places, self.size = len(tops), 2 * len(tops) + 1
        self._in_mantle = self.top_km >= start.moho_km
        self._has_moho = bool(self._in_mantle.any() and not self._in_mantle.all())

    def _tops_km(self, changes: Floats) -> Floats:
        """The Moho takes the place of any layer that it passes, but the first and the last."""
        if not self._has_moho:
            return self.top_km
        highest_km = max(self.top_km[0], self.start.conrad_km or -np.inf) + 1
        moho_km = max(round(self.start.moho_km + MOHO_UNIT_KM * changes[-1], 2), highest_km)
        tops = np.where(self._in_mantle, self.top_km.clip(moho_km), self.top_km.clip(None, moho_km))
        tops[self._in_mantle.argmax()] = moho_km
        return np.where(np.abs(tops - moho_km) < _THINNEST_KM, moho_km, tops)

    def _speeds(self, changes: Floats, wave: Ints, layer: Ints, depth_km: Floats) -> Floats:
        down_km = depth_km.clip(self.top_km[layer], self.base_km[layer]) - self.top_km[layer]
        start = self._speed[wave, layer] + self._gradient[wave, layer] * down_km
        return start * np.exp(changes[wave * self.places + layer] / 100)

    def sensitivity(self, changes: Floats, segments: Segments) -> tuple[csr_array, csr_array]:
        tops_km, wave, depth_km = self._tops_km(changes), segments.wave, segments.depth_km
        # A ray that runs along an interface belongs to the side whose speed it has.
        sides = [(np.searchsorted(tops_km, depth_km + km) - 1).clip(0) for km in (-1e-3, 1e-3)]
        off = [
            np.abs(self._speeds(changes, wave, s, depth_km) - segments.speed_km_s) for s in sides
        ]
        layer = np.where(off[0] < off[1], *sides)
        values = -segments.time_s / 100 * (depth_km < self.base_km[-1])
        at = segments.crossings(self._in_mantle[layer] & self._has_moho)
        moho_km = np.full(len(at), tops_km[self._in_mantle.argmax()])
        either = [np.searchsorted(tops_km, moho_km, side) - 1 for side in ("left", "right")]
        delay = segments.moho_delay_s_km(
            at, *(self._speeds(changes, wave[at], side, moho_km) for side in either)
        )
        unknown = np.r_[wave * self.places + layer, np.full(len(at), self.size - 1)]
        values, ray = np.r_[values, MOHO_UNIT_KM * delay], np.r_[segments.ray, segments.ray[at]]
        times_s = summed(values, ray, unknown, (segments.rays, self.size))
        return times_s, times_s != 0

    def neighbours(self) -> csr_array:
        upper = np.r_[: self.places - 1, self.places : 2 * self.places - 1]
        weight = np.where(self._jumps[1:], _ACROSS, 1) * (np.diff(self._in_mantle) == 0)
        return differences(upper, upper + 1, np.tile(weight, 2), self.size)

    def probes(self) -> Floats:
        return np.eye(self.size)

    def checkerboard(self) -> Floats:
        return np.append(np.tile((-1.0) ** self._jumps.cumsum(), 2), 0)

    def perturbed(self, random: np.random.Generator) -> Floats:
        shared = random.normal(0, _SHARED, self.places)[self._jumps.cumsum()]
        speeds = shared + random.normal(0, _OWN, (2, self.places))
        return np.append(speeds, random.normal(0, _MOHO_KM / MOHO_UNIT_KM))

    def table(self, changes: Floats, beside: Mapping[str, Floats]) -> pd.DataFrame:
        """In the columns of a model. A `spread` is given in percent, and listed in km/s or km."""
        top_km, layer = self._tops_km(changes), np.arange(self.places)
        base_km = np.append(top_km[1:], self.base_km[-1])
        (vp, vp_base), (vs, vs_base) = (
            [
                self._speeds(changes, np.full(self.places, wave), layer, km)
                for km in (top_km, base_km)
            ]
            for wave in (0, 1)
        )
        vs, vs_base = np.minimum([vs, vs_base], np.array([vp, vp_base]) / LEAST_VP_VS)
        thickness_km = np.where(base_km > top_km, base_km - top_km, np.nan)
        kept = np.flatnonzero(base_km > top_km)
        interface = np.where(top_km == self.start.conrad_km, "conrad", "").astype(object)
        moho = kept[self._in_mantle[kept]][: self._has_moho]
        interface[moho] = "moho"
        table = {"depth_km": top_km, "vp": vp.round(4), "vs": vs.round(4), "interface": interface}
        table["vp_gradient"] = ((vp_base - vp) / thickness_km).round(8)
        table["vs_gradient"] = ((vs_base - vs) / thickness_km).round(8)
        for name, values in beside.items():
            units = (vp / 100, vs / 100, MOHO_UNIT_KM) if name == "spread" else (1, 1, 1)
            parts = *values[:-1].reshape(2, -1), np.where(interface == "moho", values[-1], np.nan)
            for of, part, unit in zip(("vp", "vs", "moho"), parts, units, strict=True):
                table[f"{of}_{name}"] = (part * unit).round(3)
        return pd.DataFrame(table).iloc[kept]

    def write(self, path: Path, changes: Floats, beside: Mapping[str, Floats]) -> None:
        table = self.table(changes, beside)
        if self.start.seafloor_km:
            water = {"depth_km": [0.0], "vp": self.start.water_km_s, "vs": 0.0, "interface": ""}
            table = pd.concat([pd.DataFrame(water), table])
        path.write_bytes(csv_bytes(table))
