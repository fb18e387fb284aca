"""A first pass over a bulletin, which settles all that its chunks must agree on."""

import hashlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from gridloc._batch.chunks import Task
from gridloc._core.bulletin import Bulletin
from gridloc._core.errors import warn
from gridloc._core.threads import map_in_order
from gridloc._core.types import Ints
from gridloc._io.collection import Bulletins
from gridloc._io.identity import checksum
from gridloc._io.matching import Matches
from gridloc._io.writers.output import Before
from gridloc._io.writers.streams import stream_bytes
from gridloc._locate.magnitudes import unit_evidence
from gridloc._locate.network import Needs, Network
from gridloc._locate.options import Options
from gridloc._locate.run import pick_files

#: A short bulletin is kept as the first pass saw it, and only a long one is cut and matched twice.
_MOST_PICKS_KEPT = 2**19


class _Seen(NamedTuple):
    bulletin: Bulletin
    matches: Matches
    needs: Needs
    files: list[str]
    digest: bytes
    unit_evidence: Ints | int


class Survey:
    needs: Needs

    def __init__(self, bulletins: Bulletins, network: Network, options: Options) -> None:
        self._bulletins, self._network, self._options = bulletins, network, options
        #: What comes before each chunk, and before the end.
        self.starts = [Before()]
        self.files: dict[str, None] = {}
        self._kept: dict[int, tuple[Bulletin, Matches]] = {}
        self.unit_evidence: Ints | int = 0
        self._content = hashlib.sha256()
        self._known: dict[str, pd.DataFrame] = {
            name: table.reset_index()
            for name in ("fixed", "priors", "reference")
            if (table := getattr(options, name)) is not None and len(table)
        }
        self._unmet = {name: set(table["event_id"]) for name, table in self._known.items()}
        chunks = map_in_order(self._examine, range(len(bulletins)), options.settings.threads)
        for number, (bulletin, matches, needs, files, digest, evidence) in enumerate(chunks):
            events, picks, reports = self.starts[-1]
            reports += len(bulletin.reported_origins) + len(bulletin.reported_magnitudes)
            self.starts.append(
                Before(events + len(bulletin.event_columns), picks + len(matches.station), reports)
            )
            if self.starts[-1].picks <= _MOST_PICKS_KEPT:
                self._kept[number] = bulletin, matches
            self.needs = self.needs + needs if number else needs
            self.files |= dict.fromkeys(files)
            self._content.update(digest)
            self.unit_evidence = self.unit_evidence + evidence
            self._unmet = {n: s for n, s in self._unmet.items() if s.isdisjoint(bulletin.event_ids)}

    def warn_of_unmet_events(self) -> None:
        for name in self._unmet:
            source = self._options.sources[name]
            warn(f"none of the events in {source} ({name}) is among these picks")

    def checksums(self) -> dict[str, Any]:
        """By which a resumed run knows that its inputs are the same."""
        others = {"stations": self._network.stations, **self._known}
        if self._options.polygon is not None:
            others["polygon"] = self._options.polygon.wkb_hex
        checksums = {f"{name}_sha256": checksum(source) for name, source in others.items()}
        return {"picks_sha256": self._content.hexdigest(), **checksums}

    def parts(self) -> Iterator[tuple[Bulletin, Matches]]:
        for number in range(len(self._bulletins)):
            yield self._kept.get(number) or self._matched(number)

    def task(self, number: int, place: Ints, formats: list[str]) -> Task:
        """`place` is from `Network.tables`."""
        bulletin, matches = (
            self._kept.pop(number) if number in self._kept else self._matched(number)
        )
        matches = matches._replace(station=place[matches.station])
        return Task(bulletin, matches, formats, self.starts[number])

    def _matched(self, number: int) -> tuple[Bulletin, Matches]:
        bulletin = self._bulletins[number]
        return bulletin, self._network.index.find(bulletin.pick_columns)

    def _examine(self, number: int) -> _Seen:
        bulletin, matches = self._matched(number)
        content = b"".join(stream_bytes(table) for table in bulletin.tables.values() if len(table))
        needs = self._network.needs(bulletin.pick_columns, matches)
        evidence = unit_evidence(bulletin, self._network.stations, matches.station, self._options)
        digest = hashlib.sha256(content).digest()
        return _Seen(bulletin, matches, needs, pick_files(bulletin), digest, evidence)
