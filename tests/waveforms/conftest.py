import pytest

import gridloc
from tests.support.teleseisms import STATIONS


@pytest.fixture(scope="package")
def tables(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "distant.h5"
    gridloc.build_tables(STATIONS, "ak135", "P,S,pP,sP,PcP,PP", path, max_depth_km=300)
    return path
