"""`gridloc invert`."""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import gridloc
from gridloc._cli import shared
from gridloc._cli.shared import given, joined
from gridloc._cli.tables import Range3D, Spacing

_CHOSEN = "Default: chosen on events that are left out."


def invert(
    picks: Annotated[
        list[Path], Argument(help="Files or folders, in any format that locate reads.")
    ],
    output: shared.Output,
    stations: Annotated[
        list[Path], Option(metavar="FILE", help="A station list or a folder; may be repeated.")
    ],
    method: Annotated[str, Option(metavar="1d|3d", help="Layers, or anomalies on nodes.")],
    model: Annotated[
        str | None, Option(metavar="NAME|FILE", help="The model to start from. Default: ak135.")
    ] = None,
    test: Annotated[
        list[str] | None,
        Option(metavar="checkerboard|odd-even", help="Also run this test; may be repeated."),
    ] = None,
    damping: Annotated[
        float | None, Option(metavar="WEIGHT", help=f"On a change of 1%. {_CHOSEN}")
    ] = None,
    smoothing: Annotated[
        float | None, Option(metavar="WEIGHT", help=f"On 1% between neighbours. {_CHOSEN}")
    ] = None,
    station_damping: Annotated[
        float | None, Option(metavar="WEIGHT", help=f"On the station terms. {_CHOSEN}")
    ] = None,
    iterations: Annotated[int | None, Option(metavar="N", help=_CHOSEN)] = None,
    node_spacing: Annotated[
        str | None, Option(metavar="DISTANCE", help="For 3d, as in 10km. Default: from the rays.")
    ] = None,
    starts: Annotated[
        int | None, Option(metavar="N", help="For 1d: perturbed starts. Default: 12.")
    ] = None,
    fixed: shared.Fixed = None,
    priors: Annotated[
        Path | None, Option(metavar="EVENTS.csv", help="Origins that are known within errors.")
    ] = None,
    reference: Annotated[
        Path | None, Option(metavar="EVENTS.csv", help="Origins to compare with, and no more.")
    ] = None,
    picks_format: shared.PicksFormat = None,
    stations_format: shared.StationsFormat = None,
    model_format: shared.ModelFormat = None,
    earth: shared.EarthShape = None,
    region: shared.Region = None,
    max_distance: shared.MaxDistance = None,
    min_depth: shared.MinDepth = None,
    max_depth: shared.MaxDepth = None,
    pick_error: shared.PickError = None,
    keep_phases: shared.KeepPhases = False,
    realisations: Annotated[
        int | None, Option(metavar="N", help="For the final origins' regions. Default: 500.")
    ] = None,
    seed: shared.Seed = None,
    lg_speed: shared.LgSpeed = None,
    range_3d: Range3D = None,
    spacing: Spacing = None,
    backend: shared.Backend = None,
    threads: shared.Threads = None,
    resume: shared.Resume = False,
    overwrite: shared.Overwrite = False,
    quiet: shared.Quiet = False,
) -> None:
    """Find a velocity model from a bulletin, for `--model`."""
    options = given(
        model=model,
        test=joined(test),
        damping=damping,
        smoothing=smoothing,
        station_damping=station_damping,
        iterations=iterations,
        node_spacing=node_spacing,
        starts=starts,
        fixed=fixed,
        priors=priors,
        reference=reference,
        picks_format=picks_format,
        stations_format=stations_format,
        model_format=model_format,
        earth=earth,
        region=region,
        max_distance=max_distance,
        min_depth_km=min_depth,
        max_depth_km=max_depth,
        pick_error_s=pick_error,
        keep_phases=keep_phases,
        realisations=realisations,
        seed=seed,
        lg_speed_km_s=lg_speed,
        range_3d=range_3d,
        spacing=spacing,
        backend=backend,
        threads=threads,
        resume=resume,
        overwrite=overwrite,
    )
    result = gridloc.invert(
        picks, output, stations=stations, method=method, progress=not quiet, **options
    )
    settings, history = result.settings, result.extras["iterations"]
    misfit_s, chosen = history["left_out_misfit_s"], history["chosen"].argmax()
    if settings["start_refitted"]:
        print("The start's layers were fitted first, and the 3-D inversion began from those.")
    print(
        f"Inverted {settings['events_inverted']:,} of {len(result.origins):,} events. The mean "
        f"residual of those left out went from {misfit_s[0]:.3f} to {misfit_s[chosen]:.3f} s."
    )
    if reference:
        from gridloc._results.reference import describe_comparison

        print(describe_comparison(result.origins))
    if "tests" in result.extras:
        print(result.extras["tests"].to_string(index=False, float_format="{:.2f}".format))
    print(f"The pictures are in {output / 'inversion.html'}. To locate in this model, give")
    # The corrections hold for one shape of the Earth and one speed of Lg.
    flags = {name: settings[name] for name in ("model", "corrections")}
    flags |= given(**{"earth": earth, "lg-speed": lg_speed})
    print("   ", *(f"--{name} {shlex.quote(str(value))}" for name, value in flags.items()))
