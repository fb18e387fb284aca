"""What the iterations ask of layers and of nodes alike."""

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csr_array

from gridloc._core.types import Bools, Floats, Ints
from gridloc._invert.rays import Segments

#: A unit of the Moho's unknowns. So it is damped as a speed is: 5 km go with 10%.
MOHO_UNIT_KM = 0.5
#: No layer or node may come to have a lower ratio, which no rock has.
LEAST_VP_VS = 1.3


class Knobs(NamedTuple):
    """Each is the weight of an equation that asks for zero, against residuals of one sigma."""

    #: On an anomaly of 1%.
    damping: float
    #: On a difference of 1% between neighbours.
    smoothing: float
    #: On a station term as large as the usual error of its paths.
    station_damping: float


class Structure(Protocol):
    """Its unknowns are changes to the start: to ln Vp at each place in percent, then to ln Vs,
    then to the Moho's depth."""

    suffix: str
    usual: Knobs
    #: An unknown stays at the start until so many rays have borne on it.
    least_rays: int
    #: So many steps that hardly change the misfit end the iterations.
    patience: int
    #: The number of places, and of unknowns.
    places: int
    size: int

    def sensitivity(self, changes: Floats, segments: Segments) -> tuple[csr_array, csr_array]:
        """[ray, unknown]: in seconds; and with an entry where the ray passes through its cell."""

    def neighbours(self) -> csr_array:
        """[pair, unknown]: the differences that smoothing keeps small."""

    def probes(self) -> Floats:
        """[probe, unknown]: the changes by whose recovery resolution is measured."""

    def checkerboard(self) -> Floats:
        """Changes of 1 and -1 by turns."""

    def write(self, path: Path, changes: Floats, beside: Mapping[str, Floats]) -> None:
        """A model file, with further values by unknown."""

    def table(self, changes: Floats, beside: Mapping[str, Floats]) -> pd.DataFrame:
        """A row for each place."""


def differences(first: Ints, second: Ints, weight: Floats | float, size: int) -> csr_array:
    pair, weights = np.arange(len(first)), np.broadcast_to(weight, len(first))
    entries = np.r_[weights, -weights], (np.r_[pair, pair], np.r_[first, second])
    return csr_array(coo_array(entries, (len(first), size)))


def summed(values: Floats | float, ray: Ints, unknown: Ints, shape: tuple[int, int]) -> csr_array:
    at = ray.astype(np.int32), unknown.astype(np.int32)
    return csr_array(coo_array((np.broadcast_to(values, len(ray)), at), shape))


def among(pairs: csr_array, free: Bools) -> csr_array:
    """Those differences whose two ends are both free."""
    return pairs[np.flatnonzero(abs(pairs) @ ~free == 0)]
