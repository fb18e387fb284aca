"""Where a table's nodes lie: close together near the station and in the crust."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gridloc._core.options import HIGHEST_KM
from gridloc._core.types import Floats
from gridloc._models import LayeredModel


@dataclass(frozen=True)
class DistanceAxis:
    """Node i is where (sqrt(chord + knee) - sqrt(knee)) * scale = i, with the chord in km.

    So a lookup needs one square root and no trigonometry. By default the spacing is 0.25 km at
    the station, 1.6 km at 100 km and 7.5 km at 20°.
    """

    knee_km: float = 2.25
    scale: float = 12.5

    def position(self, chord_km: Floats | float) -> Floats:
        return (np.sqrt(np.add(chord_km, self.knee_km)) - np.sqrt(self.knee_km)) * self.scale

    def chords_km(self, count: int) -> Floats:
        root = np.arange(count) / self.scale
        return root * (root + 2 * np.sqrt(self.knee_km))

    def count(self, chord_km: float) -> int:
        """The number of nodes that reach this far."""
        return max(int(np.ceil(self.position(chord_km))) + 1, 2)


#: Of distant phases, on which `bent_km` takes the chord's place: nodes are 16 km apart at the
#: station and 52 km at the antipode.
DISTANT_AXIS = DistanceAxis(knee_km=4000.0, scale=8.0)


def bent_km(chord_km: Floats, curvature: float) -> Floats:
    """The two chords by way of the path's midpoint. One chord stops growing at the antipode."""
    cosine = np.sqrt(np.maximum(1 - (chord_km * curvature / 2) ** 2, 0))
    return chord_km * np.sqrt(2 / (1 + cosine))


def depth_axis(model: LayeredModel) -> Floats:
    """From above the highest summit to the core, with a node on every interface.

    The spacing is 0.5 km down to 50 km, then 1% of the depth, and at most 4 km to 700 km.
    """
    depth = model.depth_km
    fixed = [HIGHEST_KM, 0.0, model.seafloor_km, model.moho_km, model.conrad_km or 0.0, depth[-1]]
    # Bends in the crust matter as much as jumps; deeper, the rows resolve them anyway.
    sharp = np.append(np.diff(depth) == 0, False) | (depth < model.moho_km)
    breaks = np.unique([*fixed, *depth[sharp & (depth > HIGHEST_KM)]])
    breaks = breaks[np.append(True, np.diff(breaks) > 1e-3)]

    samples = np.linspace(HIGHEST_KM, depth[-1], 20_000)
    spacing = np.interp(samples, [50, 400, 700, 1400], [0.5, 4, 4, 10])
    count = np.append(0, np.cumsum(np.diff(samples) / spacing[1:]))
    nodes = [breaks[:1]]
    for top, bottom in pairwise(breaks):
        first, last = np.interp([top, bottom], samples, count)
        cells = max(int(np.ceil(last - first - 1e-6)), 1)
        inner = np.interp(np.linspace(first, last, cells + 1)[1:-1], count, samples)
        nodes += [inner.round(4), np.array([bottom])]
    return np.concatenate(nodes)


def subdivide(nodes: Floats, parts: int) -> Floats:
    """Splits every cell evenly; the old nodes are every `parts`-th of the new."""
    return np.interp(np.arange((len(nodes) - 1) * parts + 1) / parts, range(len(nodes)), nodes)


def nearest_row(depth_km: Floats, wanted_km: float) -> int:
    return int(np.abs(depth_km - wanted_km).argmin())


def resample(values: np.ndarray, nodes: Floats, wanted: Floats) -> np.ndarray:
    """Linear along the last axis, and NaN past its ends. A NaN never spreads onto a node."""
    position = np.interp(wanted, nodes, np.arange(len(nodes)))
    position = np.where(np.abs(position - position.round()) < 5e-3, position.round(), position)
    first, second = np.floor(position).astype(int), np.ceil(position).astype(int)
    blended = values[..., first] + (values[..., second] - values[..., first]) * (position - first)
    return np.where((wanted < nodes[0] - 1e-3) | (wanted > nodes[-1] + 1e-3), np.nan, blended)
