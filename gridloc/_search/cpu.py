"""The vectorised, threaded CPU backend."""

import numpy as np

from gridloc._native import INT, POINTER, native
from gridloc._search.batch import Batch, Found
from gridloc._search.layout import EVENT, OBSERVATION, OUTCOME, PROBLEM
from gridloc._tables.tiles import TILE


class CpuBackend:
    name = "cpu"

    def __init__(self, threads: int = 1, lanes: int | None = None) -> None:
        sizes = np.zeros(5, np.int64)
        native("struct_sizes", POINTER)(sizes.ctypes.data)
        if sizes.tolist() != [t.itemsize for t in (TILE, OBSERVATION, EVENT, OUTCOME, PROBLEM)]:
            raise ImportError("gridloc's kernels were built from another version; install it again")
        self.threads, self.lanes = threads, lanes or native("lanes", returns=INT)()

    def describe(self) -> str:
        return f"cpu ({self.threads} thread{'s' * (self.threads > 1)}, {self.lanes} lanes)"

    def search(self, batch: Batch) -> Found:
        found = Found.empty(batch)
        arrays = batch.arrays() | vars(found) | {"values": batch.tiles.values}
        addresses = {name: array.ctypes.data for name, array in arrays.items()}
        problem = batch.problem(len(arrays["depth_bin"]), addresses)
        search = native("search", POINTER, INT, INT, INT)
        search(problem.ctypes.data, len(batch.events), self.threads, self.lanes)
        return found
