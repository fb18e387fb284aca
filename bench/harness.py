"""What the checks share: a row of results, and running the real command."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
#: Set by `--quick`, which shows that the checks run and gives no figures worth keeping.
QUICK = "GRIDLOC_BENCH_QUICK"

# Linux counts a child's peak memory from its parent's size, so a small parent stands between.
_STOPWATCH = """
import os, sys, time
quiet = [(os.POSIX_SPAWN_OPEN, 1, os.devnull, os.O_WRONLY, 0)]
start = time.perf_counter()
child = os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ, file_actions=quiet)
_, status, usage = os.wait4(child, 0)
print(time.perf_counter() - start, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)
sys.exit(os.waitstatus_to_exitcode(status))
"""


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
    cpu_seconds: float


def size(full: int, quick: int) -> int:
    return quick if os.environ.get(QUICK) else full


def measure(
    command: list[object],
    *,
    one_core: bool = False,
    cache: Path | None = None,
    folder: Path | None = None,
) -> Usage:
    """Runs a program to its end, in `folder` if given, and raises if it fails."""
    pin = (lambda: os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})) if one_core else None
    done = subprocess.run(
        [sys.executable, "-I", "-S", "-c", _STOPWATCH, *map(str, command)],
        capture_output=True,
        cwd=folder,
        env=os.environ | ({"GRIDLOC_CACHE": str(cache)} if cache else {}),
        preexec_fn=pin,
    )
    if done.returncode:
        raise RuntimeError(f"{command} failed:\n{done.stderr.decode()}")
    return Usage(*map(float, done.stdout.split()))


def gridloc(*arguments: object, one_core: bool = False, cache: Path | None = None) -> Usage:
    return measure([sys.executable, "-m", "gridloc", *arguments], one_core=one_core, cache=cache)
