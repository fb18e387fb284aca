"""The Moho of a model that names none, from the speeds of each column."""

import numpy as np

from gridloc._core.types import Floats
from gridloc._models.complete import MANTLE_VP_KM_S

#: From the usual lower crust to the slowest usual mantle.
_RISE_KM_S = 6.8, 7.8
#: Gradients of Vp. Within the crust or the mantle it stays under the first pair, and past the
#: second it is a jump, or a fine grid's way to show one. The rule fades in across each pair.
_STEEP_PER_S, _SHARP_PER_S = (0.005, 0.02), (0.1, 0.2)
_THICKEST_CRUST_KM = 70.0, 90.0
#: In a column with no steep rise at all, this much of one stands at `MANTLE_VP_KM_S`.
_LEAST_RISE_KM_S = 0.02


def moho_speed(depth_km: Floats, vp: Floats) -> Floats:
    """The Vp at the Moho, for [place, knot].

    Smoothing spreads a jump to both sides, and a mantle may be slow, so no one speed will do. This
    is the mean speed of the steep part of the rise from crust to mantle. Where Vp jumps through
    `MANTLE_VP_KM_S`, that marks the Moho, however fast the lower crust.
    """
    fastest = np.maximum.accumulate(vp, axis=1)
    gradient = np.diff(vp) / np.maximum(np.diff(depth_km), 1e-9)
    within = fastest.clip(*_RISE_KM_S)
    weight = np.diff(within) * np.interp(gradient, _STEEP_PER_S, (0, 1))
    weight *= np.interp((depth_km[:, 1:] + depth_km[:, :-1]) / 2, _THICKEST_CRUST_KM, (1, 0))
    slower = MANTLE_VP_KM_S - (within[:, 1:] + within[:, :-1]) / 2
    slower = (weight * slower).sum(axis=1) / (weight.sum(axis=1) + _LEAST_RISE_KM_S)
    crossing = _reached(vp[:, 1:], MANTLE_VP_KM_S).argmax(axis=1)
    smoothness = np.interp(gradient[np.arange(len(vp)), crossing], _SHARP_PER_S, (1, 0))
    smoothness[~_reached(fastest[:, -1], MANTLE_VP_KM_S)] = 1
    return MANTLE_VP_KM_S - smoothness * slower.clip(0)


def depth_of_speed(depth_km: Floats, speed: Floats, target: Floats | float) -> Floats:
    """Where each column first reaches its target, or else its last depth."""
    reached = _reached(speed, np.reshape(target, (-1, 1)))
    rows, lower = np.arange(len(speed)), reached.argmax(axis=1)
    upper = np.maximum(lower - 1, 0)
    rise = speed[rows, lower] - speed[rows, upper]
    share = np.minimum((target - speed[rows, upper]) / np.where(rise > 0, rise, np.inf), 1)
    found_km = (1 - share) * depth_km[rows, upper] + share * depth_km[rows, lower]
    return np.where(reached[rows, lower], found_km, depth_km[:, -1])


def _reached(speed: Floats, target: Floats | float) -> np.ndarray:
    return speed >= target - 1e-5  # grids are held in single precision
