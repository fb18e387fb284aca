"""NonLinLoc (A. Lomax) on the benchmark's work, with 1 km Cartesian grids.

It is set up for speed: grids stay in memory, and it writes one summary, with no scatter samples,
angles or files for each event.
"""

import re
import shutil
from pathlib import Path

import numpy as np
from scipy.ndimage import map_coordinates

from bench.harness import Usage, measure
from bench.peers.media import VP_VS
from bench.peers.work import DEEPEST_KM, Located, Solved, Work

L2, EDT = "GAU_ANALYTIC", "EDT_OT_WT"
#: With none, EDT loses an event now and then, so it has that of NonLinLoc's own sample.
_MODEL_ERROR_S = {L2: 0, EDT: 0.2}
_COMMON = "CONTROL 0 54321\nTRANS NONE\n"
#: The grids reach past the search volume by this much, as NLLoc requires.
_MARGIN_KM = 1


def is_installed() -> bool:
    return all(shutil.which(program) for program in ("NLLoc", "Grid2Time"))


class NonLinLoc:
    """Builds its tables when it is made; `usage` is what the last phase took."""

    def __init__(self, work: Work, folder: Path, three_d: bool, phases: str = "P,S") -> None:
        self.work, self.folder = work, folder
        folder.mkdir(parents=True)
        edge_km, rows = int(work.half_width_km) + _MARGIN_KM, int(DEEPEST_KM) + 2 * _MARGIN_KM + 1
        self.corner = np.array([-edge_km * three_d] * 2 + [-_MARGIN_KM])
        plan = (2 * edge_km + 1,) * 2 if three_d else (2, int(work.reach_km) + 3)
        self.shape = (*plan, rows)
        sites = zip(work.codes, work.stations, strict=True)
        sources = "".join(f"GTSRCE {code} XYZ {x} {y} 0 0\n" for code, (x, y, _) in sites)
        mode = f"GTMODE GRID{2 + three_d}D ANGLES_NO\nGT_PLFD 1.0e-3 0\n"
        for phase in phases.split(","):
            self._write_model(phase)
            self.usage = self._run("Grid2Time", f"GTFILES model time {phase}\n{mode}{sources}")

    def _run(self, program: str, statements: str) -> Usage:
        (self.folder / "control.in").write_text(_COMMON + statements)
        return measure([program, "control.in"], one_core=True, folder=self.folder)

    def _write_model(self, phase: str) -> None:
        """Slowness at the centres of the cells, as Vel2Grid writes it for a 1-D model."""
        i, _, k = np.indices(self.shape, sparse=True)
        vp = self.work.medium.vp_km_s(self.corner[0] + i + 0.5, self.corner[2] + k + 0.5)
        slowness = np.broadcast_to({"P": 1, "S": VP_VS}[phase] / vp, self.shape)
        path = self.folder / f"model.{phase}.mod.buf"
        slowness.astype(np.float32, order="C").tofile(path)
        layout = " ".join(map(str, [*self.shape, *self.corner]))
        path.with_suffix(".hdr").write_text(f"{layout} 1 1 1 SLOW_LEN FLOAT\nTRANSFORM NONE\n")

    def _write_picks(self, events: int) -> None:
        with (self.folder / "picks.obs").open("w") as file:
            for event, picks in self.work.picks(events).groupby("event_id"):
                file.write(f"PUBLIC_ID {event}\n")
                for pick in picks.itertuples():
                    file.write(
                        f"{pick.station} ? ? ? {pick.phase} ? {pick.time:%Y%m%d %H%M %S.%f} "
                        f"GAU {pick.uncertainty_s} -1 -1 -1\n"
                    )
                file.write("\n")

    def _locate(self, events: int, method: str, nodes: int) -> Usage:
        self._write_picks(events)
        edge_km = int(self.work.half_width_km)
        across, down = 2 * edge_km + 1, int(DEEPEST_KM) + 1
        return self._run(
            "NLLoc",
            f"""LOCSIG benchmark
LOCFILES picks.obs NLLOC_OBS time found
LOCHYPOUT SAVE_NLLOC_SUM
LOCSEARCH OCT 10 10 4 0.01 {nodes} 0 0 1
LOCGRID {across} {across} {down} {-edge_km} {-edge_km} 0 1 1 1 PROB_DENSITY SAVE
LOCMETH {method} 9999 4 -1 -1 -1 -1 -1 1
LOCGAU {_MODEL_ERROR_S[method]} 0
LOCQUAL2ERR 0.1 0.5 1.0 2.0 99999.9
LOCANGLES ANGLES_NO 5
""",
        )

    def locate(self, events: int, method: str, nodes: int) -> Located:
        """Runs the first events only, but spreads the cost of starting over all of the work's."""
        start_s = self._locate(1, method, nodes).cpu_seconds
        usage = self._locate(events, method, nodes)
        each_s = (usage.cpu_seconds - start_s) / (events - 1) + start_s / len(self.work.sources)
        summary = (self.folder / "found.sum.grid0.loc.hyp").read_text()
        pattern = r"PUBLIC_ID (\d+).*?HYPOCENTER +x (\S+) y (\S+) z (\S+)"
        found = np.full((events, 3), np.nan)
        for event, *place in re.findall(pattern, summary, re.S):
            found[int(event)] = place
        return Located(self.work, found, each_s, usage.peak_mb)

    def solved(self) -> Solved:
        """For 3-D tables of P alone."""
        files = (self.folder / f"time.P.{code}.time.buf" for code in self.work.codes)
        grids = (np.fromfile(file, np.float32).reshape(self.shape) for file in files)
        where = (self.work.sources - self.corner).T
        times_s = np.column_stack([map_coordinates(grid, where, order=1) for grid in grids])
        seconds = self.usage.cpu_seconds / len(self.work.codes)
        errors_s = times_s - self.work.exact_p_s()
        return Solved(seconds, self.usage.peak_mb, int(np.prod(self.shape)), errors_s)
