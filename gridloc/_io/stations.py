"""Stations from any source, in the one form that the rest of gridloc takes."""

from collections.abc import Iterable
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gridloc._core.errors import InputError, warn
from gridloc._io import limits
from gridloc._io.coordinates import wrap_longitude
from gridloc._io.folders import as_paths, recognised
from gridloc._io.frames import frame_table
from gridloc._io.matching import SENSOR_CODES
from gridloc._io.obspy_objects import inventory_table
from gridloc._io.schemas import STATIONS
from gridloc._io.station_lists import (
    css_site,
    fdsn_channels,
    gtsrce,
    hypo71,
    hypodd,
    hypoinverse,
    isc,
    real,
    seisan,
    stations_csv,
    stationxml,
    velest,
)
from gridloc._io.table import Table, summarise
from gridloc._io.text import FilePath, InputFile, readable
from gridloc._io.times import timestamps

#: By the names that `--stations-format` takes, in the order in which they are tried.
FORMATS = {
    "stationxml": stationxml,
    "fdsn": fdsn_channels,
    "nlloc": gtsrce,
    "css": css_site,
    "isc": isc,
    "velest": velest,
    "csv": stations_csv,
    "hypoinverse": hypoinverse,
    "seisan": seisan,
    "hypo71": hypo71,
    "real": real,
    "hypodd": hypodd,
}
_KNOWN = (
    f"CSV with the columns {','.join(STATIONS.required)}, or one of {', '.join(FORMATS)}; "
    "--stations-format names the format in place of detection"
)

#: No more than one row in this many may be impossible, and be taken for a slip.
_LONG_LIST = 100
_UNITS = "GTSRCE, CSS and REAL take km, and the other formats metres"
_LIMITS = (
    ("latitude", "latitude {:g}", -90, 90, "check the order of latitude and longitude"),
    ("longitude", "longitude {:g}", -360, 360, "give it in decimal degrees"),
    ("elevation_m", "elevation {:,.0f} m", -11_000, 9_000, _UNITS),
    ("depth_m", "sensor depth {:,.0f} m", -9_000, 13_000, _UNITS),
)


def read_stations(
    paths: FilePath | Iterable[FilePath], *, stations_format: str | None = None
) -> pd.DataFrame:
    """One row for each station epoch in these files or folders, whatever their format.

    `elevation_m` is the ground's, and `depth_m` is the sensor's depth below it. A sensor that lies
    apart from its station's usual one has a row of its own, with a `location` and a `channel`.
    """
    named = None if stations_format is None else FORMATS.get(str(stations_format).lower())
    if stations_format is not None and named is None:
        raise InputError(f"stations format {stations_format!r} is not one of {', '.join(FORMATS)}")
    names = as_paths(paths, "stations must be a DataFrame, an ObsPy Inventory")
    parts = []
    recognise = _format_of if named is None else lambda _: named
    for file, form in recognised(names, recognise, "station file", _KNOWN, limits.MOST_BYTES_HELD):
        parts.append(_typed(form.read(file)))
        if form in (stations_csv, hypodd):
            _warn_if_in_km(parts[-1])
    stations = joined(parts).drop_duplicates(ignore_index=True) if parts[1:] else parts[0]
    stations.attrs["source"] = ", ".join(map(readable, names))
    return stations


def as_stations(source: Any, stations_format: str | None = None) -> pd.DataFrame:
    """The form of `read_stations`, from a DataFrame, an ObsPy Inventory or paths."""
    if isinstance(source, pd.DataFrame):
        stations = _typed(frame_table("stations", source, STATIONS))
        stations.attrs["source"] = source.attrs.get("source", "the station table")
        if "source" not in source.attrs:
            _warn_if_in_km(stations)
        return stations
    if hasattr(source, "networks"):
        stations = _typed(inventory_table(source))
        stations.attrs["source"] = "the inventory"
        return stations
    return read_stations(source, stations_format=stations_format)


def joined(parts: list[pd.DataFrame]) -> pd.DataFrame:
    stations = pd.concat(parts, ignore_index=True)
    stations.attrs["source"] = " and ".join(part.attrs.get("source", "") for part in parts)
    return stations.fillna(dict.fromkeys(stations.columns.intersection(SENSOR_CODES), ""))


def _format_of(file: InputFile) -> ModuleType | None:
    return next((form for form in FORMATS.values() if form.detect(file.head)), None)


def _typed(table: Table) -> pd.DataFrame:
    columns = {"network": table.text("network"), "station": table.text("station", required=True)}
    for key in ("latitude", "longitude"):
        columns[key] = table.numbers(key, required=True)
    for key in ("elevation_m", "depth_m"):
        metres = table.numbers(key)
        columns[key] = np.where(np.isnan(metres), 0.0, metres)
    for key in ("start", "end"):
        columns[key] = timestamps(table.epochs(key))
    columns |= {key: table.text(key) for key in SENSOR_CODES}
    stations = pa.table(columns).to_pandas()
    table.refuse(stations["start"] > stations["end"], "the epoch ends before it starts")
    table.require_a_good_row("station")

    _refuse_impossible(stations.drop(index=list(table.problems)), table)
    stations = stations.drop(index=list(table.problems))
    if skipped := list(table.messages().values()):
        count = "1 station is" if len(skipped) == 1 else f"{len(skipped):,} stations are"
        warn(f"{count} skipped: {summarise(skipped)}")
    stations["longitude"] = wrap_longitude(stations["longitude"].to_numpy())
    stations = _without_idle_codes(stations).drop_duplicates(ignore_index=True)
    stations.attrs["source"] = table.name
    return stations


def _without_idle_codes(stations: pd.DataFrame) -> pd.DataFrame:
    """Location and channel codes are kept only where they tell two places apart."""
    codes = list(SENSOR_CODES)
    if (stations[codes] != "").any(axis=None):
        places = stations.drop(columns=codes).drop_duplicates()
        epoch = ["network", "station", "start", "end"]
        several = places.loc[places.duplicated(epoch), "station"]
        stations.loc[~stations["station"].isin(several), codes] = ""
    return stations if (stations[codes] != "").any(axis=None) else stations.drop(columns=codes)


def _refuse_impossible(stations: pd.DataFrame, table: Table) -> None:
    """Unless it is rare, a value out of range betrays a unit or column that spoils every row."""
    for key, quantity, low, high, advice in _LIMITS:
        impossible = stations[~stations[key].between(low, high)]
        for row, code, value in impossible[["station", key]].itertuples():
            cause = f"station {code} has the impossible {quantity.format(value)}; {advice}"
            if len(impossible) * _LONG_LIST > len(stations):
                raise InputError(f"{table.where(row)}: {cause}")
            table.problems.setdefault(row, cause)


def _warn_if_in_km(stations: pd.DataFrame) -> None:
    elevation_m = stations["elevation_m"].to_numpy()
    if np.abs(elevation_m).max() < 9 and (elevation_m % 1).any():
        warn(
            f"{stations.attrs['source']}: every elevation is within 9 m of sea level; "
            "if they are in km, multiply them by 1000"
        )
