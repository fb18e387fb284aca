"""The steps that make a station's tables, written down so that a CPU or a GPU can take them."""

import ctypes
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np

from gridloc._core.native import INT, POINTER, native

#: `Step::Kind` in kernels/eikonal/polar_steps.h, which says what each does.
Kind = Literal[
    "seed", "mirror", "sweep", "mark too near", "read", "surface", "clear", "reflect", "extend"
]
Members = dict[str, Any]


def _struct(*groups: tuple[type, str]) -> type[ctypes.Structure]:
    fields = [(name, kind) for kind, names in groups for name in names.split()]
    return type("Struct", (ctypes.Structure,), {"_fields_": fields})


_MESH = _struct(
    (INT, "rings spokes knots rows is_circle"),
    (ctypes.c_double, "curvature spoke_step_rad sensor_km"),
    (POINTER, "distance_km chord_km radius_km row_knot knot_cell knot_km speed_km_s"),
)
_FIELD = _struct((INT, "rows"), (POINTER, "time from"))
_TABLE = _struct(
    (INT, "sheets distances depths first_spoke first_ring"),
    (POINTER, "distance_km depth_km values"),
)
_STEP = _struct(
    (INT, "kind is_mean_slowness needs_turning"),
    *((_MESH, "mesh"), (_FIELD, "field source"), (_TABLE, "table")),
    (ctypes.c_double, "margin_rings nearest_km water_km_s"),
    (POINTER, "floor_km seed_km deepest_km surface_km water_km ceiling_km deeper_s"),
    (POINTER, "earliest_s surface_s scratch"),
)


@dataclass(eq=False)
class Room:
    """Memory for an array that the steps write, wherever they run."""

    shape: tuple[int, ...]
    dtype: type = np.float64

    @property
    def nbytes(self) -> int:
        return math.prod(self.shape) * np.dtype(self.dtype).itemsize

    def widen(self, count: int) -> "Room":
        """For a flat array that several steps use in turn."""
        self.shape = (max(self.shape[0], count),)
        return self


Array = np.ndarray | Room


@dataclass(eq=False)
class Program:
    """No step depends on another's result but through memory, so all are known before any runs."""

    steps: list[Members] = field(default_factory=list)
    _scratch: Room = field(default_factory=lambda: Room((0,), np.uint8))

    def add(self, kind: Kind, **members: Any) -> None:
        """The members are those of `Step`: numbers, arrays, None, and dicts for its structs."""
        self.steps.append({"kind": get_args(Kind).index(kind), "scratch": self._scratch, **members})

    @property
    def nbytes(self) -> int:
        """Of the steps as structs."""
        return len(self.steps) * ctypes.sizeof(_STEP)

    def arrays(self, crews: int) -> list[Array]:
        """All that the steps use, once each, when so many crews take them."""
        if native("polar_step_bytes", returns=INT)() != ctypes.sizeof(_STEP):
            raise ImportError("gridloc's kernels were built from another version; install it again")
        size = native("polar_scratch_bytes", POINTER, INT, returns=ctypes.c_longlong)
        for step in self.structs(lambda _: 0):
            self._scratch.widen(size(ctypes.byref(step), crews))
        return list({id(array): array for step in self.steps for array in _arrays(step)}.values())

    def structs(self, address: Callable[[Array], int]) -> list[ctypes.Structure]:
        return [_filled(_STEP(), step, address) for step in self.steps]

    def run(self, wanted: Sequence[Room]) -> list[np.ndarray]:
        """On this thread, without the GIL."""
        memory = {
            id(array): np.empty(array.shape, array.dtype) if isinstance(array, Room) else array
            for array in self.arrays(crews=1)
        }
        for step in self.structs(lambda array: memory[id(array)].ctypes.data):
            native("polar_step", POINTER)(ctypes.byref(step))
        return [memory[id(room)] for room in wanted]


def _arrays(members: Members) -> Iterator[Array]:
    for value in members.values():
        if isinstance(value, dict):
            yield from _arrays(value)
        elif isinstance(value, np.ndarray | Room):
            yield value


def _filled(struct: Any, members: Members, address: Callable[[Array], int]) -> ctypes.Structure:
    for name, value in members.items():
        current = getattr(struct, name)
        if isinstance(value, dict):
            _filled(current, value, address)
        else:
            setattr(struct, name, address(value) if isinstance(value, np.ndarray | Room) else value)
    return struct
