"""The 3-D solver's reflections, its speed beside the release's, and the solve on a GPU."""

import sys
import time
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import gridloc
from bench import released
from bench.checks.engine import NO_GPU, has_gpu
from bench.checks.polar import CRUST1
from bench.harness import Row, measure, size
from gridloc._tables.polar.program import Program
from gridloc._tables.tables import predictor_of
from tests.support import reflections
from tests.support.cuda.device import EmulatedCupy
from tests.support.rays import EQUATOR
from tests.tables.polar.truth import AK135, VP_OVER_VS, Plane, scatter

DISC = ("--model", CRUST1, "--phases", "P", "--max-distance", "20deg", "--max-depth", 300)


def run(folder: Path) -> Iterator[Row]:
    for part in (closed_forms, caustics, one_core, emulated, host_share, gpu):
        yield from part(folder)


def closed_forms(folder: Path) -> Iterator[Row]:
    errors = {}
    for dip_deg in (5, 10, 15):
        moho, points = Plane(30, dip_deg, 70), scatter(20_000, (0, 200), (0, 60))
        points = points[moho.height_of(points) > 0]
        tables = reflections.build(folder, 0, moho, "PmP,SmS", max_distance=200, max_depth_km=60)
        # Where the Moho rises out of the ground, the model has no plane to reflect from.
        points = points[_bounce_km(moho, points) > 0]
        for phase, slower in (("PmP", 1), ("SmS", VP_OVER_VS)):
            time_s = reflections.times_s(tables, phase, points)
            name = f"{phase} from a Moho dipping {dip_deg}°, to 200 km"
            errors[name] = time_s - slower * reflections.pmp_s(moho, points)
    points = scatter(20_000, (150, 300), (4, 30))
    tables = reflections.build(folder, 4, Plane(30), "pwP", max_distance=300, max_depth_km=40)
    time_s = reflections.times_s(tables, "pwP", points)
    errors["pwP under 4 km of water, at 150-300 km"] = time_s - reflections.pwp_s(4, 30, points)
    for name, error in errors.items():
        worst_s = np.nan_to_num(np.abs(error), nan=np.inf).max()
        measured = f"all {len(error):,} within {worst_s:.3f} s"
        yield Row(f"3-D {name}", measured, "0.03 s", worst_s <= 0.03)


def _bounce_km(moho: Plane, points: np.ndarray) -> np.ndarray:
    image, height_km = reflections.image(moho), moho.height_of(points)
    part = height_km / (height_km - moho.height_of(image))
    return points[:, 2] + part * (image[2] - points[:, 2])


def caustics(folder: Path) -> Iterator[Row]:
    """Of the points that have a 1-D time. One with no 3-D time counts as a miss."""
    column = np.column_stack([AK135.depth_km, AK135.vp_km_s, AK135.vs_km_s])[AK135.depth_km < 1300]
    nodes = [(lon, lat, *knot) for lon in (-30, 0, 30) for lat in (-30, 0, 30) for knot in column]
    np.savetxt(folder / "ak135.txt", nodes, "%.4f")
    layered, volume = (
        gridloc.build_tables(EQUATOR, model, "pP,sS", earth="sphere", region=(-0.1, 0.1, 1, 25))
        for model in ("ak135", folder / "ak135.txt")
    )
    for depth_km in (300, 700):
        places = np.random.default_rng(5).uniform((1, 0), (25, depth_km), (200_000, 2))
        rows = pd.DataFrame(places, columns=["longitude", "depth_km"])
        for phase in ("pP", "sS"):
            rows = rows.assign(station="O", phase=phase, latitude=0.0)
            one, three = (gridloc.traveltime(t, rows)["time_s"] for t in (layered, volume))
            share = ((three - one)[one.notna()].abs() <= 0.3).mean()
            yield Row(
                f"{phase} in ak135 as a 3-D model, to 25° and {depth_km} km, against 1-D",
                f"{share:.2%} of {one.count():,} within 0.3 s; "
                f"{three[one.isna()].count() / one.isna().sum():.1%} of the absent ones timed",
                "99.5%",
                share >= 0.995,
            )


