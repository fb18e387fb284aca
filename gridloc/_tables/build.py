"""Building tables for a network."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridloc._core import options
from gridloc._core.errors import InputError, warn
from gridloc._core.geometry import KM_PER_DEG, Earth
from gridloc._core.phases import MANTLE_DEG, PHASE_NAMES, PHASES, standard_name
from gridloc._core.types import Floats, PathLike
from gridloc._io import as_stations
from gridloc._models import LayeredModel, Model, StationModels, load_any_model
from gridloc._models.fit import check_fit
from gridloc._tables import cache
from gridloc._tables.axes import DistanceAxis, depth_axis
from gridloc._tables.backends import checked_backend
from gridloc._tables.header import Header, Kind, sensor_depth_km
from gridloc._tables.job import Job
from gridloc._tables.pieces import digest
from gridloc._tables.plan import Plan, sectors
from gridloc._tables.polar import volume_depth_axis
from gridloc._tables.surface import surface_map
from gridloc._tables.tables import Tables

RANGE_3D, LG_SPEED_KM_S = "25deg", 3.5


def build_tables(
    stations: Any,
    model: PathLike = "ak135",
    phases: str | Sequence[str] | None = None,
    path: PathLike | None = None,
    *,
    stations_format: str | None = None,
    model_format: str | None = None,
    earth: str = "wgs84",
    region: str | Sequence[float] | None = None,
    max_distance: str | float = "180deg",
    max_depth_km: float = options.DEEPEST_KM,
    lg_speed_km_s: float = LG_SPEED_KM_S,
    range_3d: str | float = RANGE_3D,
    spacing: float = 1.0,
    backend: str = "auto",
    threads: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
    progress: bool = False,
) -> Tables:
    """Solve travel-time tables for `stations`: a DataFrame, a file or an ObsPy Inventory.

    `model` is `ak135`, `iasp91`, a file or a folder. All phases are built unless some are named.
    The tables are written to `path`, or else kept in the cache; either way, what is there already
    is not solved again. A distance is `"300km"`, `"20deg"` or a number of km, and `region` is
    south, north, west, east in degrees. The two formats are named in place of detection.

    A 3-D model is solved out to `range_3d`, on grids whose steps `spacing` multiplies. `resume`
    carries on a job that was stopped, and `scheduler` is the address of a Dask cluster.
    `backend` is `auto`, `cuda` or `cpu`; only 3-D tables are solved on a GPU.
    """
    stations = as_stations(stations, stations_format)
    distance_km = options.distance_km("the maximum distance", max_distance)
    backend = checked_backend(backend, scheduler)
    loaded = load_any_model(model, model_format)
    names = (
        _usual_phases(loaded, earth, distance_km) if phases is None else named_phases(phases, earth)
    )
    header = describe(
        stations,
        loaded,
        earth=earth,
        region=None if region is None else options.Region.parse(region),
        max_distance_km=min(distance_km, reach_km(names)),
        max_depth_km=max_depth_km,
        lg_speed_km_s=lg_speed_km_s,
        range_3d=range_3d,
        spacing=spacing,
    )
    plan = Plan.of(header, loaded, np.tile(np.isin(PHASE_NAMES, names), (len(stations), 1)))
    job = Job(plan, options.thread_count(threads), scheduler, resume, progress, backend)
    if path is None:
        return cache.fetch(job)
    job.write(Path(path))
    return Tables(Path(path), header)


def describe(
    stations: pd.DataFrame,
    model: Model,
    *,
    earth: str = "wgs84",
    region: options.Region | None = None,
    max_distance_km: float = MANTLE_DEG * KM_PER_DEG,
    max_depth_km: float = options.DEEPEST_KM,
    lg_speed_km_s: float = LG_SPEED_KM_S,
    range_3d: str | float = RANGE_3D,
    spacing: float = 1.0,
) -> Header:
    """Checks the settings, and lays out the axes that all stations share."""
    max_depth_km = options.number("the maximum depth in km", max_depth_km, 0, options.DEEPEST_KM)
    range_km = min(options.distance_km("the 3-D range", range_3d), max_distance_km)
    spacing = options.number("the spacing factor", spacing, 0.1, 10)
    layers = (
        model if isinstance(model, LayeredModel) else replace(model.background, name=model.name)
    )
    check_fit(model, stations)
    kind, checksum = identify(model)

    depth_km = volume_depth_axis(layers, spacing) if kind == "3-D" else depth_axis(layers)
    header = Header(
        earth=Earth.about(earth, stations["latitude"], stations["longitude"]),
        model=layers,
        model_kind=kind,
        model_checksum=checksum,
        stations=stations.copy(),
        region=region,
        max_distance_km=max_distance_km,
        max_depth_km=max_depth_km,
        lg_speed_km_s=options.number("the Lg speed in km/s", lg_speed_km_s, 1, 5),
        range_3d_km=range_km if kind == "3-D" else None,
        spacing=spacing if kind == "3-D" else None,
        distance_axis=DistanceAxis(),
        depth_km=depth_km[: np.searchsorted(depth_km, max_depth_km) + 1],
        receiver_depth_km=receiver_depths_km(layers, stations),
    )
    _check_region(header)
    if isinstance(model, LayeredModel | StationModels):
        return header
    return replace(header, surface=surface_map(model, header))


def receiver_depths_km(layers: LayeredModel, stations: pd.DataFrame) -> Floats:
    """Out to whole kilometres, so that much the same stations find the same tables in the cache."""
    rows_km, sensor_km = depth_axis(layers), sensor_depth_km(stations)
    top = max(np.searchsorted(rows_km, np.ceil(sensor_km.min()) - 1, "right") - 1, 0)
    bottom = max(np.searchsorted(rows_km, np.ceil(sensor_km.max())), top + 1)
    return rows_km[top : bottom + 1]


def _check_region(header: Header) -> None:
    """A region typed in the wrong order would otherwise give tables that hold nothing of use."""
    nearest_km = min(sector.nearest_km for sector in sectors(header))
    apart = (
        f"the region {header.region} (south, north, west, east) is about {nearest_km:,.0f} km "
        "from the nearest station"
    )
    if nearest_km >= header.max_distance_km:
        raise InputError(f"{apart}, but the tables end at {header.max_distance_km:,.0f} km")
    if header.range_3d_km and nearest_km >= header.range_3d_km:
        warn(f"{apart}, which is past the 3-D range, so only the model's 1-D background is used")


def identify(model: Model) -> tuple[Kind, str]:
    if isinstance(model, LayeredModel):
        return "1-D", digest(model)
    if isinstance(model, StationModels):
        return "1-D for each station", digest(sorted(model.by_station.items()), model.background)
    return "3-D", digest(model.checksum, model.background)


def reach_km(names: Iterable[str]) -> float:
    return max(PHASES[name].reach_deg for name in names) * KM_PER_DEG


def has_sea(model: Model) -> bool:
    """Or may have."""
    if isinstance(model, StationModels):
        return any(map(has_sea, [model.background, *model.by_station.values()]))
    return not isinstance(model, LayeredModel) or model.seafloor_km > 0


def _usual_phases(model: Model, earth: str, distance_km: float) -> list[str]:
    """Tables that end before the core's shadow have no distant phases."""
    is_global = earth != "flat" and distance_km > MANTLE_DEG * KM_PER_DEG
    return [
        name
        for name, phase in PHASES.items()
        if (is_global or not phase.distant) and (has_sea(model) or not phase.through_water)
    ]


def named_phases(phases: str | Sequence[str], earth: str) -> list[str]:
    labels = phases.split(",") if isinstance(phases, str) else phases
    names = {standard_name(str(label)) for label in labels} - {""}
    if not names or names - set(PHASES):
        which = ", ".join(sorted(names - set(PHASES))) or "an empty list"
        raise InputError(f"no tables can be built for {which}; choose from {', '.join(PHASES)}")
    if earth == "flat" and (distant := sorted(name for name in names if PHASES[name].distant)):
        raise InputError(f"a flat Earth has no {', '.join(distant)}; use --earth wgs84 or sphere")
    return list(names)
