import pytest

from gridloc._tables import tasks
from tests.tables.tilted import MODEL_TOML


@pytest.fixture(scope="session")
def tilted(tmp_path_factory):
    path = tmp_path_factory.mktemp("tilted") / "tilted.toml"
    path.write_text(MODEL_TOML)
    return path


@pytest.fixture
def solved(monkeypatch):
    """Grows by the phase of each 3-D table that this process solves."""
    names, solve = [], tasks.StationProgram

    def counting(*arguments):
        names.extend(phase.name for phase in arguments[-1])
        return solve(*arguments)

    monkeypatch.setattr(tasks, "StationProgram", counting)
    return names


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("GRIDLOC_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"
