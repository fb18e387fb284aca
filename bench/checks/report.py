"""The report at 10,000 events, and its network checks on real bulletins."""

import shutil
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import gridloc as api
from bench.harness import DATA, Row, gridloc, size
from gridloc._synthetic import make_events, make_picks, scatter
from tests.support.browser import open_report, settle, start_browser
from tests.support.networks import network

#: Picks, stations and model; then the clock errors to plant, in seconds, and at how many stations.
_SETS = {
    "apollo-bay": ("picks.xml", "stations", "model.csv", (0.5, 2, 30), 1),
    "calaveras": ("picks.pha", "station.dat", "model.csv", (0.5, 2, 30), 6),
    "wells": ("picks_raw.csv", "stations.csv", None, (2, 30), 6),
    "iran": ("bulletin.nordic", "../stations/isc_stalist", None, (5, 30), 2),
    "tunisia": ("bulletin.ims", "../stations/isc_stalist", None, (5, 30), 2),
}
_ACTIONS = {
    "sorting": "document.querySelector('.overview th button').click()",
    "filtering": "const f = document.querySelector('input'); f.value = 'depth>5'; f.oninput()",
    "zooming": "document.querySelector('.tools button').click()",
    "showing an event": "location.hash = 'events/synthetic-77'",
    "showing a station": "location.hash = 'stations/S3'",
    "showing the checks": "location.hash = 'checks'",
}


def run(folder: Path) -> Iterator[Row]:
    yield from large(folder)
    yield from real(folder)


def large(folder: Path) -> Iterator[Row]:
    count, random = size(10_000, 100), np.random.default_rng(0)
    tables = api.build_tables(network(12), "ak135", "P,S", max_distance=200, max_depth_km=40)
    events = make_events(scatter(random, (40, 20), (0, 50), count), random.uniform(2, 25, count))
    api.locate(make_picks(tables, events, noise_s=(0.05, 0.1)), tables).write(folder / "large")
    usage, page = gridloc("report", folder / "large"), folder / "large" / "report.html"
    yield Row(
        f"Report of {count:,} synthetic events, with 24 picks and regions each",
        f"{usage.cpu_seconds:.1f} s of CPU, {usage.peak_mb:.0f} MB; "
        f"the file is {page.stat().st_size / 1e6:.1f} MB",
    )
    yield from in_browser(page)


def in_browser(page: Path) -> Iterator[Row]:
    programs = shutil.which("chromium"), shutil.which("chromedriver")
    if not all(programs):
        yield Row("That report in Chromium", "not run: chromium and chromedriver are not on PATH")
        return
    with start_browser(*programs) as browser:

        def busy_s() -> float:
            """The CPU time of the page's process."""
            browser.execute_cdp_cmd("Performance.enable", {})
            metrics = browser.execute_cdp_cmd("Performance.getMetrics", {})["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "ProcessTime")

        open_report(browser, page)
        yield Row("That report: opening it in Chromium", f"{busy_s():.1f} s of CPU")
        for name, script in _ACTIONS.items():
            before_s = busy_s()
            browser.execute_script(script)
            settle(browser)
            cost_s = busy_s() - before_s
            yield Row(f"That report: {name}", f"{cost_s:.2f} s of CPU", "< 1 s", cost_s < 1)
        browser.execute_cdp_cmd("HeapProfiler.collectGarbage", {})
        heap = browser.execute_cdp_cmd("Runtime.getHeapUsage", {})
        held_mb = (heap["usedSize"] + heap["backingStorageSize"]) / 1e6
        yield Row("That report: the script's memory", f"{held_mb:.0f} MB")


def real(folder: Path) -> Iterator[Row]:
    for name in _SETS:
        if not (DATA / name).is_dir():
            yield Row(name, "not run: the bulletin is not in ../shared/data")
            continue
        with warnings.catch_warnings(action="ignore", category=api.GridlocWarning):
            rows = list(_bulletin(name, folder))
        yield from rows


def _bulletin(name: str, folder: Path) -> Iterator[Row]:
    file, stations, model, errors_s, at_once = _SETS[name]
    picks, random = api.read_picks(DATA / name / file), np.random.default_rng(1)
    options = {
        "stations": DATA / name / stations,
        "model": DATA / name / model if model else "ak135",
    }

    def checked(picks: pd.DataFrame) -> tuple:
        result = api.locate(picks, realisations=0, **options)
        return result.arrivals, api.report(result, folder / f"{name}.html")

    arrivals, report = checked(picks)
    used = arrivals[arrivals["used"] & arrivals["phase_used"].str.startswith("P")]
    counts = used.groupby("station")["event_id"].nunique()
    known = {code.split(".")[-1] for code in report.clock_jumps["station"]}
    yield Row(f"{name}: Vp/Vs", f"{report.vp_vs:.3f} ± {report.vp_vs_error:.3f}")
    yield Row(
        f"{name}: stations with clock jumps, of those with ten events",
        f"{len(known)} of {(counts >= 10).sum()} {sorted(known) or ''}",
    )
    for error_s in errors_s[: size(3, 1)]:
        found, planted, others = 0, 0, 0
        for _ in range(size(3, 1)):
            codes = set(random.choice(counts.index[counts >= 24], at_once, replace=False))
            jumps = checked(_with_wrong_clocks(picks, used, codes, error_s, random))[1].clock_jumps
            named = {code.split(".")[-1] for code in jumps["station"]}
            found, planted = found + len(named & codes), planted + at_once
            others += len(named - codes - known)
        yield Row(
            f"{name}: clocks made {error_s:g} s wrong for a third of their events",
            f"{found} of {planted} found; {others} other stations named",
        )


def _with_wrong_clocks(
    picks: pd.DataFrame, used: pd.DataFrame, codes: set, error_s: float, random: np.random.Generator
) -> pd.DataFrame:
    picks = picks.copy()
    for code in sorted(codes):
        times, first = used["time"][used["station"] == code], random.uniform(0, 2 / 3)
        spell = picks["time"].between(*times.quantile([first, first + 1 / 3]))
        shift = pd.Timedelta(seconds=error_s * random.choice([-1, 1]))
        picks.loc[spell & (picks["station"] == code), "time"] += shift
    return picks
