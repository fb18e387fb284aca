"""Fits the error model to every real bulletin, and again with each region left out.

The likelihood is restricted: each event's origin is integrated out, so what it absorbed is allowed
for. A known origin is held to its own accuracy. Events of one place share their paths, so together
they count as a few. Each region has figures of its own, which scatter about those of a typical
region, so that no one bulletin sets a default. Wells is also located with those fitted without it.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from unittest.mock import patch

import numpy as np
import pandas as pd
from scipy.optimize import approx_fprime, minimize
from scipy.special import logsumexp

from bench.checks import depth
from bench.checks.pinned import BULLETINS
from bench.harness import DATA
from gridloc._core import error_model
from gridloc._core.columns import nanoseconds
from gridloc._core.error_model import Crust, ErrorModel
from gridloc._core.kinds import Kind
from gridloc._engine.layout import Use
from gridloc._io import as_bulletin
from gridloc._locate.locator import read_arguments
from gridloc._locate.run import Run
from gridloc._locate.solved import Solved
from tests.support.real_cases import read_case

#: The bulletins of each region, and how many independent events they count as.
REGIONS = {
    "Wells": (("wells",), 5),
    "Utah": (("utah-mines",), 3),
    "North Korea": (("dprk",), 1),
    "Alaska": (("alaska", "anchorage"), 3),
    "Calaveras": (("calaveras",), 3),
    "Apollo Bay": (("apollo-bay",), 3),
    "Tunisia": (("tunisia",), 10),
    "Iran": (("iran",), 10),
    "World, shallow": (("isc-shallow", "spitak"), 14),
    "World, deep": (("isc-deep", "neic-deep", "bolivia"), 20),
}
#: How well origins are known, east, north and down in km and in s; and how freely the rest move.
KNOWN = {
    "wells": (0.6, 0.6, 1, 30),
    "utah-mines": (2, 2, 1, 30),
    "dprk": (1, 1, 1, 30),
    "anchorage": (1, 1, 3, 30),
}
FREE = (100, 100, 30, 30)
#: The centres of the priors; docs/uncertainty.md has the sources of the published ones.
PRIOR = ErrorModel(
    earth=(6.2, 0.033, 0.025, 0.03, 0.015),
    earth_reach_km=1500,
    depth_km=3,
    path_error_s=(0.05, 0.3, 0.55, 0.8, 0.8, 1.2, 0.8),
    shared=0.5,
    correlation_length=0.5,
    across_waves=0.5,
    bounce_s=0.5,
    array_pick_error=(14, 2.1),
    array_bias=(5, 1.5),
)
#: In the logarithm. A published figure rests on many regions, so it is known more closely.
_PRIOR_WIDTHS = np.hstack(
    [
        np.full(np.size(value), np.log(1.1 if name in ("earth", "path_error_s") else 1.4))
        for name, value in vars(PRIOR).items()
    ]
)
_BETWEEN_REGIONS = np.log(1.4)
_FRACTIONS, _MOST_EVENTS, _MOST_READINGS = ("shared", "across_waves"), 20, 40
_KINDS = np.array([Kind.TIME, Kind.BACK_AZIMUTH, Kind.SLOWNESS])
#: The factors on all its errors that an event may have, and their weights.
_SCALES, _SHARES = np.array([0.5, 0.75, 1, 1.3, 2]), np.array([0.1, 0.25, 0.3, 0.25, 0.1])


@dataclass(frozen=True)
class Event:
    """By reading. `as_used` turns readings into observations, some of which are differences."""

    crust: Crust
    depth_km: float
    freedom: np.ndarray
    readings: np.recarray
    as_used: np.ndarray

    def covariance(self, model: ErrorModel) -> np.ndarray:
        r, timed = self.readings, self.readings.kind == Kind.TIME
        km = np.hypot(r.distance_km, self.depth_km)
        path, plain = model.path_errors(r.phase, r.kind, km), timed & ~r.is_delay
        same_array = (r.station[:, None] == r.station) & (r.kind[:, None] == r.kind) & ~timed
        alike = np.outer(plain, plain) | np.outer(r.is_delay, r.is_delay)
        correlation = model.path_correlations(r.path_km, r.phase) * alike
        correlation = np.maximum(correlation + same_array, np.eye(len(r)))
        path = np.where(r.is_delay, model.bounce_s, path)
        terms = model.earth_terms(
            self.crust, r.phase, r.time_s, r.slope, r.distance_km, self.depth_km
        )
        terms = np.column_stack([terms, r.slope[:, 2] * model.depth_km]) * timed[:, None]
        own = np.select([r.kind == k for k in _KINDS], [r.pick_error, *model.array_pick_error])
        shared = self.as_used @ (terms @ terms.T + np.diag(own**2)) @ self.as_used.T
        return shared + correlation * np.outer(path, path)

    def deviance(self, model: ErrorModel) -> float:
        r = self.readings
        design = self.as_used @ np.column_stack([r.slope, r.kind == Kind.TIME]) * self.freedom
        root = np.linalg.cholesky(self.covariance(model))
        whitened = np.linalg.solve(root, np.column_stack([design, r.residual]))
        axes, sizes, _ = np.linalg.svd(whitened[:, :-1], full_matrices=False)
        along, variance = axes.T @ whitened[:, -1], _SCALES[:, None] ** 2 + sizes**2
        each = (whitened[:, -1] @ whitened[:, -1] - along @ along) / _SCALES**2
        each += (along**2 / variance + np.log(variance)).sum(axis=1)
        each += 2 * (len(r) - len(sizes)) * np.log(_SCALES) + 2 * np.log(root.diagonal()).sum()
        return -2 * logsumexp(-each / 2, b=_SHARES)


def events_of(name: str) -> Iterator[Event]:
    """In the bulletin's own model, unless its origins are known."""
    files, known = BULLETINS[name], name in KNOWN
    fixed = pd.read_csv(DATA / files.reference, dtype=str).drop(columns="time") if known else None
    model = DATA / files.model if files.model and not known else None
    options, network = read_arguments(
        None, DATA / files.stations, model=model, fixed=fixed, realisations=0
    )
    bulletin = as_bulletin(DATA / files.picks)
    tables, matches = network.resolve(bulletin, options, False)
    solved, random = Run(options, tables).solve(bulletin, matches), np.random.default_rng(0)
    (enough,) = np.nonzero(solved.is_located & (solved.located.origins["n_used"] >= 8))
    for event in random.permutation(enough)[:_MOST_EVENTS]:
        depth_km = solved.located.origins["depth_km"][event]
        freedom = np.array(KNOWN.get(name, FREE))
        yield Event(tables.crust, depth_km, freedom, *_readings(solved, event, random))


