"""Times and rays for points that a user names."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from gridloc._core.errors import InputError, counted, warn
from gridloc._core.geometry import length
from gridloc._core.options import number
from gridloc._core.phases import DISTANT, GUIDED, PHASE_NAMES, PHASES, standard_name
from gridloc._core.types import Bools, Floats, Ints
from gridloc._io import match_stations
from gridloc._io.points import as_points
from gridloc._tables.predictor import Predictor
from gridloc._tables.tracing import RISES_AS


def timed(
    predictor: Predictor, typed: pd.DataFrame, refuse: Callable[[Bools, str], InputError]
) -> tuple[Ints, Ints, Floats, Floats]:
    """Each point's station, phase, source and time. `refuse` words an error about some rows."""
    header = predictor.header
    station, reason = match_stations(typed.assign(time=pd.NaT), header.stations, report=False)
    if (station < 0).any():
        raise refuse(station < 0, reason[(station < 0).argmax()])
    names = pd.Index([standard_name(label) for label in typed["phase"]])
    if (absent := ~names.isin(predictor.phases)).any():
        held = ", ".join(predictor.phases)
        raise refuse(absent, f"no table for phase {names[absent.argmax()]!r}; these hold {held}")
    phase = pd.Index(PHASE_NAMES).get_indexer(names)
    if (absent := ~predictor.covers(station, phase)).any():
        row = typed.iloc[absent.argmax()]
        raise refuse(absent, f"station {row.station} has no table for phase {row.phase!r}")

    start, depth_km = predictor.points[station], typed["depth_km"].to_numpy(float)
    source = header.earth.points(typed["latitude"].to_numpy(), typed["longitude"].to_numpy())
    tiles, index = predictor.tiles, predictor.verified_tiles(station, phase)
    where = length(source - start), header.earth.azimuth_deg(start, source), depth_km
    time, outside = tiles.look_up(index, *where)
    if header.range_3d_km:
        # The background serves past the 3-D range, and not in the sectors that a region left out.
        is_3d = (tiles.tiles["sheets_per_deg"][index] != 0) & ~tiles.interpolate(index, *where)[1]
        is_solved = ~(GUIDED | DISTANT)[phase]
        outside |= is_solved & ~is_3d & (header.earth.arc_km(where[0]) < header.range_3d_km)
    time *= 1 + predictor.stretch(station, phase, source, depth_km)
    outside |= (depth_km < header.depth_km[0]) | (depth_km > header.max_depth_km)
    if outside.any():
        count = counted(outside.sum(), "such point")
        warn(str(refuse(outside, f"outside the tables, so no time ({count})")))
    return station, phase, source, np.where(outside, np.nan, time)


def ray(
    predictor: Predictor,
    station: str,
    phase: str,
    latitude: float,
    longitude: float,
    depth_km: float,
) -> pd.DataFrame:
    network, _, code = str(station).rpartition(".")
    point = {
        "network": network,
        "station": code,
        "phase": phase,
        "latitude": number("the latitude", latitude, -90, 90),
        "longitude": number("the longitude", longitude, -360, 360),
        "depth_km": number("the depth in km", depth_km),
    }
    typed = as_points(pd.DataFrame([point]))[1]
    row, kind, source, time_s = timed(predictor, typed, lambda _, cause: InputError(cause))
    if PHASES[PHASE_NAMES[kind[0]]].guided:
        raise InputError(f"{phase} is guided by the crust and follows no ray; ask for Sg")
    rises_as, is_own = RISES_AS[kind[0]], (predictor.own_rows != predictor.shared_rows)[row[0]]
    if is_own[kind[0]] and not (is_own[rises_as] and predictor.own_rows[row[0], rises_as] >= 0):
        name = PHASE_NAMES[rises_as]
        raise InputError(f"{phase} rises from the Moho as {name}; build the tables with {name} too")
    # With no time of its own, the phase would be given the ray of its stand-in.
    kind[np.isnan(time_s)] = -1
    paths = predictor.paths(row, kind, source, typed["depth_km"].to_numpy(float))
    earth = predictor.header.earth
    points = paths.points(earth, predictor.points[row])
    north, east = earth.coordinates(points)
    share = 1 - paths.time_s / np.maximum(paths.time_s[:1], 1e-12)
    return pd.DataFrame(
        {
            "latitude": north,
            "longitude": east,
            "depth_km": paths.depth_km,
            "distance_km": earth.distance_km(source, points),
            "time_s": share * time_s,
        }
    )
