import pickle
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pyproj import Geod

from gridloc import GridlocWarning, InputError
from gridloc._models import load_any_model, load_model
from gridloc._models.fit import check_fit

TABLES = Path(__file__).parents[2] / "tables"
HEAD = "origin = [40, 179.9]\nvp_vs = 1.75\n"
CRUST = "[[layers]]\nvp = 6\n"


def mantle(top):
    return f'[[layers]]\ntop = {top}\nvp = 8\nvs = 4.5\ninterface = "moho"\n'


def away(azimuth_deg, distance_km):
    azimuth_deg, distance_km = np.broadcast_arrays(*np.atleast_1d(azimuth_deg, distance_km))
    start = np.ones(len(azimuth_deg))
    return Geod(a=6371e3, f=0).fwd(179.9 * start, 40 * start, azimuth_deg, 1e3 * distance_km)[1::-1]


@pytest.mark.parametrize("direction", ["dip_azimuth_deg = 70", "strike_deg = 340"])
def test_a_plane_deepens_by_the_tangent_of_its_dip(load, speeds, direction):
    model = load(HEAD + CRUST + mantle(f"{{ depth_km = 30, dip_deg = 10, {direction} }}"))
    azimuth_deg = np.arange(0, 360, 25)
    place = away(azimuth_deg, 150)
    moho_km = 30 + 150 * np.tan(np.radians(10)) * np.cos(np.radians(azimuth_deg - 70))
    np.testing.assert_allclose(model.columns(*place).moho_km, moho_km, atol=1e-3)
    np.testing.assert_allclose(speeds(model, *place, moho_km - 0.01).T, [[6, 6 / 1.75]] * 15)
    np.testing.assert_allclose(speeds(model, *place, moho_km + 0.01).T, [[8, 4.5]] * 15)
    assert speeds(model, *away(250, 300), [-1, 1])[0].tolist() == [8, 8]  # the crust pinched out
    assert pickle.loads(pickle.dumps(model)).checksum == model.checksum


def test_ground_that_is_levelled_at_9_km_is_announced(load):
    ground = "[[layers]]\ntop = { depth_km = 1, dip_deg = 5, strike_deg = 0 }\nvp = 6\n"
    with pytest.warns(GridlocWarning, match="layer 1: the ground rises to 9 km .* 114 km from"):
        load(HEAD + ground + mantle(60), "m.toml")
    with warnings.catch_warnings(action="error"):
        load(HEAD + "radius_km = 110\n" + ground + mantle(60), "m.toml")


def test_the_moho_stays_one_sharp_step_on_its_way_to_the_background(speeds):
    model = load_any_model(TABLES / "dipping-moho.toml")
    longitude = np.linspace(70, 74, 200)
    moho_km = model.columns(np.full(200, 30), longitude).moho_km
    assert abs(np.diff(moho_km)).max() < 1.5 and moho_km[-1] == 35
    assert speeds(model, 30, longitude, moho_km - 0.01)[0].max() < 6.61
    assert speeds(model, 30, longitude, moho_km + 0.01)[0].min() > 7.99
    assert speeds(model, 30, 74, [10, 30, 400])[0] == pytest.approx([5.8, 6.5, 8.9935])


def test_gradients_run_down_east_and_north(load, speeds):
    slopes = "vp_gradient = 0.02\nvp_gradient_east = 0.003\nvp_gradient_north = -0.001\n"
    with pytest.warns(GridlocWarning, match="names no Moho"):
        model = load(HEAD + CRUST + slopes)
    vp = 6 + 0.02 * 50 + 100 * (0.003 * np.sin(0.5) - 0.001 * np.cos(0.5))
    assert speeds(model, *away(np.degrees(0.5), 100), 50)[:, 0] == pytest.approx([vp, vp / 1.75])


