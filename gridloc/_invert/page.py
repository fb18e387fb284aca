"""One HTML page of an inversion: profiles, or maps and sections; its tests; and its misfit."""

import base64
import html
import io
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridloc._core.types import Floats
from gridloc._invert.layers import Layers
from gridloc._invert.nodes import Nodes
from gridloc._invert.structure import Structure
from gridloc._invert.trials import Pair
from gridloc._report.figures.style import ALERT, EDGE, SOFT, STATION, finished, new_figure
from gridloc._results.result import Result

_MOST_MAPS = 5
_STYLE = (
    "body{font:15px/1.5 system-ui,sans-serif;max-width:80em;margin:2em auto;padding:0 1em}"
    "img{max-width:100%}table{border-collapse:collapse}td,th{padding:.1em .8em;text-align:right}"
    f".doubt{{border-left:4px solid {ALERT};padding-left:.8em}}"
)


class Findings(NamedTuple):
    structure: Structure
    changes: Floats
    #: Rays and resolution, by unknown.
    beside: Mapping[str, Floats]
    #: [start, unknown]
    ends: Floats | None
    pairs: list[Pair]
    stations: pd.DataFrame
    result: Result


def page(found: Findings) -> str:
    settings, structure = found.result.settings, found.structure
    about = (
        f"{settings['model']}, from {settings['events_inverted']:,} events at "
        f"{len(found.stations):,} stations, starting from {settings['start']}."
    )
    if settings["start_refitted"]:
        about += " Its layers were fitted first, and the changes shown are from those."
    parts = [f"<h1>Inversion</h1><p>{html.escape(about)}</p>"]
    parts += [f'<p class="doubt">Warning: {html.escape(d)}.</p>' for d in settings["doubts"]]
    if isinstance(structure, Layers):
        parts += [_image(_profiles(found, structure))]
        parts += [_table(structure.table(found.changes, found.beside))]
    elif isinstance(structure, Nodes):
        parts += ["<p>Colours fade where the resolution is low. Blank nodes have no rays.</p>"]
        parts += map(_image, _volume(found, structure))
    if found.pairs:
        parts += ["<h2>Tests</h2>", _table(found.result.extras["tests"])]
    history = found.result.extras["iterations"]
    parts += ["<h2>Iterations</h2>", _image(_misfits(history)), _table(history)]
    head = f'<meta charset="utf-8"><title>Inversion</title><style>{_STYLE}</style>'
    body = "\n".join(parts)
    return f'<!doctype html>\n<html lang="en"><head>{head}</head><body>\n{body}\n</body></html>\n'


def _table(table: pd.DataFrame) -> str:
    return str(table.to_html(index=False, border=0, na_rep="", float_format="{:.4g}".format))


def _image(figure: Figure) -> str:
    finished(figure).savefig(stream := io.BytesIO(), format="png", dpi=80)
    data, title = base64.b64encode(stream.getvalue()).decode(), html.escape(figure.get_suptitle())
    return f'<p><img alt="{title}" src="data:image/png;base64,{data}"></p>'


def _misfits(history: pd.DataFrame) -> Figure:
    figure = new_figure(6, 3.2, "Misfit by iteration")
    axes = figure.subplots()
    axes.plot(history["misfit_s"], "o-", color=EDGE, label="events that were fitted")
    axes.plot(history["left_out_misfit_s"], "s-", color=ALERT, label="events left out")
    axes.axvline(history["chosen"].argmax(), color=SOFT, linestyle=":", label="chosen")
    axes.set(xlabel="iteration", ylabel="mean residual (s)", ylim=0, xticks=history["iteration"])
    return figure


def _profiles(found: Findings, layers: Layers) -> Figure:
    figure = new_figure(5 * (1 + len(found.pairs)) + 2, 6, "Speeds")
    table = layers.table(found.changes, found.beside)
    reached_km = table["depth_km"][table["vp_rays"] + table["vs_rays"] > 0].max()
    bottom_km = 1.3 * reached_km + 10

    def draw(axes: Axes, changes: Floats, label: str | None, **style: object) -> None:
        rows = layers.table(changes, {})
        top_km = rows["depth_km"].to_numpy()
        ends_km = np.column_stack([top_km, np.append(top_km[1:], layers.base_km[-1])])
        shown = top_km < bottom_km
        for wave in ("vp", "vs"):
            down_km = ends_km.clip(None, bottom_km) - top_km[:, None]
            speed = rows[[wave]].to_numpy() + rows[[f"{wave}_gradient"]].to_numpy() * down_km
            axes.plot(speed[shown].ravel(), ends_km[shown].ravel(), label=label, **style)  # type: ignore[arg-type]
            label = None
        axes.set(xlabel="Vs and Vp (km/s)", ylabel="depth (km)", ylim=(bottom_km, top_km[0]))

    first, *others = figure.subplots(1, 1 + len(found.pairs), squeeze=False)[0]
    for n, end in enumerate(() if found.ends is None else found.ends):
        draw(first, end, None if n else "from perturbed starts", color=SOFT, alpha=0.5, lw=0.7)
    draw(first, 0 * found.changes, "start", color=ALERT, linestyle="--")
    draw(first, found.changes, "found", color=EDGE, lw=2)
    for axes, pair in zip(others, found.pairs, strict=True):
        for (name, changes), colour in zip(pair.changes.items(), (ALERT, EDGE), strict=True):
            draw(axes, changes, name, color=colour)
    return figure


