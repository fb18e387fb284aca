"""`gridloc mechanism`."""

from dataclasses import asdict
from typing import Any

from gridloc._core.errors import InputError
from gridloc._core.options import distance_km, number, thread_count
from gridloc._core.types import PathLike
from gridloc._waveforms.catalogue import Catalogue, read_sources
from gridloc._waveforms.folder import Tables, writing
from gridloc._waveforms.mechanisms.from_polarities import from_polarities
from gridloc._waveforms.mechanisms.quakeml import document
from gridloc._waveforms.mechanisms.settings import Numbers, WaveformSettings, bands, trial_depths

_TABLES = (
    *("mechanisms", "acceptable", "polarities", "composites"),
    *("depth_misfits", "windows", "traces", "priors", "paths", "model"),
)
_QUAKEML = "mechanisms.xml"


def mechanism(
    results: Any,
    waveforms: Any = None,
    output: PathLike | None = None,
    *,
    responses: Any = None,
    units: str | None = None,
    stations: Any = None,
    picks: Any = None,
    model: PathLike | None = None,
    tables: Any = None,
    composite: Any = None,
    seed: int = 0,
    depths_km: Numbers | None = None,
    pnl_band_hz: Numbers | None = None,
    surface_band_hz: Numbers | None = None,
    max_distance: str | float = "700km",
    calibrate_paths: bool = False,
    sources: Any = None,
    threads: int | None = None,
    figures: bool = True,
    overwrite: bool = False,
    progress: bool = False,
) -> Tables:
    """Find each event's double couple: from `waveforms` if they are given, or else first motions.

    `results` is a Result, its folder, or a table of events. Returns DataFrames by name, among them
    `mechanisms`, and writes them in `output` if that is given. See docs/mechanisms.md.
    """
    own = responses, units, depths_km, pnl_band_hz, surface_band_hz
    if waveforms is None and (calibrate_paths or any(each is not None for each in own)):
        raise InputError("--calibrate-paths, responses, units, depths and bands need --waveforms")
    if waveforms is not None and composite is not None:
        raise InputError("--composite is for first motions; leave it out, or --waveforms")
    if sources is not None and not calibrate_paths:
        raise InputError("--sources is for --calibrate-paths")
    settings = {"results": results, "stations": stations, "model": model}
    files = [_QUAKEML, *(f"{name}.csv" for name in _TABLES)]
    with writing(output, "mechanism", files, settings, overwrite=overwrite, figures=figures) as out:
        catalogue = Catalogue(results, stations, picks, model, tables)
        if waveforms is None:
            seed = int(number("the seed", seed, 0))
            settings |= {"picks": picks, "tables": tables, "composite": composite, "seed": seed}
            found = from_polarities(catalogue, composite, seed, out, progress)
        else:
            # These take a second to import, which first motions need not spend.
            from gridloc._waveforms.archive import Archive
            from gridloc._waveforms.mechanisms.from_waveforms import from_waveforms

            checked = WaveformSettings(
                bands(pnl_band_hz, surface_band_hz),
                distance_km("the greatest distance", max_distance),
                trial_depths(depths_km),
                calibrate_paths,
                thread_count(threads),
            )
            if sources is not None:
                catalogue.sources = read_sources(sources, needs_planes=True)
            settings |= {"waveforms": waveforms, "responses": responses, "units": units}
            settings |= {"sources": sources, **asdict(checked)}
            archive = Archive(waveforms, responses, units)
            found = from_waveforms(catalogue, archive, checked, out, progress)
        if output is not None:
            out.add_file(_QUAKEML, document(catalogue.events, found["mechanisms"]))
        return out.add_tables(found)
