"""Which readings are used, under what names and with what weights, as judged at a solution."""

import numpy as np

from gridloc._core.kinds import Kind
from gridloc._core.phases import (
    DISTANT,
    FAMILY,
    FIRST_ARRIVAL,
    IS_DEPTH_PHASE,
    IS_S,
    NAMES_THE_UNNAMED,
)
from gridloc._core.robust import hampel
from gridloc._core.types import Bools, Floats
from gridloc._engine.layout import Status, Use
from gridloc._engine.reference.errors import corrected, errors_as_used
from gridloc._engine.reference.prediction import as_used, at_source
from gridloc._engine.reference.readings import (
    Event,
    Readings,
    count_data,
    is_depth_phase,
    is_remote,
    is_used_time,
    same_onset,
)
from gridloc._engine.reference.volume import TIME

#: In standard deviations: a residual that fits, and one that has no weight.
_FITS, _REJECTED = 2, 4
#: A third of Gaussian errors are smaller than this.
_LOWER_THIRD = 0.4307
#: The readings to spare that it takes to change a name, or to show that a clock is wrong.
_SPARE = 2
_SAME_ARRIVAL_S = 0.3
UNFIT = (Use.BEYOND_TABLE, Use.NO_ARRIVAL, Use.OUTLIER)


def first_weights(event: Event, r: Readings) -> Readings:
    """Before there is a solution. A remote station is reviewed at the first, like any outlier."""
    r, remote, tally = corrected(event, r, None), is_remote(event.job, r), count_data(event, r)
    wants_picks = tally.status != Status.LOCATED or tally.depth_is_held
    for here in _stations(r):
        used = here & is_used_time(r)
        has_p = not IS_S[r.phase[used]].all()
        if wants_picks and not has_p and not event.job.settings.keep_phases:
            r.use[np.flatnonzero(used | (here & (r.use == Use.UNNAMED) & ~r.locked))[:1]] = Use.USED
        if not r.clock_ok[here].all():
            r = _without_clock(r, here)
    if event.job.settings.misfit == "robust":
        r.use[remote & (r.use == Use.USED)] = Use.OUTLIER
    # Repeats of a reading share its weight equally, so that the other readings decide between them.
    r.error, used = errors_as_used(event, r), r.use == Use.USED
    r.weight = used / np.sqrt((same_onset(r) @ (used * r.error**2)).clip(1e-30))
    return r


def _stations(r: Readings) -> list[Bools]:
    return [r.station == station for station in np.unique(r.station[r.station >= 0])]


def _without_clock(r: Readings, here: Bools) -> Readings:
    """The station's later picks are measured from its first."""
    r, rows = r.copy(), np.flatnonzero(here & is_used_time(r))
    if len(rows):
        first, later = rows[0], rows[r.onset[rows] != r.onset[rows[0]]]
        r.clock_ok[rows], r.use[rows] = False, Use.REPEAT
        r.use[first], r.start[first] = Use.SUBTRACTED if len(later) else Use.NO_CLOCK, -1
        r.use[later], r.start[later] = Use.USED, first
    return r


def _without_repeats(r: Readings) -> Readings:
    """Keeps the likeliest pick of each reading, under errors that have heavy tails."""
    r, size, used = r.copy(), np.abs(r.residual) / r.error, r.use == Use.USED
    tail = 2 * _FITS**2 * np.log(np.maximum(size / _FITS, 1))
    cost = np.minimum(size, _FITS) ** 2 + tail + 2 * np.log(r.error)
    rank, rivals = cost.round(3).argsort(kind="stable").argsort(), same_onset(r) & used
    r.weight = used * (rivals * r.weight).max(axis=1)
    beaten = used & (rivals & (rank < rank[:, None])).any(axis=1)
    r.use[beaten], r.weight[beaten] = Use.REPEAT, 0
    return r


def rejection_limit(freedom: int) -> float:
    """With few readings to spare an L1 fit heaps all the error on them, so the limit is wider."""
    return _REJECTED * (1 + 2 / max(freedom, 1))


def within_reach(event: Event, r: Readings, reviewed: Bools) -> Readings:
    r, too_far = r.copy(), r.distance_km > (event.job.settings.max_distance_km or np.inf)
    r.use[reviewed] = np.where(too_far, Use.TOO_FAR, r.reach)[reviewed]
    r.weight *= r.use == Use.USED
    return r


def reweighted(event: Event, old: Readings, node: Floats) -> Readings:
    unknowns, r = count_data(event, old).unknowns, corrected(event, old, node)
    # The origin time takes what the new corrections have in common, as it will in the next search.
    change, timed = r.correction - old.correction, (r.kind == Kind.TIME) & (r.weight > 0)
    node = node - np.eye(5)[TIME] * change[timed].sum() / max(timed.sum(), 1)
    r = at_source(event, r, node)
    reviewed = (r.use == Use.USED) | (r.use >= Use.TOO_FAR) | ((r.use == Use.REPEAT) & r.clock_ok)
    r = within_reach(event, r, reviewed)
    r.error = errors_as_used(event, r)
    r = _with_delays(event, _without_repeats(r))
    r.error = errors_as_used(event, r)
    r.weight = (r.use == Use.USED) / r.error
    if event.job.settings.misfit == "robust" and r.weight.any():
        r.weight *= np.sqrt(_outlier_factors(r, unknowns))
        r.use[(r.use == Use.USED) & (r.weight == 0)] = Use.OUTLIER
    # Picks that do not fit as they stand may do so under another name, or as differences.
    spare = np.sum(r.use == Use.USED) - unknowns
    unfit = np.isin(r.use, UNFIT)
    r.use[unfit & (r.phase != r.given_phase)], r.phase[unfit] = Use.OUTLIER, r.given_phase[unfit]
    while not event.job.settings.keep_phases and (names := _new_names(event, r, node, spare)):
        r = min(names, key=lambda name: name[0])[1]
    for here in _stations(r) if spare >= _SPARE else ():
        r = _with_clock_checked(event, r, here)
    return r


