"""Locating in CRUST1.0 with no limits given, from a cold cache."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from bench import harness
from bench.checks.distant import median_error_km
from bench.checks.pinned import apart_km, read_events
from bench.harness import DATA, Row, size

SPARSE = DATA / "wells-sparse"


def run(folder: Path) -> Iterator[Row]:
    yield from sectors(folder)
    yield from whole_discs(folder)


def sectors(folder: Path) -> Iterator[Row]:
    usage, _ = located(folder, SPARSE / "picks.csv", "sectors")
    cache_gb = sum(file.stat().st_size for file in (folder / "cache").rglob("*.h5")) / 1e9
    error_km = median_error_km(folder / "sectors", SPARSE)
    measured = f"{usage.seconds:.0f} s ({usage.cpu_seconds:.0f} s of CPU)"
    yield Row("`wells-sparse`, two cores", measured, "≤ 240 s", usage.seconds <= 240)
    yield Row("Memory", f"{usage.peak_mb:,.0f} MB", "≤ 2,000", usage.peak_mb <= 2000)
    yield Row("Cache", f"{cache_gb:.2f} GB", "≤ 3", cache_gb <= 3)
    yield Row("Median epicentre error", f"{error_km:.2f} km", "≤ 7.5", bool(error_km <= 7.5))


def whole_discs(folder: Path) -> Iterator[Row]:
    """These take 5 GB."""
    picks = pd.read_csv(SPARSE / "picks.csv")
    sample = picks["event_id"].drop_duplicates().sample(size(7, 1), random_state=0)
    picks[picks["event_id"].isin(sample)].to_csv(file := folder / "sample.csv", index=False)
    _, narrow = located(folder, file, "narrow")
    _, whole = located(folder, file, "whole", "--region=-90,90,-180,180")
    km = apart_km(narrow, whole).max()
    yield Row(
        f"{len(whole)} origins against whole discs", f"within {km:.3f} km", "0.5", bool(km <= 0.5)
    )


def located(folder: Path, picks: Path, name: str, *more: str) -> tuple[harness.Usage, pd.DataFrame]:
    given = "--stations", SPARSE / "stations.csv", "--model", DATA / "models" / "crust1"
    usage = harness.gridloc("locate", picks, *given, *more, "--threads", 2, "-o", folder / name)
    return usage, read_events(folder / name / "origins.csv")
