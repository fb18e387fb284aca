"""First arrivals in flat, uniform layers, from closed forms that owe nothing to gridloc."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.support.straight_rays import KM_PER_DEG, events_at, stations_at


class Crust(NamedTuple):
    top_km: np.ndarray
    vp: np.ndarray
    vs: np.ndarray

    def scaled(self, factor):
        return self._replace(vp=self.vp * factor, vs=self.vs * factor)

    def write(self, path):
        """The last layer is the mantle."""
        table = pd.DataFrame({"depth_km": self.top_km, "vp": self.vp, "vs": self.vs})
        table.assign(interface=[""] * (len(table) - 1) + ["moho"]).to_csv(path, index=False)
        return path


FOUR_LAYERS = Crust(
    *np.array([[0, 4, 10, 20, 32], [5.0, 5.8, 6.2, 6.8, 8.0], [2.85, 3.35, 3.6, 3.85, 4.55]])
)


def first_arrivals_s(top_km, speed, distance_km, depth_km):
    """At the surface: the direct wave, or a head wave along any interface beneath the source."""
    thickness_km, slowness = np.diff(top_km, append=np.inf), 1 / speed
    above_km = (depth_km[:, None] - top_km).clip(0, thickness_km)

    def ray(legs_km, p):
        steep = np.sqrt((slowness**2 - p[:, None] ** 2).clip(1e-18))
        return (legs_km * p[:, None] / steep).sum(1), (legs_km * steep).sum(1) + p * distance_km

    low, high = np.zeros(len(depth_km)), np.where(above_km > 0, slowness, np.inf).min(1)
    for _ in range(50):
        middle = (low + high) / 2
        is_short = ray(above_km, middle)[0] < distance_km
        low, high = np.where(is_short, middle, low), np.where(is_short, high, middle)
    time_s = ray(above_km, low)[1]
    for layer in range(1, len(top_km)):
        legs_km = np.where(np.arange(len(top_km)) < layer, 2 * thickness_km - above_km, 0)
        critical_km, head_s = ray(legs_km, np.full(len(depth_km), slowness[layer]))
        exists = (depth_km <= top_km[layer]) & (critical_km <= distance_km)
        time_s = np.where(exists, np.minimum(time_s, head_s), time_s)
    return time_s


def network(events, stations, half_km, deepest_km, seed=0):
    """Synthetic events and stations, spread evenly over a square about latitude 0, longitude 0."""
    random = np.random.default_rng(seed)
    sites = stations_at(*random.uniform(-half_km, half_km, (2, stations)))
    places = random.uniform(-0.85 * half_km, 0.85 * half_km, (2, events))
    return events_at(*places, random.uniform(1, deepest_km, events)), sites


def timed_picks(events, stations, seconds, noise_s=0.05, seed=0):
    """`seconds` is [event, station, (P, S)]."""
    picks = events[["event_id", "time"]].merge(stations[["station"]], "cross")
    picks = picks.merge(pd.DataFrame({"phase": ["P", "S"]}), "cross")
    seconds = np.ravel(seconds) + np.random.default_rng(seed).normal(0, noise_s, len(picks))
    picks["time"] += pd.to_timedelta((seconds * 1e9).round().astype(np.int64), unit="ns")
    return picks[["event_id", "station", "phase", "time"]]


def plane_km(places):
    return places[["longitude", "latitude"]].to_numpy(float) * KM_PER_DEG


def layered_picks(crust, events, stations, delay_s=0.0, **noise):
    """For `--earth flat`. `delay_s` is [station, (P, S)]."""
    km = np.linalg.norm(plane_km(events)[:, None] - plane_km(stations), axis=2)
    depth_km = events["depth_km"].to_numpy().repeat(len(stations))
    seconds = [first_arrivals_s(crust.top_km, v, km.ravel(), depth_km) for v in crust[1:]]
    return timed_picks(
        events, stations, np.stack(seconds, 1).reshape(*km.shape, 2) + delay_s, **noise
    )
