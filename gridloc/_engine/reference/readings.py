"""An event's picks and priors as readings, and what those in use can determine."""

from dataclasses import dataclass, replace
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np

from gridloc._core import error_model
from gridloc._core.geometry import KM_PER_DEG, length
from gridloc._core.kinds import Kind
from gridloc._core.phases import (
    DISTANT,
    FIRST_ARRIVAL,
    IS_DEPTH_PHASE,
    IS_S,
    LONGEST_S,
    PICK_ERROR_S,
)
from gridloc._core.settings import IGNORABLE
from gridloc._core.types import Bools, Floats
from gridloc._engine.job import Job
from gridloc._engine.layout import NO_TIME, Status, Use
from gridloc._engine.reference.volume import Volume

#: A record array of READING: station by station in order of time, and then the priors.
Readings = Any
# `start` is the reading that is subtracted from this one, and `onset` the phase by which repeats
# are known. `weight` is 1 / standard deviation, and `path` runs from the source to the station.
_FIELDS = {
    "i8": "kind use pick station start phase given_phase onset phase_used",
    "?": "locked clock_ok",
    "f8": "value pick_error model_error error weight correction measured distance_km residual",
}
READING = [(name, kind) for kind, names in _FIELDS.items() for name in names.split()]
READING += [("reach", "i8"), ("predicted", "f8"), ("path", "2f8"), ("drift", "(4,4)f8")]
READING += [("unlearnt", "f8"), ("earth", "5f8")]
MEASURED = (Kind.TIME, Kind.BACK_AZIMUTH, Kind.SLOWNESS)
#: No two arrivals of one event are farther apart, and no two names for one onset.
_SAME_ONSET_S, _SEARCHED_KM, _MANTLE_LEAD_S = 1, 95 * KM_PER_DEG, 200


@dataclass(frozen=True)
class Event:
    job: Job
    known: Any
    picks: Any
    reference_ns: int
    volume: Volume
    #: The ground at the highest station; and whether the user's limits on depth apply yet.
    highest_km: float
    is_limited: bool
    #: The least and greatest depths that fit, if those are far apart.
    unresolved_km: tuple[float, float] | None = None

    def between(self, top_km: float, bottom_km: float) -> "Event":
        return replace(self, volume=replace(self.volume, top_km=top_km, bottom_km=bottom_km))

    def allowed_km(self) -> tuple[float, float]:
        """From the ground to the end of the tables, unless the user says otherwise."""
        known, settings, tables = self.known, self.job.settings, self.job.tables
        bottom = min(_first(known["bottom_km"], settings.max_depth_km), tables.header.max_depth_km)
        top = min(_first(settings.min_depth_km, self.volume.ground_km), bottom)
        top = max(_first(known["top_km"], top), tables.tiles.depth_km[0])
        fixed = known["depth_km"] if np.isnan(known["depth_error_km"]) else None
        return _first(fixed, top), _first(fixed, bottom)

    def unlimited_km(self) -> tuple[float, float]:
        """Limits that hold the solution must change neither it nor its verdict."""
        (top, bottom), tables = self.allowed_km(), self.job.tables
        ground = max(self.volume.ground_km, tables.tiles.depth_km[0])
        return (min(top, ground), tables.header.max_depth_km) if top < bottom else (top, bottom)

    def under(self, ground_km: float) -> "Event":
        event = replace(self, volume=replace(self.volume, ground_km=ground_km))
        return event.between(*event.allowed_km() if self.is_limited else event.unlimited_km())

    def nanoseconds(self, time_s: float) -> int:
        return self.reference_ns + 1000 * round(time_s * 1e6)


def read_event(job: Job, known: Any, picks: Any, is_limited: bool) -> tuple[Event, Readings]:
    good = picks["time_ns"][(picks["defining"] & picks["clock_ok"]) > 0].tolist()
    reference_ns = int(median_low(good or picks["time_ns"][:1])) // 1000 * 1000
    time_s, earliest_s, latest_s = (
        np.nan if known[name] == NO_TIME else (int(known[name]) - reference_ns) / 1e9
        for name in ("time_ns", "earliest_ns", "latest_ns")
    )
    r = _readings(job, known, picks, reference_ns, time_s)
    fixed_s = time_s if np.isnan(known["time_error_s"]) else np.nan
    times_s = _first(fixed_s, earliest_s, -np.inf), _first(fixed_s, latest_s, np.inf)
    volume = _volume(job, known, r, times_s)
    event = Event(job, known, picks, reference_ns, volume, volume.ground_km, is_limited)
    return event.under(volume.ground_km), r


