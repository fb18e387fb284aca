"""A table file from NonLinLoc's time grids."""

import glob
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gridloc._core.errors import InputError, warn
from gridloc._core.files import check_free
from gridloc._core.options import DEEPEST_KM, HIGHEST_KM, Region, number
from gridloc._core.phases import PHASES, standard_name
from gridloc._core.types import Floats, PathLike
from gridloc._exchange.time_grid import TimeGrid
from gridloc._io import as_stations
from gridloc._models import load_model
from gridloc._models.lateral.nlloc_files import read_header
from gridloc._models.lateral.projections import Transform
from gridloc._tables.build import describe
from gridloc._tables.given import write_given
from gridloc._tables.tables import Tables

_SAME_SITE_KM = 0.002


def import_tables(
    grids: PathLike | Sequence[PathLike],
    path: PathLike,
    *,
    transform: str | None = None,
    vp_vs: float | None = None,
    overwrite: bool = False,
) -> Tables:
    """Make a table file from NonLinLoc time grids: their files, a folder, or their names' root.

    `transform` is a TRANS statement, for grids whose headers have none. With `vp_vs`, a station
    that has only a P grid gets S times too.
    """
    check_free([Path(path)], overwrite)
    stated = None if transform is None else Transform.parse("transform", transform)
    found = _by_pair(_header_files(grids), stated)
    if vp_vs is not None:
        ratio = number("vp_vs", vp_vs, 1.1, 10)
        for (label, phase), grid in list(found.items()):
            if phase == "P":
                found.setdefault((label, "S"), replace(grid, phase=PHASES["S"], factor=ratio))
    every = list(found.values())
    sites = _sites(every)
    stations = pd.DataFrame(
        [(label, *grid.site, -1000 * grid.site_km[2]) for label, grid in sites.items()],
        columns=["station", "latitude", "longitude", "elevation_m"],
    )
    depth_km = _shared_depths(every)
    header = describe(
        as_stations(stations),
        replace(load_model("ak135"), name="NonLinLoc time grids"),
        region=_shared_region(every),
        max_depth_km=depth_km[-1],
    )
    earth = header.earth
    reach_km = max(grid.reach_km(earth) for grid in every)
    row = {label: i for i, label in enumerate(header.stations["station"])}
    polar = ((grid, grid.polar_grid(earth, depth_km)) for grid in every)
    return write_given(
        Path(path),
        replace(header, depth_km=depth_km, max_distance_km=reach_km),
        ((row[grid.label], nodes, grid.on(nodes, earth)) for grid, nodes in polar),
    )


def _header_files(grids: PathLike | Sequence[PathLike]) -> list[Path]:
    files = []
    for path in map(Path, [grids] if isinstance(grids, str | os.PathLike) else grids):
        if path.is_file() and path.suffix in (".hdr", ".buf"):
            files.append(path.with_suffix(".hdr"))
            continue
        folder, root = (path, "") if path.is_dir() else (path.parent, glob.escape(path.name) + ".")
        if not (matches := sorted(folder.glob(f"{root}*.time.hdr"))):
            raise InputError(f"{path}: no NonLinLoc time grids, named like ROOT.P.STA.time.hdr")
        files += matches
    return list(dict.fromkeys(files))


def _by_pair(files: list[Path], stated: Transform | None) -> dict[tuple[str, str], TimeGrid]:
    found: dict[tuple[str, str], TimeGrid] = {}
    for file in files:
        header = read_header(file)
        if header.station is None or header.kind not in ("TIME", "TIME2D"):
            warn(f"{file} is left out: it is a {header.kind} grid, not one of times")
            continue
        label, *site_km = header.station
        written = file.name.removesuffix(".time.hdr").removesuffix(f".{label}").rpartition(".")[2]
        phase = standard_name(written)
        if phase not in PHASES or PHASES[phase].distant or label == "DEFAULT":
            warn(f"{file} is left out: its name gives no station, or no phase that can be imported")
            continue
        if min(header.shape[header.kind == "TIME2D" :]) < 2:
            raise InputError(f"{file}: a time grid needs at least two nodes along each axis")
        if (transform := stated or header.transform) is None:
            raise InputError(
                f'{file} has no TRANSFORM; give one, as in --transform "SIMPLE 46 8 0"'
            )
        if earlier := found.get((label, phase)):
            raise InputError(
                f"{earlier.path} and {file} both give {phase} at {label}; name one root"
            )
        found[label, phase] = TimeGrid(
            file, header, transform, PHASES[phase], label, np.array(site_km)
        )
    if not found:
        raise InputError("none of those files is a time grid that can be used")
    return found


def _sites(grids: list[TimeGrid]) -> dict[str, TimeGrid]:
    """One grid of each station."""
    sites: dict[str, TimeGrid] = {}
    for grid in grids:
        first = sites.setdefault(grid.label, grid)
        apart_km = np.r_[
            100 * np.subtract(first.site, grid.site), first.site_km[2] - grid.site_km[2]
        ]
        if abs(apart_km).max() > _SAME_SITE_KM:
            raise InputError(f"{first.path} and {grid.path} put {grid.label} in different places")
    return sites


def _shared_depths(grids: list[TimeGrid]) -> Floats:
    """The rows of the finest grid that all the others span."""
    axes = [grid.header.axis(2).round(6) for grid in grids]
    top_km, bottom_km = (
        max(HIGHEST_KM, *(z[0] for z in axes)),
        min(DEEPEST_KM, *(z[-1] for z in axes)),
    )
    finest = min(axes, key=lambda z: z[1] - z[0])
    depth_km = finest[(finest >= top_km) & (finest <= bottom_km)]
    if len(depth_km) < 2 or depth_km[-1] < 0:
        raise InputError("the grids share no range of depths below sea level")
    return depth_km


def _shared_region(grids: list[TimeGrid]) -> Region | None:
    """The box that all the 3-D grids cover, if they have one."""
    boxes = [grid.region() for grid in grids if not grid.is_2d]
    shared = next(iter(boxes), None)
    for box in boxes:
        shared = shared and shared.inside(box)
    return shared and Region(*(round(float(limit), 6) for limit in shared))
