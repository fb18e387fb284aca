"""Picks as CSV."""

from gridloc._formats.delimited import has_header, read_csv
from gridloc._formats.schemas import PICKS
from gridloc._formats.table import Table


def detect(text: str) -> bool:
    return has_header(text, PICKS)


def read(name: str, text: str, taken_ids: set[str]) -> Table:
    """The ids are the user's own, so one that recurs in another file is the same event."""
    return read_csv(name, text, PICKS)
