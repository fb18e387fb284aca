import numpy as np
import obspy
import pandas as pd
import pytest
from obspy.io.quakeml.core import _validate

import gridloc
from gridloc._waveforms.mechanisms.greens import Integrator
from tests.support.mechanisms import moment_tensor, rotation_deg
from tests.support.regional import CRUST, EVENT, ORIGIN, network, seismograms
from tests.support.teleseisms import inventory, seismometer

STATIONS = network([70, 90, 110, 130, 150], [20, 250, 110, 320, 175])
PLANES, DEPTH_KM, MW = (40, 55, 70), 11.0, 4.5
DEPTHS_KM = [7, 10, 13, 16]


@pytest.fixture(scope="module")
def clean():
    return seismograms(CRUST, STATIONS, PLANES, DEPTH_KM, MW)


@pytest.fixture
def stream(clean):
    return clean.copy()


@pytest.fixture
def solve(tmp_path):
    def run(stream, model=CRUST, events=EVENT, **options):
        model.to_csv(tmp_path / "model.csv", index=False)
        options = {"units": "m/s", "depths_km": DEPTHS_KM, "threads": 1} | options
        return gridloc.mechanism(
            events, stream, stations=STATIONS, model=tmp_path / "model.csv", **options
        )

    return run


def is_right(mechanisms, limit_deg=6):
    row = mechanisms.iloc[0]
    assert rotation_deg(row[["strike", "dip", "rake"]].to_numpy(float), PLANES) < limit_deg
    assert row["depth_km"] == pytest.approx(DEPTH_KM, abs=1.5)
    return row["mw"] == pytest.approx(MW, abs=0.07)


def reasons(found):
    return found["traces"].set_index("seed_id")["reason"]


def test_the_command_finds_the_source_and_a_prior_for_locate(command, stream, tmp_path):
    for name, table in {"events": EVENT, "stations": STATIONS, "model": CRUST}.items():
        table.to_csv(tmp_path / f"{name}.csv", index=False)
    stream.write(tmp_path / "e.mseed")
    given = "--stations", tmp_path / "stations.csv", "--model", tmp_path / "model.csv"
    waveforms = "--waveforms", tmp_path / "e.mseed", "--units", "m/s", "--threads", 1
    done = command("mechanism", tmp_path / "events.csv", *given, *waveforms, "-o", tmp_path / "out")
    assert done.status == 0, done.err
    assert is_right(pd.read_csv(tmp_path / "out" / "mechanisms.csv"))
    curve = pd.read_csv(tmp_path / "out" / "depth_misfits.csv").set_index("depth_km")["misfit"]
    assert curve[26] > 5 * curve.min()

    assert _validate(str(tmp_path / "out" / "mechanisms.xml"))
    tensor = (
        obspy.read_events(tmp_path / "out" / "mechanisms.xml")[0].focal_mechanisms[0].moment_tensor
    )
    (nn, ne, nd), (_, ee, ed), (_, _, dd) = moment_tensor(*PLANES)
    ours = [tensor.tensor[f"m_{part}"] for part in ("rr", "tt", "pp", "rt", "rp", "tp")]
    assert np.divide(ours, 10 ** (1.5 * MW + 9.1)) == pytest.approx(
        [dd, nn, ee, nd, -ed, -ne], abs=0.12
    )

    # Head waves alone say nothing of depth.
    far = network([250, 300, 350, 400], [0, 90, 180, 270])
    times = [str(ORIGIN + 6 + km / 8) for km in far["distance_km"]]
    picks = far[["station"]].assign(event_id="e", phase="Pn", time=times)
    options = {"model": tmp_path / "model.csv", "priors": tmp_path / "out" / "priors.csv"}
    origin = gridloc.locate(
        picks, stations=far, realisations=0, default_depth=None, **options
    ).origins
    prior_km = pd.read_csv(options["priors"])["depth_km"][0]
    assert origin["depth_km"][0] == pytest.approx(prior_km, abs=0.1)


def test_shifts_make_up_for_a_model_5_percent_fast(solve, stream):
    found = solve(stream, CRUST.assign(vp=1.05 * CRUST["vp"], vs=1.05 * CRUST["vs"]))
    assert is_right(found["mechanisms"], 10)
    late_s = found["windows"].query("station == 'S4'").set_index("wave")["shift_s"]
    assert late_s["Love"] > late_s["Pnl"] > 0


def test_each_station_may_have_its_own_model(solve, stream):
    slow = CRUST.assign(vp=0.85 * CRUST["vp"], vs=0.85 * CRUST["vs"])
    own = seismograms(slow, STATIONS[4:], PLANES, DEPTH_KM, MW)
    models = [CRUST.assign(station=f"S{i}") for i in range(4)] + [slow.assign(station="S4")]
    found = solve(stream[:12] + own, pd.concat(models))
    own = found["windows"].query("station == 'S4'")
    assert is_right(found["mechanisms"]) and len(own) == 3
    assert own["correlation"].min() > 0.95 and own["shift_s"].abs().max() <= 0.5


def test_a_short_pnl_window_does_not_slide_on_to_s(solve, stream):
    nearest = solve(stream)["windows"].query("station == 'S0' and wave == 'Pnl'").iloc[0]
    assert abs(nearest["shift_s"]) <= 0.5 and nearest["correlation"] > 0.9


