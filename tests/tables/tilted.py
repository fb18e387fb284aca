"""A 3-D model whose times have a closed form: one gradient, tilted in all three axes."""

import numpy as np
import pandas as pd

from tests.support.straight_rays import KM_PER_DEG, stations_at

GRADIENT, VP_VS = np.array([0.006, -0.004, 0.01]), 1.75
MODEL_TOML = f"""
origin = [0, 0]
radius_km = 200
vp_vs = {VP_VS}
[[layers]]
vp = 5.6
vp_gradient_east = {GRADIENT[0]}
vp_gradient_north = {GRADIENT[1]}
vp_gradient = {GRADIENT[2]}
[[layers]]
top = 60
vp = 8.0
interface = "moho"
"""
STATIONS = stations_at([-30, 25, 35, -20, 0], [-25, -30, 20, 30, 3])
#: Small and coarse, so that a table takes a fraction of a second.
QUICK = {"earth": "flat", "max_distance": "80km", "max_depth_km": 20, "spacing": 3}


def exact_s(points, stations=STATIONS):
    """On a flat Earth, for rows of station, phase, latitude, longitude and depth_km."""

    def place_km(rows):
        level = rows[["longitude", "latitude"]].to_numpy(float) * KM_PER_DEG
        return np.column_stack([level, rows["depth_km"]])

    source = place_km(points)
    sensor = place_km(stations.set_index("station").loc[points["station"]].assign(depth_km=0))
    speeds, g = (5.6 + source @ GRADIENT) * (5.6 + sensor @ GRADIENT), np.linalg.norm(GRADIENT)
    p_s = np.arccosh(1 + g**2 * ((source - sensor) ** 2).sum(1) / (2 * speeds)) / g
    return p_s * np.where(points["phase"] == "S", VP_VS, 1)


def paths(events, stations=STATIONS, phases="PS"):
    pairs = events.merge(stations[["station"]], "cross")
    return pairs.merge(pd.DataFrame({"phase": list(phases)}), "cross")


def picks_of(rows, seconds):
    time = rows["time"] + pd.to_timedelta(np.asarray(seconds), unit="s")
    return rows[["event_id", "station", "phase"]].assign(time=time)
