"""Each fault of a record gives the right back-azimuth, or a reason."""

import numpy as np
import obspy
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import gridloc
from tests.support.teleseisms import (
    BACKAZIMUTH_DEG,
    DEPTH_KM,
    EVENT,
    ORIGIN,
    inventory,
    recorded,
    seismometer,
    times_s,
    trace,
)

P = ORIGIN + times_s("A")["P"]
RIGHT = pytest.approx(BACKAZIMUTH_DEG["A"], abs=2)


@pytest.fixture(scope="module")
def bearing(tables):
    """Station A's back-azimuth or None, and all that was recorded about the channels."""

    def run(waveforms, events=EVENT, **options):
        found = gridloc.polarisation(events, waveforms, tables=tables, **options)
        own = found["picks"].query("station == 'A'")["backazimuth_deg"]
        return next(iter(own), None), " ".join(found["traces"]["reason"])

    return run


def test_the_command_writes_back_azimuths_that_locate_uses(command, tables, tmp_path):
    EVENT.assign(latitude=1.0).to_csv(tmp_path / "events.csv", index=False)
    recorded().write(tmp_path / "e.mseed")
    given = tmp_path / "events.csv", "--waveforms", tmp_path / "e.mseed", "--tables", tables
    assert command("polarisation", *given, "-o", tmp_path / "out").status == 0
    picks = pd.read_csv(tmp_path / "out" / "picks.csv")
    error_deg = (picks["backazimuth_deg"] - list(BACKAZIMUTH_DEG.values())).abs()
    assert (error_deg < 4 * picks["backazimuth_uncertainty_deg"]).all() and error_deg.max() < 1
    arrivals = gridloc.locate(tmp_path / "out" / "picks.csv", tables, realisations=0).arrivals
    assert (arrivals["backazimuth_residual_deg"].abs() < 1.5).all()


@settings(max_examples=12)
@given(
    st.floats(0, 360), st.sampled_from([90, -90]), st.sampled_from([90, -90]), st.floats(0.1, 10)
)
def test_the_sensors_turn_and_gains_do_not_matter(bearing, azimuth_deg, side_deg, dip_deg, gain):
    ways = {
        "BHZ": (0, dip_deg),
        "BH1": (azimuth_deg, 0),
        "BH2": ((azimuth_deg + side_deg) % 360, 0),
    }
    stream, channels = obspy.Stream(), {}
    for (name, way), own in zip(ways.items(), (1.0, gain, 3.0), strict=True):
        stream += trace("A", name, *way)
        stream[-1].data *= own
        channels["A", name] = *way, seismometer(own)
    assert bearing(stream, responses=inventory(channels))[0] == RIGHT


def test_a_dilatation_comes_from_the_same_side(bearing):
    assert bearing(recorded("A", sizes={"P": -1}))[0] == RIGHT


def test_sac_headers_give_the_directions(bearing, tmp_path):
    for name, azimuth_deg, dip_deg in (("BHZ", 0, -90), ("BH1", 57, 0), ("BH2", 147, 0)):
        each = trace("A", name, azimuth_deg, dip_deg)
        each.stats.sac = {"cmpaz": azimuth_deg, "cmpinc": dip_deg + 90}
        each.write(str(tmp_path / f"[{name}].sac"), "SAC")
    (tmp_path / "notes.txt").write_text("not a waveform")
    with pytest.warns(UserWarning, match="notes.txt"):
        assert bearing(tmp_path)[0] == RIGHT


def test_an_sds_archive_is_read_across_midnight_and_past_a_corrupt_file(bearing, tmp_path):
    midnight = obspy.UTCDateTime("2021-06-02")
    late = P - midnight + 1
    for each in recorded("A"):
        each.stats.starttime -= late
        for day, part in ((152, each.slice(None, midnight - 0.05)), (153, each.slice(midnight))):
            folder = tmp_path / "2021" / "XX" / "A" / f"{each.stats.channel}.D"
            folder.mkdir(parents=True, exist_ok=True)
            part.write(str(folder / f"{each.id}.D.2021.{day}"), "MSEED")
    (other := tmp_path / "2021" / "XX" / "A" / "HHZ.D").mkdir()
    (other / "XX.A..HHZ.D.2021.152").write_bytes(np.random.default_rng(0).bytes(9000))
    with pytest.warns(UserWarning, match="XX.A..HHZ in .* cannot be read"):
        assert bearing(tmp_path, events=EVENT.assign(time=str(ORIGIN - late)))[0] == RIGHT


