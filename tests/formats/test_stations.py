import pandas as pd
import pytest

from gridloc._errors import GridlocWarning, InputError
from gridloc._formats import read_stations

pytestmark = pytest.mark.filterwarnings("error::gridloc._errors.GridlocWarning")

HEADER = "station,latitude,longitude,elevation_m\n"
SITE = ["latitude", "longitude", "elevation_m", "depth_m"]


def test_codes_stay_text_and_longitudes_are_wrapped(write):
    stations = read_stations(write("s.csv", f"{HEADER}NA,1,180,0\nNAN,2,359,-4523\n0012,3,0.1,\n"))
    assert stations["station"].tolist() == ["NA", "NAN", "0012"]
    assert stations["longitude"].tolist() == [-180, -1, 0.1]
    assert stations["elevation_m"].tolist() == [0, -4523, 0]
    assert stations["end"].dtype == "datetime64[ns, UTC]"
    assert stations.attrs["source"] == "s.csv"


@pytest.mark.parametrize(
    "statement",
    [
        "GTSRCE A LATLON -12.51 -70.25 0.1 1.5",
        "LOCSRCE A LATLONDM 12 30.6 S 70 15 w 0.1 1.5",
        "CONTROL 1 54321\n#GTSRCE B XYZ 0 0 0 0\nGTSRCE A LATLONDS 12 30 36 S 70 15 0 W 0.1 1.5",
    ],
)
def test_gtsrce_is_in_km_with_the_sensor_below_the_elevation(write, statement):
    stations = read_stations(write("s.in", statement))
    assert stations[SITE].to_numpy().tolist() == [pytest.approx([-12.51, -70.25, 1500, 100])]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{HEADER}ELK,40,-115,22100\n", "elevation 22,100 m"),
        (f"{HEADER}ELK,-115,40,0\n", "latitude -115"),
        ("#\nGTSRCE ELK LATLON 40 -115 0 2210\n", "elevation 2,210,000 m"),
        ("#\nGTSRCE ELK LATLON 40 -115 100 2\n", "sensor depth"),
        ("#\nGTSRCE ELK XYZ 1 2 0 0\n", "XYZ"),
    ],
)
def test_an_impossible_station_is_refused_by_name(write, text, cause):
    with pytest.raises(InputError, match=f"s.txt line 2: station ELK .*{cause}"):
        read_stations(write("s.txt", text))


def test_elevations_that_look_like_km_are_reported(write):
    with pytest.warns(GridlocWarning, match="if they are in km"):
        read_stations(write("s.csv", f"{HEADER}A,1,2,1.93\nB,1,3,0.4\n"))


def test_an_elevation_in_another_unit_is_not_dropped_silently(write):
    with pytest.warns(GridlocWarning, match="'elevation_km' is ignored"):
        read_stations(write("s.csv", HEADER.replace("_m", "_km") + "A,1,2,1.93\n"))


@pytest.mark.parametrize(
    "text",
    [
        f"{HEADER}A,1,2,30\nB,north,2,30\nC,1,2,30\n",
        f"{HEADER}A,1,2,30\nB,1,5,2,30\nC,1,2,30\n",
        f'{HEADER}A,1.5,2,30\nB,1,2,"1,930"\nC,1,2,30\n',
        HEADER.replace(",", ";") + "A;1,5;2;30\nB;1,5;2;1.930\nC;1,125;2;30\n",
        "\nGTSRCE A LATLON 1 2 0 0\nGTSRCE B LATLON 1 2\nGTSRCE C LATLON 1 2 0 0\n",
    ],
)
def test_one_bad_or_ambiguous_line_is_skipped_with_a_warning(write, text):
    with pytest.warns(GridlocWarning, match="1 station is skipped: s.txt line 3"):
        assert read_stations(write("s.txt", text))["station"].tolist() == ["A", "C"]


def test_exact_duplicates_are_merged(write):
    assert len(read_stations(write("s.csv", f"{HEADER}A,1,-2,30\nA,1.0,358,30\nA,1,2,30\n"))) == 2


def test_fdsn_station_text_is_read_and_a_far_future_end_is_open(write):
    text = (
        "#Network | Station | Latitude | Longitude | Elevation | SiteName | StartTime | EndTime\n"
        "IU|ANMO|34.9|-106.4|1850.0|Albuquerque, NM|2002-11-19|2599-12-31T23:59:59\n"
    )
    station = read_stations(write("s.txt", text)).iloc[0]
    assert (station.network, station.elevation_m) == ("IU", 1850)
    assert station.start == pd.Timestamp("2002-11-19", tz="UTC")
    assert station.end is pd.NaT


def test_a_list_with_no_readable_station_is_refused(write):
    with pytest.raises(InputError, match="no station can be read"):
        read_stations(write("s.txt", "GTSRCE A LATLON\n"))
