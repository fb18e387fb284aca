"""Building tables for a network."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gridloc import _options as options
from gridloc._errors import InputError, warn
from gridloc._formats import as_stations
from gridloc._geometry import KM_PER_DEG, Earth
from gridloc._models import LayeredModel, load_model
from gridloc._phases import PHASES, Phase, standard_name
from gridloc._progress import progress_bar
from gridloc._tables import cache, store
from gridloc._tables.axes import DistanceAxis, depth_axis, nearest_row, subdivide
from gridloc._tables.eikonal import Medium, floor_km, phase_times
from gridloc._tables.header import Header, sensor_depth_km
from gridloc._tables.rays import Rays, trace_rays
from gridloc._tables.tables import Tables
from gridloc._types import Floats, PathLike

FARTHEST_KM = max(phase.reach_deg for phase in PHASES.values()) * KM_PER_DEG
#: The solver's cells are this many times smaller than the stored ones, each way.
_REFINEMENT = 2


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
        return [phase for phase in PHASES.values() if not phase.leaves]
    labels = phases.split(",") if isinstance(phases, str) else phases
    names = {standard_name(label) for label in labels} - {""}
    if not names or names - set(PHASES):
        which = ", ".join(sorted(names - set(PHASES))) or "an empty list"
        raise InputError(f"no tables can be built for {which}; choose from {', '.join(PHASES)}")
    return [phase for phase in PHASES.values() if phase.name in names and not phase.leaves]


def _distances_km(header: Header, phase: Phase, parts: int) -> Floats:
    reach_km = min(header.max_distance_km, phase.reach_deg * KM_PER_DEG)
    axis, earth = header.distance_axis, header.earth
    return subdivide(
        earth.arc_km(axis.chords_km(axis.count(float(earth.chord_km(reach_km))))), parts
    )


def _solved_depths(header: Header, model: LayeredModel, reach_km: float) -> Floats:
    """The rows that rays can use: the depth limit is on what is stored, never on the solve."""
    depth_km = depth_axis(model)
    # No first arrival dives below both of its ends by more than the distance between them.
    ends_km = max(header.depth_km[-1], header.receiver_depth_km[-1], model.moho_km)
    return depth_km[: np.searchsorted(depth_km, ends_km + reach_km) + 1]


def _sheet(header: Header, phase: Phase, rung: int) -> tuple[str, int, store.Sheet, bool]:
    """One phase at one receiver depth."""
    model, distance_km = header.model, _distances_km(header, phase, _REFINEMENT)
    stored_km = distance_km[::_REFINEMENT]
    rows = max(nearest_row(header.depth_km, floor_km(model, phase)) + 1, 2)
    if phase.guided:
        time = np.outer(stored_km / header.lg_speed_km_s, np.ones(rows))
        return phase.name, rung, time.astype(np.float32), False

    depth_km = subdivide(_solved_depths(header, model, distance_km[-1]), _REFINEMENT)
    medium = Medium.sample(model, phase.wave, depth_km, header.earth)
    receiver = nearest_row(depth_km, header.receiver_depth_km[rung])
    time = phase_times(medium, model, phase, distance_km, receiver)
    time = time[::_REFINEMENT, ::_REFINEMENT][:, :rows]

    # The time has a cone at the sensor, which interpolates badly; time over distance has none.
    straight_km = medium.straight_km(stored_km, receiver)[:, ::_REFINEMENT][:, :rows]
    with np.errstate(divide="ignore", invalid="ignore"):
        slowness = time / straight_km
    if (row := receiver // _REFINEMENT) < rows:
        slowness[0, row] = slowness[1, row] if time[0, row] == 0 else np.nan
    return phase.name, rung, np.ascontiguousarray(slowness, np.float32), True


def _solve_into(path: Path, header: Header, phases: list[Phase], threads: int, shown: bool) -> None:
    rays: dict[str, Rays] = {}
    for wave in sorted({phase.wave for phase in phases}):
        distance_km = _distances_km(header, PHASES[wave], 1)
        depth_km = _solved_depths(header, header.model, distance_km[-1])
        medium = Medium.sample(header.model, wave, depth_km, header.earth)
        rays[wave] = trace_rays(medium, distance_km, len(header.depth_km))
    jobs = [(phase, rung) for phase in phases for rung in range(len(header.receiver_depth_km))]

    def sheets() -> Iterator[tuple[str, int, store.Sheet, bool]]:
        running: deque[Future] = deque()
        with ThreadPoolExecutor(threads) as pool, progress_bar("Tables", len(jobs), shown) as step:
            for done, job in enumerate(jobs, 1):
                running.append(pool.submit(_sheet, header, *job))
                while len(running) > (threads if done < len(jobs) else 0):
                    yield running.popleft().result()
                    step(1)

    store.write(path, replace(header, rays=rays), sheets())
