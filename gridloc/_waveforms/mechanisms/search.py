"""The search over depth, strike, dip and rake, in which each window shifts by itself.

As in Saikia's method, the data are correlated once with each fundamental fault. A mechanism's
correlation at every shift is then a sum of three numbers.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gridloc._core.types import Bools, Floats, Ints
from gridloc._waveforms.catalogue import UnusableError
from gridloc._waveforms.depth.verdict import rupture_s
from gridloc._waveforms.mechanisms.double_couple import DoubleCouples, even_grid
from gridloc._waveforms.mechanisms.greens import Greens
from gridloc._waveforms.mechanisms.windows import Window

_COARSE_DEG = 12.0
_AROUND = np.array(list(product(range(-2, 3), repeat=3)))
#: The power of distance by which each wave fades (Zhu and Helmberger, 1996), and its share.
_FADING = {"Pnl": 1.0, "Rayleigh": 0.5, "Love": 0.5}
_SHARES = {True: 1 / 3, False: 2 / 3}
#: A station whose amplitudes are off by this factor has a wrong gain.
_WRONG_GAIN = 4.0
_DRAWS = 200
#: No depth is surer than this, and this share of itself, in a model that was not made for it.
_MODEL_ERROR_KM, _MODEL_ERROR = 1.5, 0.1
#: For each grade: the least variance reduction, the fewest stations and the widest gap.
_GRADES = {"A": (0.7, 5, 180), "B": (0.55, 3, 270), "C": (0.4, 2, 360)}


def moment_magnitude(moment_nm: float) -> float:
    return (np.log10(moment_nm) - 9.1) / 1.5


@dataclass(frozen=True, eq=False)
class Products:
    """Of data and synthetics of unit moment, in each window at its best shift: [..., window]."""

    cross: Floats
    synthetic: Floats
    shift: Ints


class Correlations:
    """Of every window, at one trial depth."""

    def __init__(
        self, windows: list[Window], data: list[Floats], greens: list[Greens], duration_s: float
    ) -> None:
        self._parts = []
        self.synthetics = [
            w.synthetics(g, duration_s) for w, g in zip(windows, greens, strict=True)
        ]
        for window, observed, basis in zip(windows, data, self.synthetics, strict=True):
            shifted = sliding_window_view(basis, observed.shape[-1], axis=-1)
            cross = np.einsum("cflt,ct->fl", shifted, observed)
            self._parts.append(
                (window.factors, cross, np.einsum("cflt,cglt->lfg", shifted, shifted))
            )

    def products(self, mechanisms: DoubleCouples) -> Products:
        columns = []
        for factors, cross, gram in self._parts:
            faults = mechanisms.tensor @ factors.T
            shift = (faults @ cross).argmax(axis=1)
            energy = np.einsum("mf,mfg,mg->m", faults, gram[shift], faults)
            columns.append((np.vecdot(faults, cross.T[shift]), energy, shift))
        return Products(*(np.transpose(each) for each in zip(*columns, strict=True)))


@dataclass(frozen=True, eq=False)
class Fit:
    windows: list[Window]
    #: Each window's weight, which is 0 if it was set aside, and its best synthetic.
    weight: Floats
    synthetics: list[Floats]
    #: Observed less predicted; and for each window, how alike and how large the data are.
    shift_s: Floats
    correlation: Floats
    amplitude_ratio: Floats
    mechanism: DoubleCouples
    #: The best at each trial depth.
    depths_km: Floats
    misfits: Floats
    mechanisms: list[DoubleCouples]
    magnitudes: Floats
    measures: dict[str, float | str]


def search(windows: list[Window], depths_km: Floats, greens: list[list[Greens]]) -> Fit:
    """`greens` are [depth][window]. A first pass finds the duration, and any wrong gains."""
    data = [window.observed() for window in windows]
    energy = np.array([np.sum(each**2) for each in data])
    _, station = np.unique([window.record.path.station for window in windows], return_inverse=True)
    is_used, duration_s = np.ones(len(windows), bool), 1.0
    for is_last in (False, True):
        weight = _weights(windows, energy, is_used)
        trials = [Correlations(windows, data, own, duration_s) for own in greens]
        mechanisms = [_best_mechanism(trial, weight, energy) for trial in trials]
        found = [trial.products(each[None]) for trial, each in zip(trials, mechanisms, strict=True)]
        cross, synthetic = (
            np.array([getattr(p, n)[0] for p in found]) for n in ("cross", "synthetic")
        )
        misfits = _misfit(cross, synthetic, energy, weight)
        # From the energies, since a least-squares moment shrinks with the fit.
        moments = np.sqrt((energy @ weight) / (synthetic @ weight))
        best = int(misfits.argmin())
        duration_s = rupture_s(moment_magnitude(moments[best]))
        if not is_last:
            gain = np.sqrt(
                np.bincount(station, weight * energy)
                / np.bincount(station, weight * synthetic[best])
            )
            is_used = (
                np.abs(np.log(gain / np.quantile(gain, 0.5, method="lower"))) < np.log(_WRONG_GAIN)
            )[station]

    depth_km = _lowest(depths_km, misfits)
    draws = (
        np.random.default_rng(0).multinomial(
            count := station.max() + 1, np.ones(count) / count, _DRAWS
        )[:, station]
        * weight
    )
    drawn_km = [_lowest(depths_km, _misfit(cross, synthetic, energy, w)) for w in draws if w.any()]
    error_km = np.hypot(np.std(drawn_km), np.hypot(_MODEL_ERROR_KM, _MODEL_ERROR * depth_km))
    magnitudes, shift = np.array([moment_magnitude(each) for each in moments]), found[best].shift[0]
    synthetics = [
        moments[best]
        * (window.factors @ mechanisms[best].tensor @ basis)[:, first : first + own.shape[1]]
        for window, basis, first, own in zip(
            windows, trials[best].synthetics, shift, data, strict=True
        )
    ]
    measures = {
        "mw": float(np.interp(depth_km, depths_km, magnitudes)),
        "depth_km": depth_km,
        "depth_uncertainty_km": error_km,
        **_graded(windows, is_used, 1 - misfits[best], best in (0, len(depths_km) - 1)),
    }
    return Fit(
        windows,
        weight,
        synthetics,
        np.array(
            [(w.most_shift - s) / w.record.rate_hz for w, s in zip(windows, shift, strict=True)]
        ),
        cross[best] / np.sqrt(energy * synthetic[best]),
        np.sqrt(energy / synthetic[best]) / moments[best],
        *(mechanisms[best], depths_km, misfits, mechanisms, magnitudes, measures),
    )


def _weights(windows: list[Window], energy: Floats, is_used: Bools) -> Floats:
    """Distance is allowed for, and no station outweighs the usual one.

    A weak one is not raised, since lying near a node is evidence.
    """
    weight = is_used * np.array(
        [w.record.path.distance_km ** (2 * _FADING[w.wave]) for w in windows]
    )
    station = np.array([window.record.path.station for window in windows])
    for is_pnl, share in _SHARES.items():
        own = is_used & np.array([(window.wave == "Pnl") == is_pnl for window in windows])
        if own.any():
            _, index = np.unique(station[own], return_inverse=True)
            total = np.bincount(index, (weight * energy)[own])
            weight[own] /= np.maximum(total, np.median(total))[index]
            weight[own] *= share / (weight * energy)[own].sum()
    if not np.isfinite(weight).all():
        raise UnusableError("the records are empty in these bands")
    return weight


def _misfit(cross: Floats, synthetic: Floats, energy: Floats, weight: Floats) -> Floats:
    """The share of the data's energy that is left, at the best moment."""
    return 1 - (cross @ weight).clip(0) ** 2 / ((synthetic @ weight) * (energy @ weight))


