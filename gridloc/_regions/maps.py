"""Epicentral regions: the least cost over depth, mapped on grids that are fitted to them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gridloc._regions.boxes import NODES, SIDE, STEP, Boxes, Complexes, enclosing, joined
from gridloc._regions.ladder import probed
from gridloc._search.batch import Backend, Batch, Singles
from gridloc._search.layout import Field, Held
from gridloc._types import Bools, Floats, Ints

_MOST_FITS, _PARTS = 8, 3
#: A box is fitted again, and in the end split, if its region fills less of it than this.
_WELL_FILLED = 0.22
_BORDER = np.maximum(np.abs(NODES.real), np.abs(NODES.imag)) > 1 - STEP / 2
#: Of a cell's area: nodes on an edge share theirs with the next box.
_SHARE = (1 - (np.abs(NODES.real) > 1 - STEP / 2) / 2) * (
    1 - (np.abs(NODES.imag) > 1 - STEP / 2) / 2
)


@dataclass(frozen=True)
class Maps:
    """[box, node], with an event's boxes together."""

    boxes: Boxes
    places: Complexes
    #: The root of the rise in cost, which is nearly linear in distance.
    height: Singles
    #: Each node's own; 0 outside the search volume, and where an earlier box has the ground.
    area_km2: Singles
    outside: Bools

    def cover(self, level: Floats) -> Singles:
        """[level, box, node]: each node's area below each of its event's levels."""
        grid = self.height.reshape(-1, SIDE, SIDE)
        up, along = np.array(np.gradient(grid, axis=(1, 2)))
        sharpness = 1 / np.sqrt(up * up + along * along + np.float32(1e-12)).reshape(-1, SIDE**2)
        below = level[:, self.boxes.event, None].astype(np.float32) - self.height
        return np.clip(0.5 + below * sharpness, 0, 1) * self.area_km2

    def total(self, values: Any, events: int) -> np.ndarray:
        """Sums a value of each box over each event."""
        return np.bincount(self.boxes.event, values, events)

    def outlines(self, level: Floats) -> tuple[Ints, Complexes, Ints, Ints]:
        """The polygons below each event's level.

        Returns each vertex's box and place, where each ring starts among the vertices, and where
        each polygon starts among the rings.
        """
        import contourpy

        height = self.height / level[self.boxes.event, None]
        # Where the volume cuts a region off, the outline runs just outside it.
        height = np.where(self.outside, np.maximum(height, 1.001), height)
        # One tall grid, with a blank row after each box, is contoured far sooner than many.
        stack = np.full((len(height) + 1, SIDE + 1, SIDE), np.nan)
        stack[:-1, :-1] = height.reshape(-1, SIDE, SIDE)
        contours = contourpy.contour_generator(
            z=stack.reshape(-1, SIDE), corner_mask=False, fill_type="ChunkCombinedOffsetOffset"
        )
        vertices, rings, polygons = (part[0] for part in contours.filled(-1, 1))
        if vertices is None or rings is None or polygons is None:
            return np.zeros(0, int), np.zeros(0, complex), np.zeros(1, int), np.zeros(1, int)
        box = ((vertices[:, 1] + 0.5) // (SIDE + 1)).astype(int)
        # Rounded, so that a box's place in the stack leaves no trace.
        nodes = (vertices - np.outer(box, (0, SIDE + 1))).round(6) * STEP - 1
        own = self.boxes.take(box)
        places, _ = own.places(own.offsets(nodes.view(complex)))
        return box, places[:, 0], rings.astype(int), polygons.astype(int)


def map_regions(
    backend: Backend, batch: Batch, guesses: list[Boxes], least: Floats, limit: Floats
) -> Maps:
    """Maps all that costs less than `limit`. Each guess has a box for a valley of some events."""
    parts: list[Maps] = []
    claimed: list[Boxes] = []
    top = np.sqrt(limit - least)

    def survey(boxes: Boxes) -> Maps:
        return _survey(backend, batch, boxes, least)

    for boxes in guesses:
        boxes = boxes.take(~_held_by(claimed, boxes.event, boxes.origin[:, None])[:, 0])
        maps = survey(boxes)
        todo = np.arange(len(boxes.event))
        for _ in range(_MOST_FITS):
            better, chosen = _refit(_take(maps, todo), top)
            if not len(todo := todo[chosen]):
                break
            _put(maps, todo, survey(better))
        thin = _below(maps, top).mean(axis=1) < _WELL_FILLED
        # A long region outside a network is a fan, whose narrow end one grid does not resolve.
        thin |= (batch.events["scans"][maps.boxes.event] > 0) & (maps.boxes.arm != 0)
        for part in (_take(maps, ~thin), survey(maps.boxes.take(thin).split(_PARTS))):
            part.area_km2[_held_by(claimed, part.boxes.event, part.places)] = 0
            parts.append(part)
        claimed.append(maps.boxes)

    whole = Maps(
        joined([part.boxes for part in parts]),
        *(np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS),
    )
    return _take(whole, np.argsort(whole.boxes.event, kind="stable"))


_ARRAYS = ("places", "height", "area_km2", "outside")


def _take(maps: Maps, chosen: Ints | Bools) -> Maps:
    return Maps(maps.boxes.take(chosen), *(getattr(maps, name)[chosen] for name in _ARRAYS))


def _put(maps: Maps, chosen: Ints, part: Maps) -> None:
    maps.boxes.put(chosen, part.boxes)
    for name in _ARRAYS:
        getattr(maps, name)[chosen] = getattr(part, name)


def _below(maps: Maps, top: Floats) -> Bools:
    return (maps.height < top[maps.boxes.event, None]) & ~maps.outside


def _held_by(claimed: list[Boxes], event: Ints, places: Complexes) -> Bools:
    held = np.zeros(places.shape, bool)
    for boxes in claimed:
        own = np.isin(event, boxes.event)
        held[own] |= boxes.take(np.searchsorted(boxes.event, event[own])).hold(places[own])
    return held


def _survey(backend: Backend, batch: Batch, boxes: Boxes, least: Floats) -> Maps:
    places, stretch = boxes.places(boxes.offsets(NODES))
    part, _ = batch.take(boxes.event)
    starts = np.zeros((len(places), len(Field), SIDE**2), np.float32)
    starts[:, Field.X], starts[:, Field.Y] = places.real, places.imag
    starts[:, Field.DEPTH] = part.events["top_km"][:, None]
    asked = starts[:, : Field.DEPTH].copy()
    samples = probed(backend, part, Held.EPICENTRE, starts)
    moved_km = np.abs(samples[:, : Field.DEPTH] - asked).sum(axis=1)
    outside = (stretch == 0) | (moved_km > 0)
    height = np.sqrt(np.maximum(samples[:, Field.COST] - least[boxes.event, None].astype("f4"), 0))
    cell_km2 = np.abs(boxes.along * boxes.across)[:, None] * STEP**2 * _SHARE
    return Maps(boxes, places, height, (cell_km2 * stretch * ~outside).astype(np.float32), outside)


def _refit(maps: Maps, top: Floats) -> tuple[Boxes, Ints]:
    """Better boxes for the maps that cut their regions off or dwarf them, and which those are."""
    inside = _below(maps, top)
    cut = inside & _BORDER
    chosen = np.flatnonzero(cut.any(axis=1) | (inside.mean(axis=1) < 1.5 * _WELL_FILLED))
    boxes, inside, cut = maps.boxes.take(chosen), inside[chosen], cut[chosen]

    points = np.where(cut, boxes.offsets(2.5 * NODES), boxes.offsets(NODES))
    # The valley's lowest point always belongs, even if no node is low enough.
    points = np.column_stack([points, boxes.offsets(NODES), np.zeros(len(chosen))])
    wanted = np.column_stack([cut, inside, np.ones(len(chosen), bool)])
    cell = [(1.3 * STEP * side)[:, None] for side in (boxes.along, boxes.across)]
    spread, skew = sum(np.abs(c) ** 2 for c in cell) / 2, sum(c**2 for c in cell) / 2
    centre, along, across = enclosing(points, wanted, spread, skew)  # type: ignore[arg-type]
    smaller = np.abs(along * across) < 0.6 * np.abs(boxes.along * boxes.across)
    better = smaller | cut.any(axis=1)
    return replace(boxes, centre=centre, along=along, across=across).take(better), chosen[better]