def _first(*values: Any) -> float:
    return next(float(value) for value in values if value is not None and not np.isnan(value))


def _readings(job: Job, known: Any, picks: Any, reference_ns: int, time_s: float) -> Readings:
    order = np.lexsort((picks["phase"], picks["time_ns"], picks["station"]))
    values = np.column_stack([(picks["time_ns"] - reference_ns) / 1e9, picks["direction"]])
    row, which = np.nonzero(np.isfinite(values[order]))
    r, own = np.zeros(len(row), READING).view(np.recarray), picks[order[row]]
    r.pick, r.station, r.start, r.kind = order[row], own["station"], -1, np.take(MEASURED, which)
    r.value, onset_s, timed = values[r.pick, which], values[r.pick, 0], which == 0
    r.phase = r.given_phase = r.onset = own["phase"]
    r.locked, r.clock_ok = own["locked"] | ~timed, own["clock_ok"] | ~timed
    r.use[(own["unnamed"] > 0) & (r.kind != Kind.BACK_AZIMUTH)] = Use.UNNAMED
    r.use[(own["clock_ok"] > 0) & (np.abs(onset_s) > LONGEST_S[picks["phase"]].max())] = (
        Use.IMPOSSIBLE
    )
    is_ignored = np.isin(r.kind, [IGNORABLE[name] for name in job.settings.ignore])
    r.use[(own["defining"] == 0) | is_ignored] = Use.NOT_DEFINING
    stated = picks["uncertainty"][r.pick, which]
    r.pick_error = np.where(np.isnan(stated), _usual_errors(job, picks)[r.pick, which], stated)
    # A bare P or S takes the onset of the branch picked just before it, or else just after.
    for i in np.flatnonzero(r.phase == FIRST_ARRIVAL[r.phase]):
        near = timed & (r.station == r.station[i]) & (abs(r.value - onset_s[i]) <= _SAME_ONSET_S)
        near &= (FIRST_ARRIVAL[r.phase] == r.phase[i]) & (r.phase != r.phase[i])
        if len(branches := np.flatnonzero(near & ~IS_DEPTH_PHASE[r.phase])):
            r.onset[i] = r.phase[max(branches[branches < i], default=branches[0])]
    # One that is near no branch is still a repeat of the other bare ones.
    for i in np.flatnonzero(r.onset == r.phase):
        joined = (r.station == r.station[i]) & (r.phase == r.phase[i]) & (r.onset != r.phase)
        r.onset[i] = next(iter(r.onset[joined]), r.onset[i])

    priors = np.zeros(4, READING).view(np.recarray)
    priors.kind = Kind.ORIGIN_TIME, Kind.EAST, Kind.NORTH, Kind.DEPTH
    priors.value, across_km = (time_s, 0, 0, known["depth_km"]), known["epicentre_error_km"]
    priors.pick_error = known["time_error_s"], across_km, across_km, known["depth_error_km"]
    priors.pick = priors.station = priors.start = -1
    priors.locked = priors.clock_ok = True
    r = np.concatenate([r, priors[np.isfinite(priors.pick_error)]]).view(np.recarray)
    r.pick_error = r.pick_error.clip(1e-4, 1e6)
    return r


def _usual_errors(job: Job, picks: Any) -> Floats:
    """[pick, measurement]"""
    error_s = PICK_ERROR_S[picks["phase"]]
    if np.mean(picks["time_ns"] % 10**9 == 0) > 0.5:
        error_s = np.maximum(error_s, np.take(error_model.COARSE_S, IS_S[picks["phase"]]))
    trust = np.nan_to_num(picks["weight"], nan=1).clip(0.01, 1)
    time_s = (job.settings.pick_error_s or error_s) / trust
    return np.column_stack(np.broadcast_arrays(time_s, *error_model.FITTED.array_pick_error))


def _volume(job: Job, known: Any, r: Readings, times_s: tuple[float, float]) -> Volume:
    tables, settings, header = job.tables, job.settings, job.tables.header
    anchor, heard = known["epicentre"], r.station[(r.use == Use.USED) & (r.station >= 0)]
    is_fixed = np.isfinite(anchor[0]) and np.isnan(known["epicentre_error_km"])
    # An event that was heard mostly as distant phases may be anywhere on Earth.
    is_near = 2 * DISTANT[r.phase[(r.use == Use.USED) & (r.station >= 0)]].sum() <= len(heard)
    if np.isnan(anchor[0]):
        anchor = _central_station(job, r, _is_timely(r) & ~is_remote(job, r), 3)
        anchor = anchor if is_near or _heard_mantle_wave(job, r, anchor) else -anchor
    apart_km = length(tables.points[heard] - anchor)
    aperture_km = max(median_low(apart_km[apart_km > 0].tolist() or [0]), 0.1)
    reach_km = min(header.max_distance_km, _SEARCHED_KM if is_near else np.inf)
    radius_km = 0 if is_fixed else float(header.earth.chord_km(reach_km)) * (1 - 1e-6)

    ground_km = min(header.model.seafloor_km, header.max_depth_km, *tables.ground_km[heard])
    across = anchor, aperture_km, radius_km, None if is_fixed else settings.region
    return Volume(header.earth, *across, ground_km, ground_km, *times_s, ground_km)


