"""Double-difference relocation, after Waldhauser and Ellsworth (2000)."""

from dataclasses import replace

import numpy as np
import pandas as pd

from gridloc._core.phases import IS_S, PHASES
from gridloc._core.types import Bools, Floats, Ints
from gridloc._corrections.pick_terms import PickTerms
from gridloc._relocate.background import Background
from gridloc._relocate.correlations import Correlations
from gridloc._relocate.dd_results import describe, list_differences
from gridloc._relocate.links import catalogue_links
from gridloc._relocate.outcome import Outcome
from gridloc._relocate.paths import Paths
from gridloc._relocate.start import Start
from gridloc._relocate.survey import Survey, Timed, anchor_pull
from gridloc._relocate.system import CORRELATION_CLOCK, PICK_CLOCK, Solution, System
from gridloc._relocate.terms import channel_of_pick, usual_residuals

_BOUNDS = ("min_depth_km", "max_depth_km")


def double_difference(
    survey: Survey,
    reference: pd.DataFrame | None,
    correlations: Correlations | None,
    reach_km: float | None,
    from_reported: bool,
    background: Background | None,
) -> Outcome:
    whole, is_background = survey, np.zeros(len(survey.event_ids), bool)
    alone, timed, _ = survey.measure(reference)
    if background:
        is_background = np.isin(background.bulletin.event_ids, background.origins.index)
        correlated_events = np.zeros(0, np.int64)
        if correlations:
            correlations = correlations.without(is_background)
            correlated_events = correlations.events[:, correlations.reason == ""]
        whole = background.beside(survey, alone, correlated_events).corrected(reference)
        alone, timed = _with_the_backgrounds_terms(whole, reference, is_background)
    start = Start.choose(whole, alone, timed, from_reported)
    links = catalogue_links(timed, start.at, reach_km, is_background)
    ends = np.zeros((3, 0), np.int64)
    if correlations:
        ends, correlated, reason = correlations.links(whole, start.at, len(timed.row), reach_km)
        links = links.joined(correlated)

    solution = Solution(_system(whole, timed, ends, start, reference, is_background), links)
    solution.iterate(survey.checkpoints)
    outcome = describe(survey, whole, solution, timed, reference)
    if not correlations:
        return outcome
    differences = list_differences(correlations.times, reason, correlated, solution)
    return replace(outcome, differences=differences)


def _with_the_backgrounds_terms(
    whole: Survey, reference: pd.DataFrame | None, is_background: Bools
) -> tuple[pd.DataFrame, Timed]:
    """Located alone, a new event is as far from its true neighbours as the model is wrong."""
    timed = whole.measure(reference).timed
    terms = usual_residuals(
        timed.channel, np.where(is_background[timed.event], timed.residual_s, np.nan)
    )
    term_s = terms["term_s"].reindex(channel_of_pick(whole, timed)).to_numpy()
    return whole.measure(reference, PickTerms.exact(term_s))[:2]


def _system(
    survey: Survey,
    timed: Timed,
    ends: Ints,
    start: Start,
    reference: pd.DataFrame | None,
    is_background: Bools,
) -> System:
    event, station, phase = np.hstack([[timed.event, timed.station, timed.phase], ends])
    events, unknowns = len(start.at.known), CORRELATION_CLOCK + bool(ends.size)
    reported = survey.hypocentres(survey.bulletin.events)
    reported_s = np.where(reported.known, (reported.time_ns - start.at.time_ns) / 1e9, 0)

    firmness, target = np.zeros((2, events, unknowns))
    firmness[:, :4], target[:, :4] = anchor_pull(survey, reference, start.at)
    return System(
        Paths(survey.tables, event, station, phase, start.at),
        channel=np.append(timed.channel, ends[1] * len(PHASES) + ends[2]),
        is_p=~IS_S[phase],
        clock=np.repeat([PICK_CLOCK, CORRELATION_CLOCK], [len(timed.row), ends.shape[1]]),
        observed_s=np.append(
            (timed.time_ns - start.at.time_ns[timed.event]) / 1e9,
            reported_s[ends[0]] - survey.stored_s(ends[0], ends[1], ends[2], start.at),
        ),
        start=start,
        depth_range_km=_depth_range_km(survey, event, station, events),
        firmness=firmness,
        target=target,
        is_background=is_background,
    )


def _depth_range_km(survey: Survey, event: Ints, station: Ints, events: int) -> Floats:
    """As in a search: from the highest of an event's stations, unless the options say."""
    header, settings = survey.tables.header, survey.settings
    bottom_km = min(
        header.max_depth_km, np.inf if settings.max_depth_km is None else settings.max_depth_km
    )
    top_km = np.full(events, min(header.model.seafloor_km, bottom_km))
    np.minimum.at(top_km, event, -header.stations["elevation_m"].to_numpy(float)[station] / 1000)
    if settings.min_depth_km is not None:
        top_km[:] = settings.min_depth_km
    if settings.fix_depth_km is not None:
        top_km[:] = bottom_km = settings.fix_depth_km
    range_km = np.array([top_km, np.full(events, bottom_km)])
    if survey.fixed is not None:
        fixed = survey.fixed.reindex(survey.event_ids, columns=["depth_km", *_BOUNDS])
        own_km = np.array([fixed["depth_km"].fillna(fixed[name]) for name in _BOUNDS], float)
        range_km = np.where(np.isnan(own_km), range_km, own_km)
    return range_km.clip(header.depth_km[0], header.max_depth_km)
