"""Everything about a set of tables except the times themselves."""

from dataclasses import dataclass

import pandas as pd

from gridloc._geometry import Earth
from gridloc._models import LayeredModel
from gridloc._options import Region
from gridloc._tables.axes import DistanceAxis
from gridloc._tables.rays import Rays
from gridloc._types import Floats


@dataclass(frozen=True, eq=False)
class Header:
    earth: Earth
    model: LayeredModel
    stations: pd.DataFrame
    region: Region | None
    max_distance_km: float
    max_depth_km: float
    lg_speed_km_s: float
    distance_axis: DistanceAxis
    depth_km: Floats
    #: The ladder that all stations share: each sensor lies between two of these.
    receiver_depth_km: Floats
    #: By wave, `P` or `S`.
    rays: dict[str, Rays]


def sensor_depth_km(stations: pd.DataFrame) -> Floats:
    """Below sea level."""
    return (stations["depth_m"].to_numpy(float) - stations["elevation_m"].to_numpy(float)) / 1000
