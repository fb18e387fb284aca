"""The search over depth, strike, dip and rake, in which each window shifts by itself.

As in Saikia's method, the data are correlated once with each fundamental fault. A mechanism's
correlation at every shift is then a sum of three numbers.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gridloc._core.types import Bools, Floats, Ints
from gridloc._waveforms.catalogue import UnusableError
from gridloc._waveforms.mechanisms.double_couple import DoubleCouples, even_grid
from gridloc._waveforms.mechanisms.greens import Greens
from gridloc._waveforms.mechanisms.rows import widest_gap_deg
from gridloc._waveforms.mechanisms.windows import Window
from gridloc._waveforms.size import moment_magnitude, rupture_s

_COARSE_DEG, _RIVALS_DEG, _DIFFERENT_DEG = 12.0, 6.0, 45.0
_AROUND = np.array(list(product(range(-2, 3), repeat=3)))
#: The power of distance by which each wave fades (Zhu and Helmberger, 1996), and its share.
_FADING = {"Pnl": 1.0, "Rayleigh": 0.5, "Love": 0.5}
_SHARES = {True: 1 / 3, False: 2 / 3}
#: A station whose amplitudes are off by this factor has a wrong gain.
_WRONG_GAIN = 4.0
_REWEIGHTINGS, _LEAST_UNEXPLAINED = 2, 0.05
_DRAWS = 200
#: No depth is surer than this, and this share of itself, in a model that was not made for it.
_MODEL_ERROR_KM, _MODEL_ERROR = 1.5, 0.1
#: For each grade: the least variance reduction, the fewest stations, the widest gap, and how many
#: times worse any different mechanism must fit.
_GRADES = {"A": (0.7, 5, 180, 1.5), "B": (0.55, 3, 270, 1.3), "C": (0.4, 2, 360, 1.2)}
#: If this share of the windows can shift no farther, the waves are not where they were sought.
_STRAINED = 1 / 3
#: No point source stands for an earthquake beyond this.
_LARGEST_MW = 9.0
GOOD_FIT = _GRADES["B"][0]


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
            gram = np.einsum("cflt,cglt->fgl", shifted, shifted).reshape(9, -1)
            self._parts.append((window.factors, cross, gram))

    def products(self, mechanisms: DoubleCouples) -> Products:
        """The best shift is that of the best shape, or a short window would slide on to S."""
        columns, each = [], np.arange(len(mechanisms.tensor))
        for factors, cross, gram in self._parts:
            faults = mechanisms.tensor @ factors.T
            product, energy = (
                faults @ cross,
                (faults[:, None] * faults[..., None]).reshape(-1, 9) @ gram,
            )
            shift = (product * np.abs(product) / (energy + 1e-300)).argmax(axis=1)
            columns.append((product[each, shift], energy[each, shift], shift))
        return Products(*map(np.transpose, zip(*columns, strict=True)))


@dataclass(frozen=True, eq=False)
class Profile:
    """The best source at each trial depth, under one set of weights."""

    trials: list[Correlations]
    mechanisms: list[DoubleCouples]
    #: [depth, window]
    products: Products
    #: [window]: of the data.
    energy: Floats
    weight: Floats

    @classmethod
    def of(cls, trials: list[Correlations], energy: Floats, weight: Floats) -> "Profile":
        mechanisms = [_best_mechanism(trial, weight, energy) for trial in trials]
        found = [trial.products(each[None]) for trial, each in zip(trials, mechanisms, strict=True)]
        columns = zip(*(vars(each).values() for each in found), strict=True)
        return cls(trials, mechanisms, Products(*map(np.concatenate, columns)), energy, weight)

    def misfits(self, weight: Floats) -> Floats:
        return _misfit(self.products, self.energy, weight)

    @property
    def best(self) -> int:
        return int(self.misfits(self.weight).argmin())

    @property
    def moments_nm(self) -> Floats:
        """From the energies, since a least-squares moment shrinks with the fit."""
        return np.sqrt((self.energy @ self.weight) / (self.products.synthetic @ self.weight))

    def sums(self, group: Ints) -> Floats:
        """[3, window]: of data², data × synthetic and synthetic², over each window's group."""
        best, moment_nm = self.best, self.moments_nm[self.best]
        cross, synthetic = self.products.cross[best], self.products.synthetic[best]
        parts = self.energy, moment_nm * cross, moment_nm**2 * synthetic
        return np.array([np.bincount(group, part)[group] for part in parts])


