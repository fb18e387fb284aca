"""The CSV files, which every run writes."""

from gridloc._results.csv_text import csv_bytes
from gridloc._results.result import Result
from gridloc._writers.output import Before, Output

_REPORTED = "event_id,origin_id,preferred,time,latitude,longitude,depth_km,agency"


def _table(name: str) -> Output:
    return Output(
        f"{name}.csv",
        lambda result, before: csv_bytes(getattr(result, name), header=not before.events),
    )


def _stations(result: Result, before: Before) -> bytes:
    return b"" if before.events else csv_bytes(result._stations)


def _reported(result: Result, before: Before) -> bytes:
    return csv_bytes(result._bulletin.origins[_REPORTED.split(",")], header=False)


OUTPUTS = (
    Output("stations_used.csv", _stations),
    Output("reported_origins.csv", _reported, f"{_REPORTED}\n".encode(), optional=True),
    *map(_table, ("minima", "arrivals", "origins")),
)
