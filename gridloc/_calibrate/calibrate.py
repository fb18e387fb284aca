"""Learning corrections from a bulletin."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from gridloc._calibrate import notes
from gridloc._calibrate.adjustment import Adjustment
from gridloc._calibrate.events import Events
from gridloc._calibrate.learning import learn
from gridloc._calibrate.references import References
from gridloc._calibrate.residuals import measure
from gridloc._calibrate.validation import cross_validate
from gridloc._core.errors import InputError, warn
from gridloc._core.progress import progress_bar
from gridloc._core.types import Bools, PathLike, Texts
from gridloc._corrections.calibration import Calibration, CalibrationContents
from gridloc._corrections.surfaces import Surfaces
from gridloc._io import Bulletin, as_bulletin
from gridloc._io.table import summarise
from gridloc._locate.alerts import warn_of_short_tables
from gridloc._locate.locator import read_arguments
from gridloc._locate.options import read_known, source_name
from gridloc._tables.tables import Tables

_MOST_ROUNDS = 6
#: The rounds end when a round moves the median event by less than this many standard deviations.
_SETTLED = 0.3


def calibrate(
    picks: Any,
    tables: Tables | PathLike | None = None,
    *,
    stations: Any = None,
    picks_format: str | None = None,
    stations_format: str | None = None,
    model: PathLike | None = None,
    model_format: str | None = None,
    earth: str | None = None,
    lg_speed_km_s: float | None = None,
    range_3d: str | float | None = None,
    spacing: float | None = None,
    reference: Any = None,
    fix_depth_km: float | None = None,
    max_depth_km: float | None = None,
    region: str | Sequence[float] | None = None,
    max_distance: str | float | None = None,
    pick_error_s: float | None = None,
    keep_phases: bool = False,
    backend: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> Calibration:
    """Learn corrections for each station and phase, which `locate` can then apply.

    They are learnt from the events in `reference`, a file or DataFrame of known origins; or
    without one, from all the events as they are located again and again. The other arguments are
    those of `locate`. docs/calibration.md describes the method.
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
        max_depth_km=max_depth_km,
        region=region,
        max_distance=max_distance,
        pick_error_s=pick_error_s,
        keep_phases=keep_phases,
        backend=backend,
        threads=threads,
    )
    known = read_known(reference, "reference")
    bulletin = as_bulletin(picks, picks_format=picks_format)
    if (
        known is not None
        and not known["latitude"].dropna().index.isin(bulletin.events["event_id"]).any()
    ):
        raise InputError(
            f"the reference, {source_name(reference)}, has an epicentre for none of these event ids"
        )
    predictor, matches = network.resolve(bulletin, options, progress, anchors=[known])
    header, event_ids = predictor.header, pd.Index(bulletin.event_ids, dtype=str)
    settings = options.settings.within(header.max_depth_km, header.region)
    warn_of_short_tables(predictor, settings, matches.station)
    events, references = (
        Events(bulletin, predictor, matches, settings),
        References(known, event_ids),
    )
    usable = references.is_known | (known is None)
    excluded = np.where(usable, "", notes.NO_REFERENCE).astype(object)

    with progress_bar("Rounds", _MOST_ROUNDS + 1, progress) as advance:
        adjustment, surfaces, used = _iterate(events, references, excluded, advance)
        gains = cross_validate(events, adjustment, known is not None)
    if len(doubted := event_ids[excluded == notes.CONTRADICTED]):
        warn(
            f"reference origins that do not fit their picks are not used: "
            f"{summarise(list(doubted))}"
        )

    record = record_of(bulletin, adjustment, surfaces, used, excluded)
    record |= {"reference": source_name(reference), "gains": gains}
    return Calibration(CalibrationContents(surfaces, record))


def record_of(
    bulletin: Bulletin, adjustment: Adjustment, surfaces: Surfaces, used: Bools, excluded: Texts
) -> dict[str, Any]:
    """Of a calibration that has no reference and no cross-validation."""
    header, event_ids = adjustment.tables.header, pd.Index(bulletin.event_ids, dtype=str)
    return {
        "model": header.model.name,
        "model_sha256": header.model_checksum,
        "earth": header.earth.shape,
        "lg_speed_km_s": header.lg_speed_km_s if "Lg" in set(surfaces.terms["phase"]) else None,
        "picks": [name for name in bulletin.picks["source_file"].unique() if name],
        "reference": None,
        "events": len(np.unique(adjustment.residuals.event[used])),
        "observations": int(used.sum()),
        "outliers": int((adjustment.trust == 0).sum()),
        "gains": [],
        "notes": notes.notes(adjustment, used, event_ids, excluded),
    }


def _iterate(
    events: Events,
    references: References,
    excluded: Texts,
    advance: Callable[[int], None],
) -> tuple[Adjustment, Surfaces, Bools]:
    """Locates with what has been learnt, and learns again. `excluded` gains a note for each
    reference that turns out to be wrong."""
    tables, surfaces, done = events.tables, None, 0
    while True:
        # At first a delay could pass for another phase.
        solved = events.locate(excluded == "", surfaces, references.held, keep_phases=not done)
        origins, residuals = measure(solved, tables)
        if not len(residuals.event):
            raise InputError(
                "no event can be used: each fails to locate, has no more picks than its origin "
                "needs, or does not fit its reference origin; `gridloc locate` shows which"
            )
        adjustment = Adjustment(tables, origins, residuals, references.priors(origins))
        surfaces, used = learn(adjustment, adjustment.solution)
        if surfaces is None:
            raise InputError(
                "nothing can be learnt: a correction needs one phase at one station from two "
                "events, each with more picks than its own origin needs"
            )
        done += 1
        advance(1)
        wrong = references.contradicted(adjustment)
        if done == _MOST_ROUNDS or (done > 1 and not wrong.any() and _step(adjustment) < _SETTLED):
            break
        excluded[wrong] = notes.CONTRADICTED
        references.improve_guesses(adjustment, ~wrong)
    advance(_MOST_ROUNDS - done)
    return adjustment, surfaces, used


def _step(adjustment: Adjustment) -> float:
    """How far the next round would move what is not given of the median event."""
    residuals, free = adjustment.residuals, adjustment.priors.precision == 0
    change = np.einsum(
        "ni,ni->n", residuals.design, (adjustment.solution.shift * free)[residuals.event]
    )
    squares = np.bincount(residuals.event, change**2 * adjustment.solution.weight)
    return float(np.sqrt(np.median(squares[np.unique(residuals.event)])))
