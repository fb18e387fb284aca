"""The result of a location run."""

import io
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from gridloc._errors import InputError
from gridloc._formats import Bulletin
from gridloc._formats.columns import DeferredFrame
from gridloc._results import regions
from gridloc._results.csv_text import csv_bytes
from gridloc._results.draft import drafting
from gridloc._types import Ints, PathLike
from gridloc._writers import checked_formats, outputs_of
from gridloc._writers.output import Before, Output, files_with_cuts, warn_of_cuts


class Result:
    """`origins`, `arrivals` and `minima` are DataFrames; `settings` is what made them.

    `extras` has any further tables by name, such as the station terms of `relocate`.
    """

    arrivals, minima = DeferredFrame(), DeferredFrame()

    def __init__(
        self,
        origins: pd.DataFrame,
        arrivals: pd.DataFrame | Callable[[], pd.DataFrame],
        minima: pd.DataFrame | Callable[[], pd.DataFrame],
        settings: dict[str, Any],
        shapes: pa.Table,
        bulletin: Bulletin,
        stations: pd.DataFrame,
        station_of_pick: Ints,
    ) -> None:
        self.origins, self.arrivals, self.minima = origins, arrivals, minima
        self.settings, self._shapes, self._bulletin = settings, shapes, bulletin
        self._stations, self._station_of_pick = stations, station_of_pick
        self.extras: dict[str, pd.DataFrame] = {}

    def __getstate__(self) -> dict[str, Any]:
        """Frames, and not the means of making them."""
        return vars(self) | {"arrivals": self.arrivals, "minima": self.minima}

    def __repr__(self) -> str:
        located = (self.origins["status"] == "located").sum()
        return f"<gridloc result: {located:,} of {len(self.origins):,} events located>"

    def write(
        self, folder: PathLike, *, formats: str | Iterable[str] = "csv", overwrite: bool = False
    ) -> None:
        """Write the files of `gridloc locate` into `folder`; docs/outputs.md describes them."""
        formats = checked_formats(formats)
        extras = [Output(f"{name}.csv", partial(_extra, name)) for name in self.extras]
        outputs = [*extras, *outputs_of(formats)]
        with drafting(Path(folder), outputs, overwrite=overwrite) as draft:
            draft.append(bodies := {out.name: out.body(self, Before()) for out in outputs})
            draft.land(self.settings | {"formats": formats})
        warn_of_cuts(files_with_cuts(outputs, bodies))

    def region(self, event_id: str) -> Any:
        """The epicentral region: a Shapely Polygon or MultiPolygon in longitude and latitude."""
        from gridloc._results.polygons import outline_geometry

        return outline_geometry(self._shape(event_id)["outline"])

    def depth_profile(self, event_id: str) -> pd.DataFrame:
        """At each depth, the likelihood-ratio statistic and the hypocentral region's extent."""
        return regions.depth_profile(self._shape(event_id))

    def likelihood(self, event_id: str) -> pd.DataFrame:
        """The statistic at each node of a 3-D grid round the event. Needs `keep_grids`."""
        if (shape := self._shape(event_id))["grid_misfit_rise"] is None:
            raise InputError("this result has no likelihood grids; locate with keep_grids=True")
        return regions.likelihood_grid(shape)

    def _shape(self, event_id: str) -> dict[str, Any]:
        row = pc.index(self._shapes["event_id"], str(event_id)).as_py()
        if row < 0:
            raise InputError(
                f"this result has no region for event {event_id!r}: it is not here, it was not "
                "located, or there were no realisations"
            )
        return self._shapes.slice(row, 1).to_pylist()[0]

    def to_obspy(self) -> Any:
        """The Catalog that ObsPy makes of this result's QuakeML."""
        from obspy import read_events

        from gridloc._writers.quakeml import document

        return read_events(io.BytesIO(document(self)), "QUAKEML")

    def plot(
        self, event_id: str | None = None, *, station: str | None = None, wadati: bool = False
    ) -> Any:
        """A Matplotlib figure of an event, a station's history or the Wadati diagram.

        With none of them, the map of all events and stations.
        """
        from gridloc._report.figures import event, network

        if (event_id is not None) + (station is not None) + wadati > 1:
            raise InputError("a figure shows one of event_id, station and wadati")
        if event_id is not None:
            return event.plot_event(self, str(event_id))
        if station is not None:
            return network.plot_station(self, str(station))
        return network.plot_wadati(self) if wadati else network.plot_map(self)


def _extra(name: str, result: Result, before: Before) -> bytes:
    return csv_bytes(result.extras[name])
