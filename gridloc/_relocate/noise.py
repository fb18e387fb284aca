"""The errors of double differences, as their own residuals show them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gridloc._relocate.links import Links
from gridloc._types import Bools, Floats, Ints

#: The median size of a Gaussian error, in standard deviations.
MEDIAN_SIZE = 0.6745
#: The width of Cauchy's weights, and the precision that they keep when errors are Gaussian.
_CAUCHY, EFFICIENCY = 2.385, 0.95
REJECTED = 6.0
_LEAST_ERROR_S = 2e-4
#: With fewer degrees of freedom than this, the stated errors stand.
LEAST_FREEDOM = 10
_LEAST_IN_A_BIN, _MOST_SAMPLED = 200, 2**17


def cauchy(z: Floats) -> Floats:
    """Factors on 1/σ² that never reach 0, so that a badly placed event can still come back."""
    return 1 / (1 + (z / _CAUCHY) ** 2)


@dataclass(frozen=True)
class Noise:
    """By link. A part of a link's error belongs to each of its paths, as a pick's error does, and
    so recurs in that path's other links."""

    error_s: Floats
    #: Of the variance, the part that belongs to each path: from 0 to 1/2.
    path_share: Floats
    #: The residual over the size that residuals have, which is less than the error.
    z: Floats
    weight: Floats

    @classmethod
    def of(
        cls,
        links: Links,
        residual_s: Floats,
        separation_km: Floats,
        event: Ints,
        channel: Ints,
        is_p: Bools,
    ) -> Self:
        """`event`, `channel` and `is_p` are by path."""
        size_s, error_s, share = (
            links.error_s.copy(),
            links.error_s.copy(),
            np.full(len(links.row), 0.5),
        )
        degree = links.gathered(np.ones(len(size_s)), len(event))
        for kind in (links.row < 0, links.row >= 0):
            paths = links.gathered(kind, len(event)) > 0
            data = paths.sum() - len(np.unique(channel[paths]))
            freedom = data - 4 * (len(np.unique(event[paths])) - 1)
            if not kind.any() or freedom < LEAST_FREEDOM:
                continue
            own = links.take(kind)
            scale = _scale(
                np.abs(residual_s[kind]) / own.error_s, separation_km[kind], is_p[own.first]
            )
            size_s[kind] = np.maximum(own.error_s * scale, _LEAST_ERROR_S)
            error_s[kind] = size_s[kind] * np.sqrt(data / freedom)
            if own.row[0] >= 0:
                share[kind] = _path_share(own, residual_s[kind] / size_s[kind], degree)
        # Links that repeat a path's error count for no more than that path.
        repeats = 1 + share * ((degree[links.first] + degree[links.second]) / 2 - 1)
        z = residual_s / size_s
        return cls(error_s, share, z, cauchy(z) / (error_s**2 * repeats))


def _scale(size: Floats, separation_km: Floats, is_p: Bools) -> Floats:
    """A factor on the stated errors, for each wave, that grows as the paths cease to be alike."""
    sample = np.arange(0, len(size), 1 + len(size) // _MOST_SAMPLED)
    order = sample[np.argsort(separation_km[sample], kind="stable")]
    # The few long links decide a cluster's large-scale shape, so the bins narrow towards them.
    tails = len(order) // 2 ** np.arange(1, 20)
    cuts = np.append(tails[:2], len(order) - tails)[np.append(tails[:2], tails) >= _LEAST_IN_A_BIN]
    bins = [rows for rows in np.split(order, np.unique(cuts)) if len(rows) > 1] or [order]
    middle_km, typical = np.array(
        [(np.median(separation_km[b]), np.median(size[b])) for b in bins]
    ).T
    scale = np.interp(separation_km, middle_km, np.maximum.accumulate(typical).clip(1e-12))
    for wave in (is_p, ~is_p):
        if len(rows := sample[wave[sample]]) >= 3 * LEAST_FREEDOM:
            scale[wave] *= np.median(size[rows] / scale[rows])
    return scale / MEDIAN_SIZE


def _path_share(links: Links, z: Floats, degree: Floats) -> float:
    """The sum of a path's k residuals has the variance k (1 + share (k - 1)) of one of them."""
    z = z.clip(-3, 3)
    count = links.gathered(np.ones(len(z)), len(degree))
    excess = (links.gathered(z, len(degree), -1) ** 2).sum() / (np.mean(z**2) + 1e-30) - count.sum()
    return float(np.clip(excess / max((count * (count - 1)).sum(), 1), 0, 0.5))
