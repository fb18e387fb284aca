import numpy as np
import pytest

import gridloc
from tests.support.networks import uniform_model
from tests.support.straight_rays import stations_at


@pytest.fixture(scope="package")
def uniform(tmp_path_factory):
    """Builds tables in a uniform sphere, where straight rays are the truth."""
    model = uniform_model(tmp_path_factory.mktemp("model"))

    def build(stations, **options):
        limits = {"max_distance": 400, "max_depth_km": 60} | options
        return gridloc.build_tables(stations, model, "P,S", earth="sphere", **limits)

    return build


@pytest.fixture(scope="package")
def ring():
    """Eight stations, 45° apart about the origin, at 12 and 40 km by turns."""
    azimuth, km = np.radians(np.arange(8) * 45), np.tile([12, 40], 4)
    return stations_at(km * np.sin(azimuth), km * np.cos(azimuth))


@pytest.fixture(scope="package")
def ring_tables(uniform, ring):
    return uniform(ring)
