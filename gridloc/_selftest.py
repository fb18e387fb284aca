"""Checking the compiled backends against the NumPy reference, on this machine."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gridloc._core.gpu import NoDeviceError
from gridloc._core.progress import progress_bar
from gridloc._engine.device import Device
from gridloc._locate.locator import locate
from gridloc._synthetic import make_events, make_picks, scatter, separation_km
from gridloc._tables.build import build_tables
from gridloc._tables.tables import Tables
from gridloc._tables.traveltime import traveltime

_MISFITS = ("robust", "l2", "l1", "lp:1.5", "edt")
_LIMIT_M, _LIMIT_MS, _LIMIT_PERCENT = 10.0, 5.0, 5.0
_SIZES = ["semi_major_km", "semi_minor_km"]
_MODEL = """origin = [46, 8]
vp_vs = 1.75
layers = [
  { vp = 6, vp_gradient = 0.01, vp_gradient_east = 0.001 },
  { vp = 8, interface = "moho", top = { depth_km = 30, dip_deg = 2, dip_azimuth_deg = 40 } },
]
"""


def selftest(*, progress: bool = False) -> pd.DataFrame:
    """Locate well-constrained synthetic events with every backend and misfit.

    There is a row for each, with its greatest differences from the reference. `status` is
    `passed` (within 10 m, 5 ms, and 5% in the axes of the first event's region), `failed`, or
    `skipped` for a backend that cannot run here. A GPU also has a row, `tables`, that compares its
    3-D tables with the CPU's, to 1 ms.
    """
    backends, skipped = ["cpu"], []
    try:
        Device.current()
        backends.append("cuda")
    except NoDeviceError as error:
        skipped.append({"backend": "cuda", "misfit": "", "status": "skipped", "note": str(error)})

    # For these events each L1 minimum is a corner. For others it may be a face, with no one place.
    random, centre = np.random.default_rng(2), (46.0, 8.0)
    stations = pd.DataFrame(
        {
            "station": [f"S{i}" for i in range(12)],
            **scatter(random, centre, (5, 45), 12),
            "elevation_m": random.uniform(0, 900, 12),
        }
    )
    events = make_events(scatter(random, centre, (0, 20), 6), random.uniform(6, 16, 6))
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "tables.h5"
        tables = build_tables(stations, phases="P,S", path=path, max_distance=500, max_depth_km=100)
        picks = make_picks(tables, events, noise_s=(0.02, 0.04))
        with progress_bar("Misfits", len(_MISFITS), progress) as advance:
            for misfit in _MISFITS:
                expected = _origins(picks, tables, misfit, "numpy")
                for backend in backends:
                    agreement = _agreement(_origins(picks, tables, misfit, backend), expected)
                    rows.append({"backend": backend, "misfit": misfit, **agreement})
                advance(1)
        if "cuda" in backends:
            rows.append(_solver_agreement(stations[:2], events, Path(folder)))
    return pd.DataFrame(rows + skipped)


def _solver_agreement(stations: pd.DataFrame, events: pd.DataFrame, at: Path) -> dict[str, object]:
    (at / "model.toml").write_text(_MODEL, encoding="utf-8")
    phases = pd.DataFrame({"phase": ["P", "PmP", "sP"]})
    points = events.merge(stations["station"], "cross").merge(phases, "cross")
    small: dict[str, Any] = {"max_distance": 70, "max_depth_km": 20, "spacing": 8}
    arguments = stations, at / "model.toml", list(phases["phase"])
    cuda_s, cpu_s = (
        traveltime(build_tables(*arguments, at / name, backend=name, **small), points)["time_s"]
        for name in ("cuda", "cpu")
    )
    time_ms = 1000 * (cuda_s.fillna(0) - cpu_s.fillna(0)).abs().max()
    status, note = "passed" if time_ms <= 1 else "failed", f"{time_ms:.2f} ms from the CPU's times"
    return {
        "backend": "cuda",
        "misfit": "tables",
        "status": status,
        "time_ms": time_ms,
        "note": note,
    }


def _origins(picks: pd.DataFrame, tables: Tables, misfit: str, backend: str) -> pd.DataFrame:
    """NumPy simulates slowly, so only the first event gets a region."""
    first = picks["event_id"] == picks["event_id"].iloc[0]
    # Errors far larger than the noise would leave L1 flat to rounding over tens of metres.
    options: dict[str, Any] = {"pick_error_s": 0.03, "model_error": 0.2, "misfit": misfit}
    return pd.concat(
        locate(part, tables, backend=backend, realisations=count, **options).origins
        for part, count in ((picks[first], 48), (picks[~first], 0))
    ).reset_index(drop=True)


def _agreement(origins: pd.DataFrame, expected: pd.DataFrame) -> dict[str, object]:
    distance_m = 1000 * separation_km(origins, expected).max()
    time_ms = (
        1000 * np.abs((origins["time"] - expected["time"]).dt.total_seconds().to_numpy()).max()
    )
    percent = 100 * np.abs(origins[_SIZES].to_numpy()[0] / expected[_SIZES].to_numpy()[0] - 1).max()
    close = distance_m <= _LIMIT_M and time_ms <= _LIMIT_MS and percent <= _LIMIT_PERCENT
    differences = {"distance_m": distance_m, "time_ms": time_ms, "region_percent": percent}
    return {"status": "passed" if close else "failed", **differences, "note": ""}
