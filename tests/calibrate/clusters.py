"""Synthetic clusters in a uniform sphere: their picks are straight rays, plus known delays."""

import numpy as np
import pandas as pd

from tests.support.straight_rays import events_at, stations_at, straight_ray_picks


def ring(count=10, km=(40, 90)):
    azimuth, radius = np.radians(np.arange(count) * 360 / count), np.resize(km, count)
    return stations_at(radius * np.sin(azimuth), radius * np.cos(azimuth))


def cluster(count, km=4.0, east_km=0.0, seed=0, name="e"):
    random = np.random.default_rng(seed)
    east, north = random.uniform(-km, km, (2, count))
    events = events_at(east + east_km, north, random.uniform(8, 14, count))
    return events.assign(event_id=[f"{name}{i}" for i in range(count)])


def station_delays(stations, size_s=0.3, seed=1):
    pairs = pd.MultiIndex.from_product(
        [stations["station"], ["P", "S"]], names=["station", "phase"]
    )
    return pd.Series(np.random.default_rng(seed).normal(0, size_s, len(pairs)), pairs)


def delayed(picks, seconds):
    return picks.assign(time=picks["time"] + pd.to_timedelta(np.asarray(seconds), unit="s"))


def picks_of(stations, events, delays, noise_s=0.03, seed=0):
    picks = straight_ray_picks(stations, events, noise_s=noise_s, seed=seed)
    return delayed(picks, delays.reindex(pd.MultiIndex.from_frame(picks[["station", "phase"]])))


def delay_errors(calibration, delays):
    """Up to the constant that cannot be known."""
    terms = calibration.terms.query("kind == 'time'").set_index(["station", "phase"])
    error = terms["mean"].reindex(delays.index) - delays
    return (error - error.mean()).abs().to_numpy()


def covered(result, events):
    """Whether each event's confidence region holds its true epicentre."""
    from shapely import Point

    truth = events[["event_id", "longitude", "latitude"]].itertuples(index=False)
    return np.array([result.region(name).covers(Point(x, y)) for name, x, y in truth])