def test_greens_functions_are_cached_and_a_damaged_one_is_made_again(
    solve, stream, table_cache, monkeypatch
):
    first = solve(stream)["mechanisms"]
    for path in table_cache.glob("greens/*.npz"):
        path.write_bytes(path.read_bytes()[:100])
    pd.testing.assert_frame_equal(solve(stream)["mechanisms"], first)
    monkeypatch.delattr(Integrator, "computed")
    pd.testing.assert_frame_equal(solve(stream)["mechanisms"], first)


def test_displacement_gives_the_same_source(solve, stream):
    assert is_right(solve(stream.integrate(), units="m")["mechanisms"])


def test_responses_and_turned_sensors_are_taken_out(solve, stream):
    zeros, poles, channels = [0j, 0j], [-0.22 + 0.22j, -0.22 - 0.22j], {}
    for z, n, e in zip(stream[::3], stream[1::3], stream[2::3], strict=True):
        turned = (n.data + 1j * e.data) * np.exp(-1j * np.radians(35))
        n.data, e.data, n.stats.channel, e.stats.channel = turned.real, turned.imag, "BH1", "BH2"
        for each, way in ((z, (0, -90)), (n, (35, 0)), (e, (125, 0))):
            s = 2j * np.pi * np.fft.rfftfreq(4096, each.stats.delta)
            passed = 1e9 * s**2 / ((s - poles[0]) * (s - poles[1]))
            each.data = np.fft.irfft(np.fft.rfft(each.data, 4096) * passed)[: len(each)]
            each.stats.network = "XX"
            if each.stats.station != "S0":
                channels[each.stats.station, each.stats.channel] = (
                    *way,
                    seismometer(1e9, zeros, poles),
                )
    found = solve(stream, units=None, responses=inventory(channels))
    assert is_right(found["mechanisms"]) and found["mechanisms"]["n_stations"][0] == 4
    assert "no response" in reasons(found)["XX.S0..BHZ"]


def test_faulty_records_cost_only_their_own_windows(solve, stream):
    clipped, gapped, lone, resampled, loud = (stream.select(station=f"S{i}") for i in range(5))
    for each in clipped:
        each.data = each.data.clip(*0.4 * np.abs(each.data).max() * np.array([-1, 1]))
    for each in loud:
        each.data *= 100
    resampled[1].resample(20, window=None)
    found = solve(clipped + gapped.cutout(ORIGIN + 26, ORIGIN + 31) + lone[:2] + resampled + loud)
    assert is_right(found["mechanisms"], 10)
    said = reasons(found)
    assert "clipped" in said[".S0..BHZ"] and "gap" in said[".S1..BHZ"]
    assert "no Love window" in said[".S2..BHZ"] and said[".S3..BHN"] == ""
    assert "check its gain" in said[".S4..BHZ"]


def test_noise_or_a_depth_on_the_edge_gives_no_prior(solve, stream):
    found = solve(stream, depths_km=[13, 16])
    assert "at an end" in found["mechanisms"]["message"][0] and found["priors"].empty
    random = np.random.default_rng(0)
    for each in stream:
        each.data = random.normal(0, 1e-6, len(each))
    found = solve(stream)
    assert found["mechanisms"]["quality"][0] == "D" and found["priors"].empty


def test_the_trial_depths_follow_a_source_beyond_them(solve):
    found = solve(seismograms(CRUST, STATIONS, PLANES, 46.0, MW), depths_km=None)
    assert found["priors"]["depth_km"][0] == pytest.approx(46, abs=2)


def test_love_waves_alone_cannot_tell_a_thrust_from_other_faults(solve):
    thrust = seismograms(CRUST, STATIONS, (40, 45, 90), DEPTH_KM, MW)
    for row in STATIONS.itertuples():
        thrust.select(station=row.station).rotate("NE->RT", row.back_deg % 360)
    row = solve(thrust.select(component="T"))["mechanisms"].iloc[0]
    assert row["variance_reduction"] > 0.9 and row["quality"] == "D"


@pytest.mark.parametrize(
    ("events", "gain", "message"),
    [
        (EVENT.assign(time=str(ORIGIN + 6)), 1, "check the origin time"),
        (EVENT.assign(magnitude=MW), 100, "magnitude is 4.5; check the units"),
        (EVENT, 1e9, "the amplitudes give Mw 10.5"),
    ],
)
def test_a_wrong_time_or_unit_is_named_and_gives_no_prior(solve, stream, events, gain, message):
    for each in stream:
        each.data *= gain
    found = solve(stream, events=events)
    assert message in found["mechanisms"]["message"][0] and found["priors"].empty


def test_counts_with_no_response_fail_with_the_cause(solve, stream):
    row = solve(stream, units=None)["mechanisms"].iloc[0]
    assert row["status"] == "failed" and "--responses" in row["message"]


def test_calibration_halves_the_error_of_a_path(solve, stream):
    known = EVENT.assign(strike=40, dip=55, rake=70, depth_km=DEPTH_KM, magnitude=MW)
    slow = CRUST.assign(vp=0.95 * CRUST["vp"], vs=0.95 * CRUST["vs"])
    options = {"events": known, "calibrate_paths": True, "depths_km": [DEPTH_KM]}
    found = solve(stream.select(station="S2"), slow, **options)
    speeds = found["model"].query("station == 'S2'")[["vp", "vs"]].to_numpy()
    assert np.sqrt(np.mean((speeds / CRUST[["vp", "vs"]].to_numpy() - 1) ** 2)) < 0.025
    again = solve(stream.select(station="S2"), found["model"], depths_km=[DEPTH_KM])
    assert again["windows"]["shift_s"].abs().max() <= 0.5
