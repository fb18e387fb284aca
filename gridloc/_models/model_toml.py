"""A model TOML: settings for another file, layers between interfaces, or a model a station."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from gridloc._core.errors import InputError, warn
from gridloc._core.options import number
from gridloc._io.toml_text import parse_toml
from gridloc._models import BUILT_IN, LayeredModel, Model, StationModels
from gridloc._models.built_in import built_in
from gridloc._models.lateral import stack_toml
from gridloc._models.lateral.settings import Settings
from gridloc._models.section import Section

_SHARED = ("background", "blend_km", "moho_vp", "vp_vs", "origin", "radius_km")
_INTERFACES = ("surface", "conrad", "moho")
_KINDS = {
    "file": (
        *_SHARED,
        *_INTERFACES,
        "reference",
        "format",
        "columns",
        "variables",
        "depth_unit",
        "depth_from",
        "fill_gaps",
    ),
    "layers": (*_SHARED, "base_km"),
    "stations": ("background",),
}

#: Reads any model but another TOML.
Reader = Callable[[Path, Settings], Model]


def detect(name: str, text: str) -> bool:
    signs = r"(?m)^\s*(file\s*=|\[\[layers?\]\]|\[stations\])"
    return name.lower().endswith(".toml") or bool(re.search(signs, text[:10_000]))


def read(name: str, text: str, read_file: Reader) -> Model:
    values = parse_toml(name, text)
    if "layer" in values:
        values.setdefault("layers", values.pop("layer"))
    if isinstance(values.get("stations"), str | list):
        raise InputError(f"{name} is a recipe, not a model; run `gridloc tables {name}`")
    toml = Section(name, Path(name).parent, values)
    kinds = [kind for kind in _KINDS if kind in toml]
    if len(kinds) != 1:
        raise toml.error('a model TOML has one of file = "...", [[layers]] and [stations]')
    toml.allow((kinds[0], *_KINDS[kinds[0]]))
    settings = _settings(toml, read_file)
    if "layers" in toml:
        return stack_toml.read(toml, settings)
    if "file" in toml:
        model = read_file(toml.path("file"), settings)
        idle = sorted(values.keys() - {"file", "format", "vp_vs"})
        if isinstance(model, LayeredModel) and idle:
            warn(f"{name}: {model.name} is a 1-D model, which takes no {', '.join(idle)}")
        return model
    stations = toml.within("stations", toml.get("stations", dict))
    # Stations that name one file share one model, and so one table.
    by_file = {stations.get(code, str): code for code in stations.values}
    models = {file: _layered(stations, code, read_file) for file, code in by_file.items()}
    by_station = {code: models[file] for code, file in stations.values.items()}
    return StationModels(name, by_station, settings.background)


def _settings(toml: Section, read_file: Reader) -> Settings:
    usual = Settings()
    origin = None
    if "origin" in toml:
        if len(pair := toml.get("origin", list)) != 2:
            raise toml.error("origin must be [latitude, longitude]")
        origin = (
            number(f"{toml.where}: the origin's latitude", pair[0], -90, 90),
            number(f"{toml.where}: the origin's longitude", pair[1], -360, 360),
        )
    if toml.get("depth_unit", str, "km") not in ("km", "m"):
        raise toml.error('depth_unit must be "km" or "m"')
    if toml.get("depth_from", str, "surface") not in ("surface", "sea level"):
        raise toml.error('depth_from must be "surface" or "sea level"')
    settings = Settings(
        format=toml.get("format", str),
        depth_from=toml.get("depth_from", str),
        blend_km=toml.number("blend_km", 0.001, 5000, usual.blend_km),
        moho_vp=toml.number("moho_vp", 1, 20) if "moho_vp" in toml else None,
        vp_vs=toml.number("vp_vs", 1.1, 10) if "vp_vs" in toml else None,
        columns=tuple(map(str, toml.get("columns", list, []))),
        variables={key: str(value) for key, value in toml.get("variables", dict, {}).items()},
        depth_unit=toml.get("depth_unit", str),
        fill_gaps=toml.get("fill_gaps", bool, False),
        origin=origin,
    )
    disc = stack_toml.read_disc(toml, origin)
    named: dict[str, Any] = {
        key: _layered(toml, key, read_file) for key in ("background", "reference") if key in toml
    } | {
        key: stack_toml.read_interface(toml, key, disc, is_ground=key == "surface")
        for key in _INTERFACES
        if key in toml
    }
    if "reference" in named:
        named.setdefault("background", named["reference"])
    return replace(settings, **named)


def _layered(section: Section, key: str, read_file: Reader) -> LayeredModel:
    if (name := section.get(key, str).lower()) in BUILT_IN:
        return built_in(name)
    model = read_file(section.path(key), Settings())
    if not isinstance(model, LayeredModel):
        raise section.error(f"{key} must be a 1-D model")
    return model
