"""A result event by event, as the bulletin formats want it."""

import math
from collections import defaultdict, namedtuple
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import cached_property
from typing import Any

import pandas as pd
import pyarrow as pa

from gridloc._core.bulletin import READING_COLUMNS
from gridloc._core.result import ResultRecord
from gridloc._io.writers.amplitudes import has_amplitude, has_reading
from gridloc._io.writers.origins import Row, as_reported, magnitude_as_reported
from gridloc._io.writers.output import Before

_EPOCH = datetime(1970, 1, 1)
#: For the results that earlier releases stored.
_NEWER_OF_PICKS = {
    **{name: None if form == pa.float64() else "" for name, form in READING_COLUMNS.items()},
    **dict.fromkeys(("takeoff_deg", "source_azimuth_deg")),
}
NEWER_COLUMNS = {
    **dict.fromkeys(("depth_verdict", "depth_reason", "magnitude_type"), ""),
    **dict.fromkeys(("free_depth_km", "magnitude")),
}


@dataclass(frozen=True)
class Event:
    #: Its place in the whole bulletin, from 1, and the reported origins and magnitudes before it.
    number: int
    reports_before: int
    #: Its row of `Result.origins`, and of `Bulletin.events`.
    ours: Row
    given: Row
    #: Rows of `Result.arrivals`, with the other columns of `Bulletin.picks`. The input's weight is
    #: `prior_weight`, `number` is the pick's place in the whole bulletin, and `station_row` is its
    #: row of the result's stations, or -1.
    picks: list[Row]
    origins: list[Row]
    magnitudes: list[Row]
    #: gridloc's magnitudes in the form of reported ones, with the preferred one first.
    our_magnitudes: list[Row]
    #: Those of `Result.station_magnitudes` that have a value, by their pick's number.
    station_magnitudes: Mapping[int, list[Row]]

    @property
    def located(self) -> bool:
        return self.ours.status == "located"

    @cached_property
    def timed(self) -> list[Row]:
        return [pick for pick in self.picks if pick.time is not None]

    @property
    def listed(self) -> list[Row]:
        """The picks that have a time, or some other reading."""
        return [pick for pick in self.picks if pick.time is not None or has_reading(pick)]

    @property
    def start_us(self) -> int | None:
        """The origin time; or if it failed, that of its earliest pick, or else reported origin."""
        if self.located:
            return self.ours.time
        rows = self.timed or self.origins
        return min((row.time for row in rows if row.time is not None), default=None)

    @property
    def used_km(self) -> list[float]:
        return [p.distance_km for p in self.timed if p.used and p.distance_km is not None]

    @cached_property
    def solution(self) -> Row:
        """gridloc's origin, in the form of a reported one."""
        return as_reported(self.ours, self.given, max(self.used_km, default=None))

    def has(self, flag: str) -> bool:
        return flag in self.ours.flags.split(";")

    def station_magnitude(self, pick: Row, *, of_duration: bool = False) -> Row | None:
        """gridloc's own, from this pick's amplitude or its duration."""
        own = self.station_magnitudes.get(pick.number, ())
        return next((row for row in own if (row.magnitude_type == "Md") == of_duration), None)

    def residual(self, size: Row) -> float:
        """A station's magnitude less the network's."""
        network = (row for row in self.our_magnitudes if row.magnitude_type == size.magnitude_type)
        return size.magnitude - next(network, size).magnitude

    def remarks(self) -> list[str]:
        """What no bulletin format has a field for."""
        ours = self.ours
        notes = {"flags": ours.flags, "message": ours.message}
        if ours.confidence is not None:
            notes["confidence"] = f"{ours.confidence:g}"
        for name in ("depth_basis", "deeper_than_15km", "depth_verdict", "depth_reason"):
            notes[name] = getattr(ours, name)
        for name in ("free_depth_km", "depth_min_km", "depth_max_km") * self.has("depth_default"):
            notes[name] = "" if (value := getattr(ours, name)) is None else f"{value:.2f}"
        return [f"{name}: {note}" for name, note in notes.items() if note]


