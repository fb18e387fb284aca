"""The cepstral F-statistic of a site: how far an echo of P stands out at each delay.

A record is P and what follows it, X = P + C, so log|X|² = log|P|² + 2 Re(C/P) + ... The first term
holds the source, which every channel shares, and is left out. So are the higher ones, which put
false peaks at the sums and differences of true delays. The transform of C/P is the cepstrum here.

The F-statistic (Bonner, Reiter and Shumway, 2002) is the power of the channels' mean cepstrum over
their scatter about it. Scattering near the source is the same on every channel, and would always
pass that test, so the divisor is never less than the mean's own power at the delays just before.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from gridloc._core.geometry import length
from gridloc._core.types import Floats
from gridloc._waveforms.onsets import RATE_HZ, Onset

#: The longest is that of sP from 700 km.
DELAYS_S = np.arange(0, 220, 1 / RATE_HZ)
_BAND_HZ = (0.3, 4.0)
_BEFORE_ONSET_S = 1.0
#: From each delay on, how much of the record is taken as P. A large source needs a long pulse,
#: and an early echo a short one.
_PULSES_S = ((3.0, 3.5), (9.0, 6.0), (18.0, 10.0))
_SMOOTHING_S = 1.5
#: The delays before one that set its background; and the first that is clear of P itself.
_BACKGROUND_S, _CLEAR_S = (1.5, 8.0), 1.0
#: Power beyond so many times the background is an echo's.
_ECHO_POWER = 3.0
#: Sensors within this distance of one another share their coda, and are one array.
_ARRAY_KM = 25.0
#: Frequencies at which P has less than this many times the record's usual power count for little.
_WATER = 30.0
#: Anything so many times larger than P is a glitch or another event, and ends the record.
_STRONGEST = 4.0


@dataclass(frozen=True, eq=False)
class Site:
    """A station or an array. The arrays are over DELAYS_S, and NaN where no record reaches."""

    #: The clearest first, which stands for the site.
    onsets: list[Onset]
    power: Floats
    f_statistic: Floats

    @property
    def onset(self) -> Onset:
        return self.onsets[0]


def sites_of(onsets: list[Onset], points: Floats) -> list[Site]:
    """`points` are the stations' positions."""
    groups: list[list[Onset]] = []
    centres = np.empty((0, 3))
    for onset in sorted(onsets, key=lambda each: -each.snr):
        here = points[onset.record.path.station]
        if len(near := np.flatnonzero(length(centres - here) < _ARRAY_KM)):
            groups[near[0]].append(onset)
        else:
            groups.append([onset])
            centres = np.vstack([centres, here])
    return [_site(group) for group in groups]


def _site(onsets: list[Onset]) -> Site:
    curves = np.full((2, len(DELAYS_S)), np.nan)
    channels = [channel for onset in onsets for channel in _channels(onset)]
    for shortest_s, pulse_s in _PULSES_S:
        cepstra = [_cepstrum(*channel, round(pulse_s * RATE_HZ)) for channel in channels]
        if cepstra := [each for each in cepstra if np.isfinite(each).any()]:
            curves = np.where(shortest_s <= DELAYS_S, _power_and_f(np.array(cepstra)), curves)
    return Site(onsets, *curves)


def _power_and_f(cepstra: NDArray[np.complex128]) -> Floats:
    is_held = np.isfinite(cepstra)
    # A channel counts by the inverse of its usual power, so a weak radial does no harm.
    usual = np.array([np.median(np.abs(each[np.isfinite(each)]) ** 2) for each in cepstra])
    weight = is_held / (usual[:, None] + 1e-9)
    count, total = is_held.sum(axis=0), weight.sum(axis=0) + 1e-300
    cepstra = np.nan_to_num(cepstra)
    mean = (weight * cepstra).sum(axis=0) / total
    scatter = (weight * np.abs(cepstra - mean) ** 2).sum(axis=0) / total / np.maximum(count - 1, 1)
    power = np.abs(mean) ** 2
    beam, error = ndimage.uniform_filter1d([power, scatter], round(_SMOOTHING_S * RATE_HZ), axis=1)
    # An echo is kept out of the background, or a shallow source's pP would hide its sP.
    capped = np.minimum(power, _ECHO_POWER * _background(power))
    background = _background(np.where(_PULSES_S[1][0] <= DELAYS_S, capped, power))
    f_statistic = beam / (np.maximum(error, background) + 1e-6)
    return np.where(count > 0, [power, f_statistic.clip(1e-3)], np.nan)


def _background(power: Floats) -> Floats:
    total, here = np.append(0, np.cumsum(power)), np.arange(len(power))
    first = np.maximum(here - round(_BACKGROUND_S[1] * RATE_HZ), round(_CLEAR_S * RATE_HZ))
    last = np.maximum(here - round(_BACKGROUND_S[0] * RATE_HZ), first + 1)
    return (total[last] - total[first]) / (last - first)


def _channels(onset: Onset) -> list[tuple[Floats, int, float]]:
    """The vertical and any radial, each with the sample at which P's pulse starts, and a limit."""
    record = onset.record
    first = int(np.searchsorted(record.times_s, onset.time_s - _BEFORE_ONSET_S))
    top_hz = min(_BAND_HZ[1], 0.7 * record.nyquist_hz)
    return [(record.filtered(c, _BAND_HZ), first, top_hz) for c in "ZR" if c in record.motion]


def _cepstrum(whole: Floats, first: int, top_hz: float, samples: int) -> NDArray[np.complex128]:
    """Analytic, so that an echo may have any phase; 1 at no delay, and NaN past the record."""
    data = whole[first : first + len(DELAYS_S) + samples]
    if len(data) <= samples or not data[:samples].any():
        return np.full(len(DELAYS_S), np.nan, complex)
    count = fft.next_fast_len(len(DELAYS_S) + 3 * samples)
    hz, taper = fft.rfftfreq(count, 1 / RATE_HZ), signal.windows.tukey(samples, 0.3)
    passed = np.interp(hz, [_BAND_HZ[0] / 2, _BAND_HZ[0], top_hz, 1.2 * top_hz], [0, 1, 1, 0])
    pulse = fft.rfft(data[:samples] * taper, count)
    pieces = whole[: len(whole) // samples * samples].reshape(-1, samples) * taper
    usual = np.median(np.abs(fft.rfft(pieces)) ** 2, axis=0)
    usual = np.interp(hz, fft.rfftfreq(samples, 1 / RATE_HZ), usual)
    power = np.abs(pulse) ** 2
    inverse = passed * pulse.conj() / (power + 0.01 * power.max() + _WATER * usual)
    cepstrum = fft.ifft(fft.rfft(data, count) * inverse, count)[: len(DELAYS_S)]
    cepstrum /= np.abs(cepstrum[0])
    glitch = np.flatnonzero(np.abs(cepstrum) > _STRONGEST).min(initial=len(data))
    cepstrum[max(glitch - samples, 0) :] = np.nan
    return cepstrum
