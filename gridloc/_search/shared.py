"""Correlated model error, as the few shared terms that the kernels solve."""

from dataclasses import replace

import numpy as np

from gridloc._native import INT, POINTER, native
from gridloc._search.batch import Batch
from gridloc._types import Records

#: `Path` in kernels/errors/shared.cpp, which describes the method.
PATH = np.dtype(
    [("place", "f8", (3,)), ("shared_error", "f8"), ("own_variance", "f8"), ("wave", "f8")]
)
_MOST_TERMS = 32
_TERMS_AT_ONCE = 4  # each_shared_term() in kernels/search/misfit.h


def with_shared_errors(batch: Batch, paths: Records) -> Batch:
    """The batch weighted by these errors, one record for each observation."""
    events, observations = batch.events.copy(), batch.observations.copy()
    most = min(int(events["count"].max(initial=1)), _MOST_TERMS)
    shape = (len(observations), most + -most % _TERMS_AT_ONCE)
    loadings, basis = np.zeros((2, *shape), np.float32)
    paths = np.ascontiguousarray(paths)
    native("share_errors", POINTER, INT, POINTER, POINTER, INT, POINTER, POINTER)(
        events.ctypes.data,
        len(events),
        observations.ctypes.data,
        paths.ctypes.data,
        shape[1],
        loadings.ctypes.data,
        basis.ctypes.data,
    )
    if not events["terms"].any():
        return replace(batch, events=events, observations=observations, basis=None, loadings=None)
    return replace(batch, events=events, observations=observations, basis=basis, loadings=loadings)
