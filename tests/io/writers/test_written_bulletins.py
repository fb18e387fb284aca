"""ObsPy, and gridloc's own readers, make the same numbers of the bulletins that we write."""

import json
import math

import numpy as np
import obspy
import pandas as pd
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

import gridloc
from gridloc._io import as_bulletin
from gridloc._io.writers.events import moment
from gridloc._io.writers.fields import Fields
from tests.support.small_runs import ALL_FORMATS, noisy_picks
from tests.support.straight_rays import KM_PER_DEG

#: The last place that each format has for seconds, degrees and km.
STEPS = {
    "bulletin.xml": (1e-6, 1e-9, 1e-6),
    "bulletin.ims": (1e-2, 1e-4, 1e-2),
    "bulletin.nordic": (1e-3, 1e-5, 1e-3),
    "bulletin.hyp": (1e-6, 1e-6, 1e-6),
}


def located(written, name, result):
    events = obspy.read_events(written / name)[:3]
    rows = result.origins[:3].itertuples()
    return [(event, event.preferred_origin(), row) for event, row in zip(events, rows, strict=True)]


@pytest.mark.parametrize("name", STEPS)
def test_obspy_reads_the_same_hypocentres(written, awkward, name):
    second, degree, km = STEPS[name]
    for _, origin, row in located(written, name, awkward):
        assert abs(origin.time.ns - row.time.value) <= 1e9 * second
        assert origin.latitude == pytest.approx(row.latitude, abs=degree)
        assert origin.longitude == pytest.approx(row.longitude, abs=degree)
        assert origin.depth / 1000 == pytest.approx(row.depth_km, abs=km)
        assert origin.quality.standard_error == pytest.approx(row.rms_s, abs=1e-3)
        assert origin.quality.azimuthal_gap == pytest.approx(row.gap_deg, abs=0.5)
        assert origin.quality.used_station_count == row.n_stations


@pytest.mark.parametrize("name", STEPS)
def test_obspy_reads_the_same_ellipse_in_metres(written, awkward, name):
    # NonLinLoc's is at 68%: χ² with two degrees of freedom is 2.30 there, and 4.605 at 90%.
    metres = 1000 * math.sqrt(2.30 / 4.605) if name == "bulletin.hyp" else 1000
    for _, origin, row in located(written, name, awkward):
        ellipse, ours = origin.origin_uncertainty, np.array([row.semi_major_km, row.semi_minor_km])
        axes = ellipse.max_horizontal_uncertainty, ellipse.min_horizontal_uncertainty
        assert axes == pytest.approx(ours * metres, abs=2)
        turn = ellipse.azimuth_max_horizontal_uncertainty - row.major_azimuth_deg
        assert abs((turn + 90) % 180 - 90) < 1.5


@pytest.mark.parametrize("name", STEPS)
def test_obspy_reads_the_same_picks_and_residuals(written, awkward, name):
    for event, origin, row in located(written, name, awkward):
        ours = awkward.arrivals[awkward.arrivals["event_id"] == row.event_id]
        assert [pick.waveform_id.station_code for pick in event.picks] == list(ours["station"])
        assert [pick.time.ns for pick in event.picks] == [time.value for time in ours["time"]]
        theirs = pd.DataFrame([dict(arrival) for arrival in origin.arrivals])
        assert list(theirs["phase"]) == list(ours["phase_used"])
        assert list(theirs["time_residual"]) == pytest.approx(list(ours["residual_s"]), abs=0.006)
        assert list(theirs["azimuth"]) == pytest.approx(list(ours["azimuth_deg"]), abs=0.51)
        km = theirs["distance"] * KM_PER_DEG
        assert list(km) == pytest.approx(list(ours["distance_km"]), abs=0.06)
        if name != "bulletin.ims":
            angles = list(ours["takeoff_deg"])
            assert list(theirs["takeoff_angle"]) == pytest.approx(angles, abs=0.06)


@pytest.mark.parametrize("name", STEPS)
def test_the_edge_flag_is_in_obspy_s_comments(written, awkward, name):
    notes = [
        " ".join(comment.text for comment in event.comments + origin.comments)
        for event, origin, _ in located(written, name, awkward)
    ]
    assert ["edge" in text for text in notes] == [False, True, False]


