"""The phase lines of Nordic2, where an amplitude, a coda and a back-azimuth each have their own."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta

from gridloc._core.geometry import KM_PER_DEG
from gridloc._core.units import TRACE_UNITS, VELOCITY_UNITS
from gridloc._io.bulletins.nordic import JOINED, unit_of_phase
from gridloc._io.writers.amplitudes import as_given, has_amplitude, in_nm
from gridloc._io.writers.events import Event, Row, iso, moment, phase_of, seconds, station_codes
from gridloc._io.writers.fields import Fields

HEADING = " STAT COM NTLO IPHASE   W HHMM SS.SSS   PAR1  PAR2 AGA OPE  AIN  RES W  DIS CAZ7"
_ONSETS, _POLARITIES = {"impulsive": "I", "emergent": "E"}, {"positive": "C", "negative": "D"}
_NO_ONSET = re.compile(r"I?A|IV|END")
#: SEISAN's names for an amplitude in nm that may not have been measured to IASPEI's standard.
_NAMES = {"ml": "AML", "mb": "AMb", "ms": "AMs"}


def lines(fit: Fields, event: Event, origin: datetime) -> list[str]:
    """Readers tell Nordic2 by the first line's time, so readings that have none come last."""
    picks = sorted(event.listed, key=lambda pick: pick.time is None)
    picks = [pick for pick in picks if not pick.problem.startswith(JOINED)]
    written = [line for pick in picks for line in _pick(fit, event, pick, origin)]
    if event.timed:
        return written
    for line in written:
        fit.keep("reading", line.strip())
    return []


def notes(event: Event) -> list[str]:
    """The unit of the amplitudes whose names do not give it, if they all have the same."""
    named = (_amplitude(event, pick) for pick in event.picks if has_amplitude(pick))
    units = {unit for name, _, unit in named if not unit_of_phase(name)}
    return [f"amplitude_unit: {unit}" for unit in units if unit and len(units) == 1]


def _amplitude(event: Event, pick: Row) -> tuple[str, float, str]:
    """A name that claims no unit but the right one, and the value and unit to go with it."""
    value, unit = as_given(pick)
    ours = event.station_magnitude(pick)
    scale = "ML" if unit in TRACE_UNITS else ours.magnitude_type if ours else ""
    if unit not in VELOCITY_UNITS and (nm := in_nm(pick)) is not None:
        value, unit = nm, "nm"
    names = [pick.amplitude_type, pick.phase]
    names += [_NAMES.get(kind[:2].lower(), "") for kind in (scale, pick.station_magnitude_type)]
    fitting = (n for n in names if _NO_ONSET.match(n) and n != "END" and unit_of_phase(n) == unit)
    return next(fitting, "AMP"), value, unit


def _pick(fit: Fields, event: Event, pick: Row, origin: datetime) -> Iterator[str]:
    start = (
        f" {fit.station(pick, 5)}{fit.word('channel', pick.channel, 3)} "
        f"{fit.word('network', station_codes(pick, 5)[0], 2)}"
        f"{fit.word('location', pick.location, 2)} "
    )
    clock = ("A" if pick.evaluation_mode == "automatic" else " ") + _clock(fit, pick, origin)
    agency = f" {fit.word('agency', pick.agency, 3):12}"
    path = f"{_distance(fit, pick.distance_km)} {fit.number('azimuth_deg', pick.azimuth_deg, 3)}"
    onset, phase, code = _ONSETS.get(pick.onset, " "), phase_of(pick), _weight_code(pick)
    is_reading = has_amplitude(pick) or pick.duration_s is not None
    is_onset = pick.time is not None and not (is_reading and _NO_ONSET.match(phase))

    def reading(name: str, parameters: str, weight: float | None, size: Row | None) -> str:
        own = "4" if weight == 0 else " " if is_onset else code
        residual = fit.number("magnitude residual", size and event.residual(size), 5, 2)
        label = (" " if is_onset else onset) + fit.word("phase", name, 8)
        return f"{start}{label}{own}{clock}{parameters:13}{agency}{residual}  {path}"

    if is_onset:
        fitted = None if pick.residual_s is None else 10 * pick.weight
        yield (
            f"{start}{onset}{fit.word('phase', phase, 8)}{code}{clock}"
            f"{_POLARITIES.get(pick.polarity, ''):>7}{'':6}{agency[:-5]}"
            f"{fit.number('takeoff_deg', pick.takeoff_deg, 5, 1)}"
            f"{fit.number(f'residual_s at {pick.station}', pick.residual_s, 5, 2)}"
            f"{fit.number('weight', fitted, 2)}{path}"
        )
    if pick.backazimuth_deg is not None:
        speed_km_s = KM_PER_DEG / pick.slowness_s_deg if pick.slowness_s_deg else None
        yield (
            f"{start} BAZ-{Fields().word('phase', phase, 4)}"
            f"{code}{clock}{pick.backazimuth_deg:7.1f}"
            f"{fit.number('apparent speed', speed_km_s, 6, 2)}{agency}"
            f"{fit.number('backazimuth_residual_deg', pick.backazimuth_residual_deg, 5, 1)}"
        )
    if has_amplitude(pick):
        name, value, _ = _amplitude(event, pick)
        parameters = fit.figures("amplitude", value, 7) + fit.figures("period_s", pick.period_s, 6)
        yield reading(name, parameters, pick.amplitude_weight, event.station_magnitude(pick))
    if pick.duration_s is not None:
        size = event.station_magnitude(pick, of_duration=True)
        yield reading(
            "END", fit.figures("duration_s", pick.duration_s, 7), pick.duration_weight, size
        )


def _clock(fit: Fields, pick: Row, origin: datetime) -> str:
    if pick.time is None:
        return " " * 11
    time = moment(pick.time, 3)
    # Hours count from the start of the origin's day, up to 48.
    hour = (time - origin.replace(hour=0, minute=0, second=0, microsecond=0)) // timedelta(hours=1)
    if not 0 <= hour < 48 or abs(time - origin) > timedelta(hours=12):
        fit.keep(f"time at {pick.station}", iso(pick.time))
        hour = time.hour
    return f"{hour:02}{time.minute:02} {seconds(time):6.3f}"


def _distance(fit: Fields, distance_km: float | None) -> str:
    return fit.number("distance_km", distance_km, 5, 2 * ((distance_km or 0) < 999.5))


def _weight_code(pick: Row) -> str:
    """The analyst's weight, which the fit's own does not replace."""
    if not pick.clock_ok:
        return "9"
    if not pick.defining:
        return "4"
    return " " if pick.prior_weight is None else str(min(round(4 * (1 - pick.prior_weight)), 3))
