"""`gridloc design`, against synthetic events that were located one by one."""

import h5netcdf
import numpy as np
import pandas as pd
import pytest

import gridloc
from gridloc._core.error_model import FITTED
from gridloc._core.phases import PHASE_NAMES
from gridloc._core.settings import Settings
from gridloc._design.picks import Experiment, bulletin_of
from gridloc._tables.tables import predictor_of
from tests.support.networks import uniform_model
from tests.support.straight_rays import KM_PER_DEG, events_at, stations_at, straight_ray_picks

STATIONS = stations_at([-40, 40, 35, -30, 0], [-35, -30, 40, 45, 5])
COLUMNS = ["latitude", "longitude", "depth_km", "area_km2", "depth_interval_km", "p_deep"]


@pytest.fixture(scope="module")
def uniform(tmp_path_factory):
    return {"model": uniform_model(tmp_path_factory.mktemp("design")), "earth": "sphere"}


def test_figures_are_those_of_locating_events_at_the_same_points(uniform):
    errors = {"pick_error_s": 0.3, "model_error": 0, **uniform}
    region = np.array([-30, 30, -30, 150]) / KM_PER_DEG
    found = gridloc.design(STATIONS, region, depth_km=35, points=3, events=450, **errors)
    for seed, point in found["capability"].iterrows():
        east_km, north_km = point[["longitude", "latitude"]] * KM_PER_DEG
        picks = straight_ray_picks(
            STATIONS, events_at([east_km] * 150, north_km, 35), "PS", 0.3, seed
        )
        origins = gridloc.locate(picks, stations=STATIONS, realisations=100, **errors).origins
        interval_km = origins["depth_max_km"] - origins["depth_min_km"]
        assert point["area_km2"] == pytest.approx(origins["area_km2"].median(), rel=0.15)
        assert point["depth_interval_km"] == pytest.approx(interval_km.median(), rel=0.15)
        assert point["p_deep"] == pytest.approx(
            (origins["depth_verdict"] == "deep").mean(), abs=0.15
        )
    assert (
        found["capability"]["p_deep"].iloc[0] > 0.8 > 0.3 > found["capability"]["p_deep"].iloc[-1]
    )


def test_the_drawn_errors_are_those_that_locating_assumes():
    stations = stations_at([-400, 300, 350, 0], [0, 200, 180, -900])
    tables = gridloc.build_tables(stations, "ak135", "P,S,pP", earth="sphere")
    phases = np.array([PHASE_NAMES.index(name) for name in ("P", "S", "pP")])
    event, random = events_at(0, 0, 20), np.random.default_rng(0)
    picks = Experiment(phases, 20, np.inf, Settings()).picks(
        predictor_of(tables), np.arange(4), pd.concat([event] * 2000), random
    )
    times = picks.pivot(index="event", columns=["row", "phase"], values="time_s")
    one = picks[picks["event"] == 0].assign(time_s=times.mean().to_numpy())
    named = bulletin_of(one)[0].picks.assign(
        station=stations["station"].iloc[one["row"]].to_numpy()
    )
    fixed = event[["latitude", "longitude", "depth_km"]].assign(event_id="0")
    assumed = gridloc.locate(named, tables, fixed=fixed, realisations=0).arrivals
    for row in range(4):
        times[row, phases[2]] -= times[row, phases[0]]
    assert list(assumed["relative_to"][2::3]) == ["P"] * 4
    # With the depth held, locating leaves out the layers about the source, which act as depth does.
    rays = one["row"].to_numpy(), one["phase"].to_numpy()
    source = np.tile(predictor_of(tables).header.earth.points(0, 0), (12, 1))
    slope = predictor_of(tables).slowness_s_km(*rays, source, np.full(12, 20.0))[:, 2]
    slope[2::3] -= slope[::3]
    expected = np.hypot(assumed["error_s"], FITTED.depth_km * slope)
    assert times.std().to_numpy() == pytest.approx(expected.to_numpy(), rel=0.06)


