"""What the checks share: a row of results, and running the real command."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@dataclass(frozen=True)
class Row:
    """One measurement. `met` is None where there is no target, or the check could not run."""

    check: str
    measured: str
    target: str = ""
    met: bool | None = None


@dataclass(frozen=True)
class Usage:
    seconds: float
    peak_mb: float


def measure(command: list[object], *, one_core: bool = False, cache: Path | None = None) -> Usage:
    """Runs a program to its end, and raises if it fails."""
    pin = (lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})) if one_core else None
    environment = os.environ | ({"GRIDLOC_CACHE": str(cache)} if cache else {})
    start = time.perf_counter()
    process = subprocess.Popen(
        [str(word) for word in command],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        env=environment,
        preexec_fn=pin,
    )
    errors = process.stderr.read() if process.stderr else b""
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{command} failed:\n{errors.decode()}")
    return Usage(seconds, usage.ru_maxrss / 1024)


def gridloc(*arguments: object, one_core: bool = False, cache: Path | None = None) -> Usage:
    return measure([sys.executable, "-m", "gridloc", *arguments], one_core=one_core, cache=cache)
