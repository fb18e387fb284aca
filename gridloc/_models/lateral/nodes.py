"""From a grid as its file gives it to a model: units, slips, missing waves, water and gaps."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridloc._errors import InputError, warn
from gridloc._geometry import RADIUS_KM
from gridloc._models.lateral.blend import BlendedModel, merge_depths, resample, speeds_at
from gridloc._models.lateral.gaps import fill_gaps
from gridloc._models.lateral.grid import Grid
from gridloc._models.lateral.interfaces import Plane, Relief
from gridloc._models.lateral.plan import Plan
from gridloc._models.lateral.settings import Settings, needs_setting
from gridloc._models.profile import USUAL_VP_VS
from gridloc._types import Bools, Floats

_HIGHEST_KM, _DEEPEST_SEA_KM = -12.0, 12.0
_AIR_VP_KM_S, _WATER_VP_KM_S = 0.4, 2.0
#: Values that files use for "none" without declaring it.
_PLACEHOLDERS = (-99999, -9999, -999, -99, 99999, 999999)


class Quantity(NamedTuple):
    values: Floats
    #: `km` or `m` (for a speed, each second), `%`, or None if the file does not say.
    unit: str | None = None


@dataclass(frozen=True)
class Nodes:
    name: str
    plan: Plan
    #: `depth`, `elevation` or `radius`, and its values in either order.
    vertical: str
    levels: Quantity
    #: [y, x, level], by the keys of `names`; NaN in a gap.
    quantities: dict[str, Quantity]


def to_model(nodes: Nodes, settings: Settings) -> BlendedModel:
    name, plan = nodes.name, nodes.plan
    depth_km = _depths_km(nodes, settings)
    order = np.arange(len(depth_km))[:: 1 if depth_km[0] < depth_km[-1] else -1]
    order = order[np.argsort(depth_km[order], kind="stable")]
    order = order[depth_km[order] <= settings.background.depth_km[-1]]
    if len(np.unique(depth_km[order])) < 2:
        raise needs_setting(name, "a grid needs two depths above the core", 'depth_unit = "m"')
    given = {
        key: Quantity(values[..., order], unit) for key, (values, unit) in nodes.quantities.items()
    }
    depth_km, vp, vs = _speeds(name, depth_km[order], given, settings)

    is_rock = (vs > 0) & (vp > _AIR_VP_KM_S)
    is_cover = ~np.logical_or.accumulate(is_rock, axis=-1) & (depth_km < _DEEPEST_SEA_KM)
    is_fluid = is_cover & (vp >= 0) & (vp < _WATER_VP_KM_S)
    _check(
        nodes, depth_km, np.where(is_fluid, np.nan, vp), np.where(is_fluid, np.nan, vs), settings
    )
    surface_km = _surface_km(depth_km, is_rock, is_fluid)
    beneath = is_rock.argmax(axis=-1)[..., None]
    speeds = []
    for speed, far in zip((vp, vs), speeds_at(settings.background, depth_km), strict=True):
        rock: Floats = np.where(is_rock, speed, np.nan).astype("f4")
        rock = np.where(is_cover, np.take_along_axis(rock, beneath, axis=-1), rock)
        gaps = int(np.isnan(rock).sum())
        speeds.append(fill_gaps(rock, plan, depth_km, far, settings.blend_km) if gaps else rock)
    if gaps:
        warn(
            f"{name}: {gaps:,} of {vp.size:,} nodes have no speed. They are filled from their "
            f"neighbours, and wide gaps blend into {settings.background.name}"
        )
    needed = _bends(speeds[0]) | _bends(speeds[1])
    vp_kept, vs_kept = (np.ascontiguousarray(speed[..., needed]) for speed in speeds)
    surface = settings.surface or (Relief(plan, surface_km) if surface_km.any() else Plane(0.0))
    grid = Grid(plan, depth_km[needed], vp_kept, vs_kept, surface, settings.moho, settings.conrad)
    model = settings.model(name, grid)
    if settings.moho is None:
        report_moho(model)
    return model


def report_moho(model: BlendedModel) -> None:
    moho_km = model.columns(*model.body.places(60)).moho_km
    warn(
        f"{model.name} names no Moho, so it is put where Vp first reaches {model.moho_vp:g} km/s: "
        f"{moho_km.min():.0f} to {moho_km.max():.0f} km deep, median {np.median(moho_km):.0f} km"
    )


def _depths_km(nodes: Nodes, settings: Settings) -> Floats:
    name, (levels, unit) = nodes.name, nodes.levels
    if not np.isfinite(levels).all():
        raise InputError(f"{name}: a depth has no value")
    unit = settings.depth_unit or unit
    if unit is None and abs(levels).max() > 6400:
        warn(f"{name}: depths reach {abs(levels).max():g}, so they are read as metres")
        unit = "m"
    levels = levels / 1000 if unit == "m" else levels
    depth_km = {"depth": levels, "elevation": -levels, "radius": RADIUS_KM - levels}[nodes.vertical]
    if depth_km.min() < _HIGHEST_KM or depth_km.max() > 6400:
        raise InputError(
            f"{name}: depths from {depth_km.min():g} to {depth_km.max():g} km are impossible. They "
            "must be km below sea level, not metres or heights, with the axes in the right order"
        )
    return depth_km + 0.0


def _speeds(
    name: str, depth_km: Floats, given: dict[str, Quantity], settings: Settings
) -> tuple[Floats, Floats, Floats]:
    """Depths, Vp and Vs in km/s."""
    given = {
        f"d{key.lstrip('d')}" if quantity.unit == "%" else key: _without_placeholders(quantity)
        for key, quantity in given.items()
    }
    ratio = given["vp_vs"].values if "vp_vs" in given else None
    vp, vs = (_absolute(name, wave, given) for wave in ("vp", "vs"))
    if vp is None and vs is None:
        depth_km, vp, vs = _perturbed(name, depth_km, given, settings)
        ratio = None
    return depth_km, *both_waves(name, vp, vs, settings.vp_vs or ratio)


def both_waves(
    name: str, vp: Floats | None, vs: Floats | None, vp_vs: Floats | float | None
) -> tuple[Floats, Floats]:
    """Supplies whichever is missing. The last axis is depth."""
    if vp is None:
        if vs is None or vp_vs is None:
            raise needs_setting(name, "it gives only Vs, so Vp/Vs must be stated", "vp_vs = 1.75")
        return vs * vp_vs, vs
    if vs is not None:
        return vp, vs
    if vp_vs is None:
        warn(f"{name} gives no S speeds, so they are taken as Vp / {USUAL_VP_VS:g}")
    # With no Vs to show it, water is known by lying on top with the speed of sound.
    is_water = (vp > 1.43) & np.logical_and.accumulate(~(vp > 1.55), axis=-1)
    return vp, np.where(is_water, 0, vp / (USUAL_VP_VS if vp_vs is None else vp_vs))


def _without_placeholders(quantity: Quantity) -> Quantity:
    values = quantity.values
    is_blank = np.isin(values, _PLACEHOLDERS) | (np.isfinite(values) & (abs(values) > 1e20))
    return quantity._replace(values=np.where(is_blank, np.nan, values))


def _absolute(name: str, wave: str, given: dict[str, Quantity]) -> Floats | None:
    parts = [given[key] for key in (f"{wave}v", f"{wave}h") if key in given]
    if not (parts := [given[wave]] if wave in given else parts):
        return None
    values, unit = parts[0]
    if len(parts) == 2:
        # The Voigt average of a radially anisotropic medium.
        share = 1 / 3 if wave == "vs" else 4 / 5
        values = np.sqrt((1 - share) * values**2 + share * parts[1].values ** 2)
    if np.isnan(values).all():
        raise InputError(f"{name}: every value of {wave.title()} is missing")
    if (values > 100).sum() < ((values > 0) & (values <= 100)).sum():
        return values
    if unit != "m" and (values > 100).any():
        warn(f"{name}: {wave.title()} reaches {np.nanmax(values):g}, so it is read as m/s")
    return values / 1000


def _perturbed(
    name: str, depth_km: Floats, given: dict[str, Quantity], settings: Settings
) -> tuple[Floats, Floats | None, Floats | None]:
    """The reference, with its own discontinuities, changed by `dvp` and `dvs`."""
    if not given.keys() & {"dvp", "dvs"}:
        raise InputError(f"{name} gives neither Vp nor Vs")
    if (reference := settings.reference) is None:
        lines = 'reference = "ak135"' + ("" if "dvp" in given else "\n    vp_vs = 1.75")
        raise needs_setting(
            name, "it gives perturbations, so their reference must be stated", lines
        )
    knots_km = reference.depth_km
    fine_km = merge_depths(
        depth_km, knots_km[(knots_km >= depth_km[0]) & (knots_km < depth_km[-1])]
    )
    far_vp, far_vs = speeds_at(reference, fine_km)
    speeds: dict[str, Floats] = {}
    for key, far in (("dvp", far_vp), ("dvs", far_vs)):
        if key in given:
            change = resample(depth_km, given[key].values, fine_km)
            speeds[key] = far + change * _scale(name, key, given[key], far)
    if "dvs" not in speeds and not settings.vp_vs:
        warn(f"{name} gives no S speeds, so Vp/Vs is that of {reference.name}")
        speeds["dvs"] = speeds["dvp"] * far_vs / far_vp
    return fine_km, speeds.get("dvp"), speeds.get("dvs")


def _scale(name: str, key: str, change: Quantity, speed: Floats) -> Floats | float:
    """The km/s in one unit of a perturbation."""
    if change.unit is None and not (abs(change.values) >= 1).any():
        raise InputError(
            f"{name}: {key} has no unit, and could be per cent, a fraction or km/s. "
            f'In the columns or variables of a model TOML, call it "{key} %", "{key} fraction" '
            f'or "{key} km/s"'
        )
    scales: dict[str | None, Floats | float] = {"km": 1.0, "m": 0.001, "fraction": speed}
    return scales.get(change.unit, speed / 100)


def _check(nodes: Nodes, depth_km: Floats, vp: Floats, vs: Floats, settings: Settings) -> None:
    name = nodes.name
    if np.isnan(vp + vs).all():
        raise InputError(f"{name} has no node with both a P and an S speed")
    if (vp < 0).mean() > 0.1:
        raise InputError(
            f"{name}: many speeds are negative. If they are perturbations, "
            "name them dvp and dvs, and state their reference in a model TOML"
        )
    for bad, cause in (
        ((vp <= 0) | (vs < 0), "speeds must be positive"),
        (vp > 20, "that is too fast; speeds are all in km/s or all in m/s"),
        (vs >= vp, "Vs must be below Vp; check the order of the columns"),
        (vs == 0, "only water on top may be fluid"),
    ):
        if bad.any():
            node = j, i, k = np.unravel_index(bad.argmax(), bad.shape)
            raise InputError(
                f"{name}: at {nodes.plan.describe(int(j), int(i))}, depth {depth_km[k]:g} km, "
                f"Vp is {vp[node]:g} and Vs is {vs[node]:g}: {cause}"
            )
    along_y, along_x, down = (_mean_along(vp, axis) for axis in range(3))
    unit_is_known = settings.depth_unit or nodes.levels.unit
    if not unit_is_known and depth_km[-1] > 800 and down[0] < down[-1] < 7.5:
        raise needs_setting(
            name,
            f"Vp is only {down[-1]:.1f} km/s at depth {depth_km[-1]:g}: depths seem to be metres",
            'depth_unit = "m"  # or "km", if they are',
        )
    if depth_km[0] > 0 and max(np.ptp(along_y), np.ptp(along_x)) > max(5 * np.ptp(down), 1):
        raise InputError(
            f"{name}: speeds rise sideways, not downward, and depths start at {depth_km[0]:g} km; "
            "depth seems to be swapped with another axis"
        )


def _mean_along(values: Floats, axis: int) -> Floats:
    others = tuple({0, 1, 2} - {axis})
    counts = np.isfinite(values).sum(axis=others)
    return np.nansum(values, axis=others)[counts > 0] / counts[counts > 0]


def _surface_km(depth_km: Floats, is_rock: Bools, is_fluid: Bools) -> Floats:
    """The first rock, where water or air shows above it; otherwise sea level."""
    first = is_rock.argmax(axis=-1)
    shows = (first > 0) & (is_fluid.any(axis=-1) | (depth_km[first] < 0))
    # Where others are covered, a column that is rock to the very top is a summit.
    is_summit = is_rock[..., 0] & (depth_km[0] < 0) & (shows & (depth_km[first] < 0)).any()
    return np.where(shows | is_summit, depth_km[first], 0.0)


def _bends(speed: Floats) -> Bools:
    """The levels without which the model would change. Only runs of equal speeds are dropped."""
    changes = (np.diff(speed, axis=-1) != 0).any(axis=(0, 1))
    return np.r_[True, changes[:-1] | changes[1:], True]
