"""Locating with synthetic picks, timed by TauP, from all over the Earth."""

import pandas as pd
import pytest
from obspy.geodetics import locations2degrees
from obspy.taup import TauPyModel

import gridloc
from tests.support import taup
from tests.support.straight_rays import apart_km

START = pd.Timestamp("2020-01-01", tz="UTC")
EVENT = pd.DataFrame({"latitude": [5.0], "longitude": [10.0], "depth_km": [120.0]})
#: A place, and each phase there with the label that it is given.
HEARD = [
    (45, 20, {"P": "P", "pP": "pP", "PcP": "PcP", "ScP": "ScP"}),
    (-30, 30, {"P": "P", "pP": "pP", "ScS": "ScS"}),
    (10, -60, {"P": "P", "PP": "PP", "SS": "SS"}),
    (20, 103, {"P": "P", "SKSac": "S"}),
    (0, 117, {"Pdif": "Pdiff", "PKiKP": "PKiKP"}),
    (-40, 175, {"PKPdf": "P", "pPKPdf": "pPKP"}),
    (20, -155, {"PKPdf": "PKIKP", "PKPbc": "PKP1", "PKPab": "PKP2"}),
    (-17, -142, {"PKPbc": "PKP"}),
    (-5, 150, {"PKPdf": "PKP"}),
]
STATIONS = pd.DataFrame(
    [(f"S{n}", *place[:2]) for n, place in enumerate(HEARD)],
    columns=["station", "latitude", "longitude"],
)


@pytest.fixture(scope="module")
def picks():
    model, rows = TauPyModel("ak135"), []
    for code, (latitude, longitude, labels) in zip(STATIONS["station"], HEARD, strict=True):
        for name, label in labels.items():
            degrees = locations2degrees(5, 10, latitude, longitude)
            found = model.get_travel_times(120, degrees, [taup.NAMES.get(name, name)])
            ray = taup.first_of_branch(name, found) if name in taup.NAMES else found[0]
            time = START + pd.Timedelta(seconds=ray.time)
            rows.append(("e", code, label, time, name, ray.takeoff_angle))
    return pd.DataFrame(rows, columns=["event_id", "station", "phase", "time", "truth", "angle"])


def locate(picks, **options):
    return gridloc.locate(picks, stations=STATIONS, earth="sphere", realisations=0, **options)


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_every_pick_is_used_under_its_true_name(picks, backend):
    result = locate(picks, backend=backend)
    arrivals = result.arrivals
    assert list(arrivals["phase_used"]) == list(picks["truth"])
    assert arrivals["used"].all()
    assert arrivals["residual_s"].abs().max() < 0.1
    assert apart_km(result.origins, EVENT).max() < 1
    assert list(arrivals["takeoff_deg"]) == pytest.approx(list(picks["angle"]), abs=0.5)


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_an_event_heard_only_through_the_core_is_located(picks, backend):
    core = picks[picks["truth"].str.contains("K.*P")].assign(phase=pd.col("truth"))
    result = locate(core, fix_depth_km=120, backend=backend)
    assert result.arrivals["used"].all()
    assert apart_km(result.origins, EVENT).max() < 3


@pytest.mark.parametrize("backend", ["cpu", "numpy"])
def test_an_event_within_a_local_network_may_have_mostly_core_picks(picks, backend):
    near = pd.DataFrame({"latitude": [5.3, 4.8, 4.9], "longitude": [10.1, 10.3, 9.7]})
    near, model, rows = near.assign(station=list("ABC")), TauPyModel("ak135"), []
    for code, *place in near[["station", "latitude", "longitude"]].itertuples(index=False):
        ray = model.get_travel_times(120, locations2degrees(5, 10, *place), ["p"])[0]
        rows.append(
            ("e", code, "P", START + pd.Timedelta(seconds=ray.time), "P", ray.takeoff_angle)
        )
    core = picks[picks["truth"].str.contains("K.*P")].assign(phase=pd.col("truth"))
    both = pd.concat([core, pd.DataFrame(rows, columns=picks.columns)], ignore_index=True)
    stations = pd.concat([STATIONS, near], ignore_index=True)
    result = gridloc.locate(
        both, stations=stations, earth="sphere", realisations=0, backend=backend
    )
    assert "edge" not in result.origins["flags"][0]
    assert apart_km(result.origins, EVENT).max() < 1
    assert list(result.arrivals["takeoff_deg"]) == pytest.approx(list(both["angle"]), abs=0.5)


def test_a_flat_earth_says_why_core_phases_are_left_out(picks):
    near = STATIONS.assign(latitude=STATIONS["latitude"] / 50, longitude=STATIONS["longitude"] / 50)
    arrivals = gridloc.locate(picks, stations=near, earth="flat", realisations=0).arrivals
    assert set(arrivals.loc[picks["phase"] == "PKP", "reason"]) == {"no table for phase PKP"}
