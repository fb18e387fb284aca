"""Grids in text and netCDF, against a speed that is linear in all three axes."""

import contextlib
import itertools
import pickle

import h5netcdf
import h5py
import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import netcdf_file

from gridloc import GridlocWarning, InputError
from gridloc._models import load_any_model, load_model

pytestmark = pytest.mark.filterwarnings("ignore::gridloc.GridlocWarning")

AXES = {
    "longitude": np.arange(100.0, 106),
    "latitude": np.arange(30.0, 35),
    "depth": np.array([0.0, 5, 20, 45, 60]),
}
NODES = np.meshgrid(*AXES.values(), indexing="ij")
POINTS = np.random.default_rng(1).uniform([30, 100, 0], [34, 105, 60], (40, 3)).T
AK135 = load_model("ak135")


def true_vp(longitude, latitude, depth_km):
    return 5.5 + 0.04 * (longitude - 100) - 0.03 * (latitude - 30) + 0.045 * depth_km


VP = true_vp(*NODES)
ROWS = np.column_stack([values.ravel() for values in (*NODES, VP, VP / 1.8)])
WITH_RATIO = np.c_[ROWS[:, :4], np.full(len(ROWS), 1.8)]
STEEP = ROWS + np.outer(ROWS[:, 0] - 100, [0, 0, 0, 0.15, 0])
TRUTH = true_vp(POINTS[1], POINTS[0], POINTS[2]) / [[1], [1.8]]


def ak135(depth_km):
    return np.array(
        [np.interp(depth_km, AK135.depth_km, v) for v in (AK135.vp_km_s, AK135.vs_km_s)]
    )


def text(rows, separator=" "):
    return "".join(separator.join(f"{value:.9g}" for value in row) + "\n" for row in rows)


def changed(row, column, value):
    rows = ROWS.copy()
    rows[row, column] = value
    return text(rows)


def write_netcdf(path, variables, axes=AXES, order=(0, 1, 2), version=3, **attributes):
    """`variables` maps a name to values as [longitude, latitude, depth] and their attributes."""
    names = list(axes)
    with (netcdf_file if version == 3 else h5netcdf.File)(path, "w") as file:
        everything = {name: (values, {}) for name, values in axes.items()} | variables
        for name, values in axes.items():
            if version == 3:
                file.createDimension(name, len(values))
            else:
                file.dimensions[name] = len(values)
        for name, (values, own) in everything.items():
            used = [i for i in order if i < values.ndim]
            dimensions = [name] if name in axes else [names[i] for i in used]
            if version == 3:
                variable = file.createVariable(name, values.dtype, dimensions)
            else:
                variable = file.create_variable(name, dimensions, values.dtype)
            variable[:] = values if name in axes else values.transpose(used)
            (variable._attributes if version == 3 else variable.attrs).update(own)
        (file._attributes if version == 3 else file.attrs).update(attributes)


BOTH = {"vp": (VP, {}), "vs": (VP / 1.8, {})}
SAME_MODEL = {
    "plain": text(ROWS),
    "shuffled": text(np.random.default_rng(0).permutation(ROWS)),
    "m/s": text(ROWS * [1, 1, 1, 1000, 1000]),
    "metres": text(ROWS * [1, 1, 1000, 1, 1]),
    "heights": "lon lat elevation vp vs\n" + text(ROWS * [1, 1, -1, 1, 1]),
    "rounding": text(ROWS + np.outer(np.arange(len(ROWS)) % 2, [1e-6, 1e-6, 0, 0, 0])),
    "density": text(np.c_[ROWS, np.full(len(ROWS), 2.7)]),
    "repeated rows": text(np.r_[ROWS, ROWS[:9]]),
    "decimal commas": text(ROWS, ";").replace(".", ","),
    "titles": "A model, 2020\n# by us\n\n" + text(ROWS, ", ") + "\n\n",
    "headed": "Depth (km),Lat,Long,Vs (km/s),VP\n" + text(ROWS[:, [2, 1, 0, 4, 3]], ","),
    "units apart": "# lat (deg) lon (deg) z (km) Vp (km/s) Vs (km/s)\n"
    + text(ROWS[:, [1, 0, 2, 3, 4]]),
    "notes": "lon,lat,depth,vp,vs,note\n" + text(ROWS, ",").replace("\n", ",checked\n"),
    "ratio": "lon|lat|depth|vp|Vp/Vs\n" + text(WITH_RATIO, "|"),
}


