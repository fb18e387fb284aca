"""Dates and times as nanoseconds since 1970, UTC."""

import re
from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

TIMESTAMP = pa.timestamp("ns", "UTC")
NAT = np.iinfo(np.int64).min
FAR_FUTURE_NS = int(np.datetime64("2100-01-01", "ns").astype(np.int64))

_UNIX_DAY = date(1970, 1, 1).toordinal()
_BLOCK_ROWS = 4096
_CLOCK = r"""
    (?:(?:T|_|,?\s+)(?P<hour>\d\d?(?=:)|\d\d):?(?P<minute>\d\d)
       (?::?(?P<second>\d\d?)(?:[.,](?P<fraction>\d*))?)?
       \s*(?:Z|UTC|GMT)?\s*(?:(?P<sign>[+-])(?P<zone_hour>\d\d)(?::?(?P<zone_minute>[0-5]\d))?)?
    )?"""
_FORMS = [
    re.compile(day + _CLOCK, re.VERBOSE | re.IGNORECASE)
    for day in (
        r"(?P<year>\d{4})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)",
        r"(?P<year>\d{4})(?P<month>\d\d)(?P<day>\d\d)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",  # dots never put the month first
    )
]


def clock_ns(year: int, month: int, day: int, hour: int, minute: int) -> int | None:
    """The start of that minute, or None if there is none. Hour 24 and minute 60 roll over."""
    try:
        days = date(year, month, day).toordinal() - _UNIX_DAY
    except (ValueError, OverflowError):
        return None
    if not (0 <= hour <= 24 and 0 <= minute <= 60):
        return None
    return ((days * 24 + hour) * 60 + minute) * 60 * 10**9


def parse_time(text: str, *, need_seconds: bool = True) -> int | None:
    """The time that `text` spells, which may lie beyond the range of int64, or None."""
    found = next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)
    if not found or (need_seconds and not found["second"]):
        return None
    part = found.groupdict("0")
    ns = clock_ns(*(int(part[key]) for key in ("year", "month", "day", "hour", "minute")))
    if ns is None or int(part["zone_hour"]) > 23:
        return None
    zone_s = 3600 * int(part["zone_hour"]) + 60 * int(part["zone_minute"])
    seconds = int(part["second"]) + (zone_s if part["sign"] == "-" else -zone_s)
    return ns + seconds * 10**9 + int(part["fraction"][:9].ljust(9, "0"))


def storable(ns: int | None) -> int:
    """`ns` if it fits a timestamp column, else NAT."""
    return ns if ns is not None and abs(ns) < -NAT else NAT


def parse_times(cells: pa.Array) -> NDArray[np.int64]:
    """Each cell's time, or NAT. Blocks keep one odd cell from slowing all the others."""
    ns = np.empty(len(cells), np.int64)
    for start in range(0, len(cells), _BLOCK_ROWS):
        block = cells.slice(start, _BLOCK_ROWS)
        plain = _parse_plain_iso(block)
        if plain is None:
            plain = np.array([storable(parse_time(cell)) for cell in block.to_pylist()])
        ns[start : start + _BLOCK_ROWS] = plain
    return ns


def _parse_plain_iso(cells: pa.Array) -> NDArray[np.int64] | None:
    # Arrow would accept times without seconds, and wraps years that int64 cannot hold.
    first, last = pc.min_max(cells).as_py().values()
    if first < "1678" or last >= "2262" or pc.min(pc.binary_length(cells)).as_py() < 19:
        return None
    has_zone = re.search(r"[Z+-]", first[19:])
    try:
        return cells.cast(TIMESTAMP if has_zone else pa.timestamp("ns")).cast(pa.int64()).to_numpy()
    except pa.ArrowInvalid:
        return None


def why_not_a_time(text: str) -> str:
    if parse_time(text) is not None:
        return "is outside the years 1678 to 2261"
    if parse_time(text, need_seconds=False) is not None:
        return "has no seconds"
    if re.match(r"\d\d?[-/]\d\d?[-/]\d\d", text):
        return "does not show which is the day and which the month; write 2008-02-21T14:16:02.5"
    return "is not a date and time"


def timestamps(ns: NDArray[np.int64] | list[int]) -> pa.Array:
    values = np.asarray(ns, np.int64)
    return pa.array(values, TIMESTAMP, mask=values == NAT)
