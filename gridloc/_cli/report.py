"""`gridloc report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import gridloc


def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="The results of locate or relocate.")],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE.html", help="Default: DIR/report.html.")
    ] = None,
) -> None:
    """Write an HTML report, and check Vp/Vs and station clocks."""
    print(gridloc.report(folder, output))
