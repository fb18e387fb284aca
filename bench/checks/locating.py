"""The search against brute force, real bulletins against known origins, and a large batch."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bench.harness import DATA, Row, Usage, gridloc, size
from gridloc import build_tables
from gridloc._synthetic import make_events, make_picks, scatter
from tests.support.brute_force import trial
from tests.support.networks import network
from tests.support.straight_rays import apart_km


def run(folder: Path) -> Iterator[Row]:
    for part in (demo, global_minimum, alaska, wells, batch):
        yield from part(folder)


def demo(folder: Path) -> Iterator[Row]:
    usage = gridloc("demo", "-o", folder / "demo", cache=folder / "cold-demo")
    yield Row("Demo from a cold cache", f"{usage.seconds:.1f} s", "< 30 s", usage.seconds < 30)


def global_minimum(folder: Path) -> Iterator[Row]:
    def trials(noise_s: float) -> pd.DataFrame:
        networks = [(count, seed) for count in (5, 6, 8, 14, 30) for seed in range(size(2, 1))]
        return pd.concat(trial(count, size(50, 4), noise_s, seed) for count, seed in networks)

    distance_km = trials(0)["distance_km"]
    share = (distance_km <= 0.1).mean()
    yield Row(
        f"{len(distance_km)} noise-free synthetic events, 5 to 30 stations, against brute force",
        f"{share:.1%} within 0.1 km; worst {1000 * distance_km.max():.0f} m",
        "99% within 0.1 km",
        share >= 0.99,
    )
    noisy = trials(0.1)
    yield Row(
        "The same with 0.1 s of noise",
        f"{(noisy['distance_km'] <= 0.1).mean():.1%} within 0.1 km; "
        f"χ² at most {noisy['excess'].max():.3f} above the least found",
    )


def alaska(folder: Path) -> Iterator[Row]:
    data, out = DATA / "alaska", folder / "alaska"
    inputs = ("--stations", data / "stations.txt", "--model", data / "model.txt")
    gridloc("locate", data / "picks.obs", *inputs, "-o", out)
    origins, arrivals = pd.read_csv(out / "origins.csv"), pd.read_csv(out / "arrivals.csv")
    located = (origins["status"] == "located").sum()
    theirs = pd.DataFrame([{"latitude": 61.3359, "longitude": -149.9489}])
    across_km, down_km = apart_km(origins[:1], theirs, 0)[0], abs(origins["depth_km"][0] - 44.9)
    unplaced = arrivals["station"][arrivals["reason"].str.contains("no coordinates", na=False)]
    yield Row(
        "Alaska, against NonLinLoc's main shock",
        f"{located} located; {across_km:.1f} km, and {down_km:.1f} km in depth; "
        f"{unplaced.nunique()} stations reported as having no coordinates",
        "7 located; 3 km and 8 km; 5 stations",
        (located, unplaced.nunique()) == (7, 5) and across_km <= 3 and down_km <= 8,
    )


def wells(folder: Path) -> Iterator[Row]:
    crust = DATA / "wells" / "crust.cr"
    usage, error_km = errors_km(folder / "clean", DATA / "wells" / "picks.csv", crust)
    yield Row(
        "Wells, from a cold cache",
        f"{described(error_km)}; {usage.seconds:.1f} s",
        "49 located; median ≤ 1.5 km; < 60 s",
        error_km.count() == 49 and error_km.median() <= 1.5 and usage.seconds < 60,
    )
    _, error_km = errors_km(folder / "raw", DATA / "wells" / "picks_raw.csv", crust)
    yield Row(
        "Wells, as the agencies reported it",
        described(error_km),
        "median ≤ 2 km; none beyond 15 km",
        error_km.count() == 49 and error_km.median() <= 2 and error_km.max() <= 15,
    )
    _, error_km = errors_km(folder / "sparse", DATA / "wells-sparse" / "picks.csv", "ak135")
    yield Row(
        "Wells from five regional stations, in ak135",
        described(error_km),
        "196 located; median ≤ 11 km",
        error_km.count() == 196 and error_km.median() <= 11,
    )


def errors_km(out: Path, picks: Path, model: Path | str) -> tuple[Usage, pd.Series]:
    inputs = ("--stations", picks.with_name("stations.csv"), "--model", model)
    reference = ("--reference", picks.with_name("events.csv"))
    usage = gridloc("locate", picks, *inputs, *reference, "-o", out)
    return usage, pd.read_csv(out / "origins.csv")["reference_distance_km"]


def described(error_km: pd.Series) -> str:
    return (
        f"{error_km.count()} located; epicentre error median {error_km.median():.2f} km, "
        f"worst {error_km.max():.1f} km"
    )


def batch(folder: Path) -> Iterator[Row]:
    count, random = size(10_000, 500), np.random.default_rng(0)
    tables = build_tables(network(8, km=(40, 140)), phases="P,S", path=folder / "batch.h5")
    events = make_events(scatter(random, (40, 20), (0, 90), count), random.uniform(2, 35, count))
    make_picks(tables, events, noise_s=(0.1, 0.2)).to_csv(folder / "batch.csv", index=False)
    options = (
        "--tables",
        tables.path,
        "--backend",
        "cpu",
        "--realisations",
        0,
        "-o",
        folder / "batch",
    )
    usage = gridloc("locate", folder / "batch.csv", *options, one_core=True)
    located = (pd.read_csv(folder / "batch" / "origins.csv")["status"] == "located").sum()
    each_ms = 1000 * usage.seconds / count
    yield Row(
        f"{count:,} synthetic events of 16 picks in ak135, no Monte Carlo, whole command, one core",
        f"{located:,} located; {each_ms:.2f} ms an event; {usage.peak_mb:.0f} MB",
        "≤ 1 ms; ≤ 1 GB",
        located == count and each_ms <= 1 and usage.peak_mb <= 1000,
    )
