"""An event's waveforms as a record for each station: up, radial and transverse on one clock."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
from obspy import Trace, UTCDateTime
from scipy import signal

from gridloc._core.geometry import Earth
from gridloc._core.types import Floats
from gridloc._io.matching import StationIndex
from gridloc._waveforms import traces
from gridloc._waveforms.archive import Archive
from gridloc._waveforms.catalogue import Event, UnusableError

#: No command looks at waves that come outside these times from the origin.
_READ_S = (-300.0, 1500.0)
#: The second letter of a channel's code, where it records no ground motion.
_NOT_SEISMIC = "ACDEFIKOQRTUW"
#: If one horizontal is so many times the other, in noise and in signal, one is faulty.
_UNEQUAL = 20.0
_EARTH = Earth()


@dataclass(frozen=True)
class Path:
    """From an event to a station, which is a row of the list that it was found in."""

    station: int
    distance_km: float
    azimuth_deg: float
    backazimuth_deg: float


@dataclass(frozen=True)
class Span:
    """Seconds after the origin: all that is wanted, and the part to keep if there are gaps."""

    wanted: tuple[float, float]
    core: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Record:
    #: Network, station, location, and the vertical's channel code or else another's.
    codes: tuple[str, str, str, str]
    path: Path
    times_s: Floats
    #: Z is up, R away from the source, and T 90° clockwise from R. Some may be missing.
    motion: dict[str, Floats]
    #: Half the slowest rate at which its channels were recorded, or sampled here.
    nyquist_hz: float
    clipped_s: Floats
    channels: tuple[str, ...]

    @property
    def rate_hz(self) -> float:
        return round(1 / (self.times_s[1] - self.times_s[0]), 6)

    def is_clipped(self, start_s: float, end_s: float) -> bool:
        return bool(((start_s <= self.clipped_s) & (self.clipped_s <= end_s)).any())

    def filtered(self, component: str, band_hz: tuple[float, float]) -> Floats:
        band_hz = band_hz[0], min(band_hz[1], 0.8 * self.nyquist_hz)
        return band_passed(self.motion[component], band_hz, self.rate_hz)


def band_passed(data: Floats, band_hz: tuple[float, float], rate_hz: float) -> Floats:
    """Causal, so that nothing comes before an onset, and the end of a record does no harm."""
    level = data[..., : max(round(rate_hz / band_hz[1]), 1)].mean(axis=-1, keepdims=True)
    return signal.sosfilt(_band_pass(band_hz, rate_hz), data - level)


@cache
def _band_pass(band_hz: tuple[float, float], rate_hz: float) -> Floats:
    return signal.butter(3, band_hz, "bandpass", fs=rate_hz, output="sos")


class TraceLog:
    """What became of each channel of one event."""

    COLUMNS = ("event_id", "seed_id", "used", "reason")

    def __init__(self, event: Event) -> None:
        self._event_id = event.id
        self._notes: dict[str, list[str]] = defaultdict(list)
        self._refused: set[str] = set()

    def note(self, channels: tuple[str, ...], note: str = "") -> None:
        for each in channels:
            self._notes[each] += [note] if note and note not in self._notes[each] else []

    def refuse(self, channels: tuple[str, ...], reason: str) -> None:
        self.note(tuple(set(channels) - self._refused), reason)
        self._refused.update(channels)

    def no_record(self) -> str:
        """The reason for an event with no record left: its channels' commonest."""
        reasons = pd.Series([self._notes[each][-1] for each in sorted(self._refused)])
        return (
            f"no record can be used: {reasons.mode()[0]}"
            if len(reasons)
            else "no waveform covers it"
        )

    def rows(self) -> list[dict[str, object]]:
        rows = (
            (self._event_id, each, each not in self._refused, "; ".join(notes))
            for each, notes in sorted(self._notes.items())
        )
        return [dict(zip(self.COLUMNS, row, strict=True)) for row in rows]