@pytest.mark.parametrize("form", SAME_MODEL)
def test_text_gives_the_true_speeds_however_it_is_saved(load, speeds, form):
    np.testing.assert_allclose(speeds(load(SAME_MODEL[form]), *POINTS), TRUTH, rtol=1e-6)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (text(ROWS[:-7]), "holes: 7 of its 150 nodes.*longitude 105, latitude 33, depth 45"),
        (changed(7, 3, -6), "longitude 100, latitude 31, depth 20 km.*must be positive"),
        (changed(5, slice(3, 5), 0), "depth 0 km.*If 0 marks a gap"),
        (changed(7, 3, 6400), "too fast"),
        (changed(7, 4, 0), "only water on top"),
        (text(ROWS[:, [1, 0, 2, 3, 4]]), "swapped"),
        (text(ROWS[:, [2, 1, 0, 3, 4]]), "depth seems to be swapped"),
        (text(STEEP[:, [2, 1, 0, 3, 4]]), "depth seems to be swapped"),
        (text(WITH_RATIO), "seems to be Vp/Vs"),
        (text(ROWS[:, [0, 1, 2, 4, 3]]), "order of the columns"),
        (text(ROWS[:, :4]), "one speed"),
        (text(ROWS * [1, 1, -1, 1, 1]), "not metres or heights"),
        (text(ROWS * [1, 1, 50, 0.5, 0.5]), "seem to be metres"),
        (text(ROWS * [1e4, 1e5, 1, 1, 1]), "in degrees"),
        (text(np.r_[ROWS, ROWS[:1] + np.eye(5)[3]]), "given twice"),
        (text(ROWS) + "100 30 0 5.5\n", "line 151: 4 numbers"),
        ("title\n" + text(ROWS).replace("5.725", "5.7z5"), "line 3: '5.7z5' is not a number"),
    ],
)
def test_a_bad_grid_is_refused_with_its_cause(load, rows, cause):
    with pytest.raises(InputError, match=f"model.txt.*{cause}"):
        load(rows)


def test_the_lines_that_an_error_suggests_make_the_file_load(load, speeds):
    for rows in (ROWS[:, [1, 0, 2, 3, 4]], WITH_RATIO, np.delete(ROWS, 62, axis=0)):
        with pytest.raises(InputError) as refusal:
            load(text(rows))
        model = load(str(refusal.value).split("\n", 1)[1], "model.toml")
        np.testing.assert_allclose(speeds(model, *POINTS), TRUTH, rtol=1e-6)


@pytest.mark.parametrize("row", [60, 62, 64])
@pytest.mark.parametrize("blank", [np.nan, -999, 99999])
def test_a_hole_is_interpolated_with_a_warning(load, speeds, blank, row):
    with pytest.warns(GridlocWarning, match="1 of 150 nodes have no speed"):
        model = load(changed(row, slice(3, 5), blank))
    np.testing.assert_allclose(speeds(model, *POINTS), TRUTH, rtol=1e-6)


def test_a_wide_gap_becomes_the_background(load, speeds):
    model = load(changed(ROWS[:, 0] > 102, slice(3, 5), np.nan))
    assert speeds(model, 32, 102, 5)[0] == pytest.approx(true_vp(102, 32, 5))
    np.testing.assert_allclose(speeds(model, 32, 105, [5, 60]), ak135([5, 60]), rtol=1e-6)


def test_water_takes_the_speeds_of_the_sea_floor(load, speeds):
    model = load(changed((ROWS[:, 0] > 103) & (ROWS[:, 2] == 0), slice(3, 5), [1.5, 0]))
    columns = model.columns(np.array([32, 32]), np.array([101, 105]))
    assert columns.surface_km.tolist() == columns.water_km.tolist() == [0, 5]
    assert speeds(model, 32, 105, 1)[0] == pytest.approx(true_vp(105, 32, 5))


@pytest.mark.parametrize("air", [np.nan, 0, 0.33])
def test_air_above_the_ground_gives_the_topography(load, speeds, air):
    rows = [
        (x, y, z, air if z < -x else 5) for x in (0, 1, 3) for y in (0, 1) for z in (-3, -1, 0, 9)
    ]
    model = load("lon lat z vp\n" + text(rows))
    assert model.columns(np.zeros(3), np.array([0, 1, 3])).surface_km.tolist() == [0, -1, -3]
    assert speeds(model, 0, 0, -2)[0] == 5


