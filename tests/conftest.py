import os
import shutil
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

from gridloc._cli import main
from tests.support.cuda.device import EmulatedCupy

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"


def _unavailable(reason):
    """CI has everything, so there a skipped test would be a hidden one."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@pytest.fixture(scope="session")
def shared_data():
    """The folder of real bulletins that lies beside the checkout."""
    if not SHARED_DATA.is_dir():
        _unavailable("the real bulletins are not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def chromium():
    """The paths of the browser and of its WebDriver."""
    paths = SimpleNamespace(browser=shutil.which("chromium"), driver=shutil.which("chromedriver"))
    if not (paths.browser and paths.driver):
        _unavailable("chromium and chromedriver are not on PATH")
    return paths


@pytest.fixture
def emulated_gpu(monkeypatch):
    """Call this, with any options of EmulatedCupy, and the `cuda` and `auto` backends use it."""
    if sys.platform != "linux":
        pytest.skip("the CUDA emulation needs Linux")

    def install(**options):
        monkeypatch.setitem(sys.modules, "cupy", EmulatedCupy(**options))
        return sys.modules["cupy"]

    return install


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
