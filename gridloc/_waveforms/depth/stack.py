"""The sites' F-statistics, aligned by the tables' pP and sP and summed at each trial depth."""

from dataclasses import dataclass

import numpy as np

from gridloc._core.phases import PHASES
from gridloc._core.types import Floats
from gridloc._waveforms.depth.cepstrum import DELAYS_S, RATE_HZ, Site
from gridloc._waveforms.onsets import TravelTimes

ECHOES = ("pP", "sP")
#: These follow P whatever the depth, and every station of a small network sees them together.
OTHER_ARRIVALS = tuple(name for name in ("PcP", "PP") if name in PHASES)
_BESIDE_OTHERS_S = 3.0
#: No site counts for more than this many standard deviations, so that several must agree.
_SCORE_LIMITS = (-2.0, 4.0)


@dataclass(frozen=True)
class Null:
    """What F does where there is no echo. bench/checks/depth_phases.py fits it to 31 explosions."""

    #: Of the logarithm of F.
    mean: float = -0.25
    deviation: float = 0.65
    #: Between two sites of one event, which share its source.
    correlation: float = 0.05
    #: How often the stack crosses its mean upward, in a second of delay.
    crossings_hz: float = 0.5
    #: One site's highest peaks are this much higher than those of a Gaussian.
    site_tail: float = 1.2

    def score(self, site: Site) -> Floats:
        return (np.log(site.f_statistic) - self.mean) / self.deviation

    def p_value(self, score: float, scanned_s: float) -> float:
        """The chance of such a peak anywhere in the scan, by Rice's formula."""
        peaks = max(self.crossings_hz * scanned_s, 1) * np.exp(-(max(score, 0) ** 2) / 2)
        return float(-np.expm1(-peaks)) if score > 0 else 1.0

    def site_p_value(self, site: Site, score: float) -> float:
        return self.p_value(score / self.site_tail, np.isfinite(site.f_statistic).sum() / RATE_HZ)


@dataclass(frozen=True, eq=False)
class Stack:
    sites: list[Site]
    null: Null
    depth_km: Floats
    #: [site, echo, depth], and NaN where the echo cannot be looked for.
    delay_s: Floats
    site_scores: Floats
    #: [echo, depth], in standard deviations.
    scores: Floats

    @classmethod
    def of(cls, sites: list[Site], times: TravelTimes, null: Null) -> "Stack":
        depth_km = np.append(np.arange(8, 100, 0.25), np.arange(100, 701, 0.5))
        depth_km = depth_km[depth_km <= times.coarse_km[-1]]
        delay_s = np.array([_delays_s(site, times, depth_km) for site in sites])
        pairs = zip(delay_s, map(null.score, sites), strict=True)
        each = np.array([np.interp(own, DELAYS_S, score, right=np.nan) for own, score in pairs])
        count = np.maximum(np.isfinite(each).sum(axis=0), 1)
        spread = np.sqrt(count * (1 + null.correlation * (count - 1)))
        scores = np.nansum(each.clip(*_SCORE_LIMITS), axis=0) / spread
        return cls(sites, null, depth_km, delay_s, each, scores)

    @property
    def score(self) -> Floats:
        """Both echoes together, or either alone, since the other may be near a node."""
        return np.maximum(self.scores.sum(axis=0) / np.sqrt(2), self.scores.max(axis=0))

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
    return np.where(is_hidden, np.nan, delay_s)
