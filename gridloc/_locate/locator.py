"""Locating a bulletin."""

from collections.abc import Sequence
from typing import Any

from gridloc._core.types import PathLike
from gridloc._io import as_bulletin
from gridloc._locate.magnitudes import of_whole
from gridloc._locate.network import RECIPE, Network
from gridloc._locate.options import Options
from gridloc._locate.run import Run
from gridloc._results.result import Result
from gridloc._tables.tables import Tables


class Locator:
    """Locates bulletin after bulletin with the same tables and options, from any thread.

    It takes the arguments of `locate` but the picks, checks them once, and keeps tables that it is
    given on the device. Given `stations` instead, it finds tables in the cache for each bulletin.
    """

    def __init__(
        self, tables: Tables | PathLike | None = None, *, progress: bool = False, **options: Any
    ) -> None:
        self._options, self._network = read_arguments(tables, **options)
        self._progress, given = progress, self._network.given
        self._run = Run(self._options, given) if given else None

    def locate(self, picks: Any, *, picks_format: str | None = None) -> Result:
        """Locate every event in `picks`: a DataFrame, one or more files, or an ObsPy Catalog."""
        bulletin = as_bulletin(picks, self._options.settings.threads, picks_format)
        tables, matches = self._network.resolve(bulletin, self._options, self._progress)
        run = self._run if self._run and tables is self._run.tables else Run(self._options, tables)
        result = run.locate(bulletin, matches, self._progress)
        return of_whole(result, bulletin, self._options)


def read_arguments(tables: Any, stations: Any = None, **options: Any) -> tuple[Options, Network]:
    """Those of `locate`, but for the picks and `progress`."""
    recipe = {name: options.pop(name, None) for name in (*RECIPE, "stations_format")}
    return Options.read(**options), Network(tables, stations, **recipe)


def locate(
    picks: Any,
    tables: Tables | PathLike | None = None,
    *,
    stations: Any = None,
    picks_format: str | None = None,
    stations_format: str | None = None,
    model: PathLike | None = None,
    model_format: str | None = None,
    earth: str | None = None,
    lg_speed_km_s: float | None = None,
    range_3d: str | float | None = None,
    spacing: float | None = None,
    misfit: str = "robust",
    fix_depth_km: float | None = None,
    min_depth_km: float | None = None,
    max_depth_km: float | None = None,
    default_depth: float | PathLike | None = 10.0,
    depth_prior_km: str | Sequence[float] | None = None,
    fixed: Any = None,
    priors: Any = None,
    region: str | Sequence[float] | None = None,
    max_distance: str | float | None = None,
    pick_error_s: float | None = None,
    model_error: float = 1.0,
    error_scale: str | Sequence[float] | None = None,
    error_law: str = "gaussian",
    depth_phases: str = "auto",
    keep_phases: bool = False,
    ignore: str | Sequence[str] = (),
    confidence: float = 0.9,
    realisations: int = 500,
    simulation: str = "auto",
    seed: int = 0,
    screen_depth_km: float | None = None,
    polygon: Any = None,
    keep_grids: bool = False,
    corrections: Any = None,
    reference: Any = None,
    magnitudes: PathLike | None = None,
    backend: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> Result:
    """Locate every event in `picks`: a DataFrame, one or more files, or an ObsPy Catalog.

    Give `tables`, or give `stations` to have the tables built and cached; `model`, `earth`,
    `lg_speed_km_s`, `range_3d` and `spacing` are then as in `build_tables`. The other arguments are
    the options of `gridloc locate`, which docs/locating.md and docs/uncertainty.md describe.
    """
    return Locator(
        tables,
        stations=stations,
        stations_format=stations_format,
        model=model,
        model_format=model_format,
        earth=earth,
        lg_speed_km_s=lg_speed_km_s,
        range_3d=range_3d,
        spacing=spacing,
        misfit=misfit,
        fix_depth_km=fix_depth_km,
        min_depth_km=min_depth_km,
        max_depth_km=max_depth_km,
        default_depth=default_depth,
        depth_prior_km=depth_prior_km,
        fixed=fixed,
        priors=priors,
        region=region,
        max_distance=max_distance,
        pick_error_s=pick_error_s,
        model_error=model_error,
        error_scale=error_scale,
        error_law=error_law,
        depth_phases=depth_phases,
        keep_phases=keep_phases,
        ignore=ignore,
        confidence=confidence,
        realisations=realisations,
        simulation=simulation,
        seed=seed,
        screen_depth_km=screen_depth_km,
        polygon=polygon,
        keep_grids=keep_grids,
        corrections=corrections,
        reference=reference,
        magnitudes=magnitudes,
        backend=backend,
        threads=threads,
        progress=progress,
    ).locate(picks, picks_format=picks_format)
