"""One iteration's linear problem, and the choice of its damping and smoothing.

A residual is the rays' sensitivity times a change of the model, plus a change of the station's
term, plus a shift of its event. The shifts are eliminated event by event, and conjugate gradients
solve the normal equations of the rest. Damping and smoothing act on the whole change from the
start, not on the step, so that where the iterations end does not depend on their number.
"""

from collections.abc import Collection

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from gridloc._core.types import Bools, Floats
from gridloc._invert.rays import traced
from gridloc._invert.readings import Readings, Shifts
from gridloc._invert.structure import Knobs, Structure, among, differences
from gridloc._tables.predictor import Predictor

#: A ray bears on an unknown that has this part of what it gives the one that it bears on most.
_TOUCH = 0.05
#: The weight that keeps Vp/Vs as it was, as a multiple of the damping.
_TIE = 2.0
#: A knob is turned by one of these factors at a time. A turn must gain its own standard error, and
#: this part of the squared residuals. The events left out share their stations with the others, so
#: a rough model predicts them a little better by taking up the tables' own errors.
_LEAST_GAIN_OF, _MOST_TURNS = {2.5: 0.001, 0.4: 0.02}, 3
_TOLERANCE, _MOST_STEPS = 1e-3, 1000


class System:
    """Its unknowns are the structure's and then the station terms, which are at `now`."""

    def __init__(
        self, structure: Structure, tables: Predictor, readings: Readings, now: Floats, free: Bools
    ) -> None:
        """`free` are the structure's unknowns that rays have reached before."""
        self.structure, self.readings, self.now, size = structure, readings, now, structure.size
        self._parts, self.rays, touches = [], np.zeros(size), np.zeros(size)
        self._ends = np.zeros(1, np.int64)
        for segments in traced(tables, readings):
            part, passes = structure.sensitivity(now[:size], segments)
            trusted = readings.weight[self._ends[-1] :][: segments.rays] > 0
            self.rays += np.bincount(passes.indices, trusted.repeat(np.diff(passes.indptr)), size)
            most = abs(part).max(axis=1).toarray().ravel()
            least = np.where(trusted, _TOUCH * most, np.inf).repeat(np.diff(part.indptr))
            touches += np.bincount(part.indices, np.abs(part.data) > least, size)
            self._parts.append(part)
            self._ends = np.append(self._ends, self._ends[-1] + segments.rays)
        self.free = free | (touches >= structure.least_rays)
        # A node that rays only graze may change, so it must not look as if it had none.
        self.rays = np.maximum(self.rays, self.free & (structure.least_rays > 0))
        for part in self._parts:
            part.data *= self.free[part.indices]
            part.eliminate_zeros()
        self._transposed = [part.T for part in self._parts]

        places = np.arange(structure.places)
        ties = among(differences(places, places + structure.places, _TIE, size), self.free)
        rough = among(structure.neighbours(), self.free)
        self._damped, self._rough = sparse.eye_array(size) + ties.T @ ties, rough.T @ rough
        count = np.bincount(readings.term, minlength=len(now) - size).clip(1)
        usual_s, mean_s = (
            np.bincount(readings.term, values, len(count)) / count
            for values in (readings.path_error_s, readings.misfit_s)
        )
        # A clock or a site may be far out, and must not then drag the model with it.
        self._term_s = np.maximum(usual_s.clip(0.05), np.abs(now[size:] + mean_s) / 3)

    def times_s(self, values: Floats) -> Floats:
        model, terms = np.split(values, [self.structure.size])
        return np.concatenate([part @ model for part in self._parts]) + terms[self.readings.term]

    def _gathered(self, by_pick: Floats, power: int = 1) -> Floats:
        """The transpose of `times_s`, with each entry raised to a power."""
        parts = (part if power == 1 else part.power(power) for part in self._transposed)
        pieces = zip(parts, np.split(by_pick, self._ends[1:-1]), strict=True)
        model = sum(part @ piece for part, piece in pieces)
        return np.append(model, np.bincount(self.readings.term, by_pick, len(self._term_s)))

    def _prior(self, knobs: Knobs) -> sparse.csr_array:
        model = knobs.damping**2 * self._damped + knobs.smoothing**2 * self._rough
        terms = sparse.diags_array((knobs.station_damping / self._term_s) ** 2)
        return sparse.block_diag([model, terms], "csr")

    def _solve(
        self, knobs: Knobs, shifts: Shifts, data_s: Floats, offset: Floats, guess: Floats | None
    ) -> Floats:
        """The step that fits `data_s`, for unknowns that are `offset` from their centre."""
        prior, shape = self._prior(knobs), (len(offset),) * 2
        diagonal = self._gathered(shifts.weight, 2) + prior.diagonal()

        def pull(times_s: Floats) -> Floats:
            return self._gathered(shifts.weight * shifts.leave(times_s))

        # Scaled to a unit diagonal, so that the tolerance means the same for every unknown.
        scale = diagonal**-0.5
        normal = LinearOperator(
            shape,
            lambda x: scale * (pull(self.times_s(scale * x)) + prior @ (scale * x)),
            dtype=float,
        )
        right = scale * (pull(data_s) - prior @ offset)
        start = None if guess is None else guess / scale
        return scale * cg(normal, right, start, rtol=_TOLERANCE, maxiter=_MOST_STEPS)[0]

    def step(
        self, knobs: Knobs, emphasis: Floats, centre: Floats, guess: Floats | None = None
    ) -> Floats:
        """From the events, each with its `emphasis`. Damping draws the unknowns to `centre`."""
        shifts = self.readings.shifts(emphasis)
        return self._solve(knobs, shifts, self.readings.residual_s, self.now - centre, guess)

    def tuned(
        self, knobs: Knobs, loose: Collection[str], emphasis: Floats, centre: Floats
    ) -> tuple[Knobs, Floats]:
        """Turns each loose knob for as long as that clearly helps the events with no emphasis.
        Also returns the step."""
        readings, left_out = self.readings, emphasis == 0
        shifts = readings.shifts(left_out.astype(float))

        def costs(step: Floats) -> Floats:
            left_s = shifts.leave(readings.residual_s - self.times_s(step))
            return np.bincount(readings.event, shifts.weight * left_s**2).astype(float)

        # The first step is the longest and the least linear, so nothing is weakened for it.
        turns = list(_LEAST_GAIN_OF.items())[: 1 + self.now.any()]
        step = self.step(knobs, emphasis, centre)
        for name in loose:
            first = knobs
            for turn, least_gain in turns:
                for _ in range(_MOST_TURNS):
                    turned = knobs._replace(**{name: turn * getattr(knobs, name)})
                    other = self.step(turned, emphasis, centre, step)
                    gain = (before := costs(step)) - costs(other)
                    if gain.sum() <= max(np.sqrt(gain @ gain), least_gain * before.sum()):
                        break
                    knobs, step = turned, other
                if knobs != first:
                    break
        return knobs, step

    def resolution(self, knobs: Knobs) -> Floats:
        """By unknown of the structure: the part of the probes that comes back."""
        size, shifts = (
            self.structure.size,
            self.readings.shifts(np.ones(len(self.readings.precision))),
        )
        probes, zeros = self.structure.probes() * self.free, np.zeros(len(self.now))
        found = [
            self._solve(knobs, shifts, self.times_s(np.r_[probe, zeros[size:]]), zeros, None)[:size]
            for probe in probes
        ]
        return ((probes * found).sum(axis=0) / (probes**2).sum(axis=0).clip(1)).clip(0, 1)
