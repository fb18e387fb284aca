"""Stations from any source, in the one form that the rest of gridloc takes."""

import os
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gridloc._errors import InputError, warn
from gridloc._formats import stations_csv
from gridloc._formats.coordinates import wrap_longitude
from gridloc._formats.frames import frame_table
from gridloc._formats.obspy_objects import inventory_table
from gridloc._formats.schemas import STATIONS
from gridloc._formats.station_lists import gtsrce
from gridloc._formats.table import Table, summarise
from gridloc._formats.text import FilePath, read_text
from gridloc._formats.times import timestamps

#: Each module has `detect(text)` and `read(name, text)`.
FORMATS = {
    "GTSRCE lines": gtsrce,
    f"CSV with the columns {','.join(STATIONS.required)}": stations_csv,
}

_UNITS = "CSV takes metres and GTSRCE takes km"
_LIMITS = (
    ("latitude", "latitude {:g}", -90, 90, "check the order of latitude and longitude"),
    ("longitude", "longitude {:g}", -360, 360, "give it in decimal degrees"),
    ("elevation_m", "elevation {:,.0f} m", -11_000, 9_000, _UNITS),
    ("depth_m", "sensor depth {:,.0f} m", -9_000, 13_000, _UNITS),
)


def read_stations(path: FilePath) -> pd.DataFrame:
    """One row for each station epoch. `elevation_m` is the ground's, and `depth_m` is below it."""
    name, text = os.fspath(path), read_text(path)
    for form in FORMATS.values():
        if form.detect(text):
            stations = _typed(form.read(name, text))
            if form is stations_csv:
                _warn_if_in_km(stations)
            return stations
    raise InputError(f"{name} is not a station file that gridloc reads: {', or '.join(FORMATS)}")


def as_stations(source: Any) -> pd.DataFrame:
    """The form of `read_stations`, from a DataFrame, an ObsPy Inventory or a path."""
    if isinstance(source, str | os.PathLike):
        return read_stations(source)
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
    raise InputError(
        f"stations must be a DataFrame, an ObsPy Inventory or a path, not {type(source).__name__}"
    )


def _typed(table: Table) -> pd.DataFrame:
    columns = {"network": table.text("network"), "station": table.text("station", required=True)}
    for key in ("latitude", "longitude"):
        columns[key] = table.numbers(key, required=True)
    for key in ("elevation_m", "depth_m"):
        metres = table.numbers(key)
        columns[key] = np.where(np.isnan(metres), 0.0, metres)
    for key in ("start", "end"):
        columns[key] = timestamps(table.epochs(key))
    stations = pa.table(columns).to_pandas()
    table.refuse(stations["start"] > stations["end"], "the epoch ends before it starts")
    table.require_a_good_row("station")

    stations = stations.drop(index=list(table.problems))
    _refuse_impossible(stations, table)
    if skipped := list(table.messages().values()):
        count = "1 station is" if len(skipped) == 1 else f"{len(skipped):,} stations are"
        warn(f"{count} skipped: {summarise(skipped)}")
    stations["longitude"] = wrap_longitude(stations["longitude"].to_numpy())
    stations = stations.drop_duplicates(ignore_index=True)
    stations.attrs["source"] = table.name
    return stations


def _refuse_impossible(stations: pd.DataFrame, table: Table) -> None:
    """A value out of range betrays a wrong unit or column, which spoils the other rows too."""
    for key, quantity, low, high, advice in _LIMITS:
        impossible = stations.index[~stations[key].between(low, high)]
        if len(impossible):
            station = stations.loc[impossible[0]]
            raise InputError(
                f"{table.where(impossible[0])}: station {station['station']} has the impossible "
                f"{quantity.format(station[key])}; {advice}"
            )


def _warn_if_in_km(stations: pd.DataFrame) -> None:
    elevation_m = stations["elevation_m"].to_numpy()
    if np.abs(elevation_m).max() < 9 and (elevation_m % 1).any():
        warn(
            f"{stations.attrs['source']}: every elevation is within 9 m of sea level; "
            "if they are in km, multiply them by 1000"
        )
