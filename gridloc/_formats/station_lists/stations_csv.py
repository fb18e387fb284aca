"""Stations as CSV, which the FDSN's station-level text is too."""

from gridloc._formats.delimited import has_header, read_csv
from gridloc._formats.schemas import STATIONS
from gridloc._formats.table import Table
from gridloc._formats.text import InputFile

SCHEMA = STATIONS


def detect(head: str) -> bool:
    return has_header(head, SCHEMA)


def read(file: InputFile) -> Table:
    return read_csv(file.name, file.text(), SCHEMA)
