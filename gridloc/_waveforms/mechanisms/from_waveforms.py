"""Mechanisms of a catalogue from regional waveforms, and the calibration of its paths."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from gridloc._core.errors import warn
from gridloc._core.progress import progress_bar
from gridloc._core.types import Floats
from gridloc._tables import cache_files
from gridloc._waveforms.archive import Archive
from gridloc._waveforms.catalogue import Catalogue, Event, UnusableError
from gridloc._waveforms.folder import Folder, Tables
from gridloc._waveforms.mechanisms import paths
from gridloc._waveforms.mechanisms.double_couple import DoubleCouples
from gridloc._waveforms.mechanisms.greens import Greens, Integrator, library
from gridloc._waveforms.mechanisms.layers import Layers, PathModels
from gridloc._waveforms.mechanisms.rows import COLUMNS, failed, solved
from gridloc._waveforms.mechanisms.search import GOOD_FIT, Fit, search
from gridloc._waveforms.mechanisms.settings import WaveformSettings
from gridloc._waveforms.mechanisms.windows import Window, cut, span_of
from gridloc._waveforms.records import Path, Record, RecordReader, Span, TraceLog

#: Trial depths are on one lattice, so that events share their Green's functions.
_LATTICE_KM = np.r_[2:20:2, 20:32:3, 32:60:4, 60:701:8].astype(float)
_ABOVE_KM, _BELOW_KM, _AT_LEAST_TO_KM = 35.0, 15.0, 36.0
#: How often they may move, how far they then overlap the last, and the loss of fit that ends it.
_MOVES, _OVERLAP_KM, _WORSE = 3, 12.0, 0.05
_TABLES = {
    "mechanisms": (
        *COLUMNS,
        *("mw", "depth_km", "depth_uncertainty_km", "variance_reduction", "n_stations", "gap_deg"),
        "rival_misfit",
    ),
    "depth_misfits": ("event_id", "depth_km", "misfit", "strike", "dip", "rake", "mw"),
    "windows": (
        *("event_id", "network", "station", "wave", "distance_km", "azimuth_deg"),
        *("low_hz", "high_hz", "used", "shift_s", "correlation", "amplitude_ratio"),
    ),
    "traces": TraceLog.COLUMNS,
    "paths": ("event_id", "network", "station", "source", "misfit_before", "misfit_after"),
}


def from_waveforms(
    catalogue: Catalogue, archive: Archive, settings: WaveformSettings, out: Folder, progress: bool
) -> Tables:
    library()
    modeller = _Modeller(catalogue, archive, settings, progress)
    rows: dict[str, list[Any]] = defaultdict(list)
    for event in catalogue.events:
        log = TraceLog(event)
        try:
            windows = modeller.windows(event, log)
            if settings.calibrate_paths:
                rows["paths"] += modeller.calibrate(event, windows)
            fit = modeller.followed(event, modeller.fit(event, windows))
        except UnusableError as error:
            rows["mechanisms"].append(failed(event.id, error))
        else:
            _add_rows(rows, event, fit, log)
            if out.wants_figures:
                from gridloc._waveforms.mechanisms.figures import waveform_fit

                out.add_page(waveform_fit(event.id, fit))
        rows["traces"] += log.rows()
        cache_files.trim(1e9 * cache_files.limit_gb())
    found = {name: pd.DataFrame(rows[name], columns=columns) for name, columns in _TABLES.items()}
    sound = found["mechanisms"].query("quality in ['A', 'B', 'C'] and message == ''")
    found["priors"] = sound[["event_id", "depth_km", "depth_uncertainty_km"]]
    if not settings.calibrate_paths:
        del found["paths"]
    elif modeller.calibrated:
        found["model"] = modeller.model(archive.station_codes)
    return found


def _add_rows(rows: dict[str, list[Any]], event: Event, fit: Fit, log: TraceLog) -> None:
    message = ". ".join(fit.doubts(event.magnitude))
    rows["mechanisms"].append(solved(event.id, fit.mechanism) | fit.measures | {"message": message})
    trials = zip(fit.depths_km, fit.misfits, fit.profile.mechanisms, fit.magnitudes, strict=True)
    rows["depth_misfits"] += [
        (event.id, depth_km, misfit, *mechanism.angles.round(1), mw)
        for depth_km, misfit, mechanism, mw in trials
    ]
    for window, weight, own in zip(fit.windows, fit.plain_weight, fit.window_measures, strict=True):
        record, path = window.record, window.record.path
        place = *record.codes[:2], window.wave, path.distance_km, path.azimuth_deg
        rows["windows"].append((event.id, *place, *window.band_hz, weight > 0, *own))
        if not weight:
            log.refuse(record.channels, "its amplitudes are far from the others'; check its gain")


class _Modeller:
    """Keeps each path's layers, which calibration improves from one event to the next."""

    def __init__(
        self, catalogue: Catalogue, archive: Archive, settings: WaveformSettings, progress: bool
    ) -> None:
        self._catalogue, self._settings, self._progress = catalogue, settings, progress
        self._models = PathModels(catalogue.model)
        self.calibrated: dict[str, Layers] = {}
        corners_hz = np.ravel(settings.bands_hz).tolist()
        self._integrator = Integrator(max(corners_hz), settings.threads)
        rate_hz = 1 / self._integrator.step_s
        self._reader = RecordReader(archive, catalogue.stations, rate_hz, "", min(corners_hz))

    def windows(self, event: Event, log: TraceLog) -> list[Window]:
        event.check()
        records, depths_km = self._reader.read(event, self._span, log), self._depths_km(event)
        # The windows are timed by the arrivals from a middling depth.
        greens = self._greens(records, depths_km[[(len(depths_km) - 1) // 2]], depths_km[-1])[0]
        bands = self._settings.bands_hz[0]
        if not (windows := [w for r in records for w in cut(r, greens[r], *bands, log)]):
            raise UnusableError(log.no_record())
        return windows

    def fit(self, event: Event, windows: list[Window]) -> Fit:
        records, depths_km = list(dict.fromkeys(w.record for w in windows)), self._depths_km(event)
        by_record = self._greens(records, depths_km, depths_km[-1])
        greens, fits = [[each[w.record] for w in windows] for each in by_record], []
        for pnl_hz, surface_hz in self._settings.bands_hz:
            own = [replace(w, band_hz=pnl_hz if w.wave == "Pnl" else surface_hz) for w in windows]
            fits.append(search(own, depths_km, greens))
            if fits[-1].variance_reduction >= GOOD_FIT:
                break
        return max(fits, key=lambda fit: fit.variance_reduction)

    def followed(self, event: Event, first: Fit) -> Fit:
        """The trial depths move on while the best is at an end, if that leads to a good fit."""
        fit = first
        for _ in range(0 if self._settings.depths_km else _MOVES):
            if not fit.is_on_edge or fit.depth_km in _LATTICE_KM[[0, -1]]:
                break
            move_km = _ABOVE_KM - _OVERLAP_KM if fit.profile.best else _OVERLAP_KM - _BELOW_KM
            moved = replace(event, depth_km=fit.depth_km + move_km)
            try:
                fit, last = self.fit(moved, self.windows(moved, TraceLog(event))), fit
            except UnusableError:
                break
            if fit.variance_reduction < last.variance_reduction - _WORSE:
                fit = last
                break
        return fit if fit.variance_reduction >= GOOD_FIT else first

    def calibrate(self, event: Event, windows: list[Window]) -> list[tuple[Any, ...]]:
        source, whose = self._source(event, windows)
        records, rows = list(dict.fromkeys(window.record for window in windows)), []
        with progress_bar("Paths", len(records), self._progress) as advance:
            for record in records:
                own = [window for window in windows if window.record is record]
                start = self._layers(record, self._depths_km(event)[-1])
                layers, *misfits = paths.calibrate(start, own, source, self._integrator)
                self.calibrated[record.codes[1]] = layers
                rows.append((event.id, *record.codes[:2], whose, *misfits))
                advance(1)
        return rows

    def model(self, codes: set[str]) -> pd.DataFrame:
        """For each of those stations, since one that the file left out would be given ak135."""
        frames = {
            code: (self.calibrated.get(code) or self._models.layers("", code, 0)).frame().round(4)
            for code in sorted(codes)
        }
        return pd.concat(frames, names=["station"]).reset_index(0).reset_index(drop=True)

    def _source(self, event: Event, windows: list[Window]) -> tuple[paths.KnownSource, str]:
        given = self._catalogue.sources.reindex([event.id]).iloc[0]
        angles = given[["strike", "dip", "rake"]].to_numpy(float)
        depth_km = next(iter(given[["centroid_depth_km", "depth_km"]].dropna()), event.depth_km)
        if np.isfinite([*angles, depth_km]).all():
            magnitude = given["magnitude"]
            if np.isnan(magnitude):
                magnitude = self.fit(event, windows).magnitude
            source = paths.KnownSource(DoubleCouples.of(*angles), max(depth_km, 1), magnitude)
            return source, "given"
        warn(f"event {event.id} has no known source, so its own solution calibrates its paths")
        fit = self.fit(event, windows)
        return paths.KnownSource(fit.mechanism, fit.depth_km, fit.magnitude), "solved"

    def _span(self, path: Path) -> Span:
        if path.distance_km > (limit_km := self._settings.max_distance_km):
            raise UnusableError(f"it is farther than {limit_km:g} km")
        return span_of(path)

    def _depths_km(self, event: Event) -> Floats:
        if self._settings.depths_km:
            return np.array(self._settings.depths_km)
        given_km = np.nan_to_num(event.depth_km)
        last_km = max(given_km + _BELOW_KM, _AT_LEAST_TO_KM)
        return _LATTICE_KM[(given_km - _ABOVE_KM <= _LATTICE_KM) & (last_km >= _LATTICE_KM)]

    def _layers(self, record: Record, deepest_km: float) -> Layers:
        code = record.codes[1]
        return self.calibrated.get(code) or self._models.layers(record.codes[0], code, deepest_km)

    def _greens(
        self, records: list[Record], depths_km: Floats, deepest_km: float
    ) -> list[dict[Record, Greens]]:
        """For each depth. Stations that share a model share one integral."""
        sharing: dict[bytes, tuple[Layers, list[Record]]] = {}
        for record in records:
            layers = self._layers(record, deepest_km)
            sharing.setdefault(layers.table.tobytes(), (layers, []))[1].append(record)
        found: list[dict[Record, Greens]] = [{} for _ in depths_km]
        shown = self._progress and len(depths_km) > 1
        with progress_bar("Green's functions", len(depths_km), shown) as advance:
            for depth_km, each in zip(depths_km, found, strict=True):
                for layers, own in sharing.values():
                    distances_km = [record.path.distance_km for record in own]
                    greens = self._integrator.cached(layers, depth_km, distances_km)
                    each.update(zip(own, greens, strict=True))
                advance(1)
        return found
