"""The units of a table job. Each pickles, and needs nothing but itself."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from gridloc._core.geometry import Earth
from gridloc._core.phases import PHASES
from gridloc._core.types import Floats
from gridloc._models.volume import VolumeModel
from gridloc._tables.layered import LayeredSolver, is_mean_slowness
from gridloc._tables.pieces import Piece
from gridloc._tables.polar import PolarGrid, PolarTable, StationProgram
from gridloc._tables.polar.station import distance_parts

_LAYERED_SECONDS_PER_BYTE = 4e-8
_WORKING_BYTES = 150e6


@dataclass(frozen=True, eq=False)
class LayeredTask:
    """All the shared receiver depths, or the two about one sensor."""

    keys: dict[str, bytes]  # by phase
    solver: LayeredSolver
    receiver_km: Floats
    sheet_fraction: float = 0.0

    @property
    def stored_bytes(self) -> list[int]:
        shapes = (self.solver.shape(PHASES[name]) for name in self.keys)
        return [4 * len(self.receiver_km) * distances * depths for distances, depths in shapes]

    @property
    def seconds(self) -> float:
        return _LAYERED_SECONDS_PER_BYTE * sum(self.stored_bytes)

    @property
    def memory_bytes(self) -> float:
        return _WORKING_BYTES + 2 * sum(self.stored_bytes)

    def solve(self) -> list[Piece]:
        return [
            Piece.of(
                key,
                name,
                np.stack(list(self.solver.sheets(PHASES[name], self.receiver_km))),
                self.solver.axis(PHASES[name]),
                is_mean_slowness=is_mean_slowness(PHASES[name]),
                sheet_fraction=self.sheet_fraction,
            )
            for name, key in self.keys.items()
        ]


@dataclass(frozen=True, eq=False)
class PolarTask:
    """Some phases of one station in a 3-D model."""

    keys: dict[str, bytes]  # by phase
    model: VolumeModel
    earth: Earth
    #: Latitude, longitude and the sensor's depth in km.
    site: tuple[float, float, float]
    grid: PolarGrid

    @property
    def stored_bytes(self) -> list[int]:
        """A crustal phase's rows are not known until it is solved; few Mohos are below 75 km."""
        crustal = float(np.mean(self.grid.depth_km <= 75))
        phases = (PHASES[name] for name in self.keys)
        shares = (crustal if phase.above else distance_parts(phase) for phase in phases)
        return [int(share * self.grid.stored_bytes) for share in shares]

    @property
    def seconds(self) -> float:
        return self.grid.seconds * len(self.keys)

    @property
    def memory_bytes(self) -> float:
        """Fitted to peaks in CRUST1.0: the solver's own rows, and copies of the stored ones."""
        grid = self.grid
        columns = len(grid.solved_azimuths()) * (grid.first_node + grid.distances)
        column_bytes = 5000 / grid.spacing + 24 * len(grid.depth_km)
        return _WORKING_BYTES + columns * column_bytes + sum(self.stored_bytes)

    def program(self) -> StationProgram:
        phases = [PHASES[name] for name in self.keys]
        return StationProgram(self.model, self.earth, self.site, self.grid, phases)

    def solve(self) -> list[Piece]:
        return self.pieces(self.program().solve())

    def pieces(self, tables: Iterable[PolarTable]) -> list[Piece]:
        return [polar_piece(self.keys[table.phase.name], self.grid, table) for table in tables]


@dataclass(frozen=True, eq=False)
class CopyTask:
    """A piece that another file has."""

    keys: dict[str, bytes]  # by phase
    piece: Piece
    seconds: float = 0.0
    memory_bytes: float = 1.0

    @classmethod
    def of(cls, piece: Piece) -> "CopyTask":
        return cls({piece.entry["phase"].decode(): bytes(piece.entry["key"])}, piece)

    @property
    def stored_bytes(self) -> list[int]:
        return [self.piece.values.nbytes]

    def solve(self) -> list[Piece]:
        return [self.piece]


Task = LayeredTask | PolarTask | CopyTask


def polar_piece(key: bytes, grid: PolarGrid, table: PolarTable) -> Piece:
    return Piece.of(
        key,
        table.phase.name,
        table.values,
        replace(grid.axis, scale=table.distance_parts * grid.axis.scale),
        is_mean_slowness=table.is_mean_slowness,
        distance_root=grid.distance_root,
        first_azimuth_deg=grid.first_azimuth_deg,
        sheets_per_deg=1 / grid.azimuth_step_deg,
    )
