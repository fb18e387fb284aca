"""How well a network surrounds a source, and what is doubtful about a solution."""

import numpy as np

from gridloc._locate.ragged import Groups
from gridloc._search.layout import BASINS, PROFILE_DEPTHS
from gridloc._search.reference import profile_depth
from gridloc._types import Bools, Floats, Ints, Records

# χ² at 90%, for one parameter and for three.
_DEPTH_LIMIT, _HYPOCENTRE_LIMIT = 2.71, 6.25


def gaps_deg(event: Ints, azimuth_deg: Floats, events: int) -> tuple[Floats, Floats]:
    """The widest sector with no station, and with only one. There is one row for each station."""
    groups = Groups(event, events)
    azimuth = azimuth_deg[groups.order(azimuth_deg)]
    first, count = groups.first[event], groups.count[event]

    def widest(step: int) -> Floats:
        turns, place = np.divmod(np.arange(len(event)) - first + step, count)
        return np.minimum(groups.max(azimuth[first + place] + 360 * turns - azimuth), 360)

    return widest(1), widest(2)


def depth_unresolved(events: Records, outcomes: Records, variance: Floats) -> Bools:
    """The depths that fit span 25 km and half the depth, or run 5 km down from the very top."""
    top, bottom = (events[name].astype(float)[:, None] for name in ("top_km", "bottom_km"))
    best = outcomes["basin"][:, :1]
    depth = profile_depth(top, bottom, np.linspace(0, 1, PROFILE_DEPTHS))
    fits = (
        outcomes["profile"] - np.minimum(best["cost"], outcomes["profile"].min(1, keepdims=True))
        < _DEPTH_LIMIT * variance[:, None]
    )
    span = np.ptp(np.hstack([np.where(fits, depth, best["depth"]), best["depth"]]), axis=1)
    wide = span > np.maximum(25, best["depth"][:, 0] / 2)
    return (bottom > top)[:, 0] & (wide | (fits[:, 0] & (span > 5)) | fits.all(axis=1))


def rival_minima(outcomes: Records, variance: Floats) -> Bools:
    """[event, basin]: those that fit nearly as well as the best, yet lie outside its own bowl."""
    basin = outcomes["basin"]
    x, y, z = (basin[name].astype(float) - basin[name][:, :1] for name in ("x", "y", "depth"))
    products = np.stack([x * x, 2 * x * y, 2 * x * z, y * y, 2 * y * z, z * z], axis=-1)
    expected = np.einsum("nbk,nk->nb", products, outcomes["curvature"])
    rise = basin["cost"] - basin["cost"][:, :1]
    real = np.arange(BASINS) < outcomes["basins"][:, None]
    return real & (rise < _HYPOCENTRE_LIMIT * variance[:, None]) & (expected > 4 * rise + 4)
