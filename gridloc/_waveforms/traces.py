"""One channel made whole: gaps, clipping, its direction, its response and its sample rate."""

from typing import Any

import numpy as np
from obspy import Stream, Trace, UTCDateTime
from scipy import fft, ndimage, signal
from scipy.interpolate import CubicSpline

from gridloc._core.types import Bools, Floats
from gridloc._waveforms.catalogue import UnusableError

#: A gap up to this long is bridged with a straight line.
_SHORT_GAP_S = 0.25
#: A value that is held for this long between live samples is a gap that someone filled.
_FILLED_GAP_S, _FILLED_GAP_SAMPLES = 2.0, 20
#: A record's noise is within this factor of its quiet level, and above this share of its signal.
_NOISY, _FAINT = 5.0, 1e-4
#: A spike's steps are so many times any other within so many samples.
_SPIKE, _SPIKE_REACH = 10.0, 10
_FEWEST_SAMPLES = 16
#: No recorder gives this, in any unit, nor as little as its inverse.
_ABSURD = 1e30
#: Azimuth and dip, as in StationXML.
_DIRECTIONS = {"Z": (0.0, -90.0), "N": (0.0, 0.0), "E": (90.0, 0.0)}


def continuous(pieces: list[Trace], core: tuple[UTCDateTime, UTCDateTime]) -> tuple[Trace, str]:
    """The stretch without a gap that covers most of `core`, and a note of any gap."""
    rate = max(
        pieces, key=lambda each: each.stats.npts / each.stats.sampling_rate
    ).stats.sampling_rate
    copies = Stream()
    for piece in pieces:
        copy = Trace(np.ma.filled(piece.data.astype(float), np.nan), piece.stats.copy())
        if not np.isclose(copy.stats.sampling_rate, rate, rtol=1e-4):
            copy.resample(rate, window=None)
        copy.stats.sampling_rate, copy.stats.calib = rate, 1.0
        copies += copy
    trace = copies.merge(method=1)[0]
    data = np.ma.filled(trace.data, np.nan)
    is_missing = ~(np.abs(data) < _ABSURD)
    if is_missing.all() or np.ptp(data[~is_missing]) < 1 / _ABSURD:
        raise UnusableError("the channel is dead")
    data = np.where(is_missing, np.nan, data)
    is_spike = _spikes(data)
    is_missing |= _filled(data, max(round(_FILLED_GAP_S * rate), _FILLED_GAP_SAMPLES))
    if (is_missing | is_spike).all():
        raise UnusableError("the channel is dead")
    notes, index = ["a spike was taken out"] if is_spike.any() else [], np.arange(len(data))
    data = np.interp(index, index[~(is_missing | is_spike)], data[~(is_missing | is_spike)])
    note = ""
    for run in _runs(is_missing):
        if run.stop - run.start <= max(_SHORT_GAP_S * rate, 1):
            is_missing[run], note = False, "a short gap was bridged"
    first, last = ((time - trace.stats.starttime) * rate for time in core)
    kept = max(_runs(~is_missing), key=lambda run: min(run.stop, last) - max(run.start, first))
    if kept.stop - kept.start < _FEWEST_SAMPLES:
        raise UnusableError("too few samples between its gaps")
    trace.data = data[kept]
    trace.stats.starttime += kept.start / rate
    notes.append("cut short at a gap" if is_missing.any() else note)
    return trace, "; ".join(filter(None, notes))


def _spikes(data: Floats) -> Bools:
    """Lone samples far from both neighbours, which no recorder's filter lets through."""
    steps = np.nan_to_num(np.abs(np.diff(data, prepend=data[0], append=data[-1])))
    others = np.abs(np.arange(-_SPIKE_REACH, _SPIKE_REACH) + 0.5) > 1
    usual = ndimage.maximum_filter(steps, footprint=others)[1:]
    return (np.minimum(steps[:-1], steps[1:]) > _SPIKE * usual) & (usual > 0)


def _filled(data: Floats, count: int) -> Bools:
    """Where a value is held for so many samples.

    A synthetic with no noise begins and ends so too. But its first motion is more than noise, and
    its last is next to none.
    """
    steps, filled = np.nan_to_num(np.abs(np.diff(data)), nan=np.inf), np.zeros(len(data), bool)
    for run in (each for each in _runs(steps == 0) if each.stop - each.start >= count):
        if run.start == 0:
            is_gap = np.median(steps[run.stop :][:count]) < _NOISY * _quiet_level(data, count)
        elif run.stop == len(steps):
            is_gap = np.median(steps[: run.start][-count:]) > _FAINT * np.nanstd(data)
        else:
            is_gap = True
        filled[run.start : run.stop + 1] = is_gap
    return filled


