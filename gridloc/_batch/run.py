"""Locating straight into a folder."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from gridloc._batch.survey import Survey
from gridloc._batch.workers import chunk_workers
from gridloc._core.progress import progress_bar
from gridloc._core.types import PathLike
from gridloc._io import iter_bulletins
from gridloc._io.identity import require_same
from gridloc._io.results_folder import SETTINGS, check_not_input, read_record
from gridloc._io.unfinished import UnfinishedResults, holding
from gridloc._io.writers import checked_formats, outputs_of
from gridloc._io.writers.output import warn_of_cuts
from gridloc._locate import alerts
from gridloc._locate.locator import read_arguments
from gridloc._locate.magnitudes import with_unit_settled
from gridloc._locate.run import Run
from gridloc._locate.scouting import Scout
from gridloc._results.totals import Totals
from gridloc._tables.predictor import Predictor
from gridloc._tables.tables import Tables

#: Enough picks to fill a GPU several times over, and few enough for a core to format at once.
CHUNK_PICKS = 2**15


def locate_to_folder(
    picks: Any,
    folder: PathLike,
    tables: Tables | PathLike | None = None,
    *,
    formats: str | Iterable[str] = "csv",
    resume: bool = False,
    overwrite: bool = False,
    scheduler: str | None = None,
    **options: Any,
) -> Totals:
    """Locate any number of events in bounded memory, and write the results into `folder`.

    `picks`, `tables` and `options` are as in `locate`. `resume` carries on a run that was stopped,
    and `scheduler` is the address of a Dask cluster. docs/batch.md has the rest.
    """
    progress, picks_format = options.pop("progress", False), options.pop("picks_format", None)
    read, network = read_arguments(tables, **options)
    folder, formats = Path(folder), checked_formats(formats)
    outputs, settings = outputs_of(formats), read.settings
    with (
        holding(folder, outputs) as unfinished,
        chunk_workers(scheduler, options.get("threads")) as workers,
    ):
        earlier = _earlier_run(unfinished, resume, overwrite)
        # An event's grid is some twenty times the rest of its result.
        size = CHUNK_PICKS // (16 if settings.keep_grids else 1)
        bulletins = iter_bulletins(picks, size, settings.threads, picks_format)
        survey = Survey(bulletins, network, read)
        read = with_unit_settled(read, survey.unit_evidence)
        check_not_input(folder, (output.name for output in outputs), survey.files)
        scout = Scout(read, survey.parts).discs
        predictor, place = network.tables(survey.needs, settings, scout, progress, scheduler)
        if settings.backend == "auto" and earlier and "backend" in earlier:
            settings = replace(settings, backend=earlier["backend"])
        backend = workers.choose_backend(
            settings, bulletins.pick_count, predictor.file.values.nbytes
        )
        run = Run(replace(read, settings=replace(settings, backend=backend)), predictor)
        alerts.warn_of_short_tables(predictor, run.job.settings, place)
        survey.warn_of_unmet_events()
        record = (
            run.provenance(backend, list(survey.files)) | survey.checksums() | {"formats": formats}
        )
        if earlier is not None:
            require_same(earlier, record, folder)
            if "totals" in earlier:
                return Totals(**earlier["totals"])
        device, done = "", unfinished.recover() if earlier else unfinished.begin(record)
        task, numbers = (
            partial(survey.task, place=place, formats=formats),
            range(done, len(bulletins)),
        )
        try:
            # A few events are done sooner than the bar could be imported.
            shown = progress and bulletins.event_count > 10
            with progress_bar("Events", bulletins.event_count, shown) as advance:
                advance(survey.starts[done].events)
                for number, written in enumerate(workers.locate(run, task, numbers), done):
                    unfinished.append(written.bodies, written.note)
                    advance(survey.starts[number + 1].events - survey.starts[number].events)
                    device = written.device
            totals = _conclude(unfinished.notes, predictor)
            unfinished.land(record | {"totals": totals.counts()})
        except OSError as error:
            raise OSError(f"{error}; --resume carries on from where {folder} got to") from error
    return replace(totals, device=device)


def _earlier_run(
    unfinished: UnfinishedResults, resume: bool, overwrite: bool
) -> dict[str, Any] | None:
    """The record of the run to carry on, which has `totals` if it is finished; or else None."""
    if resume and (stopped := unfinished.stopped_run()):
        return stopped
    if resume and not overwrite and (unfinished.folder / SETTINGS).exists():
        return read_record(unfinished.folder)[0]
    unfinished.check_free(overwrite)
    return None


def _conclude(notes: list[dict[str, Any]], tables: Predictor) -> Totals:
    """Gives the warnings that come after locating, and adds up the chunks."""
    findings = np.zeros(1 + len(tables.header.stations), np.int64)
    for rows, counts in (note["findings"] for note in notes):
        findings[rows] += np.array(counts, np.int64)
    alerts.warn_of_findings(findings, tables)
    warn_of_cuts({name for note in notes for name in note["cut"]})
    return Totals(*np.sum([note["counts"] for note in notes], axis=0).tolist())
