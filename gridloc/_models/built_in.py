"""The reference Earth models that ship with the package."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from gridloc._models.layered import LayeredModel

BUILT_IN = ("ak135", "iasp91")


def built_in(name: str) -> LayeredModel:
    knots = np.loadtxt(Path(__file__).parent / "data" / f"{name}.txt")
    mantle, core = np.split(knots, [np.argmax(knots[:, 2] == 0)])
    depth_km, vp, vs = mantle.T.copy()
    return LayeredModel(name, depth_km, vp, vs, 35.0, 20.0, float(depth_km[-1]), core=core[:, :2])


def core_of(model: LayeredModel) -> NDArray[np.float64]:
    """Its own; or else ak135's, with the outer core stretched to meet the model's mantle."""
    if model.core is not None:
        return model.core
    depth_km, vp = np.asarray(built_in("ak135").core).T
    inner_km = inner_core_km(depth_km)
    shift_km = np.interp(depth_km, [depth_km[0], inner_km], [model.depth_km[-1] - depth_km[0], 0])
    return np.column_stack([depth_km + shift_km, vp])


def inner_core_km(depth_km: NDArray[np.float64]) -> float:
    """The deepest depth that a core's knots give twice."""
    return float(depth_km[1:][np.diff(depth_km) == 0][-1])
