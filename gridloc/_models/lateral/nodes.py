"""From a grid as its file gives it to a model: depths, slips, water and gaps."""

from dataclasses import dataclass

import numpy as np

from gridloc._core.errors import InputError, warn
from gridloc._core.geometry import RADIUS_KM
from gridloc._core.types import Bools, Floats
from gridloc._models.lateral.blend import BlendedModel, speeds_at
from gridloc._models.lateral.gaps import filled
from gridloc._models.lateral.grid import Grid, GridBelowGround
from gridloc._models.lateral.interfaces import Plane, Relief
from gridloc._models.lateral.plan import Plan
from gridloc._models.lateral.settings import Settings, needs_setting
from gridloc._models.lateral.speeds import Quantity, in_km_s

_HIGHEST_KM, _DEEPEST_SEA_KM = -12.0, 12.0
_AIR_VP_KM_S, _WATER_VP_KM_S = 0.4, 2.0
_THICKEST_CRUST_KM = 80.0
TOPOGRAPHY = 'surface = { file = "topography.nc", values = "elevation m" }'


@dataclass(frozen=True)
class Nodes:
    name: str
    plan: Plan
    #: `depth`, `elevation` or `radius`, and its values in either order.
    vertical: str
    levels: Quantity
    #: [y, x, level], by the keys of `names`; NaN in a gap.
    quantities: dict[str, Quantity]
    #: Whether the Moho in the settings is measured as the levels are, and not from sea level.
    has_own_moho: bool = False


def to_model(nodes: Nodes, settings: Settings) -> BlendedModel:
    name, plan = nodes.name, nodes.plan
    depth_km, given = _from_the_top(nodes, settings)
    depth_km, vp, vs = in_km_s(name, depth_km, given, settings)
    if settings.fill_gaps:
        vp, vs = (np.where(vp == 0, np.nan, speed) for speed in (vp, vs))

    is_rock = (vs > 0) & (vp > _AIR_VP_KM_S)
    on_top = ~np.logical_or.accumulate(is_rock, axis=-1) & (depth_km < _DEEPEST_SEA_KM)
    is_air = on_top & (depth_km < 0) & (np.isnan(vp) | ((vp >= 0) & (vp <= _AIR_VP_KM_S)))
    is_fluid = is_air | (on_top & (vp > 0) & (vp < _WATER_VP_KM_S) & (vs >= 0))
    vp, vs = (np.where(is_fluid, np.nan, speed) for speed in (vp, vs))
    _check(nodes, depth_km, vp, vs, settings)
    if gaps := int((~is_rock & ~is_fluid).sum()):
        warn(
            f"{name}: {gaps:,} of {vp.size:,} nodes have no speed. They are filled from their "
            f"neighbours, and wide gaps blend into {settings.background.name}"
        )
    vp, vs = (
        filled(np.where(is_rock, speed, np.nan), on_top, is_fluid, plan, depth_km, far, settings)
        for speed, far in zip((vp, vs), speeds_at(settings.background, depth_km), strict=True)
    )
    needed = _bends(vp) | _bends(vs)
    vp, vs = (np.ascontiguousarray(speed[..., needed]) for speed in (vp, vs))
    surface_km = _surface_km(depth_km, is_rock, is_fluid)
    surface = settings.surface or (Relief(plan, surface_km) if surface_km.any() else Plane(0.0))
    depth_km, interfaces = depth_km[needed], (surface, settings.moho, settings.conrad)
    grid = Grid(plan, depth_km, vp, vs, *interfaces)
    if settings.depth_from == "surface":
        if settings.surface is None:
            raise needs_setting(name, "depths from the surface need its heights", TOPOGRAPHY)
        depth_km = np.append(depth_km, depth_km[-1] + max(surface.deepest_km, 0) + 0.1)
        vp, vs = (np.dstack([speed, speed[..., -1]]) for speed in (vp, vs))
        has_water = bool(is_fluid.any())
        grid = GridBelowGround(plan, depth_km, vp, vs, *interfaces, has_water, nodes.has_own_moho)
    model = settings.model(name, grid)
    if settings.moho is None:
        report_moho(model)
    return model


def report_moho(model: BlendedModel) -> None:
    moho_km = model.columns(*model.body.places(60)).moho_km
    least, median, most = np.percentile(moho_km, [0, 50, 100])
    span = f"{least:.0f} to {most:.0f} km deep, median " if most - least > 1 else ""
    advice = ". No crust is that thick: for Pn and Pg, set moho_vp or moho in a model TOML"
    mark = f"first reaches {model.moho_vp:g} km/s" if model.moho_vp else "climbs to the mantle's"
    warn(
        f"{model.name} names no Moho, so it is put where Vp {mark}: "
        f"{span}{median:.0f} km{advice if median > _THICKEST_CRUST_KM else ''}"
    )


def _from_the_top(nodes: Nodes, settings: Settings) -> tuple[Floats, dict[str, Quantity]]:
    """The levels above the core, in order."""
    depth_km = _depths_km(nodes, settings)
    order = np.arange(len(depth_km))[:: 1 if depth_km[0] < depth_km[-1] else -1]
    order = order[np.argsort(depth_km[order], kind="stable")]
    order = order[depth_km[order] <= settings.background.depth_km[-1]]
    if len(np.unique(depth_km[order])) < 2:
        raise needs_setting(
            nodes.name, "a grid needs two depths above the core", 'depth_unit = "m"'
        )
    given = {
        key: Quantity(values[..., order], unit) for key, (values, unit) in nodes.quantities.items()
    }
    return depth_km[order], given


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
        (vp == 0, "speeds must be positive. If 0 marks a gap, set fill_gaps in a model TOML"),
        ((vp < 0) | (vs < 0), "speeds must be positive"),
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
    if depth_km[0] > 0 and max(np.ptp(along_y), np.ptp(along_x)) > max(2 * np.ptp(down), 1):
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
    shows = is_fluid.any(axis=-1) & is_rock.any(axis=-1)
    shows &= (depth_km[first] <= 0) | (is_fluid & (depth_km >= 0)).any(axis=-1)
    # Where others are covered, a column that is rock to the very top is a summit.
    is_summit = is_rock[..., 0] & (depth_km[0] < 0) & (shows & (depth_km[first] < 0)).any()
    return np.where(shows | is_summit, depth_km[first], 0.0)


def _bends(speed: Floats) -> Bools:
    """The levels without which the model would change. Only runs of equal speeds are dropped."""
    changes = (np.diff(speed, axis=-1) != 0).any(axis=(0, 1))
    return np.r_[True, changes[:-1] | changes[1:], True]
