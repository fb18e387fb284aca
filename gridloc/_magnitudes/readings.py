"""A bulletin's amplitudes and durations, each with its path and its scale."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from gridloc._core.bulletin import Bulletin
from gridloc._core.columns import Column, distinct_words, nanoseconds
from gridloc._core.geometry import KM_PER_DEG, Earth
from gridloc._core.types import Floats, Ints
from gridloc._core.units import unit_named
from gridloc._magnitudes import labels
from gridloc._magnitudes.scales import Scales

#: Columns of one length. `gather` lists them.
Readings = dict[str, Any]
#: No body wave that gives a magnitude here has a longer period.
_SURFACE_PERIOD_S = 10.0
#: An amplitude of no stated kind is taken for a local one as far as ML's standard reaches.
_LOCAL_KM = 1000.0


def gather(
    bulletin: Bulletin,
    origins: pa.Table,
    stations: pd.DataFrame,
    station_of_pick: Ints,
    scales: Scales,
    earth: Earth,
) -> Readings:
    """In order of `pick`, which is a row of the bulletin, as `event` is of `origins`.

    `site` numbers the station's name, and is -1 if it is not listed. `term` is the station's.
    The path's variables are NaN without a station or an origin.
    """

    def numbers(name: str) -> Floats:
        return np.asarray(bulletin.reading(name))

    settled_nm, other, duration_s = map(numbers, ("amplitude_nm", "amplitude", "duration_s"))
    amplitude = np.where(np.isnan(settled_nm), other, settled_nm)
    pick, is_duration = np.nonzero(~np.isnan(np.column_stack([amplitude, duration_s])))
    event, row = bulletin.event_of_pick[pick], station_of_pick[pick]
    phase, channel = (bulletin.pick_columns[name].take(pick) for name in ("phase", "channel"))
    kind, reported, unit = (
        bulletin.reading(name).take(pick)
        for name in ("amplitude_type", "station_magnitude_type", "amplitude_unit")
    )
    unit = np.where(np.isnan(settled_nm[pick]), _each(unit_named, unit), "nm")
    # Fixed-width formats write a period that was not measured as 0.
    period_s = np.where((period_s := numbers("period_s")[pick]) == 0, np.nan, period_s)
    path = _paths(origins, event, stations, row, earth)
    scale = _each(partial(labels.scale_of, scales=scales), kind, reported, phase, pa.array(unit))
    by_path = np.where(path["distance_km"] > _LOCAL_KM, "mb", "ML")
    by_path = np.where(period_s > _SURFACE_PERIOD_S, "Ms", by_path)
    scale = np.where(is_duration, "Md", np.where(scale == labels.BY_PATH, by_path, scale))
    return {
        **{"pick": pick, "event": event, "scale": scale, **path},
        **{"amplitude": amplitude[pick], "unit": unit, "period_s": period_s},
        "duration_s": duration_s[pick],
        "weight": np.where(
            is_duration, numbers("duration_weight")[pick], numbers("amplitude_weight")[pick]
        ),
        "delay_s": _delays_s(bulletin.pick_columns, origins["time"], pick, event),
        "label": _each(lambda kind, phase: kind or phase, kind, phase),
        "component": _each(labels.component_of, channel, phase),
        **_sites(stations, row, scale, scales),
    }


def _each(function: Callable[..., str], *columns: Column) -> np.ndarray:
    """Of each row's words. It is called once for each distinct row."""
    words, places = zip(*map(distinct_words, columns), strict=True)
    case = np.zeros(len(places[0]), np.int64)
    for own, place in zip(words, places, strict=True):
        _, first, case = np.unique(case * len(own) + place, return_index=True, return_inverse=True)
    rows = ([own[place[row]] for own, place in zip(words, places, strict=True)] for row in first)
    # Some file's label may be long, and every cell of a NumPy string is as wide as the widest.
    return np.array([function(*row)[:24] for row in rows], str)[case]


def _delays_s(picks: pa.Table, origin_time: Column, pick: Ints, event: Ints) -> Floats:
    """After the origin. NaN without a time or a good clock."""
    ends = nanoseconds(picks["time"])[pick], nanoseconds(origin_time)[event]
    delay_s = np.subtract(*(end.view("M8[ns]") for end in ends)) / np.timedelta64(1, "s")
    return np.where(np.asarray(picks["clock_ok"])[pick], delay_s, np.nan)


def _paths(
    origins: pa.Table, event: Ints, stations: pd.DataFrame, row: Ints, earth: Earth
) -> dict[str, Floats]:
    source = [origins[name].to_numpy()[event] for name in ("latitude", "longitude", "depth_km")]
    sensor = [
        np.append(stations[name].to_numpy(float), np.nan)[row]
        for name in ("latitude", "longitude", "elevation_m", "depth_m")
    ]
    distance_km = earth.distance_km(earth.points(*source[:2]), earth.points(*sensor[:2]))
    height_km = source[2] + np.nan_to_num(sensor[2] - sensor[3]) / 1000
    return {
        "distance_km": distance_km,
        "distance_deg": distance_km / KM_PER_DEG,
        "hypocentral_km": np.hypot(distance_km, height_km),
        "depth_km": source[2],
    }


def _sites(stations: pd.DataFrame, row: Ints, scale: np.ndarray, scales: Scales) -> Readings:
    """A station has a row of `stations` for each epoch, and counts once."""
    rows, place = np.unique(row, return_inverse=True)
    codes = stations["station"].to_numpy()[rows].tolist()
    names = [f"{n}.{c}" for n, c in zip(stations["network"].to_numpy()[rows], codes, strict=True)]
    term = np.zeros(len(row))
    for name, terms in ((name, each.stations) for name, each in scales.by_name.items()):
        # A station that is listed with no network may be in any.
        loose = {f".{key.rpartition('.')[2]}": t for key, t in terms.items() if "." in key}
        own = [
            terms.get(n, terms.get(c, loose.get(n, 0))) for n, c in zip(names, codes, strict=True)
        ]
        term = np.where(scale == name, np.array(own, float)[place], term)
    site = np.unique(names, return_inverse=True)[1][place]
    return {"site": np.where(row < 0, -1, site), "term": term}
