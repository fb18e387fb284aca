"""Which events and picks can say something of the model, and the volume that holds them."""

from dataclasses import replace

import numpy as np

from gridloc._core.errors import InputError, counted
from gridloc._core.geometry import length
from gridloc._core.options import DEEPEST_KM, distance_km
from gridloc._core.phases import phase_codes
from gridloc._core.types import Bools, Texts
from gridloc._engine.layout import Use
from gridloc._invert.readings import DIRECT
from gridloc._invert.survey import Survey
from gridloc._locate.solved import Solved
from gridloc._tables.build import RANGE_3D
from gridloc._tables.coverage import Coverage, Discs
from gridloc._tables.predictor import Predictor
from gridloc._tables.sector import region_about

_LEAST_EVENTS, _LEAST_STATIONS, _LEAST_SPARE_PICKS = 10, 4, 50
#: Of the iterations' 3-D tables, unless one is given. They cost an eighth of the usual ones.
_SPACING = 2
_REASONS = "not located in the start", "no direct P or S picks to spare", "far from the others"


def selected(survey: Survey, solved: Solved, tables: Predictor) -> tuple[Survey, Texts]:
    """From a first location; and by event, why it is not inverted.

    Picks past the 3-D range are left to the corrections.
    """
    o, event, header = solved.located.origins, survey.bulletin.event_of_pick, tables.header
    km = solved.arrivals["distance_km"]
    range_km = distance_km("the 3-D range", survey.recipe.get("range_3d", RANGE_3D))
    near = solved.is_located[event] & (km < range_km) & (solved.arrivals["too_soon"] == 0)
    # A name that the model gave to a pick can say nothing of that model.
    near &= ~phase_codes(survey.bulletin.pick_columns["phase"])[1]
    used = near & (solved.use <= Use.SUBTRACTED.value) & DIRECT[survey.phase]
    spare = np.bincount(event, used, len(o)) - o["unknowns"]
    chosen = solved.is_located & (spare > 0)
    if chosen.any():
        place = header.earth.points(o["latitude"][chosen], o["longitude"][chosen])
        chosen[chosen] = _not_far(length(place - np.median(place, axis=0)))
    reason = np.select([~solved.is_located, spare <= 0, ~chosen], _REASONS, "").astype(object)
    used &= chosen[event]
    stations = len(np.unique(survey.matches.station[used]))
    counts = chosen.sum(), stations, int(spare[chosen].sum())
    if np.less(counts, [_LEAST_EVENTS, _LEAST_STATIONS, _LEAST_SPARE_PICKS]).any():
        raise InputError(
            f"too few data for a model: {counted(counts[0], 'event')} at "
            f"{counted(stations, 'station')}, with {counts[2]:,} named P and S picks more than "
            f"their origins need. It takes {_LEAST_EVENTS}, {_LEAST_STATIONS} and "
            f"{_LEAST_SPARE_PICKS}, and many more for a good one; `gridloc locate` shows which "
            "events and picks are usable"
        )

    given, margin_km = survey.options.settings, 10 + 0.1 * float(np.median(km[used]))
    # Unresolved depths stray far below the rest. Rays that turn at the Moho must be stored too.
    depth_km = 1.3 * float(np.quantile(o["depth_km"][chosen], 0.95)) + 15
    held_km = o["depth_km"][chosen & (o["unknowns"] < 4)].max(initial=0)
    depth_km = max(depth_km, held_km + 1, min(header.model.moho_km + 10, 0.4 * km[used].max()))
    reach_km = float(km[used].max()) + 2 * margin_km
    survey = survey.only(near & chosen[event] & (km < reach_km)).with_settings(
        region=given.region
        or region_about(o["latitude"][chosen], o["longitude"][chosen], margin_km),
        max_depth_km=min(depth_km, DEEPEST_KM)
        if given.max_depth_km is None
        else given.max_depth_km,
        max_distance_km=min(reach_km, given.max_distance_km or np.inf),
    )
    heard = survey.matches.reason == 0
    centre = header.earth.points(o["latitude"][event[heard]], o["longitude"][event[heard]])
    discs = Discs(survey.matches.station[heard], centre, *np.full((2, len(centre)), margin_km))
    sectors = Coverage.of(discs, header.earth, tables.points, range_km).sectors()
    return replace(survey, recipe={"spacing": _SPACING} | survey.recipe, sectors=sectors), reason


def _not_far(from_middle_km: np.ndarray) -> Bools:
    """One distant or mislocated event must not stretch every table."""
    return from_middle_km <= 3 * np.quantile(from_middle_km, 0.9) + 20
