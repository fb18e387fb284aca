"""Green's functions of the three fundamental faults, from PyGRT's wavenumber integral."""

import contextlib
import hashlib
import io
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from obspy.io.sac import SACTrace

from gridloc._core.errors import InputError
from gridloc._core.files import replacing
from gridloc._core.types import Floats
from gridloc._tables.cache_files import cache_folder
from gridloc._waveforms.catalogue import UnusableError
from gridloc._waveforms.mechanisms.layers import Layers

#: Part of each cached file's name, so another version is never read.
_FORMAT_VERSION = 1
_FAULTS = ("DD", "DS", "SS")
#: PyGRT gives 1e-20 cm for a dyne cm, and we want m for a N m.
_TO_SI = 1e-20 * 1e-2 * 1e7
#: Samples for each that is integrated, and where the first is.
_UPSAMPLING, START_S = 4, -10.0
_SLOWEST_KM_S, _AFTER_S = 2.5, 70.0


@dataclass(frozen=True, eq=False)
class Greens:
    """Ground velocity, for a step of 1 N m at time 0."""

    #: [component, fault, sample]: Z, R and T; dip-slip at 45°, vertical dip-slip, strike-slip.
    velocity: Floats
    #: The first arrivals.
    p_s: float
    s_s: float


def fault_factors(azimuth_deg: float) -> Floats:
    """[component, fault, 6]: what each part of a tensor with no trace gives each fault."""
    c, s, c2, s2 = (f(np.radians(n * azimuth_deg)) for n in (1, 2) for f in (np.cos, np.sin))
    in_plane = [[0, 0, 0.5, 0, 0, 0], [0, 0, 0, 0, -c, -s], [c2 / 2, -c2 / 2, 0, s2, 0, 0]]
    across = [[0] * 6, [0, 0, 0, 0, s, -c], [-s2 / 2, s2 / 2, 0, c2, 0, 0]]
    return np.array([in_plane, in_plane, across])


@dataclass(frozen=True)
class Integrator:
    #: The highest frequency that is fitted.
    top_hz: float
    threads: int

    @property
    def step_s(self) -> float:
        """Of the Green's functions, whose own Nyquist frequency is 5/3 of the highest fitted."""
        return round(0.3 / self.top_hz / _UPSAMPLING, 4)

    def cached(self, layers: Layers, depth_km: float, distances_km: list[float]) -> list[Greens]:
        """At distances rounded to 0.5 km, so that nearby events share them."""
        rounded = [max(round(2 * each) / 2, 0.5) for each in distances_km]
        recipe = _FORMAT_VERSION, layers.table.round(4).tolist(), float(depth_km), self.step_s
        paths = {
            each: cache_folder() / "greens" / f"{_digest(recipe, each)}.npz" for each in rounded
        }
        held = {each: found for each, path in paths.items() if (found := _load(path))}
        if missing := sorted(paths.keys() - held.keys()):
            for each, greens in zip(missing, self.computed(layers, depth_km, missing), strict=True):
                with replacing(paths[each]) as part, part.open("wb") as file:
                    np.savez(file, **vars(greens))
                held[each] = greens
        return [held[each] for each in rounded]

    def computed(self, layers: Layers, depth_km: float, distances_km: list[float]) -> list[Greens]:
        """The distances must rise."""
        step_s = self.step_s * _UPSAMPLING
        count = 2 * round((distances_km[-1] / _SLOWEST_KM_S + _AFTER_S - START_S) / step_s / 2)
        with tempfile.TemporaryDirectory() as name, contextlib.redirect_stderr(io.StringIO()):
            np.savetxt(model := Path(name, "model"), layers.table, "%.5f")
            try:
                library().PyModel1D(grn=Path(name, "out"), modelpath=model).greenfn(
                    depsrc=depth_km,
                    deprcv=0.0,
                    dists=distances_km,
                    nt=count,
                    dt=step_s,
                    upsampling_n=_UPSAMPLING,
                    delayT0=START_S,
                    keepAllFreq=True,
                    gf_source=["DC"],
                    nthreads=self.threads,
                    print_log=False,
                )
            except RuntimeError as error:
                raise UnusableError(f"PyGRT failed: {str(error).splitlines()[-1]}") from None
            folders = [each for each in Path(name, "out").iterdir() if each.is_dir()]
            folders.sort(key=lambda each: float(each.name.rpartition("_")[2]))
            return [_read(folder) for folder in folders]


def library():  # type: ignore[no-untyped-def]
    try:
        import pygrt
    except ImportError:
        raise InputError(
            "mechanisms from waveforms need PyGRT: pip install 'gridloc[waveforms]'"
        ) from None
    return pygrt


def _read(folder: Path) -> Greens:
    names = [fault + component for component in "ZRT" for fault in _FAULTS]
    sac = {name: SACTrace.read(folder / f"{name}.sac") for name in names if name != "DDT"}
    first = sac["DDZ"]
    data = [sac[name].data if name in sac else 0 * first.data for name in names]
    return Greens(np.reshape(data, (3, 3, -1)).astype(float) * _TO_SI, first.t0, first.t1)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:24]


def _load(path: Path) -> Greens | None:
    """A file that is missing or damaged is made again."""
    try:
        with np.load(path) as file:
            return Greens(file["velocity"], float(file["p_s"]), float(file["s_s"]))
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None