def one_core(folder: Path) -> Iterator[Row]:
    """Whole commands in CRUST1.0, by turns. The quickest of each counts."""
    near = ("--model", CRUST1, "--max-distance", "500km", "--max-depth", 60, "--phases")
    works = {"P to 20°": DISC, "P, S, Pg, Pn and Sn to 500 km": (*near, "P,S,Pg,Pn,Sn")}
    works["pP, sP and sS to 500 km"] = (*near, "pP,sP,sS")
    pythons = released.python(released.VERSION_0_2), (sys.executable,)
    for name, options in works.items():
        commands = [_command(folder, 2, "one-core", *options, python=each) for each in pythons]
        runs = [[_fresh(each, one_core=True) for each in commands] for _ in range(size(5, 1))]
        old_s, new_s = (min(run.cpu_seconds for run in each) for each in zip(*runs, strict=True))
        measured = f"{new_s:.1f} s against {old_s:.1f} s"
        yield Row(f"Two stations, {name}, one core", measured, "no slower than 0.2", new_s <= old_s)


def emulated(folder: Path) -> Iterator[Row]:
    options = {"max_distance": 300, "max_depth_km": 40, "spacing": 4}
    arguments = _stations(size(2, 1)), CRUST1, "P,Pg,Pn,PmP,pP,sP,pwP,S,sS"
    with patch.dict(sys.modules, cupy=EmulatedCupy()):
        for backend in ("cpu", "cuda"):
            gridloc.build_tables(*arguments, folder / f"{backend}.h5", backend=backend, **options)
    yield _agreement("Emulated GPU, nine phases in CRUST1.0", folder)


def host_share(folder: Path) -> Iterator[Row]:
    """What a GPU cannot shorten, timed in a job on the CPU."""
    count, solve, spent = size(8, 1), Program.run, []

    def timed(*arguments):
        start = time.thread_time()
        return solve(*arguments), spent.append(time.thread_time() - start)

    options = {"max_distance": "20deg", "max_depth_km": 300, "backend": "cpu", "threads": 1}
    start = time.process_time()
    with patch.object(Program, "run", lambda *arguments: timed(*arguments)[0]):
        gridloc.build_tables(_stations(count), CRUST1, "P", folder / "host.h5", **options)
    host_s = time.process_time() - start - sum(spent)
    yield Row(
        "A table of 20°, on one core",
        f"{sum(spent) / count:.2f} s in the solver, and {host_s / count:.2f} s that stay on the "
        "host with a GPU: reading and sampling the model, and writing",
    )


def gpu(folder: Path) -> Iterator[Row]:
    check = "100 tables of 20° in CRUST1.0"
    if not has_gpu():
        yield Row(f"GPU, {check}", NO_GPU)
        return
    _fresh(_command(folder, 1, "cuda", *DISC, "--backend", "cuda"))  # compiles the kernel
    cuda_s, cpu_s = (
        _fresh(_command(folder, size(100, 2), name, *DISC, "--backend", name, "--threads", 16))
        for name in ("cuda", "cpu")
    )
    times = cpu_s.seconds / cuda_s.seconds
    measured = f"{cuda_s.seconds:.1f} s against {cpu_s.seconds:.1f} s on 16 threads: {times:.1f}×"
    yield Row(f"GPU, {check}, whole command", measured, "5×", times >= 5)
    yield _agreement(f"GPU, {check}", folder)


def _stations(count: int) -> pd.DataFrame:
    """Synthetic, about the Arabian Sea and the Himalaya."""
    places = np.random.default_rng(0).uniform((20, 62), (38, 90), (count, 2))
    stations = pd.DataFrame(places, columns=["latitude", "longitude"])
    return stations.assign(station=[f"S{i}" for i in range(count)])


def _command(folder: Path, count: int, name: str, *options: object, python=(sys.executable,)):
    _stations(count).to_csv(stations := folder / f"{count}.csv", index=False)
    output = folder / f"{name}.h5"
    return [*python, "-m", "gridloc", "tables", "--stations", stations, *options, "-o", output]


def _fresh(command: list, one_core: bool = False):
    command[-1].unlink(missing_ok=True)
    return measure(command, one_core=one_core)


def _agreement(check: str, folder: Path) -> Row:
    """At every node of cuda.h5 and cpu.h5. A time that only one of them has is infinitely far."""
    one, other = (predictor_of(folder / f"{name}.h5") for name in ("cuda", "cpu"))
    longest_km, worst_s = one.header.max_distance_km + 2 * one.header.max_depth_km, 0.0
    for key in one.file.rows:
        (entry, a), (_, b) = one.file.piece(key), other.file.piece(key)
        apart = np.where(np.isnan(a) & np.isnan(b), 0, np.nan_to_num(abs(a - b), nan=np.inf))
        worst_s = max(worst_s, apart.max() * (longest_km if entry["is_mean_slowness"] else 1))
    measured = f"all within {1000 * worst_s:.3f} ms"
    return Row(f"{check}, against the CPU's times", measured, "1 ms", worst_s <= 1e-3)
