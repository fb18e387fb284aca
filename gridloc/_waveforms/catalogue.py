"""The located events, their stations and their picks: from results, or from an events file."""

import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridloc._core.errors import InputError, silenced
from gridloc._core.geometry import KM_PER_DEG
from gridloc._core.phases import BRANCHES, FIRST_P, PHASE_NAMES, phase_codes
from gridloc._core.types import Floats, PathLike
from gridloc._io import as_picks, as_stations, read_events
from gridloc._io.delimited import has_header, read_csv
from gridloc._io.frames import frame_table
from gridloc._io.matching import StationIndex
from gridloc._io.schemas import EVENTS
from gridloc._io.stations import joined
from gridloc._io.table import Schema
from gridloc._io.text import read_text
from gridloc._locate.options import source_name
from gridloc._models import BUILT_IN
from gridloc._results.result import Result, open_results, record_of
from gridloc._tables.for_picks import tables_for_picks
from gridloc._tables.predictor import Predictor
from gridloc._tables.tables import predictor_of

_SOURCES = Schema(
    ("event_id",),
    ("strike", "dip", "rake", "depth_km", "centroid_depth_km", "magnitude"),
    {**EVENTS.aliases, "mag": "magnitude", "mw": "magnitude"},
    EVENTS.fallbacks,
)


class UnusableError(Exception):
    """One event or one record cannot be used. The message becomes its recorded reason."""


@dataclass(frozen=True, eq=False)
class Event:
    id: str
    time: pd.Timestamp
    latitude: float
    longitude: float
    depth_km: float
    magnitude: float
    #: Standard deviations, and the interval of depth; NaN where they are not known.
    epicentre_error_km: float
    depth_error_km: float
    depth_limits_km: tuple[float, float]
    #: Its picks of direct P, earliest first.
    picks: pd.DataFrame

    def check(self) -> None:
        if pd.isna(self.time) or np.isnan(self.latitude + self.longitude):
            raise UnusableError("the event has no origin")

    def picked_p_s(self, network: str, station: str) -> float:
        """After the origin time, or NaN. A pick that the location set aside does not count."""
        picks = self.picks
        own = (picks["station"] == station) & picks["network"].isin(["", network]) & picks["used"]
        return (picks["time"][own].min() - self.time).total_seconds() if own.any() else np.nan


