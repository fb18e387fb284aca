"""Calibration against known origins and known delays, and on a large bulletin."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from bench.harness import DATA, Row, gridloc, size
from gridloc import build_tables, calibrate, locate, open_results, read_stations
from gridloc._synthetic import make_events, make_picks, scatter
from tests.calibrate import clusters
from tests.support.networks import network, uniform_model

WELLS, SPARSE = DATA / "wells", DATA / "wells-sparse"


def run(folder: Path) -> Iterator[Row]:
    for part in (wells, far_from_wells, wells_alone, known_delays, large):
        yield from part(folder)


def _located(out: Path, picks: Path, truth: pd.DataFrame, *options: object) -> pd.DataFrame:
    truth.to_csv(known := out.with_suffix(".csv"), index=False)
    inputs = ("--stations", SPARSE / "stations.csv", "--reference", known)
    gridloc("locate", picks, *inputs, *options, "-o", out)
    result = open_results(out)
    inside = clusters.covered(
        result, truth.set_index("event_id").loc[result.origins["event_id"]].reset_index()
    )
    return result.origins.assign(inside=inside)


def _trials(folder: Path, name: str, *calibrating: object) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The sparse trials of the last 24 events, without and with what the first 25 teach."""
    events, picks = (pd.read_csv(WELLS / f"{n}.csv", dtype=str) for n in ("events", "picks"))
    events[:25].to_csv(folder / "first-events.csv", index=False)
    picks[picks["event_id"].isin(events["event_id"][:25])].to_csv(folder / "first.csv", index=False)
    trials, truth = pd.read_csv(SPARSE / "picks.csv", dtype=str), pd.read_csv(SPARSE / "events.csv")
    later = trials["event_id"].str[:-2].isin(events["event_id"][25:])
    trials[later].to_csv(folder / "trials.csv", index=False)
    file, stations = folder / f"{name}.h5", WELLS / "stations.csv"
    gridloc("calibrate", folder / "first.csv", "--stations", stations, *calibrating, "-o", file)
    return (
        _located(folder / f"{name}-before", folder / "trials.csv", truth),
        _located(folder / f"{name}-after", folder / "trials.csv", truth, "--corrections", file),
    )


def _compared(before: pd.DataFrame, after: pd.DataFrame) -> str:
    both = before, after
    error, area = (
        [o[name].median() for o in both] for name in ("reference_distance_km", "area_km2")
    )
    return (
        f"median error {error[1]:.1f} km, from {error[0]:.1f}; "
        f"{after['inside'].mean():.1%} inside, from {before['inside'].mean():.1%}; "
        f"median area {area[1]:,.0f} km², {area[1] / area[0]:.0%} of the uncalibrated"
    )


def wells(folder: Path) -> Iterator[Row]:
    before, after = _trials(folder, "wells", "--reference", folder / "first-events.csv")
    yield Row(
        f"Wells: calibrated on 25 reference events, {len(after)} sparse trials of the other 24",
        _compared(before, after),
        "≤ 5.5 km; 85–97% inside; ≤ 40%",
        after["reference_distance_km"].median() <= 5.5
        and 0.85 <= after["inside"].mean() <= 0.97
        and after["area_km2"].median() <= 0.4 * before["area_km2"].median(),
    )


def far_from_wells(folder: Path) -> Iterator[Row]:
    random = np.random.default_rng(0)
    truth = make_events(scatter(random, (41.15, -114.9), (1490, 1510), size(200, 20)), 10.0)
    tables = build_tables(read_stations(SPARSE / "stations.csv"), "ak135", ["P"])
    picks = make_picks(tables, truth, ["P"], noise_s=1.0)
    picks.groupby("event_id").sample(8, random_state=0).to_csv(folder / "far.csv", index=False)
    before, after = (
        _located(folder / name, folder / "far.csv", truth, "--fix-depth", 10, *options)
        for name, options in (
            ("far-before", ()),
            ("far-after", ("--corrections", folder / "wells.h5")),
        )
    )
    ratio = after["area_km2"] / before["area_km2"]
    yield Row(
        f"The same corrections, on {len(truth)} synthetic events 1,500 km away",
        f"areas are {ratio.median():.3f} of the uncalibrated, "
        f"from {ratio.min():.3f} to {ratio.max():.3f}",
        "no smaller",
        ratio.median() >= 1,
    )


