"""The 3-D inversion, against a closed form; and its model files."""

import h5netcdf
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridloc
from gridloc._core.geometry import Earth
from gridloc._invert.nodes import Nodes
from gridloc._models import load_any_model
from gridloc._models.lateral.plan import Plan
from tests.support.layered_picks import FOUR_LAYERS, Crust, network, plane_km, timed_picks
from tests.support.straight_rays import apart_km

#: Vp at the origin of the plane, and its gradient eastward, per km.
VP, GRADIENT = 6.0, 0.01


@pytest.fixture(scope="module")
def found(tmp_path_factory):
    folder, (events, stations) = tmp_path_factory.mktemp("found"), network(100, 10, 30, 14)
    source = np.column_stack([plane_km(events), events["depth_km"]])[:, None]
    site = np.column_stack([plane_km(stations), np.zeros(len(stations))])
    speeds = (VP + GRADIENT * source[..., 0]) * (VP + GRADIENT * site[:, 0])
    seconds = np.arccosh(1 + GRADIENT**2 * ((source - site) ** 2).sum(-1) / (2 * speeds)) / GRADIENT
    picks = timed_picks(events, stations, seconds[..., None] * [1, 1.75], noise_s=0.02)
    start = Crust(*np.array([[0, 50], [VP, 8], [VP / 1.75, 4.6]])).write(folder / "start.csv")
    options = {"stations": stations, "earth": "flat", "spacing": 3, "realisations": 0}
    options |= {"max_depth_km": 25, "max_distance": "100km"}
    result = gridloc.invert(
        picks, folder / "out", method="3d", model=start, node_spacing="12km", **options
    )
    return result, events, picks, options


def test_a_sideways_gradient_and_the_hypocentres_are_recovered(found):
    result, events, *_ = found
    crossed = result.extras["nodes"].query("vp_rays >= 50")
    true = 100 * np.log1p(GRADIENT * plane_km(crossed)[:, 0] / VP)
    assert np.corrcoef(true, crossed["vp_change_percent"])[0, 1] > 0.85
    # Damping leaves a part of so broad a trend to the station terms.
    assert 0.6 < np.polyfit(true, crossed["vp_change_percent"], 1)[0] < 1.1
    assert np.median(apart_km(result.origins, events)) < 0.4


def test_nodes_without_rays_stay_at_the_start(found):
    unreached = found[0].extras["nodes"].query("vp_rays == 0 and vs_rays == 0")
    assert len(unreached) > 50
    assert not found[0].settings["start_refitted"]
    assert (unreached[["vp_change_percent", "vs_change_percent"]] == 0).all(axis=None)


def test_the_file_has_rays_and_resolution_beside_the_speeds(found):
    with h5netcdf.File(found[0].settings["model"]) as file:
        for name in ("vp", "vs", "rays_p", "resolution_s"):
            assert file[name].dimensions == ("depth", "latitude", "longitude")
        rays, resolution = file["rays_p"][...], file["resolution_p"][...]
    assert resolution[rays > 100].mean() > 0.3
    assert resolution[rays == 0].max() < 0.05


def test_locate_takes_the_files_as_they_are_and_agrees(found):
    result, _, picks, options = found
    files = {name: result.settings[name] for name in ("model", "corrections")}
    again = gridloc.locate(picks, **files, **options)
    assert np.median(apart_km(again.origins, result.origins)) < 0.1


@settings(max_examples=8)
@given(st.floats(-10, 10), st.floats(-10, 10), st.floats(-8, 8), st.sampled_from([0.0, 180.0]))
def test_a_file_reads_back_as_the_start_with_its_changes(
    tmp_path_factory, crust_percent, mantle_percent, moho_km, longitude
):
    folder, side = tmp_path_factory.mktemp("file"), np.linspace(-1, 1, 5)
    start = load_any_model(FOUR_LAYERS.write(folder / "start.csv"))
    levels = np.array([0.0, 15, 32]), np.array([32.0, 50, 70])
    nodes = Nodes(start, Earth(), Plan(longitude + side, side), *levels)
    speeds, moho = nodes.split(changes := np.zeros(nodes.size))
    speeds[..., :3], speeds[..., 3:], moho[:] = crust_percent, mantle_percent, 2 * moho_km
    nodes.write(folder / "model.nc", changes, {})

    column = load_any_model(folder / "model.nc").columns(np.zeros(1), np.array([longitude + 0.1]))
    vp = np.interp([2, 7, 15, 45], column.depth_km[0], column.vp_km_s[0])
    factor = np.exp(np.array([crust_percent] * 3 + [mantle_percent]) / 100)
    assert vp == pytest.approx(FOUR_LAYERS.vp[[0, 1, 2, 4]] * factor, rel=1e-3)
    assert column.moho_km == pytest.approx(32 + moho_km, abs=0.01)
