"""Seeded subsets of bench/checks/regions.py. With 600 events, 4 points is 2 standard errors."""

import numpy as np
import pandas as pd
import pytest

import gridloc
from gridloc._synthetic import separation_km
from tests.support import trials
from tests.support.straight_rays import stations_at, straight_ray_picks
from tests.support.trials import KNOWN, held, local_events, local_picks, ring_of


@pytest.mark.parametrize(
    ("count", "outside", "law", "misfit", "level"),
    [
        (4, False, "gaussian", "l2", 0.9),
        (5, True, "gaussian", "l2", 0.68),
        (12, True, "gaussian", "l2", 0.95),
        (4, True, "laplace", "l1", 0.9),
    ],
)
def test_known_errors_give_regions_that_hold_the_truth_as_often_as_they_say(
    uniform, count, outside, law, misfit, level
):
    stations, events = ring_of(count), local_events(600, outside)
    options = {"misfit": misfit, "error_law": law, "confidence": level, "realisations": 200}
    result = gridloc.locate(
        local_picks(stations, events, law=law), uniform(stations), **options, **KNOWN
    )
    assert list(held(result, events).values()) == pytest.approx([level] * 3, abs=0.04)
    assert set(result.origins["simulation"]) == {"parametric"}


@pytest.mark.parametrize(
    ("count", "phases", "scale", "simulation"),
    [(5, "P", 1.3, "parametric"), (12, "P", 1.3, "bootstrap"), (12, "PS", 3.0, "bootstrap")],
)
def test_the_defaults_cover_at_the_largest_scale_and_beyond_it_where_residuals_show_that(
    uniform, count, phases, scale, simulation
):
    stations, events = ring_of(count), local_events(600, outside=False)
    picks = local_picks(stations, events, phases, scale=scale)
    result = gridloc.locate(picks, uniform(stations), model_error=0, realisations=200)
    assert 0.85 <= held(result, events)["epicentre"] <= 0.96
    assert result.origins["simulation"].mode()[0] == simulation


def test_a_dense_network_gives_the_ellipse_of_linear_theory(uniform):
    stations, events = ring_of(20), local_events(60, outside=False)
    origins = gridloc.locate(
        local_picks(stations, events), uniform(stations), misfit="l2", **KNOWN
    ).origins
    axes = trials.linear_axes_km(stations, events, 0.9)
    ratio = origins[["semi_major_km", "semi_minor_km"]].to_numpy() / axes
    assert (np.abs(ratio - 1) < 0.1).mean() >= 0.95
    assert (origins["area_km2"] / (np.pi * axes.prod(axis=1))).mean() == pytest.approx(1, abs=0.04)


def test_fifty_stations_in_one_direction_do_not_count_as_fifty(uniform):
    random = np.random.default_rng(0)
    east, north = [0, -60, -60, 80], [70, -30, 40, -5]
    crowd = stations_at([*east, *random.normal(80, 2, 49)], [*north, *random.normal(-5, 2, 49)])
    picks = straight_ray_picks(crowd, local_events(1, outside=False), "P")
    # Only the crowd's side errs, and by no more than the model error there.
    picks.loc[3:, "time"] += pd.Timedelta(seconds=0.25)
    options = {"fix_depth_km": 25, "error_scale": "1,1", "misfit": "l2"}
    few, many = (gridloc.locate(p, uniform(crowd), **options) for p in (picks[:4], picks))
    assert many.origins["area_km2"][0] > 0.7 * few.origins["area_km2"][0]
    assert many.arrivals["importance"][3:].sum() < 1.2 * few.arrivals["importance"][3]


def test_a_tenth_of_the_picks_being_blunders_costs_little(uniform):
    stations, events = ring_of(10), local_events(1000, outside=False)
    noisy, clean = trials.with_blunders(straight_ray_picks(stations, events))
    robust, best = (
        gridloc.locate(picks, uniform(stations), misfit=misfit, model_error=0, realisations=0)
        for picks, misfit in ((noisy, "robust"), (clean, "l2"))
    )
    errors = [np.median(separation_km(result.origins, events)) for result in (robust, best)]
    assert errors[0] <= 1.25 * errors[1]


@pytest.mark.parametrize(
    ("name", "model", "least", "most", "most_km2"),
    [("wells-sparse", None, 0.85, 0.97, 2000), ("wells", "crust.cr", 0.8, 1, 100)],
)
def test_real_regions_hold_the_calibrated_epicentres(
    shared_data, name, model, least, most, most_km2
):
    files = shared_data / name
    events = pd.read_csv(files / "events.csv", dtype={"event_id": str}, parse_dates=["time"])
    result = gridloc.locate(
        files / "picks.csv", stations=files / "stations.csv", model=model and files / model
    )
    assert least <= held(result, events)["epicentre"] <= most
    assert result.origins["area_km2"].median() <= most_km2
    if name == "wells-sparse":
        assert (result.origins["deeper_than_15km"] == "yes").mean() <= 0.05


def test_with_the_hypocentre_known_the_time_interval_is_that_of_a_mean(uniform):
    stations, events = ring_of(5), local_events(20, outside=False)
    options = {"misfit": "l2", "fixed": events.drop(columns="time"), **KNOWN}
    origins = gridloc.locate(local_picks(stations, events), uniform(stations), **options).origins
    half_width_s = (origins["time_max"] - origins["time_min"]).dt.total_seconds() / 2
    assert half_width_s.mean() == pytest.approx(1.645 * trials.ERROR_S / 10**0.5, rel=0.04)
