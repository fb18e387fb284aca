"""A path's Earth as flat, uniform layers, which is what a wavenumber integral takes."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np
import pandas as pd

from gridloc._core.errors import InputError
from gridloc._core.types import Floats, PathLike
from gridloc._io.delimited import has_header, read_csv
from gridloc._io.table import Schema
from gridloc._io.text import read_text
from gridloc._models import LayeredModel, StationModels, load_any_model

#: Regional waves at these periods feel little below this, or below so far under the source.
_BASE_KM, _BELOW_SOURCE_KM = 100.0, 30.0
#: A gradient becomes steps of about this share of the speed.
_STEP = 0.03
_PROPERTIES = Schema(("depth_km",), ("station", "density", "qp", "qs"), {"rho": "density"})


@dataclass(frozen=True, eq=False)
class Layers:
    """The first top is at 0, and the last layer has no base. Density is in g/cm³."""

    top_km: Floats
    vp: Floats
    vs: Floats
    density: Floats
    qp: Floats
    qs: Floats

    @classmethod
    def of(cls, model: LayeredModel, given: pd.DataFrame, deepest_km: float) -> Self:
        """`given` has any density and Q of the model's file, by the depth of each layer's top."""
        base_km = max(_BASE_KM, deepest_km + _BELOW_SOURCE_KM)
        edges = np.union1d(model.depth_km.clip(0, base_km), np.arange(0, base_km, 1.0))
        middle_km, thickness_km = (edges[1:] + edges[:-1]) / 2, np.diff(edges)
        speeds = np.array(
            [np.interp(middle_km, model.depth_km, v) for v in (model.vp_km_s, model.vs_km_s)]
        )
        jumps_km, firsts = model.depth_km[1:][np.diff(model.depth_km) == 0], [0]
        for i in range(1, len(middle_km)):
            if (
                edges[i] in jumps_km
                or np.abs(speeds[:, i] / speeds[:, firsts[-1]] - 1).max() > _STEP
            ):
                firsts.append(i)
        times_s = np.add.reduceat(thickness_km / speeds, firsts, axis=1)
        vp, vs = (np.add.reduceat(thickness_km, firsts) / times_s).round(4)
        own = given.reindex(np.searchsorted(given["depth_km"], middle_km[firsts]) - 1)
        # Brocher's (2005) fit to the Nafe-Drake curve.
        density = np.polyval([0.000106, -0.0043, 0.0671, -0.4721, 1.6612, 0], vp)
        density, qs = (
            np.where(own[name] > 0, own[name], usual)
            for name, usual in (("density", density), ("qs", 100 * vs))
        )
        density = np.where(density > 100, density / 1000, density)
        return cls(edges[firsts], vp, vs, density, np.where(own["qp"] > 0, own["qp"], 2 * qs), qs)

    @property
    def table(self) -> Floats:
        """A row for each layer: thickness, Vp, Vs, density, Qp and Qs."""
        thickness_km = np.append(np.diff(self.top_km), 0)
        return np.column_stack([thickness_km, self.vp, self.vs, self.density, self.qp, self.qs])

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(vars(self)).rename(columns={"top_km": "depth_km"})

    def scaled(self, vp: Floats, vs: Floats, depth: float) -> "Layers":
        return replace(self, top_km=self.top_km * depth, vp=self.vp * vp, vs=self.vs * vs)


class PathModels:
    """One 1-D model for all paths, or one for each station."""

    def __init__(self, name: PathLike) -> None:
        model = load_any_model(name)
        if not isinstance(model, LayeredModel | StationModels):
            raise InputError(f"{model.name} is a 3-D model; waveforms need a 1-D one, with --model")
        self._model = model
        self._given = pd.DataFrame(
            columns=[*_PROPERTIES.required, *_PROPERTIES.optional], dtype=float
        )
        if Path(name).is_file() and has_header(text := read_text(name), _PROPERTIES):
            table = read_csv(os.fspath(name), text, _PROPERTIES)
            columns = {key: table.numbers(key) for key in ("depth_km", "density", "qp", "qs")}
            table.raise_first_problem()
            self._given = pd.DataFrame(columns).assign(station=table.text("station").to_pylist())

    def layers(self, network: str, code: str, deepest_km: float) -> Layers:
        model, name = self._model, ""
        if isinstance(model, StationModels):
            name = next((n for n in (f"{network}.{code}", code) if n in model.by_station), "")
            model = model.by_station.get(name, model.background)
        given = self._given[self._given["station"] == name].reset_index(drop=True)
        return Layers.of(model, given, deepest_km)
