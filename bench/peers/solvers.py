"""The eikonal solvers on PyPI, each in a process of its own. Only the solve itself is timed."""

import importlib
import pickle
import sys
import time
from dataclasses import replace
from pathlib import Path
from types import ModuleType

import numpy as np
from scipy.ndimage import map_coordinates

from bench.harness import measure
from bench.peers.work import DEEPEST_KM, Solved, Work

Node = tuple[int, ...]


def _ranges_km(shape: Node, source: Node, step_km: float) -> np.ndarray:
    offsets = zip(np.indices(shape, sparse=True), source, strict=True)
    return step_km * np.sqrt(sum((index - centre) ** 2 for index, centre in offsets))


def _eikonalfm(module: ModuleType, speed: np.ndarray, source: Node, step_km: float) -> np.ndarray:
    factor = module.factored_fast_marching(speed, source, (step_km,) * 3, 2)
    return factor * _ranges_km(speed.shape, source, step_km)


def _pykonal(module: ModuleType, speed: np.ndarray, source: Node, step_km: float) -> np.ndarray:
    solver = module.solver.PointSourceSolver(coord_sys="cartesian")
    solver.velocity.min_coords, solver.velocity.node_intervals = (0, 0, 0), (step_km,) * 3
    solver.velocity.npts, solver.velocity.values = speed.shape, speed
    solver.src_loc = step_km * np.array(source)
    solver.solve()
    return solver.traveltime.values


def _skfmm(module: ModuleType, speed: np.ndarray, source: Node, step_km: float) -> np.ndarray:
    """It starts from a front, so it is given a small sphere."""
    outside_km = _ranges_km(speed.shape, source, step_km) - 1.5 * step_km
    times_s = module.travel_time(outside_km, speed, dx=step_km, order=2)
    return np.sign(outside_km) * times_s + 1.5 * step_km / speed[source]


#: By the name of the module.
SOLVERS = {"eikonalfm": _eikonalfm, "pykonal": _pykonal, "skfmm": _skfmm}


def solve(name: str, work: Work, nodes: int, folder: Path) -> Solved:
    """The first station's table, on about that many nodes."""
    path = folder / f"{name}.pickle"
    path.write_bytes(pickle.dumps((name, work, nodes)))
    command = [sys.executable, "-m", __name__, path]
    usage = measure(command, one_core=True, folder=Path(__file__).parents[2])
    return replace(pickle.loads(path.read_bytes()), peak_mb=usage.peak_mb)


def _solve_here(name: str, work: Work, nodes: int) -> Solved:
    station, module = work.stations[0], importlib.import_module(name)
    low = np.array([-work.half_width_km, -work.half_width_km, -2])
    extent_km = np.array([work.half_width_km, work.half_width_km, DEEPEST_KM]) - low
    step_km = float(np.cbrt(extent_km.prod() / nodes))
    # The station is on a node, as the solvers like best.
    source = tuple(np.ceil((station - low) / step_km).astype(int).tolist())
    corner = station - step_km * np.array(source)
    x, _, z = np.indices(np.rint(extent_km / step_km).astype(int)) * step_km
    speed = work.medium.vp_km_s(corner[0] + x, corner[2] + z)
    start = time.process_time()
    times_s = SOLVERS[name](module, speed, source, step_km)
    seconds = time.process_time() - start

    # As in gridloc, what is interpolated is the time over the straight line.
    slowness = times_s / np.maximum(_ranges_km(speed.shape, source, step_km), 1e-9)
    slowness[source] = 1 / speed[source]
    sampled = map_coordinates(slowness, (work.sources - corner).T / step_km, order=1)
    errors_s = sampled * np.linalg.norm(work.sources - station, axis=1) - work.exact_p_s()[:, 0]
    return Solved(seconds, np.nan, speed.size, errors_s)


if __name__ == "__main__":
    exchange = Path(sys.argv[1])
    exchange.write_bytes(pickle.dumps(_solve_here(*pickle.loads(exchange.read_bytes()))))
