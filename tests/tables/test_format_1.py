"""Files of format version 1 must open, with the same times, in every later release.

Never build those in `format_1/` again: a later format gets files of its own beside them.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod, Transformer

import gridloc
from tests.tables.tilted import exact_s

FOLDER = Path(__file__).with_name("format_1")


def sources(tables, centre, deepest_km):
    """Each station and phase, at seeded places within 0.1° of the centre."""
    places = np.random.default_rng(0).uniform([-0.1, -0.1, 0], [0.1, 0.1, deepest_km], (40, 3))
    rows = pd.DataFrame(places + np.r_[centre, 0], columns=["latitude", "longitude", "depth_km"])
    rows = rows.merge(tables.stations[["station"]], "cross")
    return rows.merge(pd.DataFrame({"phase": tables.phases}), "cross")


@pytest.mark.parametrize(("name", "kind"), [("layered.h5", "1-D"), ("volume.h5", "3-D")])
def test_a_stored_file_passes_its_checksums(name, kind):
    facts = gridloc.info(FOLDER / name)
    assert (facts["format_version"], facts["model_kind"]) == (1, kind)
    assert facts["checksums"] == "all correct"


def test_the_1d_file_gives_straight_rays_in_the_ellipsoid():
    """Its crust has Vp 6 and Vs 3.5 km/s, and its sensors are 900 and 200 m above sea level."""
    tables = gridloc.open_tables(FOLDER / "layered.h5")
    assert tables.phases == ("P", "S", "Lg")
    assert tables.stations["station"].tolist() == ["HIGH", "0012"]
    rows = sources(tables, (50, 10), 6)
    sensor = np.where(rows[["station"]] == "HIGH", [50, 10, 900], [50.05, 10.1, 200]).T
    source = rows["latitude"], rows["longitude"], -1000 * rows["depth_km"]
    in_metres = Transformer.from_crs("EPSG:4979", "EPSG:4978").transform
    line_km = np.linalg.norm(np.subtract(in_metres(*source), in_metres(*sensor)), axis=0) / 1000
    arc_km = Geod(ellps="WGS84").inv(sensor[1], sensor[0], source[1], source[0])[2] / 1000
    path_km = np.where(rows["phase"] == "Lg", arc_km, line_km)
    exact = path_km / np.where(rows["phase"] == "P", 6, 3.5)
    np.testing.assert_allclose(gridloc.traveltime(tables, rows)["time_s"], exact, atol=0.01)


def test_the_3d_file_gives_the_times_of_a_tilted_gradient():
    """One station is inside its region and has a whole circle; the other has a sector.

    Its grid is four times coarser than the default, to keep it small.
    """
    tables = gridloc.open_tables(FOLDER / "volume.h5")
    rows = sources(tables, (0, 0), 10)
    assert len(rows) == 80
    time_s = gridloc.traveltime(tables, rows)["time_s"]
    np.testing.assert_allclose(time_s, exact_s(rows, tables.stations), atol=0.02)