def test_components_may_have_different_rates(bearing):
    stream = [trace("A", "BHZ", 0, -90, rate=100), trace("A", "BHN", rate=40)]
    assert bearing(obspy.Stream([*stream, trace("A", "BHE", 90, rate=10)]))[0] == RIGHT


def gap(stream, start_s, end_s):
    return stream.cutout(P + start_s, P + end_s)


def changed(stream, change):
    stream[1].data = change(stream[1].data)
    return stream


def blanked(value):
    return lambda data: np.where(np.abs(np.arange(len(data)) - 1220) < 100, value, data)


def spiked(data):
    return np.where(np.arange(len(data)) == 1100, 1e3, data)


def padded(stream):
    """With zeros to 9 s before P, in a record that has an offset."""
    for each in stream.trim(P - 9):
        each.data += 5
    return stream.trim(P - 60, P + 200, pad=True, fill_value=0)


def renamed(stream, **codes):
    for each in stream[1:]:
        each.stats.update(codes)
    return stream


@pytest.mark.parametrize(
    ("spoil", "note"),
    [
        (lambda s: s, "no response"),
        (lambda s: gap(s, -8, -7.85), "a short gap was bridged"),
        (lambda s: gap(s, -55, -50), "cut short at a gap"),
        (lambda s: gap(s, -55, -50).merge(), "cut short at a gap"),
        (padded, "cut short at a gap"),
        (lambda s: obspy.Stream([obspy.Trace(spiked(t.data), t.stats) for t in s]), "a spike"),
        (lambda s: s + s.slice(P - 5, P + 5), ""),
        (lambda s: s + trace("A", "BDF"), "not a seismometer's"),
        (lambda s: s + renamed(recorded("B"), station="Q"), "Q has no coordinates"),
    ],
)
def test_a_harmless_fault_is_noted(bearing, spoil, note):
    found, notes = bearing(spoil(recorded("A")))
    assert found == RIGHT and note in notes


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda s: gap(s, -3, 4), "gap"),
        (lambda s: changed(s, blanked(np.nan)), "gap"),
        (lambda s: changed(s, blanked(0.0)), "gap"),
        (lambda s: changed(s, blanked(1e200)), "gap"),
        (lambda s: changed(s, lambda data: data.clip(-0.2, 0.2)), "P is clipped"),
        (lambda s: changed(s, np.zeros_like), "the channel is dead"),
        (lambda s: changed(s, lambda data: 1e-3 * data), "BHN is far weaker"),
        (lambda s: changed(s, lambda _: s[0].data), "BHN and BHZ are the same"),
        (lambda s: s[:2], "the other horizontal is missing"),
        (lambda s: s[1:], "lacks a vertical"),
        (lambda s: renamed(s[:2], channel="BH1"), "direction is not known"),
        (lambda s: s.trim(P - 60, P - 45), "does not"),
        (lambda s: recorded("A", rate=1), "sample rate is too low"),
    ],
)
def test_a_spoilt_station_gets_a_reason_and_the_others_go_on(tables, spoil, reason):
    found = gridloc.polarisation(EVENT, spoil(recorded("A")) + recorded("B"), tables=tables)
    assert list(found["picks"]["station"]) == ["B"]
    own = found["traces"][found["traces"]["seed_id"].str.startswith("XX.A.")]
    assert not own["used"].any() and own["reason"].str.contains(reason).any()


def test_a_depth_survives_a_fault_at_every_station(tables):
    clipped = recorded("B")
    for each in clipped:
        each.data = each.data.clip(-0.7, 0.7)
    stream = gap(recorded("A"), 50, 60) + clipped + recorded("C")[:2] + recorded("D", rate=100)
    row = gridloc.depth_phases(EVENT, stream + recorded("E", rate=5), tables=tables)["depths"]
    assert row["n_stations"][0] == 5 and row["depth_km"][0] == pytest.approx(DEPTH_KM, abs=1)
