"""Core phases and reflections, against TauP and closed forms."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
from obspy.taup import TauPyModel

import gridloc
from gridloc._core.geometry import KM_PER_DEG
from gridloc._tables.tables import predictor_of
from tests.support import taup
from tests.support.networks import points
from tests.support.rays import EQUATOR, arguments

DISTANT = [name for name in taup.NAMES if name not in ("PmP", "SmS")]
WET = "depth_km,vp_km_s,vs_km_s,interface\n0,1.5,0,\n4,6,3.5,\n30,8,4.6,moho\n"


@pytest.fixture(scope="module")
def ak135():
    return gridloc.build_tables(taup.STATION, "ak135", DISTANT, earth="sphere")


@pytest.fixture(scope="module")
def truth():
    random = np.random.default_rng(0)
    distance_deg = np.r_[random.uniform(1, 180, 16), random.uniform(146, 154, 3), 179.95]
    return taup.arrivals(DISTANT, distance_deg, random.uniform(0, 700, 20))


@pytest.mark.parametrize("name", DISTANT)
def test_times_and_angles_are_taups_and_exist_where_its_do(ak135, truth, name):
    rows = truth[truth["phase"] == name]
    time_s = gridloc.traveltime(ak135, rows)["time_s"].to_numpy()
    assert rows["taup_s"].notna().any()
    assert time_s == pytest.approx(rows["taup_s"].to_numpy(), abs=0.06, nan_ok=True)
    rows = rows.dropna()
    angles = predictor_of(ak135).takeoff_deg(*arguments(ak135, rows))
    assert angles == pytest.approx(rows["taup_deg"].to_numpy(), abs=1)


@pytest.mark.parametrize(
    ("name", "distance_deg"),
    {
        "PKPdf": 160,
        "PKPab": 160,
        "pPKPbc": 150,
        "ScP": 40,
        "SKSac": 100,
        "PP": 90,
        "Pdif": 110,
    }.items(),
)
def test_a_ray_follows_taups(ak135, name, distance_deg):
    found = TauPyModel("ak135").get_ray_paths(200, distance_deg, [taup.NAMES[name]])
    theirs, ray = taup.first_of_branch(name, found).path, ak135.ray("A", name, 0, distance_deg, 200)
    at = ray["time_s"], theirs["time"]
    assert ray["depth_km"].to_numpy() == pytest.approx(np.interp(*at, theirs["depth"]), abs=25)
    assert ray["distance_km"].to_numpy() == pytest.approx(
        np.interp(*at, 6371 * theirs["dist"]), abs=40
    )
    assert list(ray["depth_km"].iloc[[0, -1]]) == [200, 0]


def test_a_model_with_a_core_of_its_own_keeps_it():
    prem = files("obspy.taup") / "data" / "prem.nd"
    tables = gridloc.build_tables(taup.STATION, prem, "PKPdf,SKS", earth="sphere")
    rows = taup.arrivals(["PKPdf", "SKSac"], [125, 135], [50, 300], "prem")
    time_s = gridloc.traveltime(tables, rows)["time_s"].to_numpy()
    assert time_s == pytest.approx(rows["taup_s"].to_numpy(), abs=0.1)


@pytest.fixture(scope="module")
def wet(tmp_path_factory):
    (path := tmp_path_factory.mktemp("wet") / "wet.csv").write_text(WET)
    station = EQUATOR.assign(elevation_m=-4000)
    limits = {"earth": "flat", "max_distance": "400km", "max_depth_km": 30}
    return gridloc.build_tables(station, path, "PmP,SmS,pwP", **limits)


@pytest.mark.parametrize(("name", "speed"), [("PmP", 6), ("SmS", 3.5)])
def test_a_moho_reflection_comes_from_the_source_s_image(wet, name, speed):
    km = np.array([0, 20, 70, 180])
    time_s = gridloc.traveltime(wet, points(name, 0, km / KM_PER_DEG, 11.3))["time_s"]
    assert time_s.to_numpy() == pytest.approx(np.hypot(km, 26 + 18.7) / speed, abs=0.01)
    ray = wet.ray("O", name, 0, 70 / KM_PER_DEG, 11.3)
    bounce = ray.loc[ray["depth_km"].idxmax(), ["depth_km", "distance_km"]]
    assert list(bounce) == pytest.approx([30, 70 * 18.7 / 44.7], abs=0.3)


def test_pwp_crosses_the_water_twice(wet):
    rock_s, water_s = (np.sqrt(1 / v**2 - 1 / 64) for v in (6, 1.5))
    expected = 300 / 8 + (11 + 2 * 26) * rock_s + 2 * 4 * water_s
    ray = wet.ray("O", "pwP", 0, 300 / KM_PER_DEG, 15)
    assert ray["time_s"].max() == pytest.approx(expected, abs=0.01)
    top = ray.loc[ray["depth_km"].idxmin()]
    assert [top.depth_km, top.time_s] == pytest.approx([0, 11 / 36 / rock_s + 4 / 1.5], abs=0.1)


def test_a_flat_earth_has_no_core():
    with pytest.raises(gridloc.InputError, match="a flat Earth has no PKPdf"):
        gridloc.build_tables(pd.DataFrame(EQUATOR), phases="P,PKP", earth="flat")
