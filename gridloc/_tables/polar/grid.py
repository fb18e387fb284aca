"""The nodes at which one station's 3-D table is stored."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gridloc._core.geometry import Earth
from gridloc._core.types import Floats
from gridloc._models import LayeredModel
from gridloc._tables.axes import DistanceAxis, depth_axis, nearest_row

#: Rays to a sector may stray this far outside it.
_MARGIN_DEG = 20.0
#: Unless a source is this many times as deep as it is far.
_STEEP = 5.0
_SECONDS_PER_NODE = 2e-7


def volume_depth_axis(background: LayeredModel, spacing: float = 1.0) -> Floats:
    """The depth axis of a file that holds 3-D tables: some of the rows of `depth_axis`.

    The background's interfaces keep their rows. At a `spacing` of 1 the others are 1 km apart
    down to 50 km, 2% of the depth below that, and 8 km from 400 to 700 km.
    """
    rows = depth_axis(background)
    jumps_km = background.depth_km[1:][np.diff(background.depth_km) == 0]
    fixed_km = [rows[0], 0, background.moho_km, background.conrad_km or 0, *jumps_km, rows[-1]]
    fixed = np.unique([nearest_row(rows, depth) for depth in fixed_km])
    # A ray that has just crossed a jump runs nearly level, and so does the edge of its branch.
    deep_km = jumps_km[jumps_km > background.moho_km]
    beneath = [nearest_row(rows, depth) + step for depth in deep_km for step in (1, 2, 3)]
    fixed = np.union1d(fixed, np.minimum(beneath, len(rows) - 1)).astype(int)
    kept = [
        np.linspace(top, bottom, int(np.ceil((bottom - top) / (2 * spacing))) + 1)
        for top, bottom in pairwise(fixed)
    ]
    return rows[np.unique(np.concatenate(kept).round().astype(int))]


@dataclass(frozen=True, eq=False)
class PolarGrid:
    """Sheet j lies at `first_azimuth_deg + j * azimuth_step_deg`; a full circle repeats its first.

    The distances are nodes `first_node` onward of `axis`.
    """

    axis: DistanceAxis
    first_node: int
    distances: int
    first_azimuth_deg: float
    azimuth_step_deg: float
    sheets: int
    #: The first rows of the file's depth axis.
    depth_km: Floats
    #: Multiplies the spacing of the solver's own rows.
    spacing: float

    @classmethod
    def covering(
        cls,
        earth: Earth,
        depth_km: Floats,
        reach_km: float,
        max_depth_km: float,
        *,
        nearest_km: float = 0.0,
        sector_deg: tuple[float, float] | None = None,
        spacing: float = 1.0,
    ) -> "PolarGrid":
        """For sources from `nearest_km` to `reach_km` away, down to `max_depth_km`.

        `depth_km` is the file's axis. `sector_deg` is an azimuth and a width clockwise from it.
        `spacing` multiplies every step.
        """
        # A short table can afford to resolve a local model's detail.
        axis = DistanceAxis(scale=max(100 / max(reach_km, 16) ** 0.5, 6.25) / spacing)
        count = axis.count(float(earth.chord_km(reach_km)))
        first_node = min(int(axis.position(float(earth.chord_km(nearest_km)))), count - 2)
        around = max(round(np.interp(reach_km, [300, 1500], [180, 300]) / spacing), 8)
        start, width = sector_deg or (0.0, 360.0)
        cells = max(int(np.ceil(width / 360 * around)), 1)
        if cells >= around:
            start, cells = 0.0, around
        rows = depth_km[: max(np.searchsorted(depth_km, max_depth_km) + 1, 2)]
        return cls(
            axis,
            first_node,
            count - first_node,
            start % 360,
            360 / around,
            cells + 1,
            rows,
            spacing,
        )

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.sheets, self.distances, len(self.depth_km)

    @property
    def distance_root(self) -> float:
        """The field of that name in a tile."""
        return float(np.sqrt(self.axis.knee_km)) + self.first_node / self.axis.scale

    @property
    def stored_bytes(self) -> int:
        """Of one phase, at most: a crustal phase has fewer rows."""
        return 4 * int(np.prod(self.shape))

    @property
    def seconds(self) -> float:
        """A rough cost of one phase on one core."""
        rings, rows = self.first_node + self.distances, 200 / self.spacing
        return _SECONDS_PER_NODE * len(self.solved_azimuths()) * rings * rows

    @property
    def around(self) -> int:
        """The number of steps in a full circle."""
        return round(360 / self.azimuth_step_deg)

    def solved_azimuths(self) -> range:
        """In steps from the first sheet: the sector with its margins, or else one full circle."""
        margin = int(np.ceil(_MARGIN_DEG / self.azimuth_step_deg))
        # Steep rays to sources nearly beneath the station may pass on any side of it.
        is_steep = self.axis.chords_km(self.first_node + 1)[-1] < max(self.depth_km[-1] / _STEEP, 1)
        if is_steep or self.sheets + 2 * margin >= self.around:
            return range(self.around)
        return range(-margin, self.sheets + margin)
