"""A body of rock set in a 1-D background. Every change is made outside the body."""

import dataclasses
import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from gridloc._core.types import Floats, Ints
from gridloc._models.complete import MANTLE_VP_KM_S
from gridloc._models.lateral.moho import depth_of_speed, moho_speed
from gridloc._models.layered import LayeredModel
from gridloc._models.volume import Columns

#: This bounds the memory. Much shorter passes leave threads waiting for the GIL.
_VALUES_A_PASS = 2**20
_SHORTEST_RAMP_KM = 20.0
#: A fast base is a lid, and is kept for about the thickness of the lithosphere.
_LID_TOP_KM, _LID_KM = 120.0, 90.0


class Sample(NamedTuple):
    """Like `Columns`, but of the nearest part of a body, and only down to its base."""

    depth_km: Floats
    vp: Floats
    vs: Floats
    surface_km: Floats
    water_km: Floats
    moho_km: Floats | None = None
    conrad_km: Floats | None = None


class Body(Protocol):
    def sample(self, latitude: Floats, longitude: Floats) -> Sample: ...

    def outside_km(self, latitude: Floats, longitude: Floats) -> Floats:
        """How far beyond the body's sides; zero within them."""

    def places(self, most: int) -> tuple[Floats, Floats]:
        """The latitude and longitude of up to `most` by `most` places, out to its sides."""

    def horizons_km(self, background: LayeredModel) -> Floats:
        """The depth in the background that each knot moves to. The last is the level base."""


class _Knots(NamedTuple):
    """The body's knots, then the background's among them and below them."""

    #: Each of the first lies `fraction` of the way from the body's knot `above` to the next.
    above: Ints
    fraction: Floats
    depth_km: Floats
    vp: Floats
    vs: Floats
    #: For each knot below the base, the part that is left of a slow and of a fast anomaly.
    ramp: Floats
    lid: Floats