def events_of(result: ResultRecord, before: Before) -> Iterator[Event]:
    bulletin, arrivals = result.bulletin, result.arrivals.to_pandas()
    given = bulletin.picks.rename(columns={"weight": "prior_weight"})
    others = given.columns.difference([*arrivals.columns, "source_file"])
    picks = arrivals.assign(
        **{name: given[name].array for name in others},
        number=range(before.picks + 1, before.picks + len(arrivals) + 1),
        station_row=result.station_of_pick,
    )
    own_picks, reports = _by_event(picks, _NEWER_OF_PICKS), _by_event(bulletin.events)
    origins, magnitudes = _by_event(bulletin.origins), _by_event(bulletin.magnitudes)
    sizes, station_sizes, reports_before = {}, defaultdict(list), before.reports
    if len(result.magnitudes):
        sizes = _by_event(result.magnitudes.to_pandas())
        for row in rows_of(result.station_magnitudes.to_pandas().dropna(subset="magnitude")):
            station_sizes[before.picks + 1 + row.pick].append(row)
    rows = rows_of(result.origins.to_pandas(), NEWER_COLUMNS)
    for number, ours in enumerate(rows, before.events + 1):
        name, preferred = ours.event_id, ours.magnitude_type
        ranked = sorted(sizes.get(name, ()), key=lambda size: size.magnitude_type != preferred)
        yield Event(
            *(number, reports_before, ours, reports[name][0]),
            *(own_picks[name], origins[name], magnitudes[name]),
            *([*map(magnitude_as_reported, ranked)], station_sizes),
        )
        reports_before += len(origins[name]) + len(magnitudes[name])


def rows_of(frame: pd.DataFrame, defaults: Mapping[str, Any] = {}) -> Iterator[Row]:
    """A column of `defaults` that the frame lacks costs nothing, as it belongs to the class."""
    row = namedtuple("row", list(frame.columns), rename=True)  # type: ignore[misc]
    for name in defaults.keys() - set(frame.columns):
        setattr(row, name, defaults[name])
    return map(row._make, zip(*(_values(column) for _, column in frame.items()), strict=True))


def _values(column: pd.Series) -> list[Any]:
    if column.dtype.kind == "f":
        return [value if math.isfinite(value) else None for value in column.tolist()]
    values = pa.array(column, from_pandas=True)
    if pa.types.is_timestamp(values.type):
        values = values.cast(pa.timestamp("us", values.type.tz), safe=False).cast(pa.int64())
    return values.to_pylist()


def _by_event(frame: pd.DataFrame, defaults: Mapping[str, Any] = {}) -> dict[str, list[Row]]:
    rows = defaultdict(list)
    for row in rows_of(frame, defaults):
        rows[row.event_id].append(row)
    return rows


def moment(time_us: int, decimals: int = 6) -> datetime:
    """Rounded as a whole, so that 59.999 s carries into the next minute, hour or day."""
    step = 10 ** (6 - decimals)
    return _EPOCH + timedelta(microseconds=(time_us + step // 2) // step * step)


def seconds(time: datetime) -> float:
    return time.second + time.microsecond / 1e6


def iso(time_us: int) -> str:
    return moment(time_us).isoformat(timespec="microseconds") + "Z"


def phase_of(pick: Row) -> str:
    return pick.phase_used or label_of(pick)


def label_of(pick: Row) -> str:
    """A nameless amplitude gains a name, so that no reader takes its time for an onset."""
    is_nameless = not pick.phase and pick.problem and pick.time is not None and has_amplitude(pick)
    return "AMP" if is_nameless else pick.phase


def station_codes(pick: Row, longest: int) -> tuple[str, str]:
    """Network and station. A label that is too long, such as NET.STA.LOC or NET_STA, is split."""
    if len(pick.station) > longest and not pick.network:
        for mark in "._":
            if 1 < len(codes := pick.station.split(mark)) <= 4 and codes[1]:
                return codes[0], codes[1]
    return pick.network, pick.station
