"""What is integrated along first-arrival rays: the ellipticity correction, and how deep they go.

Level surfaces of the Earth lie at r (1 + e), with e = -2/3 ε(r) P2(sin latitude). To first order
(Dziewonski and Gilbert, 1976) a ray keeps its path, and its time changes by

    ∫ (e + r de/dr u² + de/dφ u v) dT

where φ is the angle travelled, and u and v are the upward and onward parts of its direction.
Along a great circle P2 = A + B cos 2φ + C sin 2φ, with A, B and C set by the station's latitude
and the azimuth. So three integrals, taken once for a model, serve every path.
"""

from dataclasses import dataclass

import numpy as np

from gridloc._core.geometry import RADIUS_KM
from gridloc._core.native import DOUBLES, INT, native
from gridloc._core.types import Floats
from gridloc._tables.axes import nearest_row
from gridloc._tables.eikonal import Medium

# 1 / ε of a hydrostatic Earth with ak135's density, as EllipticiPy (Russell and others, 2022)
# solves it.
_DEPTH_KM = (0, 410, 660, 1000, 1500, 2000, 2500, 2890, 4000, 5150, 6371)
_INVERSE_ELLIPTICITY = (299.7, 311.0, 318.1, 328.4, 345.6, 364.7, 383.2, 392.1, 401.5, 411.7, 413.3)


@dataclass(frozen=True)
class Rays:
    """For a receiver at sea level. Both vary slowly, so the grid is coarser than a table's."""

    distance_km: Floats
    depth_km: Floats
    #: [distance, depth, 3]: the integrals that A, B and C multiply, over the travel time.
    ellipticity: Floats
    #: [distance, depth]: the deepest point of the ray.
    bottom_km: Floats

    def stretch(
        self, distance_km: Floats, depth_km: Floats, latitude_rad: Floats, azimuth_deg: Floats
    ) -> Floats:
        """The correction as a fraction of the time. Latitude and azimuth are the station's."""
        a = np.sin(latitude_rad)
        b = np.cos(latitude_rad) * np.cos(np.radians(azimuth_deg))
        terms = self._at(self.ellipticity, distance_km, depth_km)
        mean, cosine, sine = 0.75 * (a * a + b * b) - 0.5, 0.75 * (a * a - b * b), 1.5 * a * b
        return mean * terms[:, 0] + cosine * terms[:, 1] + sine * terms[:, 2]

    def deepest_km(self, distance_km: Floats, depth_km: Floats) -> Floats:
        return self._at(self.bottom_km[..., None], distance_km, depth_km)[:, 0]

    def _at(self, field: Floats, distance_km: Floats, depth_km: Floats) -> Floats:
        i, out = _cell(self.distance_km, distance_km)
        k, down = _cell(self.depth_km, depth_km)
        flat, rows = field.reshape(-1, field.shape[-1]), len(self.depth_km)
        corner = [flat.take(i * rows + k + step, axis=0) for step in (0, 1, rows, rows + 1)]
        near, far = (a + (b - a) * down for a, b in (corner[:2], corner[2:]))
        return near + (far - near) * out


def _cell(nodes: Floats, values: Floats) -> tuple[np.ndarray, Floats]:
    position = np.interp(np.nan_to_num(values), nodes, np.arange(len(nodes)))
    index = np.minimum(position.astype(int), len(nodes) - 2)
    return index, (position - index)[:, None]


def ellipticity_at(depth_km: Floats) -> tuple[Floats, Floats]:
    """ε, and r dε/dr."""
    epsilon = 1 / np.interp(depth_km, _DEPTH_KM, _INVERSE_ELLIPTICITY)
    return epsilon, -np.gradient(epsilon, depth_km) * (RADIUS_KM - depth_km)


def trace_rays(medium: Medium, distance_km: Floats, rows: int) -> Rays:
    """Integrates over the whole medium, and keeps some of the first `rows` rows."""
    depth = medium.depth_km
    time = medium.times(distance_km, nearest_row(depth, 0))
    shrink = 1 - medium.earth.curvature * depth

    # Upwind slowness components, and their weights in the transport equation.
    run = np.diff(distance_km, prepend=-1)[:, None] * shrink
    onward = np.maximum(np.diff(time, axis=0, prepend=time[:1]), 0) / run
    slope, cell = np.diff(time, axis=1) / np.diff(depth), np.diff(depth)
    from_above = np.pad(np.maximum(slope, 0), ((0, 0), (1, 0)))
    from_below = np.pad(np.maximum(-slope, 0), ((0, 0), (0, 1)))
    sinking = from_above > from_below
    down = np.where(sinking, from_above, -from_below)
    weights = onward / run, down / np.where(sinking, np.append(1, cell), np.append(cell, 1))

    def integrate(rate_times_slowness2: Floats) -> Floats:
        total = np.array(rate_times_slowness2, order="C")
        native("integrate", INT, INT, *[DOUBLES] * 3)(*time.shape, *weights, total)
        return total

    epsilon, radial = ellipticity_at(depth)
    level = -2 / 3 * (epsilon * (onward**2 + down**2) + radial * down**2)
    tilt = -2 / 3 * epsilon * -down * onward
    twice = 2 * distance_km[:, None] / RADIUS_KM
    rates = (
        level,
        level * np.cos(twice) - 2 * tilt * np.sin(twice),
        level * np.sin(twice) + 2 * tilt * np.cos(twice),
    )
    ellipticity = np.stack([integrate(r) for r in rates], -1) / np.maximum(time, 1e-9)[..., None]
    bottom_km = np.maximum(integrate(np.maximum(down, 0)), depth)

    i, k = thinned(len(distance_km)), thinned(rows)
    return Rays(distance_km[i], depth[k], ellipticity[i][:, k], bottom_km[i][:, k])


def thinned(count: int, every: int = 4) -> np.ndarray:
    return np.unique(np.append(np.arange(0, count, every), count - 1))
