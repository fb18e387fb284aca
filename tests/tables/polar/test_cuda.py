"""The real solver kernel and its launch code, on an emulated device."""

import sys

import numpy as np
import pytest

import gridloc
from gridloc._core.phases import PHASES
from gridloc._tables import store
from gridloc._tables.polar import PolarGrid, StationProgram, volume_depth_axis
from gridloc._tables.polar.cuda import SolverGpu
from tests.support.cuda.nvrtc import ARCHITECTURES, compile_for
from tests.tables.polar.truth import AK135, FLAT, DippingMoho, Plane
from tests.tables.tilted import STATIONS

TINY = {"earth": "flat", "max_distance": "20km", "max_depth_km": 10, "spacing": 10}


def values(path, model, **options):
    gridloc.build_tables(STATIONS, model, "P", path, **TINY, **options)
    return store.read(path).values.copy()


@pytest.mark.parametrize(
    ("phases", "around", "options"),
    [
        ("P,Pn,PmP,pP,pwP,Sg,sSn", 12, {"reverse": True}),
        ("sP", 37, {"sanitize": True}),  # enough spokes for two warps to work at once
    ],
)
def test_the_gpu_gives_the_cpus_bits(emulated_gpu, capfd, phases, around, options):
    emulated_gpu(**options)
    model = DippingMoho(Plane(12, 8, 70), surface=Plane(3, 1, 200), has_sea=True)
    axis = PolarGrid.covering(FLAT, AK135.depth_km, 60, 20, spacing=16).axis
    grid = PolarGrid(axis, 0, 7, 0, 360 / around, around + 1, volume_depth_axis(AK135, 4)[:9], 10)
    station = StationProgram(model, FLAT, (0, 0, 3), grid, [PHASES[n] for n in phases.split(",")])
    gpu, rooms = SolverGpu.current(), list(station.rooms.values())
    gpu.run([loaded := gpu.load(station.program, rooms)])
    for found, expected in zip(gpu.fetch(loaded), station.program.run(rooms), strict=True):
        assert np.isfinite(expected).any()
        np.testing.assert_array_equal(found, expected)
    assert "runtime error" not in capfd.readouterr().err


def test_stations_share_launches_and_short_memory_changes_no_time(tilted, tmp_path, emulated_gpu):
    expected = values(tmp_path / "cpu.h5", tilted, backend="cpu")
    roomy = emulated_gpu()
    np.testing.assert_array_equal(values(tmp_path / "a.h5", tilted, backend="cuda"), expected)
    assert [launch.blocks for launch in roomy.launches] == [2, 2, 1]

    tight = emulated_gpu(free_bytes=160_000)
    np.testing.assert_array_equal(values(tmp_path / "b.h5", tilted, backend="cuda"), expected)
    assert [launch.blocks for launch in tight.launches] == [1] * 5

    emulated_gpu(free_bytes=1000)
    with pytest.warns(UserWarning, match="too little free memory for 5 tables"):
        np.testing.assert_array_equal(values(tmp_path / "c.h5", tilted, backend="cuda"), expected)


def test_auto_takes_the_gpu_only_for_a_long_job(tilted, tmp_path, emulated_gpu, monkeypatch):
    gpu = emulated_gpu()
    values(tmp_path / "short.h5", tilted, threads=1)
    assert not gpu.launches
    monkeypatch.setattr(PolarGrid, "seconds", 10.0)
    monkeypatch.setattr("gridloc._tables.backends._BLOCK_SLOWNESS", 2.0)  # for so few stations
    values(tmp_path / "long.h5", tilted, threads=1)
    assert gpu.launches
    gpu.launches.clear()
    SolverGpu.current().has_fast_doubles = False
    values(tmp_path / "slow-gpu.h5", tilted, threads=1)
    assert not gpu.launches
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert len(values(tmp_path / "no-gpu.h5", tilted, threads=1))


@pytest.mark.parametrize("backend", ["auto", "cpu"])
def test_locate_solves_on_a_gpu_if_it_may_use_one(
    tilted, tmp_path, emulated_gpu, monkeypatch, backend
):
    gpu = emulated_gpu()
    monkeypatch.setattr(PolarGrid, "seconds", 10.0)
    monkeypatch.setattr("gridloc._tables.backends._BLOCK_SLOWNESS", 2.0)  # for so few stations
    monkeypatch.setenv("GRIDLOC_CACHE", str(tmp_path))
    picks = STATIONS[["station"]].assign(event_id="a", phase="P", time="2020-01-01T00:00:10")
    options = {"region": (0, 0.1, 0, 0.1), "max_depth_km": 10, "spacing": 10, "realisations": 0}
    gridloc.locate(picks, stations=STATIONS, model=tilted, backend=backend, threads=1, **options)
    assert (SolverGpu.KERNEL in {launch.name for launch in gpu.launches}) == (backend == "auto")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"backend": "cuda"}, "cuda backend cannot run here: CuPy is not installed"),
        ({"backend": "numpy"}, "not one of auto, cuda, cpu"),
        ({"backend": "cuda", "scheduler": ""}, "on its CPUs"),
    ],
)
def test_a_backend_that_cannot_serve_is_refused(tilted, tmp_path, monkeypatch, options, message):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(gridloc.InputError, match=message):
        values(tmp_path / "tables.h5", tilted, **options)
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(sys.platform != "linux", reason="NVRTC is installed only on Linux")
def test_the_solver_compiles_under_nvrtc_with_no_warning():
    """For the H100; `python -m bench backends.compilation` takes the other architectures."""
    assert set(compile_for(SolverGpu, ARCHITECTURES[2])) == {SolverGpu.KERNEL}