def _busy_part(axis: Floats, rays: Floats) -> Floats:
    """The ends of a stretch that leaves out only the nodes of a few long rays."""
    ends = np.searchsorted(rays.cumsum(), np.array([0.04, 0.96]) * rays.sum()) + np.array([-1, 1])
    return axis[ends.clip(0, len(axis) - 1)]


def _volume(found: Findings, nodes: Nodes) -> Iterator[Figure]:
    (rays, moho_rays), resolutions = (nodes.split(found.beside[n]) for n in ("rays", "resolution"))
    plan, by_level = nodes.plan, rays.sum(axis=(0, 1, 2))
    busy = np.flatnonzero(by_level >= 0.05 * by_level.max())
    levels = np.unique(busy[np.linspace(0, len(busy) - 1, _MOST_MAPS).round().astype(int)])
    by_column = rays.sum(axis=(0, 3))
    limits = _busy_part(plan.x, by_column.sum(axis=0)), _busy_part(plan.y, by_column.sum(axis=1))
    fade, moho_fade = (0.25 + 0.75 * (2 * each).clip(0, 1) for each in resolutions)
    resolution = resolutions[0]

    def draw(
        axes: Axes, x: Floats, y: Floats, values: Floats, hits: Floats, **style: object
    ) -> object:
        shown = np.ma.masked_where(hits == 0, values)
        return axes.pcolormesh(x, y, shown, shading="nearest", **style)  # type: ignore[arg-type]

    def on_map(axes: Axes, title: str, values: Floats, hits: Floats, **style: object) -> object:
        mesh = draw(axes, plan.x, plan.y, values, hits, **style)
        axes.set(title=title, aspect=1 / np.cos(np.radians(plan.y.mean())))
        axes.set(xlim=limits[0], ylim=limits[1])
        for places, marker, colour in (
            (found.result.origins, ".", "k"),
            (found.stations, "^", STATION),
        ):
            size = min(30 / len(places) ** 0.5, 4)
            east = (places["longitude"] - plan.x[0]) % 360 + plan.x[0]
            axes.plot(east, places["latitude"], marker, ms=size, mew=0, color=colour)
        return mesh

    def maps(title: str, unit: str, values: Floats, alpha: Floats, **style: object) -> Figure:
        figure = new_figure(3 * len(levels) + 1, 6, title)
        grid = figure.subplots(2, len(levels), sharex=True, sharey=True, squeeze=False)
        for (wave, n), axes in np.ndenumerate(grid):
            at, name = np.s_[wave, :, :, levels[n]], f"{'PS'[wave]} {nodes.level_name(levels[n])}"
            mesh = on_map(axes, name, values[at], rays[at], alpha=alpha[at], **style)
        figure.colorbar(mesh, ax=grid, label=unit, shrink=0.6)  # type: ignore[arg-type]
        return figure

    changes, solid = nodes.split(found.changes)[0], np.ones(rays.shape)
    limit = max(float(np.quantile(np.abs(changes[rays > 0]), 0.98)), 3)
    colours = {"cmap": "RdBu", "vmin": -limit, "vmax": limit}
    yield maps("Change of speed from the start", "%", changes, fade, **colours)

    figure = new_figure(13, 6, "Sections through the most rays")
    row, column = (rays.sum(axis=(0, 3, axis)).argmax() for axis in (2, 1))
    grid = figure.subplots(2, 2, sharey=True)
    reached = slice(0, np.flatnonzero(rays.any(axis=(0, 1, 2))).max() + 2)
    for (wave, way), axes in np.ndenumerate(grid):
        at = (wave, row, slice(None), reached) if way == 0 else (wave, slice(None), column, reached)
        along, depth_km = (plan.x, plan.y)[way], nodes.depth_km[reached]
        mesh = draw(axes, along, depth_km, changes[at].T, rays[at].T, alpha=fade[at].T, **colours)
        where = f"latitude {plan.y[row]:.3f}" if way == 0 else f"longitude {plan.x[column]:.3f}"
        axes.set(title=f"{'PS'[wave]} along {where}", ylabel="depth (km)", ylim=depth_km[[-1, 0]])
        axes.set(xlabel=("longitude", "latitude")[way], xlim=limits[way])
    figure.colorbar(mesh, ax=grid, label="%", shrink=0.6)  # type: ignore[arg-type]
    yield figure

    if moho_rays.any():
        figure = new_figure(6, 5, "The Moho, where rays cross it")
        moho_km = nodes.moho_km(found.changes).reshape(moho_rays.shape)
        mesh = on_map(figure.subplots(), "", moho_km, moho_rays, alpha=moho_fade, cmap="viridis_r")
        figure.colorbar(mesh, label="depth (km)", shrink=0.8)  # type: ignore[arg-type]
        yield figure
    yield maps("Rays at each node", "rays", rays, solid, norm="log", vmin=1, vmax=rays.max())
    yield maps("Resolution", "part recovered", resolution, solid, vmin=0, vmax=1)
    for pair in found.pairs:
        shades = colours | ({"vmin": -6, "vmax": 6} if pair.test == "checkerboard" else {})
        for name, values in pair.changes.items():
            yield maps(f"Test {pair.test}: {name}", "%", nodes.split(values)[0], solid, **shades)
