import numpy as np
import pandas as pd
import pytest

import gridloc
from tests.support.rays import EQUATOR
from tests.tables.polar.truth import (
    SPHERE,
    TAUP,
    VP_OVER_VS,
    DippingMoho,
    Everywhere,
    Plane,
    Solved,
    TiltedGradient,
    bounce_time,
    most,
    scatter,
)

STATION = np.zeros(3)


def test_reflections_from_a_dipping_surface_match_a_search_for_the_bounce_point():
    model = DippingMoho(Plane(40, 6, 200), surface=Plane(0, 4, 130))
    solved, points = (
        Solved(model, "pP,pPn,sPn,sSn", 300, 40, spacing=1.5),
        scatter(150, (200, 295), (-8, 40)),
    )
    under_km = -model.surface.height_of(points)
    points, in_air = (
        points[(under_km > 0) & (model.moho.height_of(points) > 0)],
        points[under_km < -4],
    )
    for phase, incoming, reflected in (
        ("pP", 1, 1),
        ("pPn", 1, 1),
        ("sPn", 1, VP_OVER_VS),
        ("sSn", VP_OVER_VS, VP_OVER_VS),
    ):
        error = solved.at(phase, points) - model.bounced_head(STATION, points, incoming, reflected)
        assert most(error) < 0.02, phase
        assert np.isnan(solved.at(phase, in_air)).all()


def test_the_reflected_leg_bends_in_a_tilted_gradient():
    model = TiltedGradient((0.006, -0.004, 0.02), surface=Plane(0, 3, 160))
    points = scatter(60, (80, 190), (12, 50))
    times = [
        bounce_time(
            model.surface,
            source,
            lambda at: model.time(STATION, at),
            lambda at, to=source: VP_OVER_VS * model.time(at, to),
        )
        for source in points
    ]
    assert most(Solved(model, "sP", 200, 50).at("sP", points) - times) < 0.02


def test_a_wave_that_runs_along_the_surface_converts_but_does_not_reflect():
    points = scatter(100, (40, 70), (5, 20))
    solved = Solved(DippingMoho(Plane(60)), "pP,sP", 75, 20, spacing=2)
    converted = np.hypot(*points.T[:2]) / 6 + points[:, 2] * np.sqrt(VP_OVER_VS**2 - 1) / 6
    assert solved.at("sP", points) == pytest.approx(converted, abs=0.005)
    assert np.isnan(solved.at("pP", points)).all()


def test_a_raised_sensor_does_not_take_the_direct_wave_for_a_reflection():
    solved = Solved(DippingMoho(Plane(60)), "pP", 40, 20, station=(0, 0, -2), spacing=2)
    assert np.isnan(solved.at("pP", scatter(200, (0, 40), (1, 20)))).all()


def test_ak135_as_a_volume_has_taups_depth_phases_and_no_others():
    rows = pd.read_csv(TAUP).query("3 < longitude < 25")
    solved = Solved(Everywhere(), "pP,sP,sS", 2790, 300, SPHERE, sector_deg=(89, 2), nearest_km=320)
    for phase in solved.tables:
        of = rows[rows["phase"] == phase]
        time = solved.at_places(phase, *of[["latitude", "longitude", "depth_km"]].to_numpy().T)
        taup_s = of["taup_s"].to_numpy()
        exists = np.isfinite(taup_s)
        assert most((time - taup_s)[exists]) < 0.08, phase
        assert np.isfinite(time[~exists]).sum() <= 0.05 * (~exists).sum(), phase
        assert np.isfinite(time[exists & (of["depth_km"] > 150)]).all(), phase


def test_ak135_as_a_volume_has_the_1d_times_beside_its_caustics():
    layered = gridloc.build_tables(EQUATOR, "ak135", "pP,sS", earth="sphere", max_distance="25deg")
    solved = Solved(Everywhere(), "pP,sS", 2790, 300, SPHERE, sector_deg=(89, 2), nearest_km=100)
    longitude, depth_km = np.random.default_rng(2).uniform((1, 0), (25, 300), (60_000, 2)).T
    points = pd.DataFrame({"latitude": 0.0, "longitude": longitude, "depth_km": depth_km})
    for phase in solved.tables:
        expected = gridloc.traveltime(layered, points.assign(station="O", phase=phase))["time_s"]
        error = (solved.at_places(phase, *points.to_numpy().T) - expected)[expected.notna()]
        assert (error.abs() <= 0.3).mean() >= 0.995, phase