def test_an_unnamed_moho_is_found_from_the_speeds_and_announced(load):
    with pytest.warns(GridlocWarning, match="no Moho.*7.6 km/s: 42 to 49 km"):
        model = load(text(ROWS), settings="moho_vp = 7.6")
    moho_km = model.columns(*POINTS[:2]).moho_km
    np.testing.assert_allclose(true_vp(POINTS[1], POINTS[0], moho_km), 7.6, rtol=1e-6)
    assert load(settings="moho = 41").columns(*POINTS[:2]).moho_km == pytest.approx(41)


@pytest.mark.parametrize("step", [1, -1])
def test_ak135_as_a_grid_is_ak135_inside_outside_and_below(load, speeds, step):
    knots = np.column_stack([AK135.depth_km, AK135.vp_km_s, AK135.vs_km_s])[AK135.depth_km < 500]
    model = load(text([(x, y, *knot) for knot in knots for x in (0, 9) for y in (0, 9)][::step]))
    depth_km = np.arange(0.5, 900, 3)
    for longitude in (4, 9.5, 100):
        np.testing.assert_allclose(
            speeds(model, 4, longitude, depth_km), ak135(depth_km), rtol=1e-6
        )
        assert model.columns(np.array([4]), np.array([longitude])).moho_km == pytest.approx(35)


def test_a_small_model_is_untouched_to_its_corners_and_joins_the_background_smoothly(load, speeds):
    corners = list(itertools.product((10, 10.05), (45, 45.05), (0, 3)))
    model = load(text([(*corner, 3, 1.5) for corner in corners]))
    x, y, z = np.transpose(corners)
    assert (speeds(model, y, x, z) == [[3], [1.5]]).all()
    for path in ((45, np.linspace(10, 12, 400), 2), (45, 10, np.linspace(0, 19.9, 400))):
        assert abs(np.diff(speeds(model, *path))).max() < 0.03
    np.testing.assert_allclose(speeds(model, [45, 45], [12, 10], [2, 40]), ak135([2, 40]))


def test_a_fast_base_gets_no_slow_layer_beneath_it(load, speeds):
    rows = [(x, y, z, vp, vp / 1.8) for x in (0, 1) for y in (0, 1) for z, vp in ((0, 6), (15, 8))]
    assert speeds(load(text(rows)), 0.5, 0.5, np.arange(15, 300))[0].min() == pytest.approx(8)


@pytest.mark.parametrize("wrap", [lambda x: x, lambda x: (x + 180) % 360 - 180, lambda x: x - 360])
def test_a_grid_may_cross_the_180_degree_meridian(load, speeds, wrap):
    model = load(text(np.c_[wrap(ROWS[:, 0] + 78), ROWS[:, 1:]]))
    for turn in (0, -360):
        found = speeds(model, POINTS[0], POINTS[1] + 78 + turn, POINTS[2])
        np.testing.assert_allclose(found, TRUTH, rtol=1e-6)
    np.testing.assert_allclose(speeds(model, 32, 0, 10), ak135([10]))


@pytest.mark.parametrize("longitudes", [range(0, 360, 30), range(-180, 181, 30)])
def test_a_global_grid_has_no_seam(load, speeds, longitudes):
    nodes = itertools.product(longitudes, (-90, 0, 90), (0, 30))
    model = load(text([(x, y, z, 6 + x % 360 / 330, 3) for x, y, z in nodes]))
    assert speeds(model, 0, [-15, 345, 180], 10)[0] == pytest.approx([6.5, 6.5, 6 + 18 / 33])


def test_the_checksum_follows_the_speeds_and_survives_pickling(load, speeds):
    model = load(text(ROWS))
    copy = pickle.loads(pickle.dumps(model))
    assert (speeds(copy, *POINTS) == speeds(model, *POINTS)).all()
    assert copy.checksum == model.checksum == load(SAME_MODEL["shuffled"], "other").checksum
    others = [load(settings=line) for line in ("blend_km = 50", 'background = "iasp91"')]
    assert len({m.checksum for m in (model, *others, load(changed(7, 3, 6.5)))}) == 4


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize("order", list(itertools.permutations(range(3))))
def test_netcdf_axes_may_come_in_any_order_and_direction(tmp_path, load, speeds, version, order):
    flip = order[0]
    axes = {name: axis[:: -1 if i == flip else 1] for i, (name, axis) in enumerate(AXES.items())}
    variables = {
        "Vp": (np.flip(VP, flip), {}),
        "VS": (np.flip(VP, flip) / 1.8e-3, {"units": "m.s-1"}),
    }
    write_netcdf(tmp_path / "m.nc", variables, axes, order, version)
    np.testing.assert_allclose(speeds(load(name="m.nc"), *POINTS), TRUTH, rtol=1e-6)


