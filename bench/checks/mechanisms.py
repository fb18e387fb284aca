"""`gridloc mechanism --waveforms`: two real earthquakes, and synthetic ones in wrong models."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import obspy
import pandas as pd

import gridloc
from bench import harness
from bench.harness import Row, size
from bench.waveforms import WAVEFORMS, arguments, events_of, started_at, stream_of
from tests.support.mechanisms import rotation_deg
from tests.support.regional import CRUST, EVENT, network, seismograms

PLANES = ["strike", "dip", "rake"]
FIVE = network([90, 140, 190, 240, 300], [20, 250, 110, 320, 175])
#: Factors on each layer's speeds, and then on the depths.
WRONG = {
    "5% fast": ([1.05] * 4, 1),
    "5% slow": ([0.95] * 4, 1),
    "5% slow above 18 km and fast below, with layers 5% thick": ([0.95, 0.95, 1.05, 1.05], 1.05),
}


def run(folder: Path) -> Iterator[Row]:
    for part in (real, subsets, wrong_models, calibration):
        yield from part(folder)


def errors(found: pd.Series, planes, mw: float, depth_km: float) -> np.ndarray:
    turn_deg = rotation_deg(found[PLANES].to_numpy(float), planes)
    return np.array([turn_deg, found["mw"] - mw, found["depth_km"] - depth_km])


def from_published(found: pd.Series, name: str) -> np.ndarray:
    known = events_of(name).iloc[0]
    return errors(found, known[PLANES].to_numpy(float), *known[["magnitude", "centroid_depth_km"]])


def real(folder: Path) -> Iterator[Row]:
    for name in ("mt-carmel", "byron"):
        given = "mechanism", *arguments(name, 25, folder), "-o", folder / name, "--overwrite"
        first, cached = (harness.gridloc(*given, one_core=True) for _ in range(2))
        error = from_published(pd.read_csv(folder / name / "mechanisms.csv").iloc[0], name)
        yield Row(
            f"{name}, started from 25 km, less its published solution",
            "{:.1f}°, {:+.2f} in Mw, {:+.1f} km".format(*error),
            "25°, 0.15, 4 km",
            bool((np.abs(error) <= (25, 0.15, 4)).all()),
        )
        yield Row(
            f"{name} on one core, with Green's functions cached",
            f"{cached.seconds:.0f} s ({cached.cpu_seconds:.0f} s of CPU); "
            f"{first.cpu_seconds:.0f} s of CPU the first time",
            "30 s",
            cached.seconds <= 30,
        )


def subsets(folder: Path) -> Iterator[Row]:
    for name in ("mt-carmel", "byron"):
        source, event, random = WAVEFORMS / name, events_of(name), np.random.default_rng(1)
        stream, found = stream_of(name, event["event_id"][0]), []
        options = {"stations": source / "stations.csv", "model": source / "model.csv"}
        xml = source / "stations.xml"
        options |= {"responses": obspy.read_inventory(xml)} if xml.exists() else {"units": "m/s"}
        for _ in range(size(10, 1)):
            kept = random.choice(sorted({trace.stats.station for trace in stream}), 6, False)
            own = obspy.Stream([trace for trace in stream if trace.stats.station in kept])
            solved = gridloc.mechanism(started_at(event, 25), own, **options)["mechanisms"]
            found.append(np.abs(from_published(solved.iloc[0], name)))
        yield Row(
            f"{name} from six of its stations, {len(found)} draws",
            "median {:.0f}°, {:.2f}, {:.1f} km; ".format(*np.median(found, axis=0))
            + "worst {:.0f}°, {:.2f}, {:.1f} km".format(*np.max(found, axis=0)),
        )


def wrong_model(name: str, folder: Path) -> Path:
    speeds, depths = WRONG[name]
    model = CRUST.assign(vp=CRUST["vp"] * speeds, vs=CRUST["vs"] * speeds)
    model.assign(depth_km=model["depth_km"] * depths).to_csv(folder / "wrong.csv", index=False)
    return folder / "wrong.csv"


def wrong_models(folder: Path) -> Iterator[Row]:
    """Faults turned at random, at 5 to 30 km."""
    random, sources = np.random.default_rng(2), []
    for _ in range(size(8, 1)):
        strike, cosine, rake, depth_km = random.uniform((0, 0, -180, 5), (360, 1, 180, 30))
        planes, depth_km = (strike, np.degrees(np.arccos(cosine)), rake), round(depth_km, 1)
        sources.append((planes, depth_km, seismograms(CRUST, FIVE, planes, depth_km, 4.5)))
    for name in WRONG:
        options, found = {"stations": FIVE, "model": wrong_model(name, folder), "units": "m/s"}, []
        for planes, depth_km, stream in sources:
            solved = gridloc.mechanism(EVENT, stream, **options)["mechanisms"].iloc[0]
            found.append(np.abs(errors(solved, planes, 4.5, depth_km)))
        worst = np.max(found, axis=0)
        yield Row(
            f"{len(found)} synthetic sources at five stations, in a model {name}",
            "worst {:.0f}°, {:.2f} in Mw, {:.1f} km".format(*worst),
            "15°, 3 km",
            worst[0] <= 15 and worst[2] <= 3,
        )


def speed_error(model: pd.DataFrame) -> float:
    """The root mean square of the relative errors of Vp and Vs, down to 45 km."""
    depths_km = np.arange(0.05, 45, 0.1)
    ours, true = (
        each[["vp", "vs"]].to_numpy()[np.searchsorted(each["depth_km"], depths_km) - 1]
        for each in (model, CRUST)
    )
    return np.sqrt(np.mean((ours / true - 1) ** 2))


def calibration(folder: Path) -> Iterator[Row]:
    planes, stations = (40, 55, 70), FIVE[: size(5, 1)]
    stream = seismograms(CRUST, stations, planes, 11.0, 4.5)
    known = EVENT.assign(**dict(zip(PLANES, planes, strict=True)), depth_km=11.0, magnitude=4.5)
    for name in WRONG:
        model = wrong_model(name, folder)
        options = {"stations": stations, "model": model, "units": "m/s", "calibrate_paths": True}
        found = gridloc.mechanism(known, stream, depths_km=[9, 11, 13], **options)["model"]
        before = speed_error(pd.read_csv(model))
        after = [speed_error(own) for _, own in found.groupby("station")]
        yield Row(
            f"Error of the speeds after calibrating five synthetic paths, from a model {name}",
            f"{np.mean(after):.1%}, from {before:.1%}; the worst path {max(after):.1%}",
            "halved",
            np.mean(after) <= before / 2,
        )
