import pandas as pd
import pytest

import gridloc
from tests.support import clusters
from tests.support.straight_rays import apart_km


def readings(frame):
    return frame.groupby("event_id").apply(lambda own: frozenset(own["station"] + own["phase"]))


def test_the_masters_residuals_are_the_terms(relocate, picks, events, delay):
    terms = (
        relocate(picks, "master", reference=events).extras["station_terms"].merge(delay).dropna()
    )
    assert len(terms) == (picks["event_id"] == "e0").sum()
    assert (terms["term_s"] - terms["delay_s"]).abs().max() < 0.04


def test_without_a_reference_the_master_keeps_its_own_location(relocate, picks, tables):
    alone = gridloc.locate(picks, tables, realisations=0).origins
    assert apart_km(relocate(picks, "master").origins[:1], alone[:1]) < 0.001


def test_readings_that_the_master_lacks_are_set_aside_with_a_reason(relocate, picks):
    arrivals = relocate(picks, "master").arrivals
    shared = (arrivals["station"] + arrivals["phase"]).isin(readings(picks)["e0"])
    assert arrivals["used"].equals(shared)
    assert arrivals["reason"][~shared].str.contains("master event has no").all()


def test_a_wild_pick_of_the_masters_is_no_term(relocate, picks, events):
    spoilt = picks.assign(time=picks["time"] + pd.to_timedelta((picks.index == 3) * 5, unit="s"))
    result = relocate(spoilt, "master", reference=events[:1])
    assert result.extras["station_terms"]["term_s"].abs().max() < 1
    assert apart_km(result.origins, events).max() < 0.3


def test_homogeneous_events_all_use_the_same_readings(relocate, stations, events, delay):
    picks = clusters.delayed_picks(stations, events, delay, 0.01)
    picks = picks[~(picks["station"].isin(["S2", "S7"]) & (picks.index % 5 == 0))]
    result = relocate(picks, "master", homogeneous=True)
    (common,) = set(readings(result.arrivals[result.arrivals["used"]]))
    assert len(common) == 20 and set(result.origins["uncertainty_basis"]) == {"relative"}


def test_one_poorly_recorded_event_does_not_strip_the_others(relocate, stations, events, delay):
    picks = clusters.delayed_picks(stations, events, delay, 0.01)
    poor = (picks["event_id"] == "e9") & ((picks["phase"] == "S") | (picks["station"] < "S6"))
    result = relocate(picks[~poor], "master", homogeneous=True)
    assert result.origins["flags"].str.contains("unlinked").tolist() == [i == 9 for i in range(30)]
    assert result.origins["n_used"].drop(9).min() == 24


def test_events_beyond_the_greatest_separation_are_unlinked(relocate, picks):
    origins = relocate(picks, "master", max_separation="3km").origins
    assert 5 < origins["flags"].str.contains("unlinked").sum() < 28


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "master"}, "needs the id of the master event"),
        ({"method": "master", "master": "e99"}, "e99 is not among"),
        ({"method": "joint", "master": "e0"}, "--master goes with the method master"),
        ({"method": "joint", "differences": "dt.cc"}, "--differences goes with the method dd"),
        ({"method": "dd", "homogeneous": True}, "--homogeneous goes with"),
        ({"method": "jhd"}, "not one of joint, master, dd"),
    ],
)
def test_options_that_do_not_fit_the_method_are_refused(picks, tables, options, message):
    with pytest.raises(gridloc.InputError, match=message):
        gridloc.relocate(picks, tables, **options)