def _readings(
    solved: Solved, event: int, random: np.random.Generator
) -> tuple[np.recarray, np.ndarray]:
    """Those of some of its stations, with the near ones likelier since they are fewer."""
    used = solved.arrivals["measurements"]["use"] == Use.USED
    row, which = np.nonzero(used & (solved.bulletin.event_of_pick == event)[:, None])
    a, station = solved.arrivals[row], solved.matches.station[row]
    order = random.exponential(size=station.max() + 1)[station] * (a["distance_km"] + 100)
    kept = order <= np.sort(order)[:_MOST_READINGS][-1]
    starts = (station[:, None] == station) & (a["relative_to"][:, None] == a["phase_used"])
    starts &= (which[:, None] == 0) & (which == 0)
    kept &= (a["relative_to"] < 0) | (which > 0) | (starts.sum(axis=1) == 1)
    measured, angle = a["measurements"][np.arange(len(a)), which], np.radians(a["azimuth_deg"])
    after_ns = nanoseconds(solved.bulletin.pick_columns["time"])[row]
    columns = {
        "station": station,
        "kind": _KINDS[which],
        "phase": a["phase_used"],
        "is_delay": starts.any(axis=1),
        "distance_km": a["distance_km"],
        "path_km": np.column_stack([np.sin(angle), np.cos(angle)]) * a["distance_km"][:, None],
        "time_s": (after_ns - solved.located.origins["time_ns"][event]) / 1e9
        - measured["uncorrected"] * (which == 0),
        **{name: measured[name].astype(float) for name in ("residual", "pick_error", "slope")},
    }
    types = [(name, values.dtype, values.shape[1:]) for name, values in columns.items()]
    readings = np.rec.fromarrays(list(columns.values()), types)
    return readings[kept], (np.eye(len(a)) - starts)[np.ix_(kept, kept)]


