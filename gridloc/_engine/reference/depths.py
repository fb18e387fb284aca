"""The ground above a source, the depths that fit, and the one that is given when many do."""

import numpy as np

from gridloc._core.types import Floats
from gridloc._engine.layout import Use
from gridloc._engine.reference.misfit import Problem
from gridloc._engine.reference.prediction import at_source
from gridloc._engine.reference.readings import Event, Readings
from gridloc._engine.reference.search import SCAN_DEPTHS, descend, lowest, polish, profile
from gridloc._engine.reference.volume import COST, DEPTH, nodes_at

#: χ² at 90% for one parameter; and the span of the depths that fit, where depth is unresolved.
DEPTH_LIMIT, UNRESOLVED_KM = 2.71, 30
#: The ground has settled within the first, and a station says nothing of it beyond the second.
SETTLED_KM, _GROUND_KM = 0.01, 150


def under_own_ground(event: Event, r: Readings, node: Floats) -> Event:
    """The model's surface or sea floor, if it has one. Or else a blend of the three nearest
    stations' ground, and sea level where they are too far away to tell."""
    tables, header = event.job.tables, event.job.tables.header
    ground_km = header.surface.at(*event.volume.coordinates(node)) if header.surface else np.nan
    if np.isnan(ground_km):
        stations, first = np.unique(r.station[r.station >= 0], return_index=True)
        km = r.distance_km[first]
        weight = (km <= min(np.sort(km)[:3][-1], _GROUND_KM)) / (km + 0.1) ** 2
        blend_km = weight @ tables.ground_km[stations] / (weight.sum() + 1e-30)
        ground_km = header.model.seafloor_km if header.model.seafloor_km > 0 else blend_km
    ground_km = min(ground_km, header.max_depth_km)
    return event if abs(ground_km - event.volume.ground_km) < SETTLED_KM else event.under(ground_km)


def likely_km(problem: Problem, basins: Floats, rise: float) -> tuple[float, float]:
    """The least and greatest depths that cost less than this much more than the best."""
    scan = profile(problem, basins[:1], DEPTH, problem.volume.depths(SCAN_DEPTHS))
    fit_km = [basins[0, DEPTH], *scan[scan[:, COST] - basins[0, COST] < rise, DEPTH]]
    return min(fit_km), max(fit_km)


def unresolved_km(problem: Problem, basins: Floats) -> tuple[float, float] | None:
    top_km, bottom_km = likely_km(problem, basins, DEPTH_LIMIT)
    return (top_km, bottom_km) if bottom_km - top_km > UNRESOLVED_KM else None


def at_default_depth(
    problem: Problem, origin: Floats, starts: Floats, fit_km: tuple[float, float]
) -> Floats | None:
    """At the depth that fits and is nearest to the default; None if that loses a pick, or runs
    to the end of the search."""
    event, r, grid = problem.event, problem.readings, problem.event.job.default_depths
    usual_km = grid.at(*event.volume.coordinates(origin)) if grid else np.nan
    depth_km = np.clip(np.nan_to_num(usual_km, nan=event.job.default_depth_km or 0), *fit_km)
    held = Problem(event.between(depth_km, depth_km), r, r.weight, source=origin)
    moved = polish(held, lowest(descend(held, nodes_at(starts, depth_km))))
    in_reach = (at_source(event, r, moved).reach == Use.USED)[r.use == Use.USED].all()
    runs_away = 0 < 0.999 * event.volume.radius_km < np.hypot(*moved[:2])
    return moved if in_reach and not runs_away else None
