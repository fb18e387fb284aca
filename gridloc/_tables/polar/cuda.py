"""The CUDA backend of the 3-D solver: many stations' programs in one launch, a block for each."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gridloc._core.gpu import Gpu, as_bytes
from gridloc._tables.polar.program import Program, Room

#: As in kernels/cuda/solve.cu.
_THREADS, _CREWS = 512, 16
_ALIGNMENT = 256
#: This part of the device's memory is left for the launch, whose threads need stacks.
_SPARE = 0.03


class Loaded(NamedTuple):
    """A program on the device, with all its arrays in one allocation."""

    memory: Any
    #: How many there are at the start of that memory.
    steps: int
    #: Each room that is wanted back, and where it starts.
    wanted: list[tuple[int, Room]]


class SolverGpu(Gpu):
    DRIVER, KERNEL = "solve.cu", "solve_stations"
    OPTIONS = (*Gpu.OPTIONS, "--device-as-default-execution-space")

    def load(self, program: Program, wanted: Sequence[Room]) -> Loaded:
        """Raises MemoryError if there is no room."""
        arrays = [steps := np.zeros(program.nbytes, np.uint8), *program.arrays(_CREWS)]
        ends = np.cumsum([a.nbytes + -a.nbytes % _ALIGNMENT for a in arrays]).tolist()
        start = dict(zip(map(id, arrays), [0, *ends[:-1]], strict=True))
        with self.cupy.cuda.Device(self.number):
            if ends[-1] > self.free_bytes() - _SPARE * self.cupy.cuda.runtime.memGetInfo()[1]:
                raise MemoryError
            memory = self.cupy.empty(ends[-1], np.uint8)
            structs = program.structs(lambda array: memory.data.ptr + start[id(array)])
            steps[:] = np.frombuffer(b"".join(map(bytes, structs)), np.uint8)
            for array in arrays:
                if not isinstance(array, Room):
                    memory[start[id(array)] :][: array.nbytes].set(as_bytes(array))
        return Loaded(memory, len(structs), [(start[id(room)], room) for room in wanted])

    def run(self, batch: Sequence[Loaded]) -> None:
        programs = np.array([(each.memory.data.ptr, each.steps) for each in batch], np.uint64)
        with self.cupy.cuda.Device(self.number):
            self.kernel((len(batch),), (_THREADS,), (self.cupy.asarray(as_bytes(programs)),))
            self.cupy.cuda.runtime.deviceSynchronize()

    def fetch(self, loaded: Loaded) -> list[np.ndarray]:
        with self.cupy.cuda.Device(self.number):
            return [
                loaded.memory[at:][: room.nbytes].get().view(room.dtype).reshape(room.shape)
                for at, room in loaded.wanted
            ]

    def release(self) -> None:
        """Or CuPy would keep nearly all of the device's memory from other programs."""
        with self.cupy.cuda.Device(self.number):
            self.cupy.get_default_memory_pool().free_all_blocks()
