"""Readers of picks, stations, events and points, which all return DataFrames."""

from gridloc._formats.events import read_events
from gridloc._formats.matching import match_stations
from gridloc._formats.picks import as_picks, read_picks
from gridloc._formats.points import read_points
from gridloc._formats.stations import as_stations, read_stations

__all__ = [
    "as_picks",
    "as_stations",
    "match_stations",
    "read_events",
    "read_picks",
    "read_points",
    "read_stations",
]
