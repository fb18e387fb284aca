"""`gridloc info`, `gridloc cache` and `gridloc selftest`."""

from pathlib import Path
from typing import Annotated

import typer

import gridloc
from gridloc._cli import shared
from gridloc._core.errors import counted

_MOST_LISTED = 20


def info(
    file: Annotated[Path | None, typer.Argument(help="Tables, or a calibration.")] = None,
) -> None:
    """Describe and check a file, or describe this installation."""
    for name, value in gridloc.info(file).items():
        if isinstance(value, list):
            value = ", ".join(value[:_MOST_LISTED]) + ", ..." * (len(value) > _MOST_LISTED)
        print(f"{name + ':':<22}{'none' if value is None else value}")


def cache(
    clear: Annotated[bool, typer.Option("--clear", help="Remove what is not in use.")] = False,
) -> None:
    """List the cached tables, or clear them."""
    files = gridloc.cache(clear=clear)
    for row in files.itertuples():
        state = "in use" if row.in_use else f"{row.last_used:%Y-%m-%d %H:%M}"
        print(f"{row.size_mb:>9,.1f} MB  {state:<16}  {row.file}")
    print(f"The cache holds {counted(len(files), 'file')}, {files['size_mb'].sum():,.0f} MB")


def selftest(quiet: shared.Quiet = False) -> None:
    """Compare each backend that runs here with the NumPy one."""
    checks = gridloc.selftest(progress=not quiet)
    print("Greatest differences from the numpy reference, on synthetic events:")
    for row in checks.itertuples():
        detail = row.note or f"{row.distance_m:.2f} m, {row.time_ms:.2f} ms"
        print(f"{row.backend:<6}{row.misfit:<8}{row.status:<9}{detail}")
    if (checks["status"] == "failed").any():
        raise typer.Exit(1)
