"""Fixed values, bounds and priors."""

import numpy as np
import pandas as pd
import pytest

import gridloc
from tests.support.straight_rays import KM_PER_DEG, apart_km, events_at, straight_ray_picks

EVENTS = events_at([5, -8, 2, 0], [-3, 4, 9, 0], 9)


def test_each_event_keeps_whichever_cells_are_filled(ring, ring_tables, tmp_path):
    fixed = EVENTS.assign(depth_km=[12, None, None, 7], uncertainty_km=5)
    fixed.loc[[0, 2], ["latitude", "longitude"]] = np.nan
    fixed.loc[1, "latitude"] += 0.01
    fixed["time"] = (fixed["time"] + pd.Timedelta(seconds=0.25)).where([False, False, True, True])
    fixed.to_csv(tmp_path / "fixed.csv", index=False)
    origins = gridloc.locate(
        straight_ray_picks(ring, EVENTS), ring_tables, fixed=tmp_path / "fixed.csv"
    ).origins
    for name in ("latitude", "longitude", "depth_km"):
        given = fixed[name].notna()
        assert origins[name][given].tolist() == pytest.approx(fixed[name][given].tolist(), abs=1e-9)
    assert origins["time"][2:].tolist() == fixed["time"][2:].tolist()
    assert origins["depth_km"][2] < 8.5, "a later origin needs a nearer source"
    flags = [[flag for flag in text.split(";") if "fixed" in flag] for text in origins["flags"]]
    assert flags == [
        ["depth_fixed"],
        ["epicentre_fixed"],
        ["time_fixed"],
        ["epicentre_fixed", "depth_fixed", "time_fixed"],
    ]
    assert (origins["area_km2"] > 0).tolist() == [True, False, True, False]


@pytest.mark.parametrize("misfit", ["robust", "l1", "edt"])
def test_a_known_place_needs_one_pick_for_its_time(ring, ring_tables, misfit):
    picks = straight_ray_picks(ring[:1], EVENTS, "P")
    origins = gridloc.locate(
        picks, ring_tables, fixed=EVENTS.drop(columns="time"), misfit=misfit
    ).origins
    assert (origins["time"] - EVENTS["time"]).abs().max() < pd.Timedelta(seconds=0.002)
    assert ((origins["time_min"] < EVENTS["time"]) & (EVENTS["time"] < origins["time_max"])).all()


def test_a_fixed_depth_outside_the_tables_fails_that_event_alone(ring, ring_tables):
    fixed = pd.DataFrame({"event_id": ["e1"], "depth_km": [300]})
    origins = gridloc.locate(straight_ray_picks(ring, EVENTS), ring_tables, fixed=fixed).origins
    assert origins["status"].tolist() == ["located", "failed", "located", "located"]
    assert "outside the tables" in origins["message"][1]


def test_a_prior_as_good_as_the_data_meets_them_half_way(ring, ring_tables):
    picks = straight_ray_picks(ring, EVENTS[3:])
    options = {"misfit": "l2", "model_error": 0, "error_scale": "1,1", "realisations": 4000}
    free = gridloc.locate(picks, ring_tables, **options).origins.iloc[0]
    width_km = free.depth_max_km - free.depth_min_km
    prior = (free.depth_km + 0.4, width_km / (2 * 1.645))
    origin = gridloc.locate(picks, ring_tables, depth_prior_km=prior, **options).origins.iloc[0]
    assert origin.depth_km - free.depth_km == pytest.approx(0.2, abs=0.02)
    assert origin.depth_max_km - origin.depth_min_km == pytest.approx(width_km / 2**0.5, rel=0.08)
    assert origin.depth_basis == "prior"


def test_priors_on_epicentre_and_time_let_one_station_give_a_depth(ring, ring_tables):
    priors = EVENTS.drop(columns="depth_km").assign(uncertainty_km=0.2, time_uncertainty_s=0.02)
    origins = gridloc.locate(
        straight_ray_picks(ring[:1], EVENTS), ring_tables, priors=priors
    ).origins
    assert apart_km(origins, EVENTS).max() < 0.05
    assert origins["semi_major_km"].between(0.3, 0.7).all()


def test_an_epicentre_prior_pulls_in_its_own_direction(ring, ring_tables):
    priors = pd.DataFrame(
        {"event_id": ["e3"], "latitude": 1 / KM_PER_DEG, "longitude": -2 / KM_PER_DEG}
    )
    picks = straight_ray_picks(ring, EVENTS[3:])
    origin = gridloc.locate(
        picks, ring_tables, priors=priors.assign(uncertainty_km=0.001), misfit="l2"
    ).origins
    assert (origin[["latitude", "longitude"]].iloc[0] * KM_PER_DEG).tolist() == pytest.approx(
        [1, -2], abs=0.01
    )


def test_an_events_own_bounds_hold_it_and_flag_the_edge(ring, ring_tables):
    priors = EVENTS[["event_id"]].assign(
        min_depth_km=[11, None, None, None],
        max_depth_km=[None, 6, None, None],
        earliest_time=(EVENTS["time"] + pd.Timedelta(seconds=0.2)).where(
            [False, False, True, False]
        ),
    )
    origins = gridloc.locate(straight_ray_picks(ring, EVENTS), ring_tables, priors=priors).origins
    assert origins["depth_km"][[0, 1, 3]].tolist() == pytest.approx([11, 6, 9], abs=0.02)
    assert abs(origins["time_min"][2] - priors["earliest_time"][2]) < pd.Timedelta(seconds=1e-4)
    assert origins["flags"].str.contains("edge").tolist() == [True, True, True, False]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fixed": EVENTS[["event_id", "latitude"]]}, "event e0 has only one of latitude"),
        ({"priors": EVENTS[["event_id", "depth_km"]]}, "no positive depth_uncertainty_km"),
        ({"error_scale": "2,1"}, "lower bound comes first"),
        ({"error_scale": "2"}, "must be two numbers"),
        ({"confidence": 90}, "a fraction such as 0.9"),
        ({"confidence": 0.999}, "give at least 999"),
        ({"realisations": 2.5}, "whole number"),
        ({"error_law": "cauchy"}, "not one of gaussian, laplace"),
        ({"polygon": {"type": "Point", "coordinates": [0, 0]}}, "holds no Polygon"),
    ],
)
def test_bad_options_are_refused_by_name(ring, ring_tables, options, message):
    with pytest.raises(gridloc.InputError, match=message):
        gridloc.locate(straight_ray_picks(ring, EVENTS), ring_tables, **options)


def test_stations_in_the_place_of_tables_are_told_where_they_go(ring):
    picks = straight_ray_picks(ring, events_at(0, 0, 10))
    with pytest.raises(gridloc.InputError, match="stations="):
        gridloc.locate(picks, ring)
