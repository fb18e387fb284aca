"""The compiled kernels, loaded through their C interface."""

import ctypes
import functools
from pathlib import Path

import numpy as np

import gridloc

_DOUBLES = np.ctypeslib.ndpointer(np.float64, flags="C_CONTIGUOUS")
_INT, _DOUBLE, _POINTER = ctypes.c_int, ctypes.c_double, ctypes.c_void_p
_SIGNATURES: dict[str, list[type]] = {
    "gridloc_eikonal": [
        *(_INT, _DOUBLES, _INT, _DOUBLES, _DOUBLES, _DOUBLES),
        *(_DOUBLE, _INT, _POINTER, _DOUBLES),
    ],
    "gridloc_integrate": [_INT, _INT, _DOUBLES, _DOUBLES, _DOUBLES],
    "gridloc_search": [_POINTER, _INT, _INT, _INT],
    "gridloc_struct_sizes": [_POINTER],
}


def kernel_folder() -> Path:
    """Where the build put the library and the CUDA sources."""
    # An editable install spreads the package over the checkout and site-packages.
    for folder in gridloc.__path__:
        if (Path(folder) / "_kernels" / "libkernels.so").exists():
            return Path(folder) / "_kernels"
    raise ImportError(
        f"the gridloc in {gridloc.__path__[0]} has no compiled kernels. If that is a checkout, "
        "run from another folder, or install it with: pip install -e ."
    )


@functools.cache
def library() -> ctypes.CDLL:
    loaded = ctypes.CDLL(str(kernel_folder() / "libkernels.so"))
    for name, arguments in _SIGNATURES.items():
        function = getattr(loaded, name)
        function.argtypes, function.restype = arguments, None
    return loaded
