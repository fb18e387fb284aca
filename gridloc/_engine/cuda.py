"""The CUDA backend: a chunk goes up once, takes one launch, and comes down once."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np

from gridloc._core.errors import InputError
from gridloc._core.gpu import as_bytes
from gridloc._core.types import Ints
from gridloc._engine import layout
from gridloc._engine.chunk import Chunk, Located
from gridloc._engine.cpu import workspace_bytes
from gridloc._engine.device import THREADS, Device
from gridloc._engine.job import Job, for_chunk

Key = TypeVar("Key")
_ALIGNMENT = 256
#: More than the registers of a multiprocessor can keep running at once.
_BLOCKS_OF_A_MULTIPROCESSOR = 6
_VALUES, _TILES = ("tables", "values"), ("tables", "tiles")


class NoRoomError(InputError):
    """Not even one event fits the device."""


class _Bundle:
    """Arrays that share an allocation, so that they cross in one transfer."""

    def __init__(self, cupy: Any, arrays: Mapping[Key, np.ndarray]) -> None:
        self._arrays = list(arrays.values())
        ends = np.cumsum([a.nbytes + -a.nbytes % _ALIGNMENT for a in self._arrays]).tolist()
        self._starts, self.memory = [0, *ends[:-1]], cupy.empty(ends[-1], np.uint8)
        self.addresses: dict[Any, int] = {
            key: self.memory.data.ptr + at for key, at in zip(arrays, self._starts, strict=True)
        }

    def upload(self) -> None:
        host = np.zeros(self.memory.size, np.uint8)
        for start, array in zip(self._starts, self._arrays, strict=True):
            host[start : start + array.nbytes] = as_bytes(array)
        self.memory.set(host)


class CudaBackend:
    def __init__(self, job: Job, device: Device) -> None:
        self._job, self._device, self.device = job, device, device.name
        self._shared: _Bundle | None = None

    def run(self, chunk: Chunk) -> Located:
        with self._device.lock, self._device.cupy.cuda.Device(self._device.number):
            try:
                return self._launch(chunk, chunk.usual_vertex_room())
            except MemoryError:
                pass  # outside this block, so that the failed attempt's memory is freed
            for tables in set(self._device.tables) - {self._job.tables}:
                del self._device.tables[tables]
            # Events with one first station are near one another, and share most of their tables.
            picks = np.append(chunk.picks["station"], 0)[chunk.known["first_pick"]]
            return Located.joined(chunk, self._in_halves(chunk, picks.argsort(kind="stable")))

    def _in_halves(self, chunk: Chunk, events: Ints) -> Iterator[tuple[Ints, Located]]:
        for half in np.array_split(events, min(len(events), 2)):
            part, located = chunk.take(half), None
            try:
                located = self._launch(part, part.usual_vertex_room())
            except MemoryError as error:
                if len(half) == 1:
                    raise NoRoomError(
                        f"one event needs more than the GPU has free; use the cpu backend ({error})"
                    ) from None
            yield from [(half, located)] if located else self._in_halves(chunk, half)

    def _addresses(self, chunk: Chunk) -> dict[tuple[str, str], int]:
        """Of what every chunk shares, which is uploaded when it is first needed."""
        held = self._device.hold(self._job.tables, lambda: self._job.tiles_for(chunk.picks))
        if self._shared is None:
            arrays = {k: a for k, a in self._job.packed[1].items() if k not in (_VALUES, _TILES)}
            self._shared = _Bundle(self._device.cupy, arrays)
            self._shared.upload()
        return self._shared.addresses | {_VALUES: held.values.data.ptr, _TILES: held.tiles.data.ptr}

    def _launch(self, chunk: Chunk, vertex_room: int) -> Located:
        cupy, job = self._device.cupy, self._job.record(self._addresses(chunk))
        rooms = chunk.outputs(job["options"], vertex_room)
        outputs = {n: cupy.empty(room * t.itemsize, np.uint8) for n, (t, room) in rooms.items()}
        counters = np.zeros((), layout.COUNTERS)
        inputs = _Bundle(cupy, {"job": job, "counters": counters, **vars(chunk)})
        addresses = inputs.addresses | {name: array.data.ptr for name, array in outputs.items()}
        job[()] = for_chunk(job, chunk, vertex_room, addresses)

        each = workspace_bytes(job, THREADS)
        most = _BLOCKS_OF_A_MULTIPROCESSOR * self._device.multiprocessors
        blocks = max(min(len(chunk.known), most, self._device.free_bytes() // (2 * each)), 1)
        workspaces = cupy.empty(blocks * each, np.uint8)
        inputs.upload()
        self._device.kernel((blocks,), (THREADS,), (inputs.memory, workspaces))

        def download(array: Any, dtype: np.dtype, count: int) -> np.ndarray:
            return np.frombuffer(array[: count * dtype.itemsize].get(), dtype)

        at = addresses["counters"] - addresses["job"]
        (used,) = download(inputs.memory[at:], layout.COUNTERS, 1)
        if used["vertices"] > vertex_room:
            return self._launch(chunk, int(used["vertices"]))
        counts = {name: int(used[name]) for name in ("rings", "vertices", "profiles")}
        return Located(
            **{n: download(outputs[n], t, counts.get(n, room)) for n, (t, room) in rooms.items()}
        )
