"""Double-difference relocation, after Waldhauser and Ellsworth (2000)."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridloc._geometry import length
from gridloc._locate.readings import FIRST_ARRIVAL, FIRST_P
from gridloc._phases import PHASES
from gridloc._relocate.bootstrap import MOST_RESAMPLINGS
from gridloc._relocate.correlations import Correlations
from gridloc._relocate.ellipses import with_errors
from gridloc._relocate.links import Links, catalogue_links
from gridloc._relocate.outcome import Outcome
from gridloc._relocate.paths import Hypocentres, Paths
from gridloc._relocate.start import Start
from gridloc._relocate.survey import Survey, Timed, anchor_pull, held
from gridloc._relocate.system import Solution, System
from gridloc._relocate.terms import PickTerms, channel_of_pick, listed
from gridloc._types import Bools, Floats, Ints, Texts

#: The error of a correlation of weight 1, until the residuals show better.
_CORRELATION_ERROR_S = 0.01
#: Where nothing else holds an event, it stays within about this of where it began.
_LOOSE_KM, _LOOSE_S = 10.0, 100.0
_PICK_CLOCK, _CORRELATION_CLOCK = 3, 4


@dataclass(frozen=True)
class Matched:
    """Correlations, with `match_stations` of their ends."""

    correlations: Correlations
    station: Ints
    reason: Texts


def double_difference(
    survey: Survey,
    reference: pd.DataFrame | None,
    matched: Matched | None,
    reach_km: float | None,
    from_reported: bool,
) -> Outcome:
    alone = survey.locate(known=reference)
    timed = survey.timed(alone)
    start = Start.choose(survey, alone.origins, timed, from_reported and reference is None)
    links = catalogue_links(timed, start.at, reach_km)
    ends = np.zeros((3, 0), np.int64)
    if matched:
        ends, correlated, reason = _correlation_links(
            survey, matched, start.at, len(timed.row), reach_km
        )
        links = links.joined(correlated)

    solution = Solution(_system(survey, timed, ends, start, reference), links)
    solution.iterate()
    outcome = _outcome(survey, solution, timed, reference)
    outcome.record["started_from_reported"] = int((start.is_reported & solution.linked).sum())
    if not matched:
        return outcome
    return replace(outcome, differences=_differences(matched, reason, correlated, solution))


def _correlation_links(
    survey: Survey, matched: Matched, start: Hypocentres, picks: int, reach_km: float | None
) -> tuple[Ints, Links, Texts]:
    """The event, station and phase of their paths, which follow the picks'; and rows' reasons."""
    correlations, tables = matched.correlations, survey.tables
    ends = np.array([correlations.ends["event"], matched.station, correlations.phase])
    event, station, phase = ends
    distance_km = start.earth.distance_km(start.point[event], tables._points[station])
    fault = matched.reason.copy()
    for wrong, cause in (
        (~tables._covers(station, phase), "no table for its phase"),
        (~start.known[event], "one of its events has too few picks, and no reported origin"),
        (
            distance_km > (survey.settings.max_distance_km or np.inf),
            "farther than the maximum distance",
        ),
    ):
        fault[wrong & (fault == "")] = cause
    reason, sound = correlations.reason.copy(), correlations.reason == ""
    for end in correlations.end:
        lost = sound & (fault != "")[end]
        reason[lost], sound = fault[end[lost]], sound & ~lost
    if reach_km:
        one, other = start.in_space_km()[event[correlations.end]]
        reason[sound & (length(one - other) > reach_km)] = "its events are too far apart"

    rows = np.flatnonzero(reason == "")
    kept, path = np.unique(correlations.end[:, rows], return_inverse=True)
    times, (first, second) = correlations.times.iloc[rows], picks + path.reshape(2, -1)
    links = Links(
        first,
        second,
        times["difference_s"].to_numpy(),
        _CORRELATION_ERROR_S / times["weight"].to_numpy(),
        rows,
    )
    return ends[:, kept], links, reason


def _system(
    survey: Survey, timed: Timed, ends: Ints, start: Start, reference: pd.DataFrame | None
) -> System:
    event, station, phase = np.hstack([[timed.event, timed.station, timed.phase], ends])
    events, unknowns = len(start.at.known), _CORRELATION_CLOCK + bool(ends.size)
    reported = survey.hypocentres(survey.bulletin.events)
    reported_s = np.where(reported.known, (reported.time_ns - start.at.time_ns) / 1e9, 0)

    firmness, target = np.zeros((2, events, unknowns))
    firmness[:, :4], target[:, :4] = anchor_pull(survey, reference, start.at)
    firmness += np.array([*[_LOOSE_KM] * 3, _LOOSE_S, _LOOSE_S])[:unknowns] ** -2
    return System(
        Paths(survey.tables, event, station, phase, start.at),
        channel=np.append(timed.channel, ends[1] * len(PHASES) + ends[2]),
        is_p=FIRST_ARRIVAL[phase] == FIRST_P,
        clock=np.repeat([_PICK_CLOCK, _CORRELATION_CLOCK], [len(timed.row), ends.shape[1]]),
        observed_s=np.append(
            (timed.time_ns - start.at.time_ns[timed.event]) / 1e9, reported_s[ends[0]]
        ),
        start=start,
        depth_range_km=_depth_range_km(survey, event, station, events),
        firmness=firmness,
        target=target,
    )


def _depth_range_km(survey: Survey, event: Ints, station: Ints, events: int) -> Floats:
    """As in a search: from the highest of an event's stations, unless the settings say."""
    header, settings = survey.tables._header, survey.settings
    bottom_km = min(
        header.max_depth_km, np.inf if settings.max_depth_km is None else settings.max_depth_km
    )
    top_km = np.full(events, min(header.model.seafloor_km, bottom_km))
    np.minimum.at(top_km, event, -header.stations["elevation_m"].to_numpy(float)[station] / 1000)
    if settings.min_depth_km is not None:
        top_km[:] = settings.min_depth_km
    if settings.fix_depth_km is not None:
        top_km[:] = bottom_km = settings.fix_depth_km
    return np.array([top_km.clip(header.depth_km[0]), np.full(events, bottom_km)])


