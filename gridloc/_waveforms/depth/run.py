"""`gridloc depth-phases`."""

from typing import Any

import numpy as np
import pandas as pd

from gridloc._core.options import number
from gridloc._core.phases import PHASES
from gridloc._core.progress import progress_bar
from gridloc._core.types import PathLike
from gridloc._waveforms.archive import Archive
from gridloc._waveforms.catalogue import Catalogue, Event, UnusableError
from gridloc._waveforms.depth import cepstrum
from gridloc._waveforms.depth.stack import ECHOES, OTHER_ARRIVALS, Null, Stack
from gridloc._waveforms.depth.verdict import Verdict, judge
from gridloc._waveforms.folder import Tables, writing
from gridloc._waveforms.onsets import PICK_COLUMNS, OnsetReader, pick_row
from gridloc._waveforms.records import TraceLog

_PICKS = (*PICK_COLUMNS, "delay_s", "f_statistic", "p_value")
_DEPTHS = ("event_id", "accepted", "depth_km", "p_value", "n_stations", "reason")
_LEAST_SNR = 1.5


def depth_phases(
    results: Any,
    waveforms: Any,
    output: PathLike | None = None,
    *,
    responses: Any = None,
    units: str | None = None,
    stations: Any = None,
    model: PathLike | None = None,
    tables: Any = None,
    false_alarm: float = 0.01,
    figures: bool = True,
    overwrite: bool = False,
    progress: bool = False,
) -> Tables:
    """Find pP and sP in the waveforms of located events; docs/waveforms.md describes how.

    `results` is a Result, its folder, or a table of events, which needs `stations`. `waveforms`
    are files, a folder, an SDS archive or an ObsPy Stream. Returns the DataFrames `depths`,
    `picks` and `traces`, and writes them and the figures in `output` if that is given.
    """
    level = number("the false-alarm rate", false_alarm, 1e-12, 0.5)
    settings = {"results": results, "waveforms": waveforms, "responses": responses, "units": units}
    settings |= {"stations": stations, "model": model, "tables": tables, "false_alarm": level}
    files = ("depths.csv", "picks.csv", "traces.csv")
    with writing(
        output, "depth-phases", files, settings, overwrite=overwrite, figures=figures
    ) as out:
        catalogue = Catalogue(results, stations, model=model, tables=tables)
        reader = echo_reader(catalogue, Archive(waveforms, responses, units), progress)
        depths, picks, traces = [], [], []
        with progress_bar("Depth phases", len(catalogue.events), progress) as advance:
            for event in catalogue.events:
                log = TraceLog(event)
                try:
                    verdict = judge(stack := stack_of(event, reader, log, Null()), event, level)
                except UnusableError as error:
                    depths.append((event.id, False, np.nan, np.nan, 0, str(error)))
                else:
                    found = verdict.depth_km, verdict.p_value, verdict.site_count, verdict.reason
                    depths.append((event.id, not verdict.reason, *found))
                    picks += _pick_rows(event, verdict, level)
                    if out.wants_figures:
                        from gridloc._waveforms.depth.figure import draw

                        out.add_page(draw(event.id, stack, verdict))
                traces += log.rows()
                advance(1)
        return out.add_tables(
            {
                "depths": pd.DataFrame(depths, columns=_DEPTHS),
                "picks": pd.DataFrame(picks, columns=_PICKS),
                "traces": pd.DataFrame(traces, columns=TraceLog.COLUMNS),
            }
        )


def echo_reader(catalogue: Catalogue, archive: Archive, progress: bool) -> OnsetReader:
    tables = catalogue.tables(archive.station_codes, ("P", "S", *ECHOES, *OTHER_ARRIVALS), progress)
    return OnsetReader(archive, tables, "Z", cepstrum.DELAYS_S[-1] + 15)


def stack_of(event: Event, reader: OnsetReader, log: TraceLog, null: Null) -> Stack:
    onsets, times = reader.read(event, log, _LEAST_SNR)
    sites = []
    for site in cepstrum.sites_of(onsets, times.tables.points):
        if np.isfinite(site.f_statistic).any():
            sites.append(site)
        for onset in () if site in sites else site.onsets:
            log.refuse(onset.record.channels, "it ends too soon after P")
    if not sites:
        raise UnusableError(log.no_record())
    return Stack.of(sites, times, null)


def _pick_rows(event: Event, verdict: Verdict, level: float) -> list[dict[str, Any]]:
    """Each echo, after the P that it was timed from. Those of a refused depth have no say."""
    rows, echoes = [], [e for e in verdict.echoes if min(e.p_value, verdict.p_value) <= level]
    for site in dict.fromkeys(echo.site for echo in echoes):
        rows.append(pick_row(event, site.onset, "P") | {"defining": not verdict.reason})
        for echo in echoes:
            if echo.site is site:
                row = pick_row(event, site.onset, echo.phase, echo.delay_s)
                row |= {"uncertainty_s": PHASES[echo.phase].pick_error_s, "snr": np.nan}
                row |= {"defining": not verdict.reason, "delay_s": echo.delay_s}
                rows.append(row | {"f_statistic": echo.f_statistic, "p_value": echo.p_value})
    return rows
