"""An event's polarities, and the rays on which they left its source."""

import zlib

import numpy as np
import pandas as pd

from gridloc._core.phases import FIRST_P, PHASE_NAMES, phase_codes
from gridloc._core.types import Floats
from gridloc._tables.predictor import Predictor
from gridloc._waveforms.catalogue import Catalogue, Event, UnusableError
from gridloc._waveforms.mechanisms.first_motions import TRIALS, FirstMotions

POLARITY_COLUMNS = (
    *("event_id", "network", "station", "polarity", "takeoff_deg", "azimuth_deg", "used", "reason"),
)
_SIGNS = {"positive": 1.0, "negative": -1.0}
_WEAK_ONSETS, _WEAK_WEIGHT = ("emergent", "questionable"), 0.5
#: What an unknown Earth does to a ray's take-off angle and azimuth: standard deviations.
_MODEL_ERROR_DEG = (5.0, 2.0)


def with_polarity(picks: pd.DataFrame) -> pd.DataFrame:
    """With the angles that the picks give as numbers, which are NaN if absent or impossible."""
    picks = picks[picks["polarity"].isin(list(_SIGNS))]
    takeoff, azimuth = (
        pd.to_numeric(picks.get(name, pd.Series(np.nan, picks.index)), errors="coerce")
        for name in ("takeoff_deg", "azimuth_deg")
    )
    return picks.assign(
        takeoff_deg=takeoff.where(takeoff.between(0, 180)).astype(float),
        azimuth_deg=azimuth.where(azimuth.between(-360, 360)).astype(float),
    )


def phases_of(picks: pd.DataFrame) -> list[str]:
    return [PHASE_NAMES[code] for code in np.union1d(phase_codes(picks["phase"])[0], FIRST_P)]


def first_motions(
    event: Event, catalogue: Catalogue, tables: Predictor | None, seed: int
) -> tuple[FirstMotions, pd.DataFrame]:
    """Also a row for each polarity, with POLARITY_COLUMNS. `tables` give angles that picks lack."""
    picks = with_polarity(event.picks)
    random = np.random.default_rng([seed, zlib.crc32(event.id.encode())])
    angles = np.tile(picks[["takeoff_deg", "azimuth_deg"]].to_numpy().T[:, None], (1, TRIALS, 1))
    reason = picks["problem"].to_numpy(object).copy()
    if tables and np.isnan(angles).any():
        station, unmatched = tables.station_index.match(picks, report=False)
        lacks = np.isnan(angles[:, 0]).any(axis=0)
        reason = np.where(lacks & (reason == ""), unmatched, reason)
        traced = _traced(event, catalogue, tables, station, picks, random)
        angles = np.where(np.isnan(angles), traced, angles)
    reason[(reason == "") & np.isnan(angles[:, 0]).any(axis=0)] = "no ray to it is known"
    angles = np.where(np.isnan(angles), angles[:, :1], angles)
    angles[:, 1:] += random.normal(size=angles[:, 1:].shape) * np.reshape(
        _MODEL_ERROR_DEG, (2, 1, 1)
    )

    # The channels of one station are one reading, and share its weight.
    used = reason == ""
    channels = picks[used].groupby(["network", "station"])["station"].transform("size")
    weight = np.where(picks["onset"][used].isin(_WEAK_ONSETS), _WEAK_WEIGHT, 1) / channels
    polarity = picks["polarity"][used].map(_SIGNS).to_numpy(float) * weight.to_numpy(float)
    rows = picks.assign(
        takeoff_deg=angles[0, 0], azimuth_deg=angles[1, 0], used=used, reason=reason
    )
    return FirstMotions(angles[0][:, used], angles[1][:, used], polarity), rows[
        list(POLARITY_COLUMNS)
    ]


def _traced(
    event: Event,
    catalogue: Catalogue,
    tables: Predictor,
    station: np.ndarray,
    picks: pd.DataFrame,
    random: np.random.Generator,
) -> Floats:
    """[angle, trial, pick]"""
    event.check()
    if np.isnan(event.depth_km):
        raise UnusableError("the event has no depth")
    drawn = np.array(catalogue.draw_hypocentres(event, TRIALS, random))
    drawn[:, 0] = event.latitude, event.longitude, event.depth_km
    latitude, longitude, depth_km = drawn.repeat(len(picks), axis=1)
    station, phase = (np.tile(each, TRIALS) for each in (station, phase_codes(picks["phase"])[0]))
    source = tables.header.earth.points(latitude, longitude)
    return np.reshape(tables.leaving_deg(station, phase, source, depth_km), (2, TRIALS, -1))
