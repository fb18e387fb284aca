"""gridloc on the benchmark's work, through its commands."""

from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Proj

from bench.harness import Usage, gridloc
from bench.peers.media import VP_VS
from bench.peers.work import DEEPEST_KM, Located, Solved, Work
from gridloc import traveltime

_PLANE = Proj(proj="aeqd", lat_0=0, lon_0=0, R=6371_000, units="km")


def _geographic(points: np.ndarray) -> pd.DataFrame:
    longitude, latitude = _PLANE(points[:, 0], points[:, 1], inverse=True)
    return pd.DataFrame({"longitude": longitude, "latitude": latitude, "depth_km": points[:, 2]})


class Gridloc:
    """Builds its tables when it is made; `usage` is what that took."""

    def __init__(self, work: Work, folder: Path, three_d: bool, phases: str = "P,S") -> None:
        self.work, self.folder, self.tables = work, folder, folder / "tables.h5"
        folder.mkdir(parents=True)
        stations = _geographic(work.stations)[["latitude", "longitude"]].assign(station=work.codes)
        stations.to_csv(folder / "stations.csv", index=False)
        edge_deg = np.degrees(work.half_width_km / 6371)
        self.usage = gridloc(
            *("tables", "--stations", folder / "stations.csv", "--phases", phases),
            *("--model", self._grid_file() if three_d else self._profile_file()),
            *("--earth", "flat", f"--region={-edge_deg},{edge_deg},{-edge_deg},{edge_deg}"),
            *("--max-distance", f"{work.reach_km + 1}km", "--max-depth", DEEPEST_KM),
            *("-o", self.tables),
            one_core=True,
        )

    def _profile_file(self) -> Path:
        rows = [f"{depth} {vp} {vp / VP_VS}\n" for depth, vp in self.work.medium.knots()]
        (self.folder / "model.nd").write_text("".join(rows))
        return self.folder / "model.nd"

    def _grid_file(self) -> Path:
        across_deg = np.linspace(-4, 4, 17)
        longitude, latitude, depth = np.meshgrid(across_deg, across_deg, np.linspace(0, 100, 11))
        vp = self.work.medium.vp_km_s(_PLANE(longitude, latitude)[0], depth)
        columns = np.stack([longitude, latitude, depth, vp, vp / VP_VS], axis=-1)
        np.savetxt(self.folder / "model.txt", columns.reshape(-1, 5), "%.6f")
        return self.folder / "model.txt"

    def write_picks(self, events: int) -> Path:
        path = self.folder / f"picks-{events}.csv"
        if not path.exists():
            self.work.picks(events).to_csv(path, index=False)
        return path

    def _locate(self, events: int, *options: object, one_core: bool) -> Usage:
        files = (self.write_picks(events), "-o", self.folder / "out", "--overwrite")
        return gridloc("locate", *files, *options, one_core=one_core)

    def one_event_s(self) -> float:
        """With every default, and with tables that the first call leaves in the cache."""
        inputs = ("--stations", self.folder / "stations.csv", "--model", self._profile_file())
        return self._locate(1, *inputs, one_core=False).seconds

    def locate(self, *options: object, backend: str = "cpu") -> Located:
        """Every event. The time is the processor's, or the clock's when a GPU does the work."""
        events = len(self.work.sources)
        options += ("--tables", self.tables, "--backend", backend)
        usage = self._locate(events, *options, one_core=backend == "cpu")
        origins = pd.read_csv(self.folder / "out" / "origins.csv")
        x, y = _PLANE(origins["longitude"], origins["latitude"])
        seconds = usage.cpu_seconds if backend == "cpu" else usage.seconds
        found = np.column_stack([x, y, origins["depth_km"]])
        return Located(self.work, found, seconds / events, usage.peak_mb)

    def solved(self) -> Solved:
        """For tables of P alone."""
        stations = pd.DataFrame({"station": self.work.codes, "phase": "P"})
        points = _geographic(self.work.sources).merge(stations, "cross")
        errors_s = traveltime(self.tables, points)["time_s"] - self.work.exact_p_s().ravel()
        nodes = self.tables.stat().st_size // 4 // len(stations)
        seconds = self.usage.cpu_seconds / len(stations)
        return Solved(seconds, self.usage.peak_mb, nodes, errors_s.to_numpy())
