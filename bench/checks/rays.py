"""Take-off angles against TauP, and the time along 3-D rays against their tables."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import gridloc
from bench.harness import DATA, Row, size
from gridloc._models import load_any_model
from gridloc._tables.tables import predictor_of
from tests.support.rays import EQUATOR, arguments, excess_s, taup_rays
from tests.tables.tilted import MODEL_TOML

DIPPING = Path(__file__).parents[2] / "tables" / "dipping-moho.toml"


def run(folder: Path) -> Iterator[Row]:
    rows = taup_rays(size(300, 10))
    tables = gridloc.build_tables(EQUATOR, "ak135", "P,S,pP,sP,sS", earth="sphere")
    angle = predictor_of(tables).takeoff_deg(*arguments(tables, rows))
    error = (angle - rows["takeoff_deg"]).abs().fillna(180)
    yield Row(
        "Take-off angles of P, S, pP, sP and sS against TauP",
        f"95% of {len(error)} within {error.quantile(0.95):.2f}°",
        "95% within 1°",
        error.quantile(0.95) <= 1,
    )

    (folder / "tilted.toml").write_text(MODEL_TOML)
    yield from along(folder, "a tilted gradient", folder / "tilted.toml", (0, 0), 0.6, ["P,S"])
    groups = ["P,S", "Pg,Pb,Pn", "pP,sP", "PmP"]
    yield from along(folder, "a dipping Moho", DIPPING, (30, 70), 1.5, groups)
    yield from along(folder, "CRUST1.0", DATA / "models" / "crust1", (41, -115), 3.5, groups)


def along(
    folder: Path, name: str, model: Path, site: tuple, half_deg: float, groups: list[str]
) -> Iterator[Row]:
    """The model's slowness, integrated along each ray."""
    north, east = site
    region = north - half_deg, north + half_deg, east - half_deg, east + half_deg
    station = EQUATOR.assign(latitude=north, longitude=east)
    options = {"earth": "sphere", "region": region, "max_depth_km": 120}
    tables = gridloc.build_tables(
        station, model, ",".join(groups), folder / f"{name}.h5", **options
    )
    places = np.random.default_rng(1).uniform(
        (*region[::2], 1), (*region[1::2], 30), (size(200, 20), 3)
    )
    sources = pd.DataFrame(places, columns=["latitude", "longitude", "depth_km"])
    for phases in groups:
        rows = sources.merge(pd.DataFrame({"station": "O", "phase": phases.split(",")}), "cross")
        error = pd.Series(excess_s(tables, load_any_model(model), rows)).abs().dropna()
        yield Row(
            f"Time along 3-D rays of {phases} in {name}",
            f"half of {len(error)} within {error.median():.3f} s of the table, "
            f"95% within {error.quantile(0.95):.3f} s",
            "95% within 0.05 s",
            error.quantile(0.95) <= 0.05,
        )
