"""With no region, 3-D tables are solved where the events turn out to lie."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gridloc
from gridloc._core.geometry import Earth
from gridloc._locate import scouting
from gridloc._tables.coverage import Coverage, Discs
from tests.support.straight_rays import apart_km, events_at, stations_at
from tests.tables.tilted import exact_s, paths, picks_of

STATIONS = stations_at([-90, 85, 95, -70, 0, 10], [-55, -60, 50, 70, 100, -100])
EVENTS = events_at([4, -9, 12], [-6, 11, 9], [8, 14, 10])
ROWS = paths(EVENTS, STATIONS)
PICKS = picks_of(ROWS, exact_s(ROWS, STATIONS))
OPTIONS = {"stations": STATIONS, "earth": "flat", "spacing": 3, "model_error": 0.2}
pytestmark = pytest.mark.usefixtures("empty_cache")


def test_sectors_give_the_true_origins_and_are_solved_once(tilted, solved, tmp_path):
    result = gridloc.locate(PICKS, model=tilted, **OPTIONS)
    assert result.arrivals["used"].all()
    assert apart_km(result.origins, EVENTS, 0).max() < 0.5
    assert gridloc.cache()["size_mb"].sum() < 30  # whole discs take 200
    solved.clear()
    gridloc.locate_to_folder(PICKS, tmp_path / "out", model=tilted, **OPTIONS)
    again = gridloc.open_results(tmp_path / "out")
    assert not solved
    assert again.settings["tables_sha256"] == result.settings["tables_sha256"]


def test_a_sector_is_widened_when_a_region_reaches_its_edge(tilted, solved, monkeypatch):
    """The first sectors are put 40 km from the events, as if 1-D had misled."""
    true, errors_km = scouting._outlines, iter([40])

    def misled(solved, earth):
        event, centre, radius_km = true(solved, earth)
        return event, centre + np.eye(3)[0] * next(errors_km, 0), radius_km

    monkeypatch.setattr(scouting, "_outlines", misled)
    result = gridloc.locate(PICKS, model=tilted, max_depth_km=30, **OPTIONS)
    assert len(solved) > len(PICKS) / len(EVENTS)
    assert apart_km(result.origins, EVENTS, 0).max() < 0.5
    assert len(gridloc.cache()) == 2, "the 1-D file, and one that took in the outgrown one"


def test_relocation_covers_every_event_from_every_station(tilted):
    result = gridloc.relocate(PICKS, model=tilted, method="joint", reference=EVENTS[:1], **OPTIONS)
    assert apart_km(result.origins, EVENTS, 0).max() < 0.5
    assert result.arrivals["station_term_s"].abs().max() < 0.1


@given(st.integers(0, 10**6))
def test_a_sector_holds_every_point_of_its_discs(seed):
    random, earth = np.random.default_rng(seed), Earth("sphere")
    north, east = random.uniform(-85, 85), random.uniform(-180, 180)
    station, *centres = earth.points(*(random.normal([north, east], 2, (4, 2)).T))
    discs = Discs(np.zeros(3, int), np.array(centres), random.uniform(1, 90, 3), np.zeros(3))
    sector = Coverage.of(discs, earth, station[None], 3000).rounded().sectors()[0]
    away = random.normal(size=(200, 3, 3))
    away *= discs.radius_km[:, None] / np.linalg.norm(away, axis=-1, keepdims=True)
    edge = earth.points(*earth.coordinates(discs.centre + 0.999 * away))
    distance_km = pd.Series(earth.distance_km(station, edge).ravel())
    assert distance_km.between(sector.nearest_km, sector.farthest_km).all()
    first, width = sector.azimuths_deg
    assert ((earth.azimuth_deg(station, edge) - first) % 360 <= width).all()
