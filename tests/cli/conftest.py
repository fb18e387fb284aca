import pytest

from tests.support.networks import uniform_model
from tests.support.straight_rays import events_at, stations_at, straight_ray_picks


@pytest.fixture
def project(tmp_path, monkeypatch):
    """The working folder, holding picks.csv, stations.csv, events.csv and model.csv."""
    stations = stations_at([5, -14, 0, -29, 22, 31], [0, 13, -25, -8, 29, -14])
    events = events_at([1, -6, 9], [2, 4, -7], [5, 9, 14])
    stations.to_csv(tmp_path / "stations.csv", index=False)
    events.to_csv(tmp_path / "events.csv", index=False)
    straight_ray_picks(stations, events).to_csv(tmp_path / "picks.csv", index=False)
    uniform_model(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def run(project, command):
    """Runs a command line in the project. `@tables` is a file of tables for its stations."""

    def run(line):
        if "@tables" in line and not (project / "t.h5").exists():
            limits = "--phases P,S --max-distance 200km --max-depth 40 --earth sphere"
            assert (
                run(f"tables --stations stations.csv --model model.csv {limits} -o t.h5").status
                == 0
            )
        return command(*line.replace("@tables", "t.h5").split())

    return run
