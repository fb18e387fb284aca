"""CUDA source, compiled for the host."""

import ctypes
import functools
import hashlib
import os
import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

_HERE = Path(__file__).parent
_BUILT = _HERE.parents[2] / "build" / "emulation"
_FLAGS = ["-std=c++17", "-O1", "-fPIC", "-fvisibility=hidden", "-ffp-contract=off", f"-I{_HERE}"]
_UNDEFINED = "-fsanitize=undefined,bounds-strict"
_KERNEL = re.compile(
    r'extern\s+"C"\s+__global__\s+void\s+(?:__launch_bounds__\(([^,)]*)[^)]*\)\s*)?(\w+)\s*\(([^)]*)\)'
)
_ENTRY = """
#pragma GCC visibility push(default)
extern "C" void run_{0}(void** a) {{ emulation::call({0}, a); }}
extern "C" int most_threads_{0}() {{ return {1}; }}
#pragma GCC visibility pop
"""


def _fields(kind, names):
    return [(name, kind) for name in names.split()]


class Allocation(ctypes.Structure):
    _fields_ = _fields(ctypes.c_int64, "start size reads requests sectors segments")


class Launch(ctypes.Structure):
    _fields_ = (
        *_fields(ctypes.c_void_p, "kernel allocations"),
        ("arguments", ctypes.c_void_p * 16),
        *_fields(ctypes.c_int, "allocation_count reverse poison count_loads"),
        *_fields(ctypes.c_uint * 3, "grid block"),
        ("fault", ctypes.c_char * 256),
    )


@dataclass(frozen=True)
class Kernel:
    library: ctypes.CDLL
    address: int
    most_threads: int
    #: What each parameter points to, as `float` or `gridloc::Problem`.
    pointees: list[str]


@functools.cache
def host_kernels(source, sanitize):
    """Every `extern "C" __global__` function in the source, by name."""
    found = _KERNEL.findall(source)
    entries = "".join(_ENTRY.format(name, bound or 1024) for bound, name, _ in found)
    # PyDLL keeps the GIL, so launches from several threads queue as they would on a stream.
    library = ctypes.PyDLL(str(_build(f'#include "words.h"\n#line 1\n{source}{entries}', sanitize)))
    return {
        name: Kernel(
            library,
            ctypes.cast(library[f"run_{name}"], ctypes.c_void_p).value,
            library[f"most_threads_{name}"](),
            [re.sub(r"\bconst\b|\*.*", "", p, flags=re.S).strip() for p in parameters.split(",")],
        )
        for _, name, parameters in found
    }


def _build(source, sanitize):
    flags = [_UNDEFINED, "-fsanitize=thread"] if sanitize else []
    kernels = _compiled(source, "-c", *flags)
    runtime = [_compiled(path.read_text(), "-c", "-O2") for path in sorted(_HERE.glob("*.cpp"))]
    return _compiled("", "-shared", "-Wl,--no-undefined", *flags[:1], kernels, *runtime)


def _compiled(source, *options):
    """The compiler's output, which is kept until anything that it depends on changes."""
    command = [os.environ.get("CXX", "c++"), *_FLAGS, *map(str, options)]
    headers = [path.read_text() for path in sorted(_HERE.glob("*.h"))]
    path = _BUILT / hashlib.sha256(repr([source, command, headers]).encode()).hexdigest()[:24]
    if not path.exists():
        _BUILT.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=_BUILT) as folder:
            (Path(folder) / "source.cpp").write_text(source)
            subprocess.run([*command, "source.cpp", "-o", "output"], cwd=folder, check=True)
            (Path(folder) / "output").replace(path)
    return path
