import pandas as pd
import pytest

from gridloc._errors import InputError
from gridloc._formats import read_events, read_points

EVENTS = "event_id,time,latitude,longitude,depth_km\n"
POINTS = "Station,phase,latitude,longitude,depth_km, My note\n"


def test_an_event_may_leave_cells_blank(write):
    events = read_events(write("e.csv", f"{EVENTS}0012,,,,10\n1.10,2008-02-21 14:16:02,1,359,\n"))
    assert events["event_id"].tolist() == ["0012", "1.10"]
    assert events.isna().sum(axis="columns").tolist() == [4, 2]
    assert events["time"][1] == pd.Timestamp("2008-02-21T14:16:02Z")
    assert events["longitude"][1] == -1


@pytest.mark.parametrize("row", ["2,noon,,,", "2,,91,0,", "2,,,,12000", "2,,,x,", "1,,,,", ",,,,5"])
def test_a_bad_event_is_refused_by_line(write, row):
    with pytest.raises(InputError, match=r"e\.csv line 4"):
        read_events(write("e.csv", f"{EVENTS}1,,,,\n\n{row}\n"))


def test_points_keep_every_cell_as_written_beside_the_typed_ones(write):
    written, points = read_points(write("p.csv", f'{POINTS}\nNA,pP,1.50, 2,1e1,"a, b"\n'))
    assert list(written.columns) == POINTS.strip().split(",")
    assert written.iloc[0].tolist() == ["NA", "pP", "1.50", " 2", "1e1", "a, b"]
    assert points.iloc[0].tolist() == ["", "NA", "pP", 1.5, 2, 10, "p.csv", 3]


def test_a_point_without_a_depth_is_refused_by_line(write):
    with pytest.raises(InputError, match=r"p\.csv line 2: depth_km has no value"):
        read_points(write("p.csv", f"{POINTS}A,P,1,2,,\n"))
