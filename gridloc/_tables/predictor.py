"""An open table file, as the rest of gridloc sees it."""

from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from gridloc._core.error_model import Crust
from gridloc._core.errors import InputError
from gridloc._core.geometry import KM_PER_DEG, angles, length
from gridloc._core.phases import (
    BRANCHES,
    DISTANT,
    FIRST_ARRIVAL,
    LEGS,
    PHASE_NAMES,
    PHASES,
    stand_ins,
)
from gridloc._core.types import Bools, Floats, Ints, Records
from gridloc._io.matching import StationIndex
from gridloc._tables import store
from gridloc._tables.header import Contents, Header, Keys, sensor_depth_km
from gridloc._tables.paths import Paths
from gridloc._tables.pieces import GEOMETRY, SHAPE, digest
from gridloc._tables.slowness import arriving_tiles, leaving_slowness
from gridloc._tables.tiles import TILE, TileSet
from gridloc._tables.tracing import RISES_AS, Tracer

_REACH_KM = np.array([phase.reach_deg * KM_PER_DEG for phase in PHASES.values()])
_PENALTY = np.array([phase.penalty for phase in PHASES.values()])


class Predictor:
    """Predicts travel times. A `station` is a row of `header.stations`, and a `phase` a code."""

    def __init__(
        self, path: Path, header: Header | None = None, contents: Contents | None = None
    ) -> None:
        """A cached file serves many runs, and each sees only what its own `contents` name."""
        self.path = path
        self.file = store.read(path)
        self.header = header or self.file.header
        self.contents = contents or self.file.contents
        self.header.stations.attrs.setdefault("source", str(path))
        self.points = self.header.earth.points(
            self.header.stations["latitude"].to_numpy(float),
            self.header.stations["longitude"].to_numpy(float),
        )
        self.ground_km = -self.header.stations["elevation_m"].to_numpy(float) / 1000
        self.sensor_km = sensor_depth_km(self.header.stations)
        # Rows of the directory, or -1: [phase] and [station, phase].
        self.shared_rows = self._rows(self.contents.shared)
        self.own_rows = self._rows(self.contents.by_station)
        self._verified: set[int] = set()

        layered = self.file.directory[self.shared_rows[self.shared_rows >= 0]]
        if (layered["sheets"] != len(self.header.receiver_depth_km)).any():
            raise store.damaged(path, "its tables do not match its receiver depths")
        # Of the tables in view alone, so that it is the same in any file that has them.
        volume = self.header.region, self.header.max_depth_km, self.header.max_distance_km
        sites = self.points, self.sensor_km
        self.file = replace(self.file, checksum=digest(self.contents, sites, volume))

    @property
    def phases(self) -> tuple[str, ...]:
        return tuple(PHASE_NAMES[code] for code in np.flatnonzero((self.own_rows >= 0).any(0)))

    def __reduce__(self) -> tuple[Any, ...]:
        return Predictor, (self.path.absolute(), self.header, self.contents)

    @cached_property
    def station_index(self) -> StationIndex:
        return StationIndex(self.header.stations)

    def _rows(self, keys: Keys) -> Ints:
        distinct, index = np.unique(keys, return_inverse=True)
        try:
            rows = [self.file.rows[key] if key else -1 for key in distinct.tolist()]
        except KeyError:
            raise InputError(f"{self.path} lacks tables that it had; build it again") from None
        return np.array(rows, np.int64)[index].reshape(keys.shape)

    def verify(self, rows: Ints) -> None:
        """Checks each piece once, when it is first needed."""
        for row in set(rows.tolist()) - self._verified - {-1}:
            entry = self.file.directory[row]
            if not self.file.piece(entry["key"]).is_intact():
                cause = f"a table of {entry['phase'].decode()} fails its checksum"
                raise store.damaged(self.path, cause)
            self._verified.add(row)

    def verify_all(self) -> None:
        self.verify(np.union1d(self.shared_rows, self.own_rows))

    def covers(self, station: Ints, phase: Ints) -> Bools:
        """Whether there is a table for each pair. A station or phase of -1 has none."""
        return (self.own_rows[station, phase] >= 0) & (phase >= 0) & (station >= 0)

    def reach_km(self, station: Ints, phase: Ints) -> Floats:
        """How far from its station each pair's table goes."""
        own, shared = self.own_rows[station, phase], self.shared_rows[phase]
        reach_km = np.maximum(
            np.where(own == shared, 0, self._last_node_km[own]),
            np.where(shared < 0, 0, _REACH_KM[phase]),
        )
        return np.minimum(reach_km, self.header.max_distance_km)

    @cached_property
    def _last_node_km(self) -> Floats:
        """Of each piece."""
        entries = self.file.directory
        root = entries["distance_root"] + (entries["distances"] - 1) / entries["distance_scale"]
        return self.header.earth.arc_km(root**2 - entries["distance_knee_km"])

    @property
    def model_ends_km(self) -> float | None:
        """Where the user's 1-D model stopped, if another had to be put beneath it."""
        model = self.header.model
        is_short = self.header.model_kind == "1-D" and model.given_to_km < model.depth_km[-1]
        return model.given_to_km if is_short else None

    @cached_property
    def crust(self) -> Crust:
        """Of the 1-D model, or else of the background."""
        model = self.header.model
        moho_km = max(model.moho_km, 0.0)
        depth_km = np.append((np.arange(100) + 0.5) / 100 * moho_km, moho_km + 1)
        p, s = (np.interp(depth_km, model.depth_km, v) for v in (model.vp_km_s, model.vs_km_s))
        return Crust(moho_km, (1 / np.mean(1 / p[:-1]), 1 / np.mean(1 / s[:-1])), (p[-1], s[-1]))

    @cached_property
    def tile_of(self) -> Ints:
        """[station, phase]: its place in `tiles`, or -1."""
        stored = self.own_rows >= 0
        return np.where(stored, stored.cumsum().reshape(stored.shape) - 1, -1)

    @property
    def tiles(self) -> TileSet:
        """One for each station and phase, and after them the 1-D tiles past the 3-D ones' edges.

        Whoever reads a tile calls `verify_tiles` first.
        """
        return self._directory[0]

    def verify_tiles(self, tiles: Ints) -> None:
        """And their stand-ins."""
        self.verify(self._directory[1][self.tiles.with_stand_ins(tiles)])

    def verified_tiles(self, station: Ints, phase: Ints) -> Ints:
        """Each pair's tile, which is -1 if there is no table."""
        tile = np.where(self.covers(station, phase), self.tile_of[station, phase], -1)
        self.verify_tiles(tile)
        return tile

    def times_s(self, station: Ints, phase: Ints, source: Floats, depth_km: Floats) -> Floats:
        """Of each phase or its stand-in, with no ellipticity; NaN where the tables have none."""
        start, tile = self.points[station], self.verified_tiles(station, phase)
        azimuth_deg = self.header.earth.azimuth_deg(start, source)
        return self.tiles.chain_times_s(tile, length(source - start), azimuth_deg, depth_km)

    def slowness_s_km(self, station: Ints, phase: Ints, source: Floats, depth_km: Floats) -> Floats:
        """[path, 3]: east, north and down, of the ray as it leaves the source; NaN with no time."""
        start, tile = self.points[station], self.verified_tiles(station, phase)
        return leaving_slowness(self.tiles, self.header.earth, tile, start, source, depth_km)

    def leaving_deg(
        self, station: Ints, phase: Ints, source: Floats, depth_km: Floats
    ) -> tuple[Floats, Floats]:
        """The ray's angle from straight down at the source, and its azimuth there."""
        east, north, down = self.slowness_s_km(station, phase, source, depth_km).T
        takeoff, azimuth = np.arctan2(np.hypot(east, north), down), np.arctan2(east, north)
        return np.degrees(takeoff), np.degrees(azimuth) % 360

    def takeoff_deg(self, station: Ints, phase: Ints, source: Floats, depth_km: Floats) -> Floats:
        return self.leaving_deg(station, phase, source, depth_km)[0]

    def paths(self, station: Ints, phase: Ints, source: Floats, depth_km: Floats) -> Paths:
        """The rays whose times `times_s` gives, numbered as the arguments are.

        A ray has up to some hundreds of points, so ask for a few thousand at a time.
        """
        start, earth = self.points[station], self.header.earth
        where = length(source - start), earth.azimuth_deg(start, source), depth_km
        tile = arriving_tiles(self.tiles, self.verified_tiles(station, phase), *where)
        ray = np.flatnonzero(tile >= 0)
        chord_km, azimuth_deg, depth_km = (a[ray] for a in where)
        time_s = self.tiles.look_up(tile[ray], chord_km, azimuth_deg, depth_km)[0]
        is_own = (self.own_rows != self.shared_rows)[station]
        own_tiles = np.where(is_own, self.tile_of[station], -1)
        self.verify_tiles(own_tiles[BRANCHES[FIRST_ARRIVAL[RISES_AS[phase]]]])
        starts = Paths(ray, earth.arc_km(chord_km), azimuth_deg, depth_km.astype(float), time_s)
        return Tracer(self.header, self.tiles, start, own_tiles).trace(tile[ray], starts)

    @cached_property
    def _directory(self) -> tuple[TileSet, Ints]:
        """The tiles, and each one's row of the file's directory."""
        station, phase = np.nonzero(self.tile_of >= 0)
        own, shared = self.own_rows[station, phase], self.shared_rows[phase]
        range_km = self.header.range_3d_km or np.inf
        hands_over = self._last_node_km[own] >= range_km * (1 - 1e-5)
        hands_over &= range_km < np.minimum(_REACH_KM[phase], self.header.max_distance_km)
        hands_over |= self.header.sectors is not None
        far = np.flatnonzero(hands_over & (own != shared) & ~DISTANT[phase])
        rows = np.append(own, shared[far])
        tiles = self._describe(rows, np.append(station, station[far]), np.append(phase, phase[far]))
        tiles["farther"][far] = len(own) + np.arange(len(far))
        for code, name in enumerate(PHASE_NAMES):
            for other in map(PHASE_NAMES.index, reversed(stand_ins(name))):
                has_both = (self.tile_of[:, [code, other]] >= 0).all(axis=1)
                tiles["stand_in"][self.tile_of[has_both, code]] = self.tile_of[has_both, other]
        depth_km, curvature = self.header.depth_km.astype(np.float32), self.header.earth.curvature
        return TileSet(self.file.values, tiles, depth_km, curvature), rows

    def _describe(self, rows: Ints, station: Ints, phase: Ints) -> Records:
        """Tiles, not yet linked to one another, for these rows of the directory."""
        entries, tiles = self.file.directory[rows], np.zeros(len(rows), TILE)
        for name in ("offset", "is_mean_slowness", *SHAPE, *GEOMETRY):
            tiles[name] = entries[name]
        tiles["sensor_depth_km"], tiles["penalty"] = self.sensor_km[station], _PENALTY[phase]
        tiles["stand_in"] = tiles["farther"] = -1
        tiles["phase"], tiles["reach_km"] = phase, self.reach_km(station, phase)
        tiles["is_distant"] = DISTANT[phase] & (entries["sheets_per_deg"] == 0)

        levels_km, on = self.header.receiver_depth_km, rows == self.shared_rows[phase]
        position = np.interp(self.sensor_km[station[on]], levels_km, np.arange(len(levels_km)))
        # A sensor on a level goes with the level above, where every crustal phase still exists.
        level = np.maximum(np.ceil(position).astype(np.int64) - 1, 0)
        tiles["offset"][on] += level * entries["distances"][on] * entries["depths"][on]
        tiles["sheets"][on], tiles["sheet_fraction"][on] = 2, position - level
        return tiles

    def stretch(self, station: Ints, phase: Ints, source: Floats, depth_km: Floats) -> Floats:
        """The ellipticity correction, as a fraction of the table's time."""
        earth, stretch = self.header.earth, np.zeros(len(station))
        if earth.shape != "wgs84":
            return stretch
        start = self.points[station]
        distance, azimuth = earth.distance_km(start, source), earth.azimuth_deg(start, source)
        latitude = angles(start)[0]
        for legs, rays in self.file.rays.items():
            if (of := np.equal(LEGS, legs)[phase]).any():
                stretch[of] = rays.stretch(distance[of], depth_km[of], latitude[of], azimuth[of])
        return stretch
