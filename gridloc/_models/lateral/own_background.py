"""The 1-D background that a netCDF model written by gridloc carries in its attributes."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gridloc._core.files import check_version
from gridloc._models.lateral.interfaces import Plane
from gridloc._models.lateral.netcdf_files import as_text
from gridloc._models.lateral.settings import Settings
from gridloc._models.layered import LayeredModel

FORMAT, FORMAT_VERSION = "gridloc model", 1
_KNOTS = ("depth_km", "vp_km_s", "vs_km_s")
_DEPTHS = ("moho_km", "conrad_km", "given_to_km", "seafloor_km")


def attributes_of(background: LayeredModel) -> dict[str, Any]:
    values = {key: getattr(background, key) for key in ("name", *_KNOTS, *_DEPTHS)}
    return {f"background_{key}": value for key, value in values.items() if value is not None}


def with_own_background(path: Path, attributes: Mapping[str, Any], settings: Settings) -> Settings:
    """Its Conrad and its sea floor hold within the grid too. A model TOML's settings come first."""
    if as_text(attributes.get("format", "")) != FORMAT:
        return settings
    check_version(path, float(attributes["format_version"]), FORMAT_VERSION)
    depth_km, vp, vs = (np.array(attributes[f"background_{key}"], float) for key in _KNOTS)
    moho_km, conrad_km, given_km, floor_km = (
        float(attributes.get(f"background_{key}", 0)) for key in _DEPTHS
    )
    name = as_text(attributes["background_name"])
    own = LayeredModel(name, depth_km, vp, vs, moho_km, conrad_km or None, given_km, floor_km)
    return replace(
        settings,
        background=own if settings.background.name == "ak135" else settings.background,
        conrad=settings.conrad or (Plane(conrad_km) if conrad_km else None),
        surface=settings.surface or (Plane(floor_km) if floor_km else None),
    )
