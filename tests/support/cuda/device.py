"""A stand-in for the `cupy` module, which runs kernels on the host.

It refuses what CuPy lets through to fail on a device: host arrays, scalars, strided views, wrong
dtypes and empty grids. Fresh memory is poisoned. Whatever of CuPy is not here is an error too.
"""

import ctypes
import weakref
from collections import Counter, defaultdict
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np

from tests.support.cuda.compiled import Allocation, Launch, host_kernels

_ALIGNMENT = 256
_DTYPES = {
    "float": np.float32,
    "double": np.float64,
    "int": np.int32,
    "unsigned": np.uint32,
    "long long": np.int64,
    "unsigned long long": np.uint64,
}
_COUNTS = ("reads", "requests", "sectors", "segments")
_MOST_BLOCKS = (2**31 - 1, 65535, 65535)


class DeviceError(RuntimeError):
    pass


class OutOfMemoryError(DeviceError, MemoryError):
    pass


def _require(condition, message):
    if not condition:
        raise DeviceError(message)


class Memory:
    def __init__(self, size, poison):
        block = np.full(size + _ALIGNMENT, poison, np.uint8)
        self.bytes = block[-block.ctypes.data % _ALIGNMENT :][:size]
        self.uploaded_bytes = 0


class DeviceArray:
    def __init__(self, device, memory, array):
        self._device, self._memory, self._array = device, memory, array
        self.dtype, self.shape, self.size = array.dtype, array.shape, array.size
        self.data = SimpleNamespace(ptr=array.ctypes.data)

    def __getitem__(self, index):
        _require(isinstance(index, slice), "only slices of device arrays are emulated")
        return DeviceArray(self._device, self._memory, self._array[index])

    def __array__(self, *_, **__):
        raise DeviceError("a device array was used on the host without .get()")

    def get(self):
        self._device.transfers += 1
        return self._array.copy()

    def set(self, host):
        _require(isinstance(host, np.ndarray), "only a NumPy array can be uploaded")
        _require((host.dtype, host.shape) == (self.dtype, self.shape), "wrong dtype or shape")
        _require(self._array.flags.c_contiguous, "the destination is strided")
        self._array[...] = host
        self._device.transfers += 1
        self._memory.uploaded_bytes += host.nbytes
        self._device.uploaded_bytes += host.nbytes


class EmulatedCupy:
    """`reverse` runs blocks and threads backwards, with another poison. `sanitize` checks every
    access for bounds and races, and prints undefined behaviour. `count_loads` implies it."""

    def __init__(self, *, free_bytes=2**30, reverse=False, sanitize=False, count_loads=False):
        self._total_bytes, self._reverse, self._count_loads = free_bytes, reverse, count_loads
        self._sanitize = sanitize or count_loads
        # As floats these are NaN and 3e38; as indices, -1 and two thousand million.
        self._poison = 0x7F if reverse else 0xFF
        self._live = weakref.WeakSet()
        self.uploaded_bytes, self.transfers, self.launches = 0, 0, []
        self.table_loads = defaultdict(Counter)  # by kernel
        runtime = SimpleNamespace(
            getDeviceCount=lambda: 1,
            getDevice=lambda: 0,
            deviceSynchronize=lambda: None,
            getDeviceProperties=lambda _: {
                "name": b"emulated on the host",
                "multiProcessorCount": 1,
                "major": 9,
                "minor": 0,
            },
            memGetInfo=lambda: (self._free_bytes(), free_bytes),
        )
        self.cuda = SimpleNamespace(runtime=runtime, Device=nullcontext)

    def get_default_memory_pool(self):
        """Freed memory goes straight back to the device."""
        return SimpleNamespace(free_bytes=lambda: 0, free_all_blocks=lambda: None)

    def take_memory(self, size):
        """As another program on the device would, though memGetInfo has not yet shown it."""
        self._total_bytes -= size
        self.cuda.runtime.memGetInfo = lambda: (self._free_bytes() + size, self._total_bytes + size)

    def _free_bytes(self):
        return self._total_bytes - sum(memory.bytes.size for memory in self._live)

    def empty(self, shape, dtype):
        _require(np.dtype(dtype).names is None, "CuPy has no structured dtypes")
        size = int(np.prod(shape)) * np.dtype(dtype).itemsize
        if size > self._free_bytes():
            raise OutOfMemoryError(f"out of memory allocating {size:,} bytes")
        memory = Memory(size, self._poison)
        self._live.add(memory)
        return DeviceArray(self, memory, memory.bytes.view(dtype).reshape(shape))

    def asarray(self, host):
        array = self.empty(host.shape, host.dtype)
        array.set(host)
        return array

    def zeros(self, shape, dtype):
        return self.asarray(np.zeros(shape, dtype))

    def RawModule(self, *, code, options=()):
        kernels = host_kernels(code, self._sanitize)

        def get_function(name):
            _require(name in kernels, f"no kernel is named {name}")
            return lambda grid, block, args: self._launch(name, kernels[name], grid, block, args)

        return SimpleNamespace(get_function=get_function)

    def _launch(self, name, kernel, grid, block, arguments):
        grid, block = ((*size, 1, 1)[:3] for size in (grid, block))
        _require(min(grid + block) > 0, "an empty grid or block")
        _require(np.less_equal(grid, _MOST_BLOCKS).all(), "too many blocks")
        _require(np.prod(block) <= kernel.most_threads, "too many threads")
        _require(len(arguments) == len(kernel.pointees), "the wrong number of arguments")
        for argument, pointee in zip(arguments, kernel.pointees, strict=True):
            _require(isinstance(argument, DeviceArray), "an argument is not a device array")
            _require(argument._array.flags.c_contiguous, "an argument is strided")
            _require(argument.dtype in (np.uint8, _DTYPES.get(pointee, np.uint8)), "wrong dtype")

        live = list(self._live)
        spans = (Allocation(memory.bytes.ctypes.data, memory.bytes.size) for memory in live)
        allocations = (Allocation * len(live))(*spans)
        pointers = tuple(argument.data.ptr for argument in arguments)
        launch = Launch(
            *(kernel.address, ctypes.addressof(allocations), pointers),
            *(len(live), self._reverse, self._poison, self._count_loads, grid, block),
        )
        kernel.library.emulation_run(ctypes.byref(launch))
        _require(not launch.fault, f"{name}: {launch.fault.decode()}")
        # The tables are whichever allocation has had the most uploaded to it.
        tables = allocations[np.argmax([memory.uploaded_bytes for memory in live])]
        self.table_loads[name].update({key: getattr(tables, key) for key in _COUNTS})
        self.launches.append(SimpleNamespace(name=name, blocks=int(np.prod(grid))))
