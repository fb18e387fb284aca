import numpy as np
import pytest

from gridloc import InputError
from gridloc._models import load_any_model
from gridloc._models.lateral.crust1 import PARTS


@pytest.fixture(scope="module")
def folder(shared_data):
    return shared_data / "models" / "crust1"


@pytest.fixture(scope="module")
def model(folder):
    return load_any_model(folder)


def test_every_layer_is_as_published_at_the_centre_of_its_cell(folder, model, speeds):
    cells = np.arange(0, 64800, 211)
    heights, vp, vs = (np.loadtxt(folder / part)[cells] for part in PARTS)
    latitude, longitude = 89.5 - cells // 360, cells % 360 - 179.5
    columns = model.columns(latitude, longitude)
    np.testing.assert_allclose(columns.water_km, heights[:, 0] - heights[:, 1], atol=1e-9)
    found = [columns.surface_km, columns.conrad_km, columns.moho_km]
    np.testing.assert_allclose(found, -heights[:, [1, 6, 8]].T, atol=1e-9)
    for layer in range(1, 8):
        has = heights[:, layer] > heights[:, layer + 1]
        middle_km = -heights[has, layer : layer + 2].mean(axis=1)
        found = speeds(model, latitude[has], longitude[has], middle_km)
        np.testing.assert_allclose(found, [vp[has, layer], vs[has, layer]])
    mantle = speeds(model, latitude, longitude, 1e-6 - heights[:, 8])
    np.testing.assert_allclose(mantle, [vp[:, 8], vs[:, 8]], atol=1e-6)


@pytest.mark.parametrize(
    ("one", "other"),
    [((30, 89.9999), (30, 90.0001)), ((65, 179.9999), (65, -179.9999)), ((-90, 0), (-90, 120))],
)
def test_nothing_jumps_between_cells_at_the_date_line_or_at_a_pole(model, one, other):
    columns = model.columns(*np.transpose([one, other]))
    for values in (columns.depth_km, columns.vp_km_s, columns.vs_km_s):
        np.testing.assert_allclose(*values, atol=0.01)


def test_the_mantle_joins_ak135_with_no_step_and_no_slow_zone(model, speeds):
    for latitude, longitude in ((39.5, -116.5), (60.5, 40.5), (0.5, -150.5)):
        vp = speeds(model, latitude, longitude, np.arange(60, 209))[0]
        assert np.diff(vp).min() > -1e-9 and np.diff(vp).max() < 0.01
        assert vp[-1] == pytest.approx(8.3, abs=0.01)


def test_a_missing_or_short_file_is_named(folder, tmp_path):
    (tmp_path / PARTS[0]).symlink_to(folder / PARTS[0])
    with pytest.raises(InputError, match=r"crust1\.vp: no such file"):
        load_any_model(tmp_path)
    (tmp_path / PARTS[1]).write_text((folder / PARTS[1]).read_text()[:5500])
    with pytest.raises(InputError, match=r"crust1\.vp has 100 rows"):
        load_any_model(tmp_path)
