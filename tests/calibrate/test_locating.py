import numpy as np
import pytest

import gridloc
from tests.calibrate.clusters import cluster, covered, picks_of, ring, station_delays
from tests.support.networks import layered_model, uniform_model
from tests.support.straight_rays import apart_km, straight_ray_picks


def test_corrections_sharpen_origins_and_shrink_regions(calibration, tables, later):
    events, picks = later
    before, after = (gridloc.locate(picks, tables, corrections=c) for c in (None, calibration))
    assert (
        apart_km(after.origins, events, 0).max() < 0.3 < apart_km(before.origins, events, 0).min()
    )
    assert (after.origins["area_km2"] < 0.5 * before.origins["area_km2"]).all()
    assert covered(after, events).all()


@pytest.mark.filterwarnings("ignore:the rays of")
def test_no_error_shrinks_far_from_the_data(stations, events, picks, tmp_path):
    tables = gridloc.build_tables(stations, uniform_model(tmp_path), "P,S", earth="sphere")
    found = gridloc.calibrate(picks, tables, reference=events)
    far = cluster(4, east_km=1500)
    before, after = (
        gridloc.locate(
            straight_ray_picks(stations, far), tables, corrections=c, fixed=far, realisations=0
        ).arrivals
        for c in (None, found)
    )
    assert (after["error_s"] >= before["error_s"]).all()
    static = found.terms.set_index(["station", "phase"])["static"]
    expected = static[list(zip(after["station"], after["phase"], strict=True))]
    np.testing.assert_allclose(before["residual_s"] - after["residual_s"], expected, atol=1e-3)


def test_large_corrections_cost_no_pick(stations, tables, events, later):
    delays = station_delays(stations, 3.0)
    found = gridloc.calibrate(picks_of(stations, events, delays), tables, reference=events)
    picks = picks_of(stations[:5], later[0], delays)
    result = gridloc.locate(picks, tables, corrections=found, realisations=0)
    assert result.arrivals["used"].all()
    assert apart_km(result.origins, later[0], 0).max() < 0.6


def test_a_difference_across_a_bad_clock_has_both_corrections(calibration, tables, later):
    picks = later[1].assign(clock_ok=later[1]["station"] != "S2")
    arrivals = gridloc.locate(picks, tables, corrections=calibration, realisations=0).arrivals
    assert arrivals.query("relative_to == 'P'")["residual_s"].abs().max() < 0.15


@pytest.mark.parametrize("backend", ["numpy", "cuda"])
def test_every_backend_applies_them(calibration, tables, later, backend, emulated_gpu):
    if backend == "cuda":
        emulated_gpu()
    picks = later[1].query("event_id == 'later0'")
    cpu, other = (
        gridloc.locate(picks, tables, corrections=calibration, realisations=0, backend=b).origins
        for b in ("cpu", backend)
    )
    assert apart_km(cpu, other).max() < 0.02
    assert apart_km(other, later[0][:1]).max() < 0.6


def test_another_model_or_earth_is_refused_by_name(calibration, stations, later, tmp_path):
    other = layered_model(tmp_path, (0, 6.1, 3.5)).rename(tmp_path / "faster.csv")
    with pytest.raises(
        gridloc.InputError, match=r"corrects model \S*model.csv, not model \S*faster"
    ):
        gridloc.locate(later[1], stations=stations, model=other, corrections=calibration)
    with pytest.raises(gridloc.InputError, match="corrects earth sphere, not wgs84"):
        gridloc.locate(
            later[1], stations=stations, model=uniform_model(tmp_path), corrections=calibration
        )


def test_a_station_that_has_moved_gets_no_correction(calibration, later, tmp_path):
    moved = ring()[::-1].copy()
    moved.loc[3, "latitude"] += 0.1
    options = {"model": uniform_model(tmp_path), "earth": "sphere", "realisations": 0}
    picks = straight_ray_picks(moved, later[0])
    with pytest.warns(gridloc.GridlocWarning, match="no corrections: S3$"):
        result = gridloc.locate(
            picks, stations=moved, corrections=calibration, fixed=later[0], **options
        )
    largest = result.arrivals["residual_s"].abs().groupby(result.arrivals["station"]).max()
    assert largest["S3"] < 0.01 < largest.drop("S3").min()
