"""PmP, SmS and pwP in 3-D: their times and their rays, against closed forms."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gridloc
from tests.support.reflections import build, image, places, pmp_s, pwp_s, times_s
from tests.support.straight_rays import stations_at
from tests.tables.polar.truth import FLAT, VP_OVER_VS, Plane, scatter

MOHO = Plane(30, 8, 70)


def corners(ray):
    level = FLAT.points(ray["latitude"].to_numpy(), ray["longitude"].to_numpy())
    return np.column_stack([level[:, :2], ray["depth_km"]])


@pytest.fixture(scope="module")
def dipping(tmp_path_factory):
    limits = {"max_distance": 150, "max_depth_km": 60, "spacing": 1.5}
    return build(tmp_path_factory.mktemp("dipping"), 0, MOHO, "PmP,SmS,Pb,pwP", **limits)


@pytest.fixture(scope="module")
def wet(tmp_path_factory):
    limits = {"region": (-0.3, 0.3, 0, 2.6), "max_depth_km": 40, "spacing": 1.5}
    return build(tmp_path_factory.mktemp("wet"), 4, Plane(30), "P,Pn,pwP", **limits)


@pytest.mark.parametrize(("phase", "slower"), [("PmP", 1), ("SmS", VP_OVER_VS)])
def test_a_dipping_moho_reflects_as_a_mirror_does(dipping, phase, slower):
    points = scatter(1000, (0, 149), (0, 60))
    height_km, time_s = MOHO.height_of(points), times_s(dipping, phase, points)
    expected_s = slower * pmp_s(MOHO, points[height_km > 0])
    assert time_s[height_km > 0] == pytest.approx(expected_s, abs=0.03)
    assert np.isnan(time_s[height_km < -5]).all()


def test_the_ray_of_pmp_turns_at_the_mirror_point(dipping):
    points = scatter(20, (10, 120), (1, 12))
    for source, place in zip(points, places(points).to_numpy(), strict=True):
        ray = dipping.ray("O", "PmP", *place)
        path, height_km = corners(ray), MOHO.height_of(np.array([source, image(MOHO)]))
        mirror = source + (image(MOHO) - source) * height_km[0] / (height_km[0] - height_km[1])
        assert path[MOHO.height_of(path).argmin()] == pytest.approx(mirror, abs=1)
        assert path[-1] == pytest.approx(0, abs=1e-3)
        length_km = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
        assert length_km / 6 == pytest.approx(pmp_s(MOHO, source), abs=0.05)


def test_a_reflection_s_ray_is_refused_without_the_table_of_its_way_up(dipping):
    with pytest.raises(gridloc.InputError, match="build the tables with Sb too"):
        dipping.ray("O", "SmS", 0.3, 0.3, 5)


def test_pwp_crosses_flat_water_twice(wet):
    points = np.random.default_rng(0).uniform((145, -30, 4), (280, 30, 30), (500, 3))  # Pn is first
    assert times_s(wet, "pwP", points) == pytest.approx(pwp_s(4, 30, points), abs=0.03)


def test_locating_builds_pwp_for_picks_of_pp_under_the_sea(wet):
    stations = stations_at([-170, 180, 20, -10, 150], [10, -20, 190, -175, 140])
    stations, source = stations.assign(elevation_m=-4000), np.array([0, 0, 15.0])
    apart = source - FLAT.points(stations["latitude"].to_numpy(), stations["longitude"].to_numpy())
    rock_s = (2 * 30 - 15 - 4) * np.sqrt(6.0**-2 - 8.0**-2)
    pn_s = np.hypot(*apart.T[:2]) / 8 + rock_s
    times = {"P": pn_s, "S": VP_OVER_VS * pn_s, "pP": pwp_s(4, 30, apart)}
    picks = pd.concat(
        stations[["station"]].assign(
            event_id="e", phase=phase, time=pd.to_datetime(time_s, unit="s")
        )
        for phase, time_s in times.items()
    )
    model = Path(wet.path).with_name("model.toml")
    options = {
        "model": model,
        "earth": "flat",
        "spacing": 3,
        "fix_depth_km": 15,
        "model_error": 0.2,
    }
    arrivals = gridloc.locate(picks, stations=stations, **options).arrivals
    assert set(arrivals.loc[arrivals["phase"] == "pP", "phase_used"]) == {"pwP"}


def test_there_is_no_pwp_on_land(dipping):
    assert np.isnan(times_s(dipping, "pwP", scatter(100, (0, 149), (0, 60)))).all()


def test_the_ray_of_pwp_reaches_the_sea_s_surface_and_then_the_moho(wet):
    source = np.array([[250.0, 0, 15]])
    ray = wet.ray("O", "pwP", *places(source).iloc[0])
    top, rising_s = ray["depth_km"].idxmin(), 11 / 6 / np.sqrt(1 - 36 / 64) + 4 / 1.5
    assert list(ray.loc[top, ["depth_km", "time_s"]]) == pytest.approx([0, rising_s], abs=0.1)
    assert ray["depth_km"][top:].max() == pytest.approx(30, abs=1.5)  # a row
    assert ray["time_s"].is_monotonic_increasing
    assert corners(ray)[-1] == pytest.approx([0, 0, 4], abs=1e-3)
