import shutil
from pathlib import Path

import numpy as np
import pytest

import gridloc

TABLES = Path(__file__).parents[2] / "tables"


def drawn(figure):
    """The x, y and value at the middle of each cell."""
    mesh = figure.axes[0].collections[0]
    corners = np.asarray(mesh.get_coordinates())
    x, y = np.moveaxis(corners[1:, 1:] + corners[:-1, :-1], -1, 0) / 2
    return x, y, mesh.get_array().filled(np.nan)


def test_a_section_of_a_table_shows_its_times_less_the_reference(tables, uniform):
    ends = "-0.1,-179.9,0.5,-179.9"
    x, z, found = drawn(
        gridloc.plot_slice(tables, station="0012", section=ends, reference=uniform(6))
    )
    np.testing.assert_allclose(found, np.hypot(x, z) * (1 / 5 - 1 / 6), atol=0.003)
    assert (x.max(), z.max()) == pytest.approx((66.7, 40), abs=0.1)


def test_a_map_of_a_table_is_centred_on_its_station(tables):
    x, y, found = drawn(gridloc.plot_slice(tables, station="A", phase="S", depth_km=4.2))
    at = np.nanargmin(found)
    assert (x.flat[at], y.flat[at], found.flat[at]) == pytest.approx((179.9, 0.1, 2), abs=0.01)


def test_a_section_of_a_model_shows_its_layers_and_no_speed_in_the_air():
    x, z, vp = drawn(gridloc.plot_slice(TABLES / "dipping-moho.toml", section=[30, 70, 31, 70]))
    moho_km = 55 + x * np.tan(np.radians(10)) / np.sqrt(2)
    expected = np.select([z < 0, z < 18, z < moho_km], [np.nan, 5.9 + 0.01 * z, 6.6], 8)
    clear = (abs(z - moho_km) > 0.01) & (z < 135)
    np.testing.assert_allclose(vp[clear], expected[clear])


@pytest.mark.parametrize("model", ["ak135", TABLES / "central-india-stations.csv"])
def test_the_command_writes_a_picture(command, tmp_path, model):
    assert command("plot", model, "-o", tmp_path / "m.png").status == 0
    assert (tmp_path / "m.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ([], "name a station"),
        (["--station", "A,0012"], "name a station, one of A, 0012"),
        (["--station", "A", "--phase", "P,S"], "name one phase"),
        (["--station", "A", "--depth", 90], "no P time for A at 90 km"),
        (["--station", "A", "--section", "1,2,1,2"], "neither the same"),
        (["--station", "A", "--quantity", "vs"], "for a model"),
    ],
)
def test_a_bad_plot_is_refused(command, tables, tmp_path, options, cause):
    run = command("plot", tables.path, "-o", tmp_path / "t.png", *options)
    assert run.status == 2 and cause in run.err


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("m.pgf", [], ".png, .pdf or .svg"),
        ("m.png", ["--quantity", "moho"], "is 1-D"),
        ("m.png", ["--depth", -3], "profile's foot"),
    ],
)
def test_a_profile_that_cannot_be_drawn_as_asked_is_refused(
    command, tmp_path, name, options, cause
):
    run = command("plot", "ak135", "-o", tmp_path / name, *options)
    assert run.status == 2 and cause in run.err and not any(tmp_path.iterdir())


def test_tables_are_known_by_their_content_whatever_their_name(tables, tmp_path):
    figure = gridloc.plot_slice(shutil.copy(tables.path, tmp_path / "t.tab"), station="A")
    assert figure.axes[0].get_title().startswith("P at A")
