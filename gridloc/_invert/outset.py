"""A first location in the start, and the unknowns that its rays call for."""

import numpy as np

from gridloc._invert.layers import Layers
from gridloc._invert.nodes import Nodes
from gridloc._invert.rays import traced
from gridloc._invert.readings import Readings
from gridloc._invert.selection import selected
from gridloc._invert.survey import Survey
from gridloc._models import LayeredModel, VolumeModel

_RAYS_FOR_LAYOUT = 5000


class Outset:
    def __init__(
        self, everything: Survey, start: LayeredModel | VolumeModel, progress: bool
    ) -> None:
        self._start = start
        self._layered = start if isinstance(start, LayeredModel) else start.background
        tables = everything.tables(self._layered, progress)
        solved = everything.locate(tables)
        self.survey, self.reason = selected(everything, solved, tables)
        self.too_soon = solved.arrivals["too_soon"] != 0
        readings = Readings.of(self.survey, solved, tables, np.zeros(self.survey.term_count))
        self.is_anchor = readings.precision[:, 0] > 0
        self._earth, self._rays = tables.header.earth, len(readings.row)
        self._sample = list(traced(tables, readings, 1 + self._rays // _RAYS_FOR_LAYOUT))

    def layers(self) -> Layers:
        return Layers(self._layered, max(part.depth_km.max() for part in self._sample))

    def nodes(self, spacing_km: float | None) -> Nodes:
        return Nodes.along(self._start, self._earth, self._sample, self._rays, spacing_km)
