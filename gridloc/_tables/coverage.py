"""The part of each station's disc that some events' regions take up."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from gridloc._core.geometry import Earth
from gridloc._core.options import DEEPEST_KM
from gridloc._core.types import Bools, Floats, Ints
from gridloc._tables.sector import NOWHERE, Sector

#: Sectors are rounded outward, so that much the same events find the same tables in the cache.
_SLICES = 60
_RINGS_KM = np.append(0, 32 * 2 ** (np.arange(32) / 3))
_DEPTHS_KM = np.array([60, 120, 250, DEEPEST_KM])


class Discs(NamedTuple):
    """For each, a station that must cover a disc about a point, down to a depth."""

    station: Ints
    centre: Floats
    radius_km: Floats
    deepest_km: Floats

    def grown(self, wider: float, deeper: float, margin_km: float) -> "Discs":
        radius_km, deepest_km = wider * self.radius_km, deeper * self.deepest_km
        return Discs(self.station, self.centre, radius_km + margin_km, deepest_km + margin_km)


@dataclass(frozen=True, eq=False)
class Coverage:
    #: [station]
    nearest_km: Floats
    farthest_km: Floats
    #: [station, slice of the circle]
    faces: Bools
    deepest_km: float

    @classmethod
    def none(cls, stations: int) -> Self:
        return cls(
            np.full(stations, np.inf), np.zeros(stations), np.zeros((stations, _SLICES), bool), 0
        )

    @classmethod
    def of(cls, discs: Discs, earth: Earth, stations: Floats, range_km: float) -> Self:
        """Only what lies within `range_km` of its station counts; but every depth does, because
        the 1-D tables end at the same one."""
        distance_km = earth.distance_km(stations[discs.station], discs.centre)
        near = distance_km - discs.radius_km < range_km
        station, centre = discs.station[near], discs.centre[near]
        radius_km, distance_km = discs.radius_km[near], distance_km[near]
        nearest_km, farthest_km = np.full(len(stations), np.inf), np.zeros(len(stations))
        np.minimum.at(nearest_km, station, np.maximum(distance_km - radius_km, 0))
        np.maximum.at(farthest_km, station, np.minimum(distance_km + radius_km, range_km))

        sine = radius_km / np.maximum(earth.chord_km(2 * distance_km) / 2, 1e-9)
        half = np.where(sine < 1, np.arcsin(sine.clip(0, 1)), np.pi) / (2 * np.pi) * _SLICES
        middle = earth.azimuth_deg(stations[station], centre) / 360 * _SLICES
        first, last = (np.floor(middle + side * half).astype(int) for side in (-1, 1))
        # Counted around three turns of the circle, so that no arc wraps.
        steps = np.zeros((len(stations), 3 * _SLICES), int)
        np.add.at(steps, (station, first + _SLICES), 1)
        np.add.at(steps, (station, last + _SLICES + 1), -1)
        faces = steps.cumsum(1).reshape(-1, 3, _SLICES).sum(1) > 0
        return cls(nearest_km, farthest_km, faces, discs.deepest_km.max(initial=0))

    def __or__(self, other: "Coverage") -> "Coverage":
        return Coverage(
            np.minimum(self.nearest_km, other.nearest_km),
            np.maximum(self.farthest_km, other.farthest_km),
            self.faces | other.faces,
            max(self.deepest_km, other.deepest_km),
        )

    def widened(self, needed: Self, ample: Self) -> "Coverage | None":
        """`ample` is added only where something that is `needed` is lacking; None if nothing is."""
        lacks = (needed.nearest_km < self.nearest_km) | (needed.farthest_km > self.farthest_km)
        lacks |= (needed.faces & ~self.faces).any(1)
        is_shallow = needed.faces.any() and min(needed.deepest_km, DEEPEST_KM) > self.deepest_km
        if not (lacks.any() or is_shallow):
            return None
        more = Coverage(
            np.where(lacks, ample.nearest_km, np.inf),
            np.where(lacks, ample.farthest_km, 0),
            ample.faces & lacks[:, None],
            ample.deepest_km if is_shallow else 0,
        )
        return (self | more).rounded()

    def rounded(self) -> "Coverage":
        used, faces = self.faces.any(1), self.faces.copy()
        for station in np.flatnonzero(used):
            first, count = _arc(faces[station])
            faces[station, (first + np.arange(count)) % _SLICES] = True
        inner_km = _RINGS_KM[np.searchsorted(_RINGS_KM, self.nearest_km, "right") - 1]
        inner_km[faces.sum(1) > _SLICES / 2] = 0  # an outline may enclose the station
        outer_km = _RINGS_KM[np.searchsorted(_RINGS_KM, self.farthest_km)]
        deepest_km = _DEPTHS_KM[np.searchsorted(_DEPTHS_KM[:-1], self.deepest_km)]
        return Coverage(np.where(used, inner_km, np.inf), outer_km, faces, float(deepest_km))

    def sectors(self) -> list[Sector]:
        def sector(nearest_km: float, farthest_km: float, faces: Bools) -> Sector:
            if not faces.any():
                return NOWHERE
            first, count = _arc(faces)
            return Sector(nearest_km, farthest_km, (360 / _SLICES * first, 360 / _SLICES * count))

        return list(map(sector, self.nearest_km.tolist(), self.farthest_km.tolist(), self.faces))


def _arc(faces: Bools) -> tuple[int, int]:
    """The first slice and the length of the shortest arc that holds those marked."""
    (marked,) = faces.nonzero()
    gaps = np.diff(marked, prepend=marked[-1] - _SLICES)
    return int(marked[gaps.argmax()]), int(_SLICES + 1 - gaps.max())
