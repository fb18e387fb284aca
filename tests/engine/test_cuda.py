"""The real kernels and the real launch code, on an emulated device."""

import sys

import pandas as pd
import pytest
import shapely
from pandas.testing import assert_frame_equal

import gridloc
from gridloc._engine import layout
from gridloc._engine.device import THREADS, Device
from tests.support.cuda.nvrtc import ARCHITECTURES, compile_for


def on_gpu(picks, tables, **options):
    """With just enough realisations to take the threads a second turn."""
    return gridloc.locate(picks, tables, backend="cuda", realisations=THREADS + 3, **options)


def with_hard_events(picks):
    """Adds a three-pick event, one that cannot be located, and a short one with an outlier."""
    own = picks[picks["event_id"] == "synthetic-2"]
    misled = own[:9].assign(event_id="misled")
    misled.loc[misled.index[2], "time"] += pd.Timedelta(seconds=4)
    short = [own[:3].assign(event_id="three"), own[:1].assign(event_id="one")]
    return pd.concat([picks, *short, misled], ignore_index=True)


@pytest.fixture
def quick_gpu(monkeypatch):
    """`auto` then takes it for any work."""
    monkeypatch.setattr("gridloc._engine.engine._CORE_S", (1e3, 1e3))
    monkeypatch.setattr("gridloc._engine.engine._GPU_CORES", 1e9)


def test_auto_leaves_a_few_events_to_the_cpu(emulated_gpu, tables, picks):
    gpu = emulated_gpu()
    assert gridloc.locate(picks, tables).settings["backend"] == "cpu"
    assert not gpu.transfers


def test_auto_takes_a_quicker_gpu_and_says_so(emulated_gpu, quick_gpu, tables, picks):
    gpu = emulated_gpu()
    assert gridloc.locate(picks, tables).settings["device"] == "cuda (emulated on the host)"
    assert gpu.launches


def test_without_a_device_auto_takes_the_cpu_and_cuda_is_refused(
    emulated_gpu, quick_gpu, tables, picks
):
    emulated_gpu().cuda.runtime.getDeviceCount = lambda: 0
    assert gridloc.locate(picks, tables).settings["backend"] == "cpu"
    with pytest.raises(gridloc.InputError, match="no CUDA device"):
        gridloc.locate(picks, tables, backend="cuda")


@pytest.mark.parametrize("misfit", ["robust", "l1", "lp:1.5", "edt"])
def test_neither_thread_order_nor_unwritten_memory_changes_a_bit(
    emulated_gpu, tables, picks, misfit
):
    picks, results = with_hard_events(picks[-47:]), []
    for reverse in (False, True):
        emulated_gpu(reverse=reverse)
        results.append(on_gpu(picks, tables, misfit=misfit))
    assert_frame_equal(results[0].origins, results[1].origins, check_exact=True)
    assert_frame_equal(results[0].arrivals, results[1].arrivals, check_exact=True)


@pytest.mark.parametrize(
    "options",
    [{}, {"misfit": "edt", "fix_depth_km": 100}, {"misfit": "lp:1.5", "region": "41,42,20,21"}],
)
def test_kernels_have_no_race_stray_access_or_undefined_behaviour(
    emulated_gpu, tables, picks, capfd, options
):
    gpu = emulated_gpu(sanitize=True)
    picks = with_hard_events(picks).query("event_id in ['misled', 'three', 'one']")
    on_gpu(picks, tables, **options)
    assert [launch.blocks for launch in gpu.launches] == [3]
    assert "runtime error" not in capfd.readouterr().err


def test_kernels_stay_inside_3d_tables_with_every_kind_of_observation(emulated_gpu, volume, capfd):
    emulated_gpu(sanitize=True)
    polygon = shapely.box(20, 40, 20.03, 40.02)
    assert on_gpu(*volume, polygon=polygon, screen_depth_km=2).arrivals["used"].all()
    assert "runtime error" not in capfd.readouterr().err