def _best_mechanism(trial: Correlations, weight: Floats, energy: Floats) -> DoubleCouples:
    mechanisms = even_grid(_COARSE_DEG)
    for step_deg in (4.0, 2.0, 1.0, 0.0):
        found = trial.products(mechanisms)
        best = mechanisms[_misfit(found.cross, found.synthetic, energy, weight).argmin()]
        mechanisms = DoubleCouples.of(*(best.angles + step_deg * _AROUND).T)
    return best


def _lowest(depths_km: Floats, misfits: Floats) -> float:
    """Between the trial depths, by a parabola through the best three."""
    best = int(misfits.argmin())
    if best in (0, len(misfits) - 1):
        return float(depths_km[best])
    curve, slope, _ = np.polyfit(depths_km[best - 1 : best + 2], misfits[best - 1 : best + 2], 2)
    return float(-slope / (2 * curve) if curve > 0 else depths_km[best])


def _graded(
    windows: list[Window], is_used: Bools, reduction: float, is_on_edge: bool
) -> dict[str, float | str]:
    paths = {window.record.path for window, used in zip(windows, is_used, strict=True) if used}
    azimuth_deg = np.sort([path.azimuth_deg for path in paths])
    gap_deg = np.diff(azimuth_deg, append=azimuth_deg[0] + 360).max()
    met = (
        grade
        for grade, (least, fewest, widest_deg) in _GRADES.items()
        if reduction >= least and len(paths) >= fewest and gap_deg <= widest_deg
    )
    return {
        "quality": next(met, "D"),
        "variance_reduction": reduction,
        "n_stations": len(paths),
        "gap_deg": gap_deg,
        "message": "the best depth is at an end of those tried" if is_on_edge else "",
    }
