"""The slowness with which a ray leaves its source: minus the gradient of its table."""

import numpy as np

from gridloc._core.geometry import Earth, length
from gridloc._core.types import Floats, Ints
from gridloc._tables.tiles import TileSet

#: Far below a table's spacing, so that a gradient is that of the cell which the source is in.
_STEP_KM = 2e-3


def arriving_tiles(tiles: TileSet, tile: Ints, *where: Floats) -> Ints:
    """Each tile, or the stand-in whose time `chain_times_s` gives; -1 where that gives none."""
    tile, rows = tile.copy(), np.flatnonzero(tile >= 0)
    while len(rows):
        time_s, beyond = tiles.look_up(tile[rows], *(a[rows] for a in where))
        absent = np.isnan(time_s)
        tile[rows] = np.select(
            [absent, beyond], [tiles.tiles["stand_in"][tile[rows]], -1], tile[rows]
        )
        rows = rows[absent & (tile[rows] >= 0)]
    return tile


def leaving_slowness(
    tiles: TileSet, earth: Earth, tile: Ints, start: Floats, source: Floats, depth_km: Floats
) -> Floats:
    """[path, 3]: east, north and down in s/km, for stations at `start`. NaN with no arrival."""

    def where(point: Floats, down_km: float = 0.0) -> tuple[Floats, Floats, Floats]:
        return length(point - start), earth.azimuth_deg(start, point), depth_km + down_km

    tile = arriving_tiles(tiles, tile, *where(source))
    slowness = np.full((len(tile), 3), np.nan)
    arrives = tile >= 0
    tile, start, source, depth_km = (
        tile[arrives],
        start[arrives],
        source[arrives],
        depth_km[arrives],
    )
    time_s = tiles.look_up(tile, *where(source))[0]

    def gain(point: Floats, down_km: float = 0.0) -> Floats:
        """The time saved for each km of a step. The step never leaves the source's own tile."""
        return (time_s - tiles.look_up(tile, *where(point, down_km))[0]) / _STEP_KM

    steps, shrink = _STEP_KM * earth.axes(source), 1 - earth.curvature * depth_km
    east, north = (gain(source + steps[:, axis]) / shrink for axis in (0, 1))
    # On an interface the two sides differ. The ray takes the one that saves time, or runs level.
    down, up = (np.fmax(gain(source, step_km), 0) for step_km in (_STEP_KM, -_STEP_KM))
    slowness[arrives] = np.nan_to_num([east, north, np.where(down >= up, down, -up)]).T
    return slowness