@pytest.mark.parametrize("name", ["bulletin.xml", "bulletin.ims", "bulletin.nordic"])
def test_our_own_readers_get_the_ids_and_the_picks_back(written, awkward_picks, name):
    picks = gridloc.read_picks(written / name).query("problem == ''").reset_index(drop=True)
    for column in ("event_id", "station", "time"):
        assert list(picks[column]) == list(awkward_picks[column])
    direction = list(picks.loc[0, ["backazimuth_deg", "slowness_s_deg"]])
    assert direction == pytest.approx([270, 12.5], abs=0.01)


def css(folder, table):
    return [line.split() for line in (folder / f"gridloc.{table}").read_text().splitlines()]


def test_css_lines_have_the_schema_s_lengths(written):
    lengths = {"origin": 237, "origerr": 257, "assoc": 152, "arrival": 223, "remark": 116}
    for table, length in lengths.items():
        lines = (written / f"gridloc.{table}").read_text().splitlines()
        assert {len(line) for line in lines} == {length}


def test_css_tables_join_and_keep_the_input_s_arids(written, awkward):
    origins, errors, links = (css(written, table) for table in ("origin", "origerr", "assoc"))
    ours = awkward.origins[:3]
    place = ours[["latitude", "longitude", "depth_km"]].to_numpy()
    assert np.array([row[:3] for row in origins], float) == pytest.approx(place, abs=1e-4)
    ellipse = ours[["semi_major_km", "semi_minor_km", "major_azimuth_deg"]].to_numpy()
    assert np.array([row[12:15] for row in errors], float) == pytest.approx(ellipse, abs=0.01)
    assert [row[0] for row in links] == [str(arid) for arid in range(501, 537)]
    assert [row[1] for row in links[::12]] == [row[4] for row in origins] == [r[0] for r in errors]
    assert [row[9] == "d" for row in links] == list(awkward.arrivals["used"][:36])
    on_edge = [row[0] for row in css(written, "remark") if "edge" in " ".join(row)]
    assert on_edge == [origins[1][23]] and origins[1][21] == "gridloc:edge"
    times = gridloc.read_picks(written / "gridloc.arrival")["time"]
    assert list(times) == list(awkward.arrivals["time"][:36])


def test_geojson_has_each_region_about_its_epicentre(written, awkward):
    features = json.loads((written / "regions.geojson").read_text())["features"]
    for feature, row in zip(features, awkward.origins[:3].itertuples(), strict=True):
        region = shapely.geometry.shape(feature["geometry"])
        assert region.contains(shapely.Point(row.longitude, row.latitude))
        assert region.area * KM_PER_DEG**2 == pytest.approx(row.area_km2, rel=0.1)
        told = [feature["properties"][name] for name in ("event_id", "confidence", "flags")]
        assert told == [row.event_id, 0.9, row.flags]


@pytest.mark.parametrize("table", ["origins", "arrivals", "minima"])
def test_parquet_rounds_nothing(written, awkward, table):
    theirs = pd.read_parquet(written / f"{table}.parquet")
    pd.testing.assert_frame_equal(theirs, getattr(awkward, table), check_exact=True)


@pytest.mark.filterwarnings("ignore:This pick would", "ignore:Could not determine")
def test_what_is_too_wide_is_kept_in_a_comment_with_a_warning(six_tables, tmp_path):
    picks = noisy_picks(six_tables.stations, 2)
    picks = picks.replace({"e0": "a long id of é\nSTOP", "S4": "LONGCODE"})
    picks.loc[1, "time"] += pd.Timedelta(days=3)
    with pytest.warns(gridloc.GridlocWarning, match="LONGCODE"):
        result = gridloc.locate(picks, six_tables, realisations=0)
    with pytest.warns(gridloc.GridlocWarning, match=r"ims, bulletin\.nordic, gridloc\.remark"):
        result.write(tmp_path, formats=ALL_FORMATS)
    for name in ("bulletin.ims", "bulletin.nordic", "gridloc.remark"):
        text = (tmp_path / name).read_text("ascii")
        assert r"a long id of \xe9\nSTOP" in text and "station LONGCODE" in text
        assert "2026-03-04T12:00" in text or name == "gridloc.remark"
    assert {len(line) for line in (tmp_path / "bulletin.nordic").read_text().splitlines()} == {80}
    assert all(len(obspy.read_events(tmp_path / name)) == 2 for name in STEPS)


