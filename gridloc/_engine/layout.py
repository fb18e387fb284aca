"""The structs and enums of kernels/layout.h, which describes their fields."""

from enum import IntEnum
from typing import Any

import numpy as np

from gridloc._core.error_model import DISTANCE_KM

BASINS, PROFILE_LENGTH, GRID_SIDE, GRID_DEPTHS = 4, 64, 32, 24
NO_TIME = np.iinfo(np.int64).min
#: In the order of the bits of an origin's `flags`.
FLAGS = (
    *("edge", "epicentre_fixed", "depth_fixed", "time_fixed", "depth_unresolved"),
    *("multiple_minima", "region_truncated", "poor_fit", "bad_clock"),
    *("depth_default", "poor_geometry"),
)
DEPTH_BASES = ("fixed", "none", "prior", "depth_phases", "near_station", "travel_times")
#: The order of an arrival's `measurements`.
MEASUREMENTS = ("time", "backazimuth", "slowness")


class Use(IntEnum):
    """What became of a reading."""

    USED = 0
    SUBTRACTED = 1
    NOT_DEFINING = 2
    IMPOSSIBLE = 3
    REPEAT = 4
    UNNAMED = 5
    NO_CLOCK = 6
    TOO_FAR = 7
    BEYOND_TABLE = 8
    NO_ARRIVAL = 9
    OUTLIER = 10
    ABSENT = 11


class Status(IntEnum):
    LOCATED = 0
    TOO_FEW_PICKS = 1
    DEPTH_OUT_OF_REACH = 2
    NO_GOOD_CLOCK = 3


class Finding(IntEnum):
    """Of the test of depth."""

    NOT_ASKED = 0
    DEPTH_WAS_FIXED = 1
    TABLES_TOO_SHALLOW = 2
    DEEP = 3
    SHALLOW = 4
    TOO_FEW_FOR_DEPTH = 5
    DEEP_FITS = 6
    SHALLOW_FITS = 7
    FITS_WITH_ALLOWANCE = 8
    FITS_RENAMED = 9
    FITS_WITHOUT_ONE = 10
    FITS_AS_TWINS = 11
    FITS_WITHOUT_STAND_INS = 12
    ONE_SIDED = 13
    HELD_DOWN = 14


def _struct(*groups: tuple[Any, str]) -> np.dtype:
    """Each group is a type, and the names of the consecutive fields that have it."""
    return np.dtype([(name, kind) for kind, names in groups for name in names.split()], align=True)


_POINTER, _KNOTS = "u8", len(DISTANCE_KM)
STATION = _struct(("3f8", "point"), ("f8", "ground_km"))
PHASE = _struct(
    ("u8", "family branches"),
    ("i4", "first_arrival twin is_s is_crustal is_reflected leaves_as_p"),
    ("i4", "is_distant is_off_moho longest_s names_the_unnamed"),
    ("f4", "pick_error_s whole_second_error_s model_multiple slowness_s_deg"),
    ("i4", "rays ray_distances ray_depths"),
)
DEPTH_MAP = _struct(
    (_POINTER, "depth_km"),
    ("f8", "south_deg west_deg rows_per_deg columns_per_deg"),
    ("i4", "rows columns"),
)
TABLES = _struct(
    (_POINTER, "values tiles tile_of depth_km depth_bin stations phases rays"),
    ("f8", "tangent_ratio"),
    ("(3,3)f8", "centre_axes"),
    ("i4", "phase_count depths depth_bins with_stand_ins"),
    ("f4", "bins_per_km curvature max_distance_km max_depth_km seafloor_km moho_km"),
    ("2f4", "crust_km_s mantle_km_s"),
    ("f4", "model_ends_km"),
)
OPTIONS = _struct(
    ("f8", "confidence south_deg north_deg middle_deg width_deg"),
    ("i4", "misfit robust law simulation depth_phases keep_phases"),
    ("i4", "realisations keep_grids scale_is_given with_information ignored"),
    ("f4", "power min_depth_km max_depth_km max_distance_km screen_depth_km default_depth_km"),
    ("f4", "pick_error_s model_error least_scale greatest_scale depth_rise"),
)
ERROR_MODEL = _struct(
    (f"{_KNOTS}f4", "distance_km whole_error_s path_error_s"),
    ("5f4", "earth"),
    ("2f4", "whole_array_errors array_pick_error array_bias"),
    ("f4", "earth_reach_km depth_km shared correlation_length across_waves bounce_s"),
    ("f4", "near_km allowance_km"),
)
SURFACE = _struct(
    ("f4", "usual usual_error static_error sill range picking nugget pick_error"), ("i4", "row")
)
CORRECTIONS = _struct(
    (_POINTER, "surface_of surfaces nodes values errors drift"),
    ("i4", "form"),
    ("3i4", "shape"),
    ("3f4", "fade"),
)
POLYGON = _struct(
    (_POINTER, "edges first_edge"), ("f8", "south_deg bands_per_deg"), ("i4", "bands")
)