def _quiet_level(data: Floats, count: int) -> float:
    """The usual step between samples, in its quieter stretches of so many that are not flat."""
    steps = np.abs(np.diff(data))
    levels = np.median(steps[: len(steps) // count * count].reshape(-1, count), axis=1)
    return float(np.quantile(live, 0.1)) if len(live := levels[levels > 0]) else 0.0


def _runs(mask: Bools) -> list[slice]:
    return [run for (run,) in ndimage.find_objects(ndimage.label(mask)[0])]


def sizes(trace: Trace) -> Floats:
    """Of its noise and of its largest motion, as changes in a second."""
    noise, largest = _quiet_level(trace.data, _FEWEST_SAMPLES), np.abs(np.diff(trace.data)).max()
    return trace.stats.sampling_rate * np.array([noise, largest])


def clipped_samples(data: Floats) -> Bools:
    """Those at a limit of the recorder."""
    centred, steps = data - np.median(data), np.abs(np.diff(data))
    corner = max(5 * steps[steps > 0].min(initial=np.inf), 0.002 * np.ptp(data))
    clipped = np.zeros(len(data), bool)
    for side in (centred, -centred):
        # A smooth peak may hold its top value too, but it does not reach it by a large step.
        at_top = side == side.max()
        if at_top.sum() >= 3 and steps[np.diff(at_top)].max(initial=0) > corner:
            clipped |= at_top
    # Resampling rounds the flat tops off, but leaves more samples near them than just below.
    level = np.abs(centred) / np.abs(centred).max()
    near, below = level > 0.8, (level > 0.6) & (level <= 0.8)
    if len(_runs(near)) >= 6 and near.sum() > 1.5 * below.sum():
        clipped |= near
    return clipped


def direction(trace: Trace, channel: Any, backazimuth_deg: float) -> Floats:
    """The unit vector that it records: up, away from the source, and 90° clockwise from that."""
    code, sac = trace.stats.channel.upper(), trace.stats.get("sac", {})
    by_letter = _DIRECTIONS | {"R": (backazimuth_deg + 180, 0.0), "T": (backazimuth_deg + 270, 0.0)}
    if channel is not None and channel.dip is not None and channel.azimuth is not None:
        azimuth_deg, dip_deg = float(channel.azimuth), float(channel.dip)
    elif "cmpaz" in sac and "cmpinc" in sac:
        azimuth_deg, dip_deg = float(sac["cmpaz"]), float(sac["cmpinc"]) - 90
    elif (letter := "Z" if "Z" in code else code[-1:]) in by_letter:
        azimuth_deg, dip_deg = by_letter[letter]
    else:
        raise UnusableError("its direction is not known; give --responses")
    turn, dip = np.radians([azimuth_deg - backazimuth_deg - 180, dip_deg])
    return np.array([-np.sin(dip), np.cos(dip) * np.cos(turn), np.cos(dip) * np.sin(turn)])


def sensitivity(channel: Any) -> float | None:
    stated = channel and channel.response and channel.response.instrument_sensitivity
    return (stated and stated.value) or None


def ground_velocity(trace: Trace, channel: Any, units: str | None, lowest_hz: float) -> Floats:
    """In m/s. Periods well beyond `lowest_hz` are left out, as the sensor may not hold them."""
    if units:
        return np.gradient(trace.data, trace.stats.delta) if units == "m" else trace.data
    if not (channel and channel.response and channel.response.response_stages):
        raise UnusableError("it has no response; give --responses, or --units")
    count = fft.next_fast_len(2 * len(trace.data), real=True)
    hz = fft.rfftfreq(count, trace.stats.delta)
    try:
        response = _velocity_response(channel.response, hz)
    except Exception as error:  # evalresp's faults come as several kinds
        raise UnusableError(f"its response cannot be evaluated: {error}") from None
    corners = [lowest_hz / 4, lowest_hz / 2, 0.6 * hz[-1], 0.8 * hz[-1]]
    passed = np.interp(hz, corners, [0, 1, 1, 0])
    inverse = np.divide(passed, response, out=np.zeros_like(response), where=response != 0)
    tapered = signal.detrend(trace.data) * signal.windows.tukey(len(trace.data), 0.04)
    return fft.irfft(fft.rfft(tapered, count) * inverse, count)[: len(trace.data)]


def _velocity_response(response: Any, hz: Floats) -> Any:
    """The FIR filters that end it give only their gains.

    They are flat in any band that is fitted, and files often give them wrong sample rates.
    """
    stages, gain = list(response.response_stages), 1.0
    while len(stages) > 1 and _is_fir(stages[-1]):
        gain *= stages.pop().stage_gain or 1.0
    return gain * response.get_evalresp_response_for_frequencies(
        hz, "VEL", 1, stages[-1].stage_sequence_number, hide_sensitivity_mismatch_warning=True
    )


def _is_fir(stage: Any) -> bool:
    return hasattr(stage, "symmetry") or not getattr(stage, "denominator", True)


def sampled(data: Floats, start_s: float, rate_hz: float, times_s: Floats) -> Floats:
    """At evenly spaced times, after taking out what they would alias."""
    wanted_hz = 1 / (times_s[1] - times_s[0])
    if rate_hz > 1.01 * wanted_hz:
        low_pass = signal.butter(8, 0.42 * wanted_hz, fs=rate_hz, output="sos")
        data = signal.sosfiltfilt(low_pass, data, padlen=min(len(data) - 1, 100))
    return CubicSpline(start_s + np.arange(len(data)) / rate_hz, data)(times_s)
