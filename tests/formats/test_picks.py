import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from gridloc._errors import GridlocWarning, InputError
from gridloc._formats import read_picks
from gridloc._formats.schemas import PICK_LABELS

pytestmark = pytest.mark.filterwarnings("error::gridloc._errors.GridlocWarning")

HEADER = "event_id,station,phase,time\n"
T = "2008-02-21T14:16:06.5Z"
PLAIN = (
    "event_id,station,phase,time,uncertainty_s\n"
    f"20080221.1416,NA,pP,{T},0.05\n"
    "20080221.1416,0012,,2008-02-21T14:16:10.125Z,\n"
)
SAVED_AS = {
    "bom": "\ufeff" + PLAIN,
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "utf-16": PLAIN.encode("utf-16"),
    "utf-16 without a mark": PLAIN.encode("utf-16-le"),
    "windows title": ("Séismes de février\n\n" + PLAIN).encode("cp1252"),
    "title that names the columns": "with event_id station phase time as usual\n" + PLAIN,
    "headings": PLAIN.replace("event_id,station", " Event ID ,STATION").replace("_s", " (s)"),
    "commented header": "# " + PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "decimal commas": PLAIN.replace(",", ";").replace("0.05", "0,05").replace("06.5", "06,5"),
    "padding": PLAIN.replace(",", " , "),
    "quotes": PLAIN.replace(",NA,", ', "NA",'),
    "blank rows": PLAIN.replace("\n", "\n,,,,\n\n  \n"),
    "comments": PLAIN + "# the end, really\n",
    "extra column": PLAIN.replace("\n", ',"two\nlines, even"\n').replace(
        '"two\nlines, even"', "x", 1
    ),
    "trailing separators": PLAIN.replace("0.05", "0.05,,"),
    "short row": PLAIN.removesuffix(",\n"),
    "joined files": PLAIN.replace("0.05\n", "0.05\n\ufeff" + PLAIN.splitlines(True)[0]),
    "space for T": PLAIN.replace("T", " ").replace("Z", ""),
}


def test_columns_have_the_documented_types_and_codes_stay_text(write):
    picks = read_picks(write("picks.csv", PLAIN))
    assert picks.drop(columns=[*PICK_LABELS]).iloc[0].dropna().to_dict() == {
        "event_id": "20080221.1416",
        "network": "",
        "station": "NA",
        "phase": "pP",
        "time": pd.Timestamp(T),
        "uncertainty_s": 0.05,
        "defining": True,
        "phase_locked": False,
        "clock_ok": True,
        "source_file": "picks.csv",
        "source_line": 2,
        "problem": "",
    }
    assert picks.loc[1, ["station", "phase", "problem"]].tolist() == ["0012", "", ""]
    assert picks["time"].dtype == "datetime64[ns, UTC]"


@pytest.mark.parametrize("way", SAVED_AS)
def test_the_way_a_file_was_saved_changes_nothing(write, way):
    plain = read_picks(write("picks.csv", PLAIN)).drop(columns="source_line")
    saved = read_picks(write("picks.csv", SAVED_AS[way])).drop(columns="source_line")
    pd.testing.assert_frame_equal(saved, plain)


