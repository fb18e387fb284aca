"""A table job written down as TOML."""

from pathlib import Path
from typing import Any

from gridloc._core.errors import InputError
from gridloc._io.text import read_text
from gridloc._io.toml_text import named_in, option_key, parse_toml
from gridloc._models.built_in import BUILT_IN

#: A recipe's keys are the options of `gridloc tables`. Each maps to an argument of `build_tables`.
_KEYS: dict[str, tuple[str, Any]] = {
    "stations": ("stations", str | list),
    "stations_format": ("stations_format", str),
    "model": ("model", str),
    "model_format": ("model_format", str),
    "phases": ("phases", str | list),
    "output": ("path", str),
    "earth": ("earth", str),
    "region": ("region", str | list),
    "max_distance": ("max_distance", str),
    "max_depth": ("max_depth_km", int | float),
    "lg_speed": ("lg_speed_km_s", int | float),
    "range_3d": ("range_3d", str),
    "spacing": ("spacing", int | float),
    "backend": ("backend", str),
    "threads": ("threads", int),
    "scheduler": ("scheduler", str),
    "resume": ("resume", bool),
}
_FILES = ("stations", "model", "output")


def read_recipe(path: Path) -> dict[str, Any]:
    """Arguments for `build_tables`. Files are named relative to the recipe."""
    try:
        recipe = parse_toml(path, read_text(path))
    except InputError:
        if path.suffix.lower() == ".toml":
            raise
        raise InputError(
            f"{path} follows no option, and is not a TOML recipe; the usual form is "
            "`gridloc tables --stations FILE --phases P,S -o FILE.h5`"
        ) from None
    if recipe.keys() & {"layers", "file"} or isinstance(recipe.get("stations"), dict):
        raise InputError(f"{path} is a model, not a recipe; give it with --model")
    arguments: dict[str, Any] = {}
    for written, value in recipe.items():
        key = option_key(path, written, _KEYS)
        name, kind = _KEYS[key]
        if not isinstance(value, kind) or isinstance(value, bool) != (kind is bool):
            raise InputError(f"{path}: {written} = {value!r} is the wrong type of value")
        if key == "stations" and isinstance(value, list):
            arguments[name] = [named_in(path.parent, str(each)) for each in value]
        elif key in _FILES and not (key == "model" and value.lower() in BUILT_IN):
            arguments[name] = named_in(path.parent, value)
        else:
            arguments[name] = value
    return arguments
