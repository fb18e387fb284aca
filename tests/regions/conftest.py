import pytest

import gridloc
from tests.support import trials
from tests.support.networks import uniform_model


@pytest.fixture(scope="package")
def uniform(tmp_path_factory):
    """Builds tables in a uniform sphere, where straight rays are the truth."""
    model = uniform_model(tmp_path_factory.mktemp("model"))
    limits = {"earth": "sphere", "max_distance": 400, "max_depth_km": 60}
    return lambda stations: gridloc.build_tables(stations, model, "P,S", **limits)


@pytest.fixture(scope="package")
def south_asia():
    return trials.south_asia_tables()
