"""The cache's folder: what it holds, what is in use, and what may go.

On a network file system, a run dies if a file that it has mapped is replaced or removed by another
host. So no cached file is ever replaced, each reader holds a shared lock for as long as its mapping
lasts, and a file is removed only under an exclusive one.
"""

import fcntl
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, NamedTuple

import pandas as pd

from gridloc._core.options import number

_LIMIT_GB = 20
_KEY = "[0-9a-f]" * 24
#: Only what gridloc names is counted or removed, as the folder may be one that has other uses.
_KINDS = {
    f"{_KEY}*.h5": "tables",
    f"{_KEY}*.unfinished": "unfinished tables",
    "greens/*.npz": "Green's functions",
}


class Item(NamedTuple):
    used_s: float
    path: Path
    kind: str
    size_bytes: int


def cache_folder() -> Path:
    if chosen := os.environ.get("GRIDLOC_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gridloc"


def limit_gb() -> float:
    return number("GRIDLOC_CACHE_GB", os.environ.get("GRIDLOC_CACHE_GB") or _LIMIT_GB, 0, 1e9)


def cache(*, clear: bool = False) -> pd.DataFrame:
    """The files in the cache, the longest unused first. `clear` removes those not in use.

    The columns are file, kind, size_mb, last_used and in_use.
    """
    if clear:
        trim(0)
    rows = []
    for item in items():
        with _alone(item.path) as is_free:
            used = pd.Timestamp(int(item.used_s), unit="s", tz="UTC")
            rows.append((str(item.path), item.kind, item.size_bytes / 1e6, used, not is_free))
    return pd.DataFrame(rows, columns=["file", "kind", "size_mb", "last_used", "in_use"])


def items() -> list[Item]:
    """The longest unused first."""
    found = []
    for pattern, kind in _KINDS.items():
        for path in cache_folder().glob(pattern):
            with suppress(FileNotFoundError):  # another run may be trimming
                own = path.stat()
                parts = [part.stat() for part in path.iterdir()] if path.is_dir() else [own]
                found.append(Item(own.st_atime, path, kind, sum(part.st_size for part in parts)))
    return sorted(found)


def hold(path: Path, stream: IO[bytes]) -> None:
    """Keeps a cached file until `stream` and every mapping of it are closed."""
    if path.parent.resolve() != cache_folder().resolve():
        return
    with suppress(OSError):  # where there are no locks, nothing is removed either
        fcntl.flock(stream, fcntl.LOCK_SH)
    written_ns = path.stat().st_mtime_ns  # raises if it went while we waited
    with suppress(OSError):  # it may be another user's
        os.utime(path, ns=(time.time_ns(), written_ns))


def trim(limit_bytes: float) -> None:
    held = items()
    total = sum(item.size_bytes for item in held)
    for item in held:
        if (total > limit_bytes or not limit_bytes) and remove(item.path):
            total -= item.size_bytes


def remove(path: Path) -> bool:
    """Unless it may be in use."""
    with _alone(path) as is_free, suppress(OSError):
        if is_free:
            shutil.rmtree(path) if path.is_dir() else path.unlink()
    return not path.exists()


@contextmanager
def _alone(path: Path) -> Iterator[bool]:
    """Whether no one else has it; if so, no one gets it until the block ends."""
    lock, mode = (path / "lock", "ab") if path.is_dir() else (path, "r+b")
    try:
        file = lock.open(mode)  # NFS gives an exclusive lock only to a writer
    except OSError:
        yield False
        return
    with file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError:
            yield False
        else:
            yield True
