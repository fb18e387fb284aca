"""Double couples by the textbook's formulas (Aki and Richards, box 4.4), to judge ours with."""

import numpy as np
from scipy.spatial.transform import Rotation


def moment_tensor(strike, dip, rake):
    """North, east and down, for a unit moment."""
    s, d, r = np.radians([strike, dip, rake])
    a, b = np.sin(d) * np.cos(r), np.sin(2 * d) * np.sin(r)
    c, e = np.cos(d) * np.cos(r), np.cos(2 * d) * np.sin(r)
    nn, ee = -a * np.sin(2 * s) - b * np.sin(s) ** 2, a * np.sin(2 * s) - b * np.cos(s) ** 2
    ne = a * np.cos(2 * s) + b * np.sin(2 * s) / 2
    nd, ed = -c * np.cos(s) - e * np.sin(s), -c * np.sin(s) + e * np.cos(s)
    return np.array([[nn, ne, nd], [ne, ee, ed], [nd, ed, b]])


def rotation_deg(one, other):
    """Kagan's angle between two of (strike, dip, rake)."""
    frames = [np.linalg.eigh(moment_tensor(*each))[1] for each in (one, other)]
    first, second = (Rotation.from_matrix(each * np.linalg.det(each)) for each in frames)
    return np.degrees((first * Rotation.create_group("D2") * second.inv()).magnitude().min())
