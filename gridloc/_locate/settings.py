"""The choices that shape a location, checked once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from gridloc import _options as options
from gridloc._errors import InputError, warn
from gridloc._options import DEEPEST_KM, HIGHEST_KM, Region
from gridloc._search.backends import NAMES
from gridloc._search.layout import Misfit
from gridloc._tables.header import Header

_MISFITS = {"robust": Misfit.L2, "l2": Misfit.L2, "l1": Misfit.L1, "edt": Misfit.EDT}


@dataclass(frozen=True)
class Settings:
    misfit: str
    fix_depth_km: float | None
    min_depth_km: float | None
    max_depth_km: float | None
    region: Region | None
    max_distance_km: float | None
    pick_error_s: float | None
    model_error: float
    backend: str
    threads: int

    @classmethod
    def checked(
        cls,
        *,
        misfit: str,
        fix_depth_km: float | None,
        min_depth_km: float | None,
        max_depth_km: float | None,
        region: str | Sequence[float] | None,
        max_distance: str | float | None,
        pick_error_s: float | None,
        model_error: float,
        backend: str,
        threads: int | None,
    ) -> "Settings":
        def optional(name: str, value: float | None, low: float, high: float) -> float | None:
            return None if value is None else options.number(name, value, low, high)

        if backend not in NAMES:
            raise InputError(f"backend {backend!r} is not one of {', '.join(NAMES)}")
        settings = cls(
            misfit=misfit.strip().lower(),
            fix_depth_km=optional("the fixed depth in km", fix_depth_km, HIGHEST_KM, DEEPEST_KM),
            min_depth_km=optional("the minimum depth in km", min_depth_km, HIGHEST_KM, DEEPEST_KM),
            max_depth_km=optional("the maximum depth in km", max_depth_km, HIGHEST_KM, DEEPEST_KM),
            region=None if region is None else Region.parse(region),
            max_distance_km=(
                None
                if max_distance is None
                else options.distance_km("the maximum distance", max_distance)
            ),
            pick_error_s=optional("the pick error in s", pick_error_s, 1e-4, 1e3),
            model_error=options.number("the model error factor", model_error, 0, 1e3),
            backend=backend,
            threads=options.thread_count(threads),
        )
        settings.norm()
        depths = [settings.min_depth_km, settings.fix_depth_km, settings.max_depth_km]
        given = [depth for depth in depths if depth is not None]
        if given != sorted(given):
            raise InputError(
                "the minimum, fixed and maximum depths must be in that order, "
                f"but they are {', '.join('unset' if d is None else f'{d:g}' for d in depths)}"
            )
        return settings

    def norm(self) -> tuple[Misfit, float]:
        """The kernels' misfit, and its power."""
        if self.misfit in _MISFITS:
            return _MISFITS[self.misfit], 2.0
        if not self.misfit.startswith("lp:"):
            raise InputError(
                f"misfit {self.misfit!r} is not one of robust, l2, l1, lp:P (as in lp:1.25), edt"
            )
        power = options.number("the power of the lp misfit", self.misfit[3:], 1, 4)
        return {1.0: Misfit.L1, 2.0: Misfit.L2}.get(power, Misfit.LP), power

    def within(self, tables: Header) -> "Settings":
        """These settings, limited to the volume that the tables cover."""
        deepest = tables.max_depth_km
        for name, depth in (("fixed", self.fix_depth_km), ("minimum", self.min_depth_km)):
            if depth is not None and depth > deepest:
                raise InputError(
                    f"the {name} depth is {depth:g} km, but the tables end at {deepest:g} km; "
                    "build deeper ones"
                )
        if self.max_depth_km is not None:
            if self.max_depth_km > deepest:
                warn(f"the tables end at a depth of {deepest:g} km, so the search does too")
            deepest = min(deepest, self.max_depth_km)
        region = self.region or tables.region
        if region and tables.region and (inner := region.inside(tables.region)) != region:
            if inner is None:
                raise InputError(f"the region {region} is outside the tables' own, {tables.region}")
            warn(f"the region {region} is larger than the tables' own, so the search is in {inner}")
            region = inner
        return replace(self, max_depth_km=deepest, region=region)