def _heard_mantle_wave(job: Job, r: Readings, station: Floats) -> bool:
    """If not, it is behind the core. A name is no proof, since PKP is often read as P."""
    timed, distant = is_used_time(r), DISTANT[r.phase]
    latest_s = median_low(r.value[timed & distant].tolist() or [np.inf]) - _MANTLE_LEAD_S
    is_there = length(job.tables.points[r.station] - station) < 1
    return bool(np.any(timed & ~distant & is_there & (r.value < latest_s)))


def _is_timely(r: Readings) -> Bools:
    return is_used_time(r) & r.clock_ok


def _central_station(job: Job, r: Readings, among: Bools, earliest: int) -> Floats:
    """Of those with the earliest picks, since any one pick may be wrong."""
    first = r.station[among][r.value[among].argsort(kind="stable")[:earliest]]
    points = job.tables.points[first if len(first) else r.station[:1]]
    return points[length(points[:, None] - points).sum(axis=1).round(6).argmin()]


def is_remote(job: Job, r: Readings) -> Bools:
    """Times at stations far from the rest, as when a list puts a code on another continent."""
    timely = _is_timely(r)
    km = length(job.tables.points[r.station] - _central_station(job, r, timely, 11))
    limit_km = max(1000, 5 * median_low(km[timely].tolist() or [0]))
    return timely & (km > limit_km) & (np.sum(timely & (km > 0) & (km <= limit_km)) >= 2)


def is_used_time(r: Readings) -> Bools:
    return (r.kind == Kind.TIME) & (r.use == Use.USED)


def is_depth_phase(r: Readings) -> Bools:
    return (r.kind == Kind.TIME) & IS_DEPTH_PHASE[r.phase]


def is_heard(r: Readings) -> Bools:
    return (r.use <= Use.SUBTRACTED) & (r.station >= 0)


def same_onset(r: Readings) -> Bools:
    """[reading, reading]"""
    key = np.column_stack([r.station, r.kind, r.onset])
    return (key[:, None] == key).all(axis=2)


class Tally(NamedTuple):
    status: Status
    data: int
    stations: int
    unknowns: int
    #: For want of data. `event` is then the event with its depth at sea level.
    depth_is_held: bool
    event: Event

    @property
    def freedom(self) -> int:
        return self.data - self.unknowns


def count_data(event: Event, r: Readings) -> Tally:
    volume, used, tables = event.volume, r[r.use == Use.USED], event.job.tables
    data = len(used) - np.tril(same_onset(used), -1).any(axis=1).sum()
    stations, kinds = len(set(r.station[is_heard(r)])), set(used.kind)
    free_epicentre, _, free_depth, free_time = volume.free.tolist()
    least_data = 2 * free_epicentre + free_time
    has_direction = not free_epicentre or bool(kinds & {Kind.BACK_AZIMUTH, Kind.EAST})
    status, top_km, bottom_km = Status.LOCATED, volume.top_km, volume.bottom_km
    if not tables.tiles.depth_km[0] <= top_km <= bottom_km <= tables.header.max_depth_km:
        status = Status.DEPTH_OUT_OF_REACH
    elif data < least_data or stations + has_direction < 2:
        status = Status.TOO_FEW_PICKS
    elif free_time and not np.any((used.kind <= Kind.ORIGIN_TIME) & (used.start < 0)):
        status = Status.NO_GOOD_CLOCK
    on_depth = kinds & {Kind.SLOWNESS, Kind.DEPTH, Kind.EAST} or IS_DEPTH_PHASE[used.phase].any()
    is_blind = free_epicentre and stations + has_direction <= 2 and not on_depth
    if is_held := bool(free_depth and (data <= least_data or is_blind)):
        event = event.between(*[min(max(0, top_km), bottom_km)] * 2)
    return Tally(status, data, stations, event.volume.free.sum(), is_held, event)
