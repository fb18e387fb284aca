"""The 1-D inversion, against closed forms."""

import numpy as np
import pandas as pd
import pytest

import gridloc
from gridloc._invert.layers import Layers
from gridloc._models import load_any_model
from tests.support.layered_picks import FOUR_LAYERS, layered_picks, network
from tests.support.straight_rays import apart_km


@pytest.fixture(scope="module")
def found(layered, tmp_path_factory):
    folder = tmp_path_factory.mktemp("found")
    options = {"method": "1d", "model": layered.start, "test": ["odd-even", "checkerboard"]}
    result = gridloc.invert(layered.picks, folder, starts=4, **options, **layered.quick)
    return folder, result, pd.read_csv(folder / "model.csv").set_index("depth_km")


def test_sampled_layers_and_hypocentres_are_recovered(layered, found):
    _, result, model = found
    true = np.column_stack(layered.crust[1:])[:3]
    assert model.loc[[0, 5, 14], ["vp", "vs"]].to_numpy() == pytest.approx(true, abs=0.1)
    assert np.median(apart_km(result.origins, layered.events)) < 0.4


def test_a_layer_without_rays_stays_at_the_start_and_has_a_wide_spread(layered, found):
    mantle, middle = found[2].loc[60], found[2].loc[5]
    assert (mantle["vp_rays"], mantle["vp_resolution"]) == (0, 0)
    assert mantle["vp"] == pytest.approx(1.06 * layered.crust.vp[-1], abs=0.01)
    assert mantle["vp_spread"] > 0.1 > 3 * middle["vp_spread"]
    assert middle["vp_resolution"] > 0.9


def test_locate_takes_the_files_as_they_are_and_agrees(layered, found):
    folder, result, _ = found
    files = {"model": folder / "model.csv", "corrections": folder / "corrections.h5"}
    again = gridloc.locate(layered.picks, **files, **layered.quick)
    assert apart_km(again.origins, result.origins).max() < 0.05
    assert again.arrivals["residual_s"].std() < 0.04


def test_a_late_station_goes_into_the_corrections(layered, found):
    options = {"model": found[0] / "model.csv", "fixed": layered.events} | layered.quick
    delay_s = gridloc.locate(layered.picks, **options).arrivals.groupby("station")["residual_s"]
    delay_s = delay_s.median()
    assert delay_s["S0"] - delay_s.median() == pytest.approx(layered.late_s, abs=0.06)


def test_both_tests_leave_their_models_and_a_checkerboard_comes_back(found):
    folder, result, _ = found
    odd, even, board, back = (
        pd.read_csv(folder / f"model_{name}.csv")["vp"][:3].to_numpy()
        for name in ("odd", "even", "checkerboard", "recovered")
    )
    assert 0 < np.abs(odd - even).max() < 0.2
    assert back == pytest.approx(board, abs=0.12)
    assert set(result.extras["tests"]["test"]) == {"checkerboard", "odd-even"}
    assert "Misfit by iteration" in (folder / "inversion.html").read_text()


def test_a_half_space_is_cut_into_layers_where_rays_go(tmp_path):
    (tmp_path / "start.csv").write_text("depth_km,vp,vs\n0,6,3.5\n")
    top_km = Layers(load_any_model(tmp_path / "start.csv"), deepest_km=25).top_km
    assert len(top_km) >= 3
    assert np.diff(top_km[:3]).max() <= 10


def test_head_waves_find_the_moho(tmp_path):
    events, stations = network(60, 12, 130, 22, seed=1)
    start = FOUR_LAYERS._replace(top_km=FOUR_LAYERS.top_km + np.array([0, 0, 0, 0, 4]))
    options = {"stations": stations, "earth": "flat", "realisations": 0, "max_depth_km": 45}
    options |= {"model": start.write(tmp_path / "start.csv"), "max_distance": "400km"}
    picks = layered_picks(FOUR_LAYERS, events, stations)
    gridloc.invert(picks, tmp_path / "out", method="1d", starts=0, **options)
    moho = pd.read_csv(tmp_path / "out" / "model.csv").query("interface == 'moho'")
    assert moho["depth_km"].item() == pytest.approx(FOUR_LAYERS.top_km[-1], abs=1)


def test_known_origins_anchor_a_cluster_that_its_picks_cannot_place(layered, tmp_path):
    events = network(30, 1, 2, 8)[0]
    delay_s = 0.02 * layered.stations[["longitude"]].to_numpy() * 111
    picks = layered_picks(layered.crust, events, layered.stations, delay_s, noise_s=0.02)
    options = {"method": "1d", "starts": 0, "model": layered.crust.write(tmp_path / "true.csv")}

    def error_km(**known):
        with pytest.warns(gridloc.GridlocWarning, match="only 30 events"):
            result = gridloc.invert(
                picks, tmp_path / "out", overwrite=True, **options, **known, **layered.quick
            )
        return np.median(apart_km(result.origins, events)[3:])

    assert error_km() > 1
    assert error_km(fixed=events[:3]) < 0.3
    errors = {"uncertainty_km": 0.1, "depth_uncertainty_km": 0.1, "time_uncertainty_s": 0.02}
    assert error_km(priors=events[:3].assign(**errors)) < 0.4
