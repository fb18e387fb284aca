"""The real waveforms, and noise like theirs, for the checks that read them."""

from pathlib import Path

import numpy as np
import obspy
import pandas as pd
from scipy import signal

from bench.harness import DATA

WAVEFORMS = DATA / "waveforms"
#: Of the signal-to-noise ratios that the checks state.
SNR_BAND = signal.butter(3, (0.8, 3.5), "bandpass", fs=20, output="sos")


def events_of(name: str) -> pd.DataFrame:
    return pd.read_csv(WAVEFORMS / name / "events.csv", dtype={"event_id": str})


def stream_of(name: str, event_id: str) -> obspy.Stream:
    return obspy.read(WAVEFORMS / name / f"{event_id}.mseed")


def started_at(events: pd.DataFrame, depth_km: float) -> pd.DataFrame:
    """With nothing else of the answer."""
    return events[["event_id", "time", "latitude", "longitude"]].assign(depth_km=depth_km)


def arguments(name: str, depth_km: float, folder: Path) -> list[object]:
    """Those of a command for one set, with every event started from that depth."""
    source, events = WAVEFORMS / name, folder / f"{name}.csv"
    started_at(events_of(name), depth_km).to_csv(events, index=False)
    responses = source / "stations.xml"
    return [
        *(events, "--waveforms", source, "--stations", source / "stations.csv"),
        *(("--responses", responses) if responses.exists() else ("--units", "m/s")),
        *(("--model", source / "model.csv") if (source / "model.csv").exists() else ()),
    ]


def noise_like(noise: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Synthetic noise with the spectrum of a real stretch, which is too short to use itself."""
    hz, power = signal.welch(noise, nperseg=min(len(noise), 128))
    white = np.fft.rfft(random.normal(size=count))
    return np.fft.irfft(white * np.interp(np.fft.rfftfreq(count), hz, np.sqrt(power / 2)), count)
