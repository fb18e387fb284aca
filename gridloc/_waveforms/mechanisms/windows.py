"""A record cut into Pnl, Rayleigh and Love windows, and the synthetics that go with each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import signal

from gridloc._core.types import Floats
from gridloc._waveforms.mechanisms.greens import START_S, Greens, fault_factors
from gridloc._waveforms.mechanisms.settings import Band
from gridloc._waveforms.records import Path, Record, Span, TraceLog, band_passed

_COMPONENTS = {"Pnl": "ZR", "Rayleigh": "ZR", "Love": "T"}
#: A window may shift by this time and this share of its wave's travel time.
_SHIFT_S, _SHIFT = 2.5, 0.06
_SHORTEST_PNL_S, _LONGEST_PNL_S = 5.0, 40.0
#: The group speed of the last surface waves, and that which a record must reach.
_SLOW_KM_S, _FAST_KM_S = 2.8, 3.0
#: The filter delays them and rings on, for so many times the inverse of its bandwidth.
_RINGING, _LONGEST_RINGING_S = 2.4, 60.0


def span_of(path: Path) -> Span:
    end_s = path.distance_km / _SLOW_KM_S + _LONGEST_RINGING_S
    return Span((-100.0, end_s + 100), (path.distance_km / 8, end_s))


@dataclass(frozen=True, eq=False)
class Window:
    record: Record
    wave: str
    components: str
    band_hz: Band
    #: When the wave begins and ends, after the origin.
    span_s: tuple[float, float]
    #: In samples, either way.
    most_shift: int

    @cached_property
    def samples(self) -> slice:
        """Those of the record."""
        start_s, end_s = self.span_s
        end_s += _ringing_s(self.wave, self.band_hz)
        return slice(*np.searchsorted(self.record.times_s, [start_s, end_s]).tolist())

    @property
    def times_s(self) -> Floats:
        return self.record.times_s[self.samples]

    def observed(self) -> Floats:
        """[component, sample], as displacement."""
        velocity = np.array([self.record.motion[each] for each in self.components])
        return self._displacement(velocity)[:, self.samples]

    def synthetics(self, greens: Greens, duration_s: float) -> Floats:
        """[component, fault, sample], with `most_shift` more samples at each end."""
        step_s = 1 / self.record.rate_hz
        velocity = greens.velocity[["ZRT".index(each) for each in self.components]]
        half = max(duration_s / 2 / step_s, 1)
        triangle = np.maximum(1 - np.abs(np.arange(2 * half) / half - 1), 0)
        velocity = signal.lfilter(triangle / triangle.sum(), 1, velocity)
        whole = self._displacement(velocity)
        extra = np.arange(-self.most_shift, len(self.times_s) + self.most_shift)
        place = ((self.times_s[0] - START_S) / step_s + extra).clip(0, whole.shape[-1] - 2)
        below, share = place.astype(int), place % 1
        return whole[..., below] * (1 - share) + whole[..., below + 1] * share

    @property
    def factors(self) -> Floats:
        """[fault, 6]"""
        return fault_factors(self.record.path.azimuth_deg)["ZRT".index(self.components[0])]

    def _displacement(self, velocity: Floats) -> Floats:
        rate_hz = self.record.rate_hz
        return band_passed(velocity, self.band_hz, rate_hz).cumsum(axis=-1) / rate_hz


def _ringing_s(wave: str, band_hz: Band) -> float:
    """Pnl gets no more time, since S follows it."""
    return 0.0 if wave == "Pnl" else min(_RINGING / (band_hz[1] - band_hz[0]), _LONGEST_RINGING_S)


def cut(
    record: Record, greens: Greens, pnl_hz: Band, surface_hz: Band, log: TraceLog
) -> list[Window]:
    """They are the same at every trial depth, so that misfits can be compared."""
    distance_km, clock = record.path.distance_km, record.times_s
    p_shift_s, s_shift_s = (_SHIFT_S + _SHIFT * each for each in (greens.p_s, greens.s_s))
    p_s, s_s = greens.p_s - p_shift_s, greens.s_s - s_shift_s
    windows, lost = [], []
    for wave, wanted in _COMPONENTS.items():
        if wave == "Pnl":
            start_s, end_s = p_s, min(s_s, greens.p_s + _LONGEST_PNL_S)
            needed_s, band_hz, shift_s = end_s, pnl_hz, p_shift_s
        else:
            start_s, end_s = s_s, max(distance_km / _SLOW_KM_S, greens.s_s)
            needed_s, band_hz, shift_s = distance_km / _FAST_KM_S + 5, surface_hz, s_shift_s
        components = "".join(each for each in wanted if each in record.motion)
        causes = {
            "no component for it": not components,
            "too near the source": wave == "Pnl" and end_s - greens.p_s < _SHORTEST_PNL_S,
            "not covered": clock[0] > start_s or clock[-1] < needed_s,
            "clipped": record.is_clipped(clock[0], end_s + _ringing_s(wave, band_hz)),
            "the sample rate is too low": 0.6 * record.nyquist_hz < band_hz[1],
        }
        if cause := next((cause for cause, holds in causes.items() if holds), ""):
            lost.append(f"no {wave} window: {cause}")
        else:
            shift = round(shift_s * record.rate_hz)
            windows.append(Window(record, wave, components, band_hz, (start_s, end_s), shift))
    (log.note if windows else log.refuse)(record.channels, "; ".join(lost))
    return windows
