"""The picks as arrays: which can be used, and why the others cannot."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np
import pandas as pd

from gridloc._locate.ragged import Groups
from gridloc._phases import PHASE_NAMES, PHASES, standard_name
from gridloc._types import Floats, Ints, Texts

#: No two arrivals of one event are farther apart: S takes 1,440 s to reach 95°.
_LONGEST_S = 1500.0
#: A bare P or S this close to a named branch at its station is the same reading.
_SAME_ONSET_S = 1.0


class State(IntEnum):
    """Why a pick that has a station and a table is not used."""

    USED = 0
    NOT_DEFINING = 1
    IMPOSSIBLE = 2
    REPEAT = 3
    TOO_FAR = 4
    BEYOND_TABLE = 5
    NO_ARRIVAL = 6
    OUTLIER = 7


@dataclass(frozen=True)
class Readings:
    """Picks that can be predicted, in order of event."""

    row: Ints  # in the table of picks
    event: Ints
    station: Ints
    phase: Ints
    tile: Ints
    time_s: Floats  # after the event's reference time
    uncertainty_s: Floats
    onset: Ints  # shared by repeats of one reading
    state: Ints

    def take(self, rows: Ints) -> "Readings":
        return Readings(*(getattr(self, field.name)[rows] for field in fields(self)))


def phase_codes(labels: pd.Series) -> Ints:
    """Indices into PHASE_NAMES, or -1."""
    index, distinct = pd.factorize(labels)
    return pd.Index(PHASE_NAMES).get_indexer([standard_name(name) for name in distinct])[index]


def unusable(picks: pd.DataFrame, station_reason: Texts, has_table: np.ndarray) -> Texts:
    """For each pick, why it cannot be predicted; '' if it can."""
    reason = station_reason.copy()
    rows = np.flatnonzero(~has_table & (reason == ""))
    reason[rows] = [
        f"no table for phase {label}" if label else "the pick has no phase name"
        for label in picks["phase"].iloc[rows]
    ]
    rows = np.flatnonzero(picks["problem"] != "")
    reason[rows] = picks["problem"].iloc[rows]
    return reason


def gather(
    picks: pd.DataFrame, rows: Ints, event: Ints, station: Ints, phase: Ints, tile: Ints
) -> tuple[Readings, Ints]:
    """The readings for these rows of `picks`, and each one's reference time in ns."""
    time_ns = picks["time"].to_numpy("datetime64[ns]").view(np.int64)[rows]
    # In an order of their own, so that the order of the file cannot change a result.
    order = np.lexsort((time_ns, station[rows], event[rows]))
    rows, time_ns, tile = rows[order], time_ns[order], tile[order]
    event, station, phase = event[rows], station[rows], phase[rows]
    defining = picks["defining"].to_numpy(bool)[rows]

    # The median is a time that most picks are near, whatever a few bad clocks say.
    dense = np.cumsum(np.diff(event, prepend=event[:1]) > 0, dtype=np.int64)
    groups = Groups(dense, dense.max(initial=-1) + 1)
    reference_ns = time_ns[groups.median_row(time_ns, defining)][dense]
    time_s = (time_ns // 1000 - reference_ns // 1000) / 1e6 + (
        time_ns % 1000 - reference_ns % 1000
    ) / 1e9
    state = np.select(
        [~defining, np.abs(time_s) > _LONGEST_S], [State.NOT_DEFINING, State.IMPOSSIBLE], State.USED
    )
    uncertainty_s = picks["uncertainty_s"].to_numpy(float)[rows]
    onset = _onsets(event, station, phase, time_s)
    readings = Readings(rows, event, station, phase, tile, time_s, uncertainty_s, onset, state)
    return readings, reference_ns


def _onsets(event: Ints, station: Ints, phase: Ints, time_s: Floats) -> Ints:
    """One number for all picks of one phase at one station. Rows are in order of time there."""
    visit = np.cumsum((np.diff(event, prepend=-1) != 0) | (np.diff(station, prepend=-1) != 0))
    first_arrival = np.array([PHASE_NAMES.index(p.wave) for p in PHASES.values()])[phase]
    name, bare = phase.copy(), phase == first_arrival
    if bare.any() and not bare.all():
        rows, named = np.flatnonzero(bare), np.flatnonzero(~bare)
        after = np.searchsorted(named, rows)
        for neighbour in (after, after - 1):
            other = named[neighbour.clip(0, len(named) - 1)]
            same = (visit[other] == visit[rows]) & (first_arrival[other] == phase[rows])
            same &= np.abs(time_s[other] - time_s[rows]) <= _SAME_ONSET_S
            name[rows[same]] = phase[other[same]]
    return visit * len(PHASES) + name
