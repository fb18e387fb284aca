"""A 3-D model as a netCDF file, in the form of the IRIS Earth Model Collaboration."""

from collections.abc import Mapping
from pathlib import Path

import h5netcdf
import numpy as np

from gridloc._core.types import Floats
from gridloc._core.version import VERSION
from gridloc._models import LayeredModel
from gridloc._models.lateral.own_background import FORMAT, FORMAT_VERSION, attributes_of
from gridloc._models.lateral.plan import Plan

_MEANINGS = {
    "vp": ("P speed", "km.s-1"),
    "vs": ("S speed", "km.s-1"),
    "moho": ("depth of the Moho below sea level", "km"),
    "rays": ("number of rays through the cell of a node", "1"),
    "resolution": ("part of a small anomaly that is recovered", "1"),
}


def write_grid(
    path: Path, plan: Plan, depth_km: Floats, fields: Mapping[str, Floats], background: LayeredModel
) -> None:
    """The fields are [y, x, depth] or [y, x]."""
    axes = {
        "depth": (depth_km, "depth below sea level", "km"),
        "latitude": (plan.y, "latitude", "degrees_north"),
        "longitude": (plan.x, "longitude", "degrees_east"),
    }
    with h5netcdf.File(path, "w", locking=False) as file:
        file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, Conventions="CF-1.8")
        file.attrs.update(title="Speeds from a bulletin's picks", created_by=f"gridloc {VERSION}")
        file.attrs.update(attributes_of(background))
        file.dimensions = {name: len(values) for name, (values, _, _) in axes.items()}
        for name, (values, meaning, units) in axes.items():
            axis = file.create_variable(name, (name,), "f8", values)
            axis.attrs.update(long_name=meaning, units=units)
            label = {"depth": "vertical", "latitude": "lat", "longitude": "lon"}[name]
            file.attrs[f"geospatial_{label}_min"] = values[0]
            file.attrs[f"geospatial_{label}_max"] = values[-1]
        file["depth"].attrs["positive"] = "down"
        for name, values in fields.items():
            values = np.moveaxis(values, 2, 0) if values.ndim == 3 else values
            kind = "f8" if name == "moho" else "f4"
            variable = file.create_variable(name, tuple(axes)[-values.ndim :], kind, values)
            meaning, units = _MEANINGS[name.partition("_")[0]]
            variable.attrs.update(long_name=meaning, units=units)
