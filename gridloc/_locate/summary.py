"""A fitted chunk, as columns of origins and arrivals."""

from dataclasses import dataclass

import numpy as np

from gridloc._locate.frames import on_region_edge
from gridloc._locate.passes import Fitting
from gridloc._locate.quality import depth_unresolved, gaps_deg, rival_minima
from gridloc._locate.readings import State
from gridloc._types import Bools, Floats, Ints

Columns = dict[str, np.ndarray]
FLAGS = ("edge", "depth_fixed", "depth_unresolved", "multiple_minima", "poor_fit")
#: Residuals this many times their expected size mean that a pick or the model is wrong.
_POOR_FIT = 3.0


@dataclass(frozen=True)
class Summary:
    """Times are seconds after the event's reference time."""

    origins: Columns
    arrivals: Columns
    minima: Columns


def summarise(fit: Fitting, tile_phase: Ints) -> Summary:
    groups, found, earth = fit.groups, fit.found, fit.frames.earth
    event, best = groups.event, found.outcomes["basin"][:, 0]
    source, depth_km = fit.hypocentres()
    latitude, longitude = earth.coordinates(source)
    distance_km = earth.distance_km(source[event], fit.stations)
    azimuth_deg = earth.azimuth_deg(source[event], fit.stations)

    used = fit.state == State.USED
    residual_s = np.where(found.sources < 0, np.nan, found.residuals.astype(float))
    square = np.where(used, residual_s**2, 0)
    weight = np.where(used, fit.batch.observations["weight"].astype(float) ** 2, 0)
    # The stated errors are taken as the least that the errors can be.
    variance = np.maximum(groups.sum(square * weight) / np.maximum(fit.picks - fit.unknowns, 1), 1)
    once = groups.distinct(fit.readings.station, used)
    gap_deg, secondary_gap_deg = gaps_deg(event[once], azimuth_deg[once], groups.size)
    rivals = rival_minima(found.outcomes, variance) & fit.enough[:, None]

    origins = {
        "located": fit.enough & np.isfinite(best["cost"]),
        "time_s": best["time"].astype(float),
        "latitude": latitude,
        "longitude": longitude,
        "depth_km": depth_km,
        "rms_s": np.sqrt(groups.sum(square) / np.maximum(fit.picks, 1)),
        "n_used": fit.picks,
        "n_stations": fit.station_count,
        "gap_deg": gap_deg,
        "secondary_gap_deg": secondary_gap_deg,
        "nearest_km": groups.min(np.where(used, distance_km, np.inf)),
        "edge": _on_edge(fit, latitude, longitude, distance_km),
        "depth_fixed": fit.unknowns == 3,
        "depth_unresolved": fit.held | depth_unresolved(fit.batch.events, found.outcomes, variance),
        "multiple_minima": rivals.any(axis=1),
        "poor_fit": variance > _POOR_FIT**2,
    }
    arrivals = {
        "row": fit.readings.row,
        "state": fit.state,
        "phase": np.where(found.sources < 0, fit.readings.phase, tile_phase[found.sources.clip(0)]),
        "distance_km": distance_km,
        "azimuth_deg": azimuth_deg,
        "residual_s": residual_s,
        "weight": weight / np.maximum(groups.max(weight), 1e-300)[event],
        "error_s": fit.sigma_s,
        "beyond_model": used
        & fit.tables._beyond_model(fit.readings.phase, distance_km, depth_km[event]),
    }

    owner, basin = np.nonzero(rivals)[0], found.outcomes["basin"][rivals]
    latitude, longitude = earth.coordinates(fit.frames.points(owner, basin["x"], basin["y"]))
    minima = {
        "event": fit.readings.event[groups.first[owner]],
        "time_s": basin["time"].astype(float),
        "latitude": latitude,
        "longitude": longitude,
        "depth_km": basin["depth"].astype(float),
        "misfit_rise": (basin["cost"] - best["cost"][owner]).astype(float),
    }
    return Summary(origins, arrivals, minima)


def _on_edge(fit: Fitting, latitude: Floats, longitude: Floats, distance_km: Floats) -> Bools:
    events, best = fit.batch.events, fit.found.outcomes["basin"][:, 0]
    room_km = np.minimum(best["depth"] - events["top_km"], events["bottom_km"] - best["depth"])
    edge = (fit.unknowns == 4) & (room_km < 0.005)
    edge |= np.hypot(best["x"], best["y"]) > 0.999 * events["radius_km"]
    # The volume also ends where the table of a pick that is in use does.
    reach_km = fit.tables._reach_km(fit.readings.station, fit.readings.phase)
    edge |= fit.groups.any((fit.state == State.USED) & (distance_km > 0.999 * reach_km))
    if fit.settings.region:
        edge |= on_region_edge(fit.settings.region, latitude, longitude)
    return edge
