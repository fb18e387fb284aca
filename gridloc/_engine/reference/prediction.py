"""What the tables predict for each reading, and the residuals that follow."""

from typing import NamedTuple

import numpy as np

from gridloc._core.geometry import KM_PER_DEG, length
from gridloc._core.kinds import Kind
from gridloc._core.types import Bools, Floats, Ints
from gridloc._engine.job import Job
from gridloc._engine.layout import Use
from gridloc._engine.reference.readings import Event, Readings
from gridloc._engine.reference.volume import DEPTH, TIME, X, Y, wrapped_deg

_OBSERVED_BY_PRIOR = {Kind.EAST: X, Kind.NORTH: Y, Kind.DEPTH: DEPTH}


class Prediction(NamedTuple):
    """[..., reading]. The value is NaN where nothing arrives, and has no origin time in it."""

    value: Floats
    #: Whether the source is past the edge of the table.
    beyond: Bools
    #: The cost of needing a stand-in, and the phase that served.
    penalty: Floats
    phase: Ints


def _travel_times(job: Job, tile: Ints, *path: Floats) -> Prediction:
    tiles = job.tables.tiles
    entry, (time_s, beyond) = tiles.tiles[tile], tiles.look_up(tile, *path)
    own = Prediction(time_s, beyond, np.zeros_like(time_s), entry["phase"])
    if not (missing := np.isnan(time_s) & (entry["stand_in"] >= 0) & job.with_stand_ins).any():
        return own
    other = _travel_times(job, np.where(entry["stand_in"] < 0, tile, entry["stand_in"]), *path)
    other = other._replace(penalty=other.penalty + entry["penalty"])
    return Prediction(*(np.where(missing, a, b) for a, b in zip(other, own, strict=True)))


def predict(event: Event, r: Readings, nodes: Floats) -> Prediction:
    tables, earth, kind = event.job.tables, event.volume.earth, r.kind
    source, station = event.volume.points(nodes)[..., None, :], tables.points[r.station]
    chord_km, azimuth_deg = length(source - station), earth.azimuth_deg(station, source)
    tile, depth_km = tables.tile_of[r.station, r.phase], nodes[..., DEPTH, None]
    value, beyond, penalty, phase = _travel_times(event.job, tile, chord_km, azimuth_deg, depth_km)
    if (is_slowness := kind == Kind.SLOWNESS).any():
        # A shorter step towards the antipode, where the chord stops growing.
        growth2 = np.maximum(1 - (chord_km * earth.curvature / 2) ** 2, 1e-7)
        farther_km = chord_km + (0.5 + 0.01 * chord_km) * growth2
        far = _travel_times(event.job, tile, farther_km, azimuth_deg, depth_km)
        step_deg = (earth.arc_km(farther_km) - earth.arc_km(chord_km)) / KM_PER_DEG
        value = np.where(is_slowness, (far.value - value) / step_deg, value)
        beyond = beyond | (is_slowness & far.beyond)
    tabled = is_slowness | (kind == Kind.TIME)
    value = np.where(tabled, value, azimuth_deg * (kind == Kind.BACK_AZIMUTH))
    for prior, axis in _OBSERVED_BY_PRIOR.items():
        value[..., kind == prior] = nodes[..., axis, None]
    return Prediction(value, beyond & tabled, penalty * tabled, phase)


def as_used(r: Readings, values: Floats) -> Floats:
    """Each reading's value, less that of its start if it is used as a difference."""
    return values - np.where(r.start < 0, 0, values[..., r.start])


def wrapped(kind: Ints, residual: Floats) -> Floats:
    return np.where(kind == Kind.BACK_AZIMUTH, wrapped_deg(residual), residual)


def at_source(event: Event, r: Readings, node: Floats) -> Readings:
    """The readings with their predictions, and residuals that are never differences."""
    r, volume, found = r.copy(), event.volume, predict(event, r, node)
    km = volume.earth.distance_km(event.job.tables.points[r.station], volume.points(node))
    r.predicted, r.distance_km = found.value, km * (r.station >= 0)
    origin_s = node[TIME] * (r.kind <= Kind.ORIGIN_TIME)
    r.residual = wrapped(r.kind, r.value - r.correction - r.predicted - origin_s)
    beyond = found.beyond | ((r.start >= 0) & found.beyond[r.start])
    r.reach = np.select(
        [np.isnan(as_used(r, r.residual)), beyond], [Use.NO_ARRIVAL, Use.BEYOND_TABLE]
    )
    r.phase_used = np.where(r.reach == Use.USED, found.phase, r.phase)
    return r


def slopes(event: Event, r: Readings, nodes: Floats) -> Floats:
    """[..., axis, reading]: how each prediction changes along X, Y, DEPTH and TIME."""
    steps = np.full((*nodes.shape[:-1], 3, 1), 0.002)
    steps[..., DEPTH, 0] *= np.where(
        nodes[..., DEPTH] + 0.002 > event.job.tables.header.max_depth_km, -1, 1
    )
    here = nodes[..., None, :]
    value = predict(event, r, np.concatenate([here, here + steps * np.eye(3, 5)], axis=-2)).value
    change = np.nan_to_num(wrapped(r.kind, value[..., 1:, :] - value[..., :1, :]))
    clock = np.broadcast_to(r.kind <= Kind.ORIGIN_TIME, change[..., :1, :].shape)
    return np.concatenate([change / steps, clock], axis=-2)


def compass_slopes(event: Event, r: Readings, node: Floats) -> Floats:
    """[axis, reading]: to the true east and north, down and later."""
    along = slopes(event, r, node)
    return np.vstack([np.linalg.solve(event.volume.to_compass(node), along[:2]), along[2:]])
