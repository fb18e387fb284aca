"""Tables kept by content, so that they are solved once."""

import hashlib
import os
from collections.abc import Callable
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np

import gridloc
from gridloc._errors import InputError, warn
from gridloc._geometry import Earth
from gridloc._phases import Phase
from gridloc._tables.header import Header
from gridloc._tables.store import FORMAT_VERSION
from gridloc._tables.tables import Tables

#: Raise this with any change to the times that the solver gives.
_SOLVER_REVISION = 2


def cache_folder() -> Path:
    if chosen := os.environ.get("GRIDLOC_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "gridloc"


def fetch(header: Header, phases: list[Phase], solve: Callable[[Path, Header], None]) -> Tables:
    """The cached tables for `header`, which `solve` writes if they are absent or damaged.

    1-D times do not depend on where the stations are, so the file names none and serves any
    network within its ladder of receiver depths.
    """
    own = {name: getattr(header, name) for name in ("earth", "model", "stations", "region")}
    shared = replace(
        header, earth=Earth(header.earth.shape), stations=header.stations[:0], region=None
    )
    path = cache_folder() / f"{_key(shared, phases)}.h5"
    if path.exists():
        try:
            tables = Tables(path, **own)
            tables._verify_all()
            return tables
        except InputError:
            warn(f"the cached tables {path} are damaged, and are being built again")
    try:
        solve(path, shared)
    except (InputError, PermissionError) as error:
        raise InputError(f"{error}; set GRIDLOC_CACHE to a folder for cached tables") from None
    return Tables(path, **own)


def _key(header: Header, phases: list[Phase]) -> str:
    digest = hashlib.sha256()
    for part in (
        *(gridloc.__version__, FORMAT_VERSION, _SOLVER_REVISION, header.earth.shape),
        *astuple(replace(header.model, name="")),
        *(header.max_distance_km, header.max_depth_km, header.lg_speed_km_s),
        *(header.distance_axis, header.depth_km, header.receiver_depth_km),
        [phase.name for phase in phases],
    ):
        digest.update(repr(part.tolist() if isinstance(part, np.ndarray) else part).encode())
    return digest.hexdigest()[:32]
