"""Fitting a chunk of events: searches, with the weights settled between them.

A pick's weight and its ellipticity correction depend on where the source is. Letting them vary
from node to node would pull the solution towards wherever errors are largest, so each search
holds them fixed, and the next starts from its basins with new ones, until they stop changing.
"""

from dataclasses import replace

import numpy as np

from gridloc._geometry import length
from gridloc._locate.errors import standard_deviation_s
from gridloc._locate.frames import Frames, mirror_images
from gridloc._locate.ragged import Groups
from gridloc._locate.readings import Readings, State
from gridloc._locate.robust import rejection_limit, robust_factors
from gridloc._locate.settings import Settings
from gridloc._search.batch import Backend, Batch, Found, spans
from gridloc._search.layout import BASINS, OBSERVATION, Misfit, Source
from gridloc._tables.tables import Tables
from gridloc._tables.tiles import TileSet
from gridloc._types import Bools, Floats, Ints

LEAST_PICKS, LEAST_STATIONS = 3, 2
_MOST_PASSES = 6
_ROUGH = 1.0  # the tolerance of a search that only has to rank residuals
#: A change of weight this large may favour another depth, so the depths are scanned again.
_UPSETTING_WEIGHT = 0.3
_FEW_PICKS, _EDT_PICKS = 12, 120
_SETTLED_WEIGHT, _SETTLED_CORRECTION_S = 0.02, 3e-4


