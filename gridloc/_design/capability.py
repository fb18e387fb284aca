"""How well synthetic events are located: over a map, and with each candidate station added."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from gridloc._core.errors import InputError
from gridloc._core.geometry import length
from gridloc._core.options import Region
from gridloc._core.progress import progress_bar
from gridloc._core.types import Floats, Ints
from gridloc._design.picks import Experiment, bulletin_of
from gridloc._engine.layout import Finding
from gridloc._locate.run import Run

#: By default a map has as many events as give so many picks, within these bounds.
_PICKS_OF_A_MAP, _EVENTS_OF_A_MAP = 200_000, (1000, 10_000)
_PICKS_AT_ONCE = 20_000
#: The events that find where 3-D tables are needed, and on which candidates are compared.
_SAMPLE = 500
_NOT_LOCATED = (np.inf, np.inf, 0)


def grid_of(region: Region, points: int) -> pd.DataFrame:
    """At least so many middles of nearly square cells, row by row from the south."""
    height = region.north - region.south
    width = region.width_deg * np.cos(np.radians(region.south + height / 2))
    rows = int(np.clip(round(np.sqrt(points * height / width)), 1, points))
    north, east = ((np.arange(count) + 0.5) / count for count in (rows, -(-points // rows)))
    axes = region.south + north * height, region.west + east * region.width_deg
    return pd.MultiIndex.from_product(axes, names=["latitude", "longitude"]).to_frame(index=False)


def sample_of(grid: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    weights = np.cos(np.radians(grid["latitude"]))
    return grid.sample(_SAMPLE, replace=True, weights=weights, random_state=random)


@dataclass(frozen=True)
class Survey:
    run: Run
    experiment: Experiment
    #: The rows of the tables' stations that make up the network.
    stations: Ints
    random: np.random.Generator
    progress: bool

    def map(self, grid: pd.DataFrame, events: int | None) -> pd.DataFrame:
        """A point that has too few events of its own borrows from its neighbours."""
        tables, earth = self.run.tables, self.run.tables.header.earth
        points = earth.points(*grid.to_numpy().T)
        chord_km = earth.chord_km(min(self.experiment.range_km, tables.header.max_distance_km))
        heard = KDTree(tables.points[self.stations]).query_ball_point(
            points, chord_km, return_length=True
        )
        picks_each = max(heard.mean() * len(self.experiment.phases), 1)
        events = events or int(np.clip(_PICKS_OF_A_MAP / picks_each, *_EVENTS_OF_A_MAP))
        at, outcomes = np.resize(self.random.permutation(len(grid)), events), []
        with progress_bar("Events", events, self.progress) as advance:
            for part in np.array_split(at, int(1 + events * picks_each // _PICKS_AT_ONCE)):
                outcomes.append(
                    self._outcomes(self._picks(self.stations, grid.iloc[part]), len(part))
                )
                advance(len(part))
        # Across the edge of a station's range, a neighbour is a poor guide where few others hear.
        span_km = length(np.ptp(points, axis=0))
        alike = np.column_stack([points, span_km / 4 * np.log(heard + 0.5)])
        count = max(round(0.4 * np.sqrt(events)), events // len(grid), 1)
        nearest = KDTree(alike[at]).query(alike, range(1, count + 1))[1]
        figures = _figures(np.vstack(outcomes).T[:, nearest])
        if np.isnan(figures["area_km2"]).all():
            raise InputError(
                "no event in the region can be located, as too few stations are in range; check "
                "the stations, the maximum distance and the region's order (S,N,W,E)"
            )
        longitude = (grid["longitude"] + 180) % 360 - 180
        table = grid.assign(longitude=longitude, depth_km=self.experiment.depth_km, **figures)
        return table.assign(n_stations=heard)

    def gains(self, sample: pd.DataFrame, candidates: Ints) -> pd.DataFrame:
        """A row for each, from the same events and errors with it and without it."""
        picks = self._picks(np.append(self.stations, candidates), sample)
        is_old = picks["row"].isin(self.stations)
        before, rows = self._outcomes(picks[is_old], len(sample)), []
        # An event that is not located counts as much as the worst that is.
        worst_km2 = before[np.isfinite(before[:, 0]), 0].max(initial=1)
        with progress_bar("Candidates", len(candidates), self.progress) as advance:
            for row in candidates:
                is_new, after = picks["row"] == row, before.copy()
                heard = picks.loc[is_new, "event"].unique()
                more = picks[(is_old | is_new) & picks["event"].isin(heard)]
                after[heard] = self._outcomes(more, len(sample))[heard]
                old_km2, new_km2 = (each[:, 0].clip(1e-6, worst_km2) for each in (before, after))
                gain = {
                    "area_gain": 1 - np.exp(np.log(new_km2 / old_km2).mean()),
                    "p_deep_gain": (after[:, 2] - before[:, 2]).mean(),
                }
                rows.append(gain | {n: float(value) for n, value in _figures(after.T).items()})
                advance(1)
        return pd.DataFrame(rows, columns=["area_gain", "p_deep_gain", *_figures(before.T)])

    def _picks(self, stations: Ints, places: pd.DataFrame) -> pd.DataFrame:
        return self.experiment.picks(self.run.tables, stations, places, self.random)

    def _outcomes(self, picks: pd.DataFrame, events: int) -> Floats:
        """[event, 3]: the region's area, the depth interval's length, and whether it is deep."""
        outcomes = np.tile(_NOT_LOCATED, (events, 1))
        if len(picks):
            solved = self.run.solve(*bulletin_of(picks))
            o, event = solved.located.origins, picks["event"].unique()
            found = (
                o["area_km2"],
                o["depth_max_km"] - o["depth_min_km"],
                o["finding"] == Finding.DEEP,
            )
            found = np.nan_to_num(np.column_stack(found), nan=np.inf)
            outcomes[event[solved.is_located]] = found[solved.is_located]
        return outcomes


def _figures(outcomes: Floats) -> dict[str, Floats]:
    """From [3, ..., event]; a median is NaN if half have no value."""
    area_km2, interval_km = np.quantile(outcomes[:2], 0.5, axis=-1, method="higher")
    return {
        "area_km2": np.where(np.isinf(area_km2), np.nan, area_km2),
        "depth_interval_km": np.where(np.isinf(interval_km), np.nan, interval_km),
        "p_deep": outcomes[2].mean(axis=-1),
        "p_located": np.isfinite(outcomes[0]).mean(axis=-1),
    }
