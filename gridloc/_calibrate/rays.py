"""The ray that a phase name stands for. P and Pn name one ray beyond the crossover distance."""

import numpy as np

from gridloc._geometry import length
from gridloc._phases import PHASES
from gridloc._tables.tables import Tables
from gridloc._tables.tiles import TileSet
from gridloc._types import Bools, Floats, Ints

_SAME_RAY_S = 0.1
_LEGS = np.array([phase.legs + "g" * phase.guided for phase in PHASES.values()])
#: [phase, phase]: whether both are branches of one wave.
BRANCHES = _LEGS[:, None] == _LEGS


def chain_times_s(
    tiles: TileSet, tile: Ints, chord_km: Floats, azimuth_deg: Floats, depth_km: Floats
) -> Floats:
    """The time of each tile, or else of its first stand-in that has an arrival; or else NaN.

    As in look_up_chain of kernels/search/predict.h, a phase that arrives at its table's edge has
    no stand-in past that edge, and so no time.
    """
    tile, time_s = tile.copy(), np.full(len(tile), np.nan)
    rows = np.flatnonzero(tile >= 0)
    while len(rows):
        where = chord_km[rows], azimuth_deg[rows], depth_km[rows]
        found_s, beyond = tiles.look_up(tile[rows], *where)
        time_s[rows] = np.where(beyond, np.nan, found_s)
        tile[rows] = tiles.tiles["stand_in"][tile[rows]]
        rows = rows[np.isnan(found_s) & (tile[rows] >= 0)]
    return time_s


def table_times(
    tables: Tables, station: Ints, phase: Ints, source: Floats, depth_km: Floats
) -> Floats:
    """The `chain_times_s` of these paths."""
    tiles, tile, _ = tables._tiles(station, phase)
    start = tables._points[station]
    azimuth_deg = tables._header.earth.azimuth_deg(start, source)
    return chain_times_s(tiles, tile, length(source - start), azimuth_deg, depth_km)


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
