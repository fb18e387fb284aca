"""CSV in which each row is the top of a layer of constant speed."""

from gridloc._formats.delimited import has_header, read_csv
from gridloc._formats.table import Schema
from gridloc._models.profile import Knot, Layer, Profile

_SCHEMA = Schema(
    required=("depth_km", "vp", "vs"),
    optional=("interface",),
    aliases=dict.fromkeys(("depth", "top_km", "top_depth_km", "depth_top_km"), "depth_km")
    | {f"{v}_{unit}": v for v in ("vp", "vs") for unit in ("km_s", "km_per_s", "kms", "kmps")},
)


def detect(text: str) -> bool:
    return has_header(text, _SCHEMA)


def read(name: str, text: str) -> Profile:
    table = read_csv(name, text, _SCHEMA)
    columns = [table.numbers(key, required=True).tolist() for key in _SCHEMA.required]
    table.raise_first_problem()
    tops = [Knot(*row) for row in zip(*columns, table.lines.tolist(), strict=True)]
    profile = Profile(name)
    profile.add_layers([Layer(top) for top in tops])
    for top, interface in zip(tops, table.text("interface").to_pylist(), strict=True):
        if interface.lower() in ("conrad", "moho"):
            profile.name_interface(interface.lower(), top)
        elif interface:
            raise profile.error(top.line, f"interface {interface!r} is neither conrad nor moho")
    return profile
