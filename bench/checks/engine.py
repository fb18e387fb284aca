"""The engine's speed on the standard work with 3-D tables: against the release, and on a GPU.

Whatever is compared is timed by turns, since a shared machine's speed drifts.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

import gridloc
from bench import released
from bench.checks import pinned
from bench.checks.peers import NO_NONLINLOC, THEIRS, compared
from bench.harness import DATA, Row, Usage, measure, size
from bench.peers import nonlinloc
from bench.peers.ours import Gridloc
from bench.peers.work import standard
from tests.support.cuda.device import EmulatedCupy

PLAIN_L2 = ("--misfit", "l2", "--model-error", 0, "--realisations", 0)
SETTINGS = {"plain L2": PLAIN_L2, "all defaults": ()}
NO_GPU = "not run: there is no CUDA device"
_CURRENT = (sys.executable,)
_ONE_EVENT = """
import statistics, sys, timeit, gridloc
picks, tables = gridloc.read_picks(sys.argv[1]), gridloc.open_tables(sys.argv[2])
{setup}
assert list({call}.origins["status"]) == ["located"]
print(statistics.median(timeit.repeat(lambda: {call}.origins, number=1, repeat=201)))
"""


def run(folder: Path) -> Iterator[Row]:
    here = (one_core, host_time, transfers, one_event, two_threads)
    for part in (*here, gpu_million, gpu_auto, gpu_agreement):
        yield from part(folder)


def one_core(folder: Path) -> Iterator[Row]:
    work, shared, theirs = standard(size(10_000, 300)), size(250, 30), None
    ours = Gridloc(work, folder / "one-core", three_d=True)
    events = len(work.sources)
    picks = ours.write_picks(events)
    if nonlinloc.is_installed():
        peer = nonlinloc.NonLinLoc(work, folder / "nonlinloc", three_d=True)
        theirs = peer.locate(shared, *THEIRS["L2 at 20,000 nodes"])
    for name, options in SETTINGS.items():
        old_s, new_s = [], []
        for _ in range(size(3, 1)):
            command = _command(ours, picks, *options, "--backend", "cpu", python=released.python())
            old_s.append(measure(command, one_core=True).cpu_seconds / events)
            located = ours.locate(*options)
            new_s.append(located.seconds_each)
        yield _faster(f"One core, {name}", min(old_s), min(new_s), 1.5)
        check = f"One core, {name}, against NonLinLoc's L2"
        yield compared(check, located, theirs, 1) if theirs else Row(check, NO_NONLINLOC)


def host_time(folder: Path) -> Iterator[Row]:
    """Processor time outside the kernels, for each event that a run of a tenth the size lacks.

    What cannot be spread over threads is at most the main thread's time, plus that for which other
    threads hold Python's lock, which py-spy samples.
    """
    many, rate = size(50_000, 6000), 200
    ours, samples = Gridloc(standard(many), folder / "host-time", three_d=True), folder / "samples"
    spy = [Path(sys.executable).with_name("py-spy"), "record", "--gil", "--threads", "-o", samples]
    spy += ["--nonblocking", "--rate", rate, "--format", "raw", "--"]

    def seconds(events: int) -> np.ndarray:
        command = _command(ours, ours.write_picks(events), "--backend", "cpu", "--threads", 2)
        command = [*spy, sys.executable, "-m", "bench.host_time", *command[3:]]
        printed = subprocess.run(list(map(str, command)), capture_output=True, text=True).stdout
        outside_s, main_s = map(float, printed.split("seconds:")[1].split()[:2])
        stacks = [line for line in samples.read_text().splitlines() if "host_time.py" not in line]
        return np.array([outside_s, main_s + sum(int(s.split()[-1]) for s in stacks) / rate])

    outside_us, serial_us = 1e6 * (seconds(many) - seconds(many // 10)) / (many - many // 10)
    check = "Processor time outside the kernels, all defaults"
    yield Row(check, f"{outside_us:.0f} µs an event", "≤ 100 µs", outside_us <= 100)
    yield Row(f"{check}: serial", f"{serial_us:.1f} µs an event", "≤ 20 µs", serial_us <= 20)


def transfers(folder: Path) -> Iterator[Row]:
    ours, counts = Gridloc(standard(30), folder / "transfers", three_d=True), {}
    for events in (1, 30):
        with patch.dict(sys.modules, cupy=(gpu := EmulatedCupy())):
            gridloc.locate(ours.write_picks(events), ours.tables, backend="cuda")
        counts[events] = len(gpu.launches) + gpu.transfers
    yield Row(
        "Launches and transfers for a first chunk, in the emulator",
        f"{counts[1]} for one event; {counts[30]} for 30",
        "a constant, ≤ 16",
        counts[1] == counts[30] <= 16,
    )


def one_event(folder: Path) -> Iterator[Row]:
    ours = Gridloc(standard(1), folder / "one-event", three_d=True)

    def seconds(python: tuple[str, ...], call: str, setup: str = "") -> float:
        script = _ONE_EVENT.format(setup=setup, call=call)
        command = [*python, "-c", script, ours.write_picks(1), ours.tables]
        return float(subprocess.check_output(command))

    old_s, new_s = [], []
    for _ in range(size(5, 1)):
        old_s.append(seconds(released.python(), "gridloc.locate(picks, tables, realisations=0)"))
        setup = "locator = gridloc.Locator(tables, realisations=0)"
        new_s.append(seconds(_CURRENT, "locator.locate(picks)", setup))
    yield _faster("One event from Python, no realisations", min(old_s), min(new_s), 4)


def two_threads(folder: Path) -> Iterator[Row]:
    """On the same two cores. Each of the processes is held to one, its readers and writers too."""
    events, cores = size(100_000, 600), sorted(os.sched_getaffinity(0))[:2]
    check = f"Two threads, {events:,} events, all defaults"
    if len(cores) < 2:
        yield Row(check, "not run: there is one core")
        return
    ours = Gridloc(standard(events), folder / "two-threads", three_d=True)
    whole, halves = ours.write_picks(events), [ours.folder / f"half-{n}.csv" for n in (0, 1)]
    every = ours.work.picks(events)
    for half, picks in every.groupby(2 * every["event_id"] // events):
        picks.to_csv(halves[half], index=False)

    def locate_on(picks: Path, cores: list[int]) -> None:
        os.sched_setaffinity(0, cores)  # of this thread alone, and so of the process it starts
        measure(_command(ours, picks, "--backend", "cpu", "--threads", len(cores)))

    def seconds(files: list[Path], places: list[list[int]]) -> float:
        start = time.perf_counter()
        with ThreadPoolExecutor(len(files)) as pool:
            list(pool.map(locate_on, files, places))
        return time.perf_counter() - start

    apart = [[core] for core in cores]
    turns_s = [(seconds([whole], [cores]), seconds(halves, apart)) for _ in range(size(2, 1))]
    threads_s, processes_s = map(min, zip(*turns_s, strict=True))
    share = processes_s / threads_s
    measured = f"{threads_s:.1f} s against {processes_s:.1f} s: {share:.0%} of the throughput"
    yield Row(check, measured, "≥ 90% of two processes", share >= 0.9)


def gpu_million(folder: Path) -> Iterator[Row]:
    events = size(1_000_000, 1000)
    check = f"GPU, {events:,} events, all defaults"
    if not has_gpu():
        yield Row(check, NO_GPU)
        return
    ours = Gridloc(standard(events), folder / "gpu-million", three_d=True)
    gpu, cpu = _auto_and_cpu(ours, events, turns=1)
    yield Row(f"{check}: time", f"{gpu.seconds:.1f} s", "≤ 60 s", gpu.seconds <= 60)
    yield Row(f"{check}: host memory", f"{gpu.peak_mb:,.0f} MB", "≤ 8 GB", gpu.peak_mb <= 8000)
    times, cores = cpu.seconds / gpu.seconds, len(os.sched_getaffinity(0))
    measured = f"{times:.2f}× as fast as {cpu.seconds:.1f} s"
    yield Row(f"{check}: against `cpu` on {cores} cores", measured, "≥ 2×", times >= 2)


def gpu_auto(folder: Path) -> Iterator[Row]:
    """Where `auto` takes the CPU, the two runs are the same work, so noise must be allowed for."""
    if not has_gpu():
        yield Row("GPU, `auto` against `cpu`", NO_GPU)
        return
    many = size(100_000, 1000)
    ours = Gridloc(standard(many), folder / "gpu-auto", three_d=True)
    for events, name in ((many, "plain L2"), (100, "plain L2"), (100, "all defaults")):
        auto, cpu = _auto_and_cpu(ours, events, *SETTINGS[name], turns=size(5, 1))
        yield Row(
            f"GPU, `auto` against `cpu`, {events:,} events, {name}",
            f"{auto.seconds:.2f} s against {cpu.seconds:.2f} s",
            "no slower, to within 5% for noise",
            auto.seconds <= 1.05 * cpu.seconds,
        )


def gpu_agreement(folder: Path) -> Iterator[Row]:
    for name in ("wells-sparse", "tunisia"):
        check = f"`cuda` against `cpu`, {name}"
        if not has_gpu():
            yield Row(check, NO_GPU)
        elif not (DATA / name).is_dir():
            yield Row(check, "not run: the bulletin is not in ../shared/data")
        else:
            runs = [pinned.locate(name, folder / name / b, "--backend", b) for b in ("cuda", "cpu")]
            yield from agreement(check, *runs)


def agreement(check: str, *folders: Path) -> Iterator[Row]:
    """Of two runs. An event that only one of them located counts as an origin that differs."""
    one, other = (pinned.read_events(folder / "origins.csv") for folder in folders)
    changed = pinned.changed_verdicts(one, other)
    yield Row(f"{check}: verdicts that differ", _named(changed), "none", changed.empty)
    apart_km = pinned.apart_km(one, other)
    far = one.index[(apart_km > 1) | (one["status"] != other["status"])]
    unlisted = far.difference(_listed(one, folders[1])).difference(_listed(other, folders[0]))
    yield Row(
        f"{check}: origins over 1 km apart",
        f"{len(far)} of {apart_km.count()}, up to {apart_km.max():.2f} km; "
        f"not in `minima.csv`: {_named(unlisted)}",
        "all in `minima.csv`",
        unlisted.empty,
    )


def _listed(origins: pd.DataFrame, folder: Path) -> pd.Index:
    """The events whose origin is within 1 km of a rival minimum of the run in `folder`."""
    minima = pinned.read_events(folder / "minima.csv").astype({"depth_km": float})
    return minima.index[pinned.apart_km(minima, origins.loc[minima.index]) <= 1]


def _named(events: pd.Index) -> str:
    return ", ".join(events) or "none"


def has_gpu() -> bool:
    return not gridloc.info()["backend_cuda"].startswith("unavailable")


def _auto_and_cpu(ours: Gridloc, events: int, *options: object, turns: int) -> list[Usage]:
    """The quickest run of each, once the kernels are compiled and cached."""
    measure(_command(ours, ours.write_picks(1), *options, "--backend", "cuda"))
    command = _command(ours, ours.write_picks(events), *options, "--backend")
    runs = [[measure([*command, backend]) for backend in ("auto", "cpu")] for _ in range(turns)]
    return [min(each, key=lambda usage: usage.seconds) for each in zip(*runs, strict=True)]


def _command(
    ours: Gridloc, picks: Path, *options: object, python: tuple[str, ...] = _CURRENT
) -> list[object]:
    files = (picks, "--tables", ours.tables, "-o", picks.with_suffix(""), "--overwrite")
    return [*python, "-m", "gridloc", "locate", *files, *options]


def _faster(check: str, old_s: float, new_s: float, times: float) -> Row:
    measured = f"{1000 * new_s:.3g} ms an event against {1000 * old_s:.3g}: {old_s / new_s:.2f}×"
    return Row(check, measured, f"≥ {times}× as fast as released", old_s >= times * new_s)
