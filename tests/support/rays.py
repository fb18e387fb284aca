"""Rays to compare with: TauP's, and the time that a model gives along a path."""

import numpy as np
import pandas as pd

from gridloc._core.geometry import length
from gridloc._core.phases import PHASE_NAMES, PHASES
from gridloc._tables.tables import predictor_of

EQUATOR = pd.DataFrame({"station": ["O"], "latitude": [0.0], "longitude": [0.0]})


def taup_rays(count, seed=0):
    """The earliest ray of each phase in ak135, from sources on the equator to EQUATOR."""
    from obspy.taup import TauPyModel

    taup, rows = TauPyModel("ak135"), []
    places = np.random.default_rng(seed).uniform(np.log([0.05, 1]), np.log([95, 650]), (count, 2))
    for distance, depth in np.exp(places):
        rays = taup.get_ray_paths(depth, distance, ["P", "p", "S", "s", "pP", "sP", "sS"])
        first = {ray.name if len(ray.name) > 1 else ray.name.upper(): ray for ray in rays[::-1]}
        rows += [
            ("O", name, 0.0, distance, depth, ray.takeoff_angle, ray.path["depth"].max())
            for name, ray in first.items()
        ]
    columns = ["station", "phase", "latitude", "longitude", "depth_km", "takeoff_deg", "bottom_km"]
    return pd.DataFrame(rows, columns=columns)


def arguments(tables, rows):
    """What a Predictor takes, for rows at its first station."""
    place = rows["latitude"].to_numpy(float), rows["longitude"].to_numpy(float)
    source = predictor_of(tables).header.earth.points(*place)
    phase = np.array([PHASE_NAMES.index(name) for name in rows["phase"]])
    return np.zeros(len(rows), int), phase, source, rows["depth_km"].to_numpy(float)


def time_along_s(model, earth, ray, phase):
    """In a 3-D model. Within a metre of an interface, a head wave has the faster side's speed."""
    kind, corners = PHASES[phase], earth.points(ray["latitude"], ray["longitude"])
    along = np.arange((len(ray) - 1) * 8 + 1) / 8

    def at(position):
        *point, depth = (np.interp(position, ray.index, a) for a in (*corners.T, ray["depth_km"]))
        return np.column_stack(point), depth

    point, depth_km = at((along[1:] + along[:-1]) / 2)
    columns = model.columns(*earth.coordinates(point))
    rising = np.cumsum(np.diff(at(along)[1]) >= 0) == 0
    is_p = np.where(rising, kind.leaves or kind.wave, kind.wave) == "P"
    speeds = np.where(is_p[:, None], columns.vp_km_s, columns.vs_km_s)
    sides_km = [-1e-3] if kind.above == "conrad" else [-1e-3, 1e-3]
    speed = [
        np.interp(z + sides_km, knots, v).max()
        for z, knots, v in zip(depth_km, columns.depth_km, speeds, strict=True)
    ]
    return (length(np.diff(earth.beneath(*at(along)), axis=0)) / speed).sum()


def excess_s(tables, model, rows):
    """The time along each row's ray, less its table's; NaN where there is no ray."""
    earth, excess = predictor_of(tables).header.earth, []
    for row in rows.itertuples():
        ray = tables.ray(row.station, row.phase, row.latitude, row.longitude, row.depth_km)
        along_s = time_along_s(model, earth, ray, row.phase) if len(ray) else np.nan
        excess.append(along_s - ray["time_s"].max())
    return np.array(excess)
