"""Picks from any source, in the one form that the rest of gridloc takes."""

import os
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gridloc._errors import InputError, warn
from gridloc._formats import nlloc_obs, picks_csv
from gridloc._formats.frames import frame_table, text_cells
from gridloc._formats.obspy_objects import catalog_table
from gridloc._formats.schemas import PICKS
from gridloc._formats.table import Table, summarise
from gridloc._formats.text import FilePath, read_text
from gridloc._formats.times import timestamps

#: Each module has `detect(text)` and `read(name, text, taken_ids)`.
FORMATS = {
    "NLLOC_OBS": nlloc_obs,
    f"CSV with the columns {','.join(PICKS.required)}": picks_csv,
}


def read_picks(paths: FilePath | Iterable[FilePath]) -> pd.DataFrame:
    """One row for each pick in the files, in order. `problem` says why a row cannot be used."""
    files = [paths] if isinstance(paths, str | os.PathLike) else list(paths)
    if not files:
        raise InputError("no pick file was given")
    taken_ids: set[str] = set()
    parts = []
    problems: list[str] = []
    for path in files:
        table = _read_file(os.fspath(path), taken_ids)
        parts.append(_typed(table))
        table.require_a_good_row("pick")
        problems += table.messages().values()
    _warn_of(problems)
    return pa.concat_tables(parts).to_pandas()


def as_picks(source: Any) -> pd.DataFrame:
    """The form of `read_picks`, from a DataFrame, an ObsPy Catalog, or one or more paths."""
    if isinstance(source, pd.DataFrame):
        return _from_frame(source)
    if hasattr(source, "events"):
        table = catalog_table(source)
        picks = _typed(table).to_pandas()
        _warn_of(list(table.messages().values()))
        return picks
    paths = [source] if isinstance(source, str) or not isinstance(source, Iterable) else [*source]
    if not all(isinstance(path, str | os.PathLike) for path in paths):
        raise InputError(
            f"picks must be a DataFrame, an ObsPy Catalog or paths, not {type(source).__name__}"
        )
    return read_picks(paths)


def _read_file(name: str, taken_ids: set[str]) -> Table:
    text = read_text(name)
    for form in FORMATS.values():
        if form.detect(text):
            return form.read(name, text, taken_ids)
    raise InputError(f"{name} is not a pick file that gridloc reads: {', or '.join(FORMATS)}")


def _from_frame(frame: pd.DataFrame) -> pd.DataFrame:
    """Rows that were read before keep their file, line and problem, and are not reported twice."""
    table = frame_table("picks", frame, PICKS)
    picks = _typed(table)
    problems = table.messages()
    if {"source_file", "source_line", "problem"} <= set(frame.columns):
        earlier = text_cells(frame["problem"])
        problems = {row: text for row, text in problems.items() if not earlier[row].as_py()}
        lines = pd.to_numeric(frame["source_line"], errors="coerce").to_numpy(
            float, na_value=np.nan
        )
        picks = pa.table(
            dict(zip(picks.column_names, picks.columns, strict=True))
            | {
                "source_file": text_cells(frame["source_file"]).dictionary_encode(),
                "source_line": np.where(np.isnan(lines), table.lines, lines).astype(np.int64),
                "problem": pc.if_else(pc.equal(earlier, ""), picks["problem"], earlier),
            }
        )
    _warn_of(list(problems.values()))
    return picks.to_pandas()


def _typed(table: Table) -> pa.Table:
    columns = {
        "event_id": table.text("event_id", required=True),
        "network": table.text("network"),
        "station": table.text("station", required=True),
        "phase": table.text("phase"),
        "time": timestamps(table.times("time", required=True)),
    }
    columns["uncertainty_s"] = _positive(table.numbers("uncertainty_s"))
    columns["defining"] = table.flags("defining")
    columns["phase_locked"] = table.flags("phase_locked", default=False)
    columns["clock_ok"] = table.flags("clock_ok")
    # Bulletins write -1 or 999 for a direction that was not measured.
    backazimuth_deg, slowness = table.numbers("backazimuth_deg"), table.numbers("slowness_s_deg")
    measured = (np.abs(backazimuth_deg) <= 360) & (backazimuth_deg != -1)
    columns["backazimuth_deg"] = np.where(measured, backazimuth_deg, np.nan) % 360
    columns["backazimuth_uncertainty_deg"] = _positive(table.numbers("backazimuth_uncertainty_deg"))
    columns["slowness_s_deg"] = np.where((slowness >= 0) & (slowness < 999), slowness, np.nan)
    columns["slowness_uncertainty_s_deg"] = _positive(table.numbers("slowness_uncertainty_s_deg"))
    columns["source_file"] = pa.DictionaryArray.from_arrays(
        np.zeros(len(table), np.int32), [table.name if table.is_file else ""]
    )
    columns["source_line"] = table.lines
    messages = table.messages()
    which = np.zeros(len(table), np.int32)
    which[list(messages)] = 1 + np.arange(len(messages))
    columns["problem"] = pa.array(["", *messages.values()]).take(which)
    return pa.table(columns)


def _positive(values: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(values) & (values > 0), values, np.nan)


def _warn_of(problems: list[str]) -> None:
    if problems:
        count = "1 pick" if len(problems) == 1 else f"{len(problems):,} picks"
        warn(f"{count} cannot be used: {summarise(problems)}")
