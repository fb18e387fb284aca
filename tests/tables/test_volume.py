"""Tables of a 3-D model and of a model for each station, and locating with them."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridloc
from gridloc._core.geometry import Earth
from gridloc._core.options import Region
from gridloc._core.phases import PHASE_NAMES, PHASES
from gridloc._io import as_stations
from gridloc._models import load_model
from gridloc._tables.build import describe
from gridloc._tables.for_picks import tables_for_picks
from gridloc._tables.given import write_given
from gridloc._tables.polar import PolarGrid, PolarTable
from gridloc._tables.sector import facing
from gridloc._tables.tables import predictor_of
from tests.support.networks import points
from tests.support.straight_rays import KM_PER_DEG, apart_km, events_at, stations_at
from tests.tables.tilted import QUICK, STATIONS, exact_s, paths, picks_of

EVENTS = events_at([4, -9, 12], [-6, 11, 9], [8, 14, 3])
REGION = "-0.15,0.15,-0.15,0.15"
FAR = stations_at(-900, 0).assign(station="FAR")


def times(tables, rows):
    return gridloc.traveltime(tables, rows.drop(columns="time", errors="ignore"))[
        "time_s"
    ].to_numpy()


def for_picks(model, *pairs, stations=STATIONS, region=REGION):
    station, phase = np.array([(row, PHASE_NAMES.index(name)) for row, name in pairs]).T
    limits = {"region": Region.parse(region), "max_depth_km": 20, "max_distance_km": None}
    stations = as_stations(stations)
    return tables_for_picks(stations, station, phase, **limits, model=model, spacing=4)[0]


def covered(tables):
    stations = predictor_of(tables).header.stations
    station, phase = np.indices((len(stations), len(PHASES))).reshape(2, -1)
    has = predictor_of(tables).covers(station, phase)
    codes = stations["station"].to_numpy()[station[has]]
    return {(code, PHASE_NAMES[name]) for code, name in zip(codes, phase[has], strict=True)}


@pytest.fixture(scope="module")
def sectors(tilted, tmp_path_factory):
    path = tmp_path_factory.mktemp("sectors") / "sectors.h5"
    gridloc.build_tables(STATIONS, tilted, "P,S", path, region=REGION, **QUICK | {"spacing": 1})
    return gridloc.open_tables(path)


@pytest.fixture(scope="module")
def with_far_station(tilted):
    stations = pd.concat([STATIONS, FAR], ignore_index=True)
    options = QUICK | {"earth": "wgs84", "max_distance": "10deg", "range_3d": "70km"}
    return gridloc.build_tables(stations, tilted, "P", **options)


def test_stored_sectors_match_the_closed_form_out_to_the_corners_of_the_region(sectors):
    east, north = np.meshgrid([-16.6, -3, 16.6], [-16.6, 5, 16.6])
    rows = paths(events_at(east.ravel(), north.ravel(), np.linspace(0, 20, 9)))
    assert times(sectors, rows) == pytest.approx(exact_s(rows), abs=0.01)


def test_a_region_keeps_only_its_sector_and_nothing_else_is_timed(sectors, tilted):
    whole = gridloc.build_tables(STATIONS[:1], tilted, "P", **QUICK | {"spacing": 1})
    size = [predictor_of(t).tiles.sizes()[0] for t in (sectors, whole)]
    assert size[0] < size[1] / 4
    with pytest.warns(gridloc.GridlocWarning, match="outside the tables"):
        assert np.isnan(times(sectors, points("P", -0.4, -0.5, 5, station="S0"))[0])


@given(
    shape=st.sampled_from(["wgs84", "sphere"]),
    station=st.tuples(st.floats(-90, 90), st.floats(-180, 360)),
    corner=st.tuples(st.floats(-90, 89), st.floats(-180, 180)),
    size=st.tuples(st.floats(0.01, 170), st.floats(0.01, 360)),
)
def test_a_sector_holds_the_whole_region(shape, station, corner, size):
    (south, west), earth = corner, Earth(shape)
    region = Region(south, min(south + size[0], 90), west, west + size[1])
    (sector,) = facing(region, earth, *np.array(station)[:, None])
    north, east = np.meshgrid(np.linspace(*region[:2], 37), np.linspace(*region[2:], 41))
    start, inside = earth.points(*station), earth.points(north.ravel(), east.ravel())
    distance_km = earth.distance_km(start, inside)
    assert sector.nearest_km <= distance_km.min() <= distance_km.max() <= sector.farthest_km
    first, width = sector.azimuths_deg or (0, 360)
    assert ((earth.azimuth_deg(start, inside) - first) % 360 <= width).all()


def test_the_background_takes_over_past_the_3d_range(with_far_station):
    rows = points("P", 0, np.array([-60, 80, 600]) / KM_PER_DEG, 10, station="S4")
    ak135 = times(gridloc.build_tables(STATIONS, phases="P"), rows)
    ours = times(with_far_station, rows)
    assert ours[0] == pytest.approx(exact_s(rows)[0], abs=0.03)
    assert abs(ours[0] - ak135[0]) > 0.5
    assert ours[1:] == pytest.approx(ak135[1:], abs=0.003)


def test_the_right_3d_model_finds_the_events_and_a_1d_model_does_not(sectors):
    rows = paths(EVENTS)
    picks = picks_of(rows, exact_s(rows))
    assert apart_km(gridloc.locate(picks, sectors).origins, EVENTS).max() < 0.1
    assert apart_km(gridloc.locate(picks, stations=STATIONS).origins, EVENTS).min() > 0.5


def test_all_backends_agree_with_3d_and_1d_tables_in_one_location(with_far_station, emulated_gpu):
    emulated_gpu()
    rows = paths(EVENTS[:2], with_far_station.stations, "P")
    noise_s = np.random.default_rng(0).normal(0, 0.01, len(rows))
    picks = picks_of(rows, times(with_far_station, rows) + noise_s)
    numpy, *others = (
        gridloc.locate(picks, with_far_station, backend=backend, misfit="l2")
        for backend in ("numpy", "cpu", "cuda")
    )
    assert apart_km(numpy.origins, EVENTS[:2]).max() < 1
    for result in others:
        assert result.arrivals["used"].all()
        assert apart_km(result.origins, numpy.origins).max() < 0.01


def test_only_picked_pairs_are_built_and_later_runs_reuse_them(tilted, solved, empty_cache):
    first = for_picks(tilted, (0, "P"), (2, "S"))
    assert covered(first) == {("S0", "P"), ("S2", "S")}
    second = for_picks(tilted, (2, "S"), (3, "Pn"))
    assert covered(second) == {("S2", "S"), ("S3", "Pn"), ("S3", "P")}
    again = for_picks(tilted, (0, "P"), (2, "S"))
    assert sorted(solved) == ["P", "P", "Pn", "S"]
    assert (covered(again), predictor_of(again).file.checksum) == (
        covered(first),
        predictor_of(first).file.checksum,
    )


def test_pn_needs_no_stand_in_far_from_the_region(tilted):
    assert covered(for_picks(tilted, (0, "Pn"), stations=FAR)) == {("FAR", "Pn")}


def test_two_runs_share_one_cache_at_once(tilted, solved, empty_cache):
    with ThreadPoolExecutor(2) as pool:
        runs = [pool.submit(for_picks, tilted, (0, "P"), (other, "P")) for other in (1, 2)]
    assert len(solved) == 3
    for run in runs:
        rows = paths(EVENTS, run.result().header.stations, "P")
        assert times(run.result(), rows) == pytest.approx(exact_s(rows), abs=0.05)


def test_each_station_has_its_own_1d_model(tmp_path):
    model = tmp_path / "by_station.csv"
    model.write_text("station,depth_km,vp,vs\nS0,0,5,3\nS0,40.2,8,4.6\nS1,0,7,4\nS1,51,8,4.6\n")
    stations = stations_at([0, 0, 0], 0, elevation_m=[1300, -200, 0])
    tables = gridloc.build_tables(stations, model, "P,S", earth="flat", max_distance=60)
    rows = paths(events_at(24, 0, 7), stations)
    line_km = np.hypot(24, [8.3, 8.3, 6.8, 6.8, 7, 7])
    assert times(tables, rows) == pytest.approx(line_km / [5, 3, 7, 4, 5.8, 3.46], abs=0.002)


def test_given_times_come_back_as_they_were(tmp_path):
    stations = as_stations(STATIONS[:2])
    header = describe(stations, load_model("ak135"), max_distance_km=50, max_depth_km=10)
    grid = PolarGrid.covering(header.earth, header.depth_km, 50, 10)
    values = np.broadcast_to(100 + grid.depth_km, grid.shape).astype(np.float32)
    write_given(tmp_path / "t.h5", header, [(1, grid, PolarTable(PHASES["Pg"], values, False))])
    tables = gridloc.open_tables(tmp_path / "t.h5")
    assert times(tables, points("Pg", -0.2, 0.3, 4.2, station="S1")) == pytest.approx([104.2])
    with pytest.raises(gridloc.InputError, match="station S0 has no table for phase 'Pg'"):
        times(tables, points("Pg", -0.2, 0.3, 4.2, station="S0"))