def test_a_chunk_takes_one_launch_and_the_same_transfers_whatever_its_events(
    emulated_gpu, tables, picks
):
    counts = set()
    for some in (picks[:20], picks, with_hard_events(picks)):
        gpu = emulated_gpu()
        on_gpu(some, tables)
        counts.add((len(gpu.launches), gpu.transfers))
    ((launches, transfers),) = counts
    assert launches == 1 and launches + transfers <= 16


def test_a_small_device_takes_more_launches_to_the_same_result(emulated_gpu, tables, picks):
    picks = pd.concat([picks.assign(event_id=picks["event_id"] + c) for c in "abcdef"])
    large = emulated_gpu()
    expected = on_gpu(picks, tables).origins
    small = emulated_gpu(free_bytes=2_400_000)
    origins = on_gpu(picks, tables).origins
    assert len(small.launches) > len(large.launches)
    assert_frame_equal(origins, expected, check_exact=True)


def test_tables_larger_than_the_device_pass_through_it_in_turn(emulated_gpu, tables, picks):
    # Events that use P alone and S alone need different halves of the tables.
    picks = picks.assign(event_id=picks["event_id"] + picks["phase"])
    large = emulated_gpu()
    expected = on_gpu(picks, tables).origins
    small = emulated_gpu(free_bytes=large.uploaded_bytes)
    origins = on_gpu(picks, tables).origins
    assert small.uploaded_bytes > 1.4 * large.uploaded_bytes
    assert_frame_equal(origins, expected, check_exact=True)


def test_memory_that_another_program_takes_only_makes_the_chunks_smaller(
    emulated_gpu, tables, picks
):
    gpu = emulated_gpu()
    expected = on_gpu(picks, tables)
    gpu.take_memory(gpu.cuda.runtime.memGetInfo()[0] - 500_000)
    result = on_gpu(picks, tables)
    assert len(gpu.launches) > 2
    assert_frame_equal(result.arrivals, expected.arrivals, check_exact=True)
    assert result.region("synthetic-3").equals_exact(expected.region("synthetic-3"), 0)


def test_under_auto_the_cpu_takes_what_the_device_has_no_room_for(
    emulated_gpu, quick_gpu, tables, picks
):
    emulated_gpu(free_bytes=100_000)
    assert set(gridloc.locate(picks, tables).origins["status"]) == {"located"}


def test_an_event_too_large_for_the_device_is_explained(emulated_gpu, tables, picks):
    emulated_gpu(free_bytes=100_000)
    with pytest.raises(gridloc.InputError, match="more than the GPU has free; use the cpu"):
        gridloc.locate(picks, tables, backend="cuda")


def test_a_locator_uploads_only_the_picks_after_its_first_call(emulated_gpu, tables, picks):
    gpu = emulated_gpu()
    locator = gridloc.Locator(tables, backend="cuda", realisations=0)
    locator.locate(picks)
    first = gpu.uploaded_bytes
    assert first < 1.1 * tables.path.stat().st_size
    locator.locate(picks)
    assert gpu.uploaded_bytes - first < 100 * len(picks) + layout.JOB.itemsize


def test_tables_stay_on_the_device_from_one_call_to_the_next(emulated_gpu, tables, picks):
    gpu = emulated_gpu()
    on_gpu(picks, tables)
    first = gpu.uploaded_bytes
    on_gpu(picks, tables)
    assert gpu.uploaded_bytes - first < first / 2


def test_a_batch_with_nothing_to_locate_launches_nothing(emulated_gpu, tables, picks):
    gpu = emulated_gpu()
    origins = gridloc.locate(picks.assign(phase="AML"), tables, backend="cuda").origins
    assert set(origins["status"]) == {"failed"} and not gpu.launches


@pytest.mark.skipif(sys.platform != "linux", reason="NVRTC is installed only on Linux")
@pytest.mark.parametrize("architecture", ARCHITECTURES)
def test_every_kernel_compiles_under_nvrtc_with_no_warning(architecture):
    assert set(compile_for(Device, architecture)) == {Device.KERNEL}
