"""The onset of P in each record, for an origin whose depth and time may both be wrong."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import signal

from gridloc._core.geometry import KM_PER_DEG
from gridloc._core.phases import PHASE_NAMES, PHASES
from gridloc._core.types import Floats
from gridloc._tables.predictor import Predictor
from gridloc._waveforms.archive import Archive
from gridloc._waveforms.catalogue import Event, UnusableError
from gridloc._waveforms.records import Path, Record, RecordReader, Span, TraceLog

#: Where P stands out best from microseisms, and from the noise of wind and traffic.
_BAND_HZ = (0.8, 3.5)
_SHORT_S, _LONG_S = 2.0, 10.0
#: How far P may be from its predicted time at the best depth, and one station from the others.
_ORIGIN_ERROR_S, _STATION_ERROR_S = 8.0, 3.0
#: A station with no clear onset there, but a very clear one within this time, takes that one.
_POOR_PATH_S, _CLEAR_RISE = 12.0, np.log(6)
_LEAST_NOISE_S, _NOISE_READ_S = 2.0, 60.0
_STEP_S = 0.1
_AUTOMATIC_ERROR_S = 0.5
RATE_HZ = 20.0
PICK_COLUMNS = (
    *("event_id", "network", "station", "location", "channel", "phase", "time"),
    *("uncertainty_s", "defining", "evaluation_mode", "snr"),
)


class TravelTimes:
    """From one epicentre, at any depths."""

    def __init__(self, tables: Predictor, event: Event) -> None:
        self.tables = tables
        self._source = tables.header.earth.points(event.latitude, event.longitude)
        self.coarse_km = np.linspace(0, tables.header.max_depth_km, 29)

    def of(self, phase: str, path: Path, depth_km: Floats) -> Floats:
        """NaN where it does not arrive."""
        station, code = (
            np.full(len(depth_km), i) for i in (path.station, PHASE_NAMES.index(phase))
        )
        source = np.tile(self._source, (len(depth_km), 1))
        return self.tables.times_s(station, code, source, depth_km)

    def span(self, path: Path, after_s: float) -> Span:
        """P from any depth, some noise before it, and so long after it."""
        p_s = self.of("P", path, self.coarse_km)
        if np.isnan(p_s).all():
            degrees, reach = path.distance_km / KM_PER_DEG, PHASES["P"].reach_deg
            raise UnusableError(
                f"the tables have no P at {degrees:.0f}°; at most they reach {reach:g}°"
            )
        first, last = np.nanmin(p_s), np.nanmax(p_s)
        return Span((first - _NOISE_READ_S, last + after_s), (last - 10, last + 15))


@dataclass(frozen=True, eq=False)
class Onset:
    record: Record
    time_s: float
    #: The root mean square of the vertical just after it, over that before it.
    snr: float
    is_picked: bool


@dataclass(frozen=True)
class OnsetReader:
    archive: Archive
    tables: Predictor
    #: The components that a record must have, and how long it should run after P.
    needed: str
    after_s: float

    def read(
        self, event: Event, log: TraceLog, least_snr: float
    ) -> tuple[list[Onset], TravelTimes]:
        event.check()
        times = TravelTimes(self.tables, event)
        reader = RecordReader(self.archive, self.tables.header.stations, RATE_HZ, self.needed)
        records = reader.read(event, lambda path: times.span(path, self.after_s), log)
        onsets = _onsets(event, records, times, log)
        for onset in onsets:
            if onset.snr < least_snr:
                log.refuse(onset.record.channels, "P does not stand out from the noise")
        return [onset for onset in onsets if onset.snr >= least_snr], times


def pick_row(event: Event, onset: Onset, phase: str, delay_s: float = 0.0) -> dict[str, Any]:
    """A pick at that delay after the onset, with PICK_COLUMNS."""
    time = event.time + pd.Timedelta(microseconds=round(1e6 * (onset.time_s + delay_s)))
    uncertainty_s = np.nan if onset.is_picked else _AUTOMATIC_ERROR_S
    cells = event.id, *onset.record.codes, phase, time, uncertainty_s, True, "automatic", onset.snr
    return dict(zip(PICK_COLUMNS, cells, strict=True))


def _onsets(event: Event, records: list[Record], times: TravelTimes, log: TraceLog) -> list[Onset]:
    """An event's own picks are kept. Elsewhere the network finds P, and each station refines it."""
    usable = []
    for record in records:
        if 0.8 * record.nyquist_hz < 1.5 * _BAND_HZ[0]:
            log.refuse(record.channels, "its sample rate is too low for short-period P")
        else:
            usable.append(record)
    if not usable:
        return []
    verticals = [record.filtered("Z", _BAND_HZ) for record in usable]
    rises = [_energy_rise(vertical**2) for vertical in verticals]
    expected_s = _network_onset(event, usable, rises, times)
    onsets = []
    for record, vertical, rise, guess_s in zip(usable, verticals, rises, expected_s, strict=True):
        picked_s, clock = event.picked_p_s(*record.codes[:2]), record.times_s
        time_s = _refined(clock, vertical, rise, guess_s) if np.isnan(picked_s) else picked_s
        if not clock[0] + _LEAST_NOISE_S <= time_s <= clock[-1] - _SHORT_S:
            log.refuse(record.channels, "it does not cover the onset of P")
            continue
        after = vertical[(clock >= time_s) & (clock < time_s + 1.5 * _SHORT_S)]
        before = vertical[(clock >= time_s - 2 * _LONG_S) & (clock < time_s - 0.5)]
        snr = after.std() / max(before.std(), 1e-6 * after.std(), 1e-300)
        onsets.append(Onset(record, float(time_s), float(snr), not np.isnan(picked_s)))
    return onsets


