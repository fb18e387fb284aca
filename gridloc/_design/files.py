"""The files of `gridloc design`."""

from pathlib import Path

import h5netcdf
import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from gridloc._core.files import replacing
from gridloc._core.phases import PHASE_NAMES
from gridloc._core.version import VERSION
from gridloc._design.capability import Survey
from gridloc._io.csv_text import csv_bytes
from gridloc._report.figures import maps

NAMES = ("capability.csv", "candidates.csv", "capability.nc", "capability.png")
FORMAT, FORMAT_VERSION = "gridloc capability", 1
_MEANINGS = {
    "latitude": ("latitude", "degrees_north"),
    "longitude": ("longitude", "degrees_east"),
    "area_km2": ("median area of the confidence region", "km2"),
    "depth_interval_km": ("median length of the depth interval", "km"),
    "p_deep": ("chance of the verdict deep", "1"),
    "p_located": ("chance of a location", "1"),
    "n_stations": ("stations in range", "1"),
}
_NUMBERED = 5


def write(
    folder: Path, survey: Survey, grid: pd.DataFrame, capability: pd.DataFrame, ranked: pd.DataFrame
) -> None:
    """The longitudes of `grid` rise throughout, even across the 180° meridian."""
    for name, table in zip(NAMES, (capability, ranked), strict=False):
        with replacing(folder / name) as path:
            path.write_bytes(csv_bytes(table))
    with replacing(folder / NAMES[2]) as path:
        _write_grid(path, survey, grid, capability)
    with replacing(folder / NAMES[3]) as path:
        _picture(survey, capability, ranked).savefig(path, format="png", dpi=130)


def _write_grid(path: Path, survey: Survey, grid: pd.DataFrame, capability: pd.DataFrame) -> None:
    axes = {name: grid[name].unique() for name in grid}
    experiment, settings = survey.experiment, survey.experiment.settings
    with h5netcdf.File(path, "w", locking=False) as file:
        file.attrs.update(format=FORMAT, format_version=FORMAT_VERSION, Conventions="CF-1.8")
        file.attrs.update(created_by=f"gridloc {VERSION}", title=_title(survey))
        file.attrs.update(depth_km=experiment.depth_km, max_distance_km=experiment.range_km)
        file.attrs.update(model_error=settings.model_error, confidence=settings.confidence)
        file.dimensions = {name: len(values) for name, values in axes.items()}
        for name, (meaning, units) in _MEANINGS.items():
            over = (name,) if name in axes else tuple(axes)
            values = axes.get(name, capability[name].to_numpy()).reshape(
                [len(axes[n]) for n in over]
            )
            variable = file.create_variable(name, over, data=values)
            variable.attrs.update(long_name=meaning, units=units)


def _title(survey: Survey) -> str:
    experiment, model = survey.experiment, Path(survey.run.tables.header.model.name).name
    phases = ", ".join(PHASE_NAMES[code] for code in experiment.phases)
    within = f" within {experiment.range_km:,.0f} km" * bool(np.isfinite(experiment.range_km))
    return (
        f"Synthetic events at {experiment.depth_km:g} km: {phases}{within}, model {model}, "
        f"{100 * experiment.settings.confidence:g}% confidence"
    )


def _picture(survey: Survey, capability: pd.DataFrame, ranked: pd.DataFrame) -> Figure:
    figure, shape = (
        Figure(figsize=(15, 5.6), layout="compressed"),
        (capability["latitude"].nunique(), -1),
    )
    stations = survey.run.tables.header.stations.iloc[survey.stations]
    for axes, name in zip(figure.subplots(1, 3), list(_MEANINGS)[2:], strict=False):
        centre = maps.draw_base(axes, capability)
        axes.set(autoscale_on=False, facecolor="white")
        values, (meaning, units) = capability[name].to_numpy().reshape(shape), _MEANINGS[name]
        is_sized = name != "p_deep" and (values > 0).any()
        mesh = axes.pcolormesh(
            *(km.reshape(shape) for km in maps.offsets_km(centre, capability)),
            values,
            norm=LogNorm() if is_sized else Normalize(0, 1),
            cmap="viridis" if name == "p_deep" else "viridis_r",
            shading="gouraud",
            zorder=-1,
        )
        for land in axes.patches:
            land.set(fill=False, edgecolor="0.6")
        label = meaning if units == "1" else f"{meaning}, {units.replace('2', '²')}"
        ticks = LogLocator(subs=(1, 3)) if is_sized else None
        bar = figure.colorbar(mesh, location="bottom", label=label, format="{x:,g}", ticks=ticks)
        bar.minorticks_off()
        axes.plot(*maps.offsets_km(centre, stations), "^", mfc="white", mec="black", ms=7)
        places = maps.offsets_km(centre, ranked)
        axes.plot(*places, "o", mfc="none", mec="red", ms=7)
        for rank, place in enumerate(places.T[:_NUMBERED], 1):
            axes.annotate(str(rank), place, (5, 3), textcoords="offset points", color="red")
    figure.suptitle(_title(survey), parse_math=False)
    return figure
