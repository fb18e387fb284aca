"""The origins, arrivals and minima of a result. docs/outputs.md describes their columns."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from gridloc._core.phases import GUIDED, PHASE_NAMES
from gridloc._core.quality import significance
from gridloc._core.types import Ints, Records
from gridloc._engine import layout
from gridloc._engine.job import Job
from gridloc._engine.layout import Finding, Status, Use
from gridloc._locate.solved import Solved
from gridloc._locate.verdicts import REASONS, VERDICTS

Columns = dict[str, pa.Array | pa.ChunkedArray]
_TEXT, _TIME = pa.large_string(), pa.timestamp("ns", "UTC")
#: By `Use`; and then for a pick that comes too soon, and for one whose event failed.
_REASONS = [
    *("", ""),
    "marked as not defining",
    "outlier: far in time from the other picks; check its date and hour",
    "duplicate: another pick of this phase at this station is used",
    "the pick has no phase name, and none could be given to it",
    "the station's clock is wrong, and it has no second phase for a difference",
    "farther than the maximum distance",
    "farther than the tables reach",
    "this phase does not arrive from that source",
    "outlier: its residual is too large for its error",
    "",
    "outlier: no wave gets this far so soon; check the station's coordinates",
    "the event was not located",
]
#: Columns that `relocate` gives the arrivals.
_ADDED_LATER = ("station_term_s", "n_differences")
_TOO_SOON, _EVENT_FAILED = len(Use), len(Use) + 1
_FAILURES = {
    Status.TOO_FEW_PICKS: "too few usable picks: {} at {} station(s), "
    "where 3 at 2 are needed, or P, S and a back-azimuth at one",
    Status.DEPTH_OUT_OF_REACH: "its own depth or depth limits lie outside the tables, "
    "or leave no depth between them",
    Status.NO_GOOD_CLOCK: "no pick has a good clock, so the origin time is unknown; "
    "give a time with --fixed",
}


def origins(solved: Solved, job: Job) -> pa.Table:
    o, located, settings = solved.located.origins, solved.is_located, job.settings
    level = significance(settings.confidence)
    flag_sets, flag_set = np.unique(o["flags"], return_inverse=True)

    def words(choices: Sequence[str], index: np.ndarray) -> pa.Array:
        return _words(choices, np.where(located, index, -1))

    columns = {
        "event_id": solved.bulletin.event_columns["event_id"],
        "status": _words(("failed", "located"), located.astype(int)),
        "message": pa.array(_messages(solved), _TEXT),
        "flags": words([_flag_names(each) for each in flag_sets.tolist()], flag_set),
        **_times(o, "time"),
        **_numbers(o, "latitude longitude depth_km rms_s"),
        **{name: pa.array(o[name] * located, pa.int64()) for name in ("n_used", "n_stations")},
        **_numbers(o, "gap_deg secondary_gap_deg nearest_km"),
        **_numbers(o, "confidence semi_major_km semi_minor_km major_azimuth_deg area_km2"),
        **_numbers(o, "depth_min_km depth_max_km"),
        **_times(o, "time_min time_max"),
        "deeper_than_15km": words(("no", "yes"), o["finding"] == Finding.DEEP.value),
        **_numbers(o, "p_shallow"),
        "depth_basis": words(layout.DEPTH_BASES, o["depth_basis"]),
    }
    if settings.screen_depth_km is not None:
        columns["screen_depth_km"] = pa.array(np.full(len(o), settings.screen_depth_km))
        columns["deeper_than_screen"] = words(("no", "yes"), o["p_screen"] < level)
        columns |= _numbers(o, "p_screen")
    simulations = ("parametric", "bootstrap") if settings.realisations else ("",)
    columns |= {
        **_times(o, "surface_time"),
        **_numbers(o, "surface_latitude surface_longitude surface_misfit_rise p_best_1000km2"),
        **_numbers(o, "p_in_polygon" * (job.polygon is not None)),
        "simulation": words(simulations, o["bootstrapped"]),
        **_numbers(o, "error_scale local_du"),
        "gt5_candidate": pa.array(o["gt5_candidate"] > 0),
        "depth_verdict": words(VERDICTS, o["finding"]),
        "depth_reason": words(REASONS, o["finding"] * len(layout.DEPTH_BASES) + o["depth_basis"]),
        **_numbers(o, "free_depth_km"),
    }
    return _table(columns)


def arrivals(solved: Solved, curvature: float) -> pa.Table:
    picks, a, measured = (
        solved.bulletin.pick_columns,
        solved.arrivals,
        solved.arrivals["measurements"],
    )
    located, (reason, reasons) = solved.is_located[solved.bulletin.event_of_pick], _reasons(solved)
    heard = solved.use <= Use.SUBTRACTED.value
    reason[heard & ~located] = _EVENT_FAILED
    columns = {
        **{name: picks[name] for name in ("event_id", "station", "phase", "time")},
        "phase_used": _words(PHASE_NAMES, a["phase_used"]),
        **_numbers(a, "distance_km azimuth_deg"),
        "residual_s": _floats(measured["residual"][:, 0]),
        **_numbers(a, "weight"),
        "used": pa.array(heard & located),
        "reason": _words(reasons, reason),
        "network": picks["network"],
        **_numbers(a, "error_s"),
        "relative_to": _words(PHASE_NAMES, a["relative_to"]),
        **_numbers(a, "importance"),
    }
    for place, unit in ((1, "deg"), (2, "s_deg")):
        name, own = layout.MEASUREMENTS[place], measured[:, place]
        columns[f"{name}_residual_{unit}"] = _floats(own["residual"])
        columns[f"{name}_used"] = pa.array(located & (own["use"] == Use.USED.value))
    columns |= _leaving(solved, curvature)
    for name in solved.bulletin.carried:
        heading = name
        while heading in columns or heading in _ADDED_LATER:
            heading = f"input_{heading}"
        columns[heading] = picks[name]
    return _table(columns)


def _leaving(solved: Solved, curvature: float) -> Columns:
    """A ray leaves its source down the slope of its table."""
    a, depth_km = solved.arrivals, solved.located.origins["depth_km"]
    east, north, down = -a["measurements"]["slope"][:, 0].T.astype(float)
    level = np.hypot(east, north) / (1 - curvature * depth_km[solved.bulletin.event_of_pick])
    has_ray = np.isfinite(a["measurements"]["residual"][:, 0]) & ~GUIDED[a["phase_used"]]
    return {
        name: _floats(np.where(has_ray, np.degrees(angle) % 360, np.nan))
        for name, angle in (
            ("takeoff_deg", np.arctan2(level, down)),
            ("source_azimuth_deg", np.arctan2(east, north)),
        )
    }


def minima(solved: Solved) -> pa.Table:
    o = solved.located.origins
    event, rank = np.nonzero(np.arange(layout.BASINS - 1) < o["minimum_count"][:, None])
    rivals, ids = o["minima"][event, rank], solved.bulletin.event_columns["event_id"].take(event)
    numbers = _numbers(rivals, "latitude longitude depth_km misfit_rise")
    return _table({"event_id": ids, **_times(rivals, "time"), **numbers})


def _flag_names(bits: int) -> str:
    return ";".join(flag for bit, flag in enumerate(layout.FLAGS) if bits >> bit & 1)


def _reasons(solved: Solved) -> tuple[Ints, list[str]]:
    """Each pick's place in a list of reasons, as it was before its event failed."""
    unfitted = solved.matches.reason
    fitted = np.where(solved.arrivals["too_soon"], _TOO_SOON, solved.use)
    return np.where(unfitted, len(_REASONS) + unfitted, fitted), _REASONS + solved.matches.reasons


