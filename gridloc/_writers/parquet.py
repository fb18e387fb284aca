"""The three tables of a result as Parquet, with their types and with nothing rounded."""

from gridloc._writers.output import Output
from gridloc._writers.streams import as_table, stream_bytes, to_parquet


def _table(name: str) -> Output:
    return Output(
        f"{name}.parquet",
        lambda result, _: stream_bytes(as_table(getattr(result, name))),
        convert=to_parquet,
    )


OUTPUTS = tuple(map(_table, ("origins", "arrivals", "minima")))
