"""The cost of a trial source, on the scale of -2 log likelihood, with the weights held fixed."""

import numpy as np

from gridloc._core import error_model
from gridloc._core.kinds import Kind
from gridloc._core.types import Floats
from gridloc._engine.reference.errors import shared_covariance, shared_terms
from gridloc._engine.reference.prediction import as_used, compass_slopes, predict, slopes, wrapped
from gridloc._engine.reference.readings import Event, Readings
from gridloc._engine.reference.volume import COST, DEPTH, TIME

#: For an observation with no arrival, on top of the mean cost.
_MISSING_COST = 9


def power_of(event: Event, norm: str) -> float:
    """A cost grows as this power of the residuals."""
    return {"l1": 1, "lp": event.job.settings.norm()[1]}.get(norm, 2)


class Problem:
    """The observations are the readings that have weight. They share errors if a `source` is given
    at which to judge those, though only L2 solves for them."""

    def __init__(
        self,
        event: Event,
        r: Readings,
        weight: Floats,
        norm: str = "",
        source: Floats | None = None,
        with_layers: bool = True,
    ) -> None:
        self.event, self.volume, self.readings, self.rows = event, event.volume, r, weight > 0
        self.norm = norm or event.job.settings.norm()[0]
        self.power = power_of(event, self.norm)
        self.kind, self.weight = r.kind[self.rows], weight[self.rows]
        self.observed = as_used(r, r.value - r.correction)[self.rows]
        self.timed = ((r.kind <= Kind.ORIGIN_TIME) & (r.start < 0))[self.rows]
        self.terms, self.own_variance = np.zeros((0, len(self.kind))), self.weight**-2
        if source is not None:
            shared = shared_covariance(event, r)[np.ix_(self.rows, self.rows)]
            earth, slope = as_used(r, r.earth.T), as_used(r, compass_slopes(event, r, source))
            of_paths = self.own_variance - (earth[:, self.rows] ** 2).sum(axis=0)
            terms, self.own_variance = shared_terms(shared, of_paths)
            # Wrong layers about the source act as a change of its depth would.
            layers_km = event.job.settings.model_error * error_model.FITTED.depth_km * r.unlearnt
            layers = slope[DEPTH] * layers_km * (r.kind == Kind.TIME) * with_layers
            # No number of stations averages away a mislocation that their corrections share.
            others = np.vstack([earth, layers, np.einsum("ai,iat->ti", slope, r.drift)])
            self.terms = np.vstack([terms, *filter(np.any, others[:, self.rows])])
        covariance = np.diag(self.own_variance) + self.terms.T @ self.terms
        self.inverse = np.linalg.inv(covariance) if self.norm == "l2" else np.diag(self.weight**2)

    def design(self, nodes: Floats) -> Floats:
        """[..., axis, observation]"""
        return as_used(self.readings, slopes(self.event, self.readings, nodes))[..., self.rows]

    def residuals(self, nodes: Floats, noise: Floats | float = 0) -> tuple[Floats, Floats]:
        """With the origin time still in them; and the cost of stand-ins.
        `noise` turns the observed values into simulated ones."""
        r, found = self.readings, predict(self.event, self.readings, nodes)
        residual = self.observed + noise - as_used(r, found.value)[..., self.rows]
        penalty = found.penalty[..., self.rows]
        return wrapped(self.kind, residual), (penalty * np.isfinite(residual)).sum(axis=-1)

    def evaluate(self, nodes: Floats, noise: Floats | float = 0, free_time: bool = True) -> Floats:
        """The nodes within the volume, with their best origin times and their costs."""
        nodes = self.volume.confine(nodes)
        residual, penalty = self.residuals(nodes, noise)
        present, residual = np.isfinite(residual), np.nan_to_num(residual)
        weight = self.weight * present
        best_s = self._origin_time(residual, weight * self.timed)
        if free_time:
            nodes[..., TIME] = best_s.clip(self.volume.earliest_s, self.volume.latest_s)
        residual = (residual - nodes[..., TIME, None] * self.timed) * present
        if self.norm == "l2":
            cost = (residual @ self.inverse * residual).sum(axis=-1)
        elif self.norm == "edt":
            pair, agreement = _pairs(residual, weight * self.timed)
            share = (agreement.sum(axis=(-2, -1)) + 1e-30) / (pair.sum(axis=(-2, -1)) + 1e-30)
            cost = 2 * np.abs(residual * weight) @ ~self.timed - 2 * np.log(share) * (
                present @ (1 * self.timed)
            )
            # EDT ignores the origin time, so a bound that moves it is paid for by least squares.
            cost += (best_s - nodes[..., TIME]) ** 2 * (weight**2 @ self.timed)
        else:
            cost = (np.abs(residual * weight) ** self.power).sum(axis=-1) * 2 / self.power
        each_missing = _MISSING_COST + cost / present.sum(axis=-1).clip(1)
        nodes[..., COST] = cost + penalty + (~present).sum(axis=-1) * each_missing
        return nodes

    def _origin_time(self, residual: Floats, weight: Floats) -> Floats:
        if self.norm == "l2":
            # A difference of times has a say too, through the errors that it shares with times.
            share = self.inverse @ self.timed
            return residual @ share / ((weight > 0) @ share + 1e-30)
        order = residual.argsort(axis=-1)
        below = np.take_along_axis(weight, order, -1).cumsum(axis=-1)
        middle = (below >= 0.499999 * below[..., -1:]).argmax(axis=-1, keepdims=True)
        time = np.take_along_axis(np.sort(residual), middle, -1)
        if self.norm == "lp":  # by bisection on the derivative
            for step in np.ptp(residual, axis=-1, keepdims=True) / 2 ** np.arange(1, 27).reshape(
                -1, *[1] * time.ndim
            ):
                z = (residual - time) * weight
                pull = weight * np.sign(z) * np.abs(z) ** (self.power - 1)
                time += step * np.sign(pull.sum(axis=-1, keepdims=True))
        if self.norm == "edt":  # where the residuals crowd together, by a mean shift
            for _ in range(6):
                near = weight**2 * np.exp(-(((residual - time) * weight) ** 2) / 4)
                time += _mean(residual - time, near)[..., None]
        return time[..., 0]

    def weighted(self, design: Floats, residual: Floats, floor: float) -> Floats:
        """The design times the weight matrix of the least-squares problem that has this misfit's
        gradient. `floor` rounds off the corner that |z|^p has at zero."""
        if self.norm == "l2":
            return design @ self.inverse
        size = np.maximum(np.abs(residual) * self.weight, floor)[..., None, :]
        if self.norm != "edt":
            return design * self.weight**2 * size ** (self.power - 2)
        pair, agreement = _pairs(residual, self.weight * self.timed)
        total = agreement.sum(axis=(-2, -1), keepdims=True) / 2 + 1e-30
        bond, share = self.timed.sum() * pair**2 * agreement / total, self.weight**2 * self.timed
        own = bond.sum(axis=-2, keepdims=True) + ~self.timed * self.weight**2 / size
        return design * own - design @ (bond - np.outer(share, share) / (share.sum() + 1e-30))

    def curvature(self, nodes: Floats) -> Floats:
        """Half the Hessian of the L2 cost in X, Y and DEPTH, with any free origin time solved."""
        design = self.design(nodes)
        normal = design @ self.inverse @ design.mT
        if self.volume.free[TIME]:
            normal -= (
                normal[..., TIME:] * normal[..., TIME:, :] / (normal[..., TIME:, TIME:] + 1e-30)
            )
        return normal[..., :TIME, :TIME]


def _mean(values: Floats, weight: Floats) -> Floats:
    return (values * weight).sum(axis=-1) / (weight.sum(axis=-1) + 1e-30)


def _pairs(residual: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Each pair's weight, 1 / √(σa² + σb²); and that times how closely its residuals agree."""
    a, b = weight[..., None], weight[..., None, :]
    pair = a * b / (np.hypot(a, b) + 1e-30) * (1 - np.eye(weight.shape[-1]))
    return pair, pair * np.exp(-(((residual[..., None] - residual[..., None, :]) * pair) ** 2) / 2)
