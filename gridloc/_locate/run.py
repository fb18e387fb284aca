"""Options bound to tables: bulletins in, and the records of results out."""

from typing import Any

import pyarrow as pa

from gridloc._core.bulletin import Bulletin
from gridloc._core.progress import progress_bar
from gridloc._core.result import ResultRecord
from gridloc._core.version import VERSION
from gridloc._corrections.applying import Applied
from gridloc._corrections.pick_terms import PickTerms
from gridloc._engine.engine import Engine
from gridloc._engine.job import Job
from gridloc._io.matching import Matches
from gridloc._locate import alerts, columns
from gridloc._locate.options import Options
from gridloc._locate.packing import pack
from gridloc._locate.shapes import shapes
from gridloc._locate.solved import Solved
from gridloc._results.reference import compare
from gridloc._results.result import Result
from gridloc._tables.predictor import Predictor

_NO_TYPE = pa.scalar("", pa.large_string())


class Run:
    """Any number of threads may use one. `matches` name stations by their rows in the tables."""

    def __init__(
        self,
        options: Options,
        tables: Predictor,
        corrections: Applied | PickTerms | None = None,
        *,
        with_information: bool = False,
        with_stand_ins: bool = False,
    ) -> None:
        """`corrections` take the place of any that the options name. `with_stand_ins` allows
        them even where the settings keep the phases."""
        settings = options.settings.within(tables.header.max_depth_km, tables.header.region)
        if corrections is None and options.corrections:
            corrections = options.corrections.applied_to(tables)
        self.options, self.tables = options, tables
        self.job = Job(
            *(tables, settings, corrections, options.polygon, with_information),
            with_stand_ins or not settings.keep_phases,
            *(options.default_depth_km, options.default_depths),
        )
        self.engine = Engine(self.job)

    def solve(self, bulletin: Bulletin, matches: Matches, progress: bool = False) -> Solved:
        chunk, rows, matches = pack(bulletin, matches, self.job, self.options)
        backend = self.engine.choose(len(chunk.picks))
        with progress_bar("Events", len(chunk.known), progress) as advance:
            located = self.engine.run(chunk, backend, advance)
        return Solved.of(bulletin, matches, located, rows, backend)

    def record(self, solved: Solved) -> ResultRecord:
        origins = columns.origins(solved, self.job)
        if self.options.reference is not None:
            origins = compare(origins, self.options.reference)
        # Blank until `_magnitudes` fills them in, which it does only where there are readings.
        origins = origins.append_column("magnitude", pa.nulls(len(origins), pa.float64()))
        origins = origins.append_column("magnitude_type", pa.repeat(_NO_TYPE, len(origins)))
        settings = self.provenance(solved.backend, pick_files(solved.bulletin))
        return ResultRecord(
            origins,
            columns.arrivals(solved, self.tables.header.earth.curvature),
            columns.minima(solved),
            settings | {"device": self.engine.backend(solved.backend).device},
            *(shapes(solved), solved.bulletin, self.tables.header.stations, solved.matches.station),
        )

    def locate(self, bulletin: Bulletin, matches: Matches, progress: bool) -> Result:
        """A whole bulletin, with all its warnings."""
        alerts.warn_of_short_tables(self.tables, self.job.settings, matches.station)
        solved = self.solve(bulletin, matches, progress)
        alerts.warn_of_findings(alerts.findings(solved, self.tables), self.tables)
        return Result(self.record(solved))

    def provenance(self, backend: str, files: list[str]) -> dict[str, Any]:
        """What made a result."""
        header = self.tables.header
        return {
            **vars(self.job.settings),
            "backend": backend,
            **self.options.sources,
            "gridloc_version": VERSION,
            "picks": files,
            "stations": header.stations.attrs["source"],
            "model": header.model.name,
            "earth": header.earth.shape,
            "lg_speed_km_s": header.lg_speed_km_s,
            "range_3d_km": header.range_3d_km,
            "spacing": header.spacing,
            "tables": str(self.tables.path),
            "tables_sha256": self.tables.file.checksum,
        }


def pick_files(bulletin: Bulletin) -> list[str]:
    return [name for name in bulletin.pick_columns["source_file"].unique().to_pylist() if name]
