"""The backends against one another, and what can be learnt of the CUDA kernels with no device."""

import sys
from collections.abc import Iterator
from itertools import product
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from bench.harness import Row, size
from gridloc import Tables, build_tables, locate
from gridloc._engine.device import Device
from gridloc._synthetic import make_events, make_picks, scatter, separation_km
from gridloc._tables.polar.cuda import SolverGpu
from tests.support.cuda.device import EmulatedCupy
from tests.support.cuda.nvrtc import ARCHITECTURES, compile_for
from tests.support.networks import network


def run(folder: Path) -> Iterator[Row]:
    for part in (agreement, compilation, table_reads):
        yield from part(folder)


def bulletin(count: int) -> tuple[pd.DataFrame, Tables]:
    """Well-constrained events: inside twelve stations, and about as deep as the nearest is far."""
    tables = build_tables(network(12, km=(5, 45)), phases="P,S", max_distance=500, max_depth_km=100)
    random = np.random.default_rng(0)
    events = make_events(scatter(random, (40, 20), (0, 20), count), random.uniform(6, 16, count))
    return make_picks(tables, events, noise_s=(0.02, 0.04)), tables


def emulated(gpu: EmulatedCupy, *arguments: object, **options: object) -> pd.DataFrame:
    with patch.dict(sys.modules, cupy=gpu):
        return locate(*arguments, backend="cuda", **options).origins


def agreement(folder: Path) -> Iterator[Row]:
    picks, tables = bulletin(size(40, 4))
    for misfit in ("robust", "l2", "l1", "lp:1.5", "edt"):
        options = {"misfit": misfit, "realisations": 0}
        expected = locate(picks, tables, backend="numpy", **options).origins
        cpu = locate(picks, tables, backend="cpu", **options).origins
        cuda = emulated(EmulatedCupy(), picks, tables, **options)
        cpu_m, cuda_m = (1000 * separation_km(found, expected).max() for found in (cpu, cuda))
        yield Row(
            f"Farthest from NumPy of {len(expected)} synthetic events, {misfit}",
            f"CPU {cpu_m:.1f} m, emulated CUDA {cuda_m:.1f} m",
            "≤ 10 m",
            cpu_m <= 10 and cuda_m <= 10,
        )


def compilation(folder: Path) -> Iterator[Row]:
    for gpu, architecture in product((Device, SolverGpu), ARCHITECTURES):
        for name, used in sorted(compile_for(gpu, architecture).items()):
            yield Row(
                f"NVRTC, sm_{architecture}, `{name}`",
                f"{used.registers} registers; bytes: {used.shared_bytes:,} shared, "
                f"{used.stack_bytes} of stack, {used.spill_bytes} spilled",
                # The solver trades a few spills for twice the warps on a station.
                *(("no spills", used.spill_bytes == 0) if gpu is Device else ()),
            )


def table_reads(folder: Path) -> Iterator[Row]:
    """A request is one load by one warp. Scattered threads would touch a segment each."""
    gpu, events = EmulatedCupy(count_loads=True), size(4, 1)
    emulated(gpu, *bulletin(events))
    for name, loads in sorted(gpu.table_loads.items()):
        if not loads["requests"]:
            continue
        threads, sectors, segments = (
            loads[key] / loads["requests"] for key in ("reads", "sectors", "segments")
        )
        yield Row(
            f"Table reads in `{name}`, emulated, for each request of a warp",
            f"{threads:.1f} threads touch {segments:.1f} segments of 128 bytes "
            f"and {sectors:.1f} sectors of 32; {loads['reads'] // events:,} values an event",
            "at least 4 threads to a segment",
            threads >= 4 * segments,
        )
