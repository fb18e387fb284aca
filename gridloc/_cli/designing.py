"""`gridloc design`."""

from pathlib import Path
from typing import Annotated

from typer import Option

import gridloc
from gridloc._cli import shared
from gridloc._cli.shared import given, joined
from gridloc._cli.tables import Range3D, Spacing

_MOST_SHOWN = 10


def design(
    region: Annotated[str, Option(metavar="S,N,W,E", help="What to map, in degrees.")],
    output: shared.Output,
    stations: shared.Stations = None,
    depth: Annotated[float | None, Option(metavar="KM", help="Of the events. Default: 10.")] = None,
    max_distance: Annotated[
        str | None,
        Option(metavar="DISTANCE", help="How far a station detects, as in 300km or 20deg."),
    ] = None,
    phases: Annotated[
        list[str] | None, Option(metavar="P,S,...", help="What each station picks. Default: P,S.")
    ] = None,
    candidates: Annotated[
        Path | None, Option(metavar="FILE", help="A station list of sites to rank.")
    ] = None,
    points: Annotated[int | None, Option(metavar="N", help="On the map. Default: 10000.")] = None,
    events: Annotated[
        int | None, Option(metavar="N", help="To simulate. Default: up to 10000, by the network.")
    ] = None,
    stations_format: shared.StationsFormat = None,
    model: shared.Model = None,
    model_format: shared.ModelFormat = None,
    tables: shared.Tables = None,
    earth: shared.EarthShape = None,
    max_depth: shared.MaxDepth = None,
    lg_speed: shared.LgSpeed = None,
    range_3d: Range3D = None,
    spacing: Spacing = None,
    pick_error: shared.PickError = None,
    model_error: shared.ModelError = None,
    confidence: shared.Confidence = None,
    seed: shared.Seed = None,
    backend: shared.Backend = None,
    threads: shared.Threads = None,
    overwrite: shared.Overwrite = False,
    quiet: shared.Quiet = False,
) -> None:
    """Map how well a network would locate events."""
    options = given(
        depth_km=depth,
        max_distance=max_distance,
        phases=joined(phases),
        candidates=candidates,
        points=points,
        events=events,
        stations_format=stations_format,
        model=model,
        model_format=model_format,
        tables=tables,
        earth=earth,
        max_depth_km=max_depth,
        lg_speed_km_s=lg_speed,
        range_3d=range_3d,
        spacing=spacing,
        pick_error_s=pick_error,
        model_error=model_error,
        confidence=confidence,
        seed=seed,
        backend=backend,
        threads=threads,
    )
    found = gridloc.design(
        stations, region, output, overwrite=overwrite, progress=not quiet, **options
    )
    capability, ranked = found["capability"], found["candidates"]
    typical = capability.median()
    print(
        f"Events can be located at {capability['area_km2'].count():,} of {len(capability):,} "
        f"points. There, the median area is {typical['area_km2']:,.1f} km² and the median depth "
        f"interval {typical['depth_interval_km']:,.1f} km. The chance of the verdict deep is "
        f"{capability['p_deep'].mean():.0%}. The maps are in {output}"
    )
    if len(ranked):
        shown = ranked[["rank", "station", "area_gain", "p_deep_gain"]].head(_MOST_SHOWN)
        print(shown.to_string(index=False, float_format="{:.1%}".format))
