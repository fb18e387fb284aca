"""Inverting a bulletin for its velocity model."""

import shutil
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from gridloc._core.errors import InputError
from gridloc._core.options import distance_km, number
from gridloc._core.types import PathLike
from gridloc._core.version import VERSION
from gridloc._invert import trials
from gridloc._invert.iterations import Inversion
from gridloc._invert.layers import Layers
from gridloc._invert.nodes import Nodes
from gridloc._invert.outset import Outset
from gridloc._invert.products import Products, file_names
from gridloc._invert.survey import Survey
from gridloc._io import as_bulletin, as_stations
from gridloc._io.matching import StationIndex
from gridloc._io.results_folder import check_free, check_not_input
from gridloc._locate.options import Options
from gridloc._locate.run import pick_files
from gridloc._models import LayeredModel, StationModels, load_any_model
from gridloc._models.fit import check_fit
from gridloc._relocate.checkpoints import kept_in
from gridloc._results.result import Result, open_results
from gridloc._tables.build import identify

_WORK = ".inverting"
_MOST_ITERATIONS, _STARTS = 10, 12
#: One event in so many is left out, to judge the knobs and the iterations.
_ONE_IN = 5


def invert(
    picks: Any,
    folder: PathLike,
    *,
    stations: Any,
    method: str,
    model: PathLike = "ak135",
    test: str | Sequence[str] = (),
    damping: float | None = None,
    smoothing: float | None = None,
    station_damping: float | None = None,
    iterations: int | None = None,
    node_spacing: str | float | None = None,
    starts: int | None = None,
    fixed: Any = None,
    priors: Any = None,
    reference: Any = None,
    picks_format: str | None = None,
    stations_format: str | None = None,
    model_format: str | None = None,
    earth: str | None = None,
    lg_speed_km_s: float | None = None,
    range_3d: str | float | None = None,
    spacing: float | None = None,
    region: str | Sequence[float] | None = None,
    max_distance: str | float | None = None,
    min_depth_km: float | None = None,
    max_depth_km: float | None = None,
    pick_error_s: float | None = None,
    keep_phases: bool = False,
    realisations: int = 500,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    progress: bool = False,
) -> Result:
    """Find the speeds, station corrections and origins that fit `picks`, starting from `model`.

    The `method` is 1d or 3d, and `test` names checkerboard, odd-even or both. `folder` gets the
    model, its corrections, a page of pictures and the files of the result that is returned.
    docs/inversion.md describes the knobs, which are chosen unless they are set; the other
    arguments are as in `locate`.
    """
    options = Options.read(
        fixed=fixed,
        priors=priors,
        reference=reference,
        region=region,
        max_distance=max_distance,
        min_depth_km=min_depth_km,
        max_depth_km=max_depth_km,
        pick_error_s=pick_error_s,
        keep_phases=keep_phases,
        realisations=realisations,
        seed=seed,
        backend=backend,
        threads=threads,
    )
    method, tests = _checked_method(method, node_spacing, starts), _checked_tests(test)
    knobs = {"damping": damping, "smoothing": smoothing, "station_damping": station_damping}
    held = {
        name: number(name.replace("_", " "), value, 0 if name == "smoothing" else 1e-4, 1e6)
        for name, value in knobs.items()
        if value is not None
    }
    steps = _whole("iterations", _MOST_ITERATIONS if iterations is None else iterations, 1)
    starts = _whole("starts", _STARTS if starts is None else starts, 0) * (method == "1d")
    spacing_km = None if node_spacing is None else distance_km("the node spacing", node_spacing)
    spacing = None if spacing is None else number("the spacing factor", spacing, 0.1, 10)
    recipe = {
        "earth": earth,
        "lg_speed_km_s": lg_speed_km_s,
        "range_3d": range_3d,
        "spacing": spacing,
    }
    recipe = {name: value for name, value in recipe.items() if value is not None}
    start = load_any_model(model, model_format)
    if isinstance(start, StationModels) or not (method == "3d" or isinstance(start, LayeredModel)):
        raise InputError(f"{start.name} cannot start a {method} inversion; give one 1-D model")

    output, seed = Path(folder), options.settings.seed
    names = file_names(Layers.suffix if method == "1d" else Nodes.suffix, tests)
    with kept_in(output, resume, overwrite, _WORK) as checkpoints:
        may_replace = overwrite or bool(checkpoints.earlier)
        check_free(output, may_replace, names)
        bulletin = as_bulletin(picks, picks_format=picks_format)
        sites = as_stations(stations, stations_format)
        check_not_input(output, names, [*pick_files(bulletin), start.name, sites.attrs["source"]])
        matches = StationIndex(sites).find(bulletin.pick_columns, report=True)
        if not len(picked := np.unique(matches.station[matches.station >= 0])):
            raise InputError(f"no pick has a station in {sites.attrs['source']}")
        rows = np.where(matches.station < 0, -1, np.searchsorted(picked, matches.station))
        scratch = output / _WORK / "scratch"
        shutil.rmtree(scratch, ignore_errors=True)
        scratch.mkdir()
        sites, matches = sites.iloc[picked], matches._replace(station=rows)
        everything = Survey(bulletin, sites, matches, options, recipe, scratch)
        check_fit(start, sites)
        choices = method, tests, held, iterations, starts, spacing_km, recipe
        record = checkpoints.begin(
            {
                "picks": bulletin.picks,
                "stations": sites,
                "start": identify(start)[1],
                **{
                    name: None if known is None else known.reset_index()
                    for name, known in (("fixed", options.fixed), ("priors", options.priors))
                },
                "options": repr((VERSION, replace(options.settings, threads=1), choices)),
            }
        )
        if checkpoints.is_finished:
            return open_results(output)

        def prepared(name: str, survey: Survey, structure: Layers | Nodes) -> Inversion:
            return Inversion(
                *(name, survey, structure, checkpoints, progress, emphasis),
                knobs=structure.usual._replace(**held),
                loose=tuple(name for name in knobs if name not in held),
                most_steps=steps,
                stops_early=iterations is None,
            )

        first = Outset(everything, start, progress)
        # Anchors are too few and too telling to be spared.
        spared = np.random.default_rng(seed).permutation(first.survey.events)
        spared = spared[np.argsort(first.is_anchor[spared], kind="stable")]
        emphasis = np.ones(len(bulletin.event_ids))
        emphasis[spared[: len(spared) // _ONE_IN]] = 0
        structure = first.layers() if method == "1d" else first.nodes(spacing_km)
        inversion = prepared("inversion", first.survey, structure)
        outcome, ends, better, refitted = inversion.run(), None, None, False
        if method == "3d" and isinstance(start, LayeredModel):
            better = trials.better_layers(prepared("layers", first.survey, first.layers()), spared)
        if better is not None:
            # Layers may also have bent to fit what varies sideways, so both starts are tried.
            second = Outset(everything, better, progress)
            rival = prepared("from fitted layers", second.survey, second.nodes(spacing_km))
            other, judges = rival.run(), np.intersect1d(inversion.left_out, rival.left_out)
            refitted = other.best.misfit_s(judges) < outcome.best.misfit_s(judges)
            if refitted:
                first, inversion, outcome = second, rival, other
        if isinstance(structure, Layers) and starts:
            outcome, ends = trials.from_perturbed_starts(
                inversion, structure, outcome, starts, seed
            )

        products = Products(everything, inversion, outcome, ends, first.too_soon, output)
        if "odd-even" in tests:
            products.add(trials.odd_and_even(inversion, outcome))
        if "checkerboard" in tests:
            located = products.solved, products.readings
            products.add(trials.checkerboard(inversion, outcome, *located, seed))
        about = {"method": method, "start": start.name, "start_refitted": refitted}
        return products.write(about | record, first.reason, may_replace)


def _checked_method(name: str, node_spacing: object, starts: object) -> str:
    if (method := str(name).lower().replace("-", "").strip()) not in ("1d", "3d"):
        raise InputError(f"method {name!r} is not one of 1d, 3d")
    for option, value, own in (("node-spacing", node_spacing, "3d"), ("starts", starts, "1d")):
        if value is not None and method != own:
            raise InputError(f"--{option} goes with the method {own}")
    return method


def _checked_tests(given: str | Sequence[str] | None) -> list[str]:
    words = given.split(",") if isinstance(given, str) else given or ()
    tests = sorted({str(word).strip().lower() for word in words})
    if unknown := [name for name in tests if name not in trials.MODELS_OF]:
        raise InputError(f"test {unknown[0]!r} is not one of {', '.join(trials.MODELS_OF)}")
    return tests


def _whole(name: str, value: int, least: int) -> int:
    if number(name, value, least, 1000) % 1:
        raise InputError(f"{name} is {value}; it must be a whole number")
    return int(value)
