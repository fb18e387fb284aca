"""Tables, locations, rays and a linear solve, again and again."""

import sys
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from gridloc._core.errors import silenced
from gridloc._core.types import Bools, Floats, Ints
from gridloc._corrections.pick_terms import PickTerms
from gridloc._invert.readings import Readings
from gridloc._invert.structure import Knobs, Structure
from gridloc._invert.survey import Survey
from gridloc._invert.system import System
from gridloc._models import Model, load_any_model
from gridloc._relocate.checkpoints import Checkpoints

#: A step that changes the misfit of the events left out by less than this part is idle. One idle
#: step ends the iterations if the next would be under so many percent.
LEAST_GAIN, _SETTLED = 0.01, 0.3
#: The knobs are turned in so many iterations, by when the residuals are near their last size.
_TUNED = 4
#: In percent: the most that one step changes an unknown, and that all of them do.
_LONGEST_STEP, _LARGEST = 15.0, 50.0


class Iterate(NamedTuple):
    """A model that has been tried, and the ways on from it."""

    #: The structure's unknowns, and then the station terms.
    values: Floats
    #: As `Readings.misfit_sums` gives them.
    sums: Floats
    path_factor: float
    free: Bools
    knobs: Knobs
    #: From the events that are not left out, and what the others add to it.
    step: Floats
    rest: Floats

    def misfit_s(self, events: Ints) -> float:
        return float(np.divide(*self.sums[:, events].sum(axis=1)))


class Outcome(NamedTuple):
    history: list[Iterate]
    best: Iterate

    @property
    def values(self) -> Floats:
        """With the events that were left out put back, unless no step helped."""
        return self.best.values + self.best.rest * self.best.values.any()


@dataclass(frozen=True, eq=False)
class Inversion:
    name: str
    survey: Survey
    structure: Structure
    checkpoints: Checkpoints
    progress: bool
    #: By event: a factor on its weights, which is 0 if it is left out.
    emphasis: Floats
    knobs: Knobs
    #: The knobs that the events left out may turn.
    loose: tuple[str, ...]
    most_steps: int
    stops_early: bool

    @property
    def left_out(self) -> Ints:
        events = self.survey.events
        return events[self.emphasis[events] == 0]

    def model(self, values: Floats) -> Model:
        """By way of its file, so that the tables are those that a user of the file gets."""
        path = self.survey.scratch / f"model{self.structure.suffix}"
        self.structure.write(path, values[: self.structure.size], {})
        with silenced():
            return load_any_model(path)

    def pick_terms(self, survey: Survey, values: Floats, path_factor: float) -> PickTerms:
        term_s = np.where(
            self.survey.matches.reason == 0, values[self.structure.size :][survey.term], np.nan
        )
        return PickTerms(term_s, np.zeros(len(term_s)), np.full(len(term_s), path_factor))

    def run(self, start: Floats | None = None, *, drawn_to_start: bool = True) -> Outcome:
        """`start` holds changes to the structure."""
        values = np.zeros(self.structure.size + self.survey.term_count)
        values[: self.structure.size] = 0 if start is None else start
        centre, judges = values * drawn_to_start, self.left_out
        judges = judges if len(judges) else self.survey.events
        history = [best := self._iterate(0, values, centre, None)]
        stride, idle = 1.0, 0
        while len(history) <= self.most_steps:
            step = best.step * min(1, _LONGEST_STEP / np.quantile(np.abs(best.step), 0.99).clip(1))
            values = best.values + stride * step.clip(-_LONGEST_STEP, _LONGEST_STEP)
            history.append(now := self._iterate(len(history), values, centre, best))
            gain = 1 - now.misfit_s(judges) / best.misfit_s(judges)
            if gain < -LEAST_GAIN:  # the step went too far
                stride /= 2
            else:
                best, idle = now, idle + (gain < LEAST_GAIN)
            is_settled = (
                idle and np.sqrt(np.mean(best.step[: len(best.free)][best.free] ** 2)) < _SETTLED
            )
            if self.stops_early and (is_settled or idle == self.structure.patience or stride < 0.5):
                break
        return Outcome(history, best)

    def _iterate(
        self, number: int, values: Floats, centre: Floats, last: Iterate | None
    ) -> Iterate:
        name = f"{self.name}-{number}".replace(" ", "-")
        if (kept := self.checkpoints.load(name)) is None:
            found = self._tried(values.clip(-_LARGEST, _LARGEST), centre, last, number)
            kept = {key: np.asarray(value) for key, value in found._asdict().items()}
            self.checkpoints.save(name, kept)
        knobs, factor = Knobs(*kept.pop("knobs").tolist()), float(kept.pop("path_factor"))
        found = Iterate(**kept, knobs=knobs, path_factor=factor)
        if self.progress:
            misfit_s = found.misfit_s(self.survey.events)
            line = f"{self.name}, iteration {number}: misfit {misfit_s:.3f} s"
            if len(self.left_out):
                line += f", and {found.misfit_s(self.left_out):.3f} s for events left out"
            print(line.capitalize(), file=sys.stderr, flush=True)
        return found

    def _tried(self, values: Floats, centre: Floats, last: Iterate | None, number: int) -> Iterate:
        survey, size = self.survey, self.structure.size
        tables = survey.tables(self.model(values))
        solved = survey.locate(tables, last and self.pick_terms(survey, values, last.path_factor))
        readings = Readings.of(survey, solved, tables, values[size:])
        free = last.free if last else np.zeros(size, bool)
        system = System(self.structure, tables, readings, values, free)
        loose = self.loose if number < min(self.most_steps, _TUNED) and len(self.left_out) else ()
        knobs = last.knobs if last and not loose else self.knobs
        knobs, step = system.tuned(knobs, loose, self.emphasis, centre)
        whole = step
        if len(self.left_out):
            whole = system.step(knobs, np.where(self.emphasis, self.emphasis, 1), centre, step)
        sums = readings.misfit_sums()
        return Iterate(values, sums, readings.path_factor, system.free, knobs, step, whole - step)

    def repeated(self, name: str, survey: Survey, outcome: Outcome) -> "Inversion":
        """For other data, with all that was chosen for `outcome` held."""
        steps = max(next(n for n, each in enumerate(outcome.history) if each is outcome.best), 1)
        return replace(
            self,
            name=name,
            survey=survey,
            emphasis=np.ones(len(self.emphasis)),
            knobs=outcome.best.knobs,
            most_steps=steps,
            stops_early=False,
        )
