"""`gridloc tables` and `gridloc traveltime`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import gridloc
from gridloc._cli import shared
from gridloc._cli.shared import given, joined
from gridloc._core.errors import InputError, counted

Range3D = Annotated[
    str | None,
    Option("--range-3d", metavar="DISTANCE", help="Where 1-D takes over from 3-D. Default: 25deg."),
]
Spacing = Annotated[
    float | None, Option(metavar="FACTOR", help="Multiplies the steps of 3-D grids. Default: 1.")
]
Backend = Annotated[
    str | None, Option(metavar="auto|cuda|cpu", help="For 3-D. Default: a GPU if that is quicker.")
]
Scheduler = Annotated[
    str | None, Option(metavar="ADDRESS", help="Work on this Dask cluster, as in tcp://HOST:8786.")
]


def tables(
    recipe: Annotated[Path | None, Argument(help="A TOML file of these options.")] = None,
    stations: shared.Stations = None,
    stations_format: shared.StationsFormat = None,
    model: shared.Model = None,
    model_format: shared.ModelFormat = None,
    phases: shared.Phases = None,
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="FILE.h5", help="The file to write.")
    ] = None,
    earth: shared.EarthShape = None,
    region: shared.Region = None,
    max_distance: shared.MaxDistance = None,
    max_depth: shared.MaxDepth = None,
    lg_speed: shared.LgSpeed = None,
    range_3d: Range3D = None,
    spacing: Spacing = None,
    backend: Backend = None,
    threads: shared.Threads = None,
    scheduler: Scheduler = None,
    resume: Annotated[bool, Option("--resume", help="Carry on a job that was stopped.")] = False,
    quiet: shared.Quiet = False,
) -> None:
    """Build travel-time tables for a network."""
    from gridloc._tables.recipe import read_recipe

    options = (read_recipe(recipe) if recipe else {}) | given(
        stations=stations,
        stations_format=stations_format,
        model=model,
        model_format=model_format,
        phases=joined(phases),
        path=output,
        earth=earth,
        region=region,
        max_distance=max_distance,
        max_depth_km=max_depth,
        lg_speed_km_s=lg_speed,
        range_3d=range_3d,
        spacing=spacing,
        backend=backend,
        threads=threads,
        scheduler=scheduler,
        resume=resume or None,
    )
    if "stations" not in options or "path" not in options:
        raise InputError("give --stations and --output, here or in a recipe")
    say_written(gridloc.build_tables(progress=not quiet, **options))


def say_written(made: "gridloc.Tables") -> None:
    stations = counted(len(made.stations), "station")
    print(
        f"Wrote {', '.join(made.phases)} for {stations} to {made.path} "
        f"({made.path.stat().st_size / 1e6:.1f} MB)"
    )


def traveltime(
    file: Annotated[Path, Argument(help="Tables from `gridloc tables`.")],
    points: Annotated[
        Path,
        Option(metavar="POINTS.csv", help="Its columns: station,phase,latitude,longitude,depth_km"),
    ],
) -> None:
    """Print the points with their travel times, as time_s."""
    from gridloc._io.csv_text import csv_bytes

    sys.stdout.buffer.write(csv_bytes(gridloc.traveltime(file, points)))
