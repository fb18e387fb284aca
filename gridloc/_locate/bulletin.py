"""The tables of a result: a row for every event and every pick that came in."""

import numpy as np
import pandas as pd

from gridloc._errors import warn
from gridloc._locate.passes import LEAST_PICKS, LEAST_STATIONS
from gridloc._locate.readings import State
from gridloc._locate.summary import FLAGS, Columns, Summary
from gridloc._phases import PHASE_NAMES
from gridloc._types import Bools, Floats, Ints, Texts

_REASONS = {
    State.USED: "",
    State.NOT_DEFINING: "marked as not defining",
    State.IMPOSSIBLE: "outlier: far in time from the other picks; check its date and hour",
    State.REPEAT: "duplicate: another pick of this phase at this station is used",
    State.TOO_FAR: "farther than the maximum distance",
    State.BEYOND_TABLE: "farther than the tables reach",
    State.NO_ARRIVAL: "this phase does not arrive from that source",
    State.OUTLIER: "outlier: its residual is too large for its error",
}


def assemble(
    picks: pd.DataFrame,
    event: Ints,
    event_ids: pd.Index,
    reference_ns: Ints,
    reason: Texts,
    fitted: Ints,
    summary: Summary,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Origins, arrivals and rival minima. `fitted` are the events that `summary` describes."""
    origin = _spread(summary.origins, fitted, len(event_ids))
    arrival = _spread(summary.arrivals, summary.arrivals["row"], len(picks))
    located, predicted = origin["located"], reason == ""
    reason[predicted] = np.array(list(_REASONS.values()), object)[arrival["state"][predicted]]
    message = _failures(event, reason, origin, located)
    reason[(reason == "") & ~located[event]] = "the event was not located"

    def times(events: Ints | slice, seconds: Floats, known: Bools) -> pd.Series:
        microseconds = reference_ns[events] // 1000 + np.nan_to_num(seconds * 1e6).round().astype(
            np.int64
        )
        return pd.Series(pd.to_datetime(microseconds * 1000, unit="ns", utc=True)).where(known)

    def numbers(columns: Columns, known: Bools, names: str) -> Columns:
        return {name: np.where(known, columns[name], np.nan) for name in names.split()}

    bits = sum((origin[name] & located) << bit for bit, name in enumerate(FLAGS))
    flags = [
        ";".join(f for bit, f in enumerate(FLAGS) if n >> bit & 1) for n in range(2 ** len(FLAGS))
    ]
    origins = pd.DataFrame(
        {
            "event_id": event_ids,
            "status": np.where(located, "located", "failed"),
            "message": message,
            "flags": np.array(flags, object)[bits],
            "time": times(slice(None), origin["time_s"], located),
            **numbers(origin, located, "latitude longitude depth_km rms_s"),
            **{name: origin[name] * located for name in ("n_used", "n_stations")},
            **numbers(origin, located, "gap_deg secondary_gap_deg nearest_km"),
        }
    )

    used, known = reason == "", predicted & located[event]
    arrivals = picks[["event_id", "station", "phase", "time"]].assign(
        phase_used=pd.Index([*PHASE_NAMES, ""]).take(np.where(known, arrival["phase"], -1)),
        **numbers(arrival, known, "distance_km azimuth_deg residual_s"),
        weight=np.where(used, arrival["weight"], 0),
        used=used,
        reason=reason,
        network=picks["network"],
        **numbers(arrival, known, "error_s"),
    )

    rival = summary.minima
    every = np.ones(len(rival["event"]), bool)
    minima = pd.DataFrame(
        {
            "event_id": event_ids[rival["event"]],
            "time": times(rival["event"], rival["time_s"], every),
            **numbers(rival, every, "latitude longitude depth_km misfit_rise"),
        }
    )
    return origins, arrivals, minima


def _spread(columns: Columns, rows: Ints, size: int) -> Columns:
    spread = {name: np.zeros(size, values.dtype) for name, values in columns.items()}
    for name, values in columns.items():
        spread[name][rows] = values
    return spread


def _failures(event: Ints, reason: Texts, origin: Columns, located: Bools) -> Texts:
    message = np.full(len(located), "", object)
    rows = np.flatnonzero(~located[event] & (reason != ""))
    lost = pd.DataFrame({"event": event[rows], "reason": reason[rows]})
    commonest = lost.value_counts(sort=True).reset_index().drop_duplicates("event")
    causes = dict(zip(commonest["event"], commonest["reason"], strict=True))
    unused = np.bincount(event[rows], minlength=len(located))
    for e in np.flatnonzero(~located):
        message[e] = (
            f"too few usable picks: {origin['n_used'][e]} at {origin['n_stations'][e]} station(s), "
            f"where {LEAST_PICKS} at {LEAST_STATIONS} are needed"
        )
        if e in causes:
            message[e] += f"; {unused[e]} set aside, most often because: {causes[e]}"
    return message


def warn_of_deep_rays(summary: Summary, model: str, given_to_km: float) -> None:
    if count := summary.arrivals["beyond_model"].sum():
        warn(
            f"the rays of {count:,} picks go below {given_to_km:g} km, where {model} ends; "
            "the mantle beneath is ak135's"
        )
