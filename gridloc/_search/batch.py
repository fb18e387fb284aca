"""What goes into a search, and what comes out."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gridloc._search.layout import OUTCOME, PROBLEM, Kind, Misfit
from gridloc._tables.tiles import TileSet
from gridloc._types import Floats, Ints, Records

_BINS_PER_KM = 8


def spans(first: np.ndarray, count: np.ndarray) -> Ints:
    """The ranges first[i] to first[i] + count[i], joined."""
    return np.repeat(first - (np.cumsum(count) - count), count) + np.arange(count.sum())


@dataclass(frozen=True)
class Batch:
    """Ragged events. Each one's observations are consecutive, and in the events' order."""

    tiles: TileSet
    events: Records
    observations: Records
    misfit: Misfit = Misfit.L2
    power: float = 2.0
    #: The last grid's spacing, in standard deviations of the solution.
    tolerance: float = 0.003
    #: [observation, term], from `nuisance_basis`; used by L2.
    basis: NDArray[np.float32] | None = None

    def take(self, chosen: Ints) -> tuple["Batch", Ints]:
        """These events alone, and the observations that went with them."""
        events = self.events[chosen]
        rows = spans(events["first"], events["count"])
        events["first"] = np.cumsum(events["count"]) - events["count"]
        basis = None if self.basis is None else self.basis[rows]
        return replace(self, events=events, observations=self.observations[rows], basis=basis), rows

    def arrays(self) -> dict[str, np.ndarray]:
        """Every input of the kernels but the table values, by its name in `Problem`."""
        depth_km = self.tiles.depth_km
        bins = depth_km[0] + np.arange((depth_km[-1] - depth_km[0]) * _BINS_PER_KM) / _BINS_PER_KM
        # Half a bin early, so that rounding never starts a lookup past its row.
        rows = np.searchsorted(depth_km, bins - 0.5 / _BINS_PER_KM, "right") - 1
        arrays = {
            "tiles": self.tiles.tiles,
            "depth_km": depth_km.astype(np.float32),
            "depth_bin": rows.clip(0, len(depth_km) - 2).astype(np.int32),
            "events": self.events,
            "observations": self.observations,
            "basis": np.zeros(1, np.float32) if self.basis is None else self.basis,
        }
        return {name: np.ascontiguousarray(array) for name, array in arrays.items()}

    def problem(self, depth_bins: int, addresses: Mapping[str, int]) -> Records:
        problem = np.zeros(1, PROBLEM)
        problem["misfit"], problem["power"] = self.misfit, self.power
        problem["terms"] = 0 if self.basis is None else self.basis.shape[1]
        problem["depth_bins"], problem["bins_per_km"] = depth_bins, _BINS_PER_KM
        problem["depths"], problem["curvature"] = len(self.tiles.depth_km), self.tiles.curvature
        problem["tolerance"] = self.tolerance
        for name, address in addresses.items():
            problem[name] = address
        return problem


@dataclass(frozen=True)
class Found:
    outcomes: Records
    residuals: NDArray[np.float32]
    sources: NDArray[np.int32]

    @classmethod
    def empty(cls, batch: Batch) -> "Found":
        count = len(batch.observations)
        outcomes = np.zeros(len(batch.events), OUTCOME)
        return cls(outcomes, np.zeros(count, np.float32), np.zeros(count, np.int32))

    def put(self, events: Ints, rows: Ints, part: "Found") -> None:
        self.outcomes[events] = part.outcomes
        self.residuals[rows], self.sources[rows] = part.residuals, part.sources


class Backend(Protocol):
    name: str

    def describe(self) -> str: ...

    def search(self, batch: Batch) -> Found: ...


def nuisance_basis(observations: Records, loadings: Floats) -> NDArray[np.float32]:
    """One event's rows of `Batch.basis`, for errors that its observations share.

    `loadings` is [observation, term]: what each observation gains from one standard deviation of
    each shared term. With B the weighted loadings, less what the origin time absorbs, residuals
    have the covariance I + B Bᵀ. If B = U S Vᵀ, its inverse square root is I - Q Qᵀ with
    Q = U sqrt(1 - 1 / sqrt(1 + S²)).
    """
    weight = observations["weight"].astype(float)
    clock = np.where(observations["kind"] == Kind.TIME, weight, 0)
    weighted = loadings * weight[:, None]
    weighted -= np.outer(clock, clock @ weighted) / max(clock @ clock, 1e-30)
    u, s, _ = np.linalg.svd(weighted, full_matrices=False)
    basis = np.zeros(loadings.shape, np.float32)
    basis[:, : len(s)] = u * np.sqrt(1 - 1 / np.sqrt(1 + s * s))
    return basis
