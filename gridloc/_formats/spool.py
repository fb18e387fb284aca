"""Rows put by in any order, to be taken back by event. All but the first few wait on disk."""

import mmap
import tempfile
import weakref
from typing import IO, Any

import numpy as np
import pyarrow as pa

from gridloc._types import Ints


class Spool:
    """Each batch is kept in order of event, so a range of events is one slice of each batch."""

    def __init__(self, most_bytes_held: float) -> None:
        self.rows = 0
        self._room = most_bytes_held
        self._batches: list[Any] = []  # a table, or its place in the file
        self._spans: list[tuple[int, int]] = []
        self._file: IO[bytes] | None = None
        self._no_rows = pa.table({})

    def add(self, event: Ints, table: pa.Table) -> None:
        row = np.arange(self.rows, self.rows + len(table))
        table = table.append_column("event", pa.array(event)).append_column("row", pa.array(row))
        if not self.rows:
            self._no_rows = table.schema.empty_table()
        if not len(table):
            return
        if (np.diff(event) < 0).any():
            table = table.take(np.argsort(event, kind="stable"))
        self.rows += len(table)
        self._room -= table.nbytes
        self._spans.append((event.min(), event.max()))
        self._batches.append(table if self._room >= 0 else self._write(table))

    def take(self, start: int, end: int) -> tuple[Ints, pa.Table]:
        """The event of each row from `start` up to `end`, and those rows, in their first order."""
        parts = []
        for batch, (first, last) in zip(self._batches, self._spans, strict=True):
            if first < end and last >= start:
                table = self._read(batch) if isinstance(batch, slice) else batch
                low, high = np.searchsorted(table["event"].to_numpy(), [start, end])
                # A copy lets go of the mapped file, whose pages would count as memory in use.
                rows = np.arange(low, high)
                parts.append(table.slice(low, high - low) if table is batch else table.take(rows))
        table = pa.concat_tables(parts or [self._no_rows])
        if (np.diff(row := table["row"].to_numpy()) < 0).any():
            table = table.take(np.argsort(row))
        return table["event"].to_numpy(), table.drop_columns(["event", "row"])

    def _write(self, table: pa.Table) -> slice:
        if self._file is None:
            self._file = tempfile.TemporaryFile()  # noqa: SIM115  (it lives as long as the spool)
            weakref.finalize(self, self._file.close)
        start = self._file.tell()
        with pa.ipc.new_stream(self._file, table.schema) as stream:
            stream.write_table(table)
        self._file.flush()
        return slice(start, self._file.tell())

    def _read(self, place: slice) -> pa.Table:
        assert self._file is not None
        mapped = mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ)
        return pa.ipc.open_stream(pa.py_buffer(mapped)[place]).read_all()
