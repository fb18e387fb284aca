"""The shapes of confidence regions, as a result keeps them and as users ask for them."""

from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

_PROFILE = ("depth_km", "misfit_rise", "west_km", "east_km", "south_km", "north_km")
#: A row for each located event; docs/outputs.md describes the columns.
SCHEMA = pa.schema(
    [
        ("event_id", pa.string()),
        # Polygons, then rings, then longitude and latitude in turn. Polygons may overlap.
        ("outline", pa.list_(pa.list_(pa.list_(pa.float64())))),
        *[(f"{name}_limit", pa.float32()) for name in ("depth", "epicentre", "hypocentre")],
        ("valley", pa.list_(pa.int8())),
        *[(name, pa.list_(pa.float32())) for name in _PROFILE],
        *[
            (f"grid_{name}", pa.list_(pa.float64()))
            for name in ("latitude", "longitude", "depth_km")
        ],
        ("grid_misfit_rise", pa.list_(pa.float32())),
    ]
)


def depth_profile(row: dict[str, Any]) -> pd.DataFrame:
    profile = pd.DataFrame({name: row[name] for name in ("valley", *_PROFILE)})
    profile = profile.drop_duplicates(["valley", "depth_km"], ignore_index=True)
    return profile.assign(inside=profile["misfit_rise"] <= row["depth_limit"])


def likelihood_grid(row: dict[str, Any]) -> pd.DataFrame:
    names = ("latitude", "longitude", "depth_km")
    axes = np.meshgrid(*(row[f"grid_{name}"] for name in names), indexing="ij")
    grid = pd.DataFrame({name: axis.ravel() for name, axis in zip(names, axes, strict=True)})
    rise = np.array(row["grid_misfit_rise"])
    return grid.assign(misfit_rise=rise, inside=rise <= row["hypocentre_limit"])
