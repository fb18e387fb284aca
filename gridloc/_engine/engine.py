"""Running a job's chunks on whichever backend suits them."""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np

from gridloc._core.errors import InputError
from gridloc._core.gpu import NoDeviceError
from gridloc._core.settings import Settings
from gridloc._core.types import Ints
from gridloc._engine.chunk import Chunk, Located
from gridloc._engine.cpu import CpuBackend
from gridloc._engine.cuda import CudaBackend, NoRoomError
from gridloc._engine.device import Device
from gridloc._engine.job import Job

#: Picks to run at once: a few seconds of work at most, and many times what a run costs to set up.
CHUNK_PICKS = {"cuda": 2**18, "cpu": 2**15, "numpy": 2**8}

# What `auto` assumes; docs/backends.md gives the sources.
#: About one core's time for a pick of the benchmark: without regions, and with them.
_CORE_S = (8e-6, 5e-5)
#: A full GPU does the work of this many cores, but needs this many picks to fill it.
_GPU_CORES, _FULL_GPU_PICKS = 30, 2**14
_GPU_START_S, _UPLOAD_BYTES_PER_S = 3.0, 1e9


class Backend(Protocol):
    #: In words, for a result's record.
    device: str

    def run(self, chunk: Chunk) -> Located: ...


def choose_backend(settings: Settings, picks: int, table_bytes: int) -> str:
    """For so many picks in all. `auto` is CUDA only where that is quicker, start-up counted."""
    if settings.backend == "auto":
        core_s = _CORE_S[settings.realisations > 0]
        gpu_s = max(picks, _FULL_GPU_PICKS) * core_s / _GPU_CORES
        gpu_s += 0 if Device.is_started() else _GPU_START_S + table_bytes / _UPLOAD_BYTES_PER_S
        if gpu_s >= picks * core_s / settings.threads:
            return "cpu"
    elif settings.backend != "cuda":
        return settings.backend
    try:
        Device.current()
    except NoDeviceError as error:
        if settings.backend == "auto":
            return "cpu"
        raise InputError(f"the cuda backend cannot run here: {error}") from None
    return "cuda"


class Engine:
    """Any number of threads may use one."""

    def __init__(self, job: Job) -> None:
        self.job = job
        self._backends: dict[str, Backend] = {}

    def choose(self, picks: int) -> str:
        return choose_backend(self.job.settings, picks, self.job.tables.tiles.values.nbytes)

    def backend(self, name: str) -> Backend:
        if name not in self._backends:
            self._backends.setdefault(name, self._open(name))
        return self._backends[name]

    def run(
        self, chunk: Chunk, backend: str, advance: Callable[[int], None] = lambda events: None
    ) -> Located:
        """`advance` hears how many more events are done."""
        self.job.verify(chunk.picks)

        def parts() -> Iterator[tuple[Ints, Located]]:
            cuts = np.flatnonzero(np.diff(chunk.known["first_pick"] // CHUNK_PICKS[backend])) + 1
            for events in np.split(np.arange(len(chunk.known)), cuts):
                yield events, self._run(chunk.take(events), backend)
                advance(len(events))

        if len(chunk.picks) >= 2 * CHUNK_PICKS[backend]:
            return Located.joined(chunk, parts())
        located = self._run(chunk, backend)
        advance(len(chunk.known))
        return located

    def _run(self, chunk: Chunk, backend: str) -> Located:
        try:
            return self.backend(backend if len(chunk.picks) else "cpu").run(chunk)
        except NoRoomError:
            if self.job.settings.backend != "auto":
                raise
        return self.backend("cpu").run(chunk)

    def _open(self, name: str) -> Backend:
        if name == "numpy":
            from gridloc._engine.reference import NumpyBackend

            return NumpyBackend(self.job)
        return CudaBackend(self.job, Device.current()) if name == "cuda" else CpuBackend(self.job)