def _messages(solved: Solved) -> list[str]:
    o, event, failed = solved.located.origins, solved.bulletin.event_of_pick, ~solved.is_located
    messages = [""] * len(o)
    if not failed.any():
        return messages
    (reason, reasons), rows = _reasons(solved), failed[event]
    causes: dict[int, list[str]] = {e: [] for e in np.flatnonzero(failed).tolist()}
    for e, code in zip(event[rows].tolist(), reason[rows].tolist(), strict=True):
        causes[e].append(reasons[code])
    for e, each in causes.items():
        failure = _FAILURES[o["status"][e]].format(o["n_used"][e], o["n_stations"][e])
        messages[e] = failure if each else "the event has no picks"
        if unused := Counter(filter(None, each)):
            commonest = unused.most_common(1)[0][0]
            messages[e] += f"; {unused.total()} set aside, most often because: {commonest}"
    return messages


def _table(columns: Columns) -> pa.Table:
    return pa.Table.from_arrays(list(columns.values()), list(columns))


def _floats(values: np.ndarray) -> pa.Array:
    return pa.array(values.astype(float), from_pandas=True)


def _numbers(records: Records, names: str) -> Columns:
    return {name: _floats(records[name]) for name in names.split()}


def _times(records: Records, names: str) -> Columns:
    return {n: pa.array(records[f"{n}_ns"].astype("M8[ns]"), _TIME) for n in names.split()}


def _words(words: Sequence[str], index: np.ndarray) -> pa.Array:
    """An index of -1 gives a blank."""
    if len(index) < len(words) + 50:  # which is quicker for a few than Arrow's `take`
        return pa.array([words[i] if i >= 0 else "" for i in index.tolist()], _TEXT)
    return pa.array(["", *words], _TEXT).take(index + 1)