def _outcome(
    survey: Survey, solution: Solution, timed: Timed, reference: pd.DataFrame | None
) -> Outcome:
    linked, links, settings = solution.linked, solution.links, survey.settings
    degree = links.gathered(np.ones(len(links.row)), len(solution.event))[: len(timed.row)]
    at, residual_s = _with_origin_times(solution, timed, degree > 0)
    placed = at.frame().assign(event_id=survey.event_ids)[linked]
    known = pd.concat([held(placed), reference]).drop_duplicates("event_id")
    terms = _usual_residuals(timed.channel[degree > 0], residual_s[degree > 0])
    channel = np.where(linked[survey.bulletin.event_of_pick], channel_of_pick(survey, timed), -1)
    term_s = terms["term_s"].reindex(channel).to_numpy()
    corrections = PickTerms(term_s, np.zeros(len(term_s)), np.ones(len(term_s)))
    result = survey.locate(corrections, known, final=True)
    result.arrivals["station_term_s"] = term_s

    count = min(settings.realisations, MOST_RESAMPLINGS) if linked.any() else 0
    moves = solution.deviations(max(count, 20), settings.seed)[linked] if count else None
    top_km, bottom_km = solution.system.depth_range_km[:, linked]
    result = with_errors(result, placed, moves, top_km, bottom_km, settings)
    result.arrivals["n_differences"] = np.bincount(timed.row, degree, len(term_s)).astype(np.int64)
    return Outcome(
        result,
        relative=linked,
        unlinked=~linked,
        why_unlinked="it shares too few readings with any event near it",
        record={"steps": solution.steps},
        columns=_columns(solution),
        station_terms=listed(survey, terms),
    )


def _with_origin_times(
    solution: Solution, timed: Timed, differenced: Bools
) -> tuple[Hypocentres, Floats]:
    """Also returns the picks' residuals.

    Differences leave a cluster's time open. It keeps that of its reference events or its reported
    origins, and failing those its picks' median residual is made 0.
    """
    system, shift, cluster = solution.system, solution.shift.copy(), solution.cluster
    residual_s = solution.path_residual_s[: len(timed.row)]

    def median(values: Floats, events: Ints | Bools) -> pd.Series:
        return pd.Series(values).groupby(cluster[events]).median()

    anchored = system.firmness[:, _PICK_CLOCK] > 2 * _LOOSE_S**-2
    picked = np.bincount(timed.event[differenced], minlength=len(shift)) > 0
    reported = system.start.is_reported & picked
    late_s = (
        median(np.zeros(anchored.sum()), anchored)
        .combine_first(median(-shift[reported, _PICK_CLOCK], reported))
        .combine_first(median(residual_s[differenced], timed.event[differenced]))
    )
    late_s = late_s.reindex(cluster).fillna(0).to_numpy()
    shift[:, _PICK_CLOCK] = np.where(
        picked | anchored, shift[:, _PICK_CLOCK] + late_s, shift[:, -1]
    )
    return system.start.at.moved(shift), residual_s - late_s[timed.event]


def _usual_residuals(channel: Ints, residual_s: Floats) -> pd.DataFrame:
    """What the differences cancelled. As station terms, these make the arrivals' residuals useful."""
    by_channel = pd.Series(residual_s).groupby(channel)
    return pd.DataFrame(
        {
            "term_s": by_channel.median(),
            "uncertainty_s": by_channel.sem(),
            "n_events": by_channel.size(),
            "note": "",
        }
    )


def _columns(solution: Solution) -> dict[str, np.ndarray]:
    links, linked = solution.links, solution.linked
    squares = np.nan_to_num(solution.residuals_s(links)) ** 2

    # Clusters are numbered from the largest.
    size = np.bincount(solution.cluster, linked)
    number = np.argsort(np.argsort(-size, kind="stable")) + 1
    columns = {"cluster": number[solution.cluster] * linked}
    for name, kind in (("catalogue", links.row < 0), ("correlation", links.row >= 0)):
        count = solution.by_event(kind)
        columns[f"n_{name}_differences"] = count.astype(np.int64)
        columns[f"{name}_rms_s"] = np.sqrt(
            solution.by_event(squares * kind) / np.where(count, count, np.nan)
        )
    return columns


def _differences(matched: Matched, reason: Texts, links: Links, solution: Solution) -> pd.DataFrame:
    times = matched.correlations.times
    used, residual_s = np.zeros(len(times), bool), np.full(len(times), np.nan)
    used[solution.links.row[solution.links.row >= 0]] = True
    linked = solution.linked[solution.event]
    placed = linked[links.first] & linked[links.second]
    residual_s[links.row[placed]] = solution.residuals_s(links)[placed]
    reason[links.row] = "outlier: its residual is too large for its error"
    reason[links.row[np.isnan(residual_s[links.row])]] = "the tables have no time for it"
    reason[links.row[~placed]] = "one of its events has too few differences to be placed"
    reason[used] = ""
    return times.assign(residual_s=residual_s, used=used, reason=pd.Categorical(reason))
