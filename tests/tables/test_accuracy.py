"""Table times against TauP, EllipticiPy and closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from ellipticipy import ellipticity_correction
from obspy.taup import TauPyModel
from pyproj import Geod, Transformer

import gridloc
from gridloc._core.geometry import KM_PER_DEG
from tests.support.networks import UNIFORM_VP, layered_model, points, station_at, uniform_model

TAUP = Path(__file__).with_name("taup_ak135.csv")  # computed with ObsPy's TauP


def times(tables, *where):
    return gridloc.traveltime(tables, points(*where))["time_s"].to_numpy()


@pytest.fixture(scope="module")
def ak135():
    return gridloc.build_tables(station_at(), phases="P,S,Pg,Pb,Pn,Sg,Sb,Sn,Lg", earth="sphere")


@pytest.mark.parametrize("phase", ["P", "S"])
def test_first_arrivals_match_taup(ak135, phase):
    rows = gridloc.traveltime(ak135, pd.read_csv(TAUP).query("phase == @phase"))
    error, regional = (rows["time_s"] - rows["taup_s"]).abs().to_numpy(), rows["longitude"] <= 20
    assert np.quantile(error[regional], 0.95) < 0.05
    assert error[regional].max() < 0.15
    assert error[~regional].max() < 0.2


@pytest.mark.parametrize("model", ["ak135", "iasp91"])
@pytest.mark.parametrize("phase", ["P", "S"])
def test_deep_sources_match_taup(model, phase):
    tables, taup = (
        gridloc.build_tables(station_at(), model, "P,S", earth="sphere"),
        TauPyModel(model),
    )
    for distance, depth in [(0, 700), (3, 410), (12, 660), (22, 550), (60, 700), (95, 350)]:
        first = taup.get_travel_times(depth, distance, [phase, phase.lower()])[0].time
        assert times(tables, phase, 0, distance, depth)[0] == pytest.approx(first, abs=0.05)


def test_ellipticity_matches_ellipticipy():
    taup, random, sphere = TauPyModel("ak135"), np.random.default_rng(3), Geod(a=180 / np.pi, f=0)
    squash = (1 - 1 / 298.257223563) ** 2
    largest = 0
    for latitude in (-72.0, 0.0, 35.0, 89.0):
        geographic = np.degrees(np.arctan(np.tan(np.radians(latitude)) / squash))
        flattened = gridloc.build_tables(station_at(geographic), phases="P,S")
        round_ = gridloc.build_tables(station_at(latitude), phases="P,S", earth="sphere")
        for phase in "PSPSPS":
            distance, depth = random.uniform(1, 94), random.choice([5, 100, 600])
            lon, lat, azimuth = sphere.fwd(0, latitude, random.uniform(0, 360), distance)
            ray = taup.get_ray_paths(depth, distance, [phase, phase.lower()])[0]
            expected = ellipticity_correction(ray, azimuth % 360, lat)
            source = np.degrees(np.arctan(np.tan(np.radians(lat)) / squash))
            ours = times(flattened, phase, source, lon, depth) - times(
                round_, phase, lat, lon, depth
            )
            assert ours[0] == pytest.approx(expected, abs=0.03)
            largest = max(largest, abs(expected))
    assert largest > 0.7


@pytest.mark.parametrize(
    ("elevation_m", "sensor_m", "depth_km"),
    [(3000, 0, 2), (3000, 0, -1.5), (1234, 0, -3), (500, 2200, 1.7), (-4523, 0, 9), (0, 0, 0)],
    ids=["high", "volcano", "summit", "borehole", "sea floor", "sea level"],
)
def test_uniform_medium_gives_the_straight_ray(tmp_path, elevation_m, sensor_m, depth_km):
    station = station_at(46, 8, elevation_m=elevation_m, depth_m=sensor_m)
    tables = gridloc.build_tables(
        station, uniform_model(tmp_path), "P", tmp_path / "t.h5", max_distance=200, max_depth_km=20
    )
    lon, lat, _ = Geod(ellps="WGS84").fwd(
        *np.full((2, 6), [[8], [46]]), np.arange(6) * 70, [0, 40, 700, 5e3, 3e4, 1.5e5]
    )
    to_xyz = Transformer.from_crs("EPSG:4979", "EPSG:4978").transform
    source = np.array(to_xyz(lat, lon, np.full(6, -1000 * depth_km))).T
    straight_km = np.linalg.norm(source - to_xyz(46, 8, elevation_m - sensor_m), axis=1) / 1000
    assert times(tables, "P", lat, lon, depth_km) == pytest.approx(
        straight_km / UNIFORM_VP, abs=0.01
    )


def test_s_never_crosses_a_water_layer(tmp_path):
    model = layered_model(tmp_path, (0, 1.5, 0), (4.523, 6.0, 3.5))
    tables = gridloc.build_tables(
        station_at(elevation_m=-4523), model, "S", earth="flat", max_distance=99
    )
    expected = np.hypot(30, 10 - 4.523) / 3.5
    assert times(tables, "S", 0, 30 / KM_PER_DEG, 10)[0] == pytest.approx(expected, abs=0.005)


def test_gradient_matches_its_closed_form(tmp_path):
    model = tmp_path / "gradient.tvel"
    model.write_text("a\nb\n0 5.5 3.2 2.7\n100 8.5 4.9 3.3\n")
    tables = gridloc.build_tables(station_at(), model, "P", earth="flat", max_distance=200)
    x, z = np.random.default_rng(0).uniform((0, 0), (200, 40), (200, 2)).T
    exact = np.arccosh(1 + 0.03**2 * (x**2 + z**2) / (2 * 5.5 * (5.5 + 0.03 * z))) / 0.03
    assert times(tables, "P", 0, x / KM_PER_DEG, z) == pytest.approx(exact, abs=0.002)


@pytest.mark.parametrize("depth", [0, 7.3, 18.2])
def test_each_crustal_branch_matches_its_closed_form(tmp_path, depth):
    model = layered_model(
        tmp_path, (0, 5.8, 3.4), (18.2, 6.6, 3.8, "conrad"), (33.3, 8.0, 4.6, "moho")
    )
    tables = gridloc.build_tables(
        station_at(), model, "P,Pg,Pb,Pn", earth="flat", max_distance=300, max_depth_km=50
    )
    x = np.array([95.0, 120, 170, 290])

    def vertical(speed, along):
        return np.sqrt(speed**-2 - along**-2)

    upper = 2 * 18.2 - depth
    exact = {
        "Pg": np.hypot(x, depth) / 5.8,
        "Pb": x / 6.6 + upper * vertical(5.8, 6.6),
        "Pn": x / 8 + upper * vertical(5.8, 8) + 2 * (33.3 - 18.2) * vertical(6.6, 8),
    }
    exact["P"] = np.minimum.reduce(list(exact.values()))
    for phase, expected in exact.items():
        assert times(tables, phase, 0, x / KM_PER_DEG, depth) == pytest.approx(expected, abs=0.01)


def test_a_phase_has_no_time_where_it_does_not_exist(ak135):
    absent = [
        ("Pn", 0.3, 5),
        ("Sn", 0.3, 5),
        ("Pb", 0.1, 5),
        ("Pg", 2, 20.1),
        ("Sb", 2, 36),
        ("Lg", 5, 80),
    ]
    for phase, distance, depth in absent:
        assert np.isnan(times(ak135, phase, 0, distance, depth)[0]), phase


def test_pn_is_the_first_arrival_far_out_and_from_the_mantle(ak135):
    distance, depth = [3, 12, 20, 24.9, 0, 0.2, 8], [10, 0, 30, 15, 35, 50, 600]
    for wave in "PS":
        first = times(ak135, wave, 0, distance, depth)
        assert times(ak135, f"{wave}n", 0, distance, depth) == pytest.approx(first, abs=0.01)


def test_without_a_conrad_pg_and_pb_are_the_first_crustal_arrival(tmp_path):
    model = layered_model(tmp_path, (0, 5.0, 2.9), (5, 6.2, 3.6), (30, 8.0, 4.6))
    tables = gridloc.build_tables(station_at(), model, "Pg,Pb", earth="flat", max_distance=400)
    head_wave = 300 / 6.2 + 8 * np.sqrt(5.0**-2 - 6.2**-2)
    assert times(tables, ["Pg", "Pb"], 0, 300 / KM_PER_DEG, 2) == pytest.approx(head_wave, abs=0.01)


def test_lg_travels_at_its_group_speed(ak135):
    slower = gridloc.build_tables(station_at(), phases="Lg", earth="sphere", lg_speed_km_s=3.2)
    assert times(ak135, "Lg", 0, 9, 10)[0] == pytest.approx(9 * KM_PER_DEG / 3.5, abs=0.005)
    assert times(slower, "Lg", 0, 9, 10)[0] == pytest.approx(9 * KM_PER_DEG / 3.2, abs=0.005)


def test_the_depth_limit_is_on_what_is_stored_not_on_the_solve(ak135):
    shallow = gridloc.build_tables(
        station_at(), phases="P", earth="sphere", max_distance="21deg", max_depth_km=10
    )
    assert times(shallow, "P", 0, 20.5, 10) == pytest.approx(times(ak135, "P", 0, 20.5, 10))


def test_nothing_is_extrapolated(ak135):
    with pytest.warns(gridloc.GridlocWarning, match="outside the tables"):
        outside = times(ak135, ["P", "P", "P", "Pn"], 0, [101, 5, 5, 26], [10, 701, -9.5, 10])
    assert np.isnan(outside).all()
