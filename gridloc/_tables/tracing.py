"""Which table or model each part of a ray follows. docs/rays.md has the method."""

from dataclasses import dataclass, replace

import numpy as np

from gridloc._core.phases import (
    BRANCHES,
    DISTANT,
    FIRST_ARRIVAL,
    IS_DEPTH_PHASE,
    PHASE_NAMES,
    PHASES,
)
from gridloc._core.types import Floats, Ints
from gridloc._tables.header import Header
from gridloc._tables.paths import Paths, along_route, down_tables, through_layers, with_water
from gridloc._tables.tiles import TileSet

#: Another table carries a ray on if it has much the same time where the ray stopped.
_SAME_RAY_S, _TIE_S = 0.5, 0.1
#: How far a ray has come: a depth phase on its way to the surface, then down, then past its bottom.
_RISING, _SINKING, _TURNED = range(3)
#: By phase code: the phase whose table a ray follows up from the Moho, or else its own.
RISES_AS = np.array(
    [PHASE_NAMES.index({"PmP": "Pb", "SmS": "Sb"}.get(name, name)) for name in PHASE_NAMES]
)
#: A reflected ray that leaves its table within this height of the Moho is carried on to it.
_CARRIED_KM = 5.0
_PWP = PHASE_NAMES.index("pwP")


