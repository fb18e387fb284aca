"""The folder beside a table file in which a job keeps its finished pieces."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridloc._core.errors import InputError
from gridloc._core.files import locked, make_folder
from gridloc._tables.pieces import ENTRY, Piece

_LOCK = "lock"


@dataclass(frozen=True)
class Workspace:
    folder: Path

    def keys(self) -> set[bytes]:
        return {path.stem.encode() for path in self.folder.glob("*.piece")}

    def save(self, piece: Piece) -> None:
        with self._path(piece.entry["key"]).open("wb") as file:
            file.write(piece.entry.tobytes())
            file.write(piece.values.data)

    def load(self, key: bytes) -> Piece:
        content = np.fromfile(self._path(key), np.uint8).data  # far fewer page faults than bytes
        entry = np.frombuffer(content, ENTRY, 1)[0]
        return Piece(entry, np.frombuffer(content, "<f4", offset=ENTRY.itemsize))

    def intact_entry(self, key: bytes) -> np.void | None:
        """None if a kill cut the piece short."""
        with suppress(ValueError):
            if (piece := self.load(key)).is_intact() and piece.entry["key"] == key:
                return piece.entry.copy()
        return None

    def clear(self) -> None:
        for path in self.folder.iterdir():
            if path.name != _LOCK:
                path.unlink()

    def _path(self, key: bytes) -> Path:
        return self.folder / f"{key.decode()}.piece"


@contextmanager
def workspace(path: Path, on_wait: Callable[[], None]) -> Iterator[Workspace]:
    """One job at a time holds it, until that job ends or dies. It is removed if left empty."""
    if path.is_dir():
        raise InputError(f"{path} is a folder; give a file name")
    make_folder(path.parent)
    folder = path.with_name(f"{path.name}.unfinished")
    with locked(folder / _LOCK, on_wait):
        try:
            yield Workspace(folder)
        finally:
            (folder / _LOCK).unlink(missing_ok=True)
            with suppress(OSError):
                folder.rmdir()
