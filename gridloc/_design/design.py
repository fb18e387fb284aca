"""`gridloc.design`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridloc._core.errors import InputError, listing
from gridloc._core.files import check_free
from gridloc._core.options import DEEPEST_KM, HIGHEST_KM, Region, distance_km, number
from gridloc._core.phases import PHASE_NAMES
from gridloc._core.types import Ints, PathLike
from gridloc._design import files
from gridloc._design.capability import Survey, grid_of, sample_of
from gridloc._design.picks import Experiment, bulletin_of
from gridloc._io import as_stations
from gridloc._io.matching import SENSOR_CODES
from gridloc._io.stations import joined
from gridloc._locate.network import Needs, Network
from gridloc._locate.options import Options
from gridloc._locate.run import Run
from gridloc._locate.scouting import Scout
from gridloc._tables.build import named_phases
from gridloc._tables.coverage import Discs
from gridloc._tables.predictor import Predictor
from gridloc._tables.tables import Tables

_CODE = ["network", "station"]


def design(
    stations: Any,
    region: str | Sequence[float],
    output: PathLike | None = None,
    *,
    depth_km: float = 10.0,
    max_distance: str | float | None = None,
    phases: str | Sequence[str] = "P,S",
    candidates: Any = None,
    points: int = 10_000,
    events: int | None = None,
    tables: Tables | PathLike | None = None,
    stations_format: str | None = None,
    model: PathLike | None = None,
    model_format: str | None = None,
    earth: str | None = None,
    lg_speed_km_s: float | None = None,
    range_3d: str | float | None = None,
    spacing: float | None = None,
    max_depth_km: float | None = None,
    pick_error_s: float | None = None,
    model_error: float = 1.0,
    confidence: float = 0.9,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    overwrite: bool = False,
    progress: bool = False,
) -> dict[str, pd.DataFrame]:
    """Map how well a network would locate events at `depth_km`; docs/design.md describes how.

    Each station within `max_distance` of an event picks `phases`. `candidates` is a second station
    list, whose sites are ranked. Returns the DataFrames `capability` and `candidates`, and writes
    them, a netCDF grid and a picture in `output` if that is given.
    """
    options = Options.read(
        max_depth_km=max_depth_km,
        pick_error_s=pick_error_s,
        model_error=model_error,
        confidence=confidence,
        realisations=round(10 / (1 - number("the confidence", confidence, 0.01, 0.999))),
        seed=seed,
        backend=backend,
        threads=threads,
    )
    experiment = Experiment(
        np.sort([PHASE_NAMES.index(name) for name in named_phases(phases, earth or "wgs84")]),
        number("the depth in km", depth_km, HIGHEST_KM, max_depth_km or DEEPEST_KM),
        np.inf if max_distance is None else distance_km("the maximum distance", max_distance),
        options.settings,
    )
    box = Region.parse(region)
    grid = grid_of(box, round(number("the number of points", points, 1, 1e6)))
    events = None if events is None else round(number("the number of events", events, 10, 1e7))
    if output is not None:
        check_free([Path(output, name) for name in files.NAMES], overwrite)

    recipe: dict[str, Any] = {"model": model, "model_format": model_format, "earth": earth}
    recipe |= {"lg_speed_km_s": lg_speed_km_s, "range_3d": range_3d, "spacing": spacing}
    network = Network(tables, stations, stations_format, **recipe)
    own, listed = len(network.given.points) if network.given else 0, len(network.stations)
    old = _rows(network, 0 if stations is None else own)
    if candidates is not None:
        more = _checked_sites(as_stations(candidates), network.stations.iloc[old])
        network = Network(tables, joined([network.stations.iloc[own:], more]), **recipe)
    new = _rows(network, listed)
    both = np.append(old, new)
    random = np.random.default_rng(options.settings.seed)
    sample = sample_of(grid, random)

    def scout(place: Ints, found: Predictor) -> Iterator[Discs]:
        picks = experiment.picks(found, place[both], sample, np.random.default_rng(0))
        parts = [bulletin_of(picks)] if len(picks) else []
        return Scout(options, lambda: parts).discs(np.arange(len(found.points)), found)

    picked = np.zeros((len(network.stations), len(PHASE_NAMES) + 1), bool)
    picked[np.ix_(both, experiment.phases)] = True
    predictor, place = network.tables(Needs(picked, None), options.settings, scout, progress)
    _check_tables(predictor, experiment, box)

    survey = Survey(Run(options, predictor), experiment, place[old], random, progress)
    capability = survey.map(grid, events)
    sites = network.stations.loc[new, [*_CODE, "latitude", "longitude"]].reset_index(drop=True)
    ranked = sites.join(survey.gains(sample, place[new]))
    ranked = ranked.sort_values("area_gain", ascending=False, kind="stable", ignore_index=True)
    ranked.insert(0, "rank", ranked.index + 1)
    if output is not None:
        files.write(Path(output), survey, grid, capability, ranked)
    return {"capability": capability, "candidates": ranked}


def _rows(network: Network, first: int) -> Ints:
    """Of each code from this row on: its latest epoch, as ready tables have it if they do."""
    stations, own = network.stations, len(network.given.points) if network.given else 0
    rows = _latest(stations.iloc[first:])
    for place, row in enumerate(rows):
        same = network.index.rows_of(*stations.loc[row, _CODE])
        if row >= own and (tabled := [each for each in same if each < own]):
            rows[place] = _latest(stations.iloc[tabled])[0]
    return np.unique(rows)


def _latest(stations: pd.DataFrame) -> Ints:
    """The row of each code's latest epoch."""
    in_order = stations.sort_values("start", na_position="first", kind="stable")
    return np.sort(in_order.drop_duplicates(_CODE, keep="last").index)


def _checked_sites(sites: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    if len(both := stations.merge(sites, on=_CODE)):
        names = listing(both["station"].unique().tolist())
        raise InputError(f"{names}: in the network and among the candidates; rename the site")
    epoch = [*_CODE, "start", *sites.columns.intersection(SENSOR_CODES)]
    places = sites.drop_duplicates([*epoch, "latitude", "longitude"])
    if len(twice := places[places.duplicated(epoch)]):
        names = listing(twice["station"].unique().tolist())
        raise InputError(f"{names}: more than one candidate has this code; give each its own")
    return sites


def _check_tables(tables: Predictor, experiment: Experiment, box: Region) -> None:
    if lacking := {PHASE_NAMES[code] for code in experiment.phases} - set(tables.phases):
        raise InputError(f"{tables.path} has no {listing(sorted(lacking))}; choose other --phases")
    if experiment.depth_km > tables.header.max_depth_km:
        raise InputError(
            f"{tables.path} ends at {tables.header.max_depth_km:g} km, above that depth"
        )
    if (limit := tables.header.region) and box.inside(limit) != box:
        raise InputError(
            f"{tables.path} serves only the region {limit}; "
            "map a part of that, or give --stations and --model in place of the tables"
        )
