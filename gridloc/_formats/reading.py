"""Bulletins from files, folders, DataFrames and ObsPy catalogs."""

import math
from collections.abc import Iterable, Iterator
from itertools import groupby
from types import ModuleType
from typing import Any

import pandas as pd

from gridloc._formats import limits
from gridloc._formats.bulletin import Bulletin
from gridloc._formats.bulletins import nlloc_obs, picks_csv, quakeml
from gridloc._formats.collection import Bulletins, Collection
from gridloc._formats.folders import as_paths, recognised
from gridloc._formats.obspy_objects import catalog_events
from gridloc._formats.picks import picks_of_frame
from gridloc._formats.reported import Event
from gridloc._formats.schemas import PICKS
from gridloc._formats.text import FilePath, InputFile

#: In the order in which they are tried. CSV alone yields tables, since its events may be scattered.
FORMATS = {
    "QuakeML": quakeml,
    "NLLOC_OBS": nlloc_obs,
    f"CSV with the columns {','.join(PICKS.required)}": picks_csv,
}
_MOST_BYTES_HELD_OF_A_TABLE = 2**26


def read_picks(paths: FilePath | Iterable[FilePath]) -> pd.DataFrame:
    """One row for each pick in these files or folders, in order, whatever their format.

    `problem` says why a row cannot be used. The frame remembers the events without picks and the
    reported origins, so `locate` makes the same of it as of the files.
    """
    return as_bulletin(paths).to_frame()


def as_picks(source: Any) -> pd.DataFrame:
    return as_bulletin(source).picks


def as_bulletin(source: Any) -> Bulletin:
    """From a Bulletin, a DataFrame, an ObsPy Catalog or Event, or paths of files and folders."""
    if isinstance(source, Bulletin):
        return source
    collection = _collect(source, math.inf)
    bulletin = collection.bulletin(0, len(collection.picks_of_events()))
    return bulletin.with_reports_of(source) if isinstance(source, pd.DataFrame) else bulletin


def iter_bulletins(paths: FilePath | Iterable[FilePath], picks_per_chunk: int) -> Bulletins:
    """The events of `as_bulletin(paths)`, in order, in chunks of about that many picks.

    This call reads all the input once, into a temporary file, so it raises every error and gives
    every warning before the first chunk. The result can be iterated again and indexed, and has a
    `len`, an `event_count` and a `pick_count`. The cuts depend on the input alone.
    """
    return Bulletins(_collect(paths, _MOST_BYTES_HELD_OF_A_TABLE), picks_per_chunk)


def format_of(file: InputFile) -> ModuleType | None:
    return next((form for form in FORMATS.values() if form.detect(file.head)), None)


def _collect(source: Any, most_bytes_held: float) -> Collection:
    collection = Collection(most_bytes_held)
    if isinstance(source, pd.DataFrame):
        collection.add_rows([picks_of_frame(source)], alone=True)
    elif hasattr(source, "resource_id"):
        events = catalog_events(source)
        collection.add_events((("catalog", event) for event in events), is_file=False)
    else:
        paths = as_paths(source, "picks must be a DataFrame, an ObsPy Catalog")
        files = recognised(
            paths, format_of, "pick file", ", ".join(FORMATS), limits.MOST_BYTES_STREAMED
        )
        for is_csv, run in groupby(files, lambda found: found[1] is picks_csv):
            if is_csv:
                for file, _ in run:
                    collection.add_rows(picks_csv.read(file), alone=paths == [file.name])
            else:
                collection.add_events(_events(run))
    collection.report()
    return collection


def _events(files: Iterable[tuple[InputFile, ModuleType]]) -> Iterator[tuple[str, Event]]:
    for file, form in files:
        yield from ((file.name, event) for event in form.read(file))
