"""Is the source surely deeper than some depth? A false yes would clear an explosion.

So a shallow source is judged under its own errors, with every freedom that the solution had, and
under each doubt that one analyst's slip could raise. Slownesses have no say.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy.stats import chi2

from gridloc._core.error_model import ALLOWANCE_KM
from gridloc._core.kinds import Kind
from gridloc._core.phases import CRUSTAL, FAMILY, IS_S, LEAVES_AS_P, TWIN
from gridloc._core.quality import significance
from gridloc._core.types import Bools, Floats
from gridloc._engine.layout import Finding, Use
from gridloc._engine.reference import quality
from gridloc._engine.reference.errors import corrected, errors_as_used
from gridloc._engine.reference.misfit import Problem, power_of
from gridloc._engine.reference.prediction import as_used, at_source
from gridloc._engine.reference.readings import (
    Event,
    Readings,
    is_depth_phase,
    is_heard,
    is_used_time,
)
from gridloc._engine.reference.search import search
from gridloc._engine.reference.volume import COST, DEPTH, X
from gridloc._engine.reference.weights import UNFIT

#: What the solution pays for each pick that it set aside and a shallow source can use.
_SET_ASIDE_COST = 9
_FEW_DEPTH_PHASES = 8


@dataclass(frozen=True)
class Screen:
    """`readings` are as at the best of the basins. `scale` multiplies the errors."""

    event: Event
    readings: Readings
    basins: Floats
    importance: Floats
    scale: float
    norm: str
    #: By the user's limits, from a shallower solution.
    is_held_down: bool

    def test(self, depth_km: float) -> tuple[Finding, float]:
        """Only L2 solves for shared errors, so it must confirm what another misfit is sure of."""
        finding, p = self.test_with_own_norm(depth_km)
        if self.norm == "l2" or finding not in (Finding.DEEP, Finding.SHALLOW):
            return finding, p
        finding, by_squares = replace(self, norm="l2").test_with_own_norm(depth_km)
        return finding, max(p, by_squares)

    def test_with_own_norm(self, depth_km: float) -> tuple[Finding, float]:
        """Also the largest p-value, up to the first doubt under which a shallow source fits."""
        r, best, bottom_km = self.readings, self.basins[0], self.event.volume.bottom_km
        level = significance(self.event.job.settings.confidence)
        kept = (r.weight > 0) & (r.kind != Kind.SLOWNESS)
        least = self._best(r, kept, best)[COST]
        if best[DEPTH] <= depth_km:
            p = self._p_value(self._best(r, kept, best, (depth_km, bottom_km))[COST], least)
            return Finding.SHALLOW if p < level else Finding.DEEP_FITS, 1
        p = self._p_value(self._best(r, kept, best, self._above(depth_km))[COST], least)
        if p >= level:
            return Finding.SHALLOW_FITS, p
        for finding, cost, least in self._doubts(kept, depth_km):
            if (p := max(p, self._p_value(cost, least))) >= level:
                return finding, p
        if self.is_held_down:
            return Finding.HELD_DOWN, 1
        return (Finding.ONE_SIDED, 1) if self._is_one_sided() else (Finding.DEEP, p)

    def _doubts(self, kept: Bools, depth_km: float) -> Iterator[tuple[Finding, float, float]]:
        """Each with the least cost of a shallow source, and that of any."""
        r, best = self.readings, self.basins[0]
        source = self._best(r, kept, best, self._above(self._allowing(kept, depth_km)))
        r = _with_errors_at(self.event, r, source)

        def fits(r: Readings, kept: Bools, factor: float = 1) -> tuple[Floats, float]:
            above = self._above(self._allowing(kept, max(depth_km, factor * depth_km)))
            return self._best(r, kept, source, above), self._best(r, kept, source)[COST]

        shallow, standing = fits(r, kept)
        yield Finding.FITS_WITH_ALLOWANCE, shallow[COST], standing
        r = at_source(self.event, r, shallow)
        for finding, dropped in self._suspects(r, kept, shallow):
            node, least = fits(r, kept & ~dropped)
            yield finding, node[COST], least

        reflected = kept & is_depth_phase(r)
        each = np.diag(reflected)[reflected & (reflected.sum() <= _FEW_DEPTH_PHASES)]
        together = [reflected, reflected & LEAVES_AS_P[r.phase]] if reflected.sum() > 1 else []
        has_twin = self.event.job.tables.tile_of[r.station, TWIN[r.phase]] >= 0
        has_twin &= TWIN[r.phase] != r.phase
        for swapped in [*each, *together]:
            twins = r.copy()
            twins.phase = np.where(swapped & has_twin, TWIN[r.phase], r.phase)
            # With no table of sP the test is at twice the depth: it trails by less than twice pP.
            lacks_twin = np.any(swapped & ~has_twin & LEAVES_AS_P[r.phase])
            node, least = fits(twins, kept, 2 if lacks_twin else 1)
            yield Finding.FITS_AS_TWINS, node[COST], min(least, standing)

        renamed = _with_errors_at(self.event, _renamed(self.event, r, shallow), shallow)
        taken_back = (renamed.weight > 0) & (r.weight == 0)
        if np.any(taken_back | (renamed.phase != r.phase)):
            node, least = fits(renamed, kept | taken_back)
            least = min(least, standing + _SET_ASIDE_COST * taken_back.sum())
            yield Finding.FITS_RENAMED, node[COST], least

    def _suspects(
        self, r: Readings, kept: Bools, shallow: Floats
    ) -> Iterator[tuple[Finding, Bools]]:
        """Readings that a deep solution must be able to do without."""
        stood = self.readings
        refracted = is_used_time(stood) & CRUSTAL[stood.phase] & (stood.phase_used != stood.phase)
        if np.any(refracted := refracted & (stood.distance_km > 2 * self.basins[0, DEPTH])):
            yield Finding.FITS_WITHOUT_STAND_INS, refracted
        problem, reflected = self._problem(self.event, r, kept, shallow), kept & is_depth_phase(r)
        residual, size = np.nan_to_num(as_used(r, r.residual))[kept], np.zeros(len(r))
        size[kept] = np.abs(problem.inverse @ residual) * np.sqrt(problem.own_variance)
        # Two depth phases give a depth that no one direct pick has a hand in.
        crucial = (self.importance > 0.5) | (size == size.max())
        crucial &= (r.station >= 0) & (reflected.sum() < 2)
        crucial |= (reflected & (reflected.sum() <= _FEW_DEPTH_PHASES)) | (r.kind == Kind.DEPTH)
        for dropped in np.diag(kept)[kept & crucial]:
            yield Finding.FITS_WITHOUT_ONE, dropped

    def _problem(self, event: Event, r: Readings, kept: Bools, source: Floats) -> Problem:
        return Problem(event, r, r.weight * kept, self.norm, source if self.norm == "l2" else None)

    def _best(
        self, r: Readings, kept: Bools, source: Floats, km: tuple[float, float] | None = None
    ) -> Floats:
        event = self.event.between(*km) if km else self.event
        return search(self._problem(event, r, kept, source), list(self.basins))[0]

    def _above(self, depth_km: float) -> tuple[float, float]:
        volume, tables = self.event.volume, self.event.job.tables
        top_km = max(min(volume.top_km, self.event.highest_km), tables.tiles.depth_km[0])
        return min(top_km, depth_km), min(depth_km, volume.bottom_km)

    def _allowing(self, kept: Bools, depth_km: float) -> float:
        """The deepest source that counts as shallow."""
        times = self.readings[kept & (self.readings.kind == Kind.TIME)]
        allowance_km = (times.distance_km / 5).min(initial=ALLOWANCE_KM)
        factor = self.event.job.settings.model_error * (not is_depth_phase(times).any())
        return depth_km + factor * allowance_km

    def _p_value(self, cost: float, least: float) -> float:
        return chi2.sf(max(cost - least, 0) / self.scale ** power_of(self.event, self.norm), 1)

    def _is_one_sided(self) -> bool:
        """With P alone from one quadrant, depth rests on how the model's travel times curve."""
        r, best, volume = self.readings, self.basins[0], self.event.volume
        stations = self.event.job.tables.points[np.unique(r.station[is_heard(r)])]
        gap_deg = quality.coverage(volume.earth.azimuth_deg(volume.points(best), stations))[0]
        is_plain = quality.depth_basis(self.event, r, best[DEPTH]) == "travel_times"
        has_s = IS_S[r.phase[is_used_time(r)]].any()
        return volume.free[X] and is_plain and not has_s and gap_deg > quality.POOR_GAP_DEG


