import contextlib

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gridloc._errors import InputError
from gridloc._formats import read_events, read_picks, read_points, read_stations

pytestmark = pytest.mark.filterwarnings("ignore::gridloc._errors.GridlocWarning")

CODES = st.text('AZaz019._-é,;" ', min_size=1, max_size=8).filter(lambda s: s == s.strip())
TIMES = st.integers(-(2**62), 2**62).map(lambda ns: pd.Timestamp(ns, tz="UTC"))
SEPARATORS = st.sampled_from(",;\t")
JUNK = st.sampled_from([b"", b"\n", b'"', b",", b" ", b"#", b">", b"nan", b"9e999", b"9" * 30])
SAMPLES = [
    (read_picks, "event_id,station,phase,time,defining\n1,A,P,2008-02-21T14:16:06.5Z,1\n"),
    (read_picks, "PUBLIC_ID x\nA ? Z ? P ? 20181231 2359 35.1 GAU 0.05 -1 -1 -1 1\n"),
    (read_stations, "station;latitude;longitude;elevation_m;end\nA;1,5;2;30;2599-12-31\n"),
    (read_stations, "GTSRCE A LATLONDM 12 30.6 S 70 15 W 0.1 1.5\n"),
    (read_events, "event_id,time,latitude,longitude,depth_km\n1,2008-02-21T14:16:06Z,1,2,3\n"),
    (read_points, "station,phase,latitude,longitude,depth_km\nA,P,1,2,3\n"),
]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return tmp_path_factory.mktemp("properties") / "file"


@given(st.lists(st.tuples(CODES, CODES, CODES, TIMES), min_size=1, max_size=4), SEPARATORS)
def test_picks_survive_a_round_trip_through_csv(path, rows, separator):
    frame = pd.DataFrame(rows, columns=["event_id", "station", "phase", "time"])
    frame.to_csv(path, sep=separator, index=False)
    assert list(read_picks(path)[frame.columns].itertuples(index=False, name=None)) == rows


@given(st.floats(-90, 90), st.floats(-180, 179.9), st.sampled_from([",.", ";,", "\t."]))
def test_coordinates_survive_a_round_trip_exactly(path, latitude, longitude, marks):
    frame = pd.DataFrame({"station": ["A"], "latitude": latitude, "longitude": longitude})
    frame.to_csv(path, sep=marks[0], decimal=marks[1], index=False)
    assert read_stations(path)[frame.columns].iloc[0].tolist() == ["A", latitude, longitude]


@pytest.mark.parametrize(("read", "sample"), SAMPLES, ids=range(len(SAMPLES)))
@given(data=st.data())
def test_a_mangled_file_is_read_or_refused_but_never_crashes(path, read, sample, data):
    content = bytearray((sample + sample.splitlines(True)[-1]).encode())
    for _ in range(data.draw(st.integers(1, 3))):
        at = data.draw(st.integers(0, len(content)))
        content[at : at + data.draw(st.integers(0, 6))] = data.draw(JUNK | st.binary(max_size=2))
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        read(path)
