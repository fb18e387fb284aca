"""The sites' F-statistics, aligned by the tables' pP and sP and summed at each trial depth."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gridloc._core.types import Floats
from gridloc._waveforms.depth.cepstrum import DELAYS_S, RATE_HZ, Site
from gridloc._waveforms.onsets import TravelTimes

ECHOES = ("pP", "sP")
#: These follow P whatever the depth, and every station of a small network sees them together.
OTHER_ARRIVALS = ("PcP", "PP")
_BESIDE_OTHERS_S = 3.0
#: So does Pg, between these group speeds and out to this distance.
_PG_KM_S, _PG_REACH_KM = (6.5, 5.7), 1500.0
#: A site's score, and what it counts for: little more than 4, so that several must agree.
_SCORES, _COUNTED = (-2.0, 4.0, 14.0), (-2.0, 4.0, 4.5)
#: What the sites share of the source dies away over this time.
SOURCE_S = 10.0
#: The upper quartile of a standard Gaussian.
_QUARTILE = 0.674


@dataclass(frozen=True)
class Null:
    """What F does where there is no echo. bench/checks/depth_phases.py fits it to 31 explosions."""

    #: Of the logarithm of F.
    mean: float = -0.19
    deviation: float = 0.606
    #: Between two sites of one event: late in the coda, and what the source adds just after P.
    correlation: float = 0.025
    source_correlation: float = 0.72
    #: How often the stack crosses its mean upward, in a second of delay.
    crossings_hz: float = 0.91

    def score(self, site: Site) -> Floats:
        return (np.log(site.f_statistic) - self.mean) / self.deviation

    def spread(self, delay_s: Floats) -> Floats:
        """Of the sum of the scores at those delays, over the first axis. NaN is no score."""
        shared = self.correlation + self.source_correlation * np.exp(-delay_s / SOURCE_S)
        variance = np.nansum(1 - shared, axis=0) + np.nansum(np.sqrt(shared), axis=0) ** 2
        return np.sqrt(np.maximum(variance, 1))

    def p_value(self, score: float, scanned_s: float) -> float:
        """The chance of such a peak anywhere in the scan, by Rice's formula."""
        peaks = max(self.crossings_hz * scanned_s, 1) * np.exp(-(max(score, 0) ** 2) / 2)
        return float(-np.expm1(-peaks)) if score > 0 else 1.0

    def site_p_value(self, site: Site, score: float) -> float:
        return self.p_value(score, np.isfinite(site.f_statistic).sum() / RATE_HZ)


@dataclass(frozen=True, eq=False)
class Stack:
    sites: list[Site]
    null: Null
    depth_km: Floats
    #: [site, echo, depth], and NaN where the echo cannot be looked for.
    delay_s: Floats

    @classmethod
    def of(cls, sites: list[Site], times: TravelTimes, null: Null) -> "Stack":
        depth_km = np.append(np.arange(8, 100, 0.25), np.arange(100, 701, 0.5))
        depth_km = depth_km[depth_km <= times.coarse_km[-1]]
        return cls(sites, null, depth_km, np.array([_delays_s(s, times, depth_km) for s in sites]))

    @cached_property
    def site_scores(self) -> Floats:
        pairs = zip(self.delay_s, map(self.null.score, self.sites), strict=True)
        return np.array([np.interp(own, DELAYS_S, score, right=np.nan) for own, score in pairs])

    @cached_property
    def scores(self) -> Floats:
        """[echo, depth], in standard deviations.

        A compact network shares more of its coda than the null allows. So where the stack's own
        median and upper quartile are above the null's, they take its place.
        """
        is_held = np.isfinite(self.site_scores)
        scores = np.nansum(np.interp(self.site_scores, _SCORES, _COUNTED), axis=0)
        scores /= self.null.spread(np.where(is_held, self.delay_s, np.nan))
        if not is_held.any():
            return scores
        median, quartile = np.quantile(scores[is_held.any(axis=0)], [0.5, 0.75]).clip(0)
        return (scores - median) / max((quartile - median) / _QUARTILE, 1)

    @cached_property
    def score(self) -> Floats:
        """Both echoes together. One that is absent takes nothing away: it may be near a node."""
        return np.hypot(*self.scores.clip(0))

    @property
    def scanned_s(self) -> float:
        """The delays that were looked at, at the usual site."""
        steps_s = np.abs(np.diff(np.where(np.isfinite(self.site_scores), self.delay_s, np.nan)))
        return float(np.median(np.nansum(steps_s, axis=2).max(axis=1)))

    def p_value(self, column: int) -> float:
        return self.null.p_value(self.score[column], self.scanned_s)


def _delays_s(site: Site, times: TravelTimes, depth_km: Floats) -> Floats:
    path = site.onset.record.path
    p_s = times.of("P", path, depth_km)
    delay_s = np.array([times.of(name, path, depth_km) for name in ECHOES]) - p_s
    is_hidden = delay_s > times.of("S", path, depth_km) - p_s - _BESIDE_OTHERS_S
    for name in OTHER_ARRIVALS:
        # The source may be shallower than the trial depth.
        other_s = times.of(name, path, depth_km) - p_s
        first, last = np.fmin.accumulate(other_s), np.fmax.accumulate(other_s)
        is_hidden |= (first - _BESIDE_OTHERS_S < delay_s) & (delay_s < last + _BESIDE_OTHERS_S)
    if path.distance_km < _PG_REACH_KM:
        first, last = path.distance_km / np.array(_PG_KM_S) - p_s[0]
        is_hidden |= (first < delay_s) & (delay_s < last + _BESIDE_OTHERS_S)
    return np.where(is_hidden, np.nan, delay_s)
