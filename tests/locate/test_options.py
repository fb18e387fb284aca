"""Misfits, weights and limits do what they say."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize

import gridloc
from tests.support.brute_force import trial
from tests.support.networks import UNIFORM_VP, UNIFORM_VS
from tests.support.straight_rays import apart_km, cartesian_km, events_at, straight_ray_picks

SPEEDS = (UNIFORM_VP, UNIFORM_VS)


@pytest.mark.parametrize("stations", [5, 9, 30])
def test_exact_picks_lead_to_the_minimum_that_brute_force_finds(stations):
    assert trial(stations, 80 // stations)["distance_km"].max() < 0.1


def test_brute_force_finds_no_better_fit_to_noisy_picks():
    assert trial(5, 30, noise_s=0.1)["excess"].max() < 0.01


def edt(z):
    return -np.exp(-((z[:, None] - z) ** 2) / 4).sum()


@pytest.mark.parametrize(
    ("misfit", "cost"),
    [
        ("l2", lambda z: np.sum(z**2)),
        ("l1", lambda z: np.sum(np.abs(z))),
        ("lp:1.3", lambda z: np.sum(np.abs(z) ** 1.3)),
        ("edt", edt),
    ],
)
def test_each_misfit_is_minimised_as_it_is_defined(ring, ring_tables, misfit, cost):
    picks = straight_ray_picks(ring, events_at(2, 3, 9), noise_s=0.1)
    errors = {"pick_error_s": 0.1, "model_error": 0}
    origins = gridloc.locate(picks, ring_tables, misfit=misfit, **errors).origins
    observed_s = (picks["time"] - origins["time"][0]).dt.total_seconds().to_numpy()
    offset_km = cartesian_km(origins) - cartesian_km(ring, 0)

    def after(step):
        """The cost once the origin is moved by three lengths and a time."""
        line_km = np.linalg.norm(offset_km + step[:3], axis=1)
        return cost((observed_s - step[3] - np.ravel(line_km[:, None] / SPEEDS)) / 0.1)

    simplex = {"initial_simplex": 0.2 * np.eye(5, 4)}
    least = minimize(after, np.zeros(4), method="Nelder-Mead", options=simplex).fun
    assert after(np.zeros(4)) - least < 0.02


def test_a_pick_with_a_large_uncertainty_has_little_say(ring, ring_tables):
    event = events_at(2, 3, 9)
    picks = straight_ray_picks(ring, event)
    picks.loc[0, "time"] += pd.Timedelta(seconds=1)
    trusted, doubted = (
        gridloc.locate(
            picks.assign(uncertainty_s=[error_s] + [0.05] * 15), ring_tables, misfit="l2"
        )
        for error_s in (0.05, 5)
    )
    assert apart_km(doubted.origins, event)[0] < 0.02 < 0.5 < apart_km(trusted.origins, event)[0]
    assert doubted.arrivals["residual_s"][0] == pytest.approx(1, abs=0.01)
    assert doubted.arrivals["weight"][0] < 0.01


def test_a_fixed_depth_is_kept_and_flagged(ring, ring_tables):
    picks = straight_ray_picks(ring, events_at(2, 3, 9))
    origin = gridloc.locate(picks, ring_tables, fix_depth_km=8.3).origins.iloc[0]
    assert origin["depth_km"] == pytest.approx(8.3, abs=1e-5)
    assert origin["flags"] == "depth_fixed"


def test_picks_past_the_maximum_distance_are_listed_as_unused(ring, ring_tables):
    picks = straight_ray_picks(ring, events_at(2, 3, 9))
    arrivals = gridloc.locate(picks, ring_tables, max_distance="30km").arrivals
    assert (arrivals["used"] == (arrivals["distance_km"] < 30)).all()
    assert arrivals["reason"].str.contains("maximum distance").sum() == 8


def test_a_region_across_the_date_line_holds_the_source(uniform, ring):
    event = events_at(2, 3, 9)
    tables = uniform(ring.assign(longitude=ring["longitude"] + 180))
    origins = gridloc.locate(
        straight_ray_picks(ring, event), tables, region="-1,1,179,-179"
    ).origins
    assert apart_km(origins, event.assign(longitude=event["longitude"] + 180))[0] < 0.02
