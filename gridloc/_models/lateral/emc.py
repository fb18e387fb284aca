"""netCDF models as the IRIS Earth Model Collaboration serves them."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from gridloc._core.errors import InputError, warn
from gridloc._models.built_in import BUILT_IN, built_in
from gridloc._models.lateral.blend import BlendedModel
from gridloc._models.lateral.interfaces import relief_in_netcdf
from gridloc._models.lateral.names import VERTICAL, quantity_and_unit, unit_of
from gridloc._models.lateral.netcdf_axes import on_axes
from gridloc._models.lateral.netcdf_files import Variable, as_text, opened
from gridloc._models.lateral.nodes import TOPOGRAPHY, Nodes, to_model
from gridloc._models.lateral.own_background import with_own_background
from gridloc._models.lateral.settings import Settings, needs_setting
from gridloc._models.lateral.speeds import Quantity

_PERTURBATION = re.compile(r"(?i)perturbation|anomal|deviation from|relative to [a-z]+\d")


def read(path: Path, settings: Settings) -> BlendedModel:
    name = str(path)
    with opened(path) as (variables, attributes):
        if as_text(attributes.get("format", "")) == "gridloc tables":
            raise InputError(f"{name} holds tables, not a model; give it with --tables")
        settings = with_own_background(path, attributes, settings)
        chosen = _speed_variables(name, variables, settings)
        plan, vertical, grids = on_axes(name, variables, list(chosen.values()))
        if vertical is None:
            raise InputError(f"{name}: the speeds have no depth axis")
        quantities = {
            key: Quantity(values, _unit(key, variable, settings))
            for (key, variable), values in zip(chosen.items(), grids, strict=True)
        }
        kind, levels = _vertical(vertical)
        if settings.reference is None and chosen.keys() <= {"dvp", "dvs"}:
            said = [variable.text("long_name") for variable in chosen.values()]
            said += [as_text(attributes.get(key, "")) for key in ("reference_model", "summary")]
            named = [model for model in BUILT_IN if model in " ".join(said).lower()]
            if len(named) == 1:
                warn(f"{name}: the perturbations are taken from {named[0]}, which the file names")
                settings = replace(settings, reference=built_in(named[0]))
        moho = None if settings.moho else _map(variables, "moho(_?depth)?")
        if moho:
            settings = replace(settings, moho=relief_in_netcdf(name, variables, moho, "depth"))
        # The EMC's template says this too, and is often left as it is; heights betray that.
        says_surface = kind == "depth" and "surface" in vertical.text("long_name").lower()
        if settings.depth_from is None and says_surface and np.nanmin(levels.values) >= 0:
            settings = _from_the_surface(name, variables, settings)
        has_own_moho = moho is not None and "sea" not in moho.text("long_name").lower()
    return to_model(Nodes(name, plan, kind, levels, quantities, has_own_moho), settings)


def _map(variables: dict[str, Variable], names: str) -> Variable | None:
    maps = (variable for variable in variables.values() if len(variable.dimensions) == 2)
    return next((each for each in maps if re.fullmatch(names, each.name, re.IGNORECASE)), None)


def _from_the_surface(name: str, variables: dict[str, Variable], settings: Settings) -> Settings:
    surface = settings.surface
    if surface is None and (heights := _map(variables, "(surface_?)?elev(ation)?|topo(graphy)?")):
        surface = relief_in_netcdf(name, variables, heights, "elevation")
    if surface is not None:
        return replace(settings, surface=surface, depth_from="surface")
    warn(
        f"{name} has depths below the Earth's surface, but not that surface's height, so it is put "
        f'at sea level. In a model TOML, give {TOPOGRAPHY}, or depth_from = "sea level"'
    )
    return settings


def _speed_variables(
    name: str, variables: dict[str, Variable], settings: Settings
) -> dict[str, Variable]:
    volumes = {
        key: variable for key, variable in variables.items() if len(variable.dimensions) >= 3
    }
    chosen = {}
    for heading, key in (settings.variables or {key: key for key in volumes}).items():
        if key not in volumes:
            raise InputError(f"{name} has no 3-D variable {key!r}, only {', '.join(volumes)}")
        quantity = quantity_and_unit(heading)[0]
        if quantity and quantity not in ("longitude", "latitude", *VERTICAL):
            variable = volumes[key]
            is_change = unit_of(variable.text("units")) == "%" or (
                _PERTURBATION.search(variable.text("long_name")) and not settings.variables
            )
            chosen[f"d{quantity}" if is_change and quantity in ("vp", "vs") else quantity] = (
                variable
            )
    if not chosen:
        raise needs_setting(
            name,
            f"no 3-D variable is named as a speed (it has {', '.join(volumes) or 'none'})",
            'variables = { vp = "NAME", vs = "NAME" }',
        )
    return chosen


def _unit(key: str, variable: Variable, settings: Settings) -> str | None:
    stated = [heading for heading, own in settings.variables.items() if own == variable.name]
    units = variable.text("units").strip()
    if key.startswith("d") and units == "1":
        units = "fraction"
    return quantity_and_unit((stated or [variable.name])[0])[1] or unit_of(units)


def _vertical(axis: Variable) -> tuple[str, Quantity]:
    kind, unit = quantity_and_unit(axis.name)
    values = axis.values()
    if kind != "radius":
        is_up = {"up": True, "down": False}.get(axis.text("positive").lower(), kind == "elevation")
        # A model lies mostly below sea level, whatever its attributes say.
        kind = "elevation" if is_up and np.nanmin(values) < 0 else "depth"
    return kind, Quantity(values, unit_of(axis.text("units")) or unit)
