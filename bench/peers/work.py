"""The cases of the benchmark, and how a locator did on one."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from bench.peers.media import VP_VS, Crust, Gradient

DEEPEST_KM = 60.0


@dataclass(frozen=True, eq=False)
class Work:
    """Stations are on the surface, about the origin. The search covers ± `half_width_km`."""

    medium: Gradient | Crust
    stations: np.ndarray
    sources: np.ndarray
    half_width_km: float
    #: Of P; S has twice as much.
    error_s: float

    @property
    def codes(self) -> list[str]:
        return [f"S{i:03}" for i in range(len(self.stations))]

    @property
    def reach_km(self) -> float:
        """From any station to any corner of the volume."""
        return float(np.hypot(*(np.abs(self.stations[:, :2]) + self.half_width_km).T).max())

    def exact_p_s(self) -> np.ndarray:
        """[source, station]."""
        return self.medium.p_time_s(self.sources[:, None], self.stations)

    def picks(self, events: int) -> pd.DataFrame:
        """P and S everywhere, for the first events. Times are rounded as NLLOC_OBS rounds them."""
        exact_s = self.exact_p_s()[:events, :, None] * [1, VP_VS]
        error_s = np.broadcast_to([self.error_s, 2 * self.error_s], exact_s.shape)
        seconds = np.random.default_rng(1).normal(exact_s, error_s).round(4).ravel()
        names = ["event_id", "station", "phase"]
        picks = pd.MultiIndex.from_product([range(events), self.codes, ["P", "S"]], names=names)
        picks = picks.to_frame(index=False)
        after = pd.to_timedelta(np.rint((3600 * picks["event_id"] + seconds) * 1e6), unit="us")
        return picks.assign(time=pd.Timestamp("2026-01-01") + after, uncertainty_s=error_s.ravel())


def _work(
    medium: Gradient | Crust,
    station_km: np.ndarray,
    events: int,
    spread_km: float,
    half_width_km: float,
    error_s: float,
) -> Work:
    # Turns of the golden angle surround the centre evenly, for any number of stations.
    azimuth = np.arange(len(station_km)) * np.pi * (3 - np.sqrt(5))
    stations = (
        np.column_stack([np.sin(azimuth), np.cos(azimuth), 0 * azimuth]) * station_km[:, None]
    )
    low, high = (-spread_km, -spread_km, 2), (spread_km, spread_km, 35)
    sources = np.random.default_rng(0).uniform(low, high, (events, 3))
    # gridloc's flat Earth is projected about the stations' mean.
    return Work(medium, stations - stations.mean(axis=0), sources, half_width_km, error_s)


def standard(events: int, tilt_per_s: float = 0.0) -> Work:
    station_km = np.array([40, 100, 130, 55, 70, 138, 115, 85])
    return _work(Gradient(tilt_per_s), station_km, events, 80, 150, 0.1)


def sparse_regional(events: int) -> Work:
    return _work(Crust(), np.array([350, 500, 900, 450, 700]), events, 200, 500, 0.5)


def dense(events: int) -> Work:
    return _work(Gradient(), 140 * np.sqrt(np.linspace(0.005, 1, 150)), events, 80, 150, 0.1)


@dataclass(frozen=True, eq=False)
class Located:
    """`found` holds the hypocentres of the first events, with NaN for one that failed."""

    work: Work
    found: np.ndarray
    seconds_each: float
    peak_mb: float

    def errors_km(self, events: int) -> np.ndarray:
        """[2, event]: of the epicentre and of the depth."""
        x, y, z = (self.found[:events] - self.work.sources[:events]).T
        return np.nan_to_num([np.hypot(x, y), np.abs(z)], nan=np.inf)

    def describe(self, events: int) -> str:
        across_km, down_km = np.median(self.errors_km(events), axis=1)
        return (
            f"{1000 * self.seconds_each:.3g} ms an event; {self.peak_mb:.0f} MB; "
            f"median errors {across_km:.3f} km, and {down_km:.3f} km in depth"
        )


@dataclass(frozen=True, eq=False)
class Solved:
    """One table, with its errors at the work's sources."""

    seconds: float
    peak_mb: float
    nodes: int
    errors_s: np.ndarray

    @property
    def error_s(self) -> float:
        return float(np.quantile(np.abs(self.errors_s), 0.95))

    def describe(self) -> str:
        return (
            f"{self.seconds:.2f} s; {self.peak_mb:.0f} MB; {self.nodes / 1e6:.2f} M nodes; "
            f"95% of errors within {self.error_s:.2g} s"
        )
