"""A map or a section of one station's table."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm

from gridloc._core.errors import InputError
from gridloc._core.types import PathLike
from gridloc._exchange.sampling import reference_tables, times
from gridloc._exchange.slices import Slice
from gridloc._tables.predictor import Predictor


def draw_table(
    axes: Axes,
    tables: Predictor,
    row: int,
    phase: str,
    cut: Slice,
    reference: PathLike | None,
    model_format: str | None,
) -> str:
    """Returns the title."""
    station, places = tables.header.stations.iloc[row], (cut.latitude, cut.longitude, cut.depth_km)
    values = times(tables, row, phase, *places)
    if reference is not None:
        values -= times(
            reference_tables(tables, reference, [phase], model_format), row, phase, *places
        )
    if np.isnan(values).all():
        raise InputError(
            f"{tables.path} has no {phase} time for {station.station} {cut.caption} in the area "
            "drawn; choose another with --region or --section"
        )
    if reference is None:
        cut.draw(axes, values, "travel time (s)", "viridis")
        cut.contour(axes, values)
    else:
        norm = CenteredNorm(halfrange=max(np.nanpercentile(abs(values), 99.5), 0.01))
        cut.draw(axes, values, f"time less that in {Path(reference).name} (s)", "RdBu_r", norm=norm)
    if cut.is_map:
        east = cut.x[0] + (station.longitude - cut.x[0]) % 360
        axes.plot(east, station.latitude, "^", ms=9, mfc="white", mec="black")
    return f"{phase} at {station.station} in {Path(tables.header.model.name).name}\n{cut.caption}"
