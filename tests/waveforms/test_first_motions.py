import numpy as np
import obspy
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridloc
from gridloc._waveforms.mechanisms.double_couple import DoubleCouples
from tests.support.mechanisms import moment_tensor, rotation_deg
from tests.support.regional import EVENT, network

PLANES = st.tuples(st.floats(0, 360), st.floats(0, 90), st.floats(-180, 180))
THRUST = (40, 55, 70)


def polarities(planes, takeoff_deg, azimuth_deg):
    down, round_ = np.radians([takeoff_deg, azimuth_deg])
    ray = np.array([np.sin(down) * np.cos(round_), np.sin(down) * np.sin(round_), np.cos(down)])
    return np.where(np.sum(ray * (moment_tensor(*planes) @ ray), 0) > 0, "positive", "negative")


def readings(planes, count, event_id="e", seed=0):
    cosine, azimuth_deg = np.random.default_rng(seed).uniform((-1, 0), (1, 360), (count, 2)).T
    angles = {"takeoff_deg": np.degrees(np.arccos(cosine)), "azimuth_deg": azimuth_deg}
    picks = pd.DataFrame({"station": [f"S{i}" for i in range(count)], **angles})
    polarity = polarities(planes, *angles.values())
    return picks.assign(event_id=event_id, phase="P", time=EVENT["time"][0], polarity=polarity)


def turn_deg(row, planes):
    return rotation_deg(row[["strike", "dip", "rake"]].to_numpy(float), planes)


@given(PLANES, PLANES)
def test_double_couples_agree_with_the_textbook(one, other):
    ours = DoubleCouples.of(*one)
    for planes in (ours.angles, ours.auxiliary.angles):
        assert moment_tensor(*planes) == pytest.approx(moment_tensor(*one), abs=1e-6)
    angle_deg = ours.rotation_deg(DoubleCouples.of(*other))
    assert angle_deg == pytest.approx(rotation_deg(one, other), abs=1e-3)


@settings(max_examples=10)
@given(PLANES)
def test_any_fault_is_found_though_some_polarities_are_wrong(planes):
    picks = readings(planes, 120)
    picks.loc[:5, "polarity"] = np.where(
        picks["polarity"][:6] == "positive", "negative", "positive"
    )
    row = gridloc.mechanism(EVENT, picks=picks)["mechanisms"].iloc[0]
    assert turn_deg(row, planes) < 12 and row["quality"] == "A"


def test_random_polarities_get_the_worst_grade():
    picks = readings(THRUST, 60)
    picks["polarity"] = np.random.default_rng(1).choice(["positive", "negative"], 60)
    assert gridloc.mechanism(EVENT, picks=picks)["mechanisms"]["quality"][0] == "D"


def test_events_too_sparse_alone_give_a_composite(tmp_path):
    names = [f"e{i}" for i in range(12)]
    events = pd.concat([EVENT.assign(event_id=name) for name in names])
    picks = pd.concat([readings(THRUST, 6, name, seed) for seed, name in enumerate(names)])
    groups = pd.DataFrame({"event_id": names, "group": ["swarm"] * 11 + ["alone"]})
    groups.to_csv(tmp_path / "groups.csv", index=False)
    found = gridloc.mechanism(events, picks=picks, composite=tmp_path / "groups.csv")
    assert set(found["mechanisms"]["message"]) == {
        "a mechanism needs 8 first motions, and there are 6"
    }
    assert list(found["composites"]["status"]) == ["solved", "failed"]
    assert turn_deg(found["composites"].iloc[0], THRUST) < 15


def test_the_command_traces_the_rays_of_a_located_event(command, tmp_path):
    """In a uniform Earth they are straight."""
    random, depth_km = np.random.default_rng(0), 12
    stations = network(random.uniform(2, 40, 60), random.uniform(0, 360, 60))
    takeoff_deg = np.degrees(np.arctan2(stations["distance_km"], -depth_km))
    after = pd.to_timedelta(np.hypot(stations["distance_km"], depth_km) / 6, "s")
    picks = stations[["station"]].assign(
        event_id="e",
        phase="P",
        time=pd.Timestamp(EVENT["time"][0]) + after.dt.round("ms"),
        polarity=polarities(THRUST, takeoff_deg, stations["azimuth_deg"]),
    )
    stations[:-1].to_csv(tmp_path / "stations.csv", index=False)
    picks.to_csv(tmp_path / "picks.csv", index=False)
    (tmp_path / "model.csv").write_text("depth_km,vp,vs\n0,6,3.5\n")
    given = "--stations", tmp_path / "stations.csv", "--model", tmp_path / "model.csv"
    command("locate", tmp_path / "picks.csv", *given, "-o", tmp_path / "located")

    done = command("mechanism", tmp_path / "located", "-o", out := tmp_path / "out")
    assert done.status == 0, done.err
    found = pd.read_csv(out / "mechanisms.csv")
    assert list(found.columns[:6]) == ["event_id", "status", "strike", "dip", "rake", "quality"]
    assert turn_deg(found.iloc[0], THRUST) < 15
    rays = pd.read_csv(out / "polarities.csv").set_index("station").loc[stations["station"]]
    assert rays["takeoff_deg"].to_numpy()[:-1] == pytest.approx(takeoff_deg[:-1], abs=1)
    assert "no coordinates" in rays["reason"].iloc[-1]
    assert (
        min(turn_deg(row, THRUST) for _, row in pd.read_csv(out / "acceptable.csv").iterrows()) < 8
    )
    plane = (
        obspy.read_events(out / "mechanisms.xml")[0].focal_mechanisms[0].nodal_planes.nodal_plane_2
    )
    assert rotation_deg((plane.strike, plane.dip, plane.rake), THRUST) < 15
    assert (out / "mechanism.pdf").read_bytes().startswith(b"%PDF")


def test_a_less_certain_depth_widens_the_acceptable_set(tmp_path):
    stations = network(np.linspace(3, 20, 40), np.arange(40) * 137.5)
    takeoff_deg = np.degrees(np.arctan2(stations["distance_km"], -8))
    polarity = polarities(THRUST, takeoff_deg, stations["azimuth_deg"])
    picks = (
        readings(THRUST, 40).drop(columns=["takeoff_deg", "azimuth_deg"]).assign(polarity=polarity)
    )
    (tmp_path / "model.csv").write_text("depth_km,vp,vs\n0,6,3.5\n")
    options = {"picks": picks, "stations": stations, "model": tmp_path / "model.csv"}
    sure, unsure = (
        gridloc.mechanism(EVENT.assign(depth_km=8.0, depth_uncertainty_km=error_km), **options)
        for error_km in (0.1, 6.0)
    )
    assert (
        unsure["mechanisms"]["uncertainty_deg"][0] > 1.1 * sure["mechanisms"]["uncertainty_deg"][0]
    )


def test_an_event_with_no_polarities_does_not_stop_the_others():
    events = pd.concat([EVENT.assign(event_id="silent"), EVENT])
    picks = pd.concat([readings(THRUST, 30), readings(THRUST, 9, "mistyped")])
    with pytest.warns(UserWarning, match="not here: mistyped"):
        found = gridloc.mechanism(events, picks=picks, composite="all")
    assert list(found["mechanisms"]["status"]) == ["failed", "solved"]


def test_compressions_alone_get_the_worst_grade():
    picks = readings(THRUST, 100).query("polarity == 'positive'")
    row = gridloc.mechanism(EVENT, picks=picks)["mechanisms"].iloc[0]
    assert row["quality"] == "D" and "the same sign" in row["message"]
