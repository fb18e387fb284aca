import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.taup import TauPyModel

import gridloc
from tests.support.regional import network
from tests.support.teleseisms import DEPTH_KM, EVENT, ORIGIN, STATIONS, recorded, times_s


@pytest.fixture
def depth(tables):
    def run(stream, events=EVENT):
        found = gridloc.depth_phases(events, stream, tables=tables)
        return found["depths"].iloc[0], found["picks"]

    return run


def test_picks_from_the_command_give_locate_the_depth(command, tables, tmp_path):
    first = [("e", code, "P", str(ORIGIN + times_s(code)["P"])) for code in "ABCDE"]
    first = pd.DataFrame(first, columns=["event_id", "station", "phase", "time"])
    first.to_csv(tmp_path / "first.csv", index=False)
    recorded().write(tmp_path / "e.mseed")
    options = "--tables", tables, "--realisations", 0
    command("locate", tmp_path / "first.csv", *options, "--fix-depth", 33, "-o", tmp_path / "a")

    done = command(
        "depth-phases", tmp_path / "a", "--waveforms", tmp_path / "e.mseed", "-o", tmp_path / "b"
    )
    assert done.status == 0, done.err
    head, row = (tmp_path / "b" / "depths.csv").read_text().splitlines()
    assert head == "event_id,accepted,depth_km,p_value,n_stations,reason"
    assert row.startswith("e,true,") and row.endswith(",5,")
    assert (tmp_path / "b" / "depth-phases.pdf").read_bytes().startswith(b"%PDF")

    command("locate", tmp_path / "b" / "picks.csv", *options, "-o", tmp_path / "c")
    assert pd.read_csv(tmp_path / "c" / "arrivals.csv")["used"].sum() == 15
    assert pd.read_csv(tmp_path / "c" / "origins.csv")["depth_km"][0] == pytest.approx(
        DEPTH_KM, abs=1
    )


@pytest.mark.parametrize("start_km", [0, 33, 250, np.nan])
def test_the_delays_are_taups_whatever_the_starting_depth(depth, start_km):
    row, picks = depth(recorded(noise=0.08), EVENT.assign(depth_km=start_km))
    assert row["accepted"] and row["depth_km"] == pytest.approx(DEPTH_KM, abs=1)
    echoes = picks[picks["phase"] != "P"]
    true_s = [times_s(e.station)[e.phase] - times_s(e.station)["P"] for e in echoes.itertuples()]
    assert len(echoes) == 10 and echoes["delay_s"].to_numpy() == pytest.approx(true_s, abs=0.15)


def test_a_stronger_sp_is_not_taken_for_pp(depth):
    row, _ = depth(recorded(sizes={"P": 1, "pP": 0.1, "sP": 1.5}))
    assert row["accepted"] and row["depth_km"] == pytest.approx(DEPTH_KM, abs=1)


@pytest.mark.parametrize(
    ("codes", "sizes", "reason"),
    [
        ("ABCDE", {"P": 1}, "no echo is significant"),
        ("ABCDE", {"P": 1, "sP": 0.8}, "only one echo is clear"),
        ("ABCDE", {"P": 1, 4.5: 0.9}, "part of the rupture"),
        ("AB", {"P": 1, "pP": 0.8, "sP": 0.6}, "3 sites must agree"),
        ("ABCDE", {}, "P does not stand out"),
    ],
)
def test_a_doubtful_depth_is_refused_and_its_picks_have_no_say(depth, codes, sizes, reason):
    row, picks = depth(recorded(codes, sizes=sizes))
    assert not row["accepted"] and reason in row["reason"]
    assert not picks["defining"].any()


def test_one_station_gives_picks_for_an_analyst_to_judge(depth):
    row, picks = depth(recorded("C"))
    assert not row["accepted"] and list(picks["phase"]) == ["P", "pP", "sP"]
    assert (picks["p_value"][1:] < 0.01).all()


def test_echoes_that_differ_between_stations_give_no_depth(depth):
    parts = [recorded(code, sizes={"P": 1, 14.0 + 9 * i: 0.8}) for i, code in enumerate("ABCDE")]
    assert not depth(sum(parts, obspy.Stream()))[0]["accepted"]


def test_a_glitch_at_every_station_is_no_echo(depth):
    row, _ = depth(recorded(sizes={"P": 1, 40.0: 200}))
    assert row["reason"] == "no echo is significant"


def test_pg_at_regional_stations_is_no_echo():
    stations = network([500, 510, 520, 530], [0, 90, 180, 270]).assign(station=list("ABCD"))
    stream = obspy.Stream()
    for code, km in zip("ABCD", stations["distance_km"], strict=True):
        pn_s = 7.5 + km / 8.04
        stream += recorded(code, sizes={"P": 1, km / 6 - pn_s: 2})[0]
        stream[-1].stats.starttime += pn_s - times_s(code)["P"]
    events = EVENT.assign(latitude=40.0, longitude=20.0)
    depths = gridloc.depth_phases(events, stream, stations=stations)["depths"]
    assert depths["reason"][0] == "no echo is significant"


def test_sp_above_a_deep_source_is_not_put_down_to_the_rupture():
    stations = network([500, 510, 520, 530], [0, 90, 180, 270]).assign(station=list("ABCD"))
    stream = obspy.Stream()
    for code, km in zip("ABCD", stations["distance_km"], strict=True):
        p, sp, *_ = TauPyModel("ak135").get_travel_times(300, km / 111.195, ["p", "sP"])
        stream += recorded(code, sizes={"P": 1, sp.time - p.time: 0.9})[0]
        stream[-1].stats.starttime += p.time - times_s(code)["P"]
    events = EVENT.assign(latitude=40.0, longitude=20.0, depth_km=300.0)
    row = gridloc.depth_phases(events, stream, stations=stations)["depths"].iloc[0]
    assert row["depth_km"] == pytest.approx(300, abs=3) and "only one echo" in row["reason"]


def test_an_array_counts_as_one_site():
    array = pd.concat([STATIONS[:1]] * 4).assign(station=list("WXYZ"))
    array["latitude"] += np.arange(4) * 0.01
    stream = obspy.Stream()
    for code in "WXYZ":
        stream += recorded("A")[0]
        stream[-1].stats.station = code
    depths = gridloc.depth_phases(EVENT, stream, stations=array)["depths"]
    assert not depths["accepted"][0] and depths["n_stations"][0] == 1


def test_a_bad_event_does_not_stop_the_others(tables):
    events = pd.concat(
        [
            EVENT.assign(event_id="unrecorded", time="2001-01-01T00:00:00Z"),
            EVENT.assign(event_id="unplaced", latitude=np.nan, longitude=np.nan),
            EVENT.assign(event_id="antipodal", longitude=180.0),
            EVENT,
        ]
    )
    depths = gridloc.depth_phases(events, recorded(), tables=tables)["depths"]
    assert list(depths["accepted"]) == [False, False, False, True]
    assert list(depths["reason"][:2]) == ["no waveform covers it", "the event has no origin"]
    assert "the tables have no P" in depths["reason"][2]
