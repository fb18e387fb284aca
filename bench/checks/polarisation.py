"""`gridloc polarisation`: synthetic P in real noise, and real events against the great circle."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
from scipy import signal

import gridloc
from bench import harness
from bench.harness import Row, size
from bench.waveforms import WAVEFORMS, arguments, events_of, started_at, stream_of

#: The records begin a minute before P, and the synthetic P comes this long before the real one.
EARLY_S = 18.0


def run(folder: Path) -> Iterator[Row]:
    yield from synthetic(folder)
    yield from real(folder)


def turn_deg(one, other):
    return np.abs((one - other + 180) % 360 - 180)


def synthetic(folder: Path) -> Iterator[Row]:
    """A pulse from any direction, so that the origin gives no help."""
    random = np.random.default_rng(1)
    tables = gridloc.build_tables(WAVEFORMS / "deep" / "stations.csv", "ak135", "P")
    events = events_of("deep").query("event_id in ('peru-2010', 'chile-2010', 'izu-2012')")
    for snr in (3, 10, 30):
        found, count = [], 0
        for _, event in list(events.groupby("event_id")) * size(3, 1):
            stream, true_deg = with_pulses(stream_of("deep", event["event_id"].item()), snr, random)
            early = started_at(event, event["depth_km"].item())
            early["time"] = pd.to_datetime(early["time"]) - pd.Timedelta(seconds=EARLY_S)
            picks = gridloc.polarisation(early, stream, tables=tables, units="m/s")["picks"]
            found.append(picks.assign(true_deg=picks["station"].map(true_deg)))
            count += len(true_deg)
        picks = pd.concat(found)
        error = turn_deg(picks["backazimuth_deg"], picks["true_deg"])
        share = np.mean(error <= picks["backazimuth_uncertainty_deg"])
        yield Row(
            f"Back-azimuth of synthetic P at {snr} times real noise",
            f"{share:.0%} within the stated error, and half within {error.median():.1f}°; "
            f"{len(picks)} of {count} measured",
            "68%, to two standard errors",
            abs(share - 0.68) <= 2 * np.sqrt(0.68 * 0.32 / len(picks)),
        )


def with_pulses(real: obspy.Stream, snr: float, random) -> tuple[obspy.Stream, dict[str, float]]:
    """The ratio is of the root mean square of the vertical in 3 s, from 0.8 to 3.5 Hz."""
    stream, true_deg = obspy.Stream(), {}
    for code in sorted({trace.stats.station for trace in real}):
        own = real.select(station=code).sort(["channel"], reverse=True)
        if len(own) != 3:
            continue
        own.trim(endtime=own[0].stats.starttime + 54).detrend()
        band = signal.butter(3, (0.8, 3.5), "bandpass", fs=own[0].stats.sampling_rate, output="sos")
        true_deg[code], hz = random.uniform(0, 360), random.uniform(0.7, 2)
        away, tilt = np.radians([true_deg[code] + 180, random.uniform(15, 35)])
        onset, gain = own[0].stats.starttime + 60 - EARLY_S, None
        parts = 1, np.tan(tilt) * np.cos(away), np.tan(tilt) * np.sin(away)
        for trace, part in zip(own, parts, strict=True):
            after_s = trace.times(reftime=onset).clip(0)
            pulse = after_s * np.exp(-1.5 * after_s) * np.sin(2 * np.pi * hz * after_s)
            if gain is None:
                noise, passed = signal.sosfilt(band, [trace.data, pulse])
                gain = snr * noise[100:].std() / passed[(after_s > 0) & (after_s < 3)].std()
            trace.data = trace.data + gain * part * pulse
        stream += own
    return stream, true_deg


def real(folder: Path) -> Iterator[Row]:
    for name in ("deep", "explosions"):
        harness.gridloc("polarisation", *arguments(name, 33, folder), "-o", folder / name)
        picks = pd.read_csv(folder / name / "picks.csv")
        error = turn_deg(picks["backazimuth_deg"], picks["origin_backazimuth_deg"])
        stated = picks["backazimuth_uncertainty_deg"]
        yield Row(
            f"Real back-azimuths against the great circle: {name}",
            f"68% of {len(error)} within {error.quantile(0.68):.0f}°, and {(error > 45).sum()} "
            f"beyond 45°; {np.mean(error <= stated):.0%} within the stated error, and "
            f"{np.mean(error <= np.hypot(stated, 5.3)):.0%} with the 5.3° that locate adds",
        )
