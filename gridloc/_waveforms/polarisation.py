"""`gridloc polarisation`: the back-azimuth of P at three-component stations."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from gridloc._core.progress import progress_bar
from gridloc._core.types import Floats, PathLike
from gridloc._waveforms.archive import Archive
from gridloc._waveforms.catalogue import Catalogue, UnusableError
from gridloc._waveforms.folder import Tables, writing
from gridloc._waveforms.onsets import PICK_COLUMNS, RATE_HZ, Onset, OnsetReader, pick_row
from gridloc._waveforms.records import TraceLog

_PICKS = (
    *PICK_COLUMNS,
    *("backazimuth_deg", "backazimuth_uncertainty_deg", "incidence_deg", "origin_backazimuth_deg"),
)
#: Each band, and how much of P is taken in it.
_WINDOWS = (((0.1, 0.5), 8.0), ((0.4, 1.6), 3.0), ((1.0, 4.0), 1.5), ((2.0, 8.0), 1.0))
_LEAST_SNR, _LARGEST_ERROR_DEG, _LEAST_ERROR_DEG = 2.0, 30.0, 0.1
#: Noise alone seldom has more than so many times its usual power.
_NOISE_PEAKS = 2.0
#: S follows P by at least this share of its travel time.
_S_AFTER_P = 0.6


class _Bearing(NamedTuple):
    #: Clockwise from the great circle.
    turn_deg: float
    error_deg: float
    incidence_deg: float
    #: What the noise would add to the turn, by the sample at which the window starts.
    noise: pd.Series


def polarisation(
    results: Any,
    waveforms: Any,
    output: PathLike | None = None,
    *,
    responses: Any = None,
    units: str | None = None,
    stations: Any = None,
    model: PathLike | None = None,
    tables: Any = None,
    overwrite: bool = False,
    progress: bool = False,
) -> Tables:
    """Measure each station's back-azimuth from the motion of P; docs/waveforms.md describes how.

    The arguments are those of `depth_phases`. Returns the DataFrames `picks`, `events_measured` and
    `traces`, and writes them in `output` if that is given.
    """
    settings = {"results": results, "waveforms": waveforms, "responses": responses, "units": units}
    settings |= {"stations": stations, "model": model, "tables": tables}
    files = ("picks.csv", "events_measured.csv", "traces.csv")
    with writing(output, "polarisation", files, settings, overwrite=overwrite) as out:
        catalogue = Catalogue(results, stations, model=model, tables=tables)
        archive = Archive(waveforms, responses, units)
        predictor = catalogue.tables(archive.station_codes, ("P",), progress)
        reader = OnsetReader(archive, predictor, "ZRT", after_s=30)
        picks, events, traces = [], [], []
        with progress_bar("Polarisation", len(catalogue.events), progress) as advance:
            for event in catalogue.events:
                log = TraceLog(event)
                try:
                    onsets, _ = reader.read(event, log, _LEAST_SNR)
                    found = [(each, own) for each in onsets if (own := _measured(each, log))]
                    events.append((event.id, len(found), "" if found else log.no_record()))
                    picks += [pick_row(event, each, "P") | own for each, own in found]
                except UnusableError as error:
                    events.append((event.id, 0, str(error)))
                traces += log.rows()
                advance(1)
        return out.add_tables(
            {
                "picks": pd.DataFrame(picks, columns=_PICKS),
                "events_measured": pd.DataFrame(
                    events, columns=["event_id", "n_stations", "reason"]
                ),
                "traces": pd.DataFrame(traces, columns=TraceLog.COLUMNS),
            }
        )


def _measured(onset: Onset, log: TraceLog) -> dict[str, float] | None:
    try:
        return _mean_bearing(onset)
    except UnusableError as error:
        log.refuse(onset.record.channels, str(error))
        return None


def _mean_bearing(onset: Onset) -> dict[str, float]:
    """Over the bands, each by its precision."""
    if onset.record.is_clipped(onset.time_s, onset.time_s + _WINDOWS[0][1]):
        raise UnusableError("P is clipped")
    if not (bearings := [each for window in _WINDOWS if (each := _bearing(onset, *window))]):
        raise UnusableError("P is weak or scattered, or too little noise comes before it")
    turn_deg, errors_deg, incidence_deg = np.array([each[:3] for each in bearings]).T
    weight = errors_deg**-2.0
    mean_deg = np.degrees(np.angle(weight @ np.exp(1j * np.radians(turn_deg))))
    # The bands overlap, and so share some of their noise.
    shared = pd.concat([each.noise for each in bearings], axis=1).corr().fillna(1).clip(0)
    variance = (1 / errors_deg) @ shared.to_numpy() @ (1 / errors_deg) / weight.sum() ** 2
    # Bands that disagree by more than the noise explains show that P is not a plane wave.
    misfit = weight @ ((turn_deg - mean_deg + 180) % 360 - 180) ** 2 / max(len(weight) - 1, 1)
    if (error_deg := np.sqrt(max(misfit, 1) * variance)) > _LARGEST_ERROR_DEG:
        raise UnusableError("its bands disagree about the direction of P")
    expected_deg = onset.record.path.backazimuth_deg
    return {
        "backazimuth_deg": (expected_deg + mean_deg) % 360,
        "backazimuth_uncertainty_deg": error_deg,
        "incidence_deg": np.average(incidence_deg, weights=weight),
        "origin_backazimuth_deg": expected_deg,
    }


def _bearing(onset: Onset, band_hz: tuple[float, float], length_s: float) -> _Bearing | None:
    """P moves the ground up and away from the source together, which leaves no doubt of 180°.

    So the horizontals are regressed on the vertical. The error is the spread of that regression
    across the direction found, when it is slid along the noise before P. It grows if the
    regression leaves more than that noise, as scattering under the station does.
    """
    record = onset.record
    count = round(min(length_s, _S_AFTER_P * onset.time_s) * RATE_HZ)
    first = int(np.searchsorted(record.times_s, onset.time_s))
    is_held = 2 * count + RATE_HZ <= first <= len(record.times_s) - count
    if 1.5 * band_hz[0] > 0.8 * record.nyquist_hz or count < RATE_HZ / band_hz[1] or not is_held:
        return None
    motion = np.array([record.filtered(component, band_hz) for component in "ZRT"])
    p = motion[:, first : first + count]
    pulse = p[0] * signal.windows.tukey(2 * count, 0.5)[count:]
    up, radial, transverse = p @ pulse
    turn, level = np.arctan2(transverse, radial), np.hypot(radial, transverse)
    noise: Floats = motion[:, count // 2 : first - round(RATE_HZ / 2)]
    up_noise, *level_noise = (np.correlate(each, pulse) for each in noise)
    across = np.cos(turn) * level_noise[1] - np.sin(turn) * level_noise[0]
    if level == 0 or up < 4 * up_noise.std():
        return None
    left = p[1:] - np.outer([radial, transverse], p[0]) / up
    scattered = np.mean(left**2) - _NOISE_PEAKS * np.mean(noise[1:] ** 2)
    # Scattered waves have P's own spectrum, so they leak in by the power of its autocorrelation.
    leak = np.sum(np.correlate(p[0], pulse, "full") ** 2) / np.sum(p[0] ** 2)
    spread = np.sqrt(across.var() + max(scattered, 0) * leak)
    error_deg = max(np.degrees(spread / level), _LEAST_ERROR_DEG)
    series = pd.Series(across, count // 2 + np.arange(len(across)))
    bearing = _Bearing(np.degrees(turn), error_deg, np.degrees(np.arctan2(level, up)), series)
    return bearing if error_deg <= _LARGEST_ERROR_DEG else None
