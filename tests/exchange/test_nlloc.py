"""The grids are written and read here by plain NumPy, from the format's description."""

import numpy as np
import pandas as pd
import pytest

import gridloc
from gridloc import GridlocWarning, InputError

KM_PER_DEG = 6371.0087714 * np.pi / 180
SIMPLE = "TRANSFORM  SIMPLE LatOrig 46.0  LongOrig 8.0  RotCW 0.0"
SITES = {"A": (-20, -15, -1.0), "B": (22.3, -11, 0), "C": (3, 24.5, -0.4), "D": (0, 0, 0)}


def degrees(x_km, y_km):
    latitude = 46 + y_km / KM_PER_DEG
    return latitude, 8 + x_km / (KM_PER_DEG * np.cos(np.radians(latitude)))


def true_time(site, x_km, y_km, z_km, east_gradient):
    """In the speed 5 + 0.03 z + gradient x."""
    gradient = np.hypot(0.03, east_gradient)
    ends = (5 + 0.03 * site[2] + east_gradient * site[0]) * (5 + 0.03 * z_km + east_gradient * x_km)
    path2 = (x_km - site[0]) ** 2 + (y_km - site[1]) ** 2 + (z_km - site[2]) ** 2
    return np.arccosh(1 + gradient**2 * path2 / (2 * ends)) / gradient


def write_grids(folder, kind, transform=SIMPLE, dtype="<f4", sites=SITES):
    for label, site in sites.items():
        if kind == "TIME":
            first, (x, y, z) = "61 61 23 -30 -30 -2", np.ogrid[-30:31, -30:31, -2:21]
            time_s = true_time(site, x, y, z, 0.01)
        else:
            first, (y, z) = "1 91 23 0 0 -2", np.ogrid[0:91, -2:21]
            time_s = true_time((0, 0, site[2]), 0, y, z, 0)
        station = " ".join(map(str, (label, *site)))
        (folder / f"m.P.{label}.time.hdr").write_text(
            f"{first} 1 1 1 {kind} FLOAT\n{station}\n{transform}\n"
        )
        time_s.astype(dtype).tofile(folder / f"m.P.{label}.time.buf")


@pytest.mark.parametrize(("kind", "dtype"), [("TIME", "<f4"), ("TIME2D", ">f4")])
def test_imported_grids_keep_their_times_and_locate_an_event(command, tmp_path, kind, dtype):
    write_grids(tmp_path, kind, dtype=dtype)
    path, gradient = tmp_path / "t.h5", 0.01 if kind == "TIME" else 0
    assert command("import", tmp_path / "m", "-o", path, "--vp-vs", 1.8).status == 0
    x, y, z = np.random.default_rng(0).uniform([-30, -30, -2], [30, 30, 20], (500, 3)).T
    x[:3], y[:3], z[:3] = [0, 0.3, 30], [0, 0.2, 30], [0, 0.4, 20]
    place = dict(zip(("latitude", "longitude"), degrees(x, y), strict=True), depth_km=z)
    for label, site in SITES.items():
        found = gridloc.traveltime(path, pd.DataFrame(place).assign(station=label, phase="P"))
        np.testing.assert_allclose(found.time_s, true_time(site, x, y, z, gradient), atol=0.004)

    start = pd.Timestamp("2020-01-01", tz="UTC")
    picks = [
        (
            "e",
            label,
            phase,
            start + pd.Timedelta(seconds=ratio * true_time(site, 6, -4, 9, gradient)),
        )
        for label, site in SITES.items()
        for phase, ratio in (("P", 1), ("S", 1.8))
    ]
    picks = pd.DataFrame(picks, columns=["event_id", "station", "phase", "time"])
    origin = gridloc.locate(picks, gridloc.open_tables(path)).origins.iloc[0]
    assert (origin.latitude, origin.longitude) == pytest.approx(degrees(6, -4), abs=3e-4)
    assert origin.depth_km == pytest.approx(9, abs=0.05)


def test_an_imported_grid_has_no_times_beyond_its_sides(tmp_path):
    write_grids(tmp_path, "TIME", sites={"A": SITES["A"]})
    tables = gridloc.import_tables(tmp_path, tmp_path / "t.h5")
    points = pd.DataFrame(
        [("A", "P", *degrees(-35, 0), 5)],
        columns=["station", "phase", "latitude", "longitude", "depth_km"],
    )
    assert gridloc.traveltime(tables, points).time_s.isna().all()


def test_grids_that_cannot_be_imported_are_named(tmp_path):
    def run(**options):
        return gridloc.import_tables(tmp_path, tmp_path / "t.h5", **options)

    with pytest.raises(InputError, match="no NonLinLoc time grids"):
        run()
    write_grids(tmp_path, "TIME2D", "TRANSFORM  NONE")
    with pytest.raises(InputError, match=r"A\.time\.hdr has no TRANSFORM"):
        run()
    (tmp_path / "m.P.B.time.buf").write_bytes(bytes(100))
    with pytest.raises(InputError, match=r"B\.time\.buf has 100 bytes"):
        run(transform="SIMPLE 46 8 0")
    (tmp_path / "m.P.B.time.hdr").rename(tmp_path / "m.PKP.B.time.hdr")
    with pytest.warns(GridlocWarning, match=r"PKP\.B\.time\.hdr is left out"):
        assert run(transform="SIMPLE 46 8 0").stations.station.tolist() == ["A", "C", "D"]


@pytest.mark.parametrize(("form", "kind"), [("nlloc", "TIME2D"), ("nlloc3d", "TIME")])
def test_exported_grids_hold_straight_line_times(command, tables, tmp_path, form, kind):
    options = "--format", form, "--step", "2km", "--max-depth", 20
    assert command("export", tables.path, "-o", tmp_path / "m", *options).status == 0
    first, station, transform = (tmp_path / "m.S.A.time.hdr").read_text().splitlines()
    assert first.split()[9:] == [kind, "FLOAT"] and "AZIMUTHAL_EQUIDIST" in transform
    assert f"GTSRCE A XYZ {station[2:]}" in (tmp_path / "m.in").read_text()
    site = np.array(station.split()[1:], float)
    assert site == pytest.approx([-11.12, 11.12, -0.8], abs=0.01)
    shape, corner, step = np.array(first.split()[:9], float).reshape(3, 3)
    offset = np.moveaxis(np.indices(shape.astype(int)), 0, -1) * step + corner
    offset -= site if kind == "TIME" else [0, 0, site[2]]
    time_s = np.fromfile(tmp_path / "m.S.A.time.buf", "<f4")
    np.testing.assert_allclose(time_s, np.linalg.norm(offset, axis=-1).ravel() / 2.5, atol=0.003)


@pytest.mark.parametrize("station", ["A", "0012"])
def test_a_maximum_depth_of_0_gives_the_two_shallowest_rows(tables, tmp_path, station):
    options = {"stations": station, "step": "2km", "max_depth_km": 0}
    _, header, *_ = gridloc.export_tables(tables, tmp_path / "m", "nlloc", **options)
    assert header.read_text().split()[2] == "2"


def test_a_node_beyond_the_tables_is_exported_as_no_time(tables, tmp_path):
    options = {"region": "-1.5,1.5,179,-179", "stations": "A", "phases": "P"}
    *_, buffer = gridloc.export_tables(tables, tmp_path / "m", "nlloc", **options)
    time_s = np.fromfile(buffer, "<f4")
    assert time_s[-1] == -1 and 0 < time_s[0] < 1 and np.isfinite(time_s).all()