@pytest.mark.parametrize("version", [3, 4])
def test_netcdf_values_are_unpacked_and_their_gaps_filled(tmp_path, load, speeds, version):
    packed = np.round((VP - 5) * 1000).astype("i2")
    packed[2, 2, 2] = -1
    own = {"scale_factor": np.float64(0.001), "add_offset": 5.0, "missing_value": np.int16(-1)}
    write_netcdf(tmp_path / "m.nc", {"vp": (packed, own)}, version=version)
    model = load(name="m.nc", settings="vp_vs = 1.8")
    np.testing.assert_allclose(speeds(model, *POINTS), TRUTH, rtol=1e-6)


def test_a_vs_only_file_says_exactly_what_to_write(tmp_path, load, speeds):
    write_netcdf(tmp_path / "m.nc", {"vs": BOTH["vs"]})
    with pytest.raises(InputError, match=r'only Vs.*\n +file = "m.nc"\n +vp_vs = 1.75$'):
        load(name="m.nc")
    model = load(name="m.nc", settings="vp_vs = 1.8")
    np.testing.assert_allclose(speeds(model, *POINTS), TRUTH, rtol=1e-6)


@pytest.mark.parametrize(("value", "units"), [(2.0, "%"), (2.0, "percent"), (0.02, "1")])
def test_perturbations_keep_the_discontinuities_of_their_reference(
    tmp_path, load, speeds, value, units
):
    change = {
        key: (np.full(VP.shape, sign * value), {"units": units})
        for key, sign in (("dvp", 1), ("dvs", -1))
    }
    write_netcdf(tmp_path / "m.nc", change)
    with pytest.raises(InputError, match='reference = "ak135"'):
        load(name="m.nc")
    stated = load(name="m.nc", settings='reference = "ak135"')
    depth_km = [3, 19.9, 20.1, 34.9, 35.1, 59]
    expected = ak135(depth_km) * [[1.02], [0.98]]
    np.testing.assert_allclose(speeds(stated, 32, 102, depth_km), expected, rtol=1e-6)
    write_netcdf(tmp_path / "m.nc", change, reference_model="AK135")
    assert load(name="m.nc").checksum == stated.checksum


def test_one_wave_may_be_absolute_and_the_other_a_perturbation(tmp_path, load, speeds):
    write_netcdf(tmp_path / "m.nc", {"vp": (VP, {}), "dvs": (0 * VP - 2, {"units": "%"})})
    vp, vs = speeds(load(name="m.nc", settings='reference = "ak135"'), *POINTS)
    np.testing.assert_allclose([vp, vs], [TRUTH[0], 0.98 * ak135(POINTS[2])[1]], rtol=1e-6)


def test_anisotropic_speeds_are_averaged_and_a_named_moho_is_kept(tmp_path, load, speeds):
    variables = {"vp": (VP, {}), "vsv": (0 * VP + 3, {}), "vsh": (0 * VP + 3.3, {})}
    write_netcdf(tmp_path / "m.nc", variables | {"moho": (NODES[1][..., 0], {"units": "km"})})
    model = load(name="m.nc")
    assert speeds(model, 32, 102, 9)[1] == pytest.approx(np.sqrt((2 * 9 + 3.3**2) / 3))
    np.testing.assert_allclose(model.columns(*POINTS[:2]).moho_km, POINTS[0])


def test_speeds_under_other_names_are_read_once_named(tmp_path, load, speeds):
    write_netcdf(tmp_path / "m.nc", {"a": BOTH["vp"], "b": BOTH["vs"]})
    with pytest.raises(InputError, match="it has a, b"):
        load(name="m.nc")
    model = load(name="m.nc", settings='variables = { vp = "a", vs = "b" }')
    np.testing.assert_allclose(speeds(model, *POINTS), TRUTH, rtol=1e-6)


@pytest.mark.parametrize("version", [3, 4])
@pytest.mark.parametrize("share", [0.01, 0.1, 0.5, 0.99])
def test_a_truncated_netcdf_file_is_refused_by_name(tmp_path, load, version, share):
    write_netcdf(path := tmp_path / "m.nc", BOTH, version=version)
    path.write_bytes(path.read_bytes()[: int(share * path.stat().st_size)])
    with pytest.raises(InputError, match=r"m\.nc is damaged"):
        load(name="m.nc")


