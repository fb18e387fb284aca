"""Uniform media on a flat Earth, where every time is a straight line over a speed."""

import pandas as pd
import pytest

import gridloc


@pytest.fixture(scope="session")
def uniform(tmp_path_factory):
    """The file of a model with this Vp, and a Vp/Vs of 2."""
    folder = tmp_path_factory.mktemp("uniform")

    def uniform(vp):
        (path := folder / f"{vp}.csv").write_text(f"depth_km,vp,vs\n0,{vp},{vp / 2}\n")
        return path

    return uniform


@pytest.fixture(scope="session")
def stations():
    """Either side of the 180° meridian."""
    columns = ["network", "station", "latitude", "longitude", "elevation_m"]
    return pd.DataFrame(
        [("XX", "A", 0.1, 179.9, 800), ("XX", "0012", -0.1, -179.9, 0)], columns=columns
    )


@pytest.fixture(scope="session")
def tables(tmp_path_factory, stations, uniform):
    path = tmp_path_factory.mktemp("tables") / "uniform.h5"
    options = {"earth": "flat", "max_distance": "100km", "max_depth_km": 40}
    return gridloc.build_tables(stations, uniform(5), "P,S", path, **options)
