"""The files that `open_results` reads: all of a result, with nothing rounded."""

from collections import defaultdict
from functools import partial
from pathlib import Path

import pyarrow as pa

from gridloc._errors import InputError
from gridloc._formats import Bulletin
from gridloc._results import regions
from gridloc._results.folder import SETTINGS, read_record
from gridloc._results.result import Result
from gridloc._types import PathLike
from gridloc._writers.output import Before, Output
from gridloc._writers.streams import as_table, read_streams, stream_bytes, to_parquet

_TABLES, _REGIONS = "result.arrows", "regions.parquet"
_OURS = ("origins", "arrivals", "minima")
_THEIRS = ("picks", "events", "origins", "magnitudes")
_EXTRA = "extra "


def _tables(result: Result, before: Before) -> bytes:
    tables = {name: as_table(getattr(result, name)) for name in _OURS}
    tables |= {f"input {name}": as_table(getattr(result._bulletin, name)) for name in _THEIRS}
    tables |= {_EXTRA + name: as_table(frame) for name, frame in result.extras.items()}
    tables["station of pick"] = pa.table({"row": result._station_of_pick})
    if not before.events:
        tables["stations"] = as_table(result._stations)
    return b"".join(stream_bytes(table, name) for name, table in tables.items())


def _regions(result: Result, before: Before) -> bytes:
    return stream_bytes(result._shapes) if len(result._shapes) else b""


OUTPUTS = (
    Output(_TABLES, _tables),
    Output(
        _REGIONS,
        _regions,
        optional=True,
        convert=partial(to_parquet, use_dictionary=False, write_statistics=False),
    ),
)


def open_results(folder: PathLike) -> Result:
    """The result that `Result.write` or `gridloc locate` put in `folder`."""
    import pyarrow.parquet as pq

    folder = Path(folder)
    settings, files = read_record(folder)
    parts, shapes = defaultdict(list), regions.SCHEMA.empty_table()
    try:
        if (folder / _TABLES).stat().st_size != files[_TABLES]:
            raise ValueError(f"its size is not the one that {SETTINGS} gives")
        for name, table in read_streams(folder / _TABLES):
            table.validate(full=True)
            parts[name].append(table)
        if _REGIONS in files:
            shapes = pq.ParquetFile(folder / _REGIONS).read().cast(regions.SCHEMA)
        frames = {name: pa.concat_tables(parts.pop(name)).to_pandas() for name in list(parts)}
        origins, arrivals, minima = (frames[name] for name in _OURS)
        bulletin = Bulletin(*(frames[f"input {name}"] for name in _THEIRS))
        stations, station = frames["stations"], frames["station of pick"]["row"].to_numpy()
    except (OSError, ValueError, KeyError, TypeError, pa.ArrowException) as error:
        raise InputError(f"{folder}: {_TABLES} or {_REGIONS} is lost or damaged: {error}") from None
    result = Result(origins, arrivals, minima, settings, shapes, bulletin, stations, station)
    result.extras = {n.removeprefix(_EXTRA): frames[n] for n in frames if n.startswith(_EXTRA)}
    return result
