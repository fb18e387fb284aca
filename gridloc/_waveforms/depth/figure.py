"""The page on which an analyst accepts or refuses an event's depth phases."""

import numpy as np
from matplotlib.figure import Figure

from gridloc._core.geometry import KM_PER_DEG
from gridloc._report.figures.style import ALERT, EDGE, SOFT
from gridloc._waveforms.depth.cepstrum import DELAYS_S
from gridloc._waveforms.depth.stack import ECHOES, Stack
from gridloc._waveforms.depth.verdict import Verdict

_MOST_SITES = 30
_COLOURS = dict(zip(ECHOES, (ALERT, EDGE), strict=True))


def draw(event_id: str, stack: Stack, verdict: Verdict) -> Figure:
    figure = Figure(figsize=(12, 8))
    outcome = f"refused: {verdict.reason}" if verdict.reason else "accepted"
    title = f"{event_id}: {verdict.depth_km:.0f} km, p = {verdict.p_value:.2g}, {outcome}"
    figure.suptitle(title, parse_math=False)
    margins = {"left": 0.1, "right": 0.95, "bottom": 0.07, "top": 0.9, "wspace": 0.05}
    waves, cepstra, depths = figure.subplots(1, 3, width_ratios=(3, 2, 1), gridspec_kw=margins)

    # The sites are in order of clarity.
    shown = sorted(
        range(min(len(stack.sites), _MOST_SITES)),
        key=lambda i: stack.sites[i].onset.record.path.distance_km,
    )
    expected_s = stack.delay_s[shown, :, verdict.column]
    end_s, labels = 1.2 * np.nanmax(expected_s, initial=10) + 15, []
    for row, site in enumerate(stack.sites[i] for i in shown):
        record = site.onset.record
        after_s = record.times_s - site.onset.time_s
        within = (after_s > -10) & (after_s < end_s)
        vertical = record.filtered("Z", (0.5, 3.0))[within]
        waves.plot(after_s[within], row + 0.7 * vertical / np.abs(vertical).max(), "k", lw=0.4)
        score = stack.null.score(site)[end_s > DELAYS_S].clip(0, 7)
        cepstra.plot(DELAYS_S[: len(score) : 4], row + score[::4] / 6, "k", lw=0.6)
        for echo in verdict.echoes:
            if echo.site is site:
                waves.plot(echo.delay_s, row + 0.4, "v", ms=4, color=_COLOURS[echo.phase])
        labels.append(f"{record.codes[1]} {record.path.distance_km / KM_PER_DEG:.0f}°")
    for index, (name, colour) in enumerate(_COLOURS.items()):
        for axes in (waves, cepstra):
            axes.plot(expected_s[:, index], range(len(shown)), "|", color=colour, ms=9)
        depths.plot(stack.scores[index], stack.depth_km, color=colour, lw=0.7, label=name)
    waves.set_yticks(range(len(shown)), labels, fontsize="x-small", parse_math=False)
    limits = {"ylim": (-1, len(shown) + 0.3), "xlabel": "seconds after P"}
    waves.set(title="Vertical, 0.5–3 Hz: picked ▾, predicted |", xlim=(-10, end_s), **limits)
    cepstra.set(title="Cepstral F", xlim=(0, end_s), yticks=[], **limits)
    depths.axhline(verdict.depth_km, color=SOFT, lw=0.8)
    depths.set(title="Stack by depth (km)", xlabel="standard deviations")
    depths.set_ylim(stack.depth_km[-1], 0)
    depths.yaxis.tick_right()
    depths.legend(fontsize="small", loc="lower right")
    return figure
