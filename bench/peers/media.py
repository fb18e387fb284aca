"""Flat media whose travel times have a closed form. Points are east, north and down, in km."""

from dataclasses import dataclass

import numpy as np

VP_VS = 1.73


@dataclass(frozen=True)
class Gradient:
    """Vp = 5.5 + 0.03 z + tilt · x, in which rays are arcs of circles."""

    tilt_per_s: float = 0.0

    def vp_km_s(self, x_km: np.ndarray, z_km: np.ndarray) -> np.ndarray:
        return 5.5 + 0.03 * z_km + self.tilt_per_s * x_km

    def knots(self) -> list[tuple[float, float]]:
        """Depth and Vp beneath the centre."""
        return [(0, 5.5), (120, 9.1)]

    def p_time_s(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        gradient = np.hypot(0.03, self.tilt_per_s)
        speeds = self.vp_km_s(start[..., 0], start[..., 2]) * self.vp_km_s(end[..., 0], end[..., 2])
        return np.arccosh(1 + gradient**2 * ((end - start) ** 2).sum(-1) / (2 * speeds)) / gradient


@dataclass(frozen=True)
class Crust:
    """One layer on a uniform mantle. Rays start in the layer and end at the surface."""

    moho_km: float = 36.0
    crust_km_s: float = 6.1
    mantle_km_s: float = 8.1

    def vp_km_s(self, x_km: np.ndarray, z_km: np.ndarray) -> np.ndarray:
        return np.where(z_km < self.moho_km, self.crust_km_s, self.mantle_km_s)

    def knots(self) -> list[tuple[float, float]]:
        depths_km = (0, self.moho_km, self.moho_km, 300)
        return list(zip(depths_km, [self.crust_km_s] * 2 + [self.mantle_km_s] * 2, strict=True))

    def p_time_s(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        across_km, depth_km = np.linalg.norm((end - start)[..., :2], axis=-1), start[..., 2]
        legs_km, sine = 2 * self.moho_km - depth_km, self.crust_km_s / self.mantle_km_s
        head_s = across_km / self.mantle_km_s + legs_km * np.sqrt(1 - sine**2) / self.crust_km_s
        direct_s = np.hypot(across_km, depth_km) / self.crust_km_s
        is_critical = across_km > legs_km * np.tan(np.arcsin(sine))
        return np.where(is_critical, np.minimum(head_s, direct_s), direct_s)
