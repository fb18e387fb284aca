"""Origins and arrivals as an ObsPy Catalog that writes as valid QuakeML."""

import math
import re
from typing import Any

import pandas as pd
from obspy import UTCDateTime
from obspy.core import event as quakeml
from obspy.geodetics import kilometers2degrees

_VALID_ID = re.compile(r"(smi|quakeml):[^\W_][\w.*()~'-]{2,}/[\w.*()~'-][\w.*()+?~'=,;/&-]*", re.A)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_LONGEST_CODE = 8  # QuakeML's limit for network, station and location codes
_LONGEST_PHASE = 32


def to_catalog(origins: pd.DataFrame, arrivals: pd.DataFrame) -> quakeml.Catalog:
    """One event for each row of `origins`. A failed one has picks and comments but no origin."""
    by_event: dict[str, list[Any]] = {}
    for row in arrivals.itertuples(index=False):
        by_event.setdefault(row.event_id, []).append(row)
    events = [
        _event(row, by_event.get(row.event_id, [])) for row in origins.itertuples(index=False)
    ]
    return quakeml.Catalog(events, resource_id="smi:local/gridloc/catalog")


def _event(solution: Any, rows: list[Any]) -> quakeml.Event:
    event_id = str(solution.event_id)
    base = f"smi:local/gridloc/event/{_escaped(event_id)}"
    notes = {"status": solution.status, "flags": solution.flags, "message": solution.message}
    comments = _comments(notes)
    picks, arrivals = [], []
    for number, row in enumerate(rows, 1):
        if pd.isna(row.time):  # QuakeML has no pick without a time
            comments += _comments({f"pick {row.station} {row.phase} has no time": row.reason})
            continue
        picks.append(_pick(row, f"{base}/pick/{number}"))
        if pd.notna(row.distance_km):
            arrivals.append(_arrival(row, f"{base}/arrival/{number}", picks[-1]))
    origins = []
    if solution.status == "located":
        origins = [_origin(solution, f"{base}/origin", arrivals, _comments(notes))]
    return quakeml.Event(
        resource_id=event_id if _VALID_ID.fullmatch(event_id) else base,
        event_descriptions=[quakeml.EventDescription(_text(event_id), "earthquake name")],
        comments=comments,
        picks=picks,
        origins=origins,
        preferred_origin_id=origins[0].resource_id.id if origins else None,
    )


def _origin(
    solution: Any, origin_id: str, arrivals: list[quakeml.Arrival], comments: list[quakeml.Comment]
) -> quakeml.Origin:
    depth_fixed = "depth_fixed" in _text(solution.flags).split(";")
    return quakeml.Origin(
        resource_id=origin_id,
        time=UTCDateTime(ns=solution.time.value),
        latitude=solution.latitude,
        longitude=solution.longitude,
        depth=1000.0 * solution.depth_km,
        depth_type="operator assigned" if depth_fixed else "from location",
        method_id="smi:local/gridloc",
        quality=quakeml.OriginQuality(
            associated_phase_count=len(arrivals),
            used_phase_count=int(solution.n_used),
            used_station_count=int(solution.n_stations),
            standard_error=_finite(solution.rms_s),
            azimuthal_gap=_finite(solution.gap_deg),
            secondary_azimuthal_gap=_finite(solution.secondary_gap_deg),
            minimum_distance=_finite(kilometers2degrees(solution.nearest_km)),
        ),
        arrivals=arrivals,
        comments=comments,
    )


def _pick(row: Any, pick_id: str) -> quakeml.Pick:
    network, station = _text(row.network), _text(row.station)
    notes = {"unused": "" if row.used else row.reason}
    codes = [network, station]
    if max(len(network), len(station)) > _LONGEST_CODE:
        notes["station"] = f"{network}.{station}" if network else station
        if not network and station.count("_") in (1, 2):  # NonLinLoc's NET_STA_LOC labels
            codes = station.split("_")
    return quakeml.Pick(
        resource_id=pick_id,
        time=UTCDateTime(ns=row.time.value),
        waveform_id=quakeml.WaveformStreamID(*(code[:_LONGEST_CODE] for code in codes)),
        phase_hint=_text(row.phase)[:_LONGEST_PHASE] or None,
        comments=_comments(notes),
    )


def _arrival(row: Any, arrival_id: str, pick: quakeml.Pick) -> quakeml.Arrival:
    return quakeml.Arrival(
        resource_id=arrival_id,
        pick_id=pick.resource_id.id,
        phase=_text(row.phase_used) or pick.phase_hint or "?",
        distance=_finite(kilometers2degrees(row.distance_km)),
        azimuth=_finite(row.azimuth_deg),
        time_residual=_finite(row.residual_s),
        time_weight=_finite(row.weight) if row.used else 0.0,
    )


def _comments(notes: dict[str, Any]) -> list[quakeml.Comment]:
    return [
        quakeml.Comment(text=_text(f"{label}: {note}"), force_resource_id=False)
        for label, note in notes.items()
        if _text(note)
    ]


def _escaped(event_id: str) -> str:
    """Distinct ids stay distinct. QuakeML forbids `%`, so `~` introduces each escaped character."""
    return re.sub(r"[^A-Za-z0-9._-]", lambda found: f"~{found[0].encode().hex()}", event_id)


def _text(value: Any) -> str:
    return "" if pd.isna(value) else _NOT_IN_XML.sub("\ufffd", str(value))


def _finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None
