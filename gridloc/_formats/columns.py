"""Columns of a DataFrame or of an Arrow table, without the fixed cost of pandas' operations."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import pyarrow as pa

from gridloc._types import Ints

Tabular: TypeAlias = pd.DataFrame | pa.Table
Column: TypeAlias = pd.Series | pa.ChunkedArray


class DeferredFrame:
    """An attribute that holds a DataFrame, or a function that makes it when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __set__(self, holder: object, frame: pd.DataFrame | Callable[[], pd.DataFrame]) -> None:
        vars(holder)[self._name] = frame

    def __get__(self, holder: object, owner: Any = None) -> pd.DataFrame:
        if holder is None:
            return self
        if callable(frame := vars(holder)[self._name]):
            frame = vars(holder)[self._name] = frame()
        return frame


def arrow_cells(column: Column) -> pa.Array:
    if isinstance(column, pd.Series):
        # Arrow takes what it already holds several times faster without the Series round it.
        held = isinstance(column.array, pd.arrays.ArrowExtensionArray)
        column = pa.array(column.array if held else column, from_pandas=True)
    if isinstance(column, pa.ChunkedArray):
        return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
    return column


def distinct_words(column: Column) -> tuple[list[str], Ints]:
    """The words of a column of text, in order of first mention, and each row's place among them."""
    if not len(column):
        return [], np.zeros(0, np.int64)
    encoded = arrow_cells(column).dictionary_encode(null_encoding="encode")
    return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)


def nanoseconds(column: Column) -> Ints:
    """Since 1970, with NAT for no time."""
    return np.asarray(column, "datetime64[ns]").view(np.int64)


def frame_of_rows(table: Tabular, rows: Ints) -> pd.DataFrame:
    if isinstance(table, pa.Table):
        return table.take(rows).to_pandas()
    return table.iloc[rows].reset_index(drop=True)