PICK = _struct(
    ("i8", "time_ns"),
    ("2f8", "direction"),
    ("i4", "station phase unnamed defining locked clock_ok"),
    ("3f4", "uncertainty"),
    ("f4", "weight term_s term_error_s model_error_left"),
)
KNOWN = _struct(
    ("i8", "first_pick time_ns earliest_ns latest_ns"),
    ("3f8", "epicentre"),
    ("i4", "picks"),
    ("u4", "key"),
    ("f4", "epicentre_error_km depth_km depth_error_km time_error_s top_km bottom_km"),
)

MEASUREMENT = _struct(("i4", "use"), ("f4", "residual uncorrected pick_error"), ("3f4", "slope"))
ARRIVAL = _struct(
    ("f8", "distance_km azimuth_deg"),
    ("i4", "phase phase_used relative_to too_soon beyond_model"),
    ("f4", "weight error_s importance"),
    ((MEASUREMENT, len(MEASUREMENTS)), "measurements"),
)
MINIMUM = _struct(("i8", "time_ns"), ("f8", "latitude longitude depth_km misfit_rise"))
ORIGIN = _struct(
    ("i8", "time_ns time_min_ns time_max_ns surface_time_ns"),
    ("f8", "latitude longitude depth_km rms_s gap_deg secondary_gap_deg nearest_km local_du"),
    ("f8", "confidence semi_major_km semi_minor_km major_azimuth_deg area_km2"),
    ("f8", "depth_min_km depth_max_km p_shallow p_screen p_best_1000km2 p_in_polygon"),
    ("f8", "free_depth_km surface_latitude surface_longitude surface_misfit_rise error_scale"),
    ((MINIMUM, BASINS - 1), "minima"),
    ("f4", "depth_limit epicentre_limit hypocentre_limit"),
    ("(4,4)f4", "information"),
    ("i4", "status flags depth_basis n_used n_stations unknowns gt5_candidate bootstrapped"),
    ("i4", "minimum_count finding"),
)
RING = _struct(("i8", "first_vertex"), ("i4", "event polygon vertices"))
VERTEX = np.dtype("2f8")
DEPTH_PROFILE = _struct(
    ("i4", "event valley"),
    (f"{PROFILE_LENGTH}f4", "depth_km misfit_rise west_km east_km south_km north_km"),
)
LIKELIHOOD_GRID = _struct(
    (f"{GRID_SIDE}f8", "latitude longitude"),
    (f"{GRID_DEPTHS}f8", "depth_km"),
    (f"{GRID_SIDE**2 * GRID_DEPTHS}f4", "misfit_rise"),
)
COUNTERS = _struct(("u8", "events rings vertices profiles"))

CHUNK = _struct(
    (_POINTER, "known picks counters origins arrivals grids rings vertices profiles"),
    ("i8", "vertex_room"),
    ("i4", "events most_readings"),
)
JOB = _struct(
    *((TABLES, "tables"), (OPTIONS, "options"), (ERROR_MODEL, "errors")),
    *((CORRECTIONS, "corrections"), (POLYGON, "polygon")),
    *((DEPTH_MAP, "default_depths surface"), (CHUNK, "chunk")),
)
