"""What a run did, in a few numbers."""

from dataclasses import dataclass
from typing import Self

from gridloc._results.result import Result


@dataclass(frozen=True)
class Totals:
    events: int
    located: int
    picks: int
    picks_used: int
    #: Events with the flag of that name.
    poor_fit: int = 0
    #: What located the events; blank if none was left to locate.
    device: str = ""

    @classmethod
    def of(cls, result: Result) -> Self:
        located, used = result.origins["status"] == "located", result.arrivals["used"]
        counts = len(located), int(located.sum()), len(used), int(used.sum())
        poor_fit = int(result.origins["flags"].str.contains("poor_fit", regex=False).sum())
        return cls(*counts, poor_fit, result.settings["device"])

    def counts(self) -> dict[str, int]:
        return {name: value for name, value in vars(self).items() if name != "device"}
