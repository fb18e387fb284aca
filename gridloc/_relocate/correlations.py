"""Differential times from cross-correlation, matched to events and stations."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from gridloc._errors import InputError
from gridloc._formats import Bulletin
from gridloc._formats.differential_times import read_differential_times
from gridloc._locate.readings import phase_codes
from gridloc._types import Ints, PathLike, Texts


@dataclass(frozen=True)
class Correlations:
    """`times` is the file, and `reason` says why a row of it cannot be used.

    Each row has two ends. An end is an event, a station and a phase: a pick without a time.
    """

    times: pd.DataFrame
    reason: Texts
    #: [2, row]: rows of `ends`.
    end: Ints
    #: With the columns of picks that `match_stations` reads, and `event`, which may be -1.
    ends: pd.DataFrame

    @classmethod
    def read(cls, path: PathLike, bulletin: Bulletin) -> Self:
        times, event_ids = read_differential_times(path), pd.Index(bulletin.events["event_id"])
        event = np.array([_rows(event_ids, times[f"{n}_event_id"]) for n in ("first", "second")])
        if (event < 0).any(axis=0).all():
            raise InputError(
                f"{path}: no pair has both its events among the picks; the first is "
                f"{times['first_event_id'].iloc[0]} and {times['second_event_id'].iloc[0]}"
            )
        faults = {
            "one of its events is not among the picks": (event < 0).any(axis=0),
            "it pairs an event with itself": event[0] == event[1],
            "its pair has no origin-time correction (-999)": times["difference_s"].isna(),
            "its weight is not above 0": times["weight"] <= 0,
        }
        fault = np.select(list(faults.values()), range(len(faults)), len(faults))

        channel = times.groupby(["station", "phase"], observed=True).ngroup().to_numpy()
        keys = (event * (channel.max() + 1) + channel).ravel()
        _, first, end = np.unique(keys, return_index=True, return_inverse=True)
        ends = times.iloc[first % len(times)].reset_index(drop=True)
        ends = ends[["station", "phase", "source_line"]].astype({"station": str, "phase": str})
        ends["event"] = event.ravel()[first]
        # The date chooses among a station's epochs.
        dates = bulletin.picks["time"].groupby(bulletin.event_of_pick).median()
        dates = bulletin.events["time"].fillna(dates)
        ends = ends.assign(
            network="", time=dates.array[ends["event"]], problem="", source_file=str(path)
        )
        return cls(times, np.array([*faults, ""], object)[fault], end.reshape(2, -1), ends)

    @property
    def phase(self) -> Ints:
        """By end."""
        phase, unnamed = phase_codes(self.ends["phase"])
        return np.where(unnamed, -1, phase)


def _rows(event_ids: pd.Index, wanted: pd.Series) -> Ints:
    """hypoDD reads ids as numbers, so its files may differ in their leading zeros."""
    labels = wanted.cat.categories
    rows = event_ids.get_indexer(labels)
    bare = {label.lstrip("0"): row for row, label in enumerate(event_ids)}
    rows[rows < 0] = [bare.get(label.lstrip("0"), -1) for label in labels[rows < 0]]
    return rows[wanted.cat.codes]
