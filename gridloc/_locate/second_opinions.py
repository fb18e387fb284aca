"""Other starts for events whose first, L1, fit may have been led astray.

Among few picks L1 can fit an outlier and blame a good pick, so each is left out in turn. Among
many it fails as outliers near half, as when two events are mixed, and EDT does not.
"""

from dataclasses import replace

import numpy as np

from gridloc._locate.fitting import Fitting
from gridloc._locate.ragged import Groups
from gridloc._locate.readings import State
from gridloc._locate.robust import rejection_limit
from gridloc._search.batch import Batch, spans
from gridloc._search.layout import Misfit
from gridloc._types import Ints

_FEW_PICKS, _EDT_PICKS = 12, 120


def seek_second_opinions(fit: Fitting) -> None:
    groups, used = fit.groups, fit.state == State.USED
    freedom = fit.data_count - fit.unknowns
    z = np.abs(fit.found.residuals / fit.error)
    outliers = groups.sum(used & ~(z <= rejection_limit(freedom)[groups.event]))
    weight = used / fit.error

    few = fit.enough & (freedom > 0) & (fit.data_count <= _FEW_PICKS) & (outliers > 0)
    left_out = np.flatnonzero(used & ~fit.is_prior & few[groups.event])
    if len(event := groups.event[left_out]):
        trials, rows = fit.batch(event, Misfit.L2)
        kept = rows != left_out.repeat(groups.count[event])
        trials.observations["weight"] = weight[rows] * kept
        _adopt_if_better(fit, trials, event, rows)

    many = fit.enough & (freedom > 2) & (outliers > np.maximum(fit.data_count / 5, 1))
    if len(event := np.flatnonzero(many)):
        trials, rows = fit.batch(event, Misfit.EDT)
        # EDT's work grows as the square of the number of picks, so only the best have a say.
        least = weight[groups.ranked(groups.order(-weight), _EDT_PICKS)]
        trials.observations["weight"] = (weight * (weight >= least[groups.event]))[rows]
        _adopt_if_better(fit, trials, event, rows)


def _adopt_if_better(fit: Fitting, trials: Batch, event: Ints, rows: Ints) -> None:
    """Searches trials of these events, and judges them by χ² with outliers capped."""
    groups, used = fit.groups, fit.state == State.USED
    cap = rejection_limit(fit.data_count - fit.unknowns)[groups.event] ** 2 * used
    trial = Groups(np.arange(len(event)).repeat(groups.count[event]), len(event))
    found = fit.job.backend.search(replace(trials, tolerance=1.0))
    cost = trial.sum(np.fmin((found.residuals / fit.error[rows]) ** 2, cap[rows]))
    standing = groups.sum(np.fmin((fit.found.residuals / fit.error) ** 2, cap))
    order = np.lexsort((cost, event))
    best = order[np.diff(event[order], prepend=-1) > 0]
    best = best[cost[best] < standing[event[best]] - 1]
    own = spans(trial.first[best], trial.count[best])
    fit.accept(event[best], rows[own], found.take(best, own))
