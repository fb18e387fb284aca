import pytest

import gridloc
from tests.calibrate.clusters import cluster, picks_of, ring, station_delays
from tests.support.networks import uniform_model


@pytest.fixture(scope="package")
def stations():
    return ring()


@pytest.fixture(scope="package")
def tables(stations, tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrate")
    limits = {"earth": "sphere", "max_distance": 400, "max_depth_km": 60}
    return gridloc.build_tables(
        stations, uniform_model(folder), "P,S", path=folder / "t.h5", **limits
    )


@pytest.fixture(scope="package")
def delays(stations):
    return station_delays(stations)


@pytest.fixture(scope="package")
def events():
    return cluster(20)


@pytest.fixture(scope="package")
def picks(stations, events, delays):
    return picks_of(stations, events, delays)


@pytest.fixture(scope="package")
def calibration(picks, tables, events):
    return gridloc.calibrate(picks, tables, reference=events)


@pytest.fixture(scope="package")
def later(stations, delays):
    """Other events of the cluster, and their picks."""
    events = cluster(12, seed=7, name="later")
    return events, picks_of(stations, events, delays, seed=7)
