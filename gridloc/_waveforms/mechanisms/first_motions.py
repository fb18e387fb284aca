"""Mechanisms that fit the polarities of P, after Hardebeck and Shearer's HASH."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from gridloc._core.types import Floats
from gridloc._waveforms.catalogue import UnusableError
from gridloc._waveforms.mechanisms.double_couple import DoubleCouples, even_grid, p_radiation
from gridloc._waveforms.mechanisms.rows import widest_gap_deg

#: Each trial draws the hypocentre and the rays anew.
TRIALS = 30
_FEWEST = 8
_STEP_DEG = 6.0
#: The share of polarities that are expected to be wrong.
_WRONG = 0.1
#: Mechanisms within this rotation of the preferred one are the same solution.
_CLOSE_DEG = 45.0
#: For each grade: the least probability, largest uncertainty and misfit, and least station ratio.
_GRADES = {"A": (0.8, 25, 0.15, 0.5), "B": (0.6, 35, 0.2, 0.4), "C": (0.5, 45, 0.3, 0.3)}


@dataclass(frozen=True, eq=False)
class FirstMotions:
    #: [trial, reading]. The first trial is the origin itself.
    takeoff_deg: Floats
    azimuth_deg: Floats
    #: Positive for compression; the size is the reading's weight.
    polarity: Floats

    @classmethod
    def joined(cls, parts: list[Self]) -> Self:
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(column, axis=-1) for column in columns))


@dataclass(frozen=True, eq=False)
class Solution:
    motions: FirstMotions
    best: DoubleCouples
    acceptable: DoubleCouples
    #: The share of the acceptable set that each member stands for.
    weight: Floats
    measures: dict[str, float | str]

    def sample(self, count: int) -> DoubleCouples:
        """Members drawn evenly by weight, without repeats."""
        places = np.searchsorted(self.weight.cumsum(), (np.arange(count) + 0.5) / count)
        return self.acceptable[np.unique(places)]


def solve(motions: FirstMotions) -> Solution:
    if (count := len(motions.polarity)) < _FEWEST:
        raise UnusableError(f"a mechanism needs {_FEWEST} first motions, and there are {count}")
    grid, weight = even_grid(_STEP_DEG), np.abs(motions.polarity).astype(np.float32)
    signed = p_radiation(motions.takeoff_deg, motions.azimuth_deg) * motions.polarity[:, None]
    tensors, votes = grid.tensor.astype(np.float32), np.zeros(len(grid.normal))
    expected = max(_WRONG * weight.sum(), 2)
    for rays in signed.astype(np.float32):
        wrong = np.zeros(len(tensors), np.float32)
        for some in np.array_split(np.arange(count), 1 + count // 16):  # to stay in the cache
            wrong += weight[some] @ (rays[some] @ tensors.T < 0).astype(np.float32)
        votes += wrong <= max(expected, wrong.min() + max(expected / 2, 2))
    acceptable, share = grid[votes > 0], votes[votes > 0] / votes.sum()

    # The mean of the largest cluster: the farthest members are shed until all are close.
    best = acceptable.mean(share)
    for limit_deg in (90, 75, 60, 50, _CLOSE_DEG, _CLOSE_DEG, _CLOSE_DEG):
        rotation_deg = acceptable.rotation_deg(best)
        best = acceptable.mean(share * (rotation_deg <= max(limit_deg, rotation_deg.min())))
    rotation_deg = acceptable.rotation_deg(best)
    measures = _measures(motions, best, rotation_deg, share)
    return Solution(motions, best, acceptable, share, measures)


def _measures(
    motions: FirstMotions, best: DoubleCouples, rotation_deg: Floats, share: Floats
) -> dict[str, float | str]:
    amplitude = p_radiation(motions.takeoff_deg[0], motions.azimuth_deg[0]) @ best.tensor
    # A reading near a nodal plane says little, whether it is right or wrong.
    weight = np.abs(motions.polarity) * np.sqrt(np.abs(amplitude))
    misfit = weight[amplitude * motions.polarity < 0].sum() / weight.sum()
    ratio = weight.sum() / np.abs(motions.polarity).sum()
    probability, spread_deg = share @ (rotation_deg <= _CLOSE_DEG), np.sqrt(share @ rotation_deg**2)
    # HASH grades by the turn of one plane, which has two of a rotation's three freedoms.
    plane_deg = spread_deg * np.sqrt(2 / 3)
    # An upward ray is the same reading as the downward one opposite.
    azimuth_deg = motions.azimuth_deg[0] + 180 * (motions.takeoff_deg[0] > 90)
    met = (
        grade
        for grade, (least, widest_deg, worst, thinnest) in _GRADES.items()
        if probability > least and plane_deg <= widest_deg and misfit <= worst and ratio >= thinnest
    )
    is_one_sign = len(set(np.sign(motions.polarity))) == 1
    return {
        "quality": "D" if is_one_sign else next(met, "D"),
        "message": "all first motions have the same sign" if is_one_sign else "",
        "uncertainty_deg": spread_deg,
        "probability": probability,
        "misfit": misfit,
        "station_ratio": ratio,
        "gap_deg": widest_gap_deg(azimuth_deg),
        "n_polarities": len(amplitude),
    }