class Fitting:
    """The state of a chunk of events. After `run`, `found` holds their solutions."""

    def __init__(
        self,
        readings: Readings,
        groups: Groups,
        tables: Tables,
        tiles: TileSet,
        settings: Settings,
        backend: Backend,
    ) -> None:
        self.readings, self.groups, self.tables = readings, groups, tables
        self.settings, self.backend = settings, backend
        self.state = readings.state.copy()
        self.stations = tables._points[readings.station]
        header, used = tables._header, self.state == State.USED

        self.frames = Frames.about_first_arrivals(
            header.earth, groups, self.stations, readings.time_s, used
        )
        self.local = self.frames.local(groups.event, self.stations)
        spread_km = length(self.local)
        aperture_km = np.maximum(
            spread_km[groups.median_row(spread_km, used & (spread_km > 0))], 0.1
        )
        events = self.frames.volumes(aperture_km, header.max_distance_km, settings.region)
        events["first"], events["count"], events["scans"] = groups.first, groups.count, 1

        observations = np.zeros(len(used), OBSERVATION)
        observations["tile"], observations["other_tile"] = readings.tile, -1
        observations["value"] = readings.time_s
        observations["x"], observations["y"], observations["z"] = self.local.T
        self.batch = Batch(tiles, events, observations, *settings.norm())
        self.found = Found.empty(self.batch)

        # Until there is a solution, the source is taken to be somewhere near the anchor.
        guess_km = np.hypot(spread_km, aperture_km[groups.event] / 2)
        self.sigma_s = standard_deviation_s(readings, guess_km, settings)
        self.top_km = self._tops(used)
        self.count_data()

    def run(self) -> None:
        robust, used = self.settings.misfit == "robust", self.state == State.USED
        # Repeats of a reading share its weight until the fit shows which to keep.
        _, onset, repeats = np.unique(self.readings.onset[used], False, True, True)
        self.batch.observations["weight"][used] = 1 / (self.sigma_s[used] * np.sqrt(repeats[onset]))
        first = replace(self.batch, misfit=Misfit.L1) if robust else self.batch
        self.search(replace(first, tolerance=_ROUGH), self.enough)
        self.drop_repeats()
        if robust:
            self.seek_second_opinions()

        unsettled = self.enough.copy()
        for done in range(_MOST_PASSES + int(self.groups.count.max())):
            changed, upset = self.reweight(unsettled, final=done >= _MOST_PASSES)
            unsettled &= self.enough & (changed | (done == 0))
            if not unsettled.any():
                break
            self.seed_from_basins()
            self.batch.events["scans"] = np.where(upset | (done == 0), 2, 0)
            self.search(self.batch, unsettled)

    def _tops(self, used: Bools) -> Floats:
        """How high a source may be: the highest station's ground, and never less than sea level."""
        settings, header = self.settings, self.tables._header
        if settings.min_depth_km is not None:
            return np.full(self.groups.size, settings.min_depth_km)
        ground_km = -header.stations["elevation_m"].to_numpy(float)[self.readings.station] / 1000
        highest = self.groups.min(np.where(used, ground_km, np.inf))
        return np.minimum(highest, min(header.model.seafloor_km, settings.max_depth_km or 0))

    def count_data(self) -> None:
        """Decides which events have enough picks, and which have too few for a free depth."""
        groups, used, events = self.groups, self.state == State.USED, self.batch.events
        self.picks = groups.sum(groups.distinct(self.readings.onset, used)).astype(np.int64)
        self.station_count = groups.sum(groups.distinct(self.readings.station, used)).astype(
            np.int64
        )
        self.enough = (self.picks >= LEAST_PICKS) & (self.station_count >= LEAST_STATIONS)
        fixed_km, bottom_km = self.settings.fix_depth_km, self.settings.max_depth_km
        self.held = (self.picks <= LEAST_PICKS) | (self.station_count <= LEAST_STATIONS)
        self.held &= fixed_km is None
        surface_km = np.clip(0, self.top_km, bottom_km)
        events["top_km"] = np.where(self.held, surface_km, self.top_km)
        events["bottom_km"] = np.where(self.held, surface_km, bottom_km)
        if fixed_km is not None:
            events["top_km"] = events["bottom_km"] = fixed_km
        self.unknowns = 3 + (events["bottom_km"] > events["top_km"])

    def search(self, batch: Batch, chosen: Bools) -> None:
        events = np.flatnonzero(chosen)
        part, rows = batch.take(events)
        found = self.backend.search(part)
        unscanned = part.events["scans"] == 0
        found.outcomes["profile"][unscanned] = self.found.outcomes["profile"][events[unscanned]]
        self.found.put(events, rows, found)

    def hypocentres(self) -> tuple[Floats, Floats]:
        """Each event's epicentre as a point, and its depth."""
        best = self.found.outcomes["basin"][:, 0]
        points = self.frames.points(np.arange(len(best)), best["x"], best["y"])
        return points, best["depth"].astype(float)

    def drop_repeats(self) -> None:
        """Keeps one pick of each reading: the most exact of those that fit, or the nearest."""
        rows = np.flatnonzero(self.state == State.USED)
        onset, readings = self.readings.onset[rows], self.readings
        if len(np.unique(onset)) == len(rows):
            return
        misfit = np.nan_to_num(np.abs(self.found.residuals[rows]) / self.sigma_s[rows], nan=np.inf)
        preference = (readings.row[rows], self.sigma_s[rows], np.maximum(misfit, 3), onset)
        order = np.lexsort(preference)
        self.state[rows[order[1:][np.diff(onset[order]) == 0]]] = State.REPEAT

    def seek_second_opinions(self) -> None:
        """Tries other starts for events whose L1 fit may have been led astray.

        Among few picks L1 can fit an outlier and blame a good pick, so each is left out in turn.
        Among many it fails as outliers near half, as when two events are mixed, and EDT does not.
        """
        groups, used = self.groups, self.state == State.USED
        freedom = self.picks - self.unknowns
        z = np.abs(self.found.residuals / self.sigma_s)
        outliers = groups.sum(used & (z > rejection_limit(freedom)[groups.event]))
        weight, rough = used / self.sigma_s, replace(self.batch, tolerance=_ROUGH)

        few = self.enough & (freedom > 0) & (self.picks <= _FEW_PICKS) & (outliers > 0)
        left_out = np.flatnonzero(used & few[groups.event])
        event = groups.event[left_out]
        trials, rows = rough.take(event)
        trials.observations["weight"] = weight[rows] * (
            rows != left_out.repeat(groups.count[event])
        )
        self.adopt_if_better(trials, event, rows)

        event = np.flatnonzero((freedom > 2) & (outliers > np.maximum(self.picks / 5, 1)))
        trials, rows = replace(rough, misfit=Misfit.EDT).take(event)
        if len(event):
            # EDT's work grows as the square of the number of picks, so only the best have a say.
            least = weight[groups.ranked(groups.order(-weight), _EDT_PICKS)]
            trials.observations["weight"] = (weight * (weight >= least[groups.event]))[rows]
        self.adopt_if_better(trials, event, rows)

    def adopt_if_better(self, trials: Batch, event: Ints, rows: Ints) -> None:
        """Searches trials of these events, and judges them by χ² with outliers capped."""
        if not len(event):
            return
        groups, used = self.groups, self.state == State.USED
        cap = rejection_limit(self.picks - self.unknowns)[groups.event] ** 2 * used
        trial = Groups(np.arange(len(event)).repeat(groups.count[event]), len(event))
        found = self.backend.search(trials)
        cost = trial.sum(np.fmin((found.residuals / self.sigma_s[rows]) ** 2, cap[rows]))
        standing = groups.sum(np.fmin((self.found.residuals / self.sigma_s) ** 2, cap))
        order = np.lexsort((cost, event))
        best = order[np.diff(event[order], prepend=-1) > 0]
        best = best[cost[best] < standing[event[best]] - 1]
        own = spans(trial.first[best], trial.count[best])
        winners = Found(found.outcomes[best], found.residuals[own], found.sources[own])
        self.found.put(event[best], rows[own], winners)

    def reweight(self, chosen: Bools, final: bool) -> tuple[Bools, Bools]:
        """New states, weights and corrections at the chosen events' solutions.

        Returns the events whose last search no longer stands, and those that changed much. Once
        `final`, the only change is to drop a pick that has no time, so that the passes must end.
        """
        groups, observations = self.groups, self.batch.observations
        rows = np.flatnonzero(chosen[groups.event])
        part = Groups(np.cumsum(chosen)[groups.event[rows]] - 1, int(chosen.sum()))
        readings, old = self.readings.take(rows), observations[rows]
        source, depth_km = (values[groups.event[rows]] for values in self.hypocentres())
        distance_km = self.frames.earth.distance_km(self.stations[rows], source)

        state, tile = self.state[rows], self.found.sources[rows]
        open_to_review = (
            state == State.USED if final else (state == State.USED) | (state > State.REPEAT)
        )
        farthest_km = self.settings.max_distance_km or np.inf
        verdict = np.select(
            [distance_km > farthest_km, tile == Source.BEYOND_TABLE, tile == Source.NO_ARRIVAL],
            [State.TOO_FAR, State.BEYOND_TABLE, State.NO_ARRIVAL],
            State.USED,
        )
        state = np.where(open_to_review, verdict, state)
        used = state == State.USED

        if final:
            weight, correction, sigma_s = (
                old["weight"] * used,
                old["correction"],
                self.sigma_s[rows],
            )
        else:
            origin_s = self.found.outcomes["basin"]["time"][groups.event[rows], 0]
            residual = np.nan_to_num(self.found.residuals[rows]) + old["correction"]
            travel_s = readings.time_s - origin_s - residual
            correction = travel_s * self.tables._stretch(
                readings.station, readings.phase, source, depth_km
            )
            # What the new corrections have in common will go into the origin time.
            change = correction - old["correction"]
            change -= (part.sum(change * used) / np.maximum(part.sum(used), 1))[part.event]
            residual -= old["correction"] + change
            sigma_s = standard_deviation_s(readings, np.hypot(distance_km, depth_km), self.settings)
            factor = used.astype(float)
            if self.settings.misfit == "robust":
                factor = robust_factors(part, residual / sigma_s, used, self.unknowns[chosen])
                state[used & (factor == 0)] = State.OUTLIER
            weight = np.sqrt(factor) / sigma_s

        shift = np.abs(weight - old["weight"]) * sigma_s
        moved = shift > _SETTLED_WEIGHT
        moved |= (weight > 0) != (old["weight"] > 0)
        moved |= (np.abs(correction - old["correction"]) > _SETTLED_CORRECTION_S) & (weight > 0)
        changed, upset = np.zeros((2, groups.size), bool)
        changed[chosen], upset[chosen] = part.any(moved), part.any(shift > _UPSETTING_WEIGHT)
        # A settled event keeps the weights that its solution was found with.
        update = changed[groups.event[rows]]
        observations["weight"][rows[update]] = weight[update]
        observations["correction"][rows[update]] = correction[update]
        self.sigma_s[rows[update]] = sigma_s[update]
        self.state[rows] = state
        if (state != State.USED).any():
            self.count_data()
        return changed, upset

    def seed_from_basins(self) -> None:
        events, outcomes = self.batch.events, self.found.outcomes
        basin = outcomes["basin"]
        seeds = np.stack([basin["x"], basin["y"], basin["depth"]], axis=-1)
        events["seed"][:, :BASINS] = seeds
        every, count = np.arange(len(events)), outcomes["basins"]
        used = self.state == State.USED
        image = mirror_images(self.groups, self.local, used, seeds[:, 0, 0], seeds[:, 0, 1])
        events["seed"][every, count] = np.column_stack([image, seeds[:, 0, 2]])
        events["seeds"] = count + 1
