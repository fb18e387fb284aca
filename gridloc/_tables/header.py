"""Everything about a set of tables except the times themselves."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridloc._core.depth_map import DepthMap
from gridloc._core.geometry import Earth
from gridloc._core.options import Region
from gridloc._core.types import Floats
from gridloc._models import LayeredModel
from gridloc._tables.axes import DistanceAxis
from gridloc._tables.sector import Sector

Kind = Literal["1-D", "1-D for each station", "3-D", "imported"]
#: Each names a piece of a file by its content; an empty one names none.
Keys = NDArray[np.bytes_]


@dataclass(frozen=True, eq=False)
class Header:
    earth: Earth
    #: The 1-D model, or else the background, under the whole model's name.
    model: LayeredModel
    model_kind: Kind
    #: Changes with the whole model's speeds and interfaces, and not with its name or file.
    model_checksum: str
    stations: pd.DataFrame
    region: Region | None
    max_distance_km: float
    max_depth_km: float
    lg_speed_km_s: float
    #: Where the background takes over from a 3-D model, and the factor on its grids' steps.
    range_3d_km: float | None
    spacing: float | None
    #: Of the 1-D tables.
    distance_axis: DistanceAxis
    depth_km: Floats
    #: The receiver depths that all stations share: each sensor lies between two of these.
    receiver_depth_km: Floats
    #: The ground or the sea floor, if the model is 3-D.
    surface: DepthMap | None = None
    #: In place of a region, what each station's 3-D tables hold. The 1-D ones serve elsewhere.
    #: These belong to a run, and are not stored.
    sectors: list[Sector] | None = None


@dataclass(frozen=True, eq=False)
class Contents:
    """Which piece serves whom. Phases are in the order of PHASE_NAMES."""

    #: [phase]: the 1-D table that all stations share.
    shared: Keys
    #: [station, phase]: the station's own table, or else the shared one.
    by_station: Keys


def sensor_depth_km(stations: pd.DataFrame) -> Floats:
    """Below sea level."""
    return (stations["depth_m"].to_numpy(float) - stations["elevation_m"].to_numpy(float)) / 1000
