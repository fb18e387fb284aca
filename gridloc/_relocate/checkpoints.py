"""What a relocation has finished so far, kept in its folder so that it can be resumed."""

import json
import shutil
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridloc._core.errors import InputError
from gridloc._core.files import locked, replacing
from gridloc._io.identity import checksum, require_same
from gridloc._io.results_folder import SETTINGS, check_free, read_record

_HIDDEN, _RECORD = ".relocating", "record.json"
Arrays = dict[str, np.ndarray]


class Checkpoints:
    """With no folder, nothing is kept. `earlier` is the record of the run that is carried on."""

    def __init__(self, work: Path | None = None, earlier: dict[str, Any] | None = None) -> None:
        self._work, self.earlier, self._passes = work, earlier, 0

    @property
    def is_finished(self) -> bool:
        return self.earlier is not None and "gridloc_version" in self.earlier

    def begin(self, inputs: dict[str, pd.DataFrame | str | None]) -> dict[str, str]:
        """Returns the inputs' checksums, by which a finished run will be known."""
        if self._work is None:
            return {}
        given = {name: content for name, content in inputs.items() if content is not None}
        record = {f"{name}_sha256": checksum(content) for name, content in given.items()}
        if self.earlier is not None:
            require_same(self.earlier, record, self._work.parent)
            return record
        for path in self._work.glob("*.npz"):
            path.unlink()
        with replacing(self._work / _RECORD) as temporary:
            temporary.write_text(json.dumps(record))
        return record

    def next_pass(self) -> str:
        """Its name. The same inputs lead to the same passes in the same order."""
        self._passes += 1
        return f"pass-{self._passes}"

    def load(self, name: str) -> Arrays | None:
        """What is lost or damaged is done again."""
        if self._work:
            faults = OSError, ValueError, EOFError, zipfile.BadZipFile
            with suppress(*faults), np.load(self._work / f"{name}.npz") as arrays:
                return dict(arrays)
        return None

    def save(self, name: str, arrays: Arrays) -> None:
        if self._work:
            with replacing(self._work / f"{name}.npz") as temporary, temporary.open("wb") as file:
                np.savez(file, **arrays)  # type: ignore[arg-type]


@contextmanager
def kept_in(
    folder: Path | None, resume: bool, overwrite: bool, hidden: str = _HIDDEN
) -> Iterator[Checkpoints]:
    """They are removed when the run finishes, or if it is one that cannot."""
    if folder is None:
        if resume:
            raise InputError("only a relocation into a folder can be resumed")
        yield Checkpoints()
        return

    def refuse() -> None:
        raise InputError(f"another run is writing into {folder}; choose another folder")

    work = folder / hidden
    was_stopped = any(work.glob("*.npz"))
    if was_stopped and not (resume or overwrite):
        raise InputError(
            f"{folder} holds a run that was stopped; give --resume to carry it on, "
            "or --overwrite to start again"
        )
    earlier = None
    if resume and was_stopped:
        with suppress(OSError, ValueError):
            earlier = json.loads((work / _RECORD).read_bytes())
    elif resume and not overwrite and (folder / SETTINGS).exists():
        earlier = read_record(folder)[0]
    check_free(folder, overwrite or earlier is not None)
    with locked(work / "lock", refuse):
        try:
            yield Checkpoints(work, earlier)
        except InputError:
            if not was_stopped:
                shutil.rmtree(work)
            raise
        shutil.rmtree(work)
