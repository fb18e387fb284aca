"""Take-off angles and ray paths, against TauP and closed forms."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridloc
from gridloc._core.geometry import KM_PER_DEG
from gridloc._models import load_any_model
from gridloc._tables.tables import predictor_of
from tests.support.rays import EQUATOR, arguments, excess_s, taup_rays
from tests.tables.tilted import GRADIENT

CRUST = "depth_km,vp_km_s,vs_km_s,interface\n0,6,3.5,\n30,8,4.6,moho\n"
CRUST_3D = """origin = [0, 0]
radius_km = 400
layers = [{vp = 6.0, vs = 3.5}, {top = 30, vp = 8.0, vs = 4.6, interface = "moho"}]
"""
CRITICAL = np.tan(np.arcsin(6 / 8))


@pytest.fixture(scope="module")
def ak135():
    return gridloc.build_tables(EQUATOR, "ak135", "P,S,pP,sP,sS", earth="sphere")


@pytest.fixture(scope="module")
def taup():
    return taup_rays(20)


@pytest.fixture(scope="module", params=["1-D", "3-D", "a sector"])
def crust(request, tmp_path_factory):
    """One layer on a half-space."""
    path = tmp_path_factory.mktemp("crust") / ("m.csv" if request.param == "1-D" else "m.toml")
    path.write_text(CRUST if request.param == "1-D" else CRUST_3D)
    region = (-0.2, 0.2, 0.8, 2) if request.param == "a sector" else None
    limits = {"max_distance": "250km", "max_depth_km": 40, "region": region, "spacing": 2}
    if request.param == "a sector":
        path.with_name("below.csv").write_text(CRUST)
        path.write_text('background = "below.csv"\n' + CRUST_3D)
    return gridloc.build_tables(EQUATOR, path, "P,Pg,Pn,sPn,Lg", earth="flat", **limits)


@pytest.fixture(scope="module")
def gradient(tilted):
    limits = {"max_distance": "80km", "max_depth_km": 30}
    return gridloc.build_tables(EQUATOR, tilted, "P,S", earth="flat", **limits)


def test_takeoff_angles_are_taups(ak135, taup):
    error = predictor_of(ak135).takeoff_deg(*arguments(ak135, taup)) - taup["takeoff_deg"]
    assert (error.abs() < 1).mean() >= 0.95


def test_rays_turn_where_taups_do_and_end_at_the_station(ak135, taup):
    paths = predictor_of(ak135).paths(*arguments(ak135, taup))
    bottom_km = pd.Series(paths.depth_km).groupby(paths.ray).max()
    np.testing.assert_allclose(bottom_km, taup["bottom_km"], rtol=0.02, atol=1)
    np.testing.assert_allclose([paths.lasts().distance_km, paths.lasts().depth_km], 0, atol=1e-3)


@pytest.mark.parametrize("distance_km", [100, 200])
def test_pn_runs_along_the_moho_whether_or_not_it_is_first(crust, distance_km):
    ray = crust.ray("O", "Pn", 0, distance_km / KM_PER_DEG, 10)
    corners = [0, 20 * CRITICAL, distance_km - 30 * CRITICAL, distance_km], [10, 30, 30, 0]
    np.testing.assert_allclose(ray["depth_km"], np.interp(ray["distance_km"], *corners), atol=2.5)
    assert ray["time_s"].iloc[-1] == pytest.approx(distance_km / 8 + 50 / 8 / CRITICAL, abs=0.05)


def test_pg_is_straight_where_pn_is_first(crust):
    ray = crust.ray("O", "Pg", 0, 200 / KM_PER_DEG, 10)
    np.testing.assert_allclose(ray["depth_km"], 10 - ray["distance_km"] / 20, atol=0.3)


def test_spn_rises_as_s_and_goes_on_as_p(crust):
    ray = crust.ray("O", "sPn", 0, 200 / KM_PER_DEG, 10)
    bounce_km = 10 * np.tan(np.arcsin(3.5 / 8))
    corners = [0, bounce_km, bounce_km + 30 * CRITICAL, 200 - 30 * CRITICAL, 200]
    expected_km = np.interp(ray["distance_km"], corners, [10, 0, 30, 30, 0])
    np.testing.assert_allclose(ray["depth_km"], expected_km, atol=2.5)


def test_a_phase_that_does_not_arrive_has_no_ray(crust):
    assert crust.ray("O", "Pg", 0, 1, 38).empty


@pytest.mark.parametrize(
    ("station", "phase", "depth_km", "cause"),
    [
        ("X", "P", 5, "X"),
        ("O", "S", 5, "no table for phase 'S'"),
        ("O", "Lg", 5, "follows no ray"),
        ("O", "P", "deep", "not a number"),
    ],
)
def test_a_ray_that_cannot_be_had_is_refused(crust, station, phase, depth_km, cause):
    with pytest.raises(gridloc.InputError, match=cause):
        crust.ray(station, phase, 0, 1, depth_km)


@given(st.floats(-50, 50), st.floats(5, 50), st.floats(0, 20), st.sampled_from("PS"))
def test_a_ray_in_a_tilted_gradient_is_a_circle(gradient, tilted, east, north, depth, phase):
    row = {"latitude": north / KM_PER_DEG, "longitude": east / KM_PER_DEG, "depth_km": depth}
    rows = pd.DataFrame([row]).assign(station="O", phase=phase)
    assert abs(excess_s(gradient, load_any_model(tilted), rows)[0]) < 0.05

    # The ray leaves down the gradient of arccosh(1 + g² r² / (2 v v₀)) / g.
    source = np.array([east, north, depth])
    way = GRADIENT * (source @ source) / (5.6 + source @ GRADIENT) - 2 * source
    takeoff, azimuth = predictor_of(gradient).leaving_deg(*arguments(gradient, rows))
    assert takeoff[0] == pytest.approx(np.degrees(np.arctan2(np.hypot(*way[:2]), way[2])), abs=1)
    assert azimuth[0] == pytest.approx(np.degrees(np.arctan2(*way[:2])) % 360, abs=0.5)