def _with_delays(event: Event, r: Readings) -> Readings:
    """A depth phase's delay after the direct wave has two pick errors and no path error, so by
    default it is used where the path's is the greater."""
    r, mode, wave = r.copy(), event.job.settings.depth_phases, FIRST_ARRIVAL[r.phase]
    direct = is_used_time(r) & r.clock_ok & (r.weight > 0) & ~IS_DEPTH_PHASE[r.phase]
    pays = (mode == "differences") | (r.model_error > r.pick_error)
    for i in np.flatnonzero(is_depth_phase(r) & r.clock_ok & (mode != "times")):
        first = min(
            np.flatnonzero(direct & (r.station == r.station[i]) & (wave == wave[i])), default=i
        )
        r.start[i] = first if first < i and pays[first] else -1
    return r


def _outlier_factors(r: Readings, unknowns: int) -> Floats:
    """Hampel's rule, on a scale of at least 1 that the best third of the residuals set. The very
    smallest say nothing and are always kept, since a fit can zero one for each unknown."""
    size = np.nan_to_num(np.abs(as_used(r, r.residual)) / r.error)
    ranked = np.sort(size[r.use == Use.USED])
    freedom, needed = len(ranked) - unknowns, ranked.take(unknowns - 1, mode="clip")
    typical = ranked[unknowns + (freedom - 3) // 3] if freedom >= 3 else 0
    scale = max(typical / _LOWER_THIRD, 1) * rejection_limit(freedom) / _REJECTED
    return np.where((size <= needed) | (r.station < 0), 1, hampel(size / scale, _FITS, _REJECTED))


def _new_names(event: Event, r: Readings, node: Floats, spare: int) -> list[tuple[int, Readings]]:
    """The readings under each new name that fits, with its misfit in tenths of its error.
    Where P and Pn are one ray they tie, and the plainer comes first."""
    names, unnamed = [], r.use == Use.UNNAMED
    doubted = is_used_time(r) & DISTANT[r.phase] & (r.weight * r.error < 0.99)
    unfit = (np.isin(r.use, UNFIT) | doubted) & (spare >= _SPARE)
    for i in np.flatnonzero((unfit | (unnamed & (spare >= 0))) & ~r.locked & r.clock_ok):
        family = (
            NAMES_THE_UNNAMED
            if unnamed[i]
            else FAMILY[r.phase[i]] & (np.arange(len(FAMILY)) != r.phase[i])
        )
        for phase in np.flatnonzero(family & (event.job.tables.tile_of[r.station[i]] >= 0)):
            new = _renamed(event, r, node, int(i), int(phase))
            # An unnamed pick has the errors of a P, and those of an S are twice as large.
            error = r.error[i] * (2 if unnamed[i] and IS_S[phase] else 1)
            misfit = abs(as_used(new, new.residual)[i]) / error
            apart_s = r.predicted + r.correction - new.predicted[i] - new.correction[i]
            same = (r.onset == phase) | (abs(apart_s) < _SAME_ARRIVAL_S)
            if misfit < _FITS and not np.any(same & is_used_time(r) & (r.station == r.station[i])):
                names.append((round(10 * misfit), new))
    return names


def _renamed(event: Event, old: Readings, node: Floats, i: int, phase: int) -> Readings:
    """The residual is NaN if that phase itself does not arrive. A name is given only once."""
    r, was = old.copy(), old[i]
    r.phase[i] = r.onset[i] = phase
    found = corrected(event, at_source(event, r, node), node)[i]
    arrives = found.reach == Use.USED and found.phase_used == phase
    r.predicted[i], r.correction[i] = found.predicted if arrives else np.nan, found.correction
    r.residual[i] = was.value - r.correction[i] - r.predicted[i] - node[TIME]
    r.given_phase[i] = phase if was.use == Use.UNNAMED else was.given_phase
    r.use[i], r.locked[i], r.error[i] = Use.USED, True, errors_as_used(event, r)[i]
    r.weight[i] = 1 / r.error[i]
    return r


def _with_clock_checked(event: Event, r: Readings, here: Bools) -> Readings:
    """A station whose picks are all outliers, by the same amount for P and S, has a wrong clock."""
    plain, wave = here & (r.kind == Kind.TIME) & r.clock_ok & (r.start < 0), FIRST_ARRIVAL[r.phase]
    outliers = plain & (r.use == Use.OUTLIER)
    if (r.use[plain] == Use.USED).any() or not outliers.any():
        return r
    first, differences = outliers.argmax(), r.copy()
    differences.start, shift_s = first, r.residual[first]
    room_s = _FITS * errors_as_used(event, differences)
    agrees = outliers & (wave != wave[first]) & (abs(r.residual - shift_s) < room_s)
    if not (agrees := agrees & (abs(shift_s) > 2 * room_s)).any():
        return r
    r = r.copy()
    r.use[agrees] = r.use[first] = Use.USED
    r = _without_clock(r, here)
    r.error = errors_as_used(event, r)
    r.weight = np.where(r.clock_ok, r.weight, (r.use == Use.USED) / r.error)
    return r
