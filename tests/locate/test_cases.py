"""Events that other locators have got wrong."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import kstest

import gridloc
from tests.support.networks import layered_model
from tests.support.straight_rays import (
    KM_PER_DEG,
    apart_km,
    events_at,
    stations_at,
    straight_ray_picks,
)


def flags(result):
    return set(result.origins["flags"][0].split(";")) - {""}


def test_a_well_recorded_event_has_no_flag(ring, ring_tables):
    picks = straight_ray_picks(ring, events_at(2, 3, 9), noise_s=0.02)
    assert flags(gridloc.locate(picks, ring_tables)) == set()


@pytest.mark.parametrize(
    ("limit", "column", "value"),
    [
        ({"max_depth_km": 7}, "depth_km", 7),
        ({"min_depth_km": 11}, "depth_km", 11),
        ({"region": "0.04,1,-1,1"}, "latitude", 0.04),
        ({"region": "-1,1,-1,0.01"}, "longitude", 0.01),
    ],
)
def test_a_best_fit_on_the_edge_is_flagged(ring, ring_tables, tmp_path, limit, column, value):
    result = gridloc.locate(straight_ray_picks(ring, events_at(2, 3, 9)), ring_tables, **limit)
    result.write(tmp_path)
    written = pd.read_csv(tmp_path / "origins.csv").iloc[0]
    assert "edge" in written["flags"]
    assert written[column] == pytest.approx(value, rel=1e-3)
    assert "edge" in " ".join(c.text for c in result.to_obspy()[0].preferred_origin().comments)


@pytest.mark.parametrize("misfit", ["robust", "l1", "edt"])
def test_a_cloud_of_events_shows_no_lattice(ring, ring_tables, misfit):
    east, north, depth = np.random.default_rng(0).uniform((-1, -1, 7), (1, 1, 11), (2000, 3)).T
    picks = straight_ray_picks(ring, events_at(east, north, depth), noise_s=0.03)
    origins = gridloc.locate(picks, ring_tables, misfit=misfit, realisations=0).origins
    for km in (origins["depth_km"], origins["latitude"] * KM_PER_DEG):
        assert km.round(3).value_counts().max() < 10
        for spacing in (0.05, 0.25, 0.5):
            assert kstest(km / spacing % 1, "uniform").pvalue > 1e-3


def test_pg_and_pn_at_one_station_are_both_used(tmp_path):
    model = layered_model(tmp_path, (0, 6.0, 3.5), (30, 8.0, 4.6, "moho"))
    stations, event = stations_at([200, -230, 10, -30], [20, 0, 260, -190]), events_at(0, 0, 12)
    x = apart_km(stations, event, 0)
    exact = {"Pg": np.hypot(x, 12) / 6, "Pn": x / 8 + (60 - 12) * np.sqrt(6.0**-2 - 8.0**-2)}
    picks = pd.concat(
        stations[["station"]].assign(
            event_id="e0", phase=phase, time=event["time"][0] + pd.to_timedelta(seconds, unit="s")
        )
        for phase, seconds in exact.items()
    )
    tables = gridloc.build_tables(stations, model, "Pg,Pn", earth="flat", max_distance=500)
    result = gridloc.locate(picks, tables)
    assert result.arrivals["used"].all()
    assert result.arrivals["phase_used"].tolist() == picks["phase"].tolist()
    assert apart_km(result.origins, event)[0] < 0.2


def test_p_and_s_at_one_station_count_once_in_the_gaps(uniform):
    azimuth = np.radians([0, 50, 120, 200, 300])
    stations = stations_at(20 * np.sin(azimuth), 20 * np.cos(azimuth))
    picks = straight_ray_picks(stations, events_at(0, 0, 9))
    origin = gridloc.locate(picks, uniform(stations)).origins.iloc[0]
    assert (origin["n_used"], origin["n_stations"]) == (10, 5)
    assert origin["gap_deg"] == pytest.approx(100, abs=0.1)
    assert origin["secondary_gap_deg"] == pytest.approx(180, abs=0.1)
    assert origin["nearest_km"] == pytest.approx(20, abs=0.02)


@pytest.mark.parametrize("phases", ["P", "PS"])
def test_a_blast_seen_by_three_stations_has_an_unresolved_depth(uniform, phases):
    stations = stations_at([45, -60, 10], [20, 30, -70])
    picks = straight_ray_picks(stations, events_at(0, 0, 0), phases, noise_s=0.05)
    result = gridloc.locate(picks, uniform(stations))
    assert "depth_unresolved" in flags(result)
    assert apart_km(result.origins, events_at(0, 0, 0), 0)[0] < 2


def test_stations_nearly_in_a_line_give_both_mirror_solutions(uniform):
    stations = stations_at([-40, -18, 3, 21, 45], [0.1, -0.1, 0.05, -0.05, 0.1])
    picks = straight_ray_picks(stations, events_at(5, 25, 8), noise_s=0.02)
    result = gridloc.locate(picks, uniform(stations), fix_depth_km=8)
    assert "multiple_minima" in flags(result)
    both = pd.concat([result.origins, result.minima]).sort_values("latitude")
    assert apart_km(both, events_at([5, 5], [-25, 25], 8)).max() < 0.5


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda picks: picks[:2], "too few"),
        (lambda picks: picks.assign(phase="AML"), "AML"),
        (lambda picks: picks.assign(station="ABSENT"), "ABSENT"),
        (lambda picks: picks.assign(defining=False), "not defining"),
    ],
)
@pytest.mark.filterwarnings("ignore::gridloc.GridlocWarning")
def test_an_event_with_too_few_picks_fails_alone_with_its_reason(ring, ring_tables, spoil, cause):
    events = events_at([1, 2, 3], [3, 2, 1], 9)
    first, second, third = (straight_ray_picks(ring, events[i : i + 1]) for i in range(3))
    picks = pd.concat([first, spoil(second), third])
    result = gridloc.locate(picks, ring_tables)
    assert result.origins["status"].tolist() == ["located", "failed", "located"]
    assert cause in result.origins["message"][1]
    assert result.origins.loc[1, ["time", "latitude", "longitude", "depth_km"]].isna().all()
    assert apart_km(result.origins, events)[[0, 2]].max() < 0.02
    assert len(result.arrivals) == len(picks)
    assert (result.arrivals["used"] == (result.arrivals["reason"] == "")).all()


@pytest.mark.parametrize("error_s", [-86400, -3600, -60, 60, 3600])
@pytest.mark.parametrize("stations", [[0, 1, 3, 6], slice(None)], ids=["4 stations", "8 stations"])
def test_any_one_pick_far_wrong_is_set_aside_and_moves_nothing(
    ring, ring_tables, error_s, stations
):
    picks = straight_ray_picks(ring.iloc[stations], events_at(2, 3, 9), noise_s=0.02)
    # Event i has the i-th pick wrong.
    trials = pd.concat([picks.assign(event_id=f"e{i}") for i in picks.index], ignore_index=True)
    wrong = np.eye(len(picks), dtype=bool).ravel()
    expected = gridloc.locate(trials[~wrong], ring_tables).origins
    trials.loc[wrong, "time"] += pd.Timedelta(seconds=error_s)
    result = gridloc.locate(trials, ring_tables)
    assert (result.arrivals["used"] == ~wrong).all()
    assert result.arrivals["reason"][wrong].str.contains("outlier").all()
    assert apart_km(result.origins, expected).max() < 0.02


def test_a_repeated_reading_counts_once(ring, ring_tables):
    picks = straight_ray_picks(ring, events_at(2, 3, 9), noise_s=0.05)
    expected = gridloc.locate(picks, ring_tables).origins
    result = gridloc.locate(pd.concat([picks, picks[:3], picks[:1]]), ring_tables)
    assert result.origins["n_used"][0] == len(picks)
    assert apart_km(result.origins, expected)[0] < 0.01
