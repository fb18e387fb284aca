"""Awkward places for stations and sources."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import gridloc
from gridloc._synthetic import make_picks
from tests.support.networks import layered_model
from tests.support.straight_rays import (
    apart_km,
    cartesian_km,
    events_at,
    rotated,
    stations_at,
    straight_ray_picks,
)

EAST_KM, NORTH_KM = np.array([5, -4, 0, -9, 12, 1, 20]), np.array([0, 3, -5, -8, 9, 14, -15])


def assert_recovered(origins, events, km=0.02):
    assert apart_km(origins, events).max() < km
    assert (origins["time"] - events["time"]).dt.total_seconds().abs().max() < km / 4


@pytest.mark.parametrize(
    ("site", "depth_km"),
    [
        ({"elevation_m": [3000, 2800, 2500, 1200, 900, 700, 100]}, -1.5),
        ({"elevation_m": 500, "depth_m": [2200, 0, 1500, 0, 300, 0, 0]}, 3.0),
        ({"elevation_m": [-4523, -4400, -4100, -3000, -2500, -4800, -200]}, 9.0),
    ],
    ids=["inside a volcano", "boreholes", "sea floor"],
)
def test_sensors_far_from_sea_level_locate_truly(uniform, site, depth_km):
    stations, event = stations_at(EAST_KM, NORTH_KM, **site), events_at(0.3, 0.2, depth_km)
    result = gridloc.locate(straight_ray_picks(stations, event), uniform(stations))
    assert_recovered(result.origins, event)
    assert result.arrivals["residual_s"].abs().max() < 0.005


@pytest.mark.parametrize(
    ("latitude", "longitude", "west"),
    [(-17, 180, -180), (-17, 180, 0), (50, 0, 0), (90, 0, -180), (-89.9, 130, -180)],
    ids=["date line", "date line, 0 to 360", "Greenwich, 0 to 360", "north pole", "south pole"],
)
def test_a_network_anywhere_locates_as_at_the_equator(uniform, ring, latitude, longitude, west):
    events = events_at([0, 3, -7, 70], [0, -9, 6, 20], [8, 5, 14, 20])
    picks = straight_ray_picks(ring, events, noise_s=0.03)
    expected = gridloc.locate(picks, uniform(ring)).origins
    turn = Rotation.from_euler("yz", [-latitude, longitude], degrees=True)
    stations = rotated(ring, turn)
    stations["longitude"] = (stations["longitude"] - west) % 360 + west
    origins = gridloc.locate(picks, uniform(stations)).origins
    assert_recovered(origins, rotated(expected, turn), km=0.01)
    assert origins["longitude"].between(-180, 180).all()
    assert origins["gap_deg"].tolist() == pytest.approx(expected["gap_deg"].tolist(), abs=0.1)


def test_a_source_at_a_station_or_on_a_grid_face_is_found(ring, ring_tables):
    events = events_at([0, 0, 0, 0], [12, 12, 0, 12.25], [0, 5, 10, 0.5])
    result = gridloc.locate(straight_ray_picks(ring, events), ring_tables)
    assert_recovered(result.origins, events)
    assert result.arrivals["used"].all()


def test_a_source_on_a_strong_contrast_has_accurate_times_and_is_found(tmp_path):
    model = layered_model(tmp_path, (0, 2.5, 1.2), (3, 6.0, 3.5))
    stations, event = stations_at(EAST_KM, NORTH_KM), events_at(4, 0.5, 3)
    tables = gridloc.build_tables(stations, model, "P,S", earth="flat", max_distance=100)
    picks = straight_ray_picks(stations, event)
    x = apart_km(stations, event, 0)[:, None]
    slow, fast = np.array([2.5, 1.2]), np.array([6.0, 3.5])
    head_wave = x / fast + 3 * np.sqrt(slow**-2 - fast**-2)
    exact = np.where(x > 3 * np.tan(np.arcsin(slow / fast)), head_wave, np.hypot(x, 3) / slow)
    picks["time"] = event["time"][0] + (exact.ravel() * 1e9).astype("timedelta64[ns]")
    result = gridloc.locate(picks, tables)
    assert_recovered(result.origins, event, km=0.05)
    assert result.arrivals["residual_s"].abs().max() < 0.01


def test_a_region_larger_than_the_tables_is_reported_and_not_extrapolated(uniform, ring):
    tables, picks = uniform(ring, max_distance=100), straight_ray_picks(ring, events_at(150, 0, 9))
    with pytest.warns(gridloc.GridlocWarning, match="region is larger than the tables"):
        result = gridloc.locate(picks, tables, region="-3,3,-3,3")
    assert (result.arrivals.query("used")["distance_km"] <= 100.01).all()
    origin = result.origins.iloc[0]
    assert origin["status"] == "failed" or "edge" in origin["flags"]


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_events_50_m_apart_stay_so_from_2000_km_away(emulated_gpu, backend):
    emulated_gpu()
    azimuth = np.radians([10, 70, 140, 200, 250, 310])
    stations = stations_at(2000 * np.sin(azimuth), 2000 * np.cos(azimuth))
    events = events_at([30, 30.03], [-20, -19.96], 10)
    tables = gridloc.build_tables(stations, phases="P,S", max_distance=2500, max_depth_km=50)
    picks = make_picks(tables, events)
    origins = gridloc.locate(picks, tables, fix_depth_km=10, backend=backend).origins
    offset_km = np.diff(cartesian_km(origins) - cartesian_km(events), axis=0)
    assert np.linalg.norm(offset_km) < 0.005