def _energy_rise(energy: Floats) -> Floats:
    """The logarithm of the mean energy just after each sample, over that before it."""
    total = np.append(0, np.cumsum(energy + 1e-8 * energy.max() + 1e-300))
    here = np.arange(len(energy))
    first = np.maximum(here - round(_LONG_S * RATE_HZ), 0)
    last = np.minimum(here + round(_SHORT_S * RATE_HZ), len(energy))
    is_whole = (here >= _LEAST_NOISE_S * RATE_HZ) & (last - here >= round(_SHORT_S * RATE_HZ))
    here, first, last, rise = here[is_whole], first[is_whole], last[is_whole], np.zeros(len(energy))
    after = (total[last] - total[here]) / (last - here)
    rise[is_whole] = np.log(after * (here - first) / (total[here] - total[first]))
    return rise


def _network_onset(
    event: Event, records: list[Record], rises: list[Floats], times: TravelTimes
) -> Floats:
    """The first strong peak of the stacked rises, since pP may be stronger than P.

    A wrong depth may or may not have been offset by the origin time, so each trial depth is tried
    with every shift between those two cases.
    """
    depth_km = np.append(np.nan_to_num(np.clip(event.depth_km, 0, None)), times.coarse_km)
    p_s = np.array([times.of("P", record.path, depth_km) for record in records])
    moved_s = np.ma.median(np.ma.masked_invalid(p_s - p_s[:, :1]), axis=0).filled(0)
    best = (-np.inf, np.zeros(1), np.zeros(1), 0)
    for column, move_s in enumerate(moved_s):
        limits_s = min(-move_s, 0) - _ORIGIN_ERROR_S, max(-move_s, 0) + _ORIGIN_ERROR_S
        shifts_s = np.arange(*limits_s, _STEP_S)
        stack = np.zeros(len(shifts_s))
        for record, rise, time_s in zip(records, rises, p_s[:, column], strict=True):
            stack += np.nan_to_num(np.interp(time_s + shifts_s, record.times_s, rise, 0, 0)).clip(0)
        # The given depth stands unless another aligns the stations clearly better.
        score = stack.max() * (1.05 if column == 0 else 1)
        if score > best[0]:
            best = (score, stack, shifts_s, column)
    _, stack, shifts_s, column = best
    # At only one or two stations, a weak early peak is more likely a burst of noise.
    height = np.interp(0.5 + 0.35 / len(records), [0, 1], [np.median(stack), stack.max()])
    peaks, _ = signal.find_peaks(stack, height, distance=_LONG_S / _STEP_S)
    return p_s[:, column] + shifts_s[peaks[0] if len(peaks) else stack.argmax()]


def _refined(clock: Floats, vertical: Floats, rise: Floats, guess_s: float) -> float:
    """Where Akaike's criterion best splits the record into two of different variance."""
    near = np.flatnonzero(np.abs(clock - guess_s) <= _STATION_ERROR_S)
    if not len(near):
        return np.nan
    wider = np.flatnonzero(np.abs(clock - guess_s) <= _POOR_PATH_S)
    if rise[near].max() < _CLEAR_RISE < rise[wider].max() / 2:
        near = wider
    peak_s = clock[near[rise[near].argmax()]]
    window = np.flatnonzero((clock > peak_s - 3 * _SHORT_S) & (clock < peak_s + _SHORT_S))
    energy = vertical[window] ** 2
    total, count = np.cumsum(energy + 1e-8 * energy.max() + 1e-300), np.arange(1, len(window))
    before, after = total[:-1] / count, (total[-1] - total[:-1]) / count[::-1]
    criterion = count * np.log(before) + count[::-1] * np.log(after)
    criterion[(clock[window[1:]] < peak_s - _SHORT_S) | (after <= before)] = np.inf
    return clock[window[criterion.argmin()]] if np.isfinite(criterion).any() else peak_s