def test_every_format_can_hold_a_run_that_located_nothing(six_tables, tmp_path):
    result = gridloc.locate(noisy_picks(six_tables.stations, 1)[:2], six_tables)
    result.write(tmp_path, formats=ALL_FORMATS)
    assert json.loads((tmp_path / "regions.geojson").read_text())["features"] == []
    for name in ("bulletin.xml", "bulletin.ims", "bulletin.nordic"):
        assert len(obspy.read_events(tmp_path / name)) == 1


@given(st.floats(-1e9, 1e9), st.integers(3, 9), st.integers(0, 4))
def test_a_number_fills_its_field_exactly_or_goes_into_a_comment(value, width, decimals):
    fit = Fields()
    text = fit.number("x", value, width, decimals)
    shown = text if text.strip() else fit.comments(80)[0].split()[-1]
    assert len(text) == width and abs(float(shown) - value) <= 0.5


def test_rounded_seconds_carry_into_the_next_year():
    time_us = pd.Timestamp("1969-12-31T23:59:59.996Z").value // 1000
    assert str(moment(time_us, 2)) == "1970-01-01 00:00:00"


@pytest.mark.filterwarnings("ignore:some values do not fit", "ignore:Cannot check whether")
def test_nordic_keeps_an_event_that_has_an_origin_and_no_picks(written, six_tables, tmp_path):
    catalog = obspy.read_events(written / "bulletin.xml")[:2]
    catalog[1].picks.clear()
    gridloc.locate(catalog, six_tables, realisations=0).write(tmp_path, formats="nordic")
    _, bare = obspy.read_events(tmp_path / "bulletin.nordic")
    assert abs(bare.origins[-1].time - catalog[1].origins[0].time) < 0.1


@pytest.mark.filterwarnings("ignore:some values do not fit")
def test_a_pick_hours_before_its_origin_keeps_its_date_in_ims(awkward_picks, six_tables, tmp_path):
    picks = awkward_picks[:12].copy()
    picks.loc[5, "time"] -= pd.Timedelta(hours=3)
    gridloc.locate(picks, six_tables, realisations=0).write(tmp_path, formats="ims")
    assert list(gridloc.read_picks(tmp_path / "bulletin.ims")["time"]) == list(picks["time"])


def test_obspy_reads_the_picks_of_a_failed_event_in_ims(written, awkward_picks):
    failed = obspy.read_events(written / "bulletin.ims")[3]
    assert [pick.time.ns for pick in failed.picks] == [t.value for t in awkward_picks["time"][36:]]
    (origin,) = failed.origins
    assert any("too few" in note.text for note in origin.comments)


@pytest.mark.parametrize("name", ["bulletin.ims", "bulletin.nordic"])
def test_the_line_that_dates_a_failed_event_is_not_read_back_as_an_origin(written, name):
    assert as_bulletin(written / name).events["time"].isna().tolist() == [False] * 3 + [True]


@pytest.mark.filterwarnings("ignore:some values do not fit")
@pytest.mark.parametrize("days_early", [0, 3])
def test_ims_picks_keep_their_dates_whatever_origin_was_reported(
    awkward, awkward_picks, six_tables, tmp_path, days_early
):
    catalog = awkward.to_obspy()
    for event in catalog:
        time = event.picks[0].time - 5 - 86400 * days_early
        event.origins = [obspy.core.event.Origin(time=time, latitude=1, longitude=2)]
    gridloc.locate(catalog, six_tables, realisations=0).write(tmp_path, formats="ims")
    back = as_bulletin(tmp_path / "bulletin.ims")
    assert list(back.picks["time"]) == list(awkward_picks["time"])
    assert back.origins.query("event_id == 'e3'")["latitude"].tolist() == [1]
