import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridloc
from gridloc._core.error_model import FITTED
from gridloc._synthetic import make_picks
from tests.support import trials
from tests.support.straight_rays import events_at, stations_at
from tests.support.trials import local_picks, ring_of

RING = ring_of(8)
VERDICT = ["depth_verdict", "depth_reason", "deeper_than_15km", "p_shallow"]


@pytest.fixture(scope="module")
def ring(uniform):
    return uniform(RING)


def origin_of(picks, tables, **options):
    return gridloc.locate(picks, tables, **options).origins.iloc[0]


def flags_of(origin):
    return set(origin["flags"].split(";"))


@pytest.mark.parametrize(
    ("depth_km", "options", "verdict", "reason"),
    [
        (40, {}, "deep", "with an allowance"),
        (3, {}, "shallow", "rule out a source deeper"),
        (14, {}, "unresolved", "one below 15 km fits too"),
        (18, {}, "unresolved", "15 km or less fits"),
        (40, {"fix_depth_km": 40}, "untested", "fixed"),
        (40, {"realisations": 0}, "untested", "Monte Carlo"),
    ],
)
def test_each_verdict_has_its_reason_and_only_deep_is_yes(ring, depth_km, options, verdict, reason):
    origin = origin_of(local_picks(RING, events_at(2, 3, depth_km)), ring, **options)
    assert origin["depth_verdict"] == verdict and reason in origin["depth_reason"]
    assert (origin["deeper_than_15km"] == "yes") == (verdict == "deep")


@settings(max_examples=25)
@given(st.floats(5, 50), st.floats(0, 80), st.floats(0.1, 30), st.floats(0.1, 30))
def test_limits_that_hold_the_solution_change_no_verdict(ring, depth_km, east_km, above, below):
    picks = local_picks(RING, events_at(east_km, 3, depth_km))
    free = origin_of(picks, ring)
    limits = {"min_depth_km": max(free["free_depth_km"] - above, 0)}
    limits["max_depth_km"] = min(free["free_depth_km"] + below, 60)
    assert origin_of(picks, ring, **limits)[VERDICT].equals(free[VERDICT])


def test_slownesses_alone_never_say_deep_and_can_be_ignored(uniform):
    station = stations_at(0.0, 0.0)
    picks = local_picks(station, events_at(30.0, 0.0, 40.0))
    picks.loc[0, ["backazimuth_deg", "slowness_s_deg"]] = 90, 11.1
    picks.loc[0, ["backazimuth_uncertainty_deg", "slowness_uncertainty_s_deg"]] = 1, 0.1
    origin = origin_of(picks, uniform(station), model_error=0)
    assert origin["depth_min_km"] > 30 and origin["depth_verdict"] == "unresolved"
    assert "poor_geometry" in flags_of(origin)
    ignored = gridloc.locate(picks, uniform(station), ignore="slowness").arrivals.iloc[0]
    assert (ignored["backazimuth_used"], ignored["slowness_used"]) == (True, False)
    assert origin_of(picks, uniform(station), ignore="backazimuth,slowness")["status"] == "failed"


def test_p_times_from_one_side_are_no_basis():
    stations = stations_at(*np.geomspace(900, 6000, 12) * [np.resize([0.5, -0.5], 12), [1] * 12])
    tables = gridloc.build_tables(stations, phases="P")
    picks = make_picks(tables, events_at(0, 0, 500), ["P"])
    origin = origin_of(picks, tables)
    assert origin["depth_min_km"] > 200 and "from one side" in origin["depth_reason"]
    assert origin["deeper_than_15km"] == "no" and "poor_geometry" in flags_of(origin)


@pytest.fixture(scope="module")
def unresolved(south_asia):
    """Four Pn, which fit any depth."""
    return trials.event_469157(south_asia, 1)[0], south_asia


def test_an_unresolved_depth_is_given_at_the_default_and_its_region_is_unchanged(unresolved):
    free, usual = origin_of(*unresolved, default_depth="none"), origin_of(*unresolved)
    assert free["depth_km"] == free["free_depth_km"] == usual["free_depth_km"]
    assert (usual["depth_km"], origin_of(*unresolved, default_depth=33)["depth_km"]) == (10, 33)
    assert flags_of(usual) - flags_of(free) == {"depth_default"}
    same = ["area_km2", "depth_min_km", "depth_max_km", *VERDICT]
    assert usual[same].equals(free[same])
    fixed = origin_of(*unresolved, fix_depth_km=10)
    assert usual["latitude"] == pytest.approx(fixed["latitude"], abs=0.03)
    assert abs(usual["time"] - fixed["time"]) < pd.Timedelta(seconds=0.3)


def test_a_default_depth_gives_way_to_the_interval_and_to_a_resolved_depth(unresolved, ring):
    origin = origin_of(*unresolved, default_depth=690)
    assert origin["depth_km"] == pytest.approx(origin["depth_max_km"]) and origin["depth_km"] < 690
    origin = origin_of(local_picks(RING, events_at(2, 3, 25)), ring)
    assert origin["depth_km"] == pytest.approx(25, abs=2) and not origin["flags"]


def test_a_shallow_source_keeps_its_depth_though_its_interval_starts_at_the_top(ring):
    picks = local_picks(RING, events_at(2, 3, 4), scale=0)
    origin = origin_of(picks, ring, model_error=4)
    assert origin["depth_min_km"] < 0.1 and origin["depth_max_km"] > 11
    assert origin["depth_km"] == pytest.approx(4, abs=0.5) and not origin["flags"]


def test_a_grid_gives_the_default_depth_where_it_has_a_cell(unresolved, tmp_path):
    origin, path = origin_of(*unresolved), tmp_path / "depths.csv"
    for north_deg, expected_km in ((0, 21), (20, 10)):
        north, east = origin["latitude"] + north_deg, origin["longitude"]
        path.write_text(f"latitude,longitude,depth_km\n{north},{east},21\n{north},{east + 5},44\n")
        assert origin_of(*unresolved, default_depth=path)["depth_km"] == expected_km
    path.write_text("latitude,longitude,depth_km\n10,20,5\n10,21,deep\n")
    with pytest.raises(gridloc.InputError, match=r"depths.csv.*line 3"):
        origin_of(*unresolved, default_depth=path)


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_no_number_of_depth_phases_beats_the_error_of_the_layers_about_the_source(backend):
    angle, km = np.linspace(0, 6, 20), np.linspace(3500, 8000, 20)
    tables = gridloc.build_tables(
        stations_at(km * np.sin(angle), km * np.cos(angle)), phases="P,pP"
    )
    picks = make_picks(tables, events_at(0, 0, 18), ["P", "pP"])
    result = gridloc.locate(picks, tables, error_scale="1,1", realisations=20, backend=backend)
    profile = result.depth_profile("e0").query("8 < depth_km < 17")
    most = ((18 - profile["depth_km"]) / FITTED.depth_km) ** 2
    assert len(profile) > 2
    assert (profile["misfit_rise"] / most).between(0.8, 1.02).all()