def test_the_command_maps_a_region_across_the_date_line_and_ranks_sites(command, tmp_path, uniform):
    def moved(frame, name):
        frame.assign(longitude=frame["longitude"] % 360 - 180).to_csv(tmp_path / name, index=False)
        return tmp_path / name

    sites = stations_at([-40, 110, 900], [-34, 0, 0]).assign(station=["BESIDE", "GAP", "FAR"])
    arguments = [
        "design",
        "--stations",
        moved(STATIONS, "stations.csv"),
        "--model",
        uniform["model"],
    ]
    arguments += ["--candidates", moved(sites, "sites.csv"), "--region=-0.4,0.4,179.5,-177.5"]
    arguments += [
        "--max-distance",
        "150km",
        "--points",
        60,
        "--events",
        300,
        "-o",
        tmp_path / "out",
    ]
    assert command(*arguments).status == 0

    capability = pd.read_csv(tmp_path / "out" / "capability.csv")
    assert list(capability)[:6] == COLUMNS
    assert capability["longitude"].abs().between(177.5, 180).all()
    unheard = capability[capability["n_stations"] == 0]
    assert len(unheard) > 5
    assert unheard["area_km2"].isna().all()
    assert capability.loc[capability["n_stations"] >= 3, "area_km2"].gt(0).all()
    with h5netcdf.File(tmp_path / "out" / "capability.nc") as grid:
        assert (np.diff(grid["longitude"][:]) > 0).all()
        assert grid["area_km2"][:].ravel() == pytest.approx(
            capability["area_km2"], 1e-3, nan_ok=True
        )
    assert (tmp_path / "out" / "capability.png").read_bytes()[1:4] == b"PNG"
    ranked = pd.read_csv(tmp_path / "out" / "candidates.csv")
    assert list(ranked["station"]) == ["GAP", "BESIDE", "FAR"]
    assert ranked["area_gain"].iloc[0] > 0.3
    assert ranked["area_gain"].iloc[2] == 0

    again = command(*arguments)
    assert (again.status, "already exists" in again.err) == (2, True)


def test_ready_tables_take_candidates_and_a_station_counts_once(uniform):
    epochs = STATIONS.iloc[[0, 0]].assign(start=["2001-01-01", "2010-01-01"], latitude=[5, -0.3])
    stations = pd.concat([epochs.assign(end=["2009-01-01", None]), STATIONS[1:]])
    tables = gridloc.build_tables(stations, phases="P,S", max_distance="300km", **uniform)
    site = stations_at(0, -50).assign(station="NEW")
    options = {"points": 4, "events": 20, "max_distance": "100km", "candidates": site}
    found = gridloc.design(None, (-0.1, 0.1, -0.1, 0.1), tables=tables, **options)
    assert set(found["capability"]["n_stations"]) == {5}
    assert found["candidates"]["area_gain"].item() > 0
    with pytest.raises(gridloc.InputError, match="has no Lg"):
        gridloc.design(None, (0, 1, 0, 1), tables=tables, phases="P,Lg")


def test_a_station_list_beside_tables_is_the_network(uniform):
    tables = gridloc.build_tables(STATIONS, phases="P,S", region="-2,2,-2,2", **uniform)
    options = {"region": (-0.1, 0.1, -0.1, 0.1), "points": 1, "events": 20}
    found = gridloc.design(STATIONS[1:], tables=tables, candidates=STATIONS[:1], **options)
    alone = gridloc.design(STATIONS[1:], **options, **uniform)["capability"]
    assert found["capability"]["n_stations"].item() == 4
    assert found["capability"]["area_km2"].item() == pytest.approx(alone["area_km2"].item(), 0.1)
    assert found["candidates"]["station"].item() == "S0"
    with pytest.raises(gridloc.InputError, match="serves only the region -2,2,-2,2"):
        gridloc.design(None, (0, 3, 0, 1), tables=tables)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"region": "40,41,0,1", "max_distance": "100km"}, "no event in the region can be located"),
        ({"depth_km": 900}, "the depth in km"),
        ({"phases": "P,Q"}, "no tables can be built for Q"),
        ({"candidates": STATIONS[:1]}, "S0: in the network and among the candidates"),
        ({"candidates": STATIONS[:2].assign(station="X")}, "X: more than one candidate"),
        ({"points": 0}, "the number of points"),
        ({"stations": None}, "give the stations"),
    ],
)
def test_bad_input_is_refused_with_its_cause(uniform, options, message):
    with pytest.raises(gridloc.InputError, match=message):
        gridloc.design(**{"stations": STATIONS, "region": "0,1,0,1", **uniform} | options)
