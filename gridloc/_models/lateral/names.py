"""The names and units that model files give their axes and speeds."""

import re

VERTICAL = ("depth", "elevation", "radius")
_ALIASES = {
    "longitude": "longitude longitudes lon lons long lng x",
    "latitude": "latitude latitudes lat lats y",
    "depth": "depth depths dep z",
    "elevation": "elevation elev height altitude topo topography",
    "radius": "radius",
    "vp": "vp velp pvel pvelocity vpiso alpha",
    "vs": "vs vels svel svelocity vsiso beta",
    "dvp": "dvp dlnvp dvpvp",
    "dvs": "dvs dlnvs dvsvs",
    "vp_vs": "vpvs vpvsratio",
    "vpv": "vpv",
    "vph": "vph",
    "vsv": "vsv",
    "vsh": "vsh",
}
_QUANTITIES = {alias: key for key, aliases in _ALIASES.items() for alias in aliases.split()}
_UNITS = {
    "km": "km kms kmps kmpers kms1 kmsec kilometer kilometers kilometre kilometres",
    "m": "m ms mps mpers ms1 msec meter meters metre metres",
    "%": "% percent pct perc",
    "fraction": "fraction",
    "deg": "deg degree degrees degreeseast degreesnorth e n dege degn",
}
_UNIT_OF = {alias: unit for unit, aliases in _UNITS.items() for alias in aliases.split()}


def unit_of(text: str) -> str | None:
    """`km` stands for km/s too, and `m` for m/s."""
    return "%" if "%" in text else _UNIT_OF.get(_plain(text))


def quantity_and_unit(heading: str) -> tuple[str | None, str | None]:
    """`Vp (m/s)` is `vp` in `m`."""
    plain = _plain(heading)
    for end in range(len(plain), 0, -1):
        if plain[:end] in _QUANTITIES and (end == len(plain) or plain[end:] in _UNIT_OF):
            return _QUANTITIES[plain[:end]], _UNIT_OF.get(plain[end:])
    return None, None


def _plain(text: str) -> str:
    return re.sub(r"[^a-z0-9%]", "", text.lower())
