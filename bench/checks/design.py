"""`gridloc design` against synthetic events, timed by TauP and located one by one."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from obspy.geodetics import locations2degrees
from obspy.taup import TauPyModel

import gridloc
from bench import harness
from bench.harness import Row, size
from tests.support.networks import network

#: Stations, their greatest distance from the middle in km, and the events' depth.
NETWORKS = [(5, 400, 10), (8, 100, 30), (30, 1000, 10)]
PICK_ERROR_S = {"P": 0.1, "S": 0.2}


def run(folder: Path) -> Iterator[Row]:
    for count, km, depth_km in NETWORKS[: size(3, 1)]:
        stations, half = network(count, (0, 0), (0, km)), km / 140
        stations.assign(elevation_m=0).to_csv(file := folder / "stations.csv", index=False)
        given = ["--stations", file, f"--region={-half},{half},{-half},{half}", "--depth", depth_km]
        given += ["--earth", "sphere", "--points", size(10_000, 100), "-o", folder, "--overwrite"]
        name = f"{count} stations within {km:,} km"
        for model_error in (1, 0):
            usage = harness.gridloc("design", *given, "--model-error", model_error, one_core=True)
            points = pd.read_csv(folder / "capability.csv").sample(size(30, 3), random_state=0)
            picks = taup_picks(stations, points, 40)
            origins = gridloc.locate(
                picks, stations=file, earth="sphere", model_error=model_error
            ).origins
            located = origins["area_km2"].groupby(origins.index // 40).median().to_numpy()
            ratio = points["area_km2"] / located
            yield Row(
                f"{name}, model error {model_error}: area over that of events with pick errors",
                f"median {ratio.median():.2f}; 90% of points within "
                f"{(ratio - 1).abs().quantile(0.9):.0%}",
                "median within 15%",
                bool(abs(ratio.median() - 1) <= 0.15),
            )
            measured = f"{usage.seconds:.0f} s ({usage.cpu_seconds:.0f} s of CPU)"
            yield Row(f"{name}: 10,000 points, one core", measured, "≤ 60 s", usage.seconds <= 60)


def taup_picks(stations: pd.DataFrame, points: pd.DataFrame, draws: int) -> pd.DataFrame:
    model, rows, random = TauPyModel("ak135"), [], np.random.default_rng(0)
    for number, point in enumerate(points.itertuples()):
        for at in stations.itertuples():
            degrees = locations2degrees(point.latitude, point.longitude, at.latitude, at.longitude)
            for phase, error_s in PICK_ERROR_S.items():
                first = model.get_travel_times(point.depth_km, degrees, [phase, phase.lower()])[0]
                times_s = random.normal(first.time, error_s, draws)
                rows += [(f"{number}-{n}", at.station, phase, s) for n, s in enumerate(times_s)]
    picks = pd.DataFrame(rows, columns=["event_id", "station", "phase", "time"])
    return picks.assign(time=pd.to_datetime(picks["time"], unit="s", utc=True))
