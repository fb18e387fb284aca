"""The options of a search for mechanisms in waveforms."""

from collections.abc import Sequence
from dataclasses import dataclass

from gridloc._core.errors import InputError
from gridloc._core.options import DEEPEST_KM, number

Band = tuple[float, float]
Numbers = str | Sequence[float]
#: For Pnl and for surface waves: Zhu and Helmberger's, and then longer periods for a poor model.
#: The second pair was chosen on the Byron earthquake of 2019.
_USUAL_BANDS_HZ = ((0.05, 0.3), (0.02, 0.1)), ((0.05, 0.2), (0.02, 0.05))


@dataclass(frozen=True)
class WaveformSettings:
    #: For Pnl and surface waves. A later pair is tried if the one before fits poorly.
    bands_hz: tuple[tuple[Band, Band], ...]
    max_distance_km: float
    depths_km: tuple[float, ...] | None
    calibrate_paths: bool
    threads: int


def trial_depths(depths_km: Numbers | None) -> tuple[float, ...] | None:
    return None if depths_km is None else _rising("a trial depth", depths_km, 0.5, DEEPEST_KM)


def bands(pnl_hz: Numbers | None, surface_hz: Numbers | None) -> tuple[tuple[Band, Band], ...]:
    """The pairs to try in turn. Any that is given is the only one."""
    if pnl_hz is None and surface_hz is None:
        return _USUAL_BANDS_HZ
    pnl_hz, surface_hz = (
        usual if given is None else given
        for given, usual in zip((pnl_hz, surface_hz), _USUAL_BANDS_HZ[0], strict=True)
    )
    return ((_band("the Pnl band", pnl_hz), _band("the surface-wave band", surface_hz)),)


def _band(name: str, values: Numbers) -> Band:
    if len(corners := _rising(f"a corner of {name}", values, 0.002, 2)) != 2:
        raise InputError(f"{name} must be two frequencies in Hz, as in 0.02,0.1")
    return corners[0], corners[1]


def _rising(name: str, values: Numbers, low: float, high: float) -> tuple[float, ...]:
    parts = values.split(",") if isinstance(values, str) else values
    return tuple(sorted({number(name, part, low, high) for part in parts}))
