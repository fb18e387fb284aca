"""`gridloc depth-phases`, `gridloc polarisation` and `gridloc mechanism`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import gridloc
from gridloc._cli import shared
from gridloc._cli.shared import given

_WAVEFORMS = Option(metavar="PATH", help="A file, a folder or an SDS archive; may be repeated.")
Results = Annotated[
    Path, Argument(metavar="RESULTS", help="The folder that locate wrote, or an events CSV.")
]
Responses = Annotated[
    list[Path] | None,
    Option(metavar="FILE", help="StationXML with responses and directions, or a folder of it."),
]
Units = Annotated[str | None, Option(metavar="m|m/s", help="The waveforms are ground motion.")]
Stations = Annotated[
    list[Path] | None, Option(metavar="FILE", help="Adds to the stations of the results.")
]
Model = Annotated[
    str | None, Option(metavar="NAME|FILE", help="Default: that of the results, or else ak135.")
]
NoFigures = Annotated[bool, Option("--no-figures", help="Write no PDF.")]


def depth_phases(
    results: Results,
    waveforms: Annotated[list[Path], _WAVEFORMS],
    output: shared.Output,
    responses: Responses = None,
    units: Units = None,
    stations: Stations = None,
    model: Model = None,
    tables: shared.Tables = None,
    false_alarm: Annotated[
        float | None, Option(metavar="P", help="The largest p-value accepted. Default: 0.01.")
    ] = None,
    no_figures: NoFigures = False,
    overwrite: shared.Overwrite = False,
    quiet: shared.Quiet = False,
) -> None:
    """Find pP and sP in waveforms, and the depth that they give."""
    options = given(responses=responses, units=units, stations=stations, model=model)
    options |= given(tables=tables, false_alarm=false_alarm, figures=not no_figures)
    depths = gridloc.depth_phases(
        results, waveforms, output, overwrite=overwrite, progress=not quiet, **options
    )["depths"]
    count = f"{depths['accepted'].sum():,} of {len(depths):,} events"
    print(f"Accepted a depth for {count}. The results are in {output}")


def polarisation(
    results: Results,
    waveforms: Annotated[list[Path], _WAVEFORMS],
    output: shared.Output,
    responses: Responses = None,
    units: Units = None,
    stations: Stations = None,
    model: Model = None,
    tables: shared.Tables = None,
    overwrite: shared.Overwrite = False,
    quiet: shared.Quiet = False,
) -> None:
    """Measure back-azimuths from P at three-component stations."""
    options = given(responses=responses, units=units, stations=stations, model=model, tables=tables)
    counts = gridloc.polarisation(
        results, waveforms, output, overwrite=overwrite, progress=not quiet, **options
    )["events_measured"]["n_stations"]
    count = f"{counts.sum():,} back-azimuths for {(counts > 0).sum():,} of {len(counts):,} events"
    print(f"Measured {count}. The results are in {output}")


def mechanism(
    results: Results,
    output: shared.Output,
    waveforms: Annotated[list[Path] | None, _WAVEFORMS] = None,
    responses: Responses = None,
    units: Units = None,
    stations: Stations = None,
    picks: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="With polarities, and perhaps takeoff_deg and azimuth_deg."),
    ] = None,
    model: Model = None,
    tables: shared.Tables = None,
    composite: Annotated[
        str | None,
        Option(metavar="all|FILE.csv", help="Also pool first motions, by event_id,group."),
    ] = None,
    seed: shared.Seed = None,
    depths: Annotated[
        str | None, Option(metavar="KM,KM,...", help="To try. Default: about the origin's.")
    ] = None,
    pnl_band: Annotated[
        str | None, Option(metavar="HZ,HZ", help="Default: 0.05,0.3, or lower if need be.")
    ] = None,
    surface_band: Annotated[
        str | None, Option(metavar="HZ,HZ", help="Default: 0.02,0.1, or lower if need be.")
    ] = None,
    max_distance: Annotated[
        str | None, Option(metavar="DISTANCE", help="Of the waveforms fitted. Default: 700km.")
    ] = None,
    calibrate_paths: Annotated[
        bool, Option("--calibrate-paths", help="First improve each station's layers.")
    ] = False,
    sources: Annotated[
        Path | None, Option(metavar="FILE.csv", help="The known sources to calibrate with.")
    ] = None,
    threads: shared.Threads = None,
    no_figures: NoFigures = False,
    overwrite: shared.Overwrite = False,
    quiet: shared.Quiet = False,
) -> None:
    """Find focal mechanisms, from first motions or from waveforms."""
    options = given(responses=responses, units=units, stations=stations, picks=picks, model=model)
    options |= given(tables=tables, composite=composite, seed=seed, depths_km=depths)
    options |= given(pnl_band_hz=pnl_band, surface_band_hz=surface_band, max_distance=max_distance)
    options |= given(calibrate_paths=calibrate_paths, sources=sources, threads=threads)
    options |= given(figures=not no_figures, overwrite=overwrite, progress=not quiet)
    status = gridloc.mechanism(results, waveforms, output, **options)["mechanisms"]["status"]
    count = f"{(status == 'solved').sum():,} of {len(status):,} events"
    print(f"Solved {count}. The results are in {output}")
