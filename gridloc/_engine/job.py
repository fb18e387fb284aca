"""All that the chunks of a run share, and how it reaches the kernels as data."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import Any

import numpy as np

from gridloc._core import error_model as errors
from gridloc._core import phases
from gridloc._core.depth_map import DepthMap
from gridloc._core.settings import CHOICES, IGNORABLE, Settings
from gridloc._core.types import Bools, Ints, Records
from gridloc._corrections.applying import Applied
from gridloc._corrections.grids import Grids
from gridloc._corrections.pick_terms import PickTerms
from gridloc._corrections.surfaces import Surfaces
from gridloc._engine import layout
from gridloc._engine.chunk import Chunk
from gridloc._tables.predictor import Predictor

#: The fields of one struct of a JOB. The array for a pointer is what it points to.
Fields = dict[str, Any]
_BINS_PER_KM, _POLYGON_BANDS = 8, 256
_MISFITS = ("l2", "l1", "lp", "edt")
_PICK_TERMS, _KRIGED, _GRIDDED = 1, 2, 3


@dataclass(frozen=True, eq=False)
class Job:
    """`settings` must be within the tables. `polygon` is a Shapely geometry."""

    tables: Predictor
    settings: Settings
    corrections: Applied | PickTerms | None = None
    polygon: Any = None
    #: Whether each origin gets its `information`, which calibration needs.
    with_information: bool = False
    #: Whether a pick may be taken for another phase where its own does not arrive.
    with_stand_ins: bool = True
    #: Where an unresolved depth is put, unless the map has a depth there.
    default_depth_km: float | None = None
    default_depths: DepthMap | None = None

    @cached_property
    def packed(self) -> tuple[Records, dict[tuple[str, str], np.ndarray]]:
        """A JOB record with null pointers, and the arrays that they are to point to."""
        record, arrays = np.zeros((), layout.JOB), {}
        for part, fields in {
            "tables": _tables(self.tables) | {"with_stand_ins": self.with_stand_ins},
            "options": _options(self.settings)
            | {
                "with_information": self.with_information,
                "default_depth_km": self.default_depth_km,
            },
            "default_depths": _depth_map(self.default_depths),
            "surface": _depth_map(self.tables.header.surface),
            "errors": _error_model(),
            "corrections": _corrections(self.corrections, self.tables),
            "polygon": {} if self.polygon is None else _polygon(self.polygon),
        }.items():
            for name, value in fields.items():
                if record[part][name].dtype == np.uint64:
                    arrays[part, name] = np.ascontiguousarray(value)
                else:
                    record[part][name] = np.nan if value is None else value
        return record, arrays

    def record(self, addresses: Mapping[tuple[str, str], int]) -> Records:
        record = self.packed[0].copy()
        for (part, name), address in addresses.items():
            record[part][name] = address
        return record

    def tiles_for(self, picks: Records) -> Ints:
        """Those that these picks need, under any name that they may be given."""
        picked = np.zeros(self.tables.tile_of.shape, bool)
        picked[picks["station"], picks["phase"]] = True
        wanted = picked @ phases.FAMILY
        wanted[picks["station"][picks["unnamed"] > 0]] |= phases.NAMES_THE_UNNAMED
        return self.tables.tiles.with_stand_ins(self.tables.tile_of[wanted])

    def verify(self, picks: Records) -> None:
        """Checks the tables of these picks against their checksums."""
        names = picks["station"], picks["phase"], picks["unnamed"]
        if not (verified := self._verified[names]).all():
            self.tables.verify_tiles(self.tiles_for(picks[~verified]))
            self._verified[names] = True

    @cached_property
    def _verified(self) -> Bools:
        return np.zeros((*self.tables.tile_of.shape, 2), bool)


def for_chunk(job: Records, chunk: Chunk, vertex_room: int, at: Mapping[str, int]) -> Records:
    """A copy of the record. `at` has the addresses of the chunk's arrays, in and out."""
    job, sizes = job.copy(), (vertex_room, len(chunk.known), chunk.most_readings())
    job["chunk"] = (*(at.get(name, 0) for name in layout.CHUNK.names[: -len(sizes)]), *sizes)  # type: ignore[index]
    return job


def _tables(tables: Predictor) -> Fields:
    header, tiles = tables.header, tables.tiles
    stations = np.zeros(len(tables.points), layout.STATION)
    stations["point"], stations["ground_km"] = tables.points, tables.ground_km
    bins = np.arange(np.ptp(tiles.depth_km) * _BINS_PER_KM)
    # Half a bin early, so that rounding never starts a lookup past its row.
    rows = tiles.depth_km.searchsorted(tiles.depth_km[0] + (bins - 0.5) / _BINS_PER_KM, "right") - 1
    return _phases(tables) | {
        "values": tiles.values,
        "tiles": tiles.tiles,
        "tile_of": tables.tile_of.astype(np.int32),
        "depth_km": tiles.depth_km,
        "depth_bin": rows.clip(0, len(tiles.depth_km) - 2).astype(np.int32),
        "stations": stations,
        "tangent_ratio": header.earth.tangent_ratio,
        "centre_axes": header.earth.centre_axes,
        "depths": len(tiles.depth_km),
        "depth_bins": len(bins),
        "bins_per_km": _BINS_PER_KM,
        "curvature": header.earth.curvature,
        "max_distance_km": header.max_distance_km,
        "max_depth_km": header.max_depth_km,
        "seafloor_km": header.model.seafloor_km,
        **tables.crust._asdict(),
        "model_ends_km": tables.model_ends_km,
    }


