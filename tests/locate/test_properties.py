"""What must not change a result, over random networks, events and outliers."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal
from scipy.spatial.transform import Rotation

import gridloc
from tests.support.straight_rays import (
    apart_km,
    events_at,
    rotated,
    stations_at,
    straight_ray_picks,
)

seeds = st.integers(0, 2**32 - 1)
misfits = st.sampled_from(["robust", "l2", "l1", "edt"])
few = settings(max_examples=8)


def bulletin(ring, seed, kept=0.6, outliers=0.05):
    """Six events in and around the ring, with gaps and blunders."""
    random = np.random.default_rng(seed)
    events = events_at(*random.uniform((-50, -50, 1), (50, 50, 30), (6, 3)).T)
    picks = straight_ray_picks(ring, events, noise_s=0.05, seed=seed)
    blunder_s = random.normal(0, 8, len(picks)) * (random.random(len(picks)) < outliers)
    picks["time"] += pd.to_timedelta(blunder_s, unit="s")
    return picks[random.random(len(picks)) < kept]


def by_event(result):
    return result.origins.sort_values("event_id", ignore_index=True)


@few
@given(seeds, misfits)
def test_the_order_of_picks_and_events_changes_nothing(ring, ring_tables, seed, misfit):
    picks = bulletin(ring, seed).reset_index(drop=True)
    order = np.random.default_rng(seed).permutation(len(picks))
    plain, shuffled = (
        gridloc.locate(p, ring_tables, misfit=misfit) for p in (picks, picks.iloc[order])
    )
    assert_frame_equal(by_event(shuffled), by_event(plain), check_exact=True)
    assert_frame_equal(shuffled.arrivals, plain.arrivals.iloc[order].reset_index(drop=True))
    assert shuffled.origins["event_id"].tolist() == list(picks["event_id"][order].unique())


@few
@given(seeds, misfits)
def test_an_event_is_located_alone_as_in_a_batch(ring, ring_tables, seed, misfit):
    picks = bulletin(ring, seed)
    together = gridloc.locate(picks, ring_tables, misfit=misfit).origins.query("event_id == 'e3'")
    alone = gridloc.locate(picks.query("event_id == 'e3'"), ring_tables, misfit=misfit).origins
    assert_frame_equal(alone, together.reset_index(drop=True), check_exact=True)


@few
@given(seeds, st.integers(2, 9))
def test_the_thread_count_changes_nothing(ring, ring_tables, seed, threads):
    picks = bulletin(ring, seed)
    one, many = (gridloc.locate(picks, ring_tables, threads=n) for n in (1, threads))
    assert_frame_equal(many.origins, one.origins, check_exact=True)
    assert_frame_equal(many.arrivals, one.arrivals, check_exact=True)


@few
@given(seeds, st.integers(-120 * 365 * 86400_000, 70 * 365 * 86400_000))
def test_shifting_every_pick_shifts_only_the_origin_times(ring, ring_tables, seed, milliseconds):
    picks, shift = bulletin(ring, seed), pd.Timedelta(milliseconds=milliseconds)
    expected = gridloc.locate(picks, ring_tables).origins
    origins = gridloc.locate(picks.assign(time=picks["time"] + shift), ring_tables).origins
    times = [name for name in expected if "time" in name]
    expected[times] += shift
    assert_frame_equal(origins, expected, check_exact=True)


@few
@given(seeds)
def test_turning_the_globe_turns_the_origins_with_it(uniform, ring, ring_tables, seed):
    picks = bulletin(ring, seed, kept=1)
    turn = Rotation.from_quat(np.random.default_rng(seed).normal(size=4))
    expected = rotated(gridloc.locate(picks, ring_tables).origins, turn)
    origins = gridloc.locate(picks, uniform(rotated(ring, turn))).origins
    assert apart_km(origins, expected, 0).max() < 0.02
    assert apart_km(origins, expected).max() < 0.1


@settings(max_examples=30)
@example(seed=140, misfit="robust", kept=0.5, outliers=1.0)  # an outlier is taken back
@given(seeds, misfits, st.floats(0.1, 1), st.floats(0, 1))
def test_whatever_the_picks_every_row_is_accounted_for(
    ring, ring_tables, seed, misfit, kept, outliers
):
    picks = bulletin(ring, seed, kept, outliers)
    result = gridloc.locate(picks, ring_tables, misfit=misfit)
    origins, arrivals = result.origins.set_index("event_id"), result.arrivals
    located = origins["status"] == "located"
    assert arrivals["time"].tolist() == picks["time"].tolist()
    assert (arrivals["used"] == (arrivals["reason"] == "")).all()
    assert (arrivals["used"] == (arrivals["weight"] > 0)).all()
    assert np.isfinite(arrivals.query("used")["residual_s"]).all()
    assert np.isfinite(origins.loc[located, ["latitude", "longitude", "depth_km", "rms_s"]]).all(
        axis=None
    )
    assert (origins["n_used"] == arrivals.groupby("event_id", sort=False)["used"].sum()).all()
    assert (origins.loc[~located, "message"] != "").all()


@pytest.mark.parametrize("options", [{}, {"region": (-0.2, 0.3, -0.1, 0.4)}])
def test_events_about_one_anchor_are_located_as_they_are_alone(uniform, options):
    """They share a coarse grid, and between them have more picks than a thread remembers."""
    random = np.random.default_rng(0)
    azimuth, km = random.uniform(0, 2 * np.pi, 120), np.r_[2, 3, 4, random.uniform(60, 90, 117)]
    stations = stations_at(km * np.sin(azimuth), km * np.cos(azimuth))
    events = events_at(*random.uniform((-9, -9, 3), (9, 9, 20), (30, 3)).T)
    picks = straight_ray_picks(stations, events, noise_s=0.05)
    picks = picks[picks["station"].isin(["S0", "S1", "S2"]) | (random.random(len(picks)) < 0.1)]
    options = options | {"tables": uniform(stations), "realisations": 0, "threads": 1}
    alone = [gridloc.locate(own, **options).origins for _, own in picks.groupby("event_id")]
    together = by_event(gridloc.locate(picks, **options))
    assert_frame_equal(together, pd.concat(alone, ignore_index=True), check_exact=True)
