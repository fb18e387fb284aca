"""Writing a whole result into a folder at once."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from gridloc._core.result import MAGNITUDE_TABLES, ResultRecord
from gridloc._io.csv_text import csv_bytes
from gridloc._io.unfinished import writing
from gridloc._io.writers import outputs_of
from gridloc._io.writers.output import Before, Output, files_with_cuts, warn_of_cuts


def write_folder(
    result: ResultRecord,
    folder: Path,
    formats: list[str],
    *,
    overwrite: bool,
    files: Mapping[str, bytes] | None = None,
) -> None:
    """`files` are any others that belong to the result, by name."""
    names = [name for name in result.extras if name not in MAGNITUDE_TABLES]
    extras = [Output(f"{name}.csv", partial(_extra, name)) for name in names]
    extras += [Output(name, partial(_given, body)) for name, body in (files or {}).items()]
    outputs = [*extras, *outputs_of(formats)]
    with writing(folder, outputs, overwrite=overwrite) as unfinished:
        unfinished.append(bodies := {out.name: out.body(result, Before()) for out in outputs})
        unfinished.land(result.settings | {"formats": formats})
    warn_of_cuts(files_with_cuts(outputs, bodies))


def _given(body: bytes, result: ResultRecord, before: Before) -> bytes:
    return body


def _extra(name: str, result: ResultRecord, before: Before) -> bytes:
    return csv_bytes(result.extras[name])
