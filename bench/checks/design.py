"""`gridloc design` against synthetic events, timed by TauP and located one by one."""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from obspy.geodetics import locations2degrees
from obspy.taup import TauPyModel

import gridloc
from bench import harness
from bench.harness import Row, size
from gridloc._core.phases import phase_codes
from gridloc._core.settings import Settings
from gridloc._design.picks import Experiment
from gridloc._tables.tables import predictor_of
from tests.support.networks import network
from tests.support.real_cases import read_case

#: Stations, their greatest distance from the middle in km, and the events' depth.
NETWORKS = [(5, 400, 10), (8, 100, 30), (30, 1000, 10)]
DRAWS = 40


def run(folder: Path) -> Iterator[Row]:
    yield from synthetic(folder)
    yield from wells(folder)


def synthetic(folder: Path) -> Iterator[Row]:
    for count, km, depth_km in NETWORKS[: size(3, 1)]:
        stations, half = network(count, (0, 0), (0, km)).assign(elevation_m=0), km / 140
        stations.to_csv(file := folder / "stations.csv", index=False)
        given = ["--stations", file, f"--region={-half},{half},{-half},{half}", "--depth", depth_km]
        given += ["--earth", "sphere", "--points", size(10_000, 100), "-o", folder, "--overwrite"]
        name, points = f"{count} stations within {km:,} km", {}
        for assumed in (0, 1):
            usage = harness.gridloc("design", *given, "--model-error", assumed, one_core=True)
            capability = pd.read_csv(folder / "capability.csv")
            points[assumed] = capability.sample(size(30, 3), random_state=0)
        measured = f"{usage.seconds:.0f} s ({usage.cpu_seconds:.0f} s of CPU)"
        yield Row(f"{name}: 10,000 points, one core", measured, "≤ 60 s", usage.seconds <= 60)

        exact = taup_picks(stations, points[0])
        for assumed, actual in ((0, 0), (1, 1), (1, 0)):
            picks = with_errors(exact, stations, points[0], actual)
            options = {"stations": stations, "earth": "sphere", "model_error": assumed}
            area_km2 = gridloc.locate(picks, **options).origins["area_km2"].to_numpy()
            ratio = points[assumed]["area_km2"] / np.nanmedian(area_km2.reshape(-1, DRAWS), 1)
            yield Row(
                f"{name}: design's area over locate's, with model error {assumed} assumed and "
                f"{actual} in the picks",
                f"median {ratio.median():.2f}; 90% within {(ratio - 1).abs().quantile(0.9):.0%}",
                *(("within 15%", bool(abs(ratio.median() - 1) <= 0.15)) * (assumed == actual)),
            )


def wells(folder: Path) -> Iterator[Row]:
    """Each real event, against the design of its own stations at its true place."""
    case, ratios = read_case("wells-sparse"), []
    origins = gridloc.locate(case.picks, stations=case.stations).origins.set_index("event_id")
    for event in case.events.head(size(196, 5)).itertuples():
        own = case.picks[case.picks["event_id"] == event.event_id]
        stations = case.stations[case.stations["station"].isin(own["station"])]
        box = np.repeat([event.latitude, event.longitude], 2) + np.tile([-0.01, 0.01], 2)
        options = {"depth_km": event.depth_km, "phases": "P", "points": 1, "events": DRAWS}
        planned = gridloc.design(stations, box, **options)["capability"]["area_km2"].item()
        ratios.append(planned / origins["area_km2"][event.event_id])
    low, median, high = np.nanquantile(ratios, [0.25, 0.5, 0.75])
    measured = f"median {median:.2f}; quartiles {low:.2f} and {high:.2f}"
    yield Row("`wells-sparse`: design's area for P alone, over locate's", measured)


def taup_picks(stations: pd.DataFrame, points: pd.DataFrame) -> pd.DataFrame:
    """Event by event, station by station, P and then S."""
    model, rows = TauPyModel("ak135"), []
    for number, point in enumerate(points.itertuples()):
        own = []
        for at, phase in product(stations.itertuples(), "PS"):
            degrees = locations2degrees(point.latitude, point.longitude, at.latitude, at.longitude)
            first = model.get_travel_times(point.depth_km, degrees, [phase, phase.lower()])[0]
            own.append((at.station, phase, first.time))
        rows += [(f"{number}-{draw}", *pick) for draw, pick in product(range(DRAWS), own)]
    return pd.DataFrame(rows, columns=["event_id", "station", "phase", "time"])


def with_errors(
    picks: pd.DataFrame, stations: pd.DataFrame, points: pd.DataFrame, model_error: float
) -> pd.DataFrame:
    """The model's errors are drawn by design's own code, which a test compares with locate's."""
    random, places = np.random.default_rng(0), points.loc[points.index.repeat(DRAWS)]
    tables = predictor_of(gridloc.build_tables(stations, phases="P,S", earth="sphere"))
    wrong_s, right_s = (
        Experiment(
            phase_codes(pd.Series(["P", "S"]))[0], places["depth_km"].max(), np.inf, settings
        ).picks(tables, np.arange(len(stations)), places, random)["time_s"]
        for settings in (Settings(pick_error_s=1e-9, model_error=f) for f in (model_error, 0))
    )
    time_s = random.normal(
        picks["time"] + wrong_s - right_s, np.where(picks["phase"] == "P", 0.1, 0.2)
    )
    return picks.assign(time=pd.to_datetime(time_s, unit="s", utc=True))
