"""Multiple-event location: against hypoDD, on synthetic clusters, and on large bulletins."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from bench.harness import DATA, Row, Usage, gridloc, size
from tests.support import clusters
from tests.support.networks import uniform_model
from tests.support.straight_rays import cartesian_km


def run(folder: Path) -> Iterator[Row]:
    for part in (calaveras, wells, synthetic, large, large_with_correlations):
        yield from part(folder)


def _origins(folder: Path) -> pd.DataFrame:
    return pd.read_csv(folder / "origins.csv", dtype={"event_id": str})


def calaveras(folder: Path) -> Iterator[Row]:
    data, out = DATA / "calaveras", folder / "calaveras"
    theirs = clusters.hypodd_result(data)
    inputs = (data / "picks.pha", "--stations", data / "station.dat", "--model", data / "model.csv")
    correlated = ("--differences", data / "dt.cc")
    for name, options in (
        ("with dt.cc", correlated),
        ("with dt.cc, ignoring the reported origins", (*correlated, "--ignore-reported")),
        ("from the picks alone", ()),
    ):
        gridloc("relocate", *inputs, "--method", "dd", *options, "-o", out, "--overwrite")
        across_km, down_km = clusters.about_the_mean_km(_origins(out), theirs)
        judged = options == correlated
        yield Row(
            f"Calaveras by dd {name}, against hypoDD, less the mean shift",
            f"median {1000 * across_km:.0f} m, and {1000 * down_km:.0f} m in depth",
            "≤ 50 m, ≤ 100 m" * judged,
            across_km <= 0.05 and down_km <= 0.1 if judged else None,
        )


def wells(folder: Path) -> Iterator[Row]:
    data, out = DATA / "wells", folder / "wells"
    truth = pd.read_csv(data / "events.csv", dtype={"event_id": str})
    master = pd.read_csv(data / "picks.csv", dtype=str)["event_id"].mode()[0]
    inputs = (data / "picks.csv", "--stations", data / "stations.csv", "-o", out, "--overwrite")
    for name, command in (
        ("each event alone", ("locate",)),
        ("joint", ("relocate", "--method", "joint")),
        ("master", ("relocate", "--method", "master", "--master", master)),
        ("dd", ("relocate", "--method", "dd")),
    ):
        gridloc(*command, *inputs)
        origins = _origins(out)
        across_km, down_km = clusters.about_the_mean_km(origins, truth)
        shift = origins[["latitude", "longitude"]].mean() - truth[["latitude", "longitude"]].mean()
        yield Row(
            f"Wells in ak135, {name}, against the calibrated origins",
            f"about the mean, median {across_km:.2f} km, and {down_km:.2f} km in depth; "
            f"the mean is {np.hypot(*shift * [111, 84]):.1f} km off",
        )


def _relocate(
    folder: Path, stations: pd.DataFrame, picks: pd.DataFrame, *options: object
) -> tuple[pd.DataFrame, Usage]:
    stations.to_csv(folder / "stations.csv", index=False)
    picks.to_csv(folder / "picks.csv", index=False)
    usage = gridloc(
        *("relocate", folder / "picks.csv", "--stations", folder / "stations.csv"),
        *("--model", uniform_model(folder), "--earth", "sphere", "--pick-error", 0.05),
        *("-o", folder / "out", "--overwrite", *options),
        one_core=True,
    )
    return _origins(folder / "out"), usage


def synthetic(folder: Path) -> Iterator[Row]:
    stations, events = clusters.spiral(), clusters.cluster(size(300, 60), radius_km=8)
    delay = clusters.delays(stations)
    picks = clusters.delayed_picks(stations, events, delay, noise_s=0.05, kept=0.8)
    for method in ("joint", "dd"):
        origins, _ = _relocate(folder, stations, picks, "--method", method)
        if method == "joint":
            error_s = clusters.delay_errors_s(pd.read_csv(folder / "out/station_terms.csv"), delay)
            yield Row(
                f"Delays of 0.3 s from {len(events)} synthetic events with 0.05 s of noise",
                f"worst {error_s.max():.3f} s off",
                "≤ 0.05 s",
                error_s.max() <= 0.05,
            )
        error_km = clusters.errors_km(origins, events)
        level, depth = clusters.inside(origins, error_km - error_km.mean(axis=0))
        yield Row(
            f"The same events by {method}, about their mean",
            f"median error {1000 * np.median(clusters.scatter_km(origins, events)):.0f} m; "
            f"90% ellipses hold {level.mean():.0%}, and depth intervals {depth.mean():.0%}",
        )


def large(folder: Path) -> Iterator[Row]:
    stations = clusters.spiral(20)
    for method in ("joint", "dd"):
        usages = []
        for count in (size(2500, 100), size(10_000, 400)):
            events = clusters.cluster(count, radius_km=10)
            picks = clusters.delayed_picks(stations, events, clusters.delays(stations), 0.05, 0.75)
            origins, usage = _relocate(folder, stations, picks, "--method", method)
            usages.append(usage)
        growth = usage.cpu_seconds / usages[0].cpu_seconds
        yield Row(
            f"{method}: {count:,} synthetic events, {len(picks):,} picks, with errors, on one core",
            f"{usage.cpu_seconds:.0f} s of CPU, {usage.peak_mb:.0f} MB; {growth:.1f} times the "
            f"cost of a quarter as many; median error "
            f"{1000 * np.median(clusters.scatter_km(origins, events)):.0f} m",
            "≤ 120 s, ≤ 2 GB, ≤ 5 times",
            usage.cpu_seconds <= 120 and usage.peak_mb <= 2000 and growth <= 5,
        )


def large_with_correlations(folder: Path) -> Iterator[Row]:
    stations, events = clusters.spiral(20), clusters.cluster(size(10_000, 400), radius_km=10)
    picks = clusters.delayed_picks(stations, events, clusters.delays(stations), 0.05, 0.75)
    _, nearest = KDTree(place_km := cartesian_km(events)).query(place_km, 7)
    pairs = sorted({(min(row[0], n), max(row[0], n)) for row in nearest.tolist() for n in row[1:]})
    path = clusters.write_correlations(folder / "dt.cc", stations, events, pairs, 0.003)
    origins, usage = _relocate(folder, stations, picks, "--method", "dd", "--differences", path)
    yield Row(
        f"dd: the same events, and {2 * len(stations) * len(pairs):,} correlation times",
        f"{usage.cpu_seconds:.0f} s of CPU, {usage.peak_mb:.0f} MB; median error "
        f"{1000 * np.median(clusters.scatter_km(origins, events)):.0f} m",
        "≤ 120 s, ≤ 2 GB",
        usage.cpu_seconds <= 120 and usage.peak_mb <= 2000,
    )
