"""Synthetic picks, with errors drawn from the model that locating assumes."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gridloc._core.bulletin import Bulletin
from gridloc._core.error_model import FITTED
from gridloc._core.geometry import length
from gridloc._core.kinds import Kind
from gridloc._core.phases import FIRST_ARRIVAL, IS_DEPTH_PHASE, PHASE_NAMES, PICK_ERROR_S
from gridloc._core.settings import Settings
from gridloc._core.types import Floats, Ints
from gridloc._io import as_bulletin
from gridloc._io.matching import Matches
from gridloc._tables.predictor import Predictor


@dataclass(frozen=True)
class Experiment:
    """Each station within `range_km` of a source picks each of `phases` that arrives there."""

    phases: Ints
    depth_km: float
    range_km: float
    settings: Settings

    def picks(
        self,
        tables: Predictor,
        stations: Ints,
        places: pd.DataFrame,
        random: np.random.Generator,
    ) -> pd.DataFrame:
        """Of an event at each place, numbered as they are. `row` is the station's."""
        earth = tables.header.earth
        points = earth.points(*places[["latitude", "longitude"]].to_numpy(float).T)
        km = earth.distance_km(tables.points[stations], points[:, None])
        place, near, which = np.nonzero(
            (km <= self.range_km)[..., None].repeat(len(self.phases), 2)
        )
        paths = stations[near], self.phases[which], points[place], np.full(len(near), self.depth_km)
        time_s = tables.times_s(*paths) * (1 + tables.stretch(*paths))
        slopes = -tables.slowness_s_km(*paths)

        arrives = np.isfinite(time_s + slopes.sum(axis=1))
        km, place, time_s, slopes = (a[arrives] for a in (km[place, near], place, time_s, slopes))
        row, phase, source, _ = (a[arrives] for a in paths)
        azimuth = np.radians(earth.azimuth_deg(source, tables.points[row]))
        path_km = km[:, None] * np.column_stack([np.sin(azimuth), np.cos(azimuth)])
        terms = FITTED.earth_terms(tables.crust, phase, time_s, slopes, km, self.depth_km)
        terms = np.column_stack([terms, FITTED.depth_km * slopes[:, 2]])

        wrong_s = np.empty(len(place))
        for own in np.split(np.arange(len(place)), np.flatnonzero(np.diff(place)) + 1):
            shared = np.hstack([terms[own], self._path_terms(row[own], phase[own], path_km[own])])
            wrong_s[own] = shared @ random.normal(size=shared.shape[1])
        picking_s = (self.settings.pick_error_s or PICK_ERROR_S[phase]) * random.normal(
            size=len(row)
        )
        time_s = time_s + self.settings.model_error * wrong_s + picking_s
        return pd.DataFrame({"event": place, "row": row, "phase": phase, "time_s": time_s})

    def _path_terms(self, row: Ints, phase: Ints, path_km: Floats) -> Floats:
        """[pick, term]. A depth phase has its direct wave's error, and its bounce point's."""
        wave, bounces = FIRST_ARRIVAL[phase], IS_DEPTH_PHASE[phase]
        direct = (row[:, None] == row) & (wave[:, None] == wave) & bounces[:, None] & ~bounces
        direct &= direct.cumsum(axis=1) == 1
        is_delay, km = direct.any(axis=1), np.hypot(length(path_km), self.depth_km)
        error_s = FITTED.path_errors(phase, np.full(len(phase), Kind.TIME), km)
        correlation = FITTED.path_correlations(path_km, phase) * (is_delay[:, None] == is_delay)
        np.fill_diagonal(correlation, 1)
        terms = np.where(is_delay, FITTED.bounce_s, error_s)[:, None] * np.linalg.cholesky(
            correlation
        )
        return terms + direct @ terms


def bulletin_of(picks: pd.DataFrame) -> tuple[Bulletin, Matches]:
    """Its events are in the order of their numbers."""
    time = pd.Timestamp("2000-01-01", tz="UTC") + pd.to_timedelta(picks["time_s"], unit="s")
    names = {"event_id": picks["event"].astype(str), "station": picks["row"].astype(str)}
    frame = pd.DataFrame({**names, "phase": np.take(PHASE_NAMES, picks["phase"]), "time": time})
    return as_bulletin(frame), Matches(picks["row"].to_numpy(), np.zeros(len(picks), int), [""])
