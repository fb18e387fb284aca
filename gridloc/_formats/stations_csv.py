"""Stations as CSV."""

from gridloc._formats.delimited import has_header, read_csv
from gridloc._formats.schemas import STATIONS
from gridloc._formats.table import Table


def detect(text: str) -> bool:
    return has_header(text, STATIONS)


def read(name: str, text: str) -> Table:
    return read_csv(name, text, STATIONS)
