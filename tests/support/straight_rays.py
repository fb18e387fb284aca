"""Picks in a uniform sphere, and distances, from geometry that owes nothing to gridloc."""

import numpy as np
import pandas as pd

from tests.support.networks import UNIFORM_VP, UNIFORM_VS

RADIUS_KM = 6371.0
KM_PER_DEG = np.radians(RADIUS_KM)


def cartesian_km(places, depth_km=None):
    depth_km = places["depth_km"] if depth_km is None else depth_km
    north, east = np.radians(places[["latitude", "longitude"]].to_numpy(float).T)
    up = np.stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])
    return (up * (RADIUS_KM - np.asarray(depth_km))).T


def apart_km(first, second, depth_km=None):
    """Between hypocentres, row for row; or between epicentres, given a depth of 0."""
    return np.linalg.norm(cartesian_km(first, depth_km) - cartesian_km(second, depth_km), axis=1)


def places(east_km, north_km):
    """About latitude 0, longitude 0."""
    east_km, north_km = np.broadcast_arrays(np.atleast_1d(east_km), north_km)
    return {"latitude": north_km / KM_PER_DEG, "longitude": east_km / KM_PER_DEG}


def stations_at(east_km, north_km, **more):
    frame = pd.DataFrame({**places(east_km, north_km), "elevation_m": 0.0} | more)
    return frame.assign(station=[f"S{i}" for i in frame.index])


def events_at(east_km, north_km, depth_km):
    frame = pd.DataFrame({**places(east_km, north_km), "depth_km": depth_km})
    time = pd.date_range("2026-03-01 12:00", periods=len(frame), freq="h", tz="UTC", unit="ns")
    return frame.assign(event_id=[f"e{i}" for i in frame.index], time=time)


def rotated(frame, rotation):
    """The same rows, with their places turned by a SciPy Rotation."""
    x, y, z = rotation.apply(cartesian_km(frame, 0)).T
    latitude, longitude = np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])
    return frame.assign(latitude=latitude, longitude=longitude)


def straight_ray_picks(stations, events, phases="PS", noise_s=0.0, seed=0):
    sensor_km = (stations.get("depth_m", 0) - stations["elevation_m"]) / 1000
    line = cartesian_km(events)[:, None] - cartesian_km(stations, sensor_km)
    speed = [{"P": UNIFORM_VP, "S": UNIFORM_VS}[phase] for phase in phases]
    seconds = (np.linalg.norm(line, axis=2)[..., None] / speed).ravel()
    seconds += np.random.default_rng(seed).normal(0, noise_s, len(seconds))
    picks = events[["event_id", "time"]].merge(stations[["station"]], "cross")
    picks = picks.merge(pd.DataFrame({"phase": list(phases)}), "cross")
    picks["time"] += pd.to_timedelta((seconds * 1e9).round().astype(np.int64), unit="ns")
    return picks[["event_id", "station", "phase", "time"]]
