"""What rays of given ray parameters gain as they cross the cells of a 1-D model."""

from dataclasses import dataclass

import numpy as np

from gridloc._core.geometry import RADIUS_KM
from gridloc._core.types import Floats
from gridloc._tables.eikonal import Medium
from gridloc._tables.rays import ellipticity_at


@dataclass(frozen=True)
class Crossing:
    """[cell, ray]: what each ray gains in one crossing of each cell; NaN where it cannot cross."""

    medium: Medium
    ray_parameter: Floats  # s per km of arc at sea level
    delay_s: Floats
    run_km: Floats

    @classmethod
    def of(cls, medium: Medium, ray_parameter: Floats) -> "Crossing":
        """Exact where the square of the flattened slowness is linear in each cell."""
        thickness = flattened_thickness_km(medium)[:, None]
        with np.errstate(divide="ignore", invalid="ignore"):
            a, b = (np.sqrt(u[:, None] ** 2 - ray_parameter**2) for u in grazing(medium).T)
            scale = 2 * thickness / np.where(a + b > 0, a + b, np.nan)
        return cls(
            medium, ray_parameter, scale * (a * a + a * b + b * b) / 3, scale * ray_parameter
        )

    @classmethod
    def until_turning(cls, medium: Medium, ray_parameter: Floats) -> tuple["Crossing", Floats]:
        """Each ray gains nothing beneath where it turns or is reflected; and that depth."""
        top, base = (u[:, None] ** 2 - ray_parameter**2 for u in grazing(medium).T)
        crosses = np.logical_and.accumulate((top > 0) & (base > 0))
        enters = np.pad(crosses[:-1], ((1, 0), (0, 0)), constant_values=True) & (top > 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            part = np.where(crosses, 1, np.where(enters, top / (top - base), 0))
        a, b = np.sqrt(np.where(enters, top, 1)), np.sqrt(np.maximum(base, 0))
        scale = 2 * part * flattened_thickness_km(medium)[:, None] / (a + b)
        delay_s, run_km = scale * (a * a + a * b + b * b) / 3, scale * ray_parameter
        bottom_km = medium.depth_km[0] + np.diff(medium.depth_km) @ part
        return cls(medium, ray_parameter, delay_s, run_km), bottom_km

    def beneath(self, row: int) -> "Crossing":
        cells = self.delay_s[row:], self.run_km[row:]
        return Crossing(self.medium.beneath(row), self.ray_parameter, *cells)

    def only(self, crossed: np.ndarray) -> "Crossing":
        delay_s, run_km = (np.where(crossed, part, 0) for part in (self.delay_s, self.run_km))
        return Crossing(self.medium, self.ray_parameter, delay_s, run_km)

    def ellipticity_s(self, sinking: int) -> tuple[Floats, np.ndarray]:
        """Each cell's share of the integrals of rays.py, for a ray that enters it at φ = 0.

        The second is complex: the integral that B multiplies, plus i times that for C.
        """
        depth_km = self.medium.depth_km
        epsilon, radial = (e[:, None] for e in ellipticity_at((depth_km[1:] + depth_km[:-1]) / 2))
        level_s = self.ray_parameter * self.run_km
        level = -2 / 3 * (epsilon * (self.delay_s + level_s) + radial * self.delay_s)
        drop = np.outer(flattened_thickness_km(self.medium), self.ray_parameter)
        tilt = 2 / 3 * epsilon * sinking * drop * (self.run_km > 0)
        return level, (level + 2j * tilt) * turned(self.run_km / 2)


def grazing(medium: Medium) -> Floats:
    """[cell, 2]: the ray parameter of a level ray at the top and at the base of each cell."""
    shrink = 1 - medium.earth.curvature * medium.depth_km
    return np.stack([(medium.below * shrink)[:-1], (medium.above * shrink)[1:]], -1)


def flattened_thickness_km(medium: Medium) -> Floats:
    depth_km = medium.depth_km
    return np.diff(depth_km) / (1 - medium.earth.curvature * (depth_km[1:] + depth_km[:-1]) / 2)


def running(per_cell: np.ndarray) -> np.ndarray:
    """The sum from the top down to each row."""
    return np.pad(per_cell.cumsum(0), ((1, 0), (0, 0)))


def turned(distance_km: Floats) -> np.ndarray:
    """exp(2iφ). Single precision is ample for a correction, and several times faster."""
    angle = (2 * distance_km / RADIUS_KM).astype(np.float32)
    return np.cos(angle) + 1j * np.sin(angle)
