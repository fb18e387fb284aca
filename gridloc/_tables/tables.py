"""An open set of travel-time tables."""

import os
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridloc._errors import InputError
from gridloc._formats.matching import StationIndex
from gridloc._geometry import KM_PER_DEG, angles
from gridloc._phases import PHASE_NAMES, PHASES, stand_ins
from gridloc._tables import store
from gridloc._tables.header import Contents, Header, Keys, sensor_depth_km
from gridloc._tables.pieces import GEOMETRY, SHAPE, digest
from gridloc._tables.tiles import TILE, TileSet
from gridloc._types import Bools, Floats, Ints, PathLike, Records

_LEGS = np.array([phase.legs for phase in PHASES.values()])
_ABOVE = np.array([bool(phase.above) for phase in PHASES.values()])
_REACH_KM = np.array([phase.reach_deg * KM_PER_DEG for phase in PHASES.values()])
_PENALTY = np.array([phase.penalty for phase in PHASES.values()])


class MissingPieceError(InputError):
    pass


class Tables:
    """Travel-time tables for a network. `build_tables` and `open_tables` make one."""

    def __init__(
        self, path: Path, header: Header | None = None, contents: Contents | None = None
    ) -> None:
        """A cached file serves many runs, and each sees only what its own `contents` name."""
        self._path = path
        self._file = store.read(path)
        self._header = header or self._file.header
        self._contents = contents or self._file.contents
        self._header.stations.attrs.setdefault("source", str(path))
        self._points = self._header.earth.points(
            self._header.stations["latitude"].to_numpy(float),
            self._header.stations["longitude"].to_numpy(float),
        )
        self._ground_km = -self._header.stations["elevation_m"].to_numpy(float) / 1000
        self._sensor_km = sensor_depth_km(self._header.stations)
        # Rows of the directory, or -1: [phase] and [station, phase].
        self._shared = self._rows(self._contents.shared)
        self._own = self._rows(self._contents.by_station)
        self._verified: set[int] = set()

        ladders = self._file.directory[self._shared[self._shared >= 0]]
        if (ladders["sheets"] != len(self._header.receiver_depth_km)).any():
            raise store.damaged(path, "its tables do not match its receiver depths")
        # Of the tables in view alone, so that it stays the same as a cached file grows.
        volume = self._header.region, self._header.max_depth_km, self._header.max_distance_km
        sites = self._points, self._sensor_km
        self._file = replace(self._file, checksum=digest(self._contents, sites, volume))

    @property
    def path(self) -> Path:
        return self._path

    @property
    def phases(self) -> tuple[str, ...]:
        return tuple(PHASE_NAMES[code] for code in np.flatnonzero((self._own >= 0).any(0)))

    @property
    def stations(self) -> pd.DataFrame:
        return self._header.stations.copy()

    def __repr__(self) -> str:
        what = f"{self._header.model.name}, {len(self._points)} stations, {','.join(self.phases)}"
        return f"<gridloc tables: {what}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return Tables, (self._path.absolute(), self._header, self._contents)

    @cached_property
    def _station_index(self) -> StationIndex:
        return StationIndex(self._header.stations)

    def _rows(self, keys: Keys) -> Ints:
        distinct, index = np.unique(keys, return_inverse=True)
        try:
            rows = [self._file.rows[key] if key else -1 for key in distinct.tolist()]
        except KeyError:
            raise MissingPieceError(
                f"{self._path} lacks tables that it had; build it again"
            ) from None
        return np.array(rows, np.int64)[index].reshape(keys.shape)

    def _verify(self, rows: Ints) -> None:
        """Checks each piece once, when it is first needed."""
        for row in set(rows.tolist()) - self._verified - {-1}:
            entry = self._file.directory[row]
            if not self._file.piece(entry["key"]).is_intact():
                cause = f"a table of {entry['phase'].decode()} fails its checksum"
                raise store.damaged(self._path, cause)
            self._verified.add(row)

    def _verify_all(self) -> None:
        self._verify(np.union1d(self._shared, self._own))

    def _covers(self, station: Ints, phase: Ints) -> Bools:
        """Whether there is a table for each pair. A station or phase of -1 has none."""
        return (self._own[station, phase] >= 0) & (phase >= 0) & (station >= 0)

    def _reach_km(self, station: Ints, phase: Ints) -> Floats:
        """How far from its station each pair's table goes."""
        own, shared = self._own[station, phase], self._shared[phase]
        reach_km = np.maximum(
            np.where(own == shared, 0, self._last_node_km[own]),
            np.where(shared < 0, 0, _REACH_KM[phase]),
        )
        return np.minimum(reach_km, self._header.max_distance_km)

    @cached_property
    def _last_node_km(self) -> Floats:
        """Of each piece."""
        entries = self._file.directory
        root = entries["distance_root"] + (entries["distances"] - 1) / entries["distance_scale"]
        return self._header.earth.arc_km(root**2 - entries["distance_knee_km"])

    def _beyond_model(self, phase: Ints, distance_km: Floats, depth_km: Floats) -> Bools:
        """Whether each ray goes deeper than the user's 1-D model did."""
        model, beyond = self._header.model, np.zeros(len(phase), bool)
        if self._header.model_kind == "1-D" and model.given_to_km < model.depth_km[-1]:
            for legs, rays in self._file.rays.items():
                if (rows := (np.equal(_LEGS, legs) & ~_ABOVE)[phase]).any():
                    deepest_km = rays.deepest_km(distance_km[rows], depth_km[rows])
                    beyond[rows] = deepest_km > model.given_to_km
        return beyond

    def _tiles(self, station: Ints, phase: Ints) -> tuple[TileSet, Ints, Ints]:
        """A directory for these pairs, their stand-ins, and the 1-D tables past their edges.

        Also returns each pair's tile, which is -1 if there is no table, and each tile's phase.
        """
        stored, asked = self._covers(station, phase), station * len(PHASES) + phase
        reached, fresh = np.zeros(self._own.size, bool), asked[stored]
        while len(fresh):
            reached[fresh] = True
            fresh = self._stand_in[fresh]
            fresh = fresh[(fresh >= 0) & ~reached[fresh]]
        (pairs,) = reached.nonzero()
        index = np.where(stored, np.searchsorted(pairs, asked), -1)
        station, phase = np.divmod(pairs, len(PHASES))

        own, shared = self._own[station, phase], self._shared[phase]
        range_km = self._header.range_3d_km or np.inf
        hands_over = (own != shared) & (self._last_node_km[own] >= range_km * (1 - 1e-5))
        hands_over &= range_km < np.minimum(_REACH_KM[phase], self._header.max_distance_km)
        far = np.flatnonzero(hands_over)
        station, phase = np.append(station, station[far]), np.append(phase, phase[far])
        tiles = self._describe(np.append(own, shared[far]), station, phase)
        tiles["farther"][far] = len(pairs) + np.arange(len(far))
        following = self._stand_in[pairs]
        tiles["stand_in"][: len(pairs)] = np.where(following < 0, -1, pairs.searchsorted(following))
        depth_km, curvature = self._header.depth_km.astype(np.float32), self._header.earth.curvature
        return TileSet(self._file.values, tiles, depth_km, curvature), index, phase

    @cached_property
    def _stand_in(self) -> Ints:
        """For each pair, the first stand-in that its station has a table for, or -1."""
        pairs = np.arange(self._own.size).reshape(self._own.shape)
        following = np.full(pairs.shape, -1)
        for code, name in enumerate(PHASE_NAMES):
            for other in map(PHASE_NAMES.index, reversed(stand_ins(name))):
                has = self._own[:, other] >= 0
                following[has, code] = pairs[has, other]
        return following.ravel()

    def _describe(self, rows: Ints, station: Ints, phase: Ints) -> Records:
        """Tiles, not yet linked to one another, for these rows of the directory."""
        self._verify(rows)
        entries, tiles = self._file.directory[rows], np.zeros(len(rows), TILE)
        for name in ("offset", "is_mean_slowness", *SHAPE, *GEOMETRY):
            tiles[name] = entries[name]
        tiles["sensor_depth_km"], tiles["penalty"] = self._sensor_km[station], _PENALTY[phase]
        tiles["stand_in"] = tiles["farther"] = -1

        ladder, on = self._header.receiver_depth_km, rows == self._shared[phase]
        position = np.interp(self._sensor_km[station[on]], ladder, np.arange(len(ladder)))
        # A sensor on a rung goes with the rung above, where every crustal phase still exists.
        rung = np.maximum(np.ceil(position).astype(np.int64) - 1, 0)
        tiles["offset"][on] += rung * entries["distances"][on] * entries["depths"][on]
        tiles["sheets"][on], tiles["sheet_fraction"][on] = 2, position - rung
        return tiles

    def _stretch(self, station: Ints, phase: Ints, source: Floats, depth_km: Floats) -> Floats:
        """The ellipticity correction, as a fraction of the table's time."""
        earth, stretch = self._header.earth, np.zeros(len(station))
        if earth.shape != "wgs84":
            return stretch
        start = self._points[station]
        distance, azimuth = earth.distance_km(start, source), earth.azimuth_deg(start, source)
        latitude = angles(start)[0]
        for legs, rays in self._file.rays.items():
            if (of := np.equal(_LEGS, legs)[phase]).any():
                stretch[of] = rays.stretch(distance[of], depth_km[of], latitude[of], azimuth[of])
        return stretch


def open_tables(path: PathLike) -> Tables:
    """Open a file that `build_tables` or `gridloc tables` wrote."""
    return Tables(Path(path))


def as_tables(source: Tables | PathLike) -> Tables:
    if isinstance(source, Tables):
        return source
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"tables are a file or what build_tables returns, not a {type(source).__name__}; "
            "if these are stations, build tables from them or give them as stations="
        )
    return open_tables(source)
