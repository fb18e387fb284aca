"""NonLinLoc's NLLOC_OBS phase format: a pick on each line, and a blank line after each event.

station instrument component onset phase motion YYYYMMDD HHMM seconds
error_type error coda amplitude period [prior_weight] [> results of an earlier location]
"""

import re
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from gridloc._errors import warn
from gridloc._formats.table import Table
from gridloc._formats.text import to_number
from gridloc._formats.times import NAT, clock_ns, storable, timestamps

_PICK = re.compile(r"^[ \t]*[^\s#]\S*(?:[ \t]+\S+){5}[ \t]+\d{8}[ \t]+\d{1,4}[ \t]+-?[\d.]", re.M)
# What surrounds the picks in NonLinLoc's own output, which it also takes as input.
_KEYWORD = re.compile(
    r"(END_)?(NLLOC|PHASE)|SIGNATURE|COMMENT|GRID|SEARCH|HYPOCENTER|MAXIMUM_LIKELIHOOD|GEOGRAPHIC"
    r"|QUALITY|VPVSRATIO|STATISTICS|STAT_GEOG|TRANSFORM|FOCALMECH|QML_\w+"
)

Row = dict[str, Any]


def detect(text: str) -> bool:
    return _PICK.search(text, 0, 65536) is not None


def read(name: str, text: str, taken_ids: set[str]) -> Table:
    """Each block is an event of its own, whose id is added to `taken_ids`."""
    rows: list[Row] = []
    for public_id, picks in _events(text):
        event_id = stem = public_id or _id_from_time(picks) or Path(name).stem
        copy = 1
        while event_id in taken_ids:
            copy += 1
            event_id = f"{stem}-{copy}"
        taken_ids.add(event_id)
        rows += [pick | {"event_id": event_id} for pick in picks]
    _warn_of_inner_comments(name, text, rows)
    time = timestamps([row.pop("time", NAT) for row in rows])
    table = Table.from_rows(name, rows)
    table.columns["time"] = time
    return table


def _events(text: str) -> Iterator[tuple[str, list[Row]]]:
    public_id, previous, past_the_end = "", "", False
    picks: list[Row] = []
    for number, line in enumerate([*text.split("\n"), ""], 1):
        first, *rest = line.split() or [""]
        past_the_end |= first == "!END_FILE"
        if first in ("", "PUBLIC_ID", "END_NLLOC", "!END_EVENT", "!END_FILE"):
            if picks:
                yield public_id, picks
                public_id, picks = "", []
            if first == "PUBLIC_ID":
                public_id = "" if rest == ["None"] else " ".join(rest)
        elif first[0] not in "#!" and (not _KEYWORD.fullmatch(first) or _PICK.match(line)):
            pick = _pick(line.partition(">")[0].partition(" #")[0].split()) | {"line": number}
            if past_the_end or previous == "!SKIP_NEXT_LINE":
                pick["defining"] = False
            picks.append(pick)
        previous = first


def _warn_of_inner_comments(name: str, text: str, rows: list[Row]) -> None:
    """NonLinLoc ends an event at a comment, so a file may rely on that to separate events."""
    lines = text.split("\n")
    for above, below in pairwise(rows):
        if above["event_id"] != below["event_id"]:
            continue
        for number in range(above["line"] + 1, below["line"]):
            line = lines[number - 1].lstrip()
            if line.startswith("#") and not _PICK.match(line.lstrip("#")):
                warn(
                    f"{name} line {number}: the picks above and below this comment are read as "
                    "one event; if they are two, put a blank line between them"
                )
                return


def _pick(words: list[str]) -> Row:
    pick: Row = {"station": "".join(words[:1]), "phase": "".join(words[4:5])}
    if len(words) < 11:
        return pick | {"problem": f"a pick has 14 or 15 fields, and this line has {len(words)}"}
    pick["time"] = _time_ns(*words[6:9])
    if pick["time"] == NAT:
        pick["problem"] = f"time {' '.join(words[6:9])!r} is not a date and time"
    # A quality class means nothing without the control file that turns it into seconds.
    pick["uncertainty_s"] = "" if words[9] == "QUAL" else words[10]
    pick["defining"] = len(words) < 15 or to_number(words[14]) != 0
    return pick


def _time_ns(day: str, hour_minute: str, second: str) -> int:
    seconds = to_number(second)
    if seconds is None or not abs(seconds) < 1e6:
        return NAT
    if not (len(day) == 8 and len(hour_minute) <= 4 and (day + hour_minute).isdecimal()):
        return NAT
    minute_ns = clock_ns(int(day[:4]), int(day[4:6]), int(day[6:]), *divmod(int(hour_minute), 100))
    return NAT if minute_ns is None else storable(minute_ns + round(seconds * 1e9))


def _id_from_time(picks: list[Row]) -> str:
    """The earliest pick's time, which does not change when files are split or reordered."""
    known = [pick["time"] for pick in picks if pick.get("time", NAT) != NAT]
    if not known:
        return ""
    stamp = str(np.datetime64(min(known) // 10**9, "s"))
    return re.sub("[-:]", "", stamp).replace("T", ".")
