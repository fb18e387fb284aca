"""One id for each event, though files may share an event or reuse an id."""

from itertools import count, filterfalse

from gridloc._core.errors import warn
from gridloc._core.phases import LONGEST_S
from gridloc._io.table import summarise
from gridloc._io.times import NAT

#: No two arrivals of one event are farther apart, unless one is a distant phase.
_SAME_EVENT_NS = int(LONGEST_S.min()) * 10**9
_SLOTS = -(-int(LONGEST_S.max()) // int(LONGEST_S.min()))
#: GaMMA's event for the picks that it could not associate, also as pandas or a sheet writes it.
LOOSE_IDS = ("-1", "-1.0", "-1,0", "-1.00", "-1,00")
#: The ids of picks that name no event, which all files share.
_NO_EVENT = ("", *LOOSE_IDS)


class EventIds:
    """Numbers events in order of first mention. `ids` holds the id of each number."""

    def __init__(self) -> None:
        self.ids: list[str] = []
        self._copies: dict[str, int] = {}
        self._by_time: dict[tuple[str, int], tuple[int, int, int]] = {}
        self._untimed: dict[str, int] = {}
        self._renamed: list[str] = []
        self._joined: list[str] = []

    def add(
        self,
        given: str,
        file: str,
        time_ns: int = NAT,
        longest_ns: int = _SAME_EVENT_NS,
        *,
        report: bool = True,
    ) -> int:
        """The number of a new event. If its id is taken, it gains -2, -3 and so on."""
        name = given
        while name in self._copies:
            self._copies[given] += 1
            name = f"{given}-{self._copies[given]}"
        if name != given and report:
            self._renamed.append(f"{given} in {file} becomes {name}")
        number = len(self.ids)
        self.ids.append(name)
        self._copies[name] = 1
        if time_ns == NAT:
            self._untimed.setdefault(given, number)
        else:
            self._by_time[given, time_ns // _SAME_EVENT_NS] = number, time_ns, longest_ns
        return number

    def join(
        self, given: str, file: str, time_ns: int, longest_ns: int, *, report: bool = True
    ) -> int:
        """The number of an earlier file's event of this id and about this time, or a new one."""
        if given in _NO_EVENT:
            time_ns, report = NAT, False
        number = self._earlier(given, time_ns, longest_ns) if given in self._copies else None
        if number is None:
            return self.add(given, file, time_ns, longest_ns)
        if report:
            self._joined.append(f"{given} in {file}")
        return number

    def join_all(self, given: list[str]) -> list[int]:
        """As `join`, for the distinct ids in a part of the only file, where none can clash."""
        numbers = self._untimed
        new = list(filterfalse(numbers.__contains__, given))
        numbers.update(zip(new, count(len(self.ids))))
        self.ids += new
        return list(map(numbers.__getitem__, given))

    def report(self) -> None:
        if self._renamed:
            warn(f"different events share an id, and are kept apart: {summarise(self._renamed)}")
        if self._joined:
            warn(
                "picks are added to an earlier file's event of the same id and about the same "
                f"time: {summarise(self._joined)}"
            )

    def _earlier(self, given: str, time_ns: int, longest_ns: int) -> int | None:
        if time_ns == NAT:
            return self._untimed.get(given)
        slot = time_ns // _SAME_EVENT_NS
        for step in sorted(range(-_SLOTS, _SLOTS + 1), key=abs):
            number, other_ns, within_ns = self._by_time.get((given, slot + step), (None, NAT, 0))
            if abs(time_ns - other_ns) <= max(longest_ns, within_ns):
                return number
        return self._untimed.get(given)
