"""The tables that a set of picks needs."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridloc._core.geometry import KM_PER_DEG
from gridloc._core.options import DEEPEST_KM, Region, distance_km, thread_count
from gridloc._core.phases import DISTANT, FAMILY, FIRST_P, PHASE_NAMES, PHASES, stand_ins
from gridloc._core.types import Bools, Ints, PathLike
from gridloc._models import LayeredModel, StationModels, VolumeModel, load_any_model
from gridloc._tables import cache
from gridloc._tables.build import RANGE_3D, describe, has_sea, reach_km
from gridloc._tables.coverage import Coverage, Discs
from gridloc._tables.header import Header
from gridloc._tables.job import Job
from gridloc._tables.plan import Plan, sectors
from gridloc._tables.polar.mesh import polar_points
from gridloc._tables.predictor import Predictor
from gridloc._tables.tables import predictor_of

#: Past this, a wave through the mantle comes from any depth, under even the thickest crust.
_CRITICAL_KM = 350.0
#: From here on, SKS comes before S.
_BEHIND_CORE_KM = 80 * KM_PER_DEG
_PWP = PHASE_NAMES.index("pwP")
#: How a region's discs are grown to what its search needs, and to what is solved for it. The second
#: allows for the event's move from 1-D to 3-D, so that few sectors are solved twice.
_NEEDED, _AMPLE = (1.0, 1.1, 3.0), (2.0, 1.4, 15.0)

#: Locates the events with the tables that it is given.
Scout = Callable[[Predictor], Iterable[Discs]]


def tables_for_picks(
    stations: pd.DataFrame,
    station: Ints,
    phase: Ints,
    *,
    region: Region | None,
    max_depth_km: float | None,
    max_distance_km: float | None,
    model: PathLike = "ak135",
    model_format: str | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    backend: str = "cpu",
    progress: bool = False,
    scout: Scout | None = None,
    **options: Any,
) -> tuple[Predictor, Ints]:
    """Cached tables for the picked stations and phases, and each pick's station in them.

    1-D tables are small, so they are built whole, whatever the limits on the search, and serve
    again under other limits. 3-D tables go only as far and as deep as the search; and
    with no region, only where `scout` finds the events.
    """
    picked = np.unique(station[station >= 0]) if (station >= 0).any() else np.zeros(1, np.int64)
    station = np.where(station < 0, -1, np.searchsorted(picked, station))
    pairs, known = np.zeros((len(picked), len(PHASES)), bool), (station >= 0) & (phase >= 0)
    pairs[station[known], phase[known]] = True

    loaded = load_any_model(model, model_format)
    is_layered = isinstance(loaded, LayeredModel | StationModels) or not pairs.any()
    if not is_layered:
        options["region"] = region
        options["max_depth_km"] = DEEPEST_KM if max_depth_km is None else max(max_depth_km, 0)
        range_km = distance_km("the 3-D range", options.get("range_3d", RANGE_3D))
        options["range_3d"] = min(range_km, 1.05 * (max_distance_km or range_km))
    elif not isinstance(loaded, LayeredModel | StationModels):
        loaded = loaded.background
    header = describe(stations.iloc[picked], loaded, **options)
    distant = _distant_phases(pairs, header) & DISTANT
    if distant.any():
        header = replace(header, max_distance_km=reach_km(PHASES))

    def fetch(header: Header, outgrown: Path | None = None) -> Predictor:
        wanted = _whole_families(pairs) if is_layered else _with_stand_ins(pairs, header)
        if not isinstance(loaded, LayeredModel | StationModels):
            # Analysts often read pwP as pP, and its time in the water would count as depth.
            wanted[:, _PWP] |= _faces_sea(loaded, header, pairs @ FAMILY[:, _PWP])
        wanted[:, DISTANT] = distant[DISTANT]
        wanted[:, _PWP] &= has_sea(loaded) or pairs[:, _PWP].any()
        # Distant phases' stand-ins, and the names that they may be given.
        wanted[pairs[:, distant].any(1), FIRST_P] = True
        plan = Plan.of(header, loaded, wanted)
        # The search's backend allows a GPU for the tables, and does not insist on one.
        solves_on = "auto" if backend in ("auto", "cuda") and scheduler is None else "cpu"
        job = Job(plan, thread_count(threads), scheduler, progress=progress, backend=solves_on)
        return predictor_of(cache.fetch(job, outgrown))

    if is_layered or region or not scout:
        return fetch(header), station
    return _scouted(fetch, header, scout, with_depth=max_depth_km is None), station


def _scouted(
    fetch: Callable[[Header, Path | None], Predictor],
    header: Header,
    scout: Scout,
    with_depth: bool,
) -> Predictor:
    """Begins with the 1-D background alone, and widens sectors until they hold every region."""
    coverage, outgrown = Coverage.none(len(header.stations)), None
    while True:
        limits: dict[str, Any] = {"sectors": coverage.sectors()}
        if with_depth and coverage.deepest_km:
            rows = np.searchsorted(header.depth_km, coverage.deepest_km) + 1
            limits |= {"max_depth_km": coverage.deepest_km, "depth_km": header.depth_km[:rows]}
        tables = fetch(replace(header, **limits), outgrown)
        needed = ample = Coverage.none(len(header.stations))
        about = header.earth, tables.points, header.range_3d_km or 0
        for discs in scout(tables):
            needed |= Coverage.of(discs.grown(*_NEEDED), *about)
            ample |= Coverage.of(discs.grown(*_AMPLE), *about)
        if not (wider := coverage.widened(needed, ample)):
            return tables
        coverage, outgrown = wider, tables.path if coverage.faces.any() else None
        del tables  # which would count as a use of the file


def _whole_families(pairs: Bools) -> Bools:
    """At every station: P, S, and whatever a picked branch or depth phase may be renamed to."""
    is_first = np.isin(PHASE_NAMES, ["P", "S"])
    picked = pairs.any(0) & ~is_first & ~DISTANT
    return np.tile(is_first | FAMILY[picked].any(0), (len(pairs), 1))


def _distant_phases(pairs: Bools, header: Header) -> Bools:
    """Those picked, with their families. Where stations lie so far apart that some may be behind
    the core, also those that are read as P or S."""
    earth, picked = header.earth, pairs.any(0)
    if earth.shape == "flat":
        return np.zeros_like(picked)
    points = earth.points(*header.stations[["latitude", "longitude"]].to_numpy(float).T)
    farthest = points[earth.distance_km(points[0], points).argmax()]
    is_global = earth.distance_km(farthest, points).max() > _BEHIND_CORE_KM
    return FAMILY[picked & (DISTANT | is_global)].any(0)


def _with_stand_ins(pairs: Bools, header: Header) -> Bools:
    wanted = pairs.copy()
    is_near = np.array([sector.nearest_km < _CRITICAL_KM for sector in sectors(header)])
    for code, phase in enumerate(PHASES.values()):
        needs = pairs[:, code] & (is_near | (phase.below != "moho"))
        wanted |= np.outer(needs, np.isin(PHASE_NAMES, stand_ins(phase.name)))
    return wanted


def _faces_sea(model: VolumeModel, header: Header, among: Bools) -> Bools:
    """Those of these stations whose sectors hold ground below sea level."""
    earth, is_wet, parts = header.earth, np.zeros_like(among), sectors(header)
    sites = earth.points(*header.stations[["latitude", "longitude"]].to_numpy(float).T)
    for station in np.flatnonzero(among):
        nearest_km, farthest_km, azimuths_deg = parts[station]
        if nearest_km < (end_km := min(farthest_km, header.range_3d_km or 0)):
            first_deg, width_deg = azimuths_deg or (0, 360)
            rings_km = np.linspace(nearest_km, end_km, 32)
            points = polar_points(
                earth, sites[station], rings_km, first_deg + np.linspace(0, width_deg, 32)
            )
            is_wet[station] = (
                model.columns(*earth.coordinates(points.reshape(-1, 3))).surface_km > 0
            ).any()
    return is_wet
