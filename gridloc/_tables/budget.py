"""What a table job will cost, and whether this machine can bear it."""

import os
import resource
import shutil
from contextlib import suppress
from pathlib import Path

import numpy as np

from gridloc._core.errors import InputError, counted, warn
from gridloc._core.options import Region
from gridloc._tables.header import Header
from gridloc._tables.sector import region_about
from gridloc._tables.tasks import PolarTask, Task

#: The kernels index a tile with 32 bits. A whole disc at the default spacing is 3% of this.
_LARGEST_TABLE_BYTES = 4e9
_LONG_S, _LARGE_BYTES = 600, 200e6
_MARGIN_KM, _CRUSTAL_KM = 50, 50
_ADVICE = "give --region, fewer phases, a smaller --range-3d or --max-depth, or a larger --spacing"


def check_size(tasks: list[Task]) -> None:
    largest = max((max(task.stored_bytes) for task in tasks), default=0)
    if largest > _LARGEST_TABLE_BYTES:
        raise InputError(
            f"one station's table for one phase would take {size_text(largest)}, and the limit is "
            f"{size_text(_LARGEST_TABLE_BYTES)}; {_ADVICE}"
        )


def check_disk(folder: Path, needed_bytes: float) -> None:
    if needed_bytes > (free := shutil.disk_usage(folder).free):
        raise InputError(
            f"building the tables needs {size_text(needed_bytes)} in {folder}, which has "
            f"{size_text(free)} free; {_ADVICE}"
        )


def warn_if_unbounded(header: Header, tasks: list[Task]) -> None:
    """Whole discs down to 700 km are the default, and few networks need a hundredth of that."""
    size_bytes = sum(sum(task.stored_bytes) for task in tasks if isinstance(task, PolarTask))
    if header.region or header.sectors or size_bytes < _LARGE_BYTES:
        return
    latitude, longitude = header.stations[["latitude", "longitude"]].to_numpy(float).T
    box = Region(*np.round(region_about(latitude, longitude, _MARGIN_KM), 1))
    warn(
        f"with no --region, the 3-D tables take {size_text(size_bytes)}: they hold sources up to "
        f"{header.range_3d_km:,.0f} km from each station and {header.max_depth_km:g} km deep. "
        "Saying where events may lie makes them smaller and quicker; for crustal events "
        f"within the network, give --region {box} "
        f"--max-depth {min(header.max_depth_km, _CRUSTAL_KM):g}"
    )


def threads_that_fit(tasks: list[Task], threads: int) -> int:
    """As many as half of the memory holds."""
    each, memory = max((task.memory_bytes for task in tasks), default=1), _memory_bytes()
    if each > memory:
        raise InputError(
            f"solving one station needs about {size_text(each)} of memory, and there is "
            f"{size_text(memory)}; {_ADVICE}"
        )
    return max(min(threads, int(memory / 2 / each)), 1)


def _memory_bytes() -> int:
    """The machine's memory, or this container's or process's share of it."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits += [resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_DATA, resource.RLIMIT_AS)]
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            limits.append(int(Path("/sys/fs/cgroup", name).read_text(encoding="ascii")))
    return min(limit for limit in limits if limit > 0)


def estimate(
    tasks: list[Task], reused: int, file_bytes: float, width: int, gpu: str | None = None
) -> str:
    if not tasks:
        return f"Nothing to solve: reusing {counted(reused, 'table')}"
    count, each = sum(len(task.keys) for task in tasks), [task.seconds for task in tasks]
    seconds = max(sum(each) / width, *each)
    return (
        f"Solving {counted(count, 'table')}"
        + (f" and reusing {reused:,}" if reused else "")
        + f": about {size_text(file_bytes)}"
        + (f", on {gpu}" if gpu else f" and {_time_text(seconds)}, {width} at a time")
        + (f"\nFor a shorter job, {_ADVICE}" if seconds > _LONG_S and not gpu else "")
    )


def size_text(size_bytes: float) -> str:
    return (
        f"{size_bytes / 1e9:,.1f} GB" if size_bytes >= 1e9 else f"{max(size_bytes / 1e6, 1):.0f} MB"
    )


def _time_text(seconds: float) -> str:
    if seconds >= 7200:
        return f"{seconds / 3600:,.0f} hours"
    return f"{seconds / 60:.0f} minutes" if seconds >= 120 else f"{max(seconds, 1):.0f} s"