@dataclass(frozen=True, eq=False)
class BlendedModel:
    """A `VolumeModel`. Beyond the body's sides it becomes the background within `blend_km`."""

    name: str
    body: Body
    background: LayeredModel
    blend_km: float
    #: Where the body names no Moho, it lies where Vp first reaches this; by default `moho_speed`.
    moho_vp: float | None

    @cached_property
    def checksum(self) -> str:
        digest = hashlib.sha256()
        # Stored tables and corrections know a model with no `moho_vp` by this value.
        _feed(digest, dataclasses.replace(self, moho_vp=self.moho_vp or MANTLE_VP_KM_S))
        digest.update(b"stated" * (self.moho_vp == MANTLE_VP_KM_S))
        return digest.hexdigest()

    def columns(self, latitude: Floats, longitude: Floats) -> Columns:
        latitude, longitude = np.asarray(latitude, float), np.asarray(longitude, float)
        places, knots = len(latitude), len(self._knots.depth_km)
        has_conrad = self.body.sample(latitude[:0], longitude[:0]).conrad_km is not None
        depth_km, vp, vs = (np.empty((places, knots)) for _ in range(3))
        surface_km, water_km, moho_km, conrad_km = np.empty((4, places))
        step = max(_VALUES_A_PASS // knots, 1)
        for start in range(0, places, step):
            at = slice(start, start + step)
            sample = self.body.sample(latitude[at], longitude[at])
            share = fade(self.body.outside_km(latitude[at], longitude[at]), self.blend_km)
            self._fill(depth_km[at], vp[at], vs[at], sample, share)
            surface_km[at] = (1 - share) * sample.surface_km
            water_km[at] = (1 - share) * sample.water_km
            far_moho_km = self.background.moho_km
            if sample.moho_km is None:
                moho_vp = self.moho_vp or moho_speed(depth_km[at], vp[at])
                found_km = depth_of_speed(depth_km[at], vp[at], moho_vp)
                moho_km[at] = np.where(share < 1, found_km, far_moho_km)
            else:
                moho_km[at] = mix(sample.moho_km, far_moho_km, share)
            if sample.conrad_km is not None:
                far_km = self.background.conrad_km or far_moho_km
                conrad_km[at] = np.minimum(mix(sample.conrad_km, far_km, share), moho_km[at])
        np.maximum(moho_km, surface_km, out=moho_km)
        return Columns(
            depth_km, vp, vs, surface_km, water_km, moho_km, conrad_km if has_conrad else None
        )

    def _fill(
        self, depth_km: Floats, vp: Floats, vs: Floats, sample: Sample, share: Floats
    ) -> None:
        knots = self._knots
        inner = len(knots.above)
        added = np.flatnonzero(knots.fraction)
        outside = np.flatnonzero(share)
        for out, given, far in zip(
            (depth_km, vp, vs), sample[:3], (knots.depth_km, knots.vp, knots.vs), strict=True
        ):
            out[:, :inner] = given[:, knots.above]
            out[:, added] += knots.fraction[added] * (
                given[:, knots.above[added] + 1] - out[:, added]
            )
            if out is depth_km:
                out[:, inner:] = far[inner:]
            else:
                base = given[:, -1:]
                slow = np.minimum(base - far[inner - 1], 0) * knots.ramp
                lid = mix(np.minimum(base, far[-1]), base, knots.lid)
                out[:, inner:] = np.maximum(far[inner:] + slow, lid)
            out[outside] = mix(out[outside], far, share[outside, None])

    @cached_property
    def _knots(self) -> _Knots:
        own_km, far_km = self.body.horizons_km(self.background), self.background.depth_km
        base_km = own_km[-1]
        inner_km = merge_depths(own_km, far_km[far_km < base_km])
        above, fraction = positions(own_km, inner_km)

        end_km = max(min(max(base_km, _LID_TOP_KM) + _LID_KM, far_km[-1]), base_km)
        ramp_km = min(max(base_km / 4, _SHORTEST_RAMP_KM), end_km - base_km)
        below_km = merge_depths(
            np.unique([base_km, base_km + ramp_km, end_km]),
            far_km[(far_km >= base_km) & (far_km < end_km)],
        )[1:]
        down_km = below_km - base_km
        ramp = np.maximum(1 - down_km / max(ramp_km, 1e-9), 0)
        lid = 1 - down_km / max(end_km - base_km, 1e-9)
        depth_km = np.r_[inner_km, below_km]
        vp, vs = speeds_at(self.background, depth_km)
        return _Knots(above, fraction, depth_km, vp, vs, ramp, lid)


def mix(first: Floats, second: Floats | float, share: Floats) -> Floats:
    """Exact at both ends, and it keeps equal depths equal and ordered ones in order."""
    return (1 - share) * first + share * second


def fade(outside_km: Floats, blend_km: float) -> Floats:
    """The background's share, which starts and ends with no slope."""
    x = np.clip(outside_km / blend_km, 0, 1)
    return x * x * (3 - 2 * x)


def merge_depths(first_km: Floats, second_km: Floats) -> Floats:
    """Every depth of either, as many times as the one that has it more often."""
    depth_km = np.union1d(first_km, second_km)
    counts = [(given[:, None] == depth_km).sum(axis=0) for given in (first_km, second_km)]
    return np.repeat(depth_km, np.maximum(*counts))


def positions(knots_km: Floats, depth_km: Floats) -> tuple[Ints, Floats]:
    """The knot at or above each depth, and the fraction of the way to the next.

    The first mention of a depth is the upper side of a discontinuity, and the next the lower.
    """
    mention = np.arange(len(depth_km)) - np.searchsorted(depth_km, depth_km)
    first, after = (np.searchsorted(knots_km, depth_km, side) for side in ("left", "right"))
    above = np.maximum(np.minimum(first + mention, after - 1), 0)
    span_km = knots_km[np.minimum(above + 1, len(knots_km) - 1)] - knots_km[above]
    return above, np.maximum(depth_km - knots_km[above], 0) / np.where(span_km > 0, span_km, np.inf)


def resample(knots_km: Floats, values: Floats, depth_km: Floats) -> Floats:
    """Values along the last axis, at other depths."""
    above, fraction = positions(knots_km, depth_km)
    below = np.minimum(above + 1, len(knots_km) - 1)
    upper = values[..., above]
    return upper + np.where(fraction > 0, fraction * (values[..., below] - upper), 0)


def speeds_at(model: LayeredModel, depth_km: Floats) -> Floats:
    """Vp and Vs at sorted depths."""
    return resample(model.depth_km, np.array([model.vp_km_s, model.vs_km_s]), depth_km)


def _feed(digest: "hashlib._Hash", value: object) -> None:
    if dataclasses.is_dataclass(value):
        for field in dataclasses.fields(value):
            if field.compare and field.name != "name":
                _feed(digest, getattr(value, field.name))
    elif isinstance(value, tuple):
        for item in value:
            _feed(digest, item)
    elif isinstance(value, np.ndarray):
        digest.update(repr(value.shape).encode())
        digest.update(np.ascontiguousarray(value).data)
    else:
        digest.update(f"{value};".encode())
