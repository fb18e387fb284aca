"""Path calibration: the layers that best explain one station's record of a known source."""

from dataclasses import dataclass, replace

import numpy as np

from gridloc._core.types import Floats
from gridloc._waveforms.mechanisms.double_couple import DoubleCouples
from gridloc._waveforms.mechanisms.greens import START_S, Greens, Integrator
from gridloc._waveforms.mechanisms.layers import Layers
from gridloc._waveforms.mechanisms.windows import Window
from gridloc._waveforms.size import rupture_s

#: Layers are changed in groups, cut at these shares of the Moho's depth.
_GROUP_BASES = (0.2, 0.45, 1.0)
_MANTLE_VP_KM_S = 7.6
#: Standard deviations of the change: in all speeds together, in each group's Vp and Vs together,
#: in each speed alone, and in the depths.
_TOGETHER, _GROUP, _ALONE, _DEPTHS = 0.05, 0.04, 0.02, 0.04
_STRETCHES = np.exp(np.arange(-0.12, 0.121, 0.004))
#: The share of each band's top that is fitted in each step: long periods skip no cycles.
_STAGES = (0.4, 0.4, 0.6, 1.0, 1.0)
#: A window's residual is as good as this many independent numbers.
_FREEDOMS = 8
_NUDGE = 0.002


@dataclass(frozen=True)
class KnownSource:
    mechanism: DoubleCouples
    depth_km: float
    magnitude: float


def calibrate(
    layers: Layers, windows: list[Window], source: KnownSource, integrator: Integrator
) -> tuple[Layers, float, float]:
    """Also returns the misfit before and after, with no shifts. A worse fit is never kept."""
    mantle_km = np.append(layers.top_km[layers.vp >= _MANTLE_VP_KM_S], np.inf)[0]
    bases_km = min(mantle_km, layers.top_km[-1] + 1) * np.array(_GROUP_BASES)
    _, group = np.unique(np.searchsorted(bases_km, layers.top_km, "right"), return_inverse=True)
    count, distance_km = group.max() + 1, [round(windows[0].record.path.distance_km, 2)]
    covariance = np.zeros((2 * count + 1,) * 2)
    covariance[:-1, :-1] = _TOGETHER**2 + np.tile(_GROUP**2 * np.eye(count), (2, 2))
    precision = np.linalg.inv(covariance + np.diag([_ALONE**2] * 2 * count + [_DEPTHS**2]))

    def changed(change: Floats) -> Layers:
        """`change` has the logarithms of the factors on each group's Vp and Vs, and on depths."""
        factor = np.exp(change)
        return layers.scaled(factor[group], factor[count + group], factor[-1])

    def greens_of(change: Floats) -> Greens:
        return integrator.computed(changed(change), source.depth_km, distance_km)[0]

    def cost(greens: Greens, stage: float) -> float:
        return float(np.sum(_residuals(windows, greens, source, stage) ** 2))

    start = greens_of(change := np.zeros(len(precision)))
    # Scaling every speed only stretches the record, so that is searched without integrating.
    costs = [cost(_hastened(start, each, integrator.step_s), _STAGES[0]) for each in _STRETCHES]
    change[:-1] = np.log(_STRETCHES[np.argmin(costs)])
    greens = greens_of(change)
    for stage in _STAGES:
        residual = _residuals(windows, greens, source, stage)
        nudged = [greens_of(change + each) for each in _NUDGE * np.eye(len(change))]
        slopes = np.array([_residuals(windows, each, source, stage) - residual for each in nudged])
        slopes /= _NUDGE
        scale = _FREEDOMS * len(windows) / max(float(residual @ residual), 1e-4)
        normal = scale * slopes @ slopes.T + precision
        step = -np.linalg.solve(normal, scale * slopes @ residual + precision @ change)
        for trial in (change + step / halves for halves in (1, 2, 4)):
            is_solid = (changed(trial).vp > 1.2 * changed(trial).vs).all()
            if is_solid and cost(better := greens_of(trial), stage) < residual @ residual:
                change, greens = trial, better
                break
    before, after = cost(start, 1), cost(greens, 1)
    return (changed(change), before, after) if after < before else (layers, before, before)


def _hastened(greens: Greens, factor: float, step_s: float) -> Greens:
    times_s = START_S + step_s * np.arange(greens.velocity.shape[-1])
    velocity = np.apply_along_axis(
        lambda each: np.interp(times_s * factor, times_s, each), -1, greens.velocity
    )
    return replace(greens, velocity=velocity)


def _residuals(windows: list[Window], greens: Greens, source: KnownSource, stage: float) -> Floats:
    """Of shapes alone, so that no error in gain or moment is taken for one in the model.

    The sum of their squares is one less the mean correlation. Love and Rayleigh waves are scaled
    together, so that one near a node is not blown up.
    """
    residuals = []
    for is_pnl in (True, False):
        pairs = []
        for window in (each for each in windows if (each.wave == "Pnl") == is_pnl):
            low_hz, top_hz = window.band_hz
            fixed = replace(window, band_hz=(low_hz, max(stage * top_hz, 2 * low_hz)), most_shift=0)
            basis = fixed.synthetics(greens, rupture_s(source.magnitude))
            synthetic = fixed.factors @ source.mechanism.tensor @ basis
            pairs.append([fixed.observed().ravel(), synthetic.ravel()])
        if pairs:
            both = np.concatenate(pairs, axis=1)
            residuals.append(np.subtract(*(both / np.linalg.norm(both, axis=1, keepdims=True))))
    return np.concatenate(residuals) / np.sqrt(2 * len(residuals))
