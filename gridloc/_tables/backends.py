"""Where a table job's tasks are solved: on threads or a cluster, or the 3-D ones on a GPU."""

from collections.abc import Iterator
from contextlib import suppress
from operator import methodcaller
from typing import NamedTuple

from gridloc._cluster import Workers
from gridloc._core.errors import InputError, counted, warn
from gridloc._core.gpu import NoDeviceError
from gridloc._core.phases import Phase
from gridloc._tables.pieces import Piece
from gridloc._tables.polar.cuda import Loaded, SolverGpu
from gridloc._tables.polar.station import StationProgram
from gridloc._tables.tasks import PolarTask, Task

BACKENDS = ("auto", "cuda", "cpu")
#: For `auto`, in round figures from an H100: its start, how many times a task's `seconds` one of
#: its blocks takes, and how many blocks run at once.
_START_S, _BLOCK_SLOWNESS, _BLOCKS = 3.0, 4.0, 100
#: A launch is kept to this many stations for each multiprocessor, so that a stop loses little.
_ROUNDS = 2


class _Station(NamedTuple):
    task: PolarTask
    phases: list[Phase]
    loaded: Loaded


def checked_backend(backend: str, scheduler: str | None) -> str:
    if (name := str(backend).strip().lower()) not in BACKENDS:
        raise InputError(f"for tables, backend {backend!r} is not one of {', '.join(BACKENDS)}")
    if name == "cuda" and scheduler is not None:
        raise InputError("a cluster solves tables on its CPUs; leave out the scheduler or backend")
    if name == "cuda":
        try:
            SolverGpu.current()
        except NoDeviceError as error:
            raise InputError(f"the cuda backend cannot run here: {error}") from None
    return "cpu" if scheduler is not None else name


def choose_gpu(backend: str, tasks: list[Task], threads: int) -> SolverGpu | None:
    """`auto` takes one only where that should be quicker."""
    each = [task.seconds for task in tasks if isinstance(task, PolarTask)]
    gpu_s = _START_S + _BLOCK_SLOWNESS * max([sum(each) / _BLOCKS, *each])
    if each and (backend == "cuda" or (backend == "auto" and gpu_s < sum(each) / threads)):
        with suppress(NoDeviceError):
            if (gpu := SolverGpu.current()).has_fast_doubles or backend == "cuda":
                return gpu
    return None


def solve_tasks(tasks: list[Task], pool: Workers, gpu: SolverGpu | None) -> Iterator[list[Piece]]:
    """Each task's pieces, as they are finished."""
    # Longest first, so that no core is left alone with a long one at the end.
    tasks = sorted(tasks, key=lambda task: -task.seconds)
    if gpu:
        too_large: list[Task] = []
        with gpu.lock:
            yield from _on_gpu([t for t in tasks if isinstance(t, PolarTask)], pool, gpu, too_large)
            gpu.release()
        if too_large:
            count = counted(sum(len(task.keys) for task in too_large), "table")
            warn(f"the GPU has too little free memory for {count}, so the CPU takes over")
        tasks = too_large + [task for task in tasks if not isinstance(task, PolarTask)]
    yield from (pieces for _, pieces in pool.run(methodcaller("solve"), tasks))


def _on_gpu(
    tasks: list[PolarTask], pool: Workers, gpu: SolverGpu, too_large: list[Task]
) -> Iterator[list[Piece]]:
    """Threads sample the model, and stations go up until the device is full."""
    batch: list[_Station] = []

    def is_loaded(task: PolarTask, station: StationProgram) -> bool:
        try:
            loaded = gpu.load(station.program, list(station.rooms.values()))
        except MemoryError:
            return False
        batch.append(_Station(task, list(station.rooms), loaded))
        return True

    def fetch(index: int) -> list[Piece]:
        task, phases, loaded = batch[index]
        return task.pieces(map(StationProgram.table, phases, gpu.fetch(loaded)))

    def launch() -> Iterator[list[Piece]]:
        if batch:
            gpu.run([station.loaded for station in batch])
            yield from (pieces for _, pieces in pool.run(fetch, range(len(batch))))
            batch.clear()

    for task, station in pool.run(PolarTask.program, tasks):
        if len(batch) == _ROUNDS * gpu.multiprocessors or not is_loaded(task, station):
            yield from launch()
            if not is_loaded(task, station):
                too_large.append(task)
    yield from launch()
