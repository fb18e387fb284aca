"""A small synthetic bulletin with its tables, for tests of what becomes of results."""

import numpy as np

import gridloc
from tests.support.networks import uniform_model
from tests.support.straight_rays import events_at, stations_at, straight_ray_picks

ALL_FORMATS = "quakeml,ims,nordic,css,nlloc,geojson,parquet"


def six_stations():
    return stations_at([5, -14, 0, -29, 22, 31], [0, 13, -25, -8, 29, -14])


def small_tables(folder, stations):
    limits = {"earth": "sphere", "max_distance": "200km", "max_depth_km": 40}
    return gridloc.build_tables(stations, uniform_model(folder), "P,S", folder / "t.h5", **limits)


def noisy_picks(stations, count):
    east, north, depth = np.random.default_rng(1).uniform([-9, -9, 4], [9, 9, 15], (count, 3)).T
    return straight_ray_picks(stations, events_at(east, north, depth), noise_s=0.05)


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}
