"""A CUDA device with the search compiled for it, and the tables that it holds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from gridloc._core.gpu import Gpu, as_bytes
from gridloc._core.types import Bools, Ints
from gridloc._tables.predictor import Predictor

THREADS = 64  # as in kernels/cuda/team.h
#: The part of the free memory that tables may take.
_TABLE_SHARE = 0.75


@dataclass(frozen=True)
class HeldTables:
    """Device arrays: table values, and a directory whose `held` tiles point into them."""

    values: Any
    tiles: Any
    held: Bools


class Device(Gpu):
    DRIVER, KERNEL = "locate.cu", "locate_chunk"

    def __init__(self, cupy: Any, number: int) -> None:
        super().__init__(cupy, number)
        self.tables: WeakKeyDictionary[Predictor, HeldTables] = WeakKeyDictionary()

    def hold(self, tables: Predictor, needed: Callable[[], Ints]) -> HeldTables:
        """Uploads the whole file if it fits, and else the needed tiles whenever one is absent.

        They stay for as long as the tables live. Raises MemoryError if there is no room.
        """
        if tables in self.tables:
            held = self.tables[tables].held
            if held.all() or held[needed()].all():
                return self.tables[tables]
            del self.tables[tables]
        values, tiles = tables.tiles.values, tables.tiles.tiles.copy()
        held, room = np.ones(len(tiles), bool), _TABLE_SHARE * self.free_bytes()
        if values.nbytes > room:
            held = np.isin(np.arange(len(tiles)), needed())
            offsets, one, piece = np.unique(tiles["offset"][held], True, True)
            sizes = tables.tiles.sizes()[held][one]
            if (size := sizes.sum() * values.itemsize) > room:
                raise MemoryError(f"its tables take {size / 2**20:.0f} MiB")
            values = np.concatenate(
                [values[o : o + n] for o, n in zip(offsets, sizes, strict=True)]
            )
            tiles["offset"][held] = (sizes.cumsum() - sizes)[piece]
        uploaded = (self.cupy.empty(array.nbytes, np.uint8) for array in (values, tiles))
        result = HeldTables(next(uploaded), next(uploaded), held)
        result.values.set(as_bytes(values))
        result.tiles.set(as_bytes(tiles))
        self.tables[tables] = result
        return result