def _with_errors_at(event: Event, old: Readings, node: Floats) -> Readings:
    """No reading is judged anew."""
    r = corrected(event, at_source(event, old, node), node)
    r.error = errors_as_used(event, r)
    r.weight *= old.error / r.error
    return r


def _renamed(event: Event, old: Readings, node: Floats) -> Readings:
    """Each direct pick has the name that suits the source, and outliers that then fit are back."""
    tile_of, r = event.job.tables.tile_of, old.copy()
    direct = (r.kind == Kind.TIME) & (r.start < 0) & ~is_depth_phase(r)
    direct &= np.isin(r.use, [Use.USED, *UNFIT])

    def sizes(r: Readings) -> Floats:
        arrives = (r.reach == Use.USED) & (r.phase_used == r.phase)
        return np.where(arrives, np.abs(r.residual) / r.error, np.inf)

    # Another name must fit better by a standard deviation.
    size, name = sizes(old) - 1, old.phase.copy()
    is_free = direct & (event.picks["locked"][r.pick] == 0) & (not event.job.settings.keep_phases)
    for phase in np.flatnonzero(FAMILY[old.phase[is_free]].any(axis=0)):
        may = is_free & FAMILY[old.phase, phase] & (tile_of[r.station, phase] >= 0)
        r.phase = np.where(may, phase, old.phase)
        better = may & ((other := sizes(at_source(event, r, node))) < size)
        size[better], name[better] = other[better], phase
    changed = (old.use == Use.USED) & (name != old.phase)
    changed |= direct & (old.use != Use.USED) & (size + (name == old.phase) < 2)
    r.phase, r.weight = np.where(changed, name, old.phase), np.where(changed, 1 / r.error, r.weight)
    return r
