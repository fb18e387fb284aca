"""The parts of a QuakeML event, whose lengths are in metres and distances in degrees."""

import math
from collections.abc import Iterable

from gridloc._core.geometry import KM_PER_DEG
from gridloc._core.version import VERSION
from gridloc._io.bulletins.quakeml import QUALITY
from gridloc._io.event_types import quakeml_word
from gridloc._io.reported import ASSIGNED, BY_DEPTH_PHASES
from gridloc._io.writers.amplitudes import has_amplitude
from gridloc._io.writers.events import Event, Row, iso, label_of, phase_of, station_codes
from gridloc._io.writers.markup import branch, escaped, leaves
from gridloc._io.writers.origins import degrees

# The schema's limits on length, and its only words.
_LONGEST_CODE, _LONGEST_PHASE, _LONGEST_AGENCY = 8, 32, 64
_LONGEST = dict.fromkeys(("network", "station", "location", "channel"), _LONGEST_CODE)
_LONGEST["phase"] = _LONGEST_PHASE
#: The namespace of what QuakeML has no element for.
_OURS = "urn:gridloc"
_WORDS = {
    "onset": ("emergent", "impulsive", "questionable"),
    "polarity": ("positive", "negative", "undecidable"),
    "evaluation_mode": ("manual", "automatic"),
}
_DEPTH_TYPES = (
    *(ASSIGNED, BY_DEPTH_PHASES, "from location", "from moment tensor inversion", "other"),
    *("from modeling of broad-band P waveforms", "constrained by direct phases"),
    "constrained by depth and direct phases",
)


def comments(notes: Iterable[str]) -> str:
    return "".join(branch("comment", leaves(text=note)) for note in notes)


def description(text: str, kind: str) -> str:
    return branch("description", leaves(text=text, type=kind)) if text else ""


def origin(event: Event, public_id: str, picks: list[tuple[Row, str]]) -> str:
    ours = event.ours
    percent = None if ours.confidence is None else 100 * ours.confidence
    return branch(
        "origin",
        _bounded("time", iso(ours.time), ours.time, ours.time_min, ours.time_max, 1e-6, percent),
        quantity("latitude", ours.latitude) + quantity("longitude", ours.longitude),
        _bounded(
            "depth",
            _metres(ours.depth_km),
            *(ours.depth_km, ours.depth_min_km, ours.depth_max_km, 1e3, percent),
        ),
        leaves(
            depthType=event.solution.depth_type,
            timeFixed=event.has("time_fixed"),
            epicenterFixed=event.has("epicentre_fixed"),
            methodID="smi:local/gridloc",
            evaluationMode="automatic",
        ),
        branch("creationInfo", leaves(author="gridloc", version=VERSION)),
        _quality(event, len(picks)) + _ellipse(ours, percent) + comments(event.remarks()) + "\n",
        *(
            _arrival(pick, f"{public_id}/arrival/{number}", pick_id)
            for number, (pick, pick_id) in enumerate(picks, 1)
        ),
        public_id=public_id,
    )


def _metres(km: float | None) -> float | None:
    return None if km is None else round(1000 * km, 3)


def quantity(tag: str, value: str | float | None, uncertainty: float | None = None) -> str:
    return "" if value is None else branch(tag, leaves(value=value, uncertainty=uncertainty))


def _bounded(
    tag: str,
    value: str | float | None,
    best: float,
    low: float | None,
    high: float | None,
    scale: float,
    percent: float | None,
) -> str:
    """`uncertainty`, which is all that many readers look at, is half the interval."""
    if low is None or high is None:
        return quantity(tag, value)
    below, above = (round(max(scale * side, 0), 6) for side in (best - low, high - best))
    sides = leaves(lowerUncertainty=below, upperUncertainty=above, confidenceLevel=percent)
    return branch(tag, leaves(value=value, uncertainty=(below + above) / 2), sides)


def _quality(event: Event, pick_count: int) -> str:
    ours = event.ours
    values = leaves(
        associatedPhaseCount=pick_count,
        usedPhaseCount=ours.n_used,
        usedStationCount=ours.n_stations,
        standardError=ours.rms_s,
        azimuthalGap=ours.gap_deg,
        secondaryAzimuthalGap=ours.secondary_gap_deg,
        minimumDistance=degrees(ours.nearest_km),
        maximumDistance=event.solution.farthest_deg,
    )
    return branch("quality", values)


def _ellipse(ours: Row, percent: float | None) -> str:
    if ours.semi_major_km is None:
        return ""
    values = leaves(
        minHorizontalUncertainty=_metres(ours.semi_minor_km),
        maxHorizontalUncertainty=_metres(ours.semi_major_km),
        azimuthMaxHorizontalUncertainty=ours.major_azimuth_deg,
        preferredDescription="uncertainty ellipse",
        confidenceLevel=percent,
    )
    return branch("originUncertainty", values)


