"""The public face of a table file."""

import os
from pathlib import Path

import pandas as pd

from gridloc._core.errors import InputError
from gridloc._core.types import PathLike
from gridloc._tables import queries
from gridloc._tables.header import Contents, Header
from gridloc._tables.predictor import Predictor


class Tables:
    """Travel-time tables for a network. `build_tables` and `open_tables` make one."""

    def __init__(
        self, path: Path, header: Header | None = None, contents: Contents | None = None
    ) -> None:
        self._predictor = Predictor(path, header, contents)

    @property
    def path(self) -> Path:
        return self._predictor.path

    @property
    def phases(self) -> tuple[str, ...]:
        return self._predictor.phases

    @property
    def stations(self) -> pd.DataFrame:
        return self._predictor.header.stations.copy()

    def ray(
        self, station: str, phase: str, latitude: float, longitude: float, depth_km: float
    ) -> pd.DataFrame:
        """The path from a source to `station`, which is a code or `NETWORK.CODE`.

        The columns are latitude, longitude, depth_km, and distance_km and time_s from the source.
        There are no rows where `traveltime` has no time.
        """
        return queries.ray(self._predictor, station, phase, latitude, longitude, depth_km)

    def __repr__(self) -> str:
        header = self._predictor.header
        what = f"{header.model.name}, {len(header.stations)} stations, {','.join(self.phases)}"
        return f"<gridloc tables: {what}>"


def open_tables(path: PathLike) -> Tables:
    """Open a file that `build_tables` or `gridloc tables` wrote."""
    return Tables(Path(path))


def predictor_of(source: Tables | Predictor | PathLike) -> Predictor:
    if isinstance(source, Predictor):
        return source
    if isinstance(source, Tables):
        return source._predictor  # noqa: SLF001
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"tables are a file or what build_tables returns, not a {type(source).__name__}; "
            "if these are stations, build tables from them or give them as stations="
        )
    return Predictor(Path(source))
