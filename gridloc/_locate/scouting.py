"""Where a bulletin's events may lie, which is where 3-D tables are needed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from gridloc._core.bulletin import Bulletin
from gridloc._core.errors import silenced
from gridloc._core.geometry import Earth, length
from gridloc._core.types import Floats, Ints
from gridloc._engine.chunk import spans
from gridloc._io.matching import Matches
from gridloc._locate.options import Options
from gridloc._locate.run import Run
from gridloc._locate.solved import Solved
from gridloc._tables.coverage import Discs
from gridloc._tables.predictor import Predictor

_DEPTHS = ("depth_km", "free_depth_km", "depth_max_km")
#: A region is followed no farther than this from its epicentre. An event that is known so badly
#: gains nothing from 3-D times, and would cost its stations whole discs.
_FOLLOWED_KM = 300.0
#: Of the cubes into which an outline's vertices are gathered.
_LEAST_SIDE_KM = 8.0
#: Discs that every station must cover are merged in cubes of this side.
_MERGED_KM = 20.0


@dataclass(frozen=True)
class Scout:
    options: Options
    #: Each part of the bulletin, with its picks' rows in the station list.
    parts: Callable[[], Iterable[tuple[Bulletin, Matches]]]
    #: For a method that ties events to one another, the origins that it is given, if any. Each
    #: station then covers those and every event, and not only the events that it has picks for.
    anchors: list[pd.DataFrame | None] | None = None

    def discs(self, place: Ints, tables: Predictor) -> Iterator[Discs]:
        """`place` is each listed station's row in the tables."""
        settings, earth = self.options.settings, tables.header.earth
        draws = settings.realisations or round(10 / (1 - settings.confidence))
        settings = replace(settings, realisations=draws, keep_grids=False, backend="auto")
        with silenced():  # the run itself will speak
            run = Run(replace(self.options, settings=settings), tables)
        for bulletin, matches in self.parts():
            with silenced():
                solved = run.solve(bulletin, matches._replace(station=place[matches.station]))
            event, centre, radius_km = _outlines(solved, earth)
            depths_km = [solved.located.origins[name] for name in _DEPTHS]
            deepest_km = np.fmax.reduce(depths_km, initial=settings.screen_depth_km or 0)[event]
            if self.anchors is None:
                station, disc = _hearers(solved, event)
                yield Discs(station, centre[disc], radius_km[disc], deepest_km[disc])
            else:
                yield from _for_all(tables, centre, radius_km, deepest_km)
        for origins in (each for each in self.anchors or [] if each is not None):
            origins = origins.dropna(subset=["latitude", "longitude"])
            centre = earth.points(*origins[["latitude", "longitude"]].to_numpy(float).T)
            depth_km = origins["depth_km"].fillna(0).to_numpy(float)
            yield from _for_all(tables, centre, np.zeros(len(centre)), depth_km)


def _outlines(solved: Solved, earth: Earth) -> tuple[Ints, Floats, Floats]:
    """A few discs that hold each epicentre and its region's edge: events, centres and radii."""
    origins, rings = solved.located.origins, solved.located.rings
    vertices = solved.located.vertices[spans(rings["first_vertex"], rings["vertices"])]
    epicentres, (located,) = (
        earth.points(origins["latitude"], origins["longitude"]),
        solved.is_located.nonzero(),
    )
    event = np.append(located, rings["event"].repeat(rings["vertices"]))
    away = np.vstack([epicentres[located], earth.points(*vertices.T[::-1])]) - epicentres[event]
    away /= np.maximum(length(away) / _FOLLOWED_KM, 1)[:, None]
    side_km = np.full(len(origins), _LEAST_SIDE_KM)
    np.maximum.at(side_km, event, length(away) / 8)
    cube = np.rint(away / side_km[event, None])
    first = ~pd.DataFrame(np.c_[event, cube]).duplicated().to_numpy()
    event, side_km = event[first], side_km[event[first], None]
    return event, epicentres[event] + side_km * cube[first], side_km[:, 0] * np.sqrt(3) / 2


def _hearers(solved: Solved, event: Ints) -> tuple[Ints, Ints]:
    """Each station that has a pick of one of these events, and that event's place among them."""
    picks = pd.DataFrame(
        {"event": solved.bulletin.event_of_pick, "station": solved.matches.station}
    )
    pairs = picks[solved.matches.reason == 0].drop_duplicates()
    pairs = pairs.merge(pd.DataFrame({"event": event}).reset_index())
    return pairs["station"].to_numpy(), pairs["index"].to_numpy()


def _for_all(
    tables: Predictor, centre: Floats, radius_km: Floats, deepest_km: Floats
) -> Iterator[Discs]:
    widest = np.argsort(-radius_km, kind="stable")
    kept = widest[np.unique(centre[widest] // _MERGED_KM, axis=0, return_index=True)[1]]
    for some in np.array_split(kept, 1 + len(kept) // 32):
        station, disc = np.indices((len(tables.points), len(some))).reshape(2, -1)
        merged_km = radius_km[some][disc] + np.sqrt(3) * _MERGED_KM
        yield Discs(
            station, centre[some][disc], merged_km, np.full(len(disc), deepest_km.max(initial=0))
        )
