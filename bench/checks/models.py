"""What it costs to read the published 3-D models, and to ask them for one station's columns."""

import time
import warnings
from collections.abc import Iterator
from dataclasses import replace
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
    yield from moho(folder)


def moho(folder: Path) -> Iterator[Row]:
    """Two smooth models that name none, against the Moho of CRUST1.0 at their nodes."""
    pnw = DATA / "models" / "emc" / "emc-jnp-PNW10-S_kmps.nc"
    (folder / "pnw.toml").write_text(f'file = "{pnw}"\nvp_vs = 1.75')
    crust1 = load_any_model(DATA / "models" / "crust1")
    paths = {"USTClitho2.0": DATA / "models" / "ustclitho2", "PNW10-S": folder / "pnw.toml"}
    for title, path in paths.items():
        model = load_any_model(path)
        places = model.body.places(60)
        found_km, fixed_km = (
            np.median(each.columns(*places).moho_km - crust1.columns(*places).moho_km)
            for each in (model, replace(model, moho_vp=7.6))
        )
        yield Row(
            f"The Moho found in {title}, less CRUST1.0's",
            f"median {found_km:+.1f} km; {fixed_km:+.1f} km with `moho_vp = 7.6`",
            "under half of the second",
            abs(found_km) < abs(fixed_km) / 2,
        )
