"""Travel times at given points."""

from typing import Any

import numpy as np
import pandas as pd

from gridloc._core.errors import InputError
from gridloc._core.types import PathLike
from gridloc._io.points import as_points
from gridloc._tables.queries import timed
from gridloc._tables.tables import Tables, predictor_of


def traveltime(tables: Tables | PathLike, points: Any) -> pd.DataFrame:
    """Return `points` with a column `time_s`, empty where the phase does not arrive.

    `points` is a DataFrame or a CSV file with the columns station, phase, latitude, longitude
    and depth_km. Nothing is extrapolated: a point outside the tables has no time either.
    """
    predictor = predictor_of(tables)
    given, typed = as_points(points)

    def refuse(rows: np.ndarray, cause: str) -> InputError:
        row = typed.iloc[rows.argmax()]
        place = f"{row.source_file} line" if row.source_file else "points row"
        return InputError(f"{place} {row.source_line}: {cause}")

    return given.assign(time_s=timed(predictor, typed, refuse)[-1])
