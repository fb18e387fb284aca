"""A CUDA device, with one of the kernels compiled for it."""

import ctypes
import functools
import sys
import threading
from collections.abc import Iterator
from typing import Any, ClassVar, Self

import numpy as np

from gridloc._core.native import kernel_folder

_opened: dict[tuple[type, Any, int], Any] = {}


class NoDeviceError(RuntimeError):
    """Says why CUDA cannot be used here."""


def as_bytes(array: np.ndarray) -> np.ndarray:
    """CuPy has no structured dtypes, so everything crosses as bytes."""
    return array.reshape(-1).view(np.uint8)


class Gpu:
    """Whoever uses it holds `lock`, and makes it the current device."""

    #: The file in kernels/cuda/, and the function in that.
    DRIVER: ClassVar[str]
    KERNEL: ClassVar[str]
    #: With no multiply-adds fused by the compiler, the GPU rounds as the CPU does.
    OPTIONS: ClassVar[tuple[str, ...]] = ("--std=c++17", "--fmad=false")

    def __init__(self, cupy: Any, number: int) -> None:
        properties = cupy.cuda.runtime.getDeviceProperties(number)
        self.cupy, self.number, self.lock = cupy, number, threading.Lock()
        self.name = f"cuda ({properties['name'].decode()})"
        self.multiprocessors = properties["multiProcessorCount"]
        #: Of the data centres' cards. Others take 32 or 64 times as long over a double as a float.
        self.has_fast_doubles = properties["minor"] == 0 and properties["major"] <= 10
        module = cupy.RawModule(code=self.source(), options=self.OPTIONS)
        self.kernel = module.get_function(self.KERNEL)

    @classmethod
    def source(cls) -> str:
        """The driver with its headers written in, as CuPy's cache key ignores included files."""
        seen: set[str] = set()

        def expand(name: str) -> Iterator[str]:
            seen.add(name)
            for line in (kernel_folder() / name).read_text(encoding="utf-8").splitlines():
                if not line.startswith(('#include "', "#pragma once")):
                    yield line
                elif '"' in line and (header := line.split('"')[1]) not in seen:
                    yield from expand(header)

        return "\n".join(expand(f"cuda/{cls.DRIVER}"))

    @classmethod
    def is_started(cls) -> bool:
        """Whether this process has already paid for importing CuPy and loading the kernel."""
        return any(kind is cls for kind, _, _ in list(_opened))

    @classmethod
    def current(cls) -> Self:
        """The one that this thread's CuPy uses. A process opens each device once."""
        if "cupy" not in sys.modules and not _has_driver():
            raise NoDeviceError("no NVIDIA driver is installed")
        try:
            import cupy
        except ImportError:
            raise NoDeviceError("CuPy is not installed; install gridloc's `gpu` extra") from None
        try:
            if cupy.cuda.runtime.getDeviceCount():
                key = cls, cupy, cupy.cuda.runtime.getDevice()
                return _opened.get(key) or _opened.setdefault(key, cls(*key[1:]))
        except Exception as error:  # a missing driver, library or compiler each has its own type
            raise NoDeviceError(" ".join(str(error).split())[:300]) from error
        raise NoDeviceError("no CUDA device was found")

    def free_bytes(self) -> int:
        free, _ = self.cupy.cuda.runtime.memGetInfo()
        return free + self.cupy.get_default_memory_pool().free_bytes()


@functools.cache
def _has_driver() -> bool:
    try:
        return bool(ctypes.CDLL("libcuda.so.1"))
    except OSError:
        return False
