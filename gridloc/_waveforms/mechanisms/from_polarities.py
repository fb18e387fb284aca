"""Mechanisms of a catalogue from its first motions, singly and in groups."""

import os
from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from gridloc._core.errors import InputError, listing, warn
from gridloc._core.progress import progress_bar
from gridloc._io.delimited import read_csv
from gridloc._io.frames import frame_table
from gridloc._io.table import Schema
from gridloc._io.text import read_text
from gridloc._waveforms.catalogue import Catalogue, UnusableError
from gridloc._waveforms.folder import Folder, Tables
from gridloc._waveforms.mechanisms import rays
from gridloc._waveforms.mechanisms.first_motions import FirstMotions, solve
from gridloc._waveforms.mechanisms.rows import COLUMNS, failed, solved

_COLUMNS = (
    *COLUMNS,
    *("uncertainty_deg", "probability", "misfit", "station_ratio", "gap_deg", "n_polarities"),
)
_ACCEPTABLE = ("event_id", "strike", "dip", "rake")
_GROUPS = Schema(("event_id", "group"))
_MOST_LISTED, _BALLS_ON_A_PAGE = 500, 12


def from_polarities(
    catalogue: Catalogue, composite: Any, seed: int, out: Folder, progress: bool
) -> Tables:
    picks = rays.with_polarity(catalogue.picks)
    if not len(picks):
        raise InputError("no pick of P has a polarity; give --picks that do, or --waveforms")
    event_ids = [event.id for event in catalogue.events]
    if len(unknown := np.setdiff1d(picks["event_id"].unique(), event_ids)):
        warn(f"some polarities are of events that are not here: {listing(unknown.tolist())}")
    groups = _groups(composite, event_ids)
    untraced = picks[picks[["takeoff_deg", "azimuth_deg"]].isna().any(axis="columns")]
    tables = None
    # Picks that mostly have their angles need no stations.
    if len(untraced) and (catalogue.has_stations or len(untraced) == len(picks)):
        tables = catalogue.tables(set(untraced["station"]), rays.phases_of(untraced), progress)

    report, polarities, members = _Report(out), [], defaultdict(list)
    with progress_bar("First motions", len(catalogue.events), progress) as advance:
        for event in catalogue.events:
            try:
                motions, rows = rays.first_motions(event, catalogue, tables, seed)
            except UnusableError as error:
                report.rows.append(failed(event.id, error))
            else:
                polarities.append(rows)
                report.add(event.id, motions)
                for group in groups.get(event.id, ()):
                    members[group].append(motions)
            advance(1)
    found = {"mechanisms": pd.DataFrame(report.rows, columns=_COLUMNS)}
    found["acceptable"] = pd.DataFrame(report.acceptable, columns=_ACCEPTABLE)
    found["polarities"] = pd.concat(
        polarities or [pd.DataFrame(columns=rays.POLARITY_COLUMNS)], ignore_index=True
    )
    if groups:
        report.rows = []
        for group, parts in members.items():
            report.add(group, FirstMotions.joined(parts))
        composites = pd.DataFrame(report.rows, columns=_COLUMNS).rename(
            columns={"event_id": "group"}
        )
        found["composites"] = composites.assign(n_events=[len(each) for each in members.values()])
    report.draw()
    return found


class _Report:
    """Gathers rows, and draws the beachballs a page at a time."""

    def __init__(self, out: Folder) -> None:
        self._out = out
        self._undrawn: list[Any] = []
        self.rows: list[dict[str, Any]] = []
        self.acceptable: list[tuple[Any, ...]] = []

    def add(self, name: str, motions: FirstMotions) -> None:
        try:
            solution = solve(motions)
        except UnusableError as error:
            self.rows.append(failed(name, error))
            return
        self.rows.append(solved(name, solution.best) | solution.measures)
        self.acceptable += [
            (name, *each) for each in solution.sample(_MOST_LISTED).angles.T.round(1)
        ]
        self._undrawn.append((name, solution))
        if len(self._undrawn) == _BALLS_ON_A_PAGE:
            self.draw()

    def draw(self) -> None:
        if self._undrawn and self._out.wants_figures:
            from gridloc._waveforms.mechanisms.figures import beachballs

            self._out.add_page(beachballs(self._undrawn))
        self._undrawn = []


def _groups(composite: Any, event_ids: list[str]) -> dict[str, list[str]]:
    """Each event's groups."""
    if composite is None:
        return {}
    if isinstance(composite, pd.DataFrame):
        table = frame_table("groups", composite, _GROUPS)
    elif composite == "all":
        return {each: ["all"] for each in event_ids}
    else:
        table = read_csv(os.fspath(composite), read_text(composite), _GROUPS)
    cells = {key: table.text(key, required=True).to_pylist() for key in _GROUPS.required}
    table.raise_first_problem()
    if len(unknown := np.setdiff1d(cells["event_id"], event_ids)):
        warn(f"{table.name} names events that are not here: {listing(unknown.tolist())}")
    return pd.DataFrame(cells).drop_duplicates().groupby("event_id")["group"].agg(list).to_dict()
