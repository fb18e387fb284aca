import numpy as np
import pytest

import gridloc
from gridloc._synthetic import make_events, make_picks, scatter
from tests.support.networks import network


@pytest.fixture(scope="package")
def tables():
    stations = network(12, km=(5, 45))
    return gridloc.build_tables(stations, phases="P,S", max_distance=500, max_depth_km=100)


@pytest.fixture(scope="package")
def picks(tables):
    """Four well-constrained events, with unequal numbers of picks."""
    random = np.random.default_rng(0)
    events = make_events(scatter(random, (40, 20), (0, 20), 4), random.uniform(6, 16, 4))
    return make_picks(tables, events, noise_s=(0.02, 0.04)).drop([0, 1, 2, 30, 95])
