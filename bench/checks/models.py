"""What it costs to read the published 3-D models, and to ask them for one station's columns."""

import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from bench.harness import DATA, Row
from gridloc._models import load_any_model

_PLACES = 100_000


def run(folder: Path) -> Iterator[Row]:
    places = np.random.default_rng(0).uniform([15, 65], [55, 110], (_PLACES, 2)).T
    for title, name in (("CRUST1.0", "crust1"), ("USTClitho2.0", "ustclitho2")):
        start = time.process_time()
        with warnings.catch_warnings(action="ignore"):
            model = load_any_model(DATA / "models" / name)
        loaded = time.process_time()
        columns = model.columns(*places)
        seconds, size_mb = time.process_time() - loaded, 3 * columns.depth_km.nbytes / 1e6
        yield Row(f"Read {title}", f"{loaded - start:.2f} s")
        yield Row(f"{title} beneath {_PLACES:,} places", f"{seconds:.2f} s, {size_mb:.0f} MB")
