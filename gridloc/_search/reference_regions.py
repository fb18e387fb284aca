"""Probes and simulations in plain NumPy: kernels/search/regions.h and random.h.

Each works in place on one event's samples, [Field, sample].
"""

import numpy as np
from numpy.typing import NDArray

from gridloc._search.batch import Singles
from gridloc._search.layout import SEEDS, Field, Held, Law, Misfit
from gridloc._search.reference_fit import Fit
from gridloc._search.reference_slope import descend
from gridloc._types import Floats, Ints

Words = NDArray[np.uint64]


def probe(whole: Fit, samples: Singles) -> None:
    held, misfit, event = whole.batch.held, whole.batch.misfit, whole.event
    fit = whole.holding(held, samples[Field.TIME].astype(float))
    nodes = fit.confine(samples[: Field.TIME].T.astype(float))
    if held == Held.EPICENTRE and fit.free_depth and event["seeds"]:
        depths = event["seed"][: event["seeds"], 2]
        costs = [fit.evaluate(nodes * (1, 1, 0) + (0, 0, z), misfit).cost for z in depths]
        nodes[:, 2] = depths[np.argmin(costs, axis=0)]
    if fit.free.any():
        nodes, _ = _settle(fit, nodes, float(event["least_cost"]))
    score = fit.evaluate(nodes, misfit)
    samples[: Field.XX] = *nodes.T, score.time, score.cost
    if held == Held.DEPTH:
        hessian, _ = fit.linearise(nodes, fit.evaluate(nodes, Misfit.L2), Misfit.L2, 0)
        samples[Field.XX :] = hessian[:, 0, 0], hessian[:, 0, 1], hessian[:, 1, 1]


def simulate(fit: Fit, samples: Singles) -> None:
    realisation, seeds = np.arange(samples.shape[1]), fit.event["seed"].astype(float)
    truth = seeds[realisation % SEEDS]
    real = fit.evaluate(truth, fit.batch.misfit)
    fit.shift = _errors(fit, realisation) + real.time[:, None] * fit.timed - real.residual

    best, least = truth.copy(), fit.evaluate(truth, fit.batch.misfit).cost
    samples[Held.HYPOCENTRE] = least

    def try_from(held: Fit, start: Floats) -> Floats:
        nodes, cost = _settle(held, start, np.inf)
        lower = cost < least
        best[lower], least[lower] = nodes[lower], cost[lower]
        return cost

    for held in (Held.DEPTH, Held.EPICENTRE, Held.TIME):
        samples[held] = try_from(fit.holding(held, real.time), truth)
    try_from(fit, best)
    for end in seeds[[0, -1]] if fit.event["scans"] else ():
        try_from(fit, np.broadcast_to(end, truth.shape))
    samples[len(Held)] = least


def _settle(fit: Fit, nodes: Floats, target: float) -> tuple[Floats, Floats]:
    patience = (10, target, 0.01) if fit.batch.misfit == Misfit.L2 else (24, target + 10, 0.001)
    return descend(fit, nodes, fit.batch.misfit, *patience)


def philox(key: int, realisation: Ints, item: Ints) -> tuple[Words, Words]:
    """Philox 2x32 with ten rounds."""
    low = np.uint64(2**32 - 1)
    first, second = (a.astype(np.uint64) & low for a in np.broadcast_arrays(realisation, item))
    for step in range(10):
        product = first * np.uint64(0xD256D193)
        round_key = np.uint64((key + step * 0x9E3779B9) % 2**32)
        first, second = product >> np.uint64(32) ^ round_key ^ second, product & low
    return first, second


def _uniform(bits: Words) -> Floats:
    return ((bits >> np.uint64(9)) + 0.5) / 2**23


def _gaussian(first: Words, second: Words) -> Floats:
    return np.sqrt(-2 * np.log(_uniform(first))) * np.sin(np.pi * (_uniform(second) - 0.5))


def _errors(fit: Fit, realisation: Ints) -> Floats:
    """[realisation, observation]."""
    event, key = fit.event, int(fit.event["key"])
    first, second = philox(key, realisation[:, None], np.arange(len(fit.timed)))
    sign = np.where(second >= 2**31, -1, 1)
    if event["pool"]:
        own = sign * fit.observations["deviate"][first * np.uint64(event["pool"]) >> np.uint64(32)]
    elif fit.batch.law == Law.LAPLACE:
        own = sign * np.log(_uniform(first)) / np.sqrt(2)
    else:
        own = _gaussian(first, second)
    shared = _gaussian(*philox(key, realisation[:, None], -1 - np.arange(event["terms"])))
    return float(event["scale"]) * (own * fit.observations["error"] + shared @ fit.loadings.T)