@dataclass(frozen=True, eq=False)
class Fit:
    windows: list[Window]
    depths_km: Floats
    profile: Profile
    #: Each window's weight before its own fit is allowed for, which is 0 if it was set aside.
    plain_weight: Floats

    @property
    def mechanism(self) -> DoubleCouples:
        return self.profile.mechanisms[self.profile.best]

    @property
    def misfits(self) -> Floats:
        return self.profile.misfits(self.profile.weight)

    @property
    def depth_km(self) -> float:
        return _lowest(self.depths_km, self.misfits)

    @property
    def magnitudes(self) -> Floats:
        return moment_magnitude(self.profile.moments_nm)

    @property
    def magnitude(self) -> float:
        return float(np.interp(self.depth_km, self.depths_km, self.magnitudes))

    @property
    def variance_reduction(self) -> float:
        return float(1 - self.profile.misfits(self.plain_weight)[self.profile.best])

    @cached_property
    def window_measures(self) -> Floats:
        """[window, 3]: seconds by which the data are late; their correlation; their size."""
        data, cross, synthetic = self.profile.sums(np.arange(len(self.windows)))
        pairs = zip(self.windows, self.profile.products.shift[self.profile.best], strict=True)
        late_s = [(window.most_shift - shift) / window.record.rate_hz for window, shift in pairs]
        return np.transpose([late_s, cross / np.sqrt(data * synthetic), np.sqrt(data / synthetic)])

    def synthetic(self, index: int) -> Floats:
        """Of one window, shifted and scaled."""
        profile, window, best = self.profile, self.windows[index], self.profile.best
        whole = window.factors @ self.mechanism.tensor @ profile.trials[best].synthetics[index]
        first = profile.products.shift[best, index]
        return profile.moments_nm[best] * whole[:, first : first + len(window.times_s)]

    @cached_property
    def rival_misfit(self) -> float:
        """The least misfit of any quite different mechanism at the best depth, over the best's."""
        profile, grid = self.profile, even_grid(_RIVALS_DEG)
        rivals = grid[grid.rotation_deg(self.mechanism) > _DIFFERENT_DEG]
        products = profile.trials[profile.best].products(rivals)
        least = _misfit(products, profile.energy, profile.weight).min()
        return float((least + _LEAST_UNEXPLAINED) / (self.misfits.min() + _LEAST_UNEXPLAINED))

    @cached_property
    def measures(self) -> dict[str, float | str]:
        used = {self.windows[i].record.path for i in np.flatnonzero(self.plain_weight)}
        gap_deg = widest_gap_deg([path.azimuth_deg for path in used])
        met = (
            grade
            for grade, (least, fewest, widest_deg, margin) in _GRADES.items()
            if self.variance_reduction >= least and self.rival_misfit >= margin
            if len(used) >= fewest and gap_deg <= widest_deg
        )
        return {
            "quality": "D" if self.is_strained else next(met, "D"),
            "mw": self.magnitude,
            "depth_km": self.depth_km,
            "depth_uncertainty_km": self._depth_error_km(),
            "variance_reduction": self.variance_reduction,
            "rival_misfit": self.rival_misfit,
            "n_stations": len(used),
            "gap_deg": gap_deg,
        }

    @property
    def is_on_edge(self) -> bool:
        return self.profile.best in (0, len(self.depths_km) - 1)

    @property
    def is_strained(self) -> bool:
        most = np.array([window.most_shift for window in self.windows])
        at_limit = np.abs(self.profile.products.shift[self.profile.best] - most) == most
        return bool(at_limit[self.plain_weight > 0].mean() >= _STRAINED)

    def doubts(self, magnitude: float) -> list[str]:
        """Reasons not to rely on its depth. `magnitude` is the event's own, or NaN."""
        holds = {
            "the best depth is at an end of those tried": self.is_on_edge,
            "many shifts are at their limit; check the origin time and the model": self.is_strained,
            f"the event's magnitude is {magnitude:.1f}; check the units or the responses": (
                abs(self.magnitude - magnitude) > 1
            ),
        }
        return [doubt for doubt in holds if holds[doubt]]

    def _depth_error_km(self) -> float:
        """The spread over stations drawn with replacement, and what the model adds."""
        station = _stations(self.windows)
        count = station.max() + 1
        draws = np.random.default_rng(0).multinomial(count, np.ones(count) / count, _DRAWS)
        weights = [each for each in draws[:, station] * self.profile.weight if each.any()]
        drawn_km = [_lowest(self.depths_km, self.profile.misfits(each)) for each in weights]
        return math.hypot(np.std(drawn_km), _MODEL_ERROR_KM, _MODEL_ERROR * self.depth_km)


