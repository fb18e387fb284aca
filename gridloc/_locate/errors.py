"""The standard deviation of each residual. docs/locating.md gives the reasons for the figures."""

import numpy as np

from gridloc._locate.readings import Readings
from gridloc._locate.settings import Settings
from gridloc._phases import PHASES
from gridloc._types import Floats

# The error of a 1-D model's first P: about 1.5% of the time close in, greatest where rays stay
# in the varied upper mantle, and less again once they dive beneath it.
_DISTANCE_KM = (0, 100, 200, 500, 1000, 2000, 3300)
_MODEL_ERROR_S = (0.05, 0.3, 0.55, 1.0, 1.4, 1.8, 1.0)
_LEAST_S = 1e-4

_PICK_ERROR_S = np.array([phase.pick_error_s for phase in PHASES.values()])
_MULTIPLE = np.array([phase.model_error for phase in PHASES.values()])


def standard_deviation_s(readings: Readings, distance_km: Floats, settings: Settings) -> Floats:
    """`distance_km` is from the hypocentre."""
    default = settings.pick_error_s or _PICK_ERROR_S[readings.phase]
    pick = np.where(np.isnan(readings.uncertainty_s), default, readings.uncertainty_s)
    model = np.interp(distance_km, _DISTANCE_KM, _MODEL_ERROR_S) * _MULTIPLE[readings.phase]
    return np.hypot(pick, settings.model_error * model).clip(_LEAST_S, 1e6)
