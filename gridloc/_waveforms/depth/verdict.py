"""The best depth of a stack, the picks that bear it out, and whether to believe it."""

from dataclasses import dataclass

import numpy as np

from gridloc._core.phases import PHASES
from gridloc._waveforms.catalogue import Event
from gridloc._waveforms.depth.cepstrum import DELAYS_S, Site
from gridloc._waveforms.depth.stack import ECHOES, Stack
from gridloc._waveforms.size import rupture_s

_FEWEST_SITES = 3
#: Scores that make a pick at one site, and that show the weaker echo in the stack.
_PICK_SCORE, _SECOND_ECHO_SCORE = 2.0, 2.5
#: How far a site's echo may be from its predicted delay: a time, and a share of the delay.
_LEEWAY_S, _LEEWAY = 1.0, 0.02
#: What unknown topography and crust above the source do to a delay.
_REFLECTION_ERROR_S = 1.0
#: A second rupture looks like an echo. It may follow this long after the source's usual duration.
_AFTER_RUPTURE_S, _ASSUMED_MAGNITUDE = 4.0, 6.0


@dataclass(frozen=True, eq=False)
class Echo:
    site: Site
    phase: str
    delay_s: float
    depth_km: float
    f_statistic: float
    p_value: float


@dataclass(frozen=True, eq=False)
class Verdict:
    #: Of the stack.
    column: int
    depth_km: float
    p_value: float
    echoes: list[Echo]
    #: Why the depth is refused, or ''.
    reason: str

    @property
    def site_count(self) -> int:
        return len({echo.site for echo in self.echoes})


def judge(stack: Stack, event: Event, level: float) -> Verdict:
    shortest_s = _AFTER_RUPTURE_S + rupture_s(
        np.nan_to_num(event.magnitude, nan=_ASSUMED_MAGNITUDE)
    )
    # Near a deep source there is no pP, and sP is the first echo.
    is_late = np.fmin.reduce(np.fmax.reduce(stack.delay_s)) >= shortest_s
    column = int(np.where(is_late, stack.score, -np.inf).argmax())
    if stack.p_value(column) > level:
        column = int(stack.score.argmax())
    column, twin = _named(stack, column, event)
    echoes = _echoes(stack, column)
    depth_km = _depth_km(echoes) if echoes else stack.depth_km[column]
    p_value, sites = stack.p_value(column), len({echo.site for echo in echoes})
    if p_value > level:
        reason = "no echo is significant"
    elif sites < _FEWEST_SITES:
        reason = f"{_FEWEST_SITES} sites must agree, and {sites} of {len(stack.sites)} do"
    elif not is_late[column]:
        reason = f"an echo within {shortest_s:.0f} s of P may be part of the rupture"
    elif twin == column:
        reason = "only one echo is clear, and it may be another phase"
    elif twin is not None:
        other_km = stack.depth_km[twin]
        reason = f"only one echo is clear, and under its other name the depth is {other_km:.0f} km"
    else:
        reason = ""
    return Verdict(column, float(depth_km), p_value, echoes, reason)


def _depth_km(echoes: list[Echo]) -> float:
    """The mean of what each phase gives. Its picks share the error of their reflection point."""
    depths_km, weights = [], []
    for phase in {echo.phase for echo in echoes}:
        own = np.array([(each.depth_km, each.delay_s) for each in echoes if each.phase == phase])
        depth_km, delay_s = np.median(own, axis=0)
        error_s = np.hypot(_REFLECTION_ERROR_S, PHASES[phase].pick_error_s / np.sqrt(len(own)))
        depths_km.append(depth_km)
        weights.append((delay_s / depth_km / error_s) ** 2)
    return float(np.average(depths_km, weights=weights))


def _named(stack: Stack, column: int, event: Event) -> tuple[int, int | None]:
    """The strongest echo may be pP or sP. Returns the likelier depth, and any other that may be.

    The second echo decides, or else the location's own interval of depth. Failing both it is pP.
    If the other name fits no depth, a lone echo is still in doubt, and its depth comes twice.
    """
    strong = int(stack.scores[:, column].argmax())
    apart_s = np.ma.masked_invalid(
        stack.delay_s[:, 1 - strong] - stack.delay_s[:, strong, [column]]
    )
    is_twin = np.abs(np.ma.median(apart_s, axis=0).filled(np.inf)) < _LEEWAY_S
    if not is_twin.any():
        return column, None if _agreed_score(stack, column, 1 - strong) else column
    twin = int(np.where(is_twin, stack.score, -np.inf).argmax())
    as_pp, as_sp = (column, twin) if strong == 0 else (twin, column)
    second = {as_pp: _agreed_score(stack, as_pp, 1), as_sp: _agreed_score(stack, as_sp, 0)}
    orders = (as_pp, as_sp), (as_sp, as_pp)
    for one, other in orders:
        if second[one] >= second[other] + 1:
            return one, None
    for one, other in orders:
        if (
            _outside(stack.depth_km[one], event) == 0
            and _outside(stack.depth_km[other], event) > 0.2
        ):
            return one, None
    return as_pp, as_sp


def _agreed_score(stack: Stack, column: int, phase: int) -> float:
    """That echo's score if enough sites show it, or else 0."""
    score = float(stack.scores[phase, column])
    sites = sum(echo.phase == ECHOES[phase] for echo in _echoes(stack, column))
    return score if score >= _SECOND_ECHO_SCORE and sites >= _FEWEST_SITES else 0.0


def _outside(depth_km: float, event: Event) -> float:
    """How far it is from the location's interval, as a share of itself; NaN with no interval."""
    return float(abs(np.clip(depth_km, *event.depth_limits_km) / depth_km - 1))


def _echoes(stack: Stack, column: int) -> list[Echo]:
    """Each site's peak near each predicted delay, if the stack shows that echo at all."""
    echoes = []
    shown = np.flatnonzero(stack.scores[:, column] >= min(1.5, stack.scores[:, column].max()))
    for site, delays_s in zip(stack.sites, stack.delay_s, strict=True):
        score = stack.null.score(site)
        for phase in shown:
            expected_s = delays_s[phase, column]
            is_near = np.abs(DELAYS_S - expected_s) <= _LEEWAY_S + _LEEWAY * expected_s
            near = np.flatnonzero(is_near & np.isfinite(score))
            if len(near) < 3 or (peak := near[site.power[near].argmax()]) in near[[0, -1]]:
                continue
            if score[peak] >= _PICK_SCORE:
                known = np.isfinite(delays_s[phase])
                depth_km = np.interp(DELAYS_S[peak], delays_s[phase, known], stack.depth_km[known])
                measures = site.f_statistic[peak], stack.null.site_p_value(site, score[peak])
                echoes.append(Echo(site, ECHOES[phase], DELAYS_S[peak], float(depth_km), *measures))
    return echoes
