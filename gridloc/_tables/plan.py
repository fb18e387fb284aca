"""What a table job must solve, and which piece then serves each station and phase."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from gridloc._core.geometry import KM_PER_DEG
from gridloc._core.phases import PHASE_NAMES, PHASES
from gridloc._core.types import Bools
from gridloc._models import LayeredModel, Model, StationModels, VolumeModel
from gridloc._tables.axes import depth_axis
from gridloc._tables.header import Contents, Header, sensor_depth_km
from gridloc._tables.layered import LayeredSolver
from gridloc._tables.pieces import KEY, key_of
from gridloc._tables.polar import PolarGrid
from gridloc._tables.sector import Sector, facing
from gridloc._tables.tasks import LayeredTask, PolarTask, Task


@dataclass(frozen=True, eq=False)
class Plan:
    header: Header
    contents: Contents
    tasks: list[Task]

    @classmethod
    def of(cls, header: Header, model: Model, wanted: Bools) -> "Plan":
        """`wanted` is [station, phase]."""
        solver, receiver_km = background_solver(header), header.receiver_depth_km
        shared = np.zeros(len(PHASES), KEY)
        tasks: list[Task] = []
        for code in np.flatnonzero(wanted.any(0)):
            name = PHASE_NAMES[code]
            shared[code] = key = key_of(solver, receiver_km, name, *solver.depends_on(PHASES[name]))
            tasks.append(LayeredTask({name: key}, solver, receiver_km))

        by_station = np.where(wanted, shared, b"")
        for station, task in _own_tasks(header, model, wanted):
            by_station[station, [PHASE_NAMES.index(name) for name in task.keys]] = [
                *task.keys.values()
            ]
            tasks.append(task)
        return cls(header, Contents(shared, by_station), tasks)

    def keys(self) -> list[bytes]:
        return list(dict.fromkeys(key for task in self.tasks for key in task.keys.values()))

    def remaining(self, done: set[bytes]) -> list[Task]:
        """The tasks cut down to what is not done. Epochs of one site share their pieces."""
        seen, tasks = set(done), []
        for task in self.tasks:
            if keys := {name: key for name, key in task.keys.items() if key not in seen}:
                seen.update(keys.values())
                tasks.append(replace(task, keys=keys))
        return tasks


def background_solver(header: Header) -> LayeredSolver:
    return LayeredSolver(
        header.model,
        # Layers look the same from every centre of projection.
        replace(header.earth, centre=(0.0, 0.0)),
        header.distance_axis,
        header.max_distance_km,
        header.depth_km,
        header.lg_speed_km_s,
    )


def sectors(header: Header) -> list[Sector]:
    place = (header.stations[name].to_numpy(float) for name in ("latitude", "longitude"))
    return header.sectors or facing(header.region, header.earth, *place)


def _own_tasks(header: Header, model: Model, wanted: Bools) -> Iterator[tuple[int, Task]]:
    if isinstance(model, StationModels):
        yield from _layered_tasks(header, model, wanted)
    elif not isinstance(model, LayeredModel):
        yield from _polar_tasks(header, model, wanted)


def _layered_tasks(
    header: Header, model: StationModels, wanted: Bools
) -> Iterator[tuple[int, Task]]:
    sensors = zip(header.stations["station"], sensor_depth_km(header.stations), strict=True)
    for station, (code, sensor_km) in enumerate(sensors):
        if code in model.by_station and wanted[station].any():
            solver = replace(background_solver(header), model=model.by_station[code])
            rows_km = depth_axis(solver.model)
            receiver_km = rows_km[max(np.searchsorted(rows_km, sensor_km) - 1, 0) :][:2]
            fraction = float(np.interp(sensor_km, receiver_km, [0, 1]))
            site = key_of(solver, sensor_km)
            keys = {
                phase.name: key_of(site, phase.name, *solver.depends_on(phase))
                for phase in compress(PHASES.values(), wanted[station])
            }
            yield station, LayeredTask(keys, solver, receiver_km, fraction)


def _polar_tasks(header: Header, model: VolumeModel, wanted: Bools) -> Iterator[tuple[int, Task]]:
    stations, earth = header.stations, header.earth
    sites = zip(stations["latitude"], stations["longitude"], sensor_depth_km(stations), strict=True)
    for station, (site, sector) in enumerate(zip(sites, sectors(header), strict=True)):
        reach_km = min(header.range_3d_km or 0, sector.farthest_km)
        if sector.nearest_km >= reach_km or not wanted[station].any():
            continue
        grid = PolarGrid.covering(
            earth,
            header.depth_km,
            reach_km,
            header.max_depth_km,
            nearest_km=sector.nearest_km,
            sector_deg=sector.azimuths_deg,
            spacing=header.spacing or 1,
        )
        place = key_of(header.model_checksum, earth, site, grid)
        # P and S share no work, so apart they need half the memory and keep two cores busy.
        for wave in "PS":
            keys = {
                phase.name: key_of(place, phase.name)
                for phase, is_wanted in zip(PHASES.values(), wanted[station], strict=True)
                if is_wanted
                and phase.wave == wave
                and not (phase.guided or phase.distant)
                and sector.nearest_km < phase.reach_deg * KM_PER_DEG
            }
            if keys:
                yield station, PolarTask(keys, model, earth, site, grid)