def _arrival(pick: Row, public_id: str, pick_id: str) -> str:
    values = leaves(
        pickID=pick_id,
        phase=phase_of(pick)[:_LONGEST_PHASE] or "?",
        azimuth=pick.azimuth_deg,
        distance=degrees(pick.distance_km),
        timeResidual=pick.residual_s,
        timeWeight=pick.weight,
        backazimuthResidual=pick.backazimuth_residual_deg,
        backazimuthWeight=None if pick.backazimuth_deg is None else int(pick.backazimuth_used),
        horizontalSlownessResidual=pick.slowness_residual_s_deg,
        horizontalSlownessWeight=None if pick.slowness_s_deg is None else int(pick.slowness_used),
    )
    values += quantity("takeoffAngle", pick.takeoff_deg)
    values += comments([] if pick.used else [f"unused: {pick.reason}"])
    if pick.source_azimuth_deg is not None:
        values += (
            f'<g:sourceAzimuth xmlns:g="{_OURS}">{pick.source_azimuth_deg:.2f}</g:sourceAzimuth>'
        )
    return branch("arrival", values, public_id=public_id)


def stream(row: Row) -> str:
    network, station = station_codes(row, _LONGEST_CODE)
    codes = {"network": network, "station": station}
    codes |= {name: code for name in ("location", "channel") if (code := getattr(row, name))}
    cells = (f'{name}Code="{escaped(code[:_LONGEST_CODE])}"' for name, code in codes.items())
    return f"<waveformID {' '.join(cells)}/>"


def _word(row: Row, name: str) -> str | None:
    return word if (word := getattr(row, name)) in _WORDS[name] else None


def pick(row: Row, public_id: str) -> str:
    notes = [f"{n}: {text}" for n, most in _LONGEST.items() if len(text := getattr(row, n)) > most]
    for name in ("unused_backazimuth_deg", "unused_slowness_s_deg"):
        if getattr(row, name) is not None:
            notes.append(f"{name}: {getattr(row, name):g}")
    if row.snr is not None and row.duration_s is None and not has_amplitude(row):
        notes.append(f"snr: {row.snr:g}")
    return branch(
        "pick",
        quantity("time", iso(row.time), row.uncertainty_s),
        stream(row),
        quantity("backazimuth", row.backazimuth_deg, row.backazimuth_uncertainty_deg),
        quantity("horizontalSlowness", row.slowness_s_deg, row.slowness_uncertainty_s_deg),
        leaves(
            phaseHint=label_of(row)[:_LONGEST_PHASE],
            onset=_word(row, "onset"),
            polarity=_word(row, "polarity"),
            evaluationMode=_word(row, "evaluation_mode"),
            evaluationStatus=None if row.defining else "rejected",
        ),
        agency(row.agency),
        comments(notes),
        public_id=public_id,
    )


def agency(name: str) -> str:
    whole = comments([f"agency: {name}"] if len(name) > _LONGEST_AGENCY else [])
    return branch("creationInfo", leaves(agencyID=name[:_LONGEST_AGENCY])) + whole


def reported_origin(row: Row, public_id: str) -> str:
    east_km = KM_PER_DEG * math.cos(math.radians(row.latitude))
    east_deg = None if row.longitude_error_km is None else row.longitude_error_km / east_km
    counts = {tag: getattr(row, key) for key, tag in QUALITY.items()}
    counts |= {tag: round(n) for tag, n in counts.items() if "Count" in tag and n is not None}
    return branch(
        "origin",
        quantity("time", iso(row.time), row.time_error_s),
        quantity("latitude", row.latitude, degrees(row.latitude_error_km)),
        quantity("longitude", row.longitude, east_deg),
        quantity("depth", _metres(row.depth_km), _metres(row.depth_error_km)),
        leaves(
            depthType=row.depth_type if row.depth_type in _DEPTH_TYPES else None,
            timeFixed=row.time_fixed or None,
            epicenterFixed=row.epicentre_fixed or None,
            evaluationMode=_word(row, "evaluation_mode"),
        ),
        branch("quality", leaves(**counts)),
        _ellipse(row, None if row.confidence is None else 100 * row.confidence),
        agency(row.agency) + comments([f"method: {row.method}"] * bool(row.method)),
        public_id=public_id,
    )


def event_type(given: Row) -> str:
    """An earthquake that IMS calls felt or damaging is a known one."""
    kind, certainty = given.event_type, given.event_type_certainty
    word, sure = quakeml_word(kind), certainty if certainty in ("", "suspected") else "known"
    notes = [f"event_type: {kind}"] * (word != kind)
    notes += [f"event_type_certainty: {certainty}"] * (sure != certainty)
    return leaves(type=word, typeCertainty=sure) + comments(notes)
