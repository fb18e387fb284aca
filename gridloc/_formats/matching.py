"""Which row of the station list each pick was made at."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridloc._errors import warn
from gridloc._formats.table import summarise
from gridloc._formats.times import NAT

_SITE = ["latitude", "longitude", "elevation_m", "depth_m"]
_MOST_STATIONS_NAMED = 20

# How far a pick got before it ran out of candidates, or that it was left with too many.
_NO_CODE, _NO_NETWORK, _NO_EPOCH, _MATCHED, _TWO_NETWORKS, _TWO_SITES = range(6)

Rows = NDArray[np.int64]


def match_stations(
    picks: pd.DataFrame, stations: pd.DataFrame, *, report: bool = True
) -> tuple[Rows, NDArray[np.object_]]:
    """For each pick, its row of `stations` and '', or else -1 and the reason."""
    chosen, outcome = _match(picks, stations)
    if len(again := np.flatnonzero(outcome == _NO_CODE)):
        strangers = picks.iloc[again][["network", "station", "time"]]
        found, result = _match(_split_ids(strangers), _split_ids(stations))
        chosen[again], outcome[again] = found, np.where(result == _NO_NETWORK, _NO_CODE, result)
    return chosen, _explain(picks, stations, outcome, report)


def _split_ids(frame: pd.DataFrame) -> pd.DataFrame:
    """`CI.PASC.00.BH`, as automatic pickers name a station, is PASC of network CI."""
    dotted = frame["station"].str.contains(".", regex=False)
    if not dotted.any():
        return frame
    network = frame["station"].str.replace(r"\..*", "", regex=True)
    station = frame["station"].str.replace(r"^[^.]*\.([^.]*).*", r"\1", regex=True)
    return frame.assign(network=network.where(dotted, frame["network"]), station=station)


def _match(picks: pd.DataFrame, stations: pd.DataFrame) -> tuple[Rows, Rows]:
    pick, row = _pairs_with_one_code(picks, stations)
    outcome = np.full(len(picks), _NO_CODE)
    outcome[pick] = _NO_NETWORK

    network, pick_network = _shared_codes(stations["network"], picks["network"])
    same = pick_network[pick] == network[row]
    has_own = np.bincount(pick[same], minlength=len(picks)) > 0
    stands_in = _is_blank(stations["network"])[row] & ~has_own[pick]
    keep = same | stands_in | _is_blank(picks["network"])[pick]
    pick, row = pick[keep], row[keep]
    outcome[pick] = _NO_EPOCH

    time, start, end = _ns(picks["time"])[pick], _ns(stations["start"]), _ns(stations["end"])
    keep = (time == NAT) | ((start[row] <= time) & ((end[row] == NAT) | (time < end[row])))
    pick, row = pick[keep], row[keep]
    outcome[pick] = _MATCHED

    chosen = np.full(len(picks), -1, np.int64)
    first = np.diff(pick, prepend=-1) > 0
    chosen[pick[first]] = row[first]
    pick, row = pick[~first], row[~first]
    site = stations[_SITE].to_numpy()
    elsewhere = (site[row] != site[chosen[pick]]).any(axis=1)
    outcome[pick[elsewhere]] = _TWO_SITES
    outcome[pick[elsewhere & (network[row] != network[chosen[pick]])]] = _TWO_NETWORKS
    chosen[outcome != _MATCHED] = -1
    return chosen, outcome


def _pairs_with_one_code(picks: pd.DataFrame, stations: pd.DataFrame) -> tuple[Rows, Rows]:
    """Every pick and station row that share a station code, ordered by pick."""
    code, pick_code = _shared_codes(stations["station"], picks["station"])
    by_code = np.argsort(code, kind="stable")
    rows_of_code = np.bincount(code, minlength=pick_code.max(initial=0) + 1)
    count = rows_of_code[pick_code]
    pick = np.repeat(np.arange(len(picks)), count)
    from_end = np.cumsum(count)[pick] - np.arange(len(pick))
    return pick, by_code[np.cumsum(rows_of_code)[pick_code[pick]] - from_end]


def _shared_codes(left: pd.Series, right: pd.Series) -> tuple[Rows, Rows]:
    codes, _ = pd.factorize(pd.concat([left, right], ignore_index=True))
    return codes[: len(left)], codes[len(left) :]


def _is_blank(column: pd.Series) -> NDArray[np.bool_]:
    return (column == "").to_numpy(bool)


def _ns(column: pd.Series) -> NDArray[np.int64]:
    return column.to_numpy("datetime64[ns]").view(np.int64)


def _explain(
    picks: pd.DataFrame, stations: pd.DataFrame, outcome: NDArray[np.int64], report: bool
) -> NDArray[np.object_]:
    """The reason for each pick, and one warning that names each unmatched station once."""
    reasons = np.empty(len(picks), object)
    reasons[:] = ""
    rows = np.flatnonzero(outcome != _MATCHED)
    if not len(rows):
        return reasons
    lost = picks.iloc[rows].reset_index(drop=True).assign(outcome=outcome[rows])
    listed = stations[stations["station"].isin(lost["station"].unique())]
    networks = listed.groupby("station")["network"].unique().to_dict()
    source = stations.attrs.get("source", "the station table")

    keys = ["network", "station", "outcome"]
    texts = [
        _reason(network, code, failure, list(networks.get(code, [])), source)
        for network, code, failure in lost[keys].drop_duplicates().itertuples(index=False)
    ]
    reasons[rows] = np.array(texts, object)[lost.groupby(keys, sort=False).ngroup()]
    if not report:
        return reasons

    usable = lost[(lost["station"] != "") & (lost["problem"] == "")]
    firsts = usable.drop_duplicates(["network", "station"])
    notes = [
        f"{f'{file} line' if file else 'picks row'} {line}: {reasons[rows[i]]}"
        for i, file, line in firsts[["source_file", "source_line"]].itertuples()
    ]
    if notes:
        count = "1 station" if len(notes) == 1 else f"{len(notes):,} stations"
        warn(f"picks at {count} are not used: {summarise(notes, _MOST_STATIONS_NAMED)}")
    return reasons


def _reason(network: str, code: str, outcome: int, networks: list[str], source: str) -> str:
    if not code:
        return "the pick names no station"
    station = f"station {network}.{code}" if network else f"station {code}"
    listed = ", ".join(name or "(none)" for name in networks)
    return {
        _NO_CODE: f"{station} has no coordinates in {source}",
        _NO_NETWORK: f"{station} has no coordinates in {source}, which has {code} only in {listed}",
        _NO_EPOCH: f"{station} has no epoch in {source} that covers the pick's time",
        _TWO_NETWORKS: f"{station} is ambiguous: {source} has it in networks {listed}, "
        "at different places; give the pick a network",
        _TWO_SITES: f"{station} is ambiguous: {source} has it at more than one place at that time; "
        "give each row a start and an end",
    }[outcome]
