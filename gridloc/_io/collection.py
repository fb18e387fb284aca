"""Picks and events gathered from any number of files, and cut into bulletins."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gridloc._core.bulletin import Bulletin
from gridloc._core.columns import distinct_words
from gridloc._core.errors import InputError, counted, warn
from gridloc._core.phases import FIRST_P, LONGEST_S, phase_codes
from gridloc._core.types import Ints
from gridloc._io import limits
from gridloc._io.event_ids import EventIds
from gridloc._io.picks import PickRows, carried_columns, no_picks, typed_picks, with_every_column
from gridloc._io.readings import drop_empty_readings
from gridloc._io.reported import Event, blank_events, no_reports, report_tables
from gridloc._io.spool import Spool
from gridloc._io.table import MOST_MESSAGES, Table, summarise
from gridloc._io.times import NAT

_ROWS_IN_A_BATCH = 2**14


class Collection:
    def __init__(self, most_bytes_held: float) -> None:
        self._ids = EventIds()
        self._carried: dict[str, pa.DataType] = {}
        complete = partial(with_every_column, carried=self._carried)
        self._picks = Spool(most_bytes_held, no_picks(), complete)
        self._reports = {
            kind: Spool(most_bytes_held, none.drop_columns("event_id"))
            for kind, none in no_reports().items()
        }
        self._counts = np.zeros(0, np.int64)
        self._problems: list[str] = []
        self._problem_count = 0
        self._lost: list[str] = []
        self._lost_count = 0

    def add_rows(self, parts: Iterable[PickRows], *, alone: bool) -> None:
        """One file or frame, whose rows name their events. `alone` if there is no other file."""
        numbers: dict[tuple[str, str], int] = {}
        for part in _checked(parts):
            part.table.warn_of_reformatted_ids(part.event_ids)
            known = len(self._ids.ids)
            if alone:
                event, new = (
                    np.array(self._ids.join_all(part.event_ids), np.int64)[part.event],
                    self._ids.ids[known:],
                )
            else:
                event, new = self._join_by_time(part, numbers)
            events = blank_events(pa.array(new, pa.large_string())).drop_columns("event_id")
            self._reports["events"].add(known + np.arange(len(new)), events)
            self._add_picks(event, part.picks, part.table)

    def add_events(self, events: Iterable[tuple[str, Event]], *, is_file: bool = True) -> None:
        """Events, each with the name of its file. Many small files share a batch."""
        batch, rows = [], 0
        for name, event in events:
            batch.append((name, event))
            rows += 1 + len(event.picks)
            if rows >= _ROWS_IN_A_BATCH:
                self._add_batch(batch, is_file)
                batch, rows = [], 0
        self._add_batch(batch, is_file)

    def require_something_usable(self, files: str) -> None:
        if not self._ids.ids:
            raise InputError(f"{files}: no event was found")
        if not self._picks.rows:
            warn(f"{files}: the events come without picks; ask for them with their arrivals")
        elif self._problem_count == self._picks.rows:
            causes = summarise(self._problems, 1, self._problem_count)
            raise InputError(f"{files}: no pick can be read. {causes}")

    def report(self) -> None:
        self._ids.report()
        _warn_of_problems(self._problems, self._problem_count)
        _warn_of_lost(self._lost, self._lost_count)

    def picks_of_events(self) -> Ints:
        return self._counts[: len(self._ids.ids)]

    def whole(self) -> Bulletin:
        return self.bulletin(0, len(self._ids.ids))

    def bulletin(self, start: int, end: int) -> Bulletin:
        """The events from `start` up to `end`."""
        ids = pa.array(self._ids.ids[start:end], pa.large_string())
        reports = [
            table.add_column(0, "event_id", ids.take(event - start))
            for event, table in (spool.take(start, end) for spool in self._reports.values())
        ]
        event, picks = self._picks.take(start, end)
        picks = picks.set_column(0, "event_id", ids.take(event - start))
        events, origins, magnitudes = reports
        picks = _refuse_crowded(picks, self._counts[event])
        return Bulletin(picks, events, origins, magnitudes, event - start, tuple(self._carried))

    def _join_by_time(
        self, part: PickRows, numbers: dict[tuple[str, str], int]
    ) -> tuple[Ints, list[str]]:
        """Each pick's event, and the ids as given of the events that are new.

        `numbers` remembers the event of each id and file through the parts of one input.
        """
        files, file = distinct_words(part.picks["source_file"].cast(pa.string()))
        pairs = pa.array(part.event * len(files) + file).dictionary_encode()
        group = pairs.indices.to_numpy()
        times_ns = _median_times(group, part.picks["time"], len(pairs.dictionary))
        longest_ns = np.zeros(len(times_ns), np.int64)
        phase = np.maximum(phase_codes(part.picks["phase"])[0], FIRST_P)
        np.maximum.at(longest_ns, group, LONGEST_S[phase] * 10**9)
        found, new = [], []
        for pair, *span in zip(
            pairs.dictionary.to_pylist(), times_ns, longest_ns.tolist(), strict=True
        ):
            key = part.event_ids[pair // len(files)], files[pair % len(files)]
            if key not in numbers:
                known = len(self._ids.ids)
                numbers[key] = self._ids.join(*key, *span, report=part.table.is_file)
                new += [key[0]] * (numbers[key] == known)
            found.append(numbers[key])
        return np.array(found, np.int64)[group], new

    def _add_batch(self, batch: list[tuple[str, Event]], is_file: bool) -> None:
        numbers, rows = np.empty(len(batch), np.int64), []
        for i, (name, event) in enumerate(batch):
            times = event.pick_times() or [NAT]
            numbers[i] = self._ids.add(
                event.name() or Path(name).stem,
                name,
                times[len(times) // 2],
                report=bool(event.resource_id),
            )
            rows += event.picks
        events = [event for _, event in batch]
        for kind, (positions, reports) in report_tables(events).items():
            self._reports[kind].add(numbers[positions], reports)
        sizes = [len(event.picks) for event in events]
        table = Table.from_rows("catalog", rows, is_file=is_file)
        drop_empty_readings(rows, table)
        table.columns["event_id"] = pa.repeat("known", len(table))
        if is_file and batch:
            files = pa.array([name for name, _ in batch]).dictionary_encode()
            table.files = files.take(np.repeat(np.arange(len(batch)), sizes))
        self._add_picks(np.repeat(numbers, sizes), typed_picks(table), table)

    def _add_picks(self, event: Ints, picks: pa.Table, table: Table) -> None:
        self._picks.add(event, picks.drop_columns("event_id"))
        self._carried |= carried_columns(picks)
        self._lost = (self._lost + table.lost)[:MOST_MESSAGES]
        self._lost_count += len(table.lost)
        if len(self._counts) < len(self._ids.ids):
            self._counts = np.append(self._counts, np.zeros(len(self._ids.ids), np.int64))
        np.add.at(self._counts, event, 1)
        self._problem_count += len(table.problems)
        if len(self._problems) < MOST_MESSAGES:
            self._problems += list(table.messages().values())[:MOST_MESSAGES]


class Bulletins:
    """A bulletin in chunks of whole events. Any chunk can be had at any time, and again.

    There is always one chunk, perhaps empty.
    """

    def __init__(self, collection: Collection, picks_per_chunk: int) -> None:
        if picks_per_chunk < 1:
            raise InputError("a chunk must hold at least one pick")
        counts = collection.picks_of_events()
        self.event_count, self.pick_count = len(counts), int(counts.sum())
        load = np.maximum(counts, 1)
        cuts = 1 + np.flatnonzero(np.diff((np.cumsum(load) - load) // picks_per_chunk))
        self._ranges = list(pairwise([0, *cuts.tolist(), len(counts)]))
        self._collection = collection

    def __len__(self) -> int:
        return len(self._ranges)

    def __getitem__(self, chunk: int) -> Bulletin:
        return self._collection.bulletin(*self._ranges[chunk])

    def __iter__(self) -> Iterator[Bulletin]:
        return (self[chunk] for chunk in range(len(self)))


def bulletin_of_rows(rows: PickRows) -> Bulletin:
    """Of picks that are all in memory, and are all from one file or from none."""
    rows.table.warn_of_reformatted_ids(rows.event_ids)
    _warn_of_problems(list(rows.table.messages().values()), len(rows.table.problems))
    _warn_of_lost(rows.table.lost, len(rows.table.lost))
    carried = carried_columns(rows.picks)
    picks = with_every_column(rows.picks, carried)
    picks = _refuse_crowded(picks, np.bincount(rows.event)[rows.event])
    events, none = blank_events(pa.array(rows.event_ids, pa.large_string())), no_reports()
    return Bulletin(picks, events, none["origins"], none["magnitudes"], rows.event, tuple(carried))


def _warn_of_problems(messages: list[str], count: int) -> None:
    if count:
        warn(f"{counted(count, 'pick')} cannot be used: {summarise(messages, total=count)}")


def _warn_of_lost(messages: list[str], count: int) -> None:
    if count:
        warn(f"{counted(count, 'reading')} cannot be read: {summarise(messages, total=count)}")


def _checked(parts: Iterable[PickRows]) -> Iterator[PickRows]:
    """Passes the parts of a file on, and refuses the file if none had a good row."""
    first, any_good = None, False
    for part in parts:
        yield part
        first = part.table if first is None else first
        any_good |= len(part.table.problems) < len(part.table)
    if first is not None and first.is_file and not any_good:
        first.require_a_good_row("pick")


def _median_times(group: Ints, times: pa.ChunkedArray, size: int) -> list[int]:
    time_ns = times.cast(pa.int64()).fill_null(NAT).to_numpy()
    ends = np.cumsum(np.bincount(group, minlength=size))
    timed = np.bincount(group[time_ns != NAT], minlength=size)
    return time_ns[np.lexsort((time_ns, group))[ends - 1 - timed // 2]].tolist()


def _refuse_crowded(picks: pa.Table, picks_in_event: Ints) -> pa.Table:
    crowded = picks_in_event > limits.MOST_PICKS_IN_AN_EVENT
    if not crowded.any():
        return picks
    cause = f"the event has more than the limit of {limits.MOST_PICKS_IN_AN_EVENT:,} picks"
    problem = pc.if_else(crowded, cause, picks["problem"])
    return picks.set_column(picks.column_names.index("problem"), "problem", problem)
