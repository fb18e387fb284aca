"""A 1-D velocity model, complete from the surface to the core."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class LayeredModel:
    """Speeds that vary linearly between knots; a depth given twice is a discontinuity.

    Every speed is positive. Above the first knot the speeds are those of the first knot, and the
    last knot is the top of the core.
    """

    name: str
    depth_km: NDArray[np.float64]
    vp_km_s: NDArray[np.float64]
    vs_km_s: NDArray[np.float64]
    moho_km: float
    conrad_km: float | None
    #: Below this depth the speeds were filled in from ak135, not given by the user.
    given_to_km: float
    #: The base of a water layer that the file had on top, now filled with the rock beneath it.
    seafloor_km: float = 0.0
    # Stored checksums name a model by the fields above, so these two take no part in them.
    water_km_s: float = field(default=1.5, compare=False)
    #: Knots of depth and Vp from the top of the core to the centre, if the model has its own.
    core: NDArray[np.float64] | None = field(default=None, compare=False)
