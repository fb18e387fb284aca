import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridloc
from tests.support import clusters


@settings(max_examples=6)
@given(seed=st.integers(0, 1000), size_s=st.sampled_from([0.1, 0.3, 0.6]))
def test_delays_are_recovered_in_a_few_rounds(relocate, stations, seed, size_s):
    events, delay = clusters.cluster(40, 8, seed), clusters.delays(stations, size_s, seed)
    result = relocate(clusters.delayed_picks(stations, events, delay, 0.02, 0.8, seed), "joint")
    assert clusters.delay_errors_s(result.extras["station_terms"], delay).max() < 0.05
    assert result.settings["rounds"] <= 4


def test_reference_events_give_the_delays_with_their_constant(relocate, picks, events, delay):
    result = relocate(picks, "joint", reference=events[:3])
    terms = result.extras["station_terms"].merge(delay)
    assert len(terms) == 24 and (terms["term_s"] - terms["delay_s"]).abs().max() < 0.02
    assert set(result.origins["uncertainty_basis"]) == {"absolute"}


@pytest.mark.parametrize("method", ["joint", "dd"])
def test_each_coordinate_of_a_reference_has_its_own_uncertainty(relocate, picks, events, method):
    known = events[:4].assign(uncertainty_km=[0, 0, 1, None], depth_uncertainty_km=[0, 0, 0, 20])
    known.loc[2:, "depth_km"] += [0.3, 2]
    depth_km = relocate(picks, method, reference=known).origins["depth_km"]
    assert depth_km[2] == pytest.approx(known["depth_km"][2], abs=1e-3)
    assert depth_km[3] == pytest.approx(events["depth_km"][3], abs=0.5)


def test_a_doubtful_reference_widens_the_absolute_regions(relocate, stations, delay):
    events = clusters.cluster(12, 0.5)
    picks = clusters.delayed_picks(stations, events, delay, 0.02)
    sure, doubtful = (
        relocate(picks, "joint", reference=known, pick_error_s=0.02, realisations=100).origins
        for known in (events[:1], events[:1].assign(uncertainty_km=1.0))
    )
    assert doubtful["semi_major_km"].median() > 3 * sure["semi_major_km"].median()


def test_relative_regions_hold_the_truth_as_often_as_they_say(relocate, stations, delay):
    events = clusters.cluster(200, 5)
    picks = clusters.delayed_picks(stations, events, delay, 0.05, 0.8)
    origins = relocate(picks, "joint", pick_error_s=0.05, realisations=200).origins
    error_km = clusters.errors_km(origins, events)
    for held in clusters.inside(origins, error_km - error_km.mean(axis=0)):
        assert 0.84 <= held.mean() <= 0.97


def test_one_sound_pick_and_one_wild_one_make_no_term(relocate, picks):
    rare = picks[(picks["station"] == "S4") & (picks["phase"] == "P")]
    kept = rare[:2].assign(time=rare["time"][:2] + pd.to_timedelta([0, 20], unit="s"))
    terms = relocate(pd.concat([picks.drop(rare.index), kept]), "joint").extras["station_terms"]
    term = terms.set_index(["station", "phase"]).loc["S4", "P"]
    assert np.isnan(term["term_s"]) and "fewer than two events" in term["note"]


def test_a_reference_of_other_events_anchors_nothing(relocate, picks, events):
    with pytest.warns(match="nothing is anchored"):
        origins = relocate(picks, "joint", reference=events[:1].assign(event_id="x")).origins
    assert set(origins["uncertainty_basis"]) == {"relative"}


@pytest.mark.filterwarnings("ignore::gridloc.GridlocWarning")
def test_terms_settle_in_a_small_real_network(shared_data):
    data = shared_data / "apollo-bay"
    inputs = {"stations": data / "stations", "model": data / "model.csv", "realisations": 0}
    alone = gridloc.locate(data / "picks.xml", **inputs)
    together = gridloc.relocate(data / "picks.xml", method="joint", **inputs)
    assert together.settings["rounds"] <= 7
    assert together.origins["rms_s"].median() < 0.8 * alone.origins["rms_s"].median()