@dataclass(frozen=True, eq=False)
class Tracer:
    """Arrays are by ray."""

    header: Header
    tiles: TileSet
    #: The station's point.
    station: Floats
    #: [ray, phase]: the tile that its station has to itself, or -1.
    own_tiles: Ints

    def trace(self, tile: Ints, starts: Paths) -> Paths:
        """`tile` is the one in which each of the rays in `starts` arrives."""
        phase, source_km = self.tiles.tiles["phase"][tile].astype(np.int64), starts.depth_km
        sensor_km = self.tiles.tiles["sensor_depth_km"][tile].astype(float)
        at, parts = Paths._make(column.copy() for column in starts), [starts]
        stage = np.where(IS_DEPTH_PHASE[phase], _RISING, _SINKING)

        def advance(part: Paths) -> Ints:
            """Returns each point's row of `at`."""
            parts.append(part.take(np.diff(part.ray, prepend=-1) == 0))
            row = np.searchsorted(at.ray, part.ray)
            for column, along in zip(at[1:], part[1:], strict=True):
                column[row] = along
            return row

        tile, rising_tile = self.own_tiles[at.ray, phase], self.own_tiles[at.ray, RISES_AS[phase]]
        if (sinks := (RISES_AS[phase] != phase) & (tile >= 0) & (rising_tile >= 0)).any():
            part, bounced = self._to_moho(tile[sinks], rising_tile[sinks], at.take(sinks))
            advance(part)
            bounced = np.searchsorted(at.ray, bounced)
            phase[bounced], stage[bounced] = RISES_AS[phase[bounced]], _TURNED
        tile, unused = self.own_tiles[at.ray, phase], BRANCHES[FIRST_ARRIVAL[phase]]
        tile[DISTANT[phase] | (RISES_AS[phase] != phase)] = -1

        while len(going := np.flatnonzero(tile >= 0)):
            unused[going, self.tiles.tiles["phase"][tile[going]]] = False
            ceiling_km = np.full(len(tile), -np.inf)
            rising = going[stage[going] == _RISING]
            ceiling_km[rising] = self._bounce_km(tile[rising], at.take(rising))
            first = self.own_tiles[at.ray, FIRST_ARRIVAL[phase]]
            first = np.where((first < 0) | (stage == _RISING), tile, first)[going]
            part = down_tables(self.tiles, tile[going], first, at.take(going), ceiling_km[going])
            row, steps = advance(part), np.diff(part.ray, prepend=-1) == 0
            turned = row[steps & (np.diff(part.depth_km, prepend=0) <= 0)]
            stage[turned[stage[turned] == _SINKING]] = _TURNED
            stage[at.depth_km <= ceiling_km] = _SINKING
            advance(self._through_water(at.take((at.depth_km <= ceiling_km) & (phase == _PWP))))
            may_follow = unused & ((stage != _RISING) & (tile >= 0) & (at.time_s > 0))[:, None]
            tile = self._nearest_in_time(at, np.where(may_follow, self.own_tiles[at.ray], -1))

        rest, kinds = at.time_s > 0, list(PHASES.values())
        for code, now in set(zip(phase[rest], stage[rest], strict=True)):
            rows, kind = rest & (phase == code) & (stage == now), kinds[code]
            # A reflection as the same wave turns beneath its source, or it could not get there.
            below_km = source_km[rows] if now == _SINKING and kind.leaves == kind.wave else -np.inf
            kind = kind if now == _RISING else replace(kind, leaves=None)
            kind = replace(kind, below=None) if now == _TURNED else kind
            model, earth = self.header.model, self.header.earth
            if kind.mirror or kind.turns:
                part = along_route(model, earth, kind, at.take(rows), sensor_km[rows])
            else:
                part = through_layers(model, earth, kind, at.take(rows), sensor_km[rows], below_km)
            if kind.leaves and kind.through_water:
                part = with_water(part, model.water_km_s)
            scale = at.time_s[rows] / part.firsts().time_s
            part.time_s[:] *= scale[np.searchsorted(at.ray[rows], part.ray)]
            parts.append(part.take(np.diff(part.ray, prepend=-1) == 0))
        return Paths.joined(parts)

    def _to_moho(self, tile: Ints, rising_tile: Ints, starts: Paths) -> tuple[Paths, Ints]:
        """As far as each table goes, and the rays that get there.

        The Moho is where a reflection has the time of the wave that meets it.
        """
        part = down_tables(self.tiles, tile, rising_tile, starts, np.full(len(tile), -np.inf))
        where = self.header.earth.chord_km(part.distance_km), part.azimuth_deg, part.depth_km
        row = np.searchsorted(starts.ray, part.ray)
        own_s, rising_s = (self.tiles.interpolate(t[row], *where)[0] for t in (tile, rising_tile))
        later_s = own_s - rising_s
        # Beneath the Moho the tables end raggedly, so the last step is carried on from above it.
        passed = np.cumsum(np.isnan(own_s) | (later_s <= 0))
        above = passed == np.append(0, passed)[np.searchsorted(part.ray, part.ray)]
        above |= np.diff(part.ray, prepend=-1) != 0
        part, later_s = part.take(above), later_s[above]
        last = np.flatnonzero(np.diff(part.ray, append=-1))
        # Two steps back, since one may be very short.
        back = np.maximum(last - 2, np.searchsorted(part.ray, part.ray[last]))
        onward = later_s[last] / np.maximum(later_s[back] - later_s[last], 1e-9)
        is_near = onward * np.abs(part.depth_km[last] - part.depth_km[back]) < _CARRIED_KM
        for column in part[1:]:
            column[last] += np.where(is_near, onward, 0) * (column[last] - column[back])
        is_near = np.where(back == last, later_s[last] < _SAME_RAY_S, is_near)
        return part, part.ray[last[is_near]]

    def _through_water(self, floor: Paths) -> Paths:
        """From the sea floor straight up to the sea's surface, and back."""
        wet = floor.take(np.repeat(np.flatnonzero(floor.depth_km > 0), 3))
        legs = np.arange(len(wet.ray)) % 3
        wet.time_s[:] -= legs * wet.depth_km / self.header.model.water_km_s
        wet.depth_km[legs == 1] = 0
        return wet

    def _bounce_km(self, tile: Ints, starts: Paths) -> Floats:
        """The surface where each depth phase leaves its table, which ends a little above it."""
        ends = down_tables(self.tiles, tile, tile, starts, np.full(len(tile), -np.inf)).lasts()
        earth, surface = self.header.earth, self.header.surface
        mapped_km = np.full(len(ends.ray), np.nan)
        if surface is not None:
            mapped_km[:] = list(
                map(surface.at, *earth.coordinates(ends.points(earth, self.station)))
            )
        bounce_km = np.full(len(tile), self.header.model.seafloor_km)
        rows = np.searchsorted(starts.ray, ends.ray)
        bounce_km[rows] = np.where(
            np.isnan(mapped_km), np.minimum(bounce_km[rows], ends.depth_km), mapped_km
        )
        return bounce_km

    def _nearest_in_time(self, at: Paths, tiles: Ints) -> Ints:
        """Of each ray's row of `tiles`, or -1. The first arrival wins a tie."""
        row, column = np.nonzero(tiles >= 0)
        chord_km = self.header.earth.chord_km(at.distance_km[row])
        where = chord_km, at.azimuth_deg[row], at.depth_km[row]
        time_s, beyond = self.tiles.interpolate(tiles[row, column], *where)
        apart_s = np.full(tiles.shape, np.inf)
        apart_s[row, column] = np.where(beyond, np.inf, np.abs(time_s - at.time_s[row]))
        apart_s = np.where(apart_s < _SAME_RAY_S, np.floor(apart_s / _TIE_S), np.inf)
        nearest = np.take_along_axis(tiles, apart_s.argmin(1)[:, None], 1)[:, 0]
        return np.where(np.isfinite(apart_s).any(1), nearest, -1)
