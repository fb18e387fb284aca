"""A stored calibration must open in every later release, so its file is never made again.

It was learnt from synthetic picks: eight events of `cluster`, at `ring(5)`, late by `DELAYS_S`.
"""

from pathlib import Path

import numpy as np
import pandas as pd

import gridloc
from tests.calibrate.clusters import cluster, picks_of, ring, station_delays
from tests.support.networks import uniform_model
from tests.support.straight_rays import apart_km

FILE = Path(__file__).parent / "format_1" / "calibration.h5"
DELAYS_S = np.linspace(-0.45, 0.45, 10)


def test_a_file_of_format_1_still_takes_out_its_delays(tmp_path):
    stations, events = ring(5), cluster(4, km=2, seed=7)
    picks = picks_of(stations, events, pd.Series(DELAYS_S, station_delays(stations).index), 0)
    limits = {"earth": "sphere", "max_distance": 400, "max_depth_km": 60}
    tables = gridloc.build_tables(stations, uniform_model(tmp_path), "P,S", **limits)
    before, after = (
        gridloc.locate(picks, tables, corrections=c, fixed=events, realisations=0).arrivals
        for c in (None, FILE)
    )
    assert after["residual_s"].abs().max() < 0.05 < 0.4 < before["residual_s"].abs().max()
    assert (after["error_s"] < before["error_s"]).all()
    origins = gridloc.locate(picks, tables, corrections=FILE, realisations=0).origins
    assert apart_km(origins, events, 0).max() < 0.2
    assert gridloc.info(FILE)["format_version"] == 1