def _phases(tables: Predictor) -> Fields:
    p, bits = np.zeros(len(phases.PHASES), layout.PHASE), 2 ** np.arange(len(phases.PHASES))
    p["family"], p["branches"] = phases.FAMILY @ bits, phases.BRANCHES @ bits
    p["first_arrival"], p["twin"] = phases.FIRST_ARRIVAL, phases.TWIN
    p["is_s"], p["is_crustal"] = phases.IS_S, phases.CRUSTAL
    p["is_reflected"], p["leaves_as_p"] = phases.IS_DEPTH_PHASE, phases.LEAVES_AS_P
    p["names_the_unnamed"], p["model_multiple"] = phases.NAMES_THE_UNNAMED, phases.MODEL_MULTIPLE
    p["is_distant"], p["is_off_moho"] = phases.DISTANT, phases.OFF_MOHO
    p["pick_error_s"], p["longest_s"] = phases.PICK_ERROR_S, phases.LONGEST_S
    p["slowness_s_deg"] = errors.SLOWNESS_S_DEG
    p["whole_second_error_s"], p["rays"] = np.take(errors.COARSE_S, p["is_s"]), -1
    parts = [np.zeros(1)]
    for legs, rays in tables.file.rays.items():
        start, shape = sum(part.size for part in parts), rays.bottom_km.shape
        p[["rays", "ray_distances", "ray_depths"]][legs == phases.LEGS] = start, *shape
        parts += [rays.distance_km, rays.depth_km, np.dstack([rays.ellipticity, rays.bottom_km])]
    return {"phases": p, "phase_count": len(p), "rays": np.concatenate(parts, None, dtype="f4")}


def _options(settings: Settings) -> Fields:
    (norm, power), region = settings.norm(), settings.region
    least_scale, greatest_scale = settings.error_scale or errors.DEFAULT_SCALE
    same = "confidence keep_phases realisations keep_grids min_depth_km max_depth_km"
    same += " max_distance_km screen_depth_km pick_error_s model_error"
    return {
        **{name: getattr(settings, name) for name in same.split()},
        "south_deg": region and region.south,
        "north_deg": region and region.north,
        "middle_deg": region and region.middle_deg,
        "width_deg": region and region.width_deg,
        "misfit": _MISFITS.index(norm),
        "robust": settings.misfit == "robust",
        "power": power,
        "law": CHOICES["error_law"].index(settings.error_law),
        "simulation": CHOICES["simulation"].index(settings.simulation),
        "depth_phases": CHOICES["depth_phases"].index(settings.depth_phases),
        "scale_is_given": settings.error_scale is not None,
        "ignored": sum(1 << IGNORABLE[name] for name in settings.ignore),
        "least_scale": least_scale,
        "greatest_scale": greatest_scale,
        "depth_rise": NormalDist().inv_cdf((1 + settings.confidence) / 2) ** 2,
    }


def _error_model() -> Fields:
    """Each field is the fitted figure or the constant of the same name."""
    fitted, names = vars(errors.FITTED), layout.ERROR_MODEL.names or ()
    return {
        name: fitted[name] if name in fitted else getattr(errors, name.upper()) for name in names
    }


def _depth_map(depths: DepthMap | None) -> Fields:
    if depths is None:
        return {}
    rows, columns = depths.depth_km.shape
    return vars(depths) | {
        "depth_km": depths.depth_km.astype("f4"),
        "rows": rows,
        "columns": columns,
    }


def _corrections(corrections: Applied | PickTerms | None, tables: Predictor) -> Fields:
    if corrections is None:
        return {}
    if isinstance(corrections, PickTerms):
        drift = {} if corrections.drift is None else {"drift": corrections.drift.astype("f4")}
        return {"form": _PICK_TERMS, **drift}
    field = corrections.field
    surfaces = np.zeros(len(field.terms), layout.SURFACE)
    surfaces["usual"], surfaces["usual_error"] = field.usual()
    fields: Fields = {"surface_of": corrections.surface_of.astype(np.int32), "surfaces": surfaces}
    if isinstance(field, Grids):
        surfaces["row"], axes = field.grid, field.axes
        fields |= {"form": _GRIDDED, "shape": list(map(len, axes)), "fade": field.fade}
        fields["nodes"] = np.concatenate(axes, dtype=float)
        arrays = {"values": field.correction, "errors": field.error}
    else:
        assert isinstance(field, Surfaces)
        surfaces["row"] = np.arange(len(surfaces))
        for name in ("static_error", "sill", "range", "picking", "nugget", "pick_error"):
            surfaces[name] = field.terms[name]
        fields |= {"form": _KRIGED, "shape": len(field.nodes)}
        fields["nodes"] = field.vectors(tables.header.earth)
        arrays = {"values": field.correction, "errors": field.variance_left, "drift": field.drift}
    return fields | {name: np.asarray(a, "f4") for name, a in arrays.items() if a is not None}


def _polygon(polygon: Any) -> Fields:
    import shapely

    rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(polygon)))
    edges = np.concatenate([np.hstack([ring[:-1], ring[1:]]) for ring in rings])
    south, bands_per_deg = edges[:, 1].min(), _POLYGON_BANDS / np.ptp(edges[:, 1])
    low, high = np.sort((edges[:, 1::2] - south) * bands_per_deg).astype(int).T
    bands = [edges[(low <= band) & (band <= high)] for band in range(_POLYGON_BANDS)]
    return {
        "edges": np.concatenate(bands),
        "first_edge": np.cumsum([0, *map(len, bands)], dtype=np.int32),
        "south_deg": south,
        "bands_per_deg": bands_per_deg,
        "bands": _POLYGON_BANDS,
    }