def wells_alone(folder: Path) -> Iterator[Row]:
    before, after = _trials(folder, "alone")
    yield Row(
        "Wells: the same trials, calibrated on the 25 events' picks alone",
        _compared(before, after),
        "at least 85% inside",
        after["inside"].mean() >= 0.85,
    )


def known_delays(folder: Path) -> Iterator[Row]:
    stations = clusters.ring()
    limits = {"earth": "sphere", "max_distance": 400, "max_depth_km": 60}
    tables = build_tables(stations, uniform_model(folder), "P,S", **limits)
    for what, km, is_known in (
        ("8 km wide, with reference hypocentres but no times", 4, True),
        ("60 km wide, from its picks alone", 30, False),
    ):
        worst_s = 0.0
        for seed in range(size(5, 1)):
            events = clusters.cluster(40, km, seed=seed)
            delays = clusters.station_delays(stations, seed=seed)
            picks = clusters.picks_of(stations, events, delays, 0.05, seed)
            found = calibrate(
                picks, tables, reference=events.assign(time=pd.NaT) if is_known else None
            )
            worst_s = max(worst_s, clusters.delay_errors(found, delays).max())
        yield Row(
            f"Known delays in a synthetic cluster {what}",
            f"the worst is {worst_s:.3f} s off",
            "0.05 s",
            worst_s <= 0.05,
        )

    inside = []
    for seed in range(size(20, 1)):
        events, delays = (
            clusters.cluster(20, seed=seed),
            clusters.station_delays(stations, 0.5, seed),
        )
        picks = clusters.picks_of(stations, events, delays, 0.05, seed)
        inside += [
            *clusters.covered(locate(picks, tables, corrections=calibrate(picks, tables)), events)
        ]
    yield Row(
        "Synthetic clusters calibrated on their own picks, whose true places are not learnt",
        f"{np.mean(inside):.0%} inside the 90% regions",
        "at least 85%",
        np.mean(inside) >= 0.85,
    )


def large(folder: Path) -> Iterator[Row]:
    random, count = np.random.default_rng(0), size(10_000, 200)
    file = folder / "large-tables.h5"
    tables = build_tables(network(20, km=(5, 150)), "ak135", "P,S", path=file, max_depth_km=60)
    events = make_events(scatter(random, (40, 20), (0, 100), count), random.uniform(2, 25, count))
    picks = (
        make_picks(tables, events, noise_s=(0.05, 0.1))
        .sample(frac=0.4, random_state=0)
        .sort_index()
    )
    delays = clusters.station_delays(tables.stations)
    picks = clusters.delayed(picks, delays[pd.MultiIndex.from_frame(picks[["station", "phase"]])])
    picks.to_csv(folder / "large.csv", index=False)
    inputs = (folder / "large.csv", "--tables", file)
    usage = gridloc("calibrate", *inputs, "-o", folder / "large.h5", one_core=True)
    yield Row(
        f"Calibrating on {count:,} synthetic events with {len(picks):,} picks, no reference",
        f"{usage.cpu_seconds:.0f} s of CPU, {usage.peak_mb:,.0f} MB",
    )
    plain, corrected = (
        gridloc("locate", *inputs, *options, "-o", folder / name, one_core=True).cpu_seconds
        for name, options in (("plain", ()), ("corrected", ("--corrections", folder / "large.h5")))
    )
    yield Row("Locating them", f"{corrected:.1f} s of CPU with corrections, {plain:.1f} s without")