class Catalogue:
    def __init__(
        self,
        results: Any,
        stations: Any = None,
        picks: Any = None,
        model: PathLike | None = None,
        tables: Any = None,
    ) -> None:
        """`stations` add to those of a result, and the other arguments replace its own."""
        if isinstance(results, str | os.PathLike) and Path(results).is_dir():
            results = open_results(results)
        self._result = results if isinstance(results, Result) else None
        self._settings = self._result.settings if self._result else {}
        self._model, self._picks = model, picks
        self._tables = None if tables is None else predictor_of(tables)
        self._origins = _located(self._result) if self._result else _listed(results)
        #: The mechanism and size of each event, as far as an events file gives them.
        self.sources = read_sources(None if self._result else results)
        self._station_lists = [] if stations is None else [as_stations(stations)]
        if self._result:
            self._station_lists.append(record_of(self._result).stations)
        elif self._tables:
            self._station_lists.append(self._tables.header.stations)

    @property
    def has_stations(self) -> bool:
        return bool(self._station_lists)

    @cached_property
    def stations(self) -> pd.DataFrame:
        if not self._station_lists:
            raise InputError("an events file needs the stations too: give --stations")
        first, *others = self._station_lists
        others = [each[~each["station"].isin(first["station"])] for each in others]
        stations = joined([first, *others])
        stations.attrs["source"] = first.attrs.get("source", "the results; give --stations")
        return stations

    @cached_property
    def station_index(self) -> StationIndex:
        return StationIndex(self.stations)

    @property
    def model(self) -> PathLike:
        model = self._model or self._settings.get("model") or "ak135"
        if not (self._model or model in BUILT_IN or Path(model).exists()):
            raise InputError(f"the results were made with {model}, which is not here; give --model")
        return model

    @cached_property
    def picks(self) -> pd.DataFrame:
        """Those of direct P, with the columns of the input and `used`."""
        if self._picks is None and self._result:
            picks, arrivals = record_of(self._result).bulletin.picks, self._result.arrivals
            fitted = arrivals["phase_used"].fillna("")
            picks = picks.assign(
                used=arrivals["used"], phase=fitted.where(fitted != "", picks.phase)
            )
        elif self._picks is None:
            with silenced():
                blank = {"event_id": "0", "station": "0", "phase": "P", "time": "2000-01-01T00:00"}
                picks = as_picks(pd.DataFrame([blank])).iloc[:0].assign(used=False)
        else:
            picks = as_picks(self._picks)
            picks = picks.assign(used=picks["defining"] & (picks["problem"] == ""))
        code = phase_codes(picks["phase"])[0]
        return picks[(code >= 0) & BRANCHES[FIRST_P, code]].sort_values("time", kind="stable")

    @cached_property
    def events(self) -> list[Event]:
        rows, origins = self.picks.groupby("event_id").indices, self._origins
        if not self._result:
            origins = origins.assign(magnitude=origins["event_id"].map(self.sources["magnitude"]))
        return [
            Event(
                *(row.event_id, row.time, row.latitude, row.longitude, row.depth_km, row.magnitude),
                *(row.uncertainty_km, row.depth_uncertainty_km),
                (row.min_depth_km, row.max_depth_km),
                self.picks.iloc[rows.get(row.event_id, [])],
            )
            for row in origins.itertuples()
        ]

    def tables(self, codes: Collection[str], phases: Sequence[str], progress: bool) -> Predictor:
        """For the stations of those codes: the tables given, or the run's, or cached ones."""
        if self._tables:
            if lacking := [name for name in phases if name not in self._tables.phases]:
                raise InputError(f"{self._tables.path} lacks {', '.join(lacking)}; give --model")
            return self._tables
        stations = self.stations
        rows = np.flatnonzero(stations["station"].isin(list(codes)))
        if (own := self._own_tables()) and set(phases) <= set(own.phases):
            return own
        wanted = np.array([PHASE_NAMES.index(name) for name in phases])
        recipe = {"earth": self._settings.get("earth", "wgs84"), "progress": progress}
        tables, _ = tables_for_picks(
            stations,
            rows.repeat(len(wanted)),
            np.tile(wanted, len(rows)),
            region=None,
            max_depth_km=None,
            max_distance_km=None,
            model=self.model,
            **recipe,
        )
        return tables

    def _own_tables(self) -> Predictor | None:
        """Those of a run that was given `--tables`, unless something has since been changed."""
        path, was_given = self._settings.get("tables"), not self._settings.get("stations")
        if path and was_given and not self._model and len(self._station_lists) == 1:
            return predictor_of(path) if Path(path).is_file() else None
        return None

    def draw_hypocentres(
        self, event: Event, count: int, random: np.random.Generator
    ) -> tuple[Floats, Floats, Floats]:
        """Latitudes, longitudes and depths over its confidence region, or else its errors."""
        profile = self._profile(event)
        if len(profile) > 1:
            weight = np.exp(-profile["misfit_rise"].to_numpy(float) / 2)
            weight *= np.abs(np.gradient(profile["depth_km"].to_numpy(float))) + 1e-6
            drawn = profile.iloc[random.choice(len(profile), count, p=weight / weight.sum())]
            east_km = random.uniform(drawn["west_km"], drawn["east_km"])
            north_km = random.uniform(drawn["south_km"], drawn["north_km"])
            depth_km = drawn["depth_km"].to_numpy(float)
        else:
            level_km = np.nan_to_num(event.epicentre_error_km, nan=1.0)
            east_km, north_km = random.normal(0, level_km, (2, count))
            down_km = random.normal(0, np.nan_to_num(event.depth_error_km, nan=2.0), count)
            depth_km = np.maximum(event.depth_km + down_km, min(event.depth_km, 0))
        latitude = event.latitude + north_km / KM_PER_DEG
        km_per_deg = KM_PER_DEG * max(np.cos(np.radians(event.latitude)), 0.01)
        return latitude, event.longitude + east_km / km_per_deg, depth_km

    def _profile(self, event: Event) -> pd.DataFrame:
        """The depths that its region holds, each with the region's extent there."""
        if not self._result or np.isnan(event.depth_limits_km[0]):
            return pd.DataFrame()
        profile = self._result.depth_profile(event.id).dropna()
        return profile[profile["inside"]].sort_values("depth_km")


def _located(result: Result) -> pd.DataFrame:
    origins = result.origins
    reported = record_of(result).bulletin.events["magnitude"]
    return origins.assign(
        magnitude=origins.get("magnitude", reported).fillna(reported),
        uncertainty_km=np.nan,
        depth_uncertainty_km=np.nan,
        min_depth_km=origins["depth_min_km"],
        max_depth_km=origins["depth_max_km"],
    )


def _listed(source: Any) -> pd.DataFrame:
    origins = read_events(source, partial=True)
    if origins[["time", "latitude"]].isna().all().any():
        raise InputError(
            f"{source_name(source)} gives no origin: it needs time, latitude and longitude"
        )
    return origins


def read_sources(source: Any, *, needs_planes: bool = False) -> pd.DataFrame:
    """The columns of `_SOURCES`, by event. Only a CSV file or a DataFrame has any."""
    table = None
    if isinstance(source, pd.DataFrame):
        table = frame_table("events", source, _SOURCES)
    elif isinstance(source, str | os.PathLike) and has_header(text := read_text(source), _SOURCES):
        table = read_csv(os.fspath(source), text, _SOURCES)
    if needs_planes and not (table and table.columns.keys() >= {"strike", "dip", "rake"}):
        raise InputError(f"{source_name(source)} needs the columns event_id, strike, dip and rake")
    if table is None:
        return pd.DataFrame(columns=list(_SOURCES.optional), dtype=float)
    columns = {key: table.numbers(key) for key in _SOURCES.optional}
    table.refuse_cells((columns["dip"] < 0) | (columns["dip"] > 90), "dip", "is not from 0 to 90")
    table.raise_first_problem()
    sources = pd.DataFrame(columns, table.text("event_id").to_pylist())
    return sources[~sources.index.duplicated()]
