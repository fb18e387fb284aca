"""Do the confidence regions hold the truth as often as they say, and is a `yes` for depth safe?"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

import gridloc
from bench import harness
from bench.harness import DATA, Row, size
from gridloc._synthetic import separation_km
from tests.support import trials
from tests.support.networks import uniform_model
from tests.support.straight_rays import straight_ray_picks
from tests.support.trials import KNOWN, held, local_events, local_picks, ring_of

_LEVELS = (0.68, 0.9, 0.95)
_PLACES = {"inside": False, "outside": True}


def run(folder: Path) -> Iterator[Row]:
    for part in (known_errors, unknown_scale, theory, wells, screening, outliers, speed):
        yield from part(folder)


def _tables(folder: Path, stations: pd.DataFrame) -> gridloc.Tables:
    limits = {"earth": "sphere", "max_distance": 1000, "max_depth_km": 100}
    return gridloc.build_tables(stations, uniform_model(folder), "P,S", **limits)


def _percent(fractions: list[float]) -> str:
    return ", ".join(f"{100 * fraction:.1f}" for fraction in fractions) + "%"


def known_errors(folder: Path) -> Iterator[Row]:
    laws = {"gaussian": "l2", "laplace": "l1"}
    for (law, misfit), count, place in product(laws.items(), (4, 5, 12), _PLACES):
        stations, events = ring_of(count), local_events(size(2000, 200), _PLACES[place])
        picks, tables = local_picks(stations, events, law=law), _tables(folder, stations)
        options = {"misfit": misfit, "error_law": law, **KNOWN}
        found = [
            held(gridloc.locate(picks, tables, confidence=b, **options), events) for b in _LEVELS
        ]
        shares = {kind: [each[kind] for each in found] for kind in ("epicentre", "depth")}
        yield Row(
            f"{count} stations, {place}, {law}: regions; depth intervals",
            "; ".join(map(_percent, shares.values())),
            "68, 90, 95%, ± 3",
            bool(np.abs(np.array(list(shares.values())) - _LEVELS).max() <= 0.03),
        )


def unknown_scale(folder: Path) -> Iterator[Row]:
    scales = (0.75, 1.0, 1.3)
    cases = [(count, "PS", "parametric") for count in (4, 5, 12)]
    cases += [(4, "P", "auto"), (5, "P", "auto"), (12, "P", "bootstrap"), (12, "PS", "bootstrap")]
    for (count, phases, simulation), place in product(cases, _PLACES):
        stations, events = ring_of(count), local_events(size(2000, 200), _PLACES[place])
        shares, areas = [], []
        for law, scale in product(("gaussian", "laplace"), scales):
            picks = local_picks(stations, events, phases, law, scale)
            result = gridloc.locate(
                picks, _tables(folder, stations), model_error=0, simulation=simulation
            )
            shares.append(min(held(result, events)[kind] for kind in ("epicentre", "depth")))
            areas.append(result.origins["area_km2"].median())
        yield Row(
            f"{count * len(phases)} picks at {count} stations, {place}, {simulation}",
            f"{_percent([min(shares)])} at worst; {', '.join(f'{a:.3g}' for a in areas[:3])} km²",
            "≥ 87%",
            min(shares) >= 0.87,
        )


def theory(folder: Path) -> Iterator[Row]:
    stations, events = ring_of(30), local_events(size(500, 50), outside=False)
    origins = gridloc.locate(
        local_picks(stations, events), _tables(folder, stations), misfit="l2", **KNOWN
    ).origins
    ratio = origins[["semi_major_km", "semi_minor_km"]] / trials.linear_axes_km(
        stations, events, 0.9
    )
    share = (np.abs(ratio.to_numpy() - 1) <= 0.1).mean()
    yield Row("Axes within 10% of linear theory's", _percent([share]), "≥ 95%", share >= 0.95)


def wells(folder: Path) -> Iterator[Row]:
    cases = {
        "wells-sparse": ("ak135", 0.85, 0.97, 2000),
        "wells": (DATA / "wells/crust.cr", 0.8, 1, 100),
    }
    for name, (model, low, high, most_km2) in cases.items():
        files, out = DATA / name, folder / name
        harness.gridloc(
            "locate",
            files / "picks.csv",
            "--stations",
            files / "stations.csv",
            "--model",
            model,
            "-o",
            out,
        )
        result = gridloc.open_results(out)
        events = pd.read_csv(files / "events.csv", dtype={"event_id": str}, parse_dates=["time"])
        shares, area = held(result, events), result.origins["area_km2"].median()
        inside, deep = shares["epicentre"], (result.origins["deeper_than_15km"] == "yes").mean()
        yield Row(
            f"{name}: epicentres inside",
            _percent([inside]),
            f"{low:.0%} to {high:.0%}",
            low <= inside <= high,
        )
        yield Row(
            f"{name}: median area", f"{area:,.0f} km²", f"≤ {most_km2:,} km²", area <= most_km2
        )
        yield Row(f"{name}: depths inside", _percent([shares["depth"]]))
        yield Row(f"{name}: deeper than 15 km", _percent([deep]), "≤ 5%", deep <= 0.05)


def screening(folder: Path) -> Iterator[Row]:
    tables, count = trials.south_asia_tables(), size(1000, 100)
    for name, picks, target in (
        ("below 100 km, two depth phases", trials.deep_trials(tables, count), "≥ 90%"),
        ("surface shots, a coda pick named pP", trials.shot_trials(tables, count), "≤ 5%"),
        ("at 12 km, sP named pP", trials.misnamed_trials(tables, count), "≤ 5%"),
    ):
        share = (gridloc.locate(picks, tables).origins["deeper_than_15km"] == "yes").mean()
        met = share >= 0.9 if target.startswith("≥") else share <= 0.05
        yield Row(f"`yes` for sources {name}", _percent([share]), target, met)

    direct, both, depth_km = trials.event_469157(tables, size(400, 50))
    share = (
        gridloc.locate(direct, tables, **KNOWN)
        .origins["flags"]
        .str.contains("depth_unresolved")
        .mean()
    )
    yield Row("469157, four Pn: depth unresolved", _percent([share]), "flagged", share >= 0.95)
    origins = gridloc.locate(both, tables, **KNOWN).origins
    error, width = (
        (origins["depth_km"] - depth_km).abs().median(),
        (origins["depth_max_km"] - origins["depth_min_km"]).median(),
    )
    yield Row(
        "469157 with two pPn: median depth error", f"{error:.1f} km", "≤ 4.5 km", error <= 4.5
    )
    yield Row("469157 with two pPn: median interval", f"{width:.1f} km", "≤ 20 km", width <= 20)


def outliers(folder: Path) -> Iterator[Row]:
    stations, events = ring_of(10), local_events(size(2000, 200), outside=False)
    noisy, clean = trials.with_blunders(straight_ray_picks(stations, events))
    robust, best = (
        np.median(
            separation_km(
                gridloc.locate(
                    picks, _tables(folder, stations), misfit=misfit, model_error=0, realisations=0
                ).origins,
                events,
            )
        )
        for picks, misfit in ((noisy, "robust"), (clean, "l2"))
    )
    ratio = robust / best
    yield Row(
        "Error with 10% outliers, over `l2` on clean picks", f"{ratio:.2f}", "≤ 1.25", ratio <= 1.25
    )


def speed(folder: Path) -> Iterator[Row]:
    stations, events = ring_of(8), local_events(size(5000, 500), outside=False)
    local_picks(stations, events).to_csv(folder / "picks.csv", index=False)
    arguments = (
        "locate",
        folder / "picks.csv",
        "--tables",
        _tables(folder, stations).path,
        "-o",
        folder / "speed",
    )
    ms = 1000 * harness.gridloc(*arguments, one_core=True).seconds / len(events)
    yield Row(
        "16 picks, 500 realisations, one core, whole command",
        f"{ms:.2f} ms an event",
        "≤ 7 ms",
        ms <= 7,
    )