def shifted(shifts: np.ndarray) -> ErrorModel:
    """The prior, with each figure's logarithm moved; or its log odds, if it is a fraction."""
    figures, factors = {}, iter(np.exp(shifts))
    for name, value in vars(PRIOR).items():
        moved = np.array([each * next(factors) for each in np.atleast_1d(value)])
        moved = moved / (moved + 1 - value) if name in _FRACTIONS else moved
        figures[name] = tuple(moved.tolist()) if isinstance(value, tuple) else moved.item()
    return replace(PRIOR, **figures)


def typical(own: np.ndarray) -> np.ndarray:
    """The shifts of a typical region, given each region's own."""
    return own.sum(axis=0) / (len(own) + (_BETWEEN_REGIONS / _PRIOR_WIDTHS) ** 2)


def fit(events: dict[str, list[Event]], start: np.ndarray) -> np.ndarray:
    """[region, figure]: each region's own shifts."""

    def deviance(shifts: np.ndarray, name: str) -> float:
        model = shifted(shifts)
        return REGIONS[name][1] * np.mean([event.deviance(model) for event in events[name]])

    def cost(flat: np.ndarray) -> tuple[float, np.ndarray]:
        own = flat.reshape(start.shape)
        apart = (own - typical(own)) / _BETWEEN_REGIONS
        total = np.sum(apart**2) + np.sum((typical(own) / _PRIOR_WIDTHS) ** 2)
        total += sum(map(deviance, own, events))
        slopes = [approx_fprime(x, deviance, 1e-5, n) for x, n in zip(own, events, strict=True)]
        return total, (slopes + 2 * apart / _BETWEEN_REGIONS).ravel()

    found = minimize(cost, start.ravel(), jac=True, method="L-BFGS-B", options={"ftol": 1e-5})
    return found.x.reshape(start.shape)


def described(model: ErrorModel) -> str:
    def short(value: object) -> str:
        return ", ".join(f"{each:.2g}" for each in np.atleast_1d(value))

    return "; ".join(f"{f.name} {short(getattr(model, f.name))}" for f in fields(model))


def main() -> None:
    warnings.simplefilter("ignore")
    events = {name: [e for b in own for e in events_of(b)] for name, (own, _) in REGIONS.items()}
    whole = fit(events, np.zeros((len(events), len(_PRIOR_WIDTHS))))
    print(f"A typical region: {described(shifted(typical(whole)))}", flush=True)
    for number, (name, own) in enumerate(events.items()):
        others = {n: e for n, e in events.items() if n != name}
        model = shifted(typical(fit(others, np.delete(whole, number, axis=0))))
        print(f"{name} itself: {described(shifted(whole[number]))}")
        gain = np.mean([event.deviance(PRIOR) - event.deviance(model) for event in own])
        print(f"Without {name}: {described(model)}")
        print(f"  Its own deviance is {-gain:+.1f} an event from the prior's", flush=True)
        if name == "Wells":
            with patch.object(error_model, "FITTED", model):
                print(" ", depth.described(*depth.region_figures(read_case("wells-sparse"))))


if __name__ == "__main__":
    main()
