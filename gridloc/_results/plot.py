"""One event at a glance: its stations on a map, and its residuals against distance."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

_MOST_LABELS = 30
_COLOURS = {"P": "tab:blue", "S": "tab:orange"}
_UNUSED = "0.5"


def plot_event(origin: pd.Series, arrivals: pd.DataFrame, stations: pd.DataFrame) -> Figure:
    """The figure is not registered with pyplot, so it needs no display and no closing."""
    figure = Figure(figsize=(11, 5), layout="constrained")
    left, right = figure.subplots(1, 2)
    _draw_map(left, origin, stations, arrivals.loc[arrivals["used"], "station"])
    _draw_residuals(right, arrivals)
    for axes in (left, right):
        axes.grid(alpha=0.3)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize="small")
    figure.suptitle(_title(origin), parse_math=False)
    return figure


def _title(origin: pd.Series) -> str:
    if origin["status"] != "located":
        return f"{origin['event_id']}: not located\n{textwrap.fill(str(origin['message']), 110)}"
    time = f"{origin['time'].round('10ms'):%Y-%m-%d %H:%M:%S.%f}"[:-4]
    flags = origin["flags"] if pd.notna(origin["flags"]) else ""
    return (
        f"{origin['event_id']}{f'  [{flags}]' if flags else ''}\n"
        f"{time} UTC,  {origin['latitude']:.4f}°, {origin['longitude']:.4f}°,  "
        f"depth {origin['depth_km']:.1f} km,  rms {origin['rms_s']:.2f} s"
    )


def _draw_map(axes: Axes, origin: pd.Series, stations: pd.DataFrame, used_codes: pd.Series) -> None:
    located = origin["status"] == "located"
    axes.set(xlabel="longitude (°)", ylabel="latitude (°)")
    if not located and stations.empty:
        return
    centre = origin if located else stations.iloc[0]
    # Longitudes run on past 180° about the centre, and only their labels are wrapped.
    longitude = centre["longitude"] + _wrapped(stations["longitude"] - centre["longitude"])
    axes.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{round(-_wrapped(-x), 6) + 0:.9g}"))
    axes.locator_params(axis="x", nbins=6)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.set_aspect(1 / max(np.cos(np.radians(centre["latitude"])), 0.05), adjustable="datalim")

    used = stations["station"].isin(used_codes)
    for rows, label, face, edge in (
        (used, "station", "tab:green", "black"),
        (~used, "station, unused", "none", _UNUSED),
    ):
        if rows.any():
            x, y = longitude[rows], stations["latitude"][rows]
            axes.plot(x, y, "^", mfc=face, mec=edge, mew=0.6, label=label)
    if len(stations) <= _MOST_LABELS:
        for code, x, y in zip(stations["station"], longitude, stations["latitude"], strict=True):
            axes.annotate(
                code, (x, y), (4, 3), textcoords="offset points", size="x-small", parse_math=False
            )
    if located:
        x, y = origin["longitude"], origin["latitude"]
        axes.plot(x, y, "*", ms=15, mfc="tab:red", mec="black", mew=0.6, label="epicentre")
    axes.margins(0.1)


def _draw_residuals(axes: Axes, arrivals: pd.DataFrame) -> None:
    axes.set(xlabel="distance (km)", ylabel="residual (s)")
    axes.axhline(0, color="black", linewidth=0.6)
    timed = arrivals[np.isfinite(arrivals["residual_s"])]
    used, unused = timed[timed["used"]], timed[~timed["used"]]
    is_shear = used["phase_used"].astype(str).str.contains("S|Lg")
    for kind, rows in (("P", used[~is_shear]), ("S", used[is_shear])):
        if len(rows):
            marker = "o" if kind == "P" else "s"
            x, y = rows["distance_km"], rows["residual_s"]
            axes.plot(x, y, marker, color=_COLOURS[kind], ms=4, label=kind)

    # A pick that is an hour wrong must not flatten all the others.
    limit_s = 3 * max(used["residual_s"].abs().max(), 0.1) if len(used) else np.inf
    off_scale = unused["residual_s"].abs() > limit_s
    for rows, marker, label in (
        (unused[~off_scale], "x", "unused"),
        (unused[off_scale], "d", "unused, off the scale"),
    ):
        if len(rows):
            x, y = rows["distance_km"], rows["residual_s"].clip(-limit_s, limit_s)
            axes.plot(x, y, marker, color=_UNUSED, mfc="none", ms=5, label=label)
    axes.set_xlim(0, 1.05 * max(axes.get_xlim()[1], 1))


def _wrapped(longitude: Any) -> Any:
    return (longitude + 180) % 360 - 180
