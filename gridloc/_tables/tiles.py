"""Tables as the search sees them: one flat array, and a directory of tiles within it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gridloc._core.types import Bools, Floats, Ints, Records
from gridloc._tables.axes import bent_km

#: `Tile` in kernels/layout.h, which describes the fields.
TILE = np.dtype(
    [
        ("offset", "i8"),
        *[(name, "i4") for name in ("sheets", "distances", "depths", "is_mean_slowness")],
        *[(name, "f4") for name in ("sheet_fraction", "first_azimuth_deg", "sheets_per_deg")],
        *[(name, "f4") for name in ("distance_knee_km", "distance_root", "distance_scale")],
        *[("sensor_depth_km", "f4"), ("stand_in", "i4"), ("penalty", "f4")],
        *[("farther", "i4"), ("phase", "i4"), ("reach_km", "f4"), ("is_distant", "i4")],
    ],
    align=True,
)


@dataclass(frozen=True)
class TileSet:
    values: NDArray[np.float32]
    tiles: Records
    depth_km: NDArray[np.float32]
    curvature: float

    def sizes(self) -> Ints:
        """The number of values in each tile."""
        return (
            self.tiles["sheets"].astype(np.int64) * self.tiles["distances"] * self.tiles["depths"]
        )

    def with_stand_ins(self, index: np.ndarray) -> Ints:
        """These tiles, and all that may stand in for them."""
        reached = np.unique(index[index >= 0])
        while True:
            links = [self.tiles[name][reached] for name in ("stand_in", "farther")]
            more = np.setdiff1d(np.concatenate(links), [-1, *reached])
            if not len(more):
                return reached
            reached = np.union1d(reached, more)

    def look_up(
        self, index: Ints, chord_km: Floats, azimuth_deg: Floats, depth_km: Floats
    ) -> tuple[Floats, Bools]:
        """Times in s (NaN for no arrival), and whether each point is off its tile's edge.

        The arguments broadcast. This is look_up() of kernels/search/lookup.h, in float64.
        """
        time, beyond = self.interpolate(index, chord_km, azimuth_deg, depth_km)
        farther = self.tiles["farther"][index]
        if (retry := beyond & (farther >= 0)).any():
            again = (
                np.broadcast_to(a, time.shape)[retry]
                for a in (farther, chord_km, azimuth_deg, depth_km)
            )
            time[retry], beyond[retry] = self.interpolate(*again)
        return time, beyond

    def chain_times_s(
        self, tile: Ints, chord_km: Floats, azimuth_deg: Floats, depth_km: Floats
    ) -> Floats:
        """The time of each tile, or else of its first stand-in that has an arrival; or else NaN.

        As in look_up_chain of kernels/search/predict.h, a phase that arrives at its table's edge
        has no stand-in past that edge, and so no time.
        """
        tile, time_s = tile.copy(), np.full(len(tile), np.nan)
        rows = np.flatnonzero(tile >= 0)
        while len(rows):
            where = chord_km[rows], azimuth_deg[rows], depth_km[rows]
            found_s, beyond = self.look_up(tile[rows], *where)
            time_s[rows] = np.where(beyond, np.nan, found_s)
            tile[rows] = self.tiles["stand_in"][tile[rows]]
            rows = rows[np.isnan(found_s) & (tile[rows] >= 0)]
        return time_s

    def interpolate(
        self, index: Ints, chord_km: Floats, azimuth_deg: Floats, depth_km: Floats
    ) -> tuple[Floats, Bools]:
        tile = self.tiles[index]
        # The nodes are rounded, and a source on an interface must still be on its row.
        row = np.interp(depth_km, self.depth_km, np.arange(len(self.depth_km)))
        row = np.where(np.abs(row - row.round()) < 2e-5, row.round(), row)
        k, down, too_deep = _cell(row, tile["depths"], slack=0)

        measure_km = chord_km
        if tile["is_distant"].any():
            measure_km = np.where(tile["is_distant"], bent_km(chord_km, self.curvature), chord_km)
        root = np.sqrt(measure_km + tile["distance_knee_km"]) - tile["distance_root"]
        i, out, too_far = _cell(root * tile["distance_scale"], tile["distances"], reach=1.03)

        per_deg = tile["sheets_per_deg"]
        half_turn = (tile["sheets"] - 1) / (2 * np.where(per_deg, per_deg, 1))
        turn = azimuth_deg - tile["first_azimuth_deg"]
        turn = turn - 360 * np.round((turn - half_turn) / 360)
        j, across, aside = _cell(turn * per_deg + tile["sheet_fraction"], tile["sheets"])

        def column(sheet: Ints, distance: Ints) -> Floats:
            at = tile["offset"] + (sheet * tile["distances"] + distance) * tile["depths"] + k
            return _blend(self.values[at].astype(float), self.values[at + 1], down)

        first, second = (_blend(column(s, i), column(s, i + 1), out) for s in (j, j + 1))
        sensor_km = tile["sensor_depth_km"].astype(float)
        shrink = (1 - self.curvature * depth_km) * (1 - self.curvature * sensor_km)
        straight_km = np.sqrt((depth_km - sensor_km) ** 2 + chord_km**2 * shrink)
        time = _blend(first, second, across) * np.where(tile["is_mean_slowness"], straight_km, 1)
        return np.where(too_deep, np.nan, time), too_far | aside


def _cell(
    position: Floats, count: np.ndarray, slack: float = 1e-3, reach: float = 1
) -> tuple[Ints, Floats, Bools]:
    """The last cell is carried on as far as `reach` times the axis."""
    inside = np.clip(position, 0, count - 1)
    index = np.minimum(inside.astype(np.int64), count - 2)
    return (
        index,
        np.clip(position, 0, reach * (count - 1)) - index,
        np.abs(position - inside) > slack,
    )


def _blend(a: Floats, b: np.ndarray, fraction: Floats) -> Floats:
    return a + (b - a) * fraction
