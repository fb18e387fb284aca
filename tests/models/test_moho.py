"""The Moho of a synthetic model that names none."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.special import ndtr

from gridloc._models import load_any_model
from gridloc._models.lateral.moho import depth_of_speed, moho_speed

pytestmark = pytest.mark.filterwarnings("ignore::gridloc.GridlocWarning")
DEPTH_KM = np.arange(0, 152, 2.0)


def smoothed(moho_km, width_km, mantle_km_s):
    """The speed rises gently through the crust and the mantle, with a blurred jump between."""
    crust, mantle = 6.7 + 0.01 * np.minimum(DEPTH_KM - moho_km, 0), mantle_km_s + 0.002 * DEPTH_KM
    return crust + (mantle - crust) * ndtr((DEPTH_KM - moho_km) / width_km)


def found_km(depth_km, vp):
    depth_km, vp = np.array([depth_km], float), np.array([vp], float)
    return depth_of_speed(depth_km, vp, moho_speed(depth_km, vp))[0]


@settings(derandomize=True, deadline=None)
@given(st.floats(15, 65), st.floats(2, 8), st.floats(7.2, 8.2))
def test_a_blurred_jump_is_found_however_slow_the_mantle(moho_km, width_km, mantle_km_s):
    vp = smoothed(moho_km, width_km, mantle_km_s)
    assert found_km(DEPTH_KM, vp) == pytest.approx(moho_km, abs=0.7 * width_km)


@pytest.mark.parametrize(("lower_crust", "mantle"), [(6.5, 8.0), (7.5, 8.1), (7, 7.6), (6.9, 7.4)])
def test_a_sharp_moho_is_not_taken_for_the_top_of_a_fast_lower_crust(lower_crust, mantle):
    vp = [6, 6, lower_crust, lower_crust, mantle, mantle, 8.05]
    assert found_km([0, 20, 20, 40, 40, 100, 120], vp) == 40


def test_a_stated_speed_is_obeyed_and_has_tables_of_its_own(tmp_path):
    vp = smoothed(30, 6, 7.5)
    nodes = [(x, y, z, v, v / 2) for x in (0, 1) for y in (0, 1) for z, v in np.c_[DEPTH_KM, vp]]
    np.savetxt(tmp_path / "grid.txt", nodes)
    (tmp_path / "stated.toml").write_text('file = "grid.txt"\nmoho_vp = 7.6')
    usual, stated = (load_any_model(tmp_path / name) for name in ("grid.txt", "stated.toml"))
    place = np.full((2, 1), 0.5)
    assert usual.columns(*place).moho_km == pytest.approx(30, abs=2)
    assert stated.columns(*place).moho_km == pytest.approx(np.interp(7.6, vp, DEPTH_KM), abs=0.01)
    assert usual.checksum != stated.checksum
