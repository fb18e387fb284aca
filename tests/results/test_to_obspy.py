import io

import numpy as np
import obspy
import pandas as pd
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from gridloc._formats import as_picks
from gridloc._results.to_obspy import to_catalog

T0 = pd.Timestamp("2026-03-01T12:00:00.25Z")


def results(located="a", failed="b"):
    origins = pd.DataFrame(
        {
            "event_id": [located, failed],
            "status": ["located", "failed"],
            "message": ["at the edge", "too few picks"],
            "flags": ["edge;depth_fixed", ""],
            "time": [T0, pd.NaT],
            "n_used": [1, 0],
            "n_stations": [1, 0],
        }
        | {
            key: [value, np.nan]
            for key, value in {
                "latitude": 41.0,
                "longitude": -115.0,
                "depth_km": 12.5,
                "rms_s": 0.2,
                "gap_deg": 360.0,
                "secondary_gap_deg": 360.0,
                "nearest_km": 111.195,
            }.items()
        }
    )
    arrivals = pd.DataFrame(
        [
            (located, "NA", "IP", T0, "P", 111.195, 30.0, 0.2, 0.9, True, "", "US"),
            (located, "AK_RC01_--", "", T0, "", 50.0, 9.0, np.nan, 0.0, False, "no phase", ""),
            (located, "X", "P", pd.NaT, "", np.nan, np.nan, np.nan, 0.0, False, "bad time", ""),
            (failed, "0012", "S", T0, "", np.nan, np.nan, np.nan, 0.0, False, "", ""),
            (failed, "", "S", T0, "", np.nan, np.nan, np.nan, 0.0, False, "no station", ""),
        ],
        columns=[
            *("event_id", "station", "phase", "time", "phase_used", "distance_km", "azimuth_deg"),
            *("residual_s", "weight", "used", "reason", "network"),
        ],
    )
    return origins, arrivals


def through_quakeml(catalog):
    file = io.BytesIO()
    catalog.write(file, format="QUAKEML", validate=True)
    return obspy.read_events(io.BytesIO(file.getvalue()), format="QUAKEML")


def texts(item):
    return [comment.text for comment in item.comments]


@pytest.fixture(scope="module")
def catalog():
    return through_quakeml(to_catalog(*results()))


def test_depth_is_in_metres_and_distance_in_degrees(catalog):
    origin = catalog[0].preferred_origin()
    assert (origin.depth, origin.time.ns) == (12_500, T0.value)
    assert origin.arrivals[0].distance == pytest.approx(1, abs=1e-4)
    assert origin.quality.minimum_distance == pytest.approx(1, abs=1e-4)


def test_flags_and_messages_survive_as_comments(catalog):
    assert {"flags: edge;depth_fixed", "message: at the edge"} <= set(texts(catalog[0].origins[0]))
    assert catalog[0].origins[0].depth_type == "operator assigned"


def test_a_failed_event_keeps_its_picks_and_its_reason(catalog):
    assert not catalog[1].origins
    assert [pick.waveform_id.station_code for pick in catalog[1].picks] == ["0012", ""]
    assert "message: too few picks" in texts(catalog[1])


def test_an_unused_pick_has_no_weight_and_gives_its_reason(catalog):
    assert [arrival.time_weight for arrival in catalog[0].origins[0].arrivals] == [0.9, 0]
    assert "unused: no phase" in texts(catalog[0].picks[1])
    assert "pick X P has no time: bad time" in texts(catalog[0])


def test_a_label_too_long_for_quakeml_is_split_and_kept_in_a_comment(catalog):
    pick = catalog[0].picks[1]
    assert (pick.waveform_id.network_code, pick.waveform_id.station_code) == ("AK", "RC01")
    assert "station: AK_RC01_--" in texts(pick)


def test_a_catalog_reads_back_as_picks_with_its_own_event_ids():
    event_id = "smi:org.example/event/7"
    picks = as_picks(to_catalog(*results(event_id))[:1])
    assert picks.loc[0, ["event_id", "network", "station", "phase", "time"]].tolist() == [
        *(event_id, "US", "NA", "IP", T0)
    ]


@settings(max_examples=15)
@given(st.lists(st.text(max_size=12), min_size=2, max_size=2, unique=True))
@example(["a b", "a~20b"])
@example(["2008-02-21T14:16:02 <é&>", "smi:x"])
def test_any_event_ids_give_valid_quakeml_and_stay_distinct(ids):
    first, second = through_quakeml(to_catalog(*results(*ids)))
    assert first.resource_id.id != second.resource_id.id
