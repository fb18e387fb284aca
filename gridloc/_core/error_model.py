"""The error model. `python -m bench.fit_errors` fits it, and docs/uncertainty.md explains it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridloc._core.geometry import KM_PER_DEG, length
from gridloc._core.kinds import Kind
from gridloc._core.phases import (
    CRUSTAL,
    DISTANT,
    FIRST_ARRIVAL,
    IS_DEPTH_PHASE,
    IS_S,
    LEAVES_AS_P,
    MODEL_MULTIPLE,
    OFF_MOHO,
    PHASES,
)
from gridloc._core.types import Floats, Ints

DISTANCE_KM = (0, 100, 200, 400, 1000, 3100, 3300)
#: All that a 1-D model's first P errs by, for use before there is a source. Stored calibrations
#: give their errors as multiples of this, so it cannot change.
WHOLE_ERROR_S = (0.05, 0.3, 0.55, 1.1, 1.4, 1.4, 1.1)
#: The same for a back-azimuth in degrees, and for a slowness in s/degree.
WHOLE_ARRAY_ERRORS = (5.0, 0.7)
#: The least pick errors of P and of S in a bulletin that was read to the second, from paper.
COARSE_S = (0.8, 1.5)
#: Closer than this, all paths cross much the same rock.
NEAR_KM = 10.0
#: Bounds on a factor common to all errors. The upper gives way to an event's own residuals.
DEFAULT_SCALE = (0.75, 1.3)
#: The most that is added to the screening depth, where only travel times bear on depth.
ALLOWANCE_KM = 10.0
#: Lg's energy travels at its group speed, but its wave fronts cross an array at about 4 km/s.
#: By phase code; NaN where the slope of the table gives the slowness.
SLOWNESS_S_DEG = np.array([KM_PER_DEG / 4 if phase.guided else np.nan for phase in PHASES.values()])


class Crust(NamedTuple):
    """A model in brief. Each pair of speeds is of P and of S."""

    moho_km: float
    crust_km_s: tuple[float, float]
    mantle_km_s: tuple[float, float]


@dataclass(frozen=True)
class ErrorModel:
    """Each error is one standard deviation."""

    #: How the model is wrong for all of an event's paths: in the Moho's depth in km; then as
    #: fractions, in the speeds of the crust and of the mantle, and in Vp/Vs of each.
    earth: tuple[float, ...] = (5.9, 0.033, 0.025, 0.029, 0.016)
    #: Those hold about this far from the source.
    earth_reach_km: float = 1800.0
    #: Wrong layers about the source, which act on every time as a change of its depth would.
    depth_km: float = 2.8
    #: What is left to each path, for the first P, at each of DISTANCE_KM.
    path_error_s: tuple[float, ...] = (0.052, 0.34, 0.57, 0.85, 0.93, 1.3, 0.85)
    #: The part of that variance which neighbouring paths share. They are neighbours within so many
    #: radians of azimuth, or so much in the logarithm of distance.
    shared: float = 0.61
    correlation_length: float = 0.34
    #: The correlation between the P and the S of one path.
    across_waves: float = 0.59
    #: Of a depth phase's delay, from the ground at its bounce point.
    bounce_s: float = 0.49
    #: Of a back-azimuth in degrees and of a slowness in s/degree: each reading's own error, and the
    #: bias of an array, which its readings of one event share.
    array_pick_error: tuple[float, ...] = (15.0, 2.0)
    array_bias: tuple[float, ...] = (5.3, 1.7)

    def path_errors(self, phase: Ints, kind: Ints, distance_km: Floats) -> Floats:
        return _errors(self.path_error_s, self.array_bias, phase, kind, distance_km)

    def path_correlations(self, path_km: Floats, phase: Ints) -> Floats:
        """[..., path, path], for paths east and north from the epicentre."""
        km = length(path_km)[..., None] + NEAR_KM
        place, is_s = np.concatenate([path_km / km, np.log(km)], -1), IS_S[phase]
        apart = length(place[..., None, :] - place[..., None, :, :]) / self.correlation_length
        waves = np.where(is_s[..., None] == is_s[..., None, :], 1, self.across_waves)
        # PKP, PcP and PP each cross rock of their own.
        route = DISTANT[phase] * FIRST_ARRIVAL[phase]
        waves = waves * (route[..., None] == route[..., None, :])
        return self.shared * waves * np.exp(-(apart**2) / 2)

    def earth_terms(
        self,
        crust: Crust,
        phase: Ints,
        time_s: Floats,
        slopes: Floats,
        distance_km: Floats,
        depth_km: float,
    ) -> Floats:
        """[time, term]: what each error of `earth` adds. `slopes` are east, north and down.

        A ray that leaves the crust is taken to cross it as one flat layer, in up to three legs.
        """
        slowness, moho_km = length(slopes[:, :2]), crust.moho_km
        wave, reflected = IS_S[phase].astype(int), IS_DEPTH_PHASE[phase]
        rising = np.where(LEAVES_AS_P[phase], 0, 1)
        crust_s, mantle_s = 1 / np.array(crust.crust_km_s), 1 / np.array(crust.mantle_km_s)
        near = np.exp(-((distance_km / self.earth_reach_km) ** 2)) * ~DISTANT[phase]
        # The true Moho may be on either side of a source that is close to the model's.
        inside = np.clip((moho_km - depth_km) / 10 + 0.5, 0, 1)
        above_km = np.clip(depth_km, 0, moho_km)
        terms, rest_s = np.zeros((len(phase), 5)), time_s.copy()

        def add(is_s: Ints, crust_time_s: Floats, mantle_time_s: Floats) -> None:
            times = np.column_stack(np.broadcast_arrays(crust_time_s, mantle_time_s))
            terms[:, 1:] += np.hstack([times, times * is_s[:, None]])

        for leg, thickness_km, crossings, share in (
            (rising, reflected * above_km, reflected * (1 - inside), 1),
            (wave, moho_km - ~reflected * above_km, np.where(reflected, 1, inside), 1),
            (wave, moho_km, 1, near),
        ):
            steep = np.sqrt(np.maximum(crust_s[leg] ** 2 - slowness**2, 0.1 * crust_s[leg] ** 2))
            below = np.sqrt(np.maximum(mantle_s[leg] ** 2 - slowness**2, 0))
            leg_s = np.minimum(thickness_km * crust_s[leg] ** 2 / steep, rest_s)
            terms[:, 0] += share * crossings * (steep - below)
            add(leg, share * leg_s, np.zeros(1))
            rest_s -= leg_s
        for leg in (rising, wave):
            leg_s = np.minimum(reflected * max(depth_km - moho_km, 0) * mantle_s[leg], rest_s)
            add(leg, np.zeros(1), leg_s)
            rest_s -= leg_s
        add(wave, np.zeros(1), near * rest_s)

        is_flat = (slopes[:, 2] > 0) | (slowness > 1.05 * mantle_s[wave])
        stays = CRUSTAL[phase] | (is_flat & ~reflected & (depth_km < moho_km))
        terms[stays] = np.outer(time_s, [0, 1, 0, 1, 0])[stays]
        terms[stays, 3] *= wave[stays]
        steep = np.sqrt(np.maximum(crust_s[wave] ** 2 - slowness**2, 0.01 * crust_s[wave] ** 2))
        terms[:, 0] += 2 * steep * OFF_MOHO[phase]
        return terms * self.earth


#: The figures that gridloc uses.
FITTED = ErrorModel()


def default_model_errors(phase: Ints, kind: Ints, distance_km: Floats) -> Floats:
    """The whole of each, whether it is shared or not."""
    return _errors(WHOLE_ERROR_S, WHOLE_ARRAY_ERRORS, phase, kind, distance_km)


def _errors(
    curve_s: tuple[float, ...], arrays: tuple[float, ...], phase: Ints, kind: Ints, km: Floats
) -> Floats:
    # A distant phase has a long path however near it lands.
    time_s = (
        np.interp(np.where(DISTANT[phase], np.inf, km), DISTANCE_KM, curve_s)
        * MODEL_MULTIPLE[phase]
    )
    kinds = [kind == each for each in (Kind.TIME, Kind.BACK_AZIMUTH, Kind.SLOWNESS)]
    return np.select(kinds, [time_s, *arrays])
