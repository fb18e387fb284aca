"""Further inversions that show how much of a model is real."""

from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np
import pyarrow as pa

from gridloc._core.columns import nanoseconds
from gridloc._core.progress import progress_bar
from gridloc._core.types import Floats, Ints
from gridloc._invert.iterations import LEAST_GAIN, Inversion, Outcome
from gridloc._invert.layers import Layers
from gridloc._invert.readings import Readings
from gridloc._invert.structure import Knobs
from gridloc._locate.solved import Solved
from gridloc._models import LayeredModel

#: So many events are enough for each perturbed start.
_MOST_EVENTS, _MOST_STEPS = 300, 8
#: A perturbed start that ends this much better shows that the first ended in a side valley.
_BETTER = 0.97
#: The most steps for the layers that a 3-D inversion starts from; and a damping that holds them.
_FIRST_STEPS, _RIGID = 5, 1e4
#: In percent of a speed, or the Moho's like units.
_FAR_OFF = 5.0
CHECKER_PERCENT = 5.0
#: Each test, and the names of the two models that it compares.
MODELS_OF = {"checkerboard": ("checkerboard", "recovered"), "odd-even": ("odd", "even")}


class Pair(NamedTuple):
    """Two sets of changes that would be the same if the inversion were perfect, by their names."""

    test: str
    changes: dict[str, Floats]


def from_perturbed_starts(
    inversion: Inversion, layers: Layers, outcome: Outcome, starts: int, seed: int
) -> tuple[Outcome, Floats]:
    """The outcome, bettered if any start leads to a better one; and [start, unknown] of their ends.

    Each is damped towards its own start, and weighs the events at random, as a bootstrap does. So
    the ends scatter with the noise where the data have a say, and as the starts do where not.
    """
    random, ends = np.random.default_rng(seed), []
    events = random.permutation(inversion.survey.events)[:_MOST_EVENTS]
    survey = inversion.survey.of_events(events)
    # Strong damping says that the start was good, and not that a perturbed one is.
    knobs = Knobs(*np.minimum(inversion.knobs, outcome.best.knobs))
    quiet = replace(inversion, survey=survey, knobs=knobs, most_steps=_MOST_STEPS, progress=False)
    with progress_bar("Perturbed starts", starts, inversion.progress) as advance:
        for number in range(starts):
            emphasis = random.exponential(size=len(inversion.emphasis))
            member = replace(quiet, name=f"start {number}", emphasis=emphasis, stops_early=True)
            ends.append(member.run(layers.perturbed(random)).best)
            advance(1)
    best = min(ends, key=lambda end: end.misfit_s(events))
    if best.misfit_s(events) < _BETTER * outcome.best.misfit_s(events):
        again = replace(inversion, name="from the best start")
        other = again.run(best.values[: layers.size], drawn_to_start=False)
        if other.best.misfit_s(inversion.left_out) < outcome.best.misfit_s(inversion.left_out):
            outcome = Outcome(outcome.history + other.history, other.best)
    return outcome, np.array([end.values[: layers.size] for end in ends])


def better_layers(inversion: Inversion, events: Ints) -> LayeredModel | None:
    """The start with its layers and Moho fitted, if they were far off and that serves the events
    left out better than station terms alone do. Nodes cannot mend such a start.

    `events` begin with those left out and end with the anchors, so both ends are taken.
    """
    if len(events) > _MOST_EVENTS:
        spared = min(len(inversion.left_out), _MOST_EVENTS // 3)
        events = np.r_[events[:spared], events[spared - _MOST_EVENTS :]]
    survey = inversion.survey.of_events(events)
    layers = replace(inversion, survey=survey, most_steps=_FIRST_STEPS, stops_early=True)
    fitted, judges = layers.run().best, layers.left_out
    # Small changes may only be the mean of what nodes will find, and would reach where no rays go.
    if np.abs(fitted.values[: layers.structure.size]).max() < _FAR_OFF:
        return None
    loose = tuple(name for name in layers.loose if name == "station_damping")
    knobs = layers.knobs._replace(damping=_RIGID)
    rigid = replace(layers, name="station terms", knobs=knobs, loose=loose).run().best
    if fitted.misfit_s(judges) > (1 - LEAST_GAIN) * rigid.misfit_s(judges):
        return None
    return cast(LayeredModel, layers.model(fitted.values))


def odd_and_even(inversion: Inversion, outcome: Outcome) -> Pair:
    survey, changes = inversion.survey, {}
    for first, name in enumerate(MODELS_OF["odd-even"]):
        half = inversion.repeated(
            f"{name} events", survey.of_events(survey.events[first::2]), outcome
        )
        changes[name] = half.run().values[: inversion.structure.size]
    return Pair("odd-even", changes)


def checkerboard(
    inversion: Inversion, outcome: Outcome, solved: Solved, readings: Readings, seed: int
) -> Pair:
    """The user's own picks are given the times of a checkerboard, from where their events were
    found, and the residuals that other picks of like error were left with. The inversion is told
    neither the pattern nor the origins."""
    survey, true = inversion.survey, CHECKER_PERCENT * inversion.structure.checkerboard()
    tables = survey.tables(inversion.model(true))
    path = readings.station, readings.phase, readings.source, readings.depth_km
    time_s = tables.times_s(*path) * (1 + tables.stretch(*path))
    usual_s = np.hypot(readings.pick_error_s, readings.path_factor * readings.path_error_s)
    # Fitting the origins has taken up this part of the noise.
    freedom = max(1 - 4 * len(np.unique(readings.event)) / len(time_s), 0.1)
    deviates = np.random.default_rng(seed).permutation(readings.misfit_s / usual_s)
    time_s += usual_s * deviates / np.sqrt(freedom)

    picks, timed = survey.bulletin.pick_columns, np.isfinite(time_s)
    time_ns, row = nanoseconds(picks["time"]).copy(), readings.row[timed]
    origin_ns = solved.located.origins["time_ns"][readings.event[timed]]
    time_ns[row] = origin_ns + (1e9 * time_s[timed]).astype(np.int64)
    times = pa.array(time_ns.astype("M8[ns]"), picks["time"].type)
    picks = picks.set_column(picks.column_names.index("time"), "time", times)
    synthetic = replace(survey, bulletin=replace(survey.bulletin, pick_columns=picks))
    synthetic = synthetic.only(np.isin(np.arange(len(time_ns)), row))
    # The pattern may take more steps than the Earth did.
    again = replace(
        inversion.repeated("checkerboard", synthetic, outcome),
        most_steps=inversion.most_steps,
        stops_early=inversion.stops_early,
    )
    return Pair(
        "checkerboard", {"checkerboard": true, "recovered": again.run().values[: len(true)]}
    )
