"""The reference Earth models that ship with the package."""

from pathlib import Path

import numpy as np

from gridloc._models.layered import LayeredModel

BUILT_IN = ("ak135", "iasp91")


def built_in(name: str) -> LayeredModel:
    depth_km, vp, vs = np.loadtxt(Path(__file__).parent / "data" / f"{name}.txt").T.copy()
    return LayeredModel(
        name, depth_km, vp, vs, moho_km=35.0, conrad_km=20.0, given_to_km=float(depth_km[-1])
    )
