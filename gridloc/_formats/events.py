"""Known origins, from CSV."""

import os

import numpy as np
import pandas as pd
import pyarrow as pa

from gridloc._formats.coordinates import hypocentres
from gridloc._formats.delimited import read_csv
from gridloc._formats.frames import frame_table
from gridloc._formats.schemas import EVENTS
from gridloc._formats.text import FilePath, read_text
from gridloc._formats.times import timestamps


def read_events(source: FilePath | pd.DataFrame) -> pd.DataFrame:
    """`event_id, time, latitude, longitude, depth_km, uncertainty_km`; blanks are NaT or NaN."""
    if isinstance(source, pd.DataFrame):
        table = frame_table("events", source, EVENTS)
    else:
        table = read_csv(os.fspath(source), read_text(source), EVENTS)
    uncertainty_km = table.numbers("uncertainty_km")
    events = pa.table(
        {
            "event_id": table.text("event_id", required=True),
            "time": timestamps(table.times("time")),
            **hypocentres(table, required=False),
            "uncertainty_km": np.where(uncertainty_km >= 0, uncertainty_km, np.nan),
        }
    ).to_pandas()
    table.refuse_cells(events["event_id"].duplicated(), "event_id", "is listed twice")
    table.raise_first_problem()
    return events
