"""A source's moment, magnitude and duration."""

from typing import Any

import numpy as np


def moment_magnitude(moment_nm: Any) -> Any:
    return (np.log10(moment_nm) - 9.1) / 1.5


def moment_nm(magnitude: float) -> float:
    return 10 ** (1.5 * magnitude + 9.1)


def rupture_s(magnitude: float) -> float:
    """Twice the Global CMT project's half duration, 1.05e-8 M0^(1/3) with M0 in dyne cm."""
    return 2.1e-8 * (1e7 * moment_nm(magnitude)) ** (1 / 3)
