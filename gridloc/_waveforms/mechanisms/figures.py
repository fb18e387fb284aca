"""Beachballs, and waveforms beside their synthetics."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from obspy.imaging.beachball import beach

from gridloc._core.types import Floats
from gridloc._report.figures.style import ALERT, REGION, SOFT
from gridloc._waveforms.mechanisms.double_couple import DoubleCouples
from gridloc._waveforms.mechanisms.first_motions import Solution

if TYPE_CHECKING:
    from gridloc._waveforms.mechanisms.search import Fit

_ACROSS, _PLANES_SHOWN = 4, 30
_COLUMNS = [("Pnl", "Z"), ("Pnl", "R"), ("Rayleigh", "Z"), ("Rayleigh", "R"), ("Love", "T")]


def beachballs(solutions: list[tuple[str, Solution]]) -> Figure:
    figure = Figure(figsize=(11, 9.5))
    figure.suptitle("Lower hemisphere, equal area: compression ●, dilatation ○, acceptable planes")
    axes = figure.add_axes((0, 0, 1, 0.95), xlim=(-1.2, 8.4), ylim=(-6.9, 1.2), aspect="equal")
    axes.set_axis_off()
    for place, (name, solution) in enumerate(solutions):
        centre = np.array([[2.4 * (place % _ACROSS)], [-2.7 * (place // _ACROSS)]])
        _ball(axes, solution.best, centre[:, 0], 2)
        axes.plot(*centre + _planes(solution.sample(_PLANES_SHOWN)), color=SOFT, lw=0.3, zorder=3)
        axes.plot(*centre + _planes(solution.best[None]), "k", lw=1, zorder=3)
        motions = solution.motions
        down, round_ = np.radians([motions.takeoff_deg[0], motions.azimuth_deg[0]])
        rays = [np.sin(down) * np.cos(round_), np.sin(down) * np.sin(round_), np.cos(down)]
        for own, face in ((motions.polarity > 0, "k"), (motions.polarity < 0, "w")):
            points = centre + _projected(np.array(rays)[:, own])
            axes.plot(*points, "o", ms=4, mew=0.6, mec="k", mfc=face, zorder=4)
        label = f"{name}\n{_angles(solution.best)}, quality {solution.measures['quality']}"
        axes.text(centre[0, 0], centre[1, 0] - 1.08, label, ha="center", va="top", parse_math=False)
    return figure


def waveform_fit(event_id: str, fit: "Fit") -> Figure:
    records = sorted({window.record for window in fit.windows}, key=lambda r: r.path.distance_km)
    figure = Figure(figsize=(13, max(6, 1.5 + 0.6 * len(records))))
    source = "Mw {mw:.2f} at {depth_km:.1f} km, quality {quality}".format_map(fit.measures)
    figure.suptitle(f"{event_id}: {_angles(fit.mechanism)}, {source}", parse_math=False)
    margins = {"left": 0.11, "right": 0.98, "wspace": 0.15}
    waves, depths = figure.subplots(1, 2, width_ratios=(3, 1), gridspec_kw=margins)
    for i, window in enumerate(fit.windows):
        observed, synthetic, row = window.observed(), fit.synthetic(i), records.index(window.record)
        scale = 0.45 / np.abs([observed, synthetic]).max()
        for component, *pair in zip(window.components, observed, synthetic, strict=True):
            x = _COLUMNS.index((window.wave, component)) + np.linspace(0.03, 0.97, len(pair[0]))
            for data, colour in zip(
                pair, ("k", ALERT if fit.plain_weight[i] else SOFT), strict=True
            ):
                waves.plot(x, row - scale * data, color=colour, lw=0.7)
        label = "{:+.1f} s, {:.2f}".format(*fit.window_measures[i])
        waves.text(
            _COLUMNS.index((window.wave, window.components[0])) + 0.03,
            row - 0.3,
            label,
            fontsize="xx-small",
        )
    names = [f"{record.codes[1]} {record.path.distance_km:.0f} km" for record in records]
    waves.set_yticks(range(len(records)), names, parse_math=False)
    waves.set_xticks(np.arange(len(_COLUMNS)) + 0.5, [" ".join(each) for each in _COLUMNS])
    title = "Displacement and, in red, its synthetic; with the shift and the correlation"
    waves.set(title=title, xlim=(0, len(_COLUMNS)), ylim=(len(records) - 0.4, -0.6))
    depths.plot(fit.misfits, fit.depths_km, color=SOFT)
    for mechanism, *place in zip(fit.profile.mechanisms, fit.misfits, fit.depths_km, strict=True):
        _ball(depths, mechanism, np.array(place), 18, axes=depths)
    depths.set(xlabel="misfit", title="Depth (km)", ylim=(fit.depths_km[-1] + 2, 0))
    depths.margins(x=0.15)
    return figure


def _angles(mechanism: DoubleCouples) -> str:
    return "/".join(f"{round(each)}" for each in mechanism.angles)


def _ball(
    on: Axes, mechanism: DoubleCouples, centre: Floats, width: float, **options: Axes
) -> None:
    style = {"facecolor": REGION, "linewidth": 0.8, "zorder": 2}
    on.add_collection(beach(mechanism.angles, xy=centre, width=width, **style, **options), False)


def _projected(vectors: Floats) -> Floats:
    """East and north in the unit circle, of vectors along the first axis."""
    north, east, down = vectors * np.where(vectors[2] < 0, -1, 1)
    return np.array([east, north]) / np.sqrt(1 + down)


def _planes(mechanisms: DoubleCouples) -> Floats:
    """Both planes of each, as one line with breaks."""
    strike, dip, _ = np.hstack([mechanisms.angles, mechanisms.auxiliary.angles])[..., None]
    rake = np.append(np.linspace(-179.9, -0.1, 25), np.nan)
    return _projected(DoubleCouples.of(strike, dip, rake).slip.reshape(-1, 3).T)
