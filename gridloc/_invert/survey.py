"""The picks that are inverted, and their location in one model after another."""

from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd

from gridloc._core.bulletin import Bulletin
from gridloc._core.errors import silenced
from gridloc._core.geometry import KM_PER_DEG
from gridloc._core.options import DEEPEST_KM
from gridloc._core.phases import (
    BRANCHES,
    CRUSTAL,
    FIRST_ARRIVAL,
    IS_S,
    PHASE_NAMES,
    PHASES,
    phase_codes,
    stand_ins,
)
from gridloc._core.types import Bools, Ints
from gridloc._corrections.pick_terms import PickTerms
from gridloc._io.matching import Matches
from gridloc._locate.options import Options
from gridloc._locate.packing import set_aside
from gridloc._locate.run import Run
from gridloc._locate.solved import Solved
from gridloc._models import LayeredModel, Model
from gridloc._tables.build import describe
from gridloc._tables.job import Job
from gridloc._tables.plan import Plan
from gridloc._tables.predictor import Predictor
from gridloc._tables.sector import Sector

#: [phase, other]: whether a pick of the phase needs a table of the other.
_NEEDS = np.array([np.isin(PHASE_NAMES, [name, *stand_ins(name)]) for name in PHASE_NAMES])


@dataclass(frozen=True, eq=False)
class Survey:
    bulletin: Bulletin
    #: Those that have picks, which `matches` name by row.
    stations: pd.DataFrame
    matches: Matches
    #: Their depth and distance limit the tables too.
    options: Options
    #: The other arguments of `describe`.
    recipe: dict[str, Any]
    #: For the model and the tables of the moment.
    scratch: Path
    #: By station: what its 3-D tables hold. The start's 1-D tables serve elsewhere.
    sectors: list[Sector] | None = None

    @cached_property
    def phase(self) -> Ints:
        """By pick, as it was named."""
        return phase_codes(self.bulletin.pick_columns["phase"])[0]

    @cached_property
    def term(self) -> Ints:
        """Each pick's station term. A station has four: P and S, first or kept to the crust."""
        return 4 * self.matches.station + 2 * IS_S[self.phase] + CRUSTAL[self.phase]

    @property
    def term_count(self) -> int:
        return 4 * len(self.stations)

    @property
    def events(self) -> Ints:
        """Those that have a pick which is not set aside."""
        return np.unique(self.bulletin.event_of_pick[self.matches.reason == 0])

    def only(self, picks: Bools) -> Self:
        return replace(self, matches=set_aside(self.matches, ~picks, ["not inverted"]))

    def of_events(self, events: Ints) -> Self:
        return self.only(np.isin(self.bulletin.event_of_pick, events))

    def with_settings(self, **changes: Any) -> Self:
        settings = replace(self.options.settings, **changes)
        return replace(self, options=replace(self.options, settings=settings))

    def tables(self, model: Model, progress: bool = False) -> Predictor:
        """They take the place of the last, so that neither the cache nor the disk fills."""
        settings, is_layered = self.options.settings, isinstance(model, LayeredModel)
        picked = np.zeros((len(self.stations), len(PHASES)), bool)
        known = (self.matches.reason == 0) & (self.phase >= 0)
        picked[self.matches.station[known], self.phase[known]] = True
        if is_layered:  # all stations share a table, so a branch may as well be free to be renamed
            names = picked.any(0)
            is_branch = np.arange(len(PHASES)) != FIRST_ARRIVAL
            picked[:] = names | BRANCHES[names & is_branch].any(0)
        wanted = picked @ _NEEDS
        reach_km = KM_PER_DEG * max(PHASES[PHASE_NAMES[i]].reach_deg for i in wanted.nonzero()[1])
        depth_km = DEEPEST_KM if settings.max_depth_km is None else max(settings.max_depth_km, 0)
        with silenced():
            header = describe(
                self.stations,
                model,
                max_distance_km=min(1.05 * (settings.max_distance_km or reach_km), reach_km),
                max_depth_km=depth_km,
                **self.recipe,
            )
            header = replace(header, sectors=None if is_layered else self.sectors)
            (path := self.scratch / "tables.h5").unlink(missing_ok=True)
            Job(Plan.of(header, model, wanted), settings.threads, progress=progress).write(path)
        return Predictor(path, header)

    def locate(self, tables: Predictor, terms: PickTerms | None = None) -> Solved:
        """By the full search, with no regions. Until there are terms, a delay could pass for
        another phase, so none is renamed."""
        given = self.options.settings
        settings = replace(given, realisations=0, keep_phases=given.keep_phases or terms is None)
        options = Options(settings, self.options.fixed, self.options.priors)
        with silenced():
            run = Run(
                options, tables, terms, with_information=True, with_stand_ins=not given.keep_phases
            )
            return run.solve(self.bulletin, self.matches)
