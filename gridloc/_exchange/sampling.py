"""A table's times at the nodes of some other grid."""

from collections.abc import Sequence

import numpy as np

from gridloc._core.errors import InputError, listing
from gridloc._core.geometry import length
from gridloc._core.phases import PHASE_NAMES, PHASES, standard_name
from gridloc._core.types import Floats, Ints, PathLike
from gridloc._models import load_model
from gridloc._tables.build import build_tables
from gridloc._tables.predictor import Predictor
from gridloc._tables.tables import predictor_of

_POINTS_A_PASS = 100_000

Names = str | Sequence[str] | None


def times(
    tables: Predictor,
    station: int,
    phase: str,
    latitude: Floats,
    longitude: Floats,
    depth_km: Floats,
) -> Floats:
    """[*places, depth]: what `traveltime` gives, with the geometry worked out once a column."""
    header, pair = tables.header, (np.array([station]), np.array([PHASE_NAMES.index(phase)]))
    time_s = np.full((latitude.size, len(depth_km)), np.nan)
    if tables.covers(*pair)[0]:
        tiles, index = tables.tiles, tables.verified_tiles(*pair)
        start, sources = tables.points[station], header.earth.points(latitude, longitude)
        step = max(_POINTS_A_PASS // len(depth_km), 1)
        for first in range(0, latitude.size, step):
            source = sources.reshape(-1, 1, 3)[first : first + step]
            chord_km, azimuth_deg = length(source - start), header.earth.azimuth_deg(start, source)
            time, outside = tiles.look_up(index, chord_km, azimuth_deg, depth_km)
            if header.range_3d_km and not (PHASES[phase].guided or PHASES[phase].distant):
                # Within its range, a 3-D table has only the sector that was solved.
                unsolved = tiles.interpolate(index, chord_km, azimuth_deg, depth_km[:1])[1]
                outside |= unsolved & (header.earth.arc_km(chord_km) < header.range_3d_km)
            stretch = tables.stretch(
                np.repeat(pair[0], time.size),
                np.repeat(pair[1], time.size),
                np.repeat(source[:, 0], len(depth_km), axis=0),
                np.tile(depth_km, len(source)),
            )
            time *= 1 + stretch.reshape(time.shape)
            time_s[first : first + step] = np.where(outside, np.nan, time)
    time_s[:, (depth_km < header.depth_km[0]) | (depth_km > header.max_depth_km)] = np.nan
    return time_s.reshape(*latitude.shape, -1)


def reference_tables(
    tables: Predictor, model: PathLike, phases: list[str], model_format: str | None
) -> Predictor:
    """The same stations on the same Earth, in a 1-D model."""
    load_model(model, model_format)
    header = tables.header
    built = build_tables(
        header.stations,
        model,
        phases,
        model_format=model_format,
        earth=header.earth.shape,
        lg_speed_km_s=header.lg_speed_km_s,
    )
    return predictor_of(built)


def chosen_stations(tables: Predictor, names: Names) -> Ints:
    """Rows of the tables' stations, named as CODE or NETWORK.CODE."""
    stations = tables.header.stations
    if names is None:
        return np.arange(len(stations))
    full = stations["network"] + "." + stations["station"]
    wanted = _listed(names)
    if unknown := sorted(set(wanted) - {*full, *stations["station"]}):
        raise InputError(
            f"{tables.path} has no station {', '.join(map(repr, unknown))}; "
            f"its codes are {listing(stations['station'].unique().tolist())}"
        )
    return np.flatnonzero(full.isin(wanted) | stations["station"].isin(wanted))


def chosen_phases(tables: Predictor, names: Names) -> list[str]:
    wanted = tables.phases if names is None else [standard_name(name) for name in _listed(names)]
    if unknown := [name for name in wanted if name not in tables.phases]:
        raise InputError(
            f"{tables.path} has no phase {unknown[0]!r}, only {', '.join(tables.phases)}"
        )
    return list(dict.fromkeys(wanted))


def _listed(names: str | Sequence[str]) -> list[str]:
    """An empty list becomes one blank name, so that it is refused as unknown."""
    words = names.split(",") if isinstance(names, str) else names
    return [word.strip() for word in words] or [""]
