"""Locating a bulletin."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, fields
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

import gridloc
from gridloc._errors import InputError, warn
from gridloc._formats import as_picks, as_stations, match_stations, read_events
from gridloc._locate import bulletin
from gridloc._locate.passes import Fitting
from gridloc._locate.ragged import Groups
from gridloc._locate.readings import Readings, gather, phase_codes, unusable
from gridloc._locate.settings import Settings
from gridloc._locate.summary import Summary, summarise
from gridloc._progress import progress_bar
from gridloc._results.reference import compare
from gridloc._results.result import Result
from gridloc._search.backends import choose_backend
from gridloc._tables.for_picks import tables_for_picks
from gridloc._tables.tables import Tables, open_tables
from gridloc._types import Ints, PathLike

#: Picks fitted together: enough to fill a GPU, and few enough to stay in a CPU's cache.
_CHUNK_PICKS = {"cuda": 2**18, "cpu": 2**14, "numpy": 2**8}


def locate(
    picks: Any,
    tables: Tables | PathLike | None = None,
    *,
    stations: Any = None,
    model: PathLike | None = None,
    earth: str | None = None,
    lg_speed_km_s: float | None = None,
    misfit: str = "robust",
    fix_depth_km: float | None = None,
    min_depth_km: float | None = None,
    max_depth_km: float | None = None,
    region: str | Sequence[float] | None = None,
    max_distance: str | float | None = None,
    pick_error_s: float | None = None,
    model_error: float = 1.0,
    reference: Any = None,
    backend: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> Result:
    """Locate every event in `picks`: a DataFrame, one or more files, or an ObsPy Catalog.

    Give `tables`, or give `stations` (with `model`, `earth` and `lg_speed_km_s` if the defaults
    of `build_tables` do not suit) to have the tables built and cached. The other arguments are
    the options of `gridloc locate`, which docs/locating.md describes.
    """
    settings = Settings.checked(
        misfit=misfit,
        fix_depth_km=fix_depth_km,
        min_depth_km=min_depth_km,
        max_depth_km=max_depth_km,
        region=region,
        max_distance=max_distance,
        pick_error_s=pick_error_s,
        model_error=model_error,
        backend=backend,
        threads=threads,
    )
    if (tables is None) == (stations is None):
        raise InputError("give either stations (--stations) or tables (--tables), and not both")
    recipe: dict[str, Any] = {"model": model, "earth": earth, "lg_speed_km_s": lg_speed_km_s}
    recipe = {name: value for name, value in recipe.items() if value is not None}
    searcher = choose_backend(settings.backend, settings.threads)
    known_origins = None if reference is None else read_events(reference)

    picks = as_picks(picks)
    event, event_ids = pd.factorize(picks["event_id"])
    phase = phase_codes(picks["phase"])
    if tables is None:
        stations = as_stations(stations)
        station, reason = match_stations(picks, stations)
        limits = {
            name: getattr(settings, name) for name in ("region", "max_depth_km", "max_distance_km")
        }
        tables, station = tables_for_picks(
            stations,
            station,
            phase,
            **limits,
            threads=settings.threads,
            progress=progress,
            **recipe,
        )
    else:
        tables = tables if isinstance(tables, Tables) else open_tables(tables)
        _check_recipe(tables, recipe)
        station, reason = match_stations(picks, tables._header.stations)
    settings = settings.within(tables._header)
    _check_reach(tables, settings, station)

    reason = unusable(picks, reason, tables._covers(station, phase))
    rows = np.flatnonzero(reason == "")
    tiles, tile, tile_phase = tables._tiles(station[rows], phase[rows])
    readings, reading_ns = gather(picks, rows, event, station, phase, tile)
    reference_ns = np.zeros(len(event_ids), np.int64)
    reference_ns[readings.event] = reading_ns

    summaries = []
    fitted = np.unique(readings.event)
    with progress_bar("Events", len(fitted), progress) as advance:
        for chunk, groups in _chunks(readings, _CHUNK_PICKS[searcher.name]):
            fitting = Fitting(chunk, groups, tables, tiles, settings, searcher)
            fitting.run()
            summaries.append(summarise(fitting, tile_phase))
            advance(groups.size)
    summary = _joined(summaries)

    layers = tables._header.model
    bulletin.warn_of_deep_rays(summary, layers.name, layers.given_to_km)
    origins, arrivals, minima = bulletin.assemble(
        picks, event, event_ids, reference_ns, reason, fitted, summary
    )
    if known_origins is not None:
        origins = compare(origins, known_origins)
    record = asdict(settings) | {"backend": searcher.name, "device": searcher.describe()}
    record |= _provenance(picks, tables)
    return Result(origins, arrivals, minima, record, tables._header.stations, station)


def _check_recipe(tables: Tables, recipe: dict[str, Any]) -> None:
    header = tables._header
    built = {
        "model": header.model.name,
        "earth": header.earth.shape,
        "lg_speed_km_s": header.lg_speed_km_s,
    }
    for name, value in recipe.items():
        if value != built[name]:
            raise InputError(
                f"{tables.path} was built with {name} {built[name]}, which locating cannot change; "
                "leave that option out, or build other tables"
            )


def _check_reach(tables: Tables, settings: Settings, station: Ints) -> None:
    header, region = tables._header, settings.region
    reach = f"the tables reach {header.max_distance_km:,.0f} km from each station"
    if (settings.max_distance_km or 0) > header.max_distance_km * (1 + 1e-9):
        warn(f"{reach}, which is less than the maximum distance; nothing is extrapolated")
    if region and (station >= 0).any():
        points = tables._points[np.unique(station[station >= 0])]
        corners = header.earth.points(*region.samples())
        if (
            header.earth.distance_km(points[:, None], corners).min(axis=0).max()
            > header.max_distance_km
        ):
            warn(f"{reach}, so the region is larger than the tables; the search ends where they do")


def _chunks(readings: Readings, picks: int) -> Iterator[tuple[Readings, Groups]]:
    """Whole events, about that many picks at a time. There is always one chunk, perhaps empty."""
    cuts = np.unique(np.searchsorted(readings.event, readings.event[::picks]))[1:]
    for start, end in pairwise([0, *cuts, len(readings.event)]):
        chunk = readings.take(np.arange(start, end))
        events, event = np.unique(chunk.event, return_inverse=True)
        yield chunk, Groups(event, len(events))


def _joined(summaries: list[Summary]) -> Summary:
    parts = ([getattr(summary, field.name) for summary in summaries] for field in fields(Summary))
    return Summary(
        *({name: np.concatenate([p[name] for p in part]) for name in part[0]} for part in parts)
    )


def _provenance(picks: pd.DataFrame, tables: Tables) -> dict[str, Any]:
    header = tables._header
    return {
        "gridloc_version": gridloc.__version__,
        "picks": [name for name in picks["source_file"].unique() if name],
        "stations": header.stations.attrs["source"],
        "model": header.model.name,
        "earth": header.earth.shape,
        "lg_speed_km_s": header.lg_speed_km_s,
        "tables": str(tables.path),
        "tables_sha256": tables._file.checksum,
    }
