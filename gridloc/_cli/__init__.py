"""The command line. Each command is a thin shell over one public function."""

import atexit
import gc
import sys
import warnings

import typer

import gridloc
from gridloc._cli import (
    about,
    calibrating,
    designing,
    exchange,
    inverting,
    locating,
    relocating,
    report,
    seiscomp,
    tables,
    waveforms,
)
from gridloc._cli.shared import say
from gridloc._core.errors import GridlocWarning, InputError

app = typer.Typer(
    add_completion=False,
    context_settings={"help_option_names": ["--help", "-h"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    locating.demo,
    locating.locate,
    report.report,
    calibrating.calibrate,
    relocating.relocate,
    inverting.invert,
    designing.design,
    waveforms.depth_phases,
    waveforms.polarisation,
    waveforms.mechanism,
    tables.tables,
    tables.traveltime,
    exchange.export,
    exchange.import_,
    exchange.plot,
    about.info,
    about.cache,
    about.selftest,
):
    app.command(command.__name__.rstrip("_").replace("_", "-"))(command)
app.command(cls=seiscomp.Command)(seiscomp.seiscomp)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"gridloc {gridloc.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: bool = typer.Option(
        False, "--version", callback=_show_version, help="Show the version."
    ),
) -> None:
    """Locate seismic events by grid search over travel-time tables."""


def main(arguments: list[str] | None = None) -> None:
    """Exits with 0 when the run finished, 2 for bad input or usage, and 1 otherwise."""
    if arguments is None:
        # Searching the imported modules for garbage, as they load and again at exit, would take
        # a third of a short run.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    with warnings.catch_warnings():
        warnings.simplefilter("always", GridlocWarning)
        warnings.showwarning = lambda message, *_, **__: say(f"warning: {message}")
        try:
            app(arguments, prog_name="gridloc")
        except (InputError, OSError) as error:
            say(f"error: {error}")
            sys.exit(2 if isinstance(error, InputError) else 1)
