"""Points at which to look up travel times, from CSV."""

import os

import pandas as pd
import pyarrow as pa

from gridloc._formats.coordinates import hypocentres
from gridloc._formats.delimited import read_csv_with_cells
from gridloc._formats.schemas import POINTS
from gridloc._formats.text import FilePath, read_text


def read_points(path: FilePath) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Every column as written, for echoing, and the typed columns, row for row."""
    table, headings, cells = read_csv_with_cells(os.fspath(path), read_text(path), POINTS)
    points = pa.table(
        {
            "network": table.text("network"),
            "station": table.text("station", required=True),
            "phase": table.text("phase", required=True),
            **hypocentres(table, required=True),
            "source_file": pa.repeat(table.name, len(table)),
            "source_line": table.lines,
        }
    )
    table.raise_first_problem()
    written = pa.table({str(i): column for i, column in enumerate(cells)}).to_pandas()
    return written.set_axis(headings, axis="columns"), points.to_pandas()
