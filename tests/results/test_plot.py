import io

import numpy as np
import pandas as pd

from gridloc._results.plot import plot_event

ORIGIN = pd.Series(
    {
        "event_id": "fiji $1_$",
        "status": "located",
        "message": "",
        "flags": "edge",
        "time": pd.Timestamp("2026-03-01T12:00:00.25Z"),
        "latitude": -17.0,
        "longitude": 179.9,
        "depth_km": 12.5,
        "rms_s": 0.2,
    }
)
STATIONS = pd.DataFrame(
    {"station": [*"ABC"], "latitude": [-16.5, -17.4, -17.6], "longitude": [179.2, -179.5, 179.8]}
)
ARRIVALS = pd.DataFrame(
    {
        "station": [*"AABBCD"],
        "phase_used": ["P", "Sn", "pP", "S", "P", ""],
        "distance_km": [93, 93, 78, 78, 67, np.nan],
        "residual_s": [0.1, -0.3, 0.2, 0.7, 3600, np.nan],
        "used": [True, True, True, False, False, False],
    }
)


def drawn(*event):
    figure = plot_event(*event)
    figure.savefig(io.BytesIO(), format="png", dpi=40)
    return figure


def test_a_network_across_the_180_meridian_stays_in_one_piece():
    axes = drawn(ORIGIN, ARRIVALS, STATIONS).axes[0]
    assert np.ptp(axes.get_xlim()) < 5
    assert axes.xaxis.get_major_formatter()(180.5) == "-179.5"


def test_unused_picks_are_marked_and_do_not_set_the_scale():
    axes = drawn(ORIGIN, ARRIVALS, STATIONS).axes[1]
    counts = {line.get_label(): len(line.get_xdata()) for line in axes.lines[1:]}
    assert counts == {"P": 2, "S": 1, "unused": 1, "unused, off the scale": 1}
    assert axes.get_ylim()[1] < 2


def test_flags_are_in_the_title():
    assert "[edge]" in plot_event(ORIGIN, ARRIVALS, STATIONS).get_suptitle()


def test_a_failed_event_is_drawn_with_its_message():
    failed = pd.Series({"event_id": "x", "status": "failed", "message": "too few picks"})
    arrivals = ARRIVALS.assign(used=False, residual_s=np.nan, distance_km=np.nan)
    for stations in (STATIONS, STATIONS[:0]):
        assert "too few picks" in drawn(failed, arrivals, stations).get_suptitle()
