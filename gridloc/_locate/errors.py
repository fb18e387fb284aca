"""The error model. docs/uncertainty.md gives the sources of its figures."""

import numpy as np

from gridloc._locate.readings import FIRST_ARRIVAL, FIRST_P, IS_DEPTH_PHASE, Readings
from gridloc._locate.settings import Settings
from gridloc._phases import PHASES
from gridloc._search.layout import Kind
from gridloc._search.shared import PATH
from gridloc._types import Bools, Floats, Ints, Records

# The error of a 1-D model's first P: about 1.5% of the time close in, greatest where rays stay
# in the varied upper mantle, and less again once they dive beneath it.
_DISTANCE_KM = (0, 100, 200, 400, 1000, 3100, 3300)
_MODEL_ERROR_S = (0.05, 0.3, 0.55, 1.1, 1.4, 1.4, 1.1)
#: A depth phase's delay errs by the ground at the bounce point, and by the speeds above the source.
_BOUNCE_S, _DELAY_FRACTION = 0.5, 0.06
#: Pick and model errors, in degrees and in s/degree.
_ARRAY_ERRORS = {Kind.BACK_AZIMUTH: (14.0, 5.0), Kind.SLOWNESS: (2.1, 0.7)}
#: The least pick errors of P and of S in a bulletin that was read to the second, from paper.
_COARSE_S = (0.8, 1.5)
_LEAST, _GREATEST = 1e-4, 1e6

#: The part of the model variance that paths have in common: 0.5 with their neighbours, and 0.2
#: with those of the same kind and length in any direction.
_SHARED = 0.7
#: Paths are near within this many radians of azimuth, or this much in the logarithm of distance.
_CORRELATION_LENGTH = 0.5
#: Closer than this, all paths cross much the same rock.
_NEAR_KM = 10.0
_APART = 1e3  # a place that is near no path

_PICK_ERROR_S = np.array([phase.pick_error_s for phase in PHASES.values()])
MODEL_MULTIPLE = np.array([phase.model_error for phase in PHASES.values()])
_CRUSTAL = np.array([phase.above is not None for phase in PHASES.values()])


def pick_errors(readings: Readings, settings: Settings) -> Floats:
    default = _PICK_ERROR_S[readings.phase]
    coarse = np.where(FIRST_ARRIVAL[readings.phase] == FIRST_P, *_COARSE_S)
    default = (
        settings.pick_error_s or np.maximum(default, coarse * readings.coarse)
    ) / readings.trust
    for kind, (error, _) in _ARRAY_ERRORS.items():
        default[readings.kind == kind] = error
    return np.where(np.isnan(readings.uncertainty), default, readings.uncertainty).clip(
        _LEAST, _GREATEST
    )


def model_errors(readings: Readings, distance_km: Floats, settings: Settings) -> Floats:
    """`distance_km` is from the hypocentre."""
    return default_model_errors(readings.phase, readings.kind, distance_km) * settings.model_error


def default_model_errors(phase: Ints, kind: Ints, distance_km: Floats) -> Floats:
    model = np.interp(distance_km, _DISTANCE_KM, _MODEL_ERROR_S) * MODEL_MULTIPLE[phase]
    model *= kind == Kind.TIME
    for each, (_, error) in _ARRAY_ERRORS.items():
        model[kind == each] = error
    return model


def delay_errors(readings: Readings, rows: Ints, start: Ints, settings: Settings) -> Floats:
    """What the speeds above the source do to a depth phase's delay; 0 for other differences."""
    same_path = IS_DEPTH_PHASE[readings.phase[rows]] & (
        FIRST_ARRIVAL[readings.phase[rows]] == FIRST_ARRIVAL[readings.phase[start]]
    )
    delay_s = np.abs(readings.value[rows] - readings.value[start])
    return same_path * settings.model_error * _DELAY_FRACTION * delay_s


def difference_errors(
    readings: Readings, rows: Ints, start: Ints, pick: Floats, model: Floats, settings: Settings
) -> Floats:
    """Of the times in `rows` less those in `start`."""
    delay = delay_errors(readings, rows, start, settings)
    bounce = np.hypot(settings.model_error * _BOUNCE_S, delay)
    left = np.where(delay > 0, bounce, np.hypot(model[rows], model[start]))
    return np.sqrt(pick[rows] ** 2 + pick[start] ** 2 + left**2)


def share_delays(records: Records, rows: Ints, delay: Floats) -> None:
    """An event's depth phases all cross the same ground, so their delays err together."""
    counted = delay * np.isfinite(records["own_variance"][rows])
    records["place"][rows], records["wave"][rows] = _APART, 0
    records["shared_error"][rows] = counted
    records["own_variance"][rows] -= counted**2


def paths(
    phase: Ints, is_time: Bools, weight: Floats, model: Floats, east_km: Floats, north_km: Floats
) -> Records:
    """Splits errors of 1 / `weight` into own and shared parts. Offsets are from the epicentre."""
    records = np.zeros(len(phase), PATH)
    reach_km = np.hypot(east_km, north_km) + _NEAR_KM
    place = np.column_stack([east_km / reach_km, north_km / reach_km, np.log(reach_km)])
    records["place"], records["wave"] = (
        place / _CORRELATION_LENGTH,
        (FIRST_ARRIVAL[phase] != FIRST_P) + 2 * _CRUSTAL[phase],
    )
    records["shared_error"] = shared = np.sqrt(_SHARED) * model * (is_time & (weight > 0))
    with np.errstate(divide="ignore"):
        records["own_variance"] = 1 / weight**2 - shared**2
    return records
