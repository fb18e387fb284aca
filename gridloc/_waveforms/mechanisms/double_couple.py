"""Double couples as pairs of unit vectors, north, east and down (Aki and Richards, box 4.4)."""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from gridloc._core.types import Floats

#: The six parts of a symmetric tensor: nn, ee, dd, ne, nd, ed.
_ROWS, _COLUMNS = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)


@dataclass(frozen=True, eq=False)
class DoubleCouples:
    """One or many: the fault's normal and the slip are each [..., 3]."""

    normal: Floats
    slip: Floats

    @classmethod
    def of(cls, strike: ArrayLike, dip: ArrayLike, rake: ArrayLike) -> Self:
        strike, dip, rake = np.radians(np.broadcast_arrays(strike, dip, rake))
        along = np.stack([np.cos(strike), np.sin(strike), 0 * strike], axis=-1)
        level = np.sin(dip)
        normal = np.stack([-level * np.sin(strike), level * np.cos(strike), -np.cos(dip)], axis=-1)
        up_dip = np.cross(normal, along)
        return cls(normal, np.cos(rake)[..., None] * along + np.sin(rake)[..., None] * up_dip)

    def __getitem__(self, index: Any) -> "DoubleCouples":
        return DoubleCouples(self.normal[index], self.slip[index])

    @property
    def auxiliary(self) -> "DoubleCouples":
        """The same source, by its other plane."""
        return DoubleCouples(self.slip, self.normal)

    @property
    def angles(self) -> Floats:
        """Strike, dip and rake, along the first axis."""
        upward = np.where(self.normal[..., 2:] > 0, -1, 1)
        normal, slip = upward * self.normal, upward * self.slip
        strike = np.arctan2(-normal[..., 0], normal[..., 1])
        along = np.stack([np.cos(strike), np.sin(strike), 0 * strike], axis=-1)
        rake = np.arctan2(np.vecdot(slip, np.cross(normal, along)), np.vecdot(slip, along))
        return np.degrees([strike % (2 * np.pi), np.arccos(-normal[..., 2].clip(-1, 1)), rake])

    @cached_property
    def tensor(self) -> Floats:
        """[..., 6], for a unit moment."""
        n, s = self.normal, self.slip
        return n[..., _ROWS] * s[..., _COLUMNS] + n[..., _COLUMNS] * s[..., _ROWS]

    def rotation_deg(self, other: "DoubleCouples") -> Floats:
        """The least rotation that takes one into the other, at most 120° (Kagan, 1991)."""
        t, p, b = (np.vecdot(*pair) for pair in zip(self.axes, other.axes, strict=True))
        trace = np.max([t + p + b, t - p - b, p - t - b, b - t - p], axis=0)
        return np.degrees(np.arccos(np.clip((trace - 1) / 2, -1, 1)))

    @property
    def axes(self) -> tuple[Floats, Floats, Floats]:
        tension, pressure = (self.normal + self.slip) / 2**0.5, (self.normal - self.slip) / 2**0.5
        return tension, pressure, np.cross(tension, pressure)

    def mean(self, weights: Floats) -> "DoubleCouples":
        """The double couple nearest to the mean tensor."""
        matrix = np.zeros((3, 3))
        matrix[_COLUMNS, _ROWS] = weights @ self.tensor
        pressure, _, tension = np.linalg.eigh(matrix)[1].T
        return DoubleCouples((tension + pressure) / 2**0.5, (tension - pressure) / 2**0.5)


@cache
def even_grid(step_deg: float) -> DoubleCouples:
    """Every double couple once, by its steeper plane, with about that step between neighbours."""
    count = round(2 * np.pi / np.radians(step_deg) ** 2)
    # A Fibonacci spiral spreads the normals evenly over the hemisphere.
    place = np.arange(count)[:, None] + 0.5
    strike, dip = place * 180 * (3 - 5**0.5), np.degrees(np.arccos(place / count))
    every = DoubleCouples.of(strike, dip, np.arange(-180, 180, step_deg))
    return every[np.abs(every.normal[..., 2]) <= np.abs(every.slip[..., 2])]


def p_radiation(takeoff_deg: Floats, azimuth_deg: Floats) -> Floats:
    """[..., 6]: its product with a tensor is the amplitude of P along that ray."""
    down, round_ = np.radians(takeoff_deg), np.radians(azimuth_deg)
    ray = np.stack([np.sin(down) * np.cos(round_), np.sin(down) * np.sin(round_), np.cos(down)], -1)
    return ray[..., _ROWS] * ray[..., _COLUMNS] * [1, 1, 1, 2, 2, 2]
