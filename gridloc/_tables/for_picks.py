"""The tables that a set of picks needs."""

from typing import Any

import numpy as np
import pandas as pd

from gridloc._options import Region
from gridloc._phases import PHASE_NAMES, family
from gridloc._tables.build import build_tables
from gridloc._tables.tables import Tables
from gridloc._types import Ints


def tables_for_picks(
    stations: pd.DataFrame,
    station: Ints,
    phase: Ints,
    *,
    region: Region | None,
    max_depth_km: float | None,
    max_distance_km: float | None,
    **options: Any,
) -> tuple[Tables, Ints]:
    """Cached tables for the picked stations and phases, and each pick's station in them.

    1-D tables are small, so they are built whole, whatever the limits on the search, and serve
    again under other limits.
    """
    picked = np.unique(station[station >= 0]) if (station >= 0).any() else np.zeros(1, np.int64)
    names = {"P", "S", *(PHASE_NAMES[code] for code in np.unique(phase[phase >= 0]))}
    names = names.union(*(family(name) for name in names - {"P", "S"}))
    tables = build_tables(stations.iloc[picked], phases=list(names), **options)
    return tables, np.where(station < 0, -1, np.searchsorted(picked, station))