def test_the_ground_and_an_interface_may_be_grids(tmp_path, load):
    nodes = [(x, y) for x in (10, 11, 12) for y in (40, 41)]
    (tmp_path / "ground").write_text("".join(f"{x} {y} {1500 * (x - 11)}\n" for x, y in nodes))
    (tmp_path / "moho").write_text(
        "lat,lon,depth\n" + "".join(f"{y},{x},{y - x}\n" for x, y in nodes)
    )
    layers = "vp_vs = 1.75\n[[layers]]\nvp = 6\ntop = %s\n" + mantle('"moho"')
    with pytest.raises(InputError, match="does not say what its values are"):
        load(layers % '"ground"')
    model = load(layers % '{ file = "ground", values = "elevation m" }')
    columns = model.columns(np.array([40.5, 40.5, 40.5]), np.array([10.5, 11.5, 20]))
    assert columns.surface_km == pytest.approx([0.75, -0.75, 0])
    assert columns.water_km == pytest.approx([0.75, 0, 0])
    assert columns.moho_km == pytest.approx([30, 29, 35])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("vp = = 3", "not valid TOML.*line 1"),
        ("vp_vs = 1.7", "one of file"),
        ("blend = 3\n" + CRUST, "did you mean blend_km"),
        (CRUST, "layer 1: vs is missing"),
        (HEAD + CRUST + CRUST, "layer 2: top is missing"),
        (HEAD + CRUST.replace("6", "6000"), "not m/s"),
        (HEAD + CRUST + "vs = 7", "layer 1: Vp reaches 6 with Vs 7"),
        (HEAD + CRUST + "vp_gradient_east = 0.02", "set radius_km"),
        (HEAD + CRUST + mantle(30000), "between -9 and 700"),
        (HEAD + CRUST + mantle(30) + CRUST + "top = 20", "layer 3: it lies above"),
        (HEAD + CRUST + mantle("{ depth_km = 30, dip_deg = 5 }"), "dip_azimuth_deg"),
        (CRUST + "vs = 3\n" + mantle("{ depth_km = 3, dip_deg = 5 }"), "needs origin"),
        ("origin = [120, 40]\n" + CRUST, "latitude is 120"),
        ('file = "model.toml"', "cannot name another"),
        ("file = 3", "text in quotes"),
    ],
)
def test_a_bad_toml_is_refused_with_its_cause(load, text, cause):
    with pytest.raises(InputError, match=f"model.toml.*{cause}"):
        load(text, "model.toml")


def test_each_station_gets_the_model_that_is_named_for_it(load):
    crust = TABLES / "central-us.csv"
    model = load(f'background = "iasp91"\n[stations]\nA = "{crust}"\nB = "{crust}"\nC = "ak135"')
    assert {code: own.moho_km for code, own in model.by_station.items()} == {
        "A": 40,
        "B": 40,
        "C": 35,
    }
    assert model.background.name == "iasp91"


def test_a_csv_with_a_station_column_holds_a_model_for_each():
    path = TABLES / "central-india-stations.csv"
    models = load_any_model(path).by_station
    found = {code: (own.conrad_km, own.moho_km, own.vs_km_s[0]) for code, own in models.items()}
    assert found == {"BLSP": (13.8, 38.7, 3.6), "BHPL": (13.8, 38.7, 3.5), "HYB": (15, 36, 3.5)}
    with pytest.raises(InputError, match="a 1-D model is needed"):
        load_model(path)


@pytest.mark.parametrize(
    "text",
    [
        "Thickness (km),Vp (km/s),Vs (km/s)\n4,4.52,2.61\n28,6.21,3.59\n20,7.73,4.34\n-,7.64,4.29",
        "top (m),P vel,S vel\n0,4.52,2.61\n4000,6.21,3.59\n32000,7.73,4.34\n52000,7.64,4.29",
        "z,vp,Vp/Vs\n0,4.52,1.7318\n4,6.21,1.7298\n32,7.73,1.7811\n52,7.64,1.7809",
    ],
)
def test_layers_may_be_given_by_thickness_in_metres_or_with_a_ratio(load, text):
    model, published = load(text), load_model(TABLES / "western-us.csv")
    assert (model.depth_km == published.depth_km).all() and model.moho_km == 32
    np.testing.assert_allclose(model.vs_km_s, published.vs_km_s, rtol=1e-4)


def test_a_station_spelt_in_two_ways_is_refused(load):
    with pytest.raises(InputError, match="line 3: station 'hyb' is spelt 'HYB'"):
        load("station,depth_km,vp,vs\nHYB,0,6,3.5\nhyb,30,8,4.5\n")


def test_a_model_that_misses_the_network_says_so():
    def network(latitude, longitude):
        return pd.DataFrame(
            {"station": ["HYB", "NIL"], "latitude": latitude, "longitude": longitude}
        )

    model = load_any_model(TABLES / "dipping-moho.toml")
    check_fit(model, network([30, 50], 70))
    with pytest.raises(InputError, match="latitude and longitude were swapped"):
        check_fit(model, network(70, 30))
    with pytest.warns(GridlocWarning, match="ends 912 km from the nearest.*latitudes 28.2 to 31.8"):
        check_fit(model, network(40, 70))
    with pytest.warns(GridlocWarning, match="no model for NIL, so ak135"):
        check_fit(load_any_model(TABLES / "central-india-stations.csv"), network(0, 0))


def test_a_file_whose_name_begins_with_a_tilde_is_found_beside_the_toml(tmp_path):
    (tmp_path / "~crust.csv").write_text("depth_km,vp,vs\n0,6,3.5\n")
    (tmp_path / "m.toml").write_text('file = "~crust.csv"')
    assert load_model(tmp_path / "m.toml").vp_km_s[0] == 6
