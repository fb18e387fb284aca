"""Building tables for a network."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gridloc import _options as options
from gridloc._errors import InputError, warn
from gridloc._formats import as_stations
from gridloc._geometry import KM_PER_DEG, Earth
from gridloc._models import load_model
from gridloc._phases import PHASES, Phase, standard_name
from gridloc._progress import progress_bar
from gridloc._tables import cache, store
from gridloc._tables.axes import DistanceAxis, depth_axis
from gridloc._tables.header import Header, sensor_depth_km
from gridloc._tables.layered import LayeredSolver, is_mean_slowness
from gridloc._tables.tables import Tables
from gridloc._types import PathLike

FARTHEST_KM = max(phase.reach_deg for phase in PHASES.values()) * KM_PER_DEG


def build_tables(
    stations: Any,
    model: PathLike = "ak135",
    phases: str | Sequence[str] | None = None,
    path: PathLike | None = None,
    *,
    earth: str = "wgs84",
    region: str | Sequence[float] | None = None,
    max_distance: str | float = "95deg",
    max_depth_km: float = options.DEEPEST_KM,
    lg_speed_km_s: float = 3.5,
    threads: int | None = None,
    progress: bool = False,
) -> Tables:
    """Solve travel-time tables for `stations`: a DataFrame, a file or an ObsPy Inventory.

    `model` is `ak135`, `iasp91` or a file. All phases are built unless some are named. The
    tables are written to `path`, or else kept in the cache and reused. `max_distance` is
    `"300km"`, `"20deg"` or a number of km, and `region` is south, north, west, east in degrees.
    """
    stations = as_stations(stations)
    wanted = _known_phases(phases)
    distance_km = options.distance_km("the maximum distance", max_distance)
    if distance_km > FARTHEST_KM:
        warn(f"tables end at {FARTHEST_KM / KM_PER_DEG:.0f}°, where the core's shadow begins")
    max_depth_km = options.number("the maximum depth in km", max_depth_km, 0, options.DEEPEST_KM)
    threads = options.thread_count(threads)

    layers = load_model(model)
    depth_km, sensor_km = depth_axis(layers), sensor_depth_km(stations)
    # Out to whole kilometres, so that much the same stations find the same tables in the cache.
    top = max(np.searchsorted(depth_km, np.ceil(sensor_km.min()) - 1, "right") - 1, 0)
    bottom = max(np.searchsorted(depth_km, np.ceil(sensor_km.max())), top + 1)
    header = Header(
        earth=Earth.about(earth, stations["latitude"], stations["longitude"]),
        model=layers,
        stations=stations.copy(),
        region=None if region is None else options.Region.parse(region),
        max_distance_km=min(distance_km, max(p.reach_deg for p in wanted) * KM_PER_DEG),
        max_depth_km=max_depth_km,
        lg_speed_km_s=options.number("the Lg speed in km/s", lg_speed_km_s, 1, 5),
        distance_axis=DistanceAxis(),
        depth_km=depth_km[: np.searchsorted(depth_km, max_depth_km) + 1],
        receiver_depth_km=depth_km[top : bottom + 1],
        rays={},
    )
    if path is not None:
        _solve_into(Path(path), header, wanted, threads, progress)
        return Tables(Path(path), stations=header.stations)
    return cache.fetch(
        header, wanted, lambda file, shared: _solve_into(file, shared, wanted, threads, progress)
    )


def _known_phases(phases: str | Sequence[str] | None) -> list[Phase]:
    if phases is None:
        return list(PHASES.values())
    labels = phases.split(",") if isinstance(phases, str) else phases
    names = {standard_name(label) for label in labels} - {""}
    if not names or names - set(PHASES):
        which = ", ".join(sorted(names - set(PHASES))) or "an empty list"
        raise InputError(f"no tables can be built for {which}; choose from {', '.join(PHASES)}")
    return [phase for phase in PHASES.values() if phase.name in names]


def _solve_into(path: Path, header: Header, phases: list[Phase], threads: int, shown: bool) -> None:
    solver = LayeredSolver(
        header.model,
        header.earth,
        header.distance_axis,
        header.max_distance_km,
        header.depth_km,
        header.lg_speed_km_s,
    )
    rays = {legs: solver.rays(legs) for legs in sorted({phase.legs for phase in phases})}

    def solve(phase: Phase) -> list[store.Sheet]:
        return list(solver.sheets(phase, header.receiver_depth_km))

    def sheets() -> Iterator[tuple[str, int, store.Sheet, bool]]:
        with (
            ThreadPoolExecutor(threads) as pool,
            progress_bar("Tables", len(phases), shown) as step,
        ):
            for phase, solved in zip(phases, pool.map(solve, phases), strict=True):
                for rung, sheet in enumerate(solved):
                    yield phase.name, rung, sheet, is_mean_slowness(phase)
                step(1)

    store.write(path, replace(header, rays=rays), sheets())
