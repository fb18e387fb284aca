"""Core phases and reflections: their tables against TauP, and their use in real bulletins."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import gridloc
from bench.checks import pinned
from bench.harness import DATA, Row, size
from gridloc._core.phases import standard_name
from tests.support import taup


def run(folder: Path) -> Iterator[Row]:
    yield from times(folder)
    yield from bulletins(folder)


def times(folder: Path) -> Iterator[Row]:
    random, count, names = np.random.default_rng(1), size(600, 20), list(taup.NAMES)
    places = random.uniform(0, 180, count), random.uniform(0, 700, count)
    crustal = random.uniform(0, 6, count // 3), random.uniform(0, 35, count // 3)
    rows = pd.concat([taup.arrivals(names[:-2], *places), taup.arrivals(names[-2:], *crustal)])
    tables = gridloc.build_tables(taup.STATION, "ak135", names, earth="sphere")
    rows["time_s"] = gridloc.traveltime(tables, rows)["time_s"].to_numpy()
    for name, own in rows.groupby("phase", sort=False):
        error_s = (own["time_s"] - own["taup_s"]).abs().quantile(0.95)
        ours, theirs = own["time_s"].notna(), own["taup_s"].notna()
        found, false = ours[theirs].mean(), ours[~theirs].sum() / max((~theirs).sum(), 1)
        yield Row(
            f"{name} against TauP",
            f"95% within {error_s:.3f} s; a time at {found:.1%} of its {theirs.sum()} points, "
            f"and {false:.1%} of the rest",
            "0.15 s; ≥ 95%, ≤ 5%",
            bool(error_s <= 0.15 and found >= 0.95 and false <= 0.05),
        )


def bulletins(folder: Path) -> Iterator[Row]:
    for name in ("isc-deep", "neic-deep", "bolivia")[: size(3, 1)]:
        results = pinned.locate(name, folder / name)
        arrivals = pd.read_csv(results / "arrivals.csv", dtype={"phase": str}).fillna({"phase": ""})
        labelled = arrivals[arrivals["phase"].str.startswith("PKP")]
        tabled = arrivals[arrivals["phase"].map(standard_name).isin(["PKPdf", "PKPbc", "PKPab"])]
        used, of_all = (
            picks.sort_values("time").drop_duplicates(["event_id", "station"])["used"]
            for picks in (tabled, labelled)
        )
        yield Row(
            f"`{name}`: each station's first PKP is used",
            f"{used.mean():.1%} of {len(used):,}; {of_all.mean():.1%} with precursors and PKPPKP",
            "≥ 80%",
            bool(used.mean() >= 0.8),
        )
        was, now = (
            median_error_km(each, DATA / "truth" / name)
            for each in (pinned.recorded(name), results)
        )
        measured = f"{was:.1f} km released, {now:.1f} km now"
        yield Row(f"`{name}`: median from the catalogue", measured, "no growth", bool(now <= was))


def median_error_km(results: Path, case: Path) -> float:
    """Of the epicentres."""
    origins, known = (pinned.read_events(f) for f in (results / "origins.csv", case / "events.csv"))
    ours, theirs = origins.assign(depth_km=0).align(known.assign(depth_km=0), "inner", 0)
    return pinned.apart_km(ours, theirs).median()
