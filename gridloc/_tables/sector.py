"""The part of a station's disc in which a region lies, and the region about some places."""

from typing import NamedTuple

import numpy as np

from gridloc._core.geometry import KM_PER_DEG, Earth, length
from gridloc._core.options import Region
from gridloc._core.types import Bools, Floats

_POINTS_ON_A_SIDE = 200
#: A search's finest grids and differences reach a little past the region.
_MARGIN_KM = 3.0


class Sector(NamedTuple):
    nearest_km: float = 0.0
    farthest_km: float = np.inf
    #: An azimuth and a width clockwise from it, or None for the whole circle.
    azimuths_deg: tuple[float, float] | None = None


NOWHERE = Sector(0.0, 0.0)


def facing(
    region: Region | None, earth: Earth, latitude: Floats, longitude: Floats
) -> list[Sector]:
    """For each station, a sector that holds the whole region."""
    if region is None:
        return [Sector()] * len(latitude)
    along = np.linspace(0, 1, _POINTS_ON_A_SIDE)
    ones, zeros = np.ones_like(along), np.zeros_like(along)
    north = region.south + (region.north - region.south) * np.r_[along, ones, along[::-1], zeros]
    east = region.west + region.width_deg * np.r_[zeros, along, ones, along[::-1]]
    outline = earth.points(north, east)
    margin_km = _MARGIN_KM + length(np.diff(outline, axis=0)).max()

    def sector(station: Floats, is_inside: bool, has_antipode: bool) -> Sector:
        distance_km = earth.distance_km(station, outline)
        nearest_km = 0.0 if is_inside else max(distance_km.min() - margin_km, 0.0)
        # A slowness is the difference of two times that are 1% of the distance apart.
        farthest_km = np.inf if has_antipode else 1.02 * distance_km.max() + margin_km
        if not nearest_km or has_antipode:
            return Sector(nearest_km, farthest_km)
        azimuth = np.unwrap(earth.azimuth_deg(station, outline), period=360)
        spare = np.degrees(np.arcsin(margin_km / distance_km))
        first, last = (azimuth - spare).min(), (azimuth + spare).max()
        return Sector(nearest_km, farthest_km, (first, last - first))

    inside = _holds(region, latitude, longitude), _holds(region, -latitude, longitude + 180)
    return list(map(sector, earth.points(latitude, longitude), *inside))


def region_about(latitude: Floats, longitude: Floats, margin_km: float = 0.0) -> Region:
    """The smallest box that holds these places and a margin."""
    east = np.sort(longitude % 360)
    gaps = np.diff(east, append=east[0] + 360)
    margin_deg = margin_km / KM_PER_DEG
    south, north = max(latitude.min() - margin_deg, -90), min(latitude.max() + margin_deg, 90)
    sideways_deg = margin_deg / max(np.cos(np.radians(abs(latitude).max())), 1e-6)
    width_deg = 360 - gaps.max() + 2 * sideways_deg
    if width_deg >= 360 or (len(east) > 20 and gaps.max() < 10):
        return Region(float(south), float(north), -180.0, 180.0)
    west = (east[(gaps.argmax() + 1) % len(east)] - sideways_deg + 180) % 360 - 180
    return Region(float(south), float(north), float(west), float(west + width_deg))


def _holds(region: Region, latitude: Floats, longitude: Floats) -> Bools:
    between = (region.south <= latitude) & (latitude <= region.north)
    return between & ((longitude - region.west) % 360 <= region.width_deg)
