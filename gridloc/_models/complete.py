"""Checks a profile, and turns it into a model that is solid from the surface to the core."""

import numpy as np
from numpy.typing import NDArray

from gridloc._core.geometry import RADIUS_KM
from gridloc._models.built_in import built_in
from gridloc._models.checks import check
from gridloc._models.layered import LayeredModel
from gridloc._models.profile import JOIN_KM, SHALLOWEST_CORE_KM, Profile, base_of_last_layer

MANTLE_VP_KM_S = 7.6

#: Rows of depth, Vp and Vs.
Knots = NDArray[np.float64]


def complete(profile: Profile) -> LayeredModel:
    check(profile)
    ak135 = built_in("ak135")
    reference = np.column_stack([ak135.depth_km, ak135.vp_km_s, ak135.vs_km_s])
    core_km = reference[-1, 0]

    knots = np.array([knot[:3] for knot in profile.knots])
    first_rock = int(np.argmax(knots[:, 2] > 0))
    seafloor_km = knots[first_rock, 0] if first_rock else 0.0
    water_km_s = knots[:first_rock, 1].mean() if first_rock else LayeredModel.water_km_s
    knots = np.vstack([[min(knots[0, 0], 0.0), *knots[first_rock, 1:]], knots[first_rock:]])

    core = None
    if (fluid := knots[:, 2] == 0).any():
        knots, core = knots[: np.argmax(fluid)], _whole_core(knots[np.argmax(fluid) - 1 :])
    has_core = fluid.any() and knots[-1, 0] > SHALLOWEST_CORE_KM
    if not has_core:
        knots = _extend_last_layer(knots)
        if knots[-1, 0] >= core_km:
            knots = np.vstack([knots[knots[:, 0] < core_km], _just_above(knots, core_km)])
    given_to_km = knots[-1, 0]
    if not has_core and given_to_km < core_km:
        knots = np.vstack([knots, _continuation(reference, knots[-1])])

    knots, moho_km = _find_moho(_without_repeats(knots), profile)
    conrad = profile.interfaces.get("conrad")
    if conrad and not knots[0, 0] < conrad.depth_km < moho_km:
        raise profile.error(
            conrad.line, f"the Conrad must lie between the surface and the Moho at {moho_km:g} km"
        )
    depth_km, vp, vs = knots.T.copy()
    return LayeredModel(
        profile.name,
        depth_km,
        vp,
        vs,
        moho_km=moho_km,
        conrad_km=conrad.depth_km if conrad else None,
        given_to_km=float(given_to_km),
        seafloor_km=float(seafloor_km),
        water_km_s=float(water_km_s),
        core=core,
    )


def _whole_core(knots: Knots) -> Knots | None:
    """From the mantle's last knot on. None unless there is an inner core down to the centre."""
    depth_km, vp, vs = knots[1:].T.copy()
    inner = np.argmax(vs > 0)
    if not inner or depth_km[-1] < RADIUS_KM - 100:
        return None
    depth_km[[0, inner, -1]] = knots[0, 0], depth_km[inner - 1], RADIUS_KM
    # The last depth that is given twice is taken for the top of the inner core.
    kept = np.append(np.diff(depth_km) > 0, True) | (np.arange(len(vp)) < inner)
    return np.column_stack([depth_km, vp])[kept]


def _extend_last_layer(knots: Knots) -> Knots:
    last_km = knots[-1, 0]
    starts_a_layer = knots[-2, 0] == last_km and (knots[-2] != knots[-1]).any()
    if last_km >= JOIN_KM and not starts_a_layer:
        return knots
    return np.vstack([knots, [base_of_last_layer(last_km), *knots[-1, 1:]]])


def _continuation(reference: Knots, join: NDArray[np.float64]) -> Knots:
    """The reference below the join, nowhere slower than the speeds at the join."""
    below = np.vstack([_just_above(reference, join[0]), reference[reference[:, 0] >= join[0]]])
    for column in (1, 2):
        below = _with_crossing(below, column, join[column])
    return np.maximum(below, join)


def _just_above(knots: Knots, depth_km: float) -> NDArray[np.float64]:
    i = int(np.searchsorted(knots[:, 0], depth_km))
    return _between(knots[i - 1], knots[i], 0, depth_km)


def _with_crossing(knots: Knots, column: int, speed: float) -> Knots:
    """The same model, with a knot where a gradient first takes that column up to `speed`."""
    i = int(np.argmax(knots[:, column] >= speed))
    if i == 0 or knots[i, 0] == knots[i - 1, 0] or knots[i, column] == speed:
        return knots
    return np.insert(knots, i, _between(knots[i - 1], knots[i], column, speed), axis=0)


def _between(
    upper: NDArray[np.float64], lower: NDArray[np.float64], column: int, value: float
) -> NDArray[np.float64]:
    if lower[column] == value:
        return lower
    knot = upper + (lower - upper) * (value - upper[column]) / (lower[column] - upper[column])
    knot[column] = value
    return knot


def _without_repeats(knots: Knots) -> Knots:
    """No knot twice, no depth more than twice, and no discontinuity at either end."""
    depth_km = knots[:, 0]
    ends_a_layer = np.diff(depth_km, prepend=depth_km[0]) > 0
    starts_a_layer = np.diff(depth_km, append=depth_km[-1]) > 0
    knots = knots[ends_a_layer | starts_a_layer]
    return knots[np.r_[True, np.diff(knots, axis=0).any(axis=1)]]


def _find_moho(knots: Knots, profile: Profile) -> tuple[Knots, float]:
    if moho := profile.interfaces.get("moho"):
        if moho.depth_km not in knots[:, 0]:
            raise profile.error(moho.line, f"the Moho cannot lie at {moho.depth_km:g} km")
        return knots, moho.depth_km
    knots = _with_crossing(knots, 1, MANTLE_VP_KM_S)
    mantle_km = knots[knots[:, 1] >= MANTLE_VP_KM_S, 0]
    return knots, float(mantle_km[0] if len(mantle_km) else knots[-1, 0])
