import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from gridloc._cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real bulletins that lies beside the checkout."""
    if not SHARED_DATA.is_dir():
        reason = "the real bulletins are not in ../shared/data"
        if os.environ.get("CI") == "true":
            pytest.fail(reason)
        pytest.skip(reason)
    return SHARED_DATA


@pytest.fixture(scope="session", autouse=True)
def table_cache(tmp_path_factory):
    """One table cache for the whole run, away from the user's own."""
    with pytest.MonkeyPatch.context() as patch:
        folder = tmp_path_factory.mktemp("cache")
        patch.setenv("GRIDLOC_CACHE", str(folder))
        yield folder


@pytest.fixture
def command(capfd):
    """Runs the real command line in this process, and returns its status and what it printed."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(status=stop.value.code or 0, out=out, err=err)

    return run
