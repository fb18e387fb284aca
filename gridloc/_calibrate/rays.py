"""Which phase names stand for one ray, as P and Pn do beyond the crossover distance."""

import numpy as np

from gridloc._geometry import length
from gridloc._phases import PHASES
from gridloc._tables.tables import Tables
from gridloc._types import Bools, Floats, Ints

_SAME_RAY_S = 0.1
_LEGS = np.array([phase.legs + "g" * phase.guided for phase in PHASES.values()])
#: [phase, phase]: whether both are branches of one wave.
BRANCHES = _LEGS[:, None] == _LEGS


def table_times(
    tables: Tables, station: Ints, phase: Ints, source: Floats, depth_km: Floats
) -> Floats:
    """Where a phase does not arrive, its stand-in's time, as in the search; or else NaN."""
    tiles, index, _ = tables._tiles(station, phase)
    start, time_s = tables._points[station], np.full(len(station), np.nan)
    chord_km, azimuth_deg = length(source - start), tables._header.earth.azimuth_deg(start, source)
    while len(rows := np.flatnonzero(np.isnan(time_s) & (index >= 0))):
        found, beyond = tiles.look_up(
            index[rows], chord_km[rows], azimuth_deg[rows], depth_km[rows]
        )
        time_s[rows] = np.where(beyond, np.nan, found)
        index[rows] = tiles.tiles["stand_in"][index[rows]]
    return time_s


def same_ray(
    tables: Tables, station: Ints, phase: Ints, source: Floats, depth_km: Floats, among: Bools
) -> Bools:
    """[path, phase]: which names, of those in `among`, give the ray that the path's own does."""
    own = np.arange(len(PHASES)) == phase[:, None]
    row, name = np.nonzero(among & BRANCHES[phase] & ~own)
    same = own & among
    if len(row):
        paths = station[row], source[row], depth_km[row]
        first, second = (table_times(tables, paths[0], p, *paths[1:]) for p in (phase[row], name))
        same[row, name] = np.abs(first - second) < _SAME_RAY_S
    return same
