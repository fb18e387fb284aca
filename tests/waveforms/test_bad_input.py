import subprocess
import sys

import pytest

from tests.support.teleseisms import EVENT, STATIONS, recorded

WAVES = "events.csv --stations stations.csv --waveforms e.mseed"


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    EVENT.to_csv("events.csv", index=False)
    EVENT[["event_id", "depth_km"]].to_csv("depths.csv", index=False)
    EVENT.assign(strike=10, dip=120, rake=0).to_csv("steep.csv", index=False)
    STATIONS.to_csv("stations.csv", index=False)
    recorded("A").write("e.mseed")
    (tmp_path / "empty").mkdir()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("depth-phases events.csv --waveforms e.mseed", "give --stations"),
        ("depth-phases depths.csv --waveforms e.mseed", "depths.csv gives no origin"),
        ("depth-phases empty --waveforms e.mseed", "empty"),
        ("depth-phases events.csv --waveforms lost", "lost: no such file or folder"),
        ("depth-phases events.csv --waveforms empty", "empty holds no"),
        ("depth-phases events.csv --waveforms events.csv", "events.csv is not a waveform file"),
        (f"depth-phases {WAVES} --false-alarm 2", "the false-alarm rate"),
        (f"polarisation {WAVES} --responses events.csv", "events.csv is not StationXML"),
        (f"polarisation {WAVES} --units nm", "not one of m, m/s"),
        ("mechanism events.csv", "no pick of P has a polarity"),
        ("mechanism events.csv --calibrate-paths", "need --waveforms"),
        ("mechanism events.csv --pnl-band 0.1,0.2", "need --waveforms"),
        (f"mechanism {WAVES} --composite all", "--composite is for first motions"),
        (f"mechanism {WAVES} --pnl-band 0.1", "two frequencies"),
        (f"mechanism {WAVES} --depths 5,deep", "a trial depth"),
        (f"mechanism {WAVES} --calibrate-paths --sources steep.csv", "steep.csv line 2"),
        (f"mechanism {WAVES} --calibrate-paths --sources events.csv", "strike, dip and rake"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(command, tmp_path, line, message):
    done = command(*line.split(), "-o", "out")
    assert done.status == 2 and message in " ".join(done.err.split())
    assert not list(tmp_path.glob("out/*"))


def test_results_are_replaced_only_on_request(command, tables):
    line = "polarisation", *WAVES.split(), "--tables", tables, "-o", "out"
    statuses = [command(*line, *more).status for more in ((), (), ("--overwrite",))]
    assert statuses == [0, 2, 0]


def test_the_missing_extra_is_named(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "pygrt", None)
    done = command("mechanism", *WAVES.split(), "-o", "out")
    assert done.status == 2 and "gridloc[waveforms]" in done.err


def test_locate_loads_nothing_of_the_package():
    code = "import sys, gridloc._cli; gridloc.locate; sys.exit('gridloc._waveforms' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
