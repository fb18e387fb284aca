"""The compiled backends against one another. test_reference.py has them against NumPy."""

import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import gridloc
from gridloc._core.settings import Settings
from gridloc._engine.cpu import lanes
from gridloc._engine.engine import choose_backend


def assert_same(result, expected):
    for name in ("origins", "arrivals", "minima"):
        assert_frame_equal(getattr(result, name), getattr(expected, name), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("misfit", ["robust", "l2", "l1", "lp:1.5", "edt"])
def test_cpu_and_emulated_cuda_round_alike(emulated_gpu, tables, picks, misfit):
    emulated_gpu()
    options = {"misfit": misfit, "realisations": 70 * (misfit in ("robust", "l1"))}
    assert_same(*(gridloc.locate(picks, tables, backend=n, **options) for n in ("cuda", "cpu")))


def test_cpu_and_emulated_cuda_agree_in_3d_tables_and_on_the_outline(emulated_gpu, volume):
    emulated_gpu()
    cuda, cpu = (gridloc.locate(*volume, backend=n, realisations=40) for n in ("cuda", "cpu"))
    assert_same(cuda, cpu)
    (event_id,) = cpu.origins["event_id"]
    assert cuda.region(event_id).equals_exact(cpu.region(event_id), 1e-9)
    assert_frame_equal(cuda.depth_profile(event_id), cpu.depth_profile(event_id))


@pytest.mark.filterwarnings("ignore::gridloc.GridlocWarning")
def test_cpu_and_emulated_cuda_agree_in_the_flat_valleys_of_real_events(emulated_gpu, shared_data):
    emulated_gpu()
    folder = shared_data / "wells-sparse"
    picks = gridloc.read_picks(folder / "picks.csv")[:200]
    options = {"stations": folder / "stations.csv", "realisations": 0}
    assert_same(*(gridloc.locate(picks, backend=n, **options) for n in ("cuda", "cpu")))


@pytest.mark.parametrize("count", [n for n in (4, 8) if n <= lanes()])
def test_the_drivers_for_older_processors_agree_with_the_widest(tables, picks, monkeypatch, count):
    expected = gridloc.locate(picks, tables, backend="cpu")
    monkeypatch.setattr("gridloc._engine.cpu.lanes", lambda: count)
    result = gridloc.locate(picks, tables, backend="cpu")
    assert f"{count} lanes" in result.settings["device"]
    assert_same(result, expected)


@pytest.mark.parametrize(
    ("events", "realisations", "threads", "backend"),
    [
        (100, 500, 16, "cpu"),
        (100_000, 0, 16, "cpu"),
        (10**6, 500, 16, "cuda"),
        (10**4, 500, 1, "cuda"),
    ],
)
def test_auto_takes_the_gpu_only_for_work_that_repays_its_start(
    emulated_gpu, monkeypatch, events, realisations, threads, backend
):
    emulated_gpu()
    monkeypatch.setattr("gridloc._engine.engine.Device.is_started", lambda: False)
    settings = Settings(realisations=realisations, threads=threads)
    assert choose_backend(settings, 16 * events, 10**8) == backend


@pytest.mark.parametrize("backend", ["cpu", "cuda"])
def test_outlines_that_overflow_their_room_come_out_whole(
    emulated_gpu, tables, picks, monkeypatch, backend
):
    emulated_gpu()
    expected = gridloc.locate(picks, tables, backend="cpu", realisations=40)
    monkeypatch.setattr("gridloc._engine.chunk.Chunk.usual_vertex_room", lambda chunk: 70)
    result = gridloc.locate(picks, tables, backend=backend, realisations=40)
    for event_id in result.origins["event_id"]:
        assert result.region(event_id).equals_exact(expected.region(event_id), 1e-9)


def test_a_long_bulletin_is_run_in_parts_to_the_same_result(tables, picks, monkeypatch):
    options = {"backend": "cpu", "keep_grids": True}
    expected = gridloc.locate(picks, tables, **options)
    monkeypatch.setattr("gridloc._engine.engine.CHUNK_PICKS", {"cpu": 30})
    result = gridloc.locate(picks, tables, **options)
    assert_same(result, expected)
    for event_id in result.origins["event_id"]:
        assert result.region(event_id).equals_exact(expected.region(event_id), 0)
        assert np.array_equal(result.likelihood(event_id), expected.likelihood(event_id))
