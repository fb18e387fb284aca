"""The tables for a whole bulletin, settled before any of it is located."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
import pandas as pd

from gridloc._core.bulletin import Bulletin
from gridloc._core.columns import Tabular, frame_of_rows
from gridloc._core.errors import InputError, listing, warn
from gridloc._core.geometry import Earth, length
from gridloc._core.options import distance_km
from gridloc._core.phases import PHASES, TWIN, phase_codes
from gridloc._core.settings import Settings
from gridloc._core.types import Bools, Ints
from gridloc._io import as_stations
from gridloc._io.matching import Matches, StationIndex
from gridloc._io.stations import joined
from gridloc._locate.options import Options
from gridloc._locate.scouting import Scout
from gridloc._models import Model, load_any_model
from gridloc._tables.added import with_stations
from gridloc._tables.build import identify
from gridloc._tables.coverage import Discs
from gridloc._tables.for_picks import tables_for_picks
from gridloc._tables.header import sensor_depth_km
from gridloc._tables.predictor import Predictor
from gridloc._tables.tables import predictor_of

#: The options of `locate` that say how tables are built.
RECIPE = ("model", "model_format", "earth", "lg_speed_km_s", "range_3d", "spacing")
#: Two lists may round one site's coordinates differently, by this much.
_SAME_SITE_KM = 0.1


@dataclass(frozen=True)
class Needs:
    """What some picks ask of a network. Those of a bulletin's parts add up."""

    #: [station, phase]. The last column is for phases that can have no table.
    picked: Bools
    #: A pick from each station that is not in the list.
    unlisted: pd.DataFrame | None

    def __add__(self, other: Self) -> "Needs":
        lost = [picks for picks in (self.unlisted, other.unlisted) if picks is not None]
        unlisted = pd.concat(lost).drop_duplicates(["network", "station"]) if lost else None
        return Needs(self.picked | other.picked, unlisted)


