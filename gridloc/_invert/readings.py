"""What located events say of the model: residuals, their weights, and their origins' freedom."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from gridloc._core.error_model import FITTED, default_model_errors
from gridloc._core.errors import InputError, silenced
from gridloc._core.kinds import Kind
from gridloc._core.phases import IS_S, PHASE_NAMES
from gridloc._core.robust import MEDIAN_SIZE, hampel
from gridloc._core.types import Bools, Floats, Ints
from gridloc._engine import layout
from gridloc._engine.job import Job
from gridloc._engine.layout import Use
from gridloc._invert.survey import Survey
from gridloc._locate.packing import pack
from gridloc._locate.solved import Solved
from gridloc._tables.predictor import Predictor

#: By phase code, and last for no phase: whether its ray is inverted. The others only locate.
DIRECT = np.isin([*PHASE_NAMES, ""], ["P", "Pg", "Pb", "Pn", "S", "Sg", "Sb", "Sn"])
#: A pick that the search set aside may only need a better model.
_TELLING = (Use.USED, Use.SUBTRACTED, Use.NO_CLOCK, Use.OUTLIER)
#: East, north, down and in time: how far an origin may move while its times stay linear.
_REACH = np.array([30.0, 30.0, 10.0, 100.0])
_HELD = 1e-3
#: In standard deviations: full weight up to the first, and none past the second.
_TRUSTED, _REJECTED = 2.5, 5.0
_LEAST_ERROR_S, _LEAST_FOR_SCALE = 0.01, 200


class Shifts:
    """Takes out of residuals what small shifts of their events explain (Pavlis and Booker, 1980).

    `slopes` are [pick, 4], and `precision` is [event, 4], of what is known of each origin.
    """

    def __init__(self, event: Ints, slopes: Floats, weight: Floats, precision: Floats) -> None:
        columns, starts = (4 * event[:, None] + np.arange(4)).ravel(), 4 * np.arange(len(event) + 1)
        self._design = csr_array((slopes.ravel(), columns, starts), (len(event), precision.size))
        normal = (self._design.T @ (slopes * weight[:, None])).reshape(-1, 4, 4)
        self._inverse = np.linalg.inv(normal + (precision + _REACH**-2)[..., None] * np.eye(4))
        self.weight = weight

    def leave(self, residual_s: Floats) -> Floats:
        pull = (self._design.T @ (self.weight * residual_s)).reshape(-1, 4)
        return residual_s - self._design @ np.einsum("eij,ej->ei", self._inverse, pull).ravel()


def anchors(survey: Survey, solved: Solved, tables: Predictor) -> tuple[Floats, Floats]:
    """[event, 4]: the shift that takes each origin to what is known of it, and its precision."""
    options, o, earth = survey.options, solved.located.origins, tables.header.earth
    with silenced():
        job = Job(tables, options.settings)
        known = pack(survey.bulletin, survey.matches, job, options)[0].known
    here = earth.points(*np.nan_to_num([o["latitude"], o["longitude"]]))
    level_km = np.einsum("eij,ej->ei", earth.axes(here)[:, :2], known["epicentre"] - here)
    is_timed = (known["time_ns"] != layout.NO_TIME) & solved.is_located
    late_s = np.where(is_timed, (known["time_ns"] - o["time_ns"]) / 1e9, np.nan)
    shift = np.column_stack([level_km, known["depth_km"] - o["depth_km"], late_s])
    names = "epicentre_error_km", "epicentre_error_km", "depth_error_km", "time_error_s"
    error = np.fmax(np.column_stack([known[name] for name in names]), _HELD).astype(float)
    return np.nan_to_num(shift), np.where(np.isnan(shift), 0, error**-2)


@dataclass(frozen=True, eq=False)
class Readings:
    """By pick, for the direct waves of located events."""

    row: Ints
    event: Ints
    station: Ints
    phase: Ints
    term: Ints
    source: Floats
    depth_km: Floats
    #: After the station's term, and with each anchored origin where it is known to be.
    residual_s: Floats
    #: [pick, 4]: of the predicted time, east, north, down and with the origin time.
    slopes: Floats
    #: [event, 4]
    precision: Floats
    weight: Floats
    #: The usual errors of the pick and of its path, and the part of the second that remains.
    pick_error_s: Floats
    path_error_s: Floats
    path_factor: float
    #: What a freely moving origin leaves.
    misfit_s: Floats

    @classmethod
    def of(cls, survey: Survey, solved: Solved, tables: Predictor, term_s: Floats) -> Self:
        o, arrivals, event = solved.located.origins, solved.arrivals, survey.bulletin.event_of_pick
        timed = arrivals["measurements"][:, 0]
        telling = np.isin(timed["use"], _TELLING) & np.isfinite(timed["uncorrected"])
        telling &= solved.is_located[event] & (survey.matches.reason == 0)
        telling &= DIRECT[arrivals["phase"]] & DIRECT[survey.phase]
        row = np.flatnonzero(telling & survey.bulletin.pick_columns["clock_ok"].to_numpy())
        if not len(row):
            raise InputError("no event of those to be inverted has P or S picks with good clocks")
        event, timed, phase = event[row], timed[row], arrivals["phase"][row].astype(np.int64)
        station, term = survey.matches.station[row], survey.term[row]
        source = tables.header.earth.points(o["latitude"][event], o["longitude"][event])
        path = station, phase, source, o["depth_km"][event]
        ellipticity_s = np.nan_to_num(tables.times_s(*path) * tables.stretch(*path))
        residual_s = timed["uncorrected"] - ellipticity_s - term_s[term]
        slopes = np.column_stack([np.nan_to_num(timed["slope"]), np.ones(len(row))])

        by_path = (
            phase,
            np.full(len(row), Kind.TIME),
            np.hypot(arrivals["distance_km"][row], path[3]),
        )
        pick_s, path_s = timed["pick_error"].astype(float), FITTED.path_errors(*by_path)
        error_s, factor = np.hypot(pick_s, default_model_errors(*by_path)), 1.0
        misfit_s, (shift, precision) = residual_s, anchors(survey, solved, tables)
        freedom = max(1 - o["unknowns"][np.unique(event)].sum() / len(row), 0.1)
        for is_first in (True, False, False):
            # A delay that most of a station's picks share is to be learnt, however large.
            by_term = pd.Series(misfit_s).groupby(term).transform
            scatter_s = misfit_s - (by_term("median") * (by_term("size") > 4)).to_numpy()
            if not is_first:
                unfitted_s = scatter_s / np.sqrt(freedom)
                error_s, factor = _fitted_errors(unfitted_s, pick_s, path_s, IS_S[phase])
            weight = hampel(np.abs(scatter_s) / error_s, _TRUSTED, _REJECTED) / error_s**2
            located_by = weight / (1 + ((misfit_s - scatter_s) / (_REJECTED * error_s)) ** 2)
            misfit_s = Shifts(event, slopes, located_by, 0 * precision).leave(residual_s)
        residual_s -= np.einsum("pi,pi->p", slopes, shift[event])
        return cls(
            *(row, event, station, phase, term, source, path[3], residual_s, slopes, precision),
            *(weight, pick_s, path_s, factor, misfit_s),
        )

    def shifts(self, emphasis: Floats) -> Shifts:
        """With each event's weights multiplied by its `emphasis`."""
        return Shifts(self.event, self.slopes, self.weight * emphasis[self.event], self.precision)

    def misfit_sums(self) -> Floats:
        """[2, event]: summed over events, their ratio is the weighted mean size of a residual.

        The weights are the usual errors, so that one model can be compared with another.
        """
        usual_s = np.hypot(self.pick_error_s, self.path_error_s)
        parts = np.minimum(np.abs(self.misfit_s) / usual_s, _TRUSTED), 1 / usual_s
        return np.array([np.bincount(self.event, part, len(self.precision)) for part in parts])


def _fitted_errors(
    residual_s: Floats, pick_s: Floats, path_s: Floats, is_s: Bools
) -> tuple[Floats, float]:
    """The likeliest blend of the two errors, and the factor on the path's against the pick's.

    P and S each have their own scale, if there are enough of both.
    """
    apart = is_s & (min(is_s.sum(), (~is_s).sum()) >= _LEAST_FOR_SCALE)

    def errors_s(factor: float) -> Floats:
        shape = np.hypot(pick_s, factor * path_s)
        size = pd.Series(np.abs(residual_s) / shape).groupby(apart).transform("median").to_numpy()
        return (shape * size / MEDIAN_SIZE).clip(_LEAST_ERROR_S)

    def cost(factor: float) -> float:
        error_s = errors_s(factor)
        return float(np.sum(np.log(error_s) + 2.5 * np.log1p((residual_s / error_s) ** 2 / 4)))

    factor = min((0.03, 0.06, 0.12, 0.25, 0.5, 1.0), key=cost)
    return errors_s(factor), factor
