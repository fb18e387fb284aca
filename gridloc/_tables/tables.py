"""An open set of travel-time tables."""

import zlib
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridloc._geometry import KM_PER_DEG, angles
from gridloc._phases import PHASE_NAMES, PHASES, stand_ins
from gridloc._tables import store
from gridloc._tables.header import Header, sensor_depth_km
from gridloc._tables.tiles import TILE, TileSet
from gridloc._types import Bools, Floats, Ints, PathLike

_LEGS = np.array([phase.legs for phase in PHASES.values()])
_REACH_KM = np.array([phase.reach_deg * KM_PER_DEG for phase in PHASES.values()])


class Tables:
    """Travel-time tables for a network. `build_tables` and `open_tables` make one."""

    def __init__(self, path: Path, **overrides: Any) -> None:
        self._path = path
        self._file = store.read(path)
        self._header: Header = replace(self._file.header, **overrides)
        self._header.stations.attrs.setdefault("source", str(path))
        self._points = self._header.earth.points(
            self._header.stations["latitude"].to_numpy(float),
            self._header.stations["longitude"].to_numpy(float),
        )
        self._sensor_km = sensor_depth_km(self._header.stations)
        self._verified: set[tuple[str, int]] = set()

    @property
    def path(self) -> Path:
        return self._path

    @property
    def phases(self) -> tuple[str, ...]:
        return tuple(name for name in PHASES if name in self._file.blocks)

    @property
    def stations(self) -> pd.DataFrame:
        return self._header.stations.copy()

    def __repr__(self) -> str:
        what = f"{self._header.model.name}, {len(self._points)} stations, {','.join(self.phases)}"
        return f"<gridloc tables: {what}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self._path, self._header)

    def _verify(self, phase: str, sheets: range | Ints) -> None:
        """Checks each sheet once, when it is first needed."""
        block = self._file.blocks[phase]
        size = block.shape[1] * block.shape[2]
        for sheet in sheets:
            if (phase, sheet) not in self._verified:
                start = block.offset + sheet * size
                if zlib.crc32(self._file.values[start : start + size].data) != block.crc32[sheet]:
                    raise store.damaged(self._path, f"its {phase} table fails its checksum")
                self._verified.add((phase, sheet))

    def _verify_all(self) -> None:
        for phase, block in self._file.blocks.items():
            self._verify(phase, range(block.shape[0]))

    def _covers(self, station: Ints, phase: Ints) -> Bools:
        """Whether there is a table for each pair. A station or phase of -1 has none."""
        stored = np.array([name in self._file.blocks for name in PHASES])
        return stored[phase] & (phase >= 0) & (station >= 0)

    def _reach_km(self, station: Ints, phase: Ints) -> Floats:
        """How far from its station each pair's table goes."""
        return np.minimum(_REACH_KM[phase], self._header.max_distance_km)

    def _beyond_model(self, phase: Ints, distance_km: Floats, depth_km: Floats) -> Bools:
        """Whether each ray goes deeper than the user's model did."""
        model, beyond = self._header.model, np.zeros(len(phase), bool)
        if model.given_to_km < model.depth_km[-1]:
            for legs, rays in self._header.rays.items():
                rows = np.array([p.legs == legs and not p.above for p in PHASES.values()])[phase]
                beyond[rows] = (
                    rays.deepest_km(distance_km[rows], depth_km[rows]) > model.given_to_km
                )
        return beyond

    def _tiles(self, station: Ints, phase: Ints) -> tuple[TileSet, Ints, Ints]:
        """A directory for these pairs and their stand-ins.

        Also returns each pair's tile, which is -1 if there is no table, and each tile's phase.
        """
        header, blocks = self._header, self._file.blocks
        stored = self._covers(station, phase)
        following = np.array(
            [next((PHASE_NAMES.index(s) for s in stand_ins(n) if s in blocks), -1) for n in PHASES]
        )

        def next_pairs(pairs: Ints) -> Ints:
            code = pairs % len(PHASES)
            return np.where(following[code] < 0, -1, pairs - code + following[code])

        asked = station * len(PHASES) + phase
        pairs = np.unique(asked[stored])
        while len(more := np.setdiff1d(next_pairs(pairs), [-1, *pairs])):
            pairs = np.union1d(pairs, more)
        index = np.where(stored, np.searchsorted(pairs, asked), -1)
        station, phase = np.divmod(pairs, len(PHASES))

        ladder, axis = header.receiver_depth_km, header.distance_axis
        position = np.interp(self._sensor_km[station], ladder, np.arange(len(ladder)))
        # A sensor on a rung goes with the rung above, where every crustal phase still exists.
        rung = np.maximum(np.ceil(position).astype(np.int64) - 1, 0)
        tiles = np.zeros(len(pairs), TILE)
        tiles["sheets"], tiles["sheet_fraction"], tiles["farther"] = 2, position - rung, -1
        tiles["stand_in"] = np.where(
            following[phase] < 0, -1, pairs.searchsorted(next_pairs(pairs))
        )
        tiles["penalty"] = np.array([p.penalty for p in PHASES.values()])[phase]
        tiles["sensor_depth_km"] = self._sensor_km[station]
        tiles["distance_knee_km"], tiles["distance_scale"] = axis.knee_km, axis.scale
        tiles["distance_root"] = np.sqrt(axis.knee_km)
        for code in np.unique(phase):
            block, rows = self._file.blocks[PHASE_NAMES[code]], phase == code
            self._verify(PHASE_NAMES[code], np.union1d(rung[rows], rung[rows] + 1))
            tiles["offset"][rows] = block.offset + rung[rows] * block.shape[1] * block.shape[2]
            tiles["distances"][rows], tiles["depths"][rows] = block.shape[1:]
            tiles["is_mean_slowness"][rows] = block.is_mean_slowness
        depth_km = header.depth_km.astype(np.float32)
        return TileSet(self._file.values, tiles, depth_km, header.earth.curvature), index, phase

    def _stretch(self, station: Ints, phase: Ints, source: Floats, depth_km: Floats) -> Floats:
        """The ellipticity correction, as a fraction of the table's time."""
        earth, stretch = self._header.earth, np.zeros(len(station))
        if earth.shape != "wgs84":
            return stretch
        start = self._points[station]
        distance, azimuth = earth.distance_km(start, source), earth.azimuth_deg(start, source)
        latitude = angles(self._points)[0][station]
        for legs, rays in self._header.rays.items():
            of = _LEGS[phase] == legs
            stretch[of] = rays.stretch(distance[of], depth_km[of], latitude[of], azimuth[of])
        return stretch


def _reopen(path: Path, header: Header) -> Tables:
    return Tables(path, **vars(header))


def open_tables(path: PathLike) -> Tables:
    """Open a file that `build_tables` or `gridloc tables` wrote."""
    return Tables(Path(path))