class Network:
    """Tables that were given, or stations and a recipe to build them by, or both."""

    def __init__(
        self, tables: Any, stations: Any, stations_format: str | None = None, **recipe: Any
    ) -> None:
        if tables is None and stations is None:
            raise InputError("give the stations with --stations, or their tables with --tables")
        self._recipe = {name: value for name, value in recipe.items() if value is not None}
        self.given = None if tables is None else predictor_of(tables)
        self._adds, self._model = self.given is not None and stations is not None, None
        if self.given is None:
            self.stations = as_stations(stations, stations_format)
            self.index = StationIndex(self.stations)
            return
        self.stations, self.index = self.given.header.stations, self.given.station_index
        if self._adds:
            parts = [self.stations, as_stations(stations, stations_format)]
            self.stations = joined(parts)
            self.index = StationIndex(self.stations, first_added=len(parts[0]))
            self._model = _own_model(self.given, self._recipe)
        _check_recipe(self.given, self._recipe)

    def needs(self, picks: Tabular, matches: Matches) -> Needs:
        picked, listed = np.zeros((len(self.stations), len(PHASES) + 1), bool), matches.station >= 0
        picked[matches.station[listed], phase_codes(picks["phase"])[0][listed]] = True
        if listed.all():
            return Needs(picked, None)
        lost = frame_of_rows(picks, np.flatnonzero(~listed))
        return Needs(picked, lost[lost["problem"] == ""].drop_duplicates(["network", "station"]))

    def tables(
        self,
        needs: Needs,
        settings: Settings,
        scout: Callable[[Ints, Predictor], Iterable[Discs]],
        progress: bool,
        scheduler: str | None = None,
    ) -> tuple[Predictor, Ints]:
        """Also returns, for each row of `stations`, its row in the tables or -1; and a last -1."""
        if needs.unlisted is not None:
            self.index.find(needs.unlisted, report=True)
        place = np.full(len(self.stations) + 1, -1)
        station, phase = np.nonzero(needs.picked)
        if self.given:
            place[station] = station
            if not self._adds:
                return self.given, place
            count, picked = len(self.given.points), np.unique(station)
            self._warn_of_moves(picked[picked < count], count)
            if not len(added := picked[picked >= count]):
                return self.given, place
            place[added], more = count + np.arange(len(added)), self.stations.iloc[added]
            return with_stations(self.given, more, self._model, settings.threads, progress), place
        # Depth screening tries each depth phase under its twin's name.
        both = np.append(np.append(np.arange(len(PHASES)), -1)[phase], np.append(TWIN, -1)[phase])
        place[station] = np.unique(station, return_inverse=True)[1]
        tables, _ = tables_for_picks(
            self.stations,
            np.tile(station, 2),
            both,
            region=settings.region,
            max_depth_km=settings.max_depth_km,
            max_distance_km=settings.max_distance_km,
            threads=settings.threads,
            scheduler=scheduler,
            backend=settings.backend,
            progress=progress,
            scout=partial(scout, place),
            **self._recipe,
        )
        return tables, place

    def resolve(
        self,
        bulletin: Bulletin,
        options: Options,
        progress: bool,
        *,
        anchors: list[pd.DataFrame | None] | None = None,
        heard: Tabular | None = None,
    ) -> tuple[Predictor, Matches]:
        """The tables for these picks, and each pick's station among the tables' own.

        `anchors` are those of `Scout`. `heard` is the bulletin's picks, with others after them.
        """
        picks = bulletin.pick_columns if heard is None else heard
        if self.given and not self._adds:
            return self.given, self.index.find(picks, report=True)
        matches, count = self.index.find(picks), len(bulletin.event_of_pick)
        own = Matches(matches.station[:count], matches.reason[:count], matches.reasons)
        scout = Scout(options, lambda: [(bulletin, own)], anchors).discs
        tables, place = self.tables(self.needs(picks, matches), options.settings, scout, progress)
        return tables, matches._replace(station=place[matches.station])

    def _warn_of_moves(self, rows: Ints, first_added: int) -> None:
        """The tables' own position of a station is used, whatever the list says."""
        stations, earth, moved = self.stations, Earth(), []
        points = earth.points(*stations[["latitude", "longitude"]].to_numpy(float).T)
        place_km = earth.beneath(points, sensor_depth_km(stations))
        for row, network, code in stations[["network", "station"]].iloc[rows].itertuples():
            listed = [each for each in self.index.rows_of(network, code) if each >= first_added]
            if listed and length(place_km[listed] - place_km[row]).min() > _SAME_SITE_KM:
                moved.append(code)
        if moved:
            warn(
                f"{stations.attrs['source']} differ on the place of {listing(moved)}. The tables' "
                "is used; build them again to move a station"
            )


def _own_model(tables: Predictor, recipe: dict[str, Any]) -> Model | None:
    """Takes the model out of the recipe, as it may go by another name than when they were built."""
    if (name := recipe.pop("model", None)) is None:
        return None
    model = load_any_model(name, recipe.get("model_format"))
    if identify(model)[1] != tables.header.model_checksum:
        raise InputError(
            f"{tables.path} was built with model {tables.header.model.name}, from which {name} "
            "differs; leave that option out, or build other tables"
        )
    return model


def _check_recipe(tables: Predictor, recipe: dict[str, Any]) -> None:
    header = tables.header
    built = {
        "model": header.model.name,
        "earth": header.earth.shape,
        "lg_speed_km_s": header.lg_speed_km_s,
        "range_3d": header.range_3d_km,
        "spacing": header.spacing,
    }
    for name, value in recipe.items():
        value = distance_km("the 3-D range", value) if name == "range_3d" else value
        if built.get(name) not in (None, value):
            raise InputError(
                f"{tables.path} was built with {name} {built[name]}, which locating cannot change; "
                "leave that option out, or build other tables"
            )