def test_a_link_to_another_file_is_not_followed(tmp_path, load):
    write_netcdf(tmp_path / "other.nc", BOTH, version=4)
    write_netcdf(tmp_path / "m.nc", {"vp": BOTH["vp"]}, version=4)
    with h5py.File(tmp_path / "m.nc", "a") as file:
        file["vs"] = h5py.ExternalLink(tmp_path / "other.nc", "vs")
    with pytest.raises(InputError, match="vs is stored in another file"):
        load(name="m.nc")


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data())
def test_mangled_text_is_a_sound_model_or_refused(load, speeds, data):
    rows = SAME_MODEL[data.draw(st.sampled_from(list(SAME_MODEL)))]
    junk = st.sampled_from(["", " ", "\n", "0", "-", "99", "nan", "inf", "#", ",", '"', "e9"])
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(rows)))
        rows = rows[:at] + data.draw(junk) + rows[at + data.draw(st.integers(0, 4)) :]
    with contextlib.suppress(InputError):
        assert np.isfinite(speeds(load(rows), *POINTS)).all()


def test_ustclitho2_has_its_own_speeds_at_its_nodes(shared_data, speeds):
    folder = shared_data / "models" / "ustclitho2"
    rows = np.loadtxt(next(folder.iterdir()))[::997]
    found = speeds(load_any_model(folder), rows[:, 1], rows[:, 0], rows[:, 2])
    np.testing.assert_allclose(found, rows[:, 3:].T, rtol=1e-6)


def test_the_emc_sample_has_its_own_speeds_at_its_nodes(shared_data, load, speeds):
    path = next((shared_data / "models" / "emc").iterdir())
    model = load(f'file = "{path}"\nvp_vs = 1.75', "model.toml")
    with netcdf_file(path, mmap=False) as file:
        k, j, i = np.random.default_rng(0).integers(0, file.variables["vs"].shape, (60, 3)).T
        place = [
            file.variables[key][at] for key, at in (("latitude", j), ("longitude", i), ("depth", k))
        ]
        np.testing.assert_allclose(
            speeds(model, *place)[1], file.variables["vs"][:][k, j, i], rtol=1e-4
        )


def below_the_surface(tmp_path, first_km=0.0, **maps):
    depth = AXES["depth"] + first_km, {"long_name": "depth below earth surface", "units": "km"}
    variables = BOTH | {"depth": depth} | maps
    write_netcdf(tmp_path / "m.nc", variables)
    return "m.nc"


def test_depths_below_the_surface_hang_from_the_files_topography(load, speeds, tmp_path):
    height_km = 4 + 0.2 * (NODES[0][..., 0] - 100)
    maps = {"elevation": (height_km, {"units": "km"}), "moho": (height_km * 0 + 50, {})}
    model = load(name=below_the_surface(tmp_path, **maps))
    latitude, longitude, depth_km = POINTS
    ground_km = -4 - 0.2 * (longitude - 100)
    np.testing.assert_allclose(
        speeds(model, latitude, longitude, depth_km + ground_km), TRUTH, 1e-6
    )
    np.testing.assert_allclose(model.columns(latitude, longitude).moho_km, 50 + ground_km)


@pytest.mark.parametrize(
    ("first_km", "setting", "ground_km"),
    [(0, "", -5), (0, 'depth_from = "sea level"', 0), (-2, "", -2)],
)
def test_a_given_surface_lifts_a_grid_unless_its_depths_are_from_sea_level(
    load, speeds, tmp_path, first_km, setting, ground_km
):
    model = load(name=below_the_surface(tmp_path, first_km), settings=f"surface = -5\n{setting}")
    np.testing.assert_allclose(speeds(model, *POINTS[:2], POINTS[2] + ground_km), TRUTH, 1e-6)


def test_depths_below_an_unknown_surface_draw_a_warning(load, speeds, tmp_path):
    with pytest.warns(GridlocWarning, match="not that surface's height"):
        model = load(name=below_the_surface(tmp_path))
    np.testing.assert_allclose(speeds(model, *POINTS), TRUTH, 1e-6)


def test_a_grid_keeps_the_checksum_that_released_tables_and_calibrations_know_it_by(load):
    knots = [(0, 6, 3.5), (50, 8, 4.5)]
    model = load(text([(x, y, *knot) for x in (0, 1) for y in (0, 1) for knot in knots]))
    assert model.checksum.startswith("38a122c3bc1bcfc1")
