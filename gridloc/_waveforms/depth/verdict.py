"""The best depth of a stack, the picks that bear it out, and whether to believe it."""

from dataclasses import dataclass

import numpy as np

from gridloc._waveforms.catalogue import Event
from gridloc._waveforms.depth.cepstrum import DELAYS_S, Site
from gridloc._waveforms.depth.stack import ECHOES, Stack
from gridloc._waveforms.size import rupture_s

_FEWEST_SITES = 3
#: Scores that make a pick at one site, and that show the weaker echo in the stack.
_PICK_SCORE, _SECOND_ECHO_SCORE = 2.0, 2.5
#: How far a site's echo may be from its predicted delay: a time, and a share of the delay.
_LEEWAY_S, _LEEWAY = 1.0, 0.02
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
    is_late = np.fmax.reduce(stack.delay_s[:, 0]) >= shortest_s
    column = int(np.where(is_late, stack.score, -np.inf).argmax())
    if stack.p_value(column) > level:
        column = int(stack.score.argmax())
    column, twin = _named(stack, column, event)
    echoes = _echoes(stack, column)
    depth_km = np.median([echo.depth_km for echo in echoes] or stack.depth_km[column])
    p_value, sites = stack.p_value(column), len({echo.site for echo in echoes})
    if p_value > level:
        reason = "no echo is significant"
    elif sites < _FEWEST_SITES:
        reason = f"{_FEWEST_SITES} sites must agree, and {sites} of {len(stack.sites)} do"
    elif not is_late[column]:
        reason = f"an echo within {shortest_s:.0f} s of P may be part of the rupture"
    elif twin is not None:
        other_km = stack.depth_km[twin]
        reason = f"only one echo is clear, and under its other name the depth is {other_km:.0f} km"
    else:
        reason = ""
    return Verdict(column, float(depth_km), p_value, echoes, reason)


def _named(stack: Stack, column: int, event: Event) -> tuple[int, int | None]:
    """The strongest echo may be pP or sP. Returns the likelier depth, and any other that may be.

    The second echo decides, or else the location's own interval of depth. Failing both it is pP.
    """
    strong = int(stack.scores[:, column].argmax())
    apart_s = np.ma.masked_invalid(
        stack.delay_s[:, 1 - strong] - stack.delay_s[:, strong, [column]]
    )
    is_twin = np.abs(np.ma.median(apart_s, axis=0).filled(np.inf)) < _LEEWAY_S
    if not is_twin.any():
        # Past the deepest or the shallowest trial; the stack cannot tell what lies there.
        return column, None if strong == 1 or stack.scores[1, column] >= _SECOND_ECHO_SCORE else 0
    twin = int(np.where(is_twin, stack.score, -np.inf).argmax())
    columns = (column, twin) if strong == 0 else (twin, column)
    second = stack.scores[1, columns[0]], stack.scores[0, columns[1]]
    low_km, high_km = event.depth_limits_km
    is_inside = [low_km <= stack.depth_km[each] <= high_km for each in columns]
    is_outside = [
        abs(stack.depth_km[c] / np.clip(stack.depth_km[c], low_km, high_km) - 1) > 0.2
        for c in columns
    ]
    for one, other in ((0, 1), (1, 0)):
        if second[one] >= max(_SECOND_ECHO_SCORE, second[other] + 1):
            return columns[one], None
    for one, other in ((0, 1), (1, 0)):
        if is_inside[one] and is_outside[other]:
            return columns[one], None
    return columns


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
