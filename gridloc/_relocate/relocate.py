"""Relocating the events of a bulletin together."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridloc._core.errors import InputError, warn
from gridloc._core.options import distance_km
from gridloc._core.types import PathLike
from gridloc._core.version import VERSION
from gridloc._io import Bulletin, as_bulletin
from gridloc._io.matching import Matches
from gridloc._io.writers import checked_formats
from gridloc._locate.locator import read_arguments
from gridloc._locate.magnitudes import of_whole
from gridloc._locate.network import Network
from gridloc._locate.options import Options, read_known, source_name
from gridloc._relocate.background import Background
from gridloc._relocate.checkpoints import kept_in
from gridloc._relocate.correlations import Correlations
from gridloc._relocate.dd import double_difference
from gridloc._relocate.joint import joint
from gridloc._relocate.master import master_event
from gridloc._relocate.survey import Survey, anchors
from gridloc._results.reference import compare
from gridloc._results.result import Result, open_results
from gridloc._tables.predictor import Predictor
from gridloc._tables.tables import Tables

#: Each method, and the options that not all have.
_METHODS = {
    "joint": (),
    "master": ("master", "homogeneous", "max_separation"),
    "dd": ("differences", "ignore_reported", "max_separation", "background"),
}


def relocate(
    picks: Any,
    tables: Tables | PathLike | None = None,
    *,
    method: str,
    stations: Any = None,
    reference: Any = None,
    master: str | None = None,
    homogeneous: bool = False,
    differences: PathLike | None = None,
    ignore_reported: bool = False,
    background: PathLike | None = None,
    max_separation: str | float | None = None,
    picks_format: str | None = None,
    stations_format: str | None = None,
    model: PathLike | None = None,
    model_format: str | None = None,
    earth: str | None = None,
    lg_speed_km_s: float | None = None,
    range_3d: str | float | None = None,
    spacing: float | None = None,
    fix_depth_km: float | None = None,
    min_depth_km: float | None = None,
    max_depth_km: float | None = None,
    fixed: Any = None,
    region: str | Sequence[float] | None = None,
    max_distance: str | float | None = None,
    pick_error_s: float | None = None,
    model_error: float = 1.0,
    corrections: Any = None,
    keep_phases: bool = False,
    confidence: float = 0.9,
    realisations: int = 500,
    seed: int = 0,
    magnitudes: PathLike | None = None,
    backend: str = "auto",
    threads: int | None = None,
    folder: PathLike | None = None,
    formats: str | Iterable[str] = "csv",
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Result:
    """Relocate the events in `picks` together, by the `method` joint, master or dd.

    `reference` holds known origins that anchor the rest, `master` is an event's id, `differences`
    is a hypoDD dt.cc, and `background` is the folder of a finished relocation. Given a `folder`,
    the result is also written there, as by `locate_to_folder`. docs/relocation.md describes these,
    and the other arguments are as in `locate`. The result's `extras` has the station terms or the
    differences' residuals.
    """
    options, network = read_arguments(
        tables,
        stations,
        stations_format=stations_format,
        model=model,
        model_format=model_format,
        earth=earth,
        lg_speed_km_s=lg_speed_km_s,
        range_3d=range_3d,
        spacing=spacing,
        fix_depth_km=fix_depth_km,
        min_depth_km=min_depth_km,
        max_depth_km=max_depth_km,
        fixed=fixed,
        region=region,
        max_distance=max_distance,
        pick_error_s=pick_error_s,
        model_error=model_error,
        corrections=corrections,
        keep_phases=keep_phases,
        confidence=confidence,
        realisations=realisations,
        seed=seed,
        magnitudes=magnitudes,
        backend=backend,
        threads=threads,
    )
    method = _checked_method(
        method,
        master=master,
        homogeneous=homogeneous,
        differences=differences,
        ignore_reported=ignore_reported,
        background=background,
        max_separation=max_separation,
    )
    reach_km = None if max_separation is None else distance_km("the separation", max_separation)
    formats, output = checked_formats(formats), None if folder is None else Path(folder)
    if output and background is not None and output.resolve() == Path(background).resolve():
        raise InputError(
            f"the results would replace the background {output}; choose another folder"
        )
    own = {"method": method, "max_separation_km": reach_km} | options.sources
    sources = {"reference": reference, "differences": differences, "background": background}
    own |= {name: source_name(source) for name, source in sources.items()}

    with kept_in(output, resume, overwrite) as checkpoints:
        known = read_known(reference, "reference")
        bulletin = as_bulletin(picks, picks_format=picks_format)
        if master is not None and str(master) not in bulletin.event_ids:
            raise InputError(f"the master event {master} is not among the picks' events")
        known = _among(known, bulletin, "reference events", ", so nothing is anchored")
        known = None if known is None else anchors(known.reset_index())
        held = _among(options.fixed, bulletin, "events with fixed values")
        earlier = None if background is None else Background.read(Path(background), bulletin)
        every = earlier.bulletin if earlier else bulletin
        correlations = None if differences is None else Correlations.read(differences, every)
        given = [known, earlier.origins if earlier else None]
        predictor, matches = _resolved(bulletin, correlations, network, options, given, progress)
        survey = Survey(
            *(bulletin, predictor, matches, options.settings, progress, checkpoints),
            earlier.fixed(held) if earlier else held,
            options.corrections.applied_to(predictor) if options.corrections else None,
        )
        choices = own | {"master": master, "homogeneous": homogeneous, "formats": formats}
        choices |= {"ignore_reported": ignore_reported}
        own |= checkpoints.begin(_inputs(survey, every, known, correlations, choices))
        if output and checkpoints.is_finished:
            return open_results(output)

        survey = survey.corrected(known)
        if method == "joint":
            outcome = joint(survey, known)
        elif method == "master":
            outcome = master_event(survey, known, str(master), homogeneous, reach_km)
        else:
            from_reported = not ignore_reported and known is None and earlier is None
            outcome = double_difference(
                survey, known, correlations, reach_km, from_reported, earlier
            )
        result = outcome.labelled()
        if known is not None:
            result.origins = compare(result.origins, known)
        # A relocation gives no event a default depth.
        result.settings |= {name: own[name] for name in own if name != "default_depth"}
        result = of_whole(result, bulletin, options)
        if output:
            result.write(output, formats=formats, overwrite=overwrite or bool(checkpoints.earlier))
    return result


def _among(
    events: pd.DataFrame | None, bulletin: Bulletin, noun: str, outcome: str = ""
) -> pd.DataFrame | None:
    if events is not None and (events := events[events.index.isin(bulletin.event_ids)]).empty:
        warn(f"none of the {noun} is among these picks{outcome}")
        return None
    return events


def _inputs(
    survey: Survey,
    every: Bulletin,
    known: pd.DataFrame | None,
    correlations: Correlations | None,
    choices: dict[str, Any],
) -> dict[str, pd.DataFrame | str | None]:
    """All that a resumed run must have the same."""
    return {
        "picks": every.picks,
        "events": every.events,
        "stations": survey.tables.header.stations,
        "travel_times": survey.tables.file.checksum,
        "reference": known,
        "fixed": None if survey.fixed is None else survey.fixed.reset_index(),
        "differences": correlations.times if correlations else None,
        "options": repr((VERSION, replace(survey.settings, threads=1), choices)),
    }


def _checked_method(name: str, **given: Any) -> str:
    if (method := str(name).strip().lower()) not in _METHODS:
        raise InputError(f"method {name!r} is not one of {', '.join(_METHODS)}")
    for option in sorted(set().union(*_METHODS.values()) - set(_METHODS[method])):
        if given[option] is not None and given[option] is not False:
            others = " or ".join(each for each, own in _METHODS.items() if option in own)
            raise InputError(f"--{option.replace('_', '-')} goes with the method {others}")
    if method == "master" and given["master"] is None:
        raise InputError("the method master needs the id of the master event (--master)")
    return method


def _resolved(
    bulletin: Bulletin,
    correlations: Correlations | None,
    network: Network,
    options: Options,
    given: list[pd.DataFrame | None],
    progress: bool,
) -> tuple[Predictor, Matches]:
    """Correlations may come from stations that have no picks, and those need tables too."""
    heard, picks = bulletin.picks, len(bulletin.picks)
    if correlations:
        ends = correlations.ends.drop(columns="event").assign(location="", channel="")
        heard = pd.concat([heard[ends.columns], ends], ignore_index=True)
    tables, (station, reason, reasons) = network.resolve(
        bulletin, options, progress, anchors=given, heard=heard
    )
    if correlations:
        correlations.ends["site"] = station[picks:]
        correlations.ends["no_site"] = np.array(reasons, object)[reason[picks:]]
    return tables, Matches(station[:picks], reason[:picks], reasons)
