"""Synthetic clusters in a uniform sphere: straight rays, station delays and noise."""

import numpy as np
import pandas as pd

from tests.support.straight_rays import (
    KM_PER_DEG,
    events_at,
    stations_at,
    straight_ray_picks,
)


def spiral(count=12):
    """Stations from 4 to 50 km out, in every direction."""
    azimuth, km = 2.4 * np.arange(count), np.geomspace(4, 50, count)
    return stations_at(km * np.sin(azimuth), km * np.cos(azimuth))


def cluster(count, radius_km=2.0, seed=0):
    east, north, down = np.random.default_rng(seed).uniform(-radius_km, radius_km, (3, count))
    return events_at(east, north, 9 + down * min(1, 5 / radius_km))


def delays(stations, size_s=0.3, seed=0):
    pairs = stations[["station"]].merge(pd.DataFrame({"phase": ["P", "S"]}), "cross")
    return pairs.assign(delay_s=np.random.default_rng(seed).normal(0, size_s, len(pairs)))


def delayed_picks(stations, events, delay, noise_s=0.0, kept=1.0, seed=0):
    """Each pick is kept with that probability, so events differ in their stations."""
    picks = straight_ray_picks(stations, events, noise_s=noise_s, seed=seed).merge(delay, "left")
    picks["time"] += pd.to_timedelta(picks.pop("delay_s").fillna(0), unit="s")
    return picks[np.random.default_rng(seed + 1).random(len(picks)) < kept].reset_index(drop=True)


def write_correlations(path, stations, events, pairs, noise_s=0.0, seed=0):
    """A dt.cc for these pairs of rows of `events`, each with a correction of its own."""
    random, picks = np.random.default_rng(seed), straight_ray_picks(stations, events)
    travel_s = (picks["time"] - events["time"].repeat(2 * len(stations)).array).dt.total_seconds()
    travel_s, ids = travel_s.to_numpy().reshape(len(events), -1), events["event_id"].tolist()
    channels = picks[["station", "phase"]].head(travel_s.shape[1]).to_numpy().tolist()
    with path.open("w") as file:
        for one, other in pairs:
            correction_s = round(random.normal(0, 0.1), 3)
            times_s = (
                travel_s[one]
                - travel_s[other]
                + random.normal(correction_s, noise_s, len(channels))
            )
            file.write(f"# {ids[one]} {ids[other]} {correction_s}\n")
            file.writelines(
                f"{station} {time_s:.6f} 0.9 {phase}\n"
                for (station, phase), time_s in zip(channels, times_s.tolist(), strict=True)
            )
    return path


def errors_km(origins, events):
    """[event, 3]: east, north and down from the truth."""
    names = ["longitude", "latitude", "depth_km"]
    return (origins[names].to_numpy() - events[names].to_numpy()) * [KM_PER_DEG, KM_PER_DEG, 1]


def scatter_km(origins, events):
    """Each event's distance from the truth, once the mean shift is gone."""
    error_km = errors_km(origins, events)
    return np.linalg.norm(error_km - error_km.mean(axis=0), axis=1)


def inside(origins, error_km):
    """Whether the ellipses hold these errors, and whether the depth intervals do."""
    angle = np.radians(origins["major_azimuth_deg"])
    along = error_km[:, 0] * np.sin(angle) + error_km[:, 1] * np.cos(angle)
    across = error_km[:, 0] * np.cos(angle) - error_km[:, 1] * np.sin(angle)
    level = np.hypot(along / origins["semi_major_km"], across / origins["semi_minor_km"]) <= 1
    depth_km = origins["depth_km"] - error_km[:, 2]
    return level, depth_km.between(origins["depth_min_km"], origins["depth_max_km"])


def delay_errors_s(terms, delay):
    """Less the constant that origin times absorb."""
    both = terms.merge(delay, on=["station", "phase"])
    error_s = both["term_s"] - both["delay_s"]
    return (error_s - error_s.mean()).abs()


def about_the_mean_km(origins, others):
    """Median horizontal and vertical distances, once the mean shift is gone."""
    error_km = errors_km(origins.set_index("event_id").loc[others["event_id"]], others)
    error_km[:, 0] *= np.cos(np.radians(others["latitude"].mean()))
    error_km -= np.nanmean(error_km, axis=0)
    return np.nanmedian(np.hypot(*error_km.T[:2])), np.nanmedian(np.abs(error_km[:, 2]))


def hypodd_result(folder):
    names = ["event_id", "latitude", "longitude", "depth_km"]
    path = folder / "hypoDD.reloc"
    return pd.read_csv(path, sep=r"\s+", names=names, usecols=range(4), dtype={"event_id": str})