@dataclass(frozen=True)
class RecordReader:
    archive: Archive
    stations: pd.DataFrame
    rate_hz: float
    #: The components without which a record is of no use.
    needed: str
    #: If given, records are ground velocity in m/s above this frequency, and otherwise counts.
    lowest_hz: float | None = None

    def read(self, event: Event, span_of: Callable[[Path], Span], log: TraceLog) -> list[Record]:
        """One for each station: of its sensors, the unclipped and fullest, then the fastest."""
        origin = UTCDateTime(ns=event.time.value)
        sensors: dict[tuple[str, ...], dict[str, list[Trace]]] = defaultdict(dict)
        for trace in self.archive.between(origin + _READ_S[0], origin + _READ_S[1]):
            head = trace.stats
            if head.endtime >= origin and head.starttime <= origin + _READ_S[1] and head.npts:
                sensor = head.network, head.station, head.location, head.channel[:-1]
                sensors[sensor].setdefault(trace.id, []).append(trace)
        names = pd.DataFrame(list(sensors), columns=["network", "station", "location", "channel"])
        rows, reasons = StationIndex(self.stations).match(
            names.astype(str).assign(time=event.time), report=False
        )
        by_station = defaultdict(list)
        for (key, channels), row, reason in zip(sensors.items(), rows, reasons, strict=True):
            try:
                if row < 0:
                    raise UnusableError(reason)
                path = self._path(event, row)
                record = self._record(channels, origin, path, span_of(path), log)
                by_station[key[:2]].append(record)
            except UnusableError as error:
                log.refuse(tuple(channels), str(error))
        records = []
        for _, own in sorted(by_station.items()):
            best, *others = sorted(own, key=_preference)
            records.append(best)
            for other in others:
                log.refuse(other.channels, f"{'.'.join(best.codes)} stands for this station")
        return records

    def _path(self, event: Event, row: int) -> Path:
        source = _EARTH.points(event.latitude, event.longitude)
        site = _EARTH.points(
            self.stations["latitude"].iat[row], self.stations["longitude"].iat[row]
        )
        angles = _EARTH.azimuth_deg(source, site), _EARTH.azimuth_deg(site, source)
        return Path(int(row), float(_EARTH.distance_km(source, site)), *map(float, angles))

    def _record(
        self,
        channels: dict[str, list[Trace]],
        origin: UTCDateTime,
        path: Path,
        span: Span,
        log: TraceLog,
    ) -> Record:
        parts = []
        for seed_id, pieces in sorted(channels.items()):
            try:
                parts.append(self._channel(pieces, origin, path, span, log))
            except UnusableError as error:
                log.refuse((seed_id,), str(error))
        parts = _with_sound_horizontals(parts, log)
        directions = np.array([part.direction for part in parts]).reshape(-1, 3)
        inverse = np.linalg.pinv(directions, rcond=0.2)
        held = [c for i, c in enumerate("ZRT") if inverse[i] @ directions[:, i] > 0.99]
        if not held or set(self.needed) - set(held):
            lacks = "a vertical" if "Z" not in held else "two horizontals at right angles"
            raise UnusableError(f"the sensor lacks {lacks}")

        start_s = max(part.trace.stats.starttime for part in parts) - origin
        end_s = min(part.trace.stats.endtime for part in parts) - origin
        times_s = np.arange(np.ceil(start_s * self.rate_hz), end_s * self.rate_hz) / self.rate_hz
        if len(times_s) < 2 * self.rate_hz:
            raise UnusableError("its channels do not cover the same time")
        gains = [part.gain for part in parts]
        if None in gains and len(parts) > 1 and not self.archive.units:
            log.note(tuple(channels), "no response, so the components are taken to be alike")
        data = np.array(
            [
                traces.sampled(
                    part.trace.data / (1.0 if None in gains else part.gain),
                    *(part.trace.stats.starttime - origin, part.trace.stats.sampling_rate),
                    times_s,
                )
                for part in parts
            ]
        )
        motion = {c: inverse["ZRT".index(c)] @ data for c in held}
        vertical = parts[int(np.abs(directions[:, 0]).argmax())].trace.stats
        return Record(
            (vertical.network, vertical.station, vertical.location, vertical.channel),
            *(path, times_s, motion),
            min(self.rate_hz, *(part.trace.stats.sampling_rate for part in parts)) / 2,
            np.concatenate([part.clipped_s for part in parts]),
            tuple(part.trace.id for part in parts),
        )

    def _channel(
        self, pieces: list[Trace], origin: UTCDateTime, path: Path, span: Span, log: TraceLog
    ) -> "_Channel":
        code = pieces[0].stats.channel
        is_numeric = all(p.data.dtype.kind in "iuf" and p.stats.sampling_rate > 0 for p in pieces)
        if not is_numeric or (len(code) == 3 and code[1] in _NOT_SEISMIC):
            raise UnusableError("it is not a seismometer's")
        cut = [piece.slice(origin + span.wanted[0], origin + span.wanted[1]) for piece in pieces]
        if not (cut := [piece for piece in cut if piece.stats.npts > 1]):
            raise UnusableError("it does not cover the time that is needed")
        trace, note = traces.continuous(cut, (origin + span.core[0], origin + span.core[1]))
        listed = self.archive.channel(trace)
        direction = traces.direction(trace, listed, path.backazimuth_deg)
        clipped_s = trace.times(reftime=origin)[traces.clipped_samples(trace.data)]
        log.note((trace.id,), note)
        log.note((trace.id,), "clipped" if len(clipped_s) else "")
        if self.lowest_hz:
            trace.data = traces.ground_velocity(trace, listed, self.archive.units, self.lowest_hz)
        is_motion = self.lowest_hz or self.archive.units
        return _Channel(
            trace, direction, 1.0 if is_motion else traces.sensitivity(listed), clipped_s
        )


@dataclass(frozen=True, eq=False)
class _Channel:
    trace: Trace
    direction: Floats
    gain: float | None
    clipped_s: Floats


def _with_sound_horizontals(parts: list[_Channel], log: TraceLog) -> list[_Channel]:
    level = [part for part in parts if abs(part.direction[0]) < 0.1]
    if not (fault := _fault_of_horizontals(level, parts)):
        return parts
    log.refuse(tuple(part.trace.id for part in level), fault)
    return [part for part in parts if part not in level]


def _fault_of_horizontals(level: list[_Channel], parts: list[_Channel]) -> str:
    """Any that would turn the motion. One alone serves if it is radial or transverse already."""
    if len(level) == 1 and np.abs(level[0].direction).max() <= 0.995:
        return "the other horizontal is missing"
    if len(level) != 2:
        return ""
    for one, other in combinations(parts, 2):
        if np.array_equal(one.trace.data, other.trace.data):
            return f"{one.trace.stats.channel} and {other.trace.stats.channel} are the same samples"
    # A wave may well move one of them alone, but noise moves both.
    gains = [part.gain or np.nan for part in level]
    sizes = np.array([traces.sizes(part.trace) for part in level])
    if np.isfinite(gains).all():
        sizes /= np.abs(gains)[:, None]
    for part, own, others in zip(level, sizes, sizes[::-1], strict=True):
        if (_UNEQUAL * own < others).all():
            return f"{part.trace.stats.channel} is far weaker than the other horizontal"
    return ""


def _preference(record: Record) -> tuple[object, ...]:
    is_accelerometer = record.codes[3][1:2] == "N"
    return (
        *(len(record.clipped_s) > 0, -len(record.motion), is_accelerometer),
        *(-round(len(record.times_s) / record.rate_hz, -1), -record.nyquist_hz, record.codes),
    )