@pytest.mark.parametrize(
    ("written", "utc"),
    [
        ("2008-02-21T23:59:61.5Z", "2008-02-22T00:00:01.5"),
        ("2008-12-31T24:00:03", "2009-01-01T00:00:03"),
        ("2008-02-21T14:16:06+05:30", "2008-02-21T08:46:06"),
        ("2008-02-21 14:16:60-0800", "2008-02-21T22:17:00"),
        ("2008/2/21 4:16:06.123456789123 UTC", "2008-02-21T04:16:06.123456789"),
        ("20080221T141606.5", "2008-02-21T14:16:06.5"),
        ("01.02.2008 14:16:06", "2008-02-01T14:16:06"),
        ("1906-04-18T13:12:21", "1906-04-18T13:12:21"),
    ],
)
def test_times_roll_over_and_honour_their_zone(write, written, utc):
    picks = read_picks(write("picks.csv", f"{HEADER}1,A,P,{written}\n"))
    assert picks["time"][0] == pd.Timestamp(utc, tz="UTC")


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1,A,P,x", "time 'x' is not a date and time"),
        ("1,A,P,2008-02-30T00:00:00Z", "is not a date and time"),
        ("1,A,P,01/02/2008 14:16:06", "which is the day"),
        ("1,A,P,2008-02-21T14:16Z", "has no seconds"),
        ("1,A,P,2808-02-21T14:16:06Z", "outside the years"),
        ("1,A,P,", "time has no value"),
        (f",A,P,{T}", "event_id is blank"),
        (f"1,,P,{T}", "station is blank"),
        ("1,A,P,2008-02-21T14:16:06,5", "stray separator"),
        (f'1,"A,P,{T}', "quote"),
    ],
)
def test_a_bad_row_is_kept_with_its_file_line_and_cause(write, row, cause):
    path = write("picks.csv", f"{HEADER}1,A,P,{T}\n\n{row}\n2,B,S,{T}\n")
    with pytest.warns(GridlocWarning, match="1 pick cannot be used") as caught:
        picks = read_picks(path)
    assert len(caught) == 1
    assert picks["source_line"].tolist() == [2, 4, 5]
    assert (picks["problem"] != "").tolist() == [False, True, False]
    assert picks["problem"][1].startswith("picks.csv line 4: ")
    assert cause in picks["problem"][1]


@pytest.mark.parametrize("cell", ["-1", "0", "", "inf", "NaN", "N/A"])
def test_an_uncertainty_that_is_not_positive_is_unknown(write, cell):
    picks = read_picks(write("picks.csv", PLAIN.replace("0.05", cell)))
    assert picks["uncertainty_s"].isna().all()


def test_defining_is_true_unless_it_says_otherwise(write):
    rows = "".join(f"1,A,P,{T},{cell}\n" for cell in ("", "TRUE", "0", "no"))
    picks = read_picks(write("picks.csv", f"{HEADER.strip()},defining\n{rows}"))
    assert picks["defining"].tolist() == [True, True, False, False]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "is empty"),
        (b"PK\x03\x04\x00\x00", "not a text file"),
        (HEADER, "no rows"),
        (f"event_id,station,time\n1,A,{T}\n", "line 1: no column phase"),
        (f"{HEADER.strip()},time\n1,A,P,{T},{T}\n", "more than one column gives time"),
        (f"{HEADER}1,A,P,x\n", "no pick can be read.*line 2"),
        ("Dear colleague,\n", "not a pick file"),
    ],
)
def test_an_unreadable_file_is_refused_by_name(write, content, cause):
    with pytest.raises(InputError, match=f"picks.csv.*{cause}"):
        read_picks(write("picks.csv", content))


def test_a_missing_file_or_a_folder_is_refused(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(InputError, match=path.name):
            read_picks(path)


def test_several_files_are_read_in_order(write):
    picks = read_picks([write("b.csv", PLAIN), write("a.csv", f"{HEADER}1,A,P,{T}")])
    assert picks["source_file"].tolist() == ["b.csv", "b.csv", "a.csv"]
    assert picks.index.tolist() == [0, 1, 2]


def test_the_raw_wells_bulletin_agrees_with_pandas(shared_data):
    path = shared_data / "wells" / "picks_raw.csv"
    picks, expected = read_picks(path), pd.read_csv(path, dtype=str, keep_default_na=False)
    assert len(picks) == 9812
    assert picks["phase"].tolist() == expected["phase"].tolist()
    assert (picks["time"] == pd.to_datetime(expected["time"], format="ISO8601")).all()
    assert np.array_equal(picks["source_line"], np.arange(2, 9814))


def test_reading_csv_imports_neither_scipy_nor_obspy(tmp_path):
    (tmp_path / "picks.csv").write_text(PLAIN)
    script = (
        "import sys; from gridloc._formats import read_picks; read_picks(sys.argv[1]);"
        "assert not {'scipy', 'obspy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, tmp_path / "picks.csv"], check=True)