def search(windows: list[Window], depths_km: Floats, greens: list[list[Greens]]) -> Fit:
    """`greens` are [depth][window].

    The first pass finds the source's duration and any wrong gains. In the later ones, a station's
    Pnl and its surface waves each count by how well they were explained.
    """
    data = [window.observed() for window in windows]
    energy, station = np.array([np.sum(each**2) for each in data]), _stations(windows)

    def correlated(duration_s: float) -> list[Correlations]:
        return [Correlations(windows, data, own, duration_s) for own in greens]

    everything = np.ones(len(windows), bool)
    profile = Profile.of(correlated(1.0), energy, _weights(windows, energy, everything))
    observed, _, predicted = profile.sums(station)
    gain = np.log(observed / predicted) / 2
    is_used = np.abs(gain - np.quantile(gain, 0.5, method="lower")) < np.log(_WRONG_GAIN)
    plain = _weights(windows, energy, is_used)

    profile = replace(profile, weight=plain)
    if (mw := moment_magnitude(profile.moments_nm[profile.best])) > _LARGEST_MW:
        raise UnusableError(f"the amplitudes give Mw {mw:.1f}; check the units or the responses")
    trials = correlated(rupture_s(mw))
    group = 2 * station + [window.wave == "Pnl" for window in windows]
    for _ in range(_REWEIGHTINGS):
        observed, cross, predicted = profile.sums(group)
        unexplained = 1 - 2 * cross / (observed + predicted)
        profile = Profile.of(trials, energy, plain / (unexplained + _LEAST_UNEXPLAINED))
    return Fit(windows, depths_km, profile, plain)


def _stations(windows: list[Window]) -> Ints:
    return np.unique([window.record.path.station for window in windows], return_inverse=True)[1]


def _weights(windows: list[Window], energy: Floats, is_used: Bools) -> Floats:
    """Distance is allowed for, and no station outweighs the usual one.

    A weak one is not raised, since lying near a node is evidence.
    """
    weight = is_used * np.array(
        [w.record.path.distance_km ** (2 * _FADING[w.wave]) for w in windows]
    )
    station = _stations(windows)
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


def _misfit(products: Products, energy: Floats, weight: Floats) -> Floats:
    """The share of the data's energy that is left, at the best moment."""
    cross, synthetic = products.cross @ weight, products.synthetic @ weight
    return 1 - cross.clip(0) ** 2 / (synthetic * (energy @ weight))


def _best_mechanism(trial: Correlations, weight: Floats, energy: Floats) -> DoubleCouples:
    mechanisms = even_grid(_COARSE_DEG)
    for step_deg in (4.0, 2.0, 1.0, 0.0):
        best = mechanisms[_misfit(trial.products(mechanisms), energy, weight).argmin()]
        mechanisms = DoubleCouples.of(*(best.angles + step_deg * _AROUND).T)
    return best


def _lowest(depths_km: Floats, misfits: Floats) -> float:
    """Between the trial depths, by a parabola through the best three."""
    best = int(misfits.argmin())
    if best in (0, len(misfits) - 1):
        return float(depths_km[best])
    curve, slope, _ = np.polyfit(depths_km[best - 1 : best + 2], misfits[best - 1 : best + 2], 2)
    return float(-slope / (2 * curve) if curve > 0 else depths_km[best])
