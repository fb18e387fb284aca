"""Carrying out a plan: reuse the pieces that exist, solve the rest, and write the file."""

import sys
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gridloc._cluster import workers
from gridloc._core.errors import InputError, listing, warn
from gridloc._core.phases import PHASE_NAMES, PHASES
from gridloc._core.progress import progress_bar
from gridloc._tables import budget, store
from gridloc._tables.backends import choose_gpu, solve_tasks
from gridloc._tables.pieces import ENTRY, Piece, sizes
from gridloc._tables.plan import Plan, background_solver
from gridloc._tables.tasks import Task
from gridloc._tables.workspace import Workspace, workspace

Entries = dict[bytes, np.void]


@dataclass(frozen=True)
class Job:
    plan: Plan
    threads: int
    scheduler: str | None = None
    resume: bool = False
    progress: bool = False
    #: `auto`, `cuda` or `cpu`.
    backend: str = "cpu"

    def write(self, path: Path) -> None:
        with self.workspace(path) as work:
            if earlier := _readable(path):
                _warn_of_losses(path, earlier, self.plan)
            self.carry_out(work, [earlier] if earlier else [], path)

    def workspace(self, path: Path) -> AbstractContextManager[Workspace]:
        budget.check_size(self.plan.tasks)
        return workspace(path, lambda: self._say(f"Waiting for another run to write {path}"))

    def carry_out(self, work: Workspace, sources: list[store.TableFile], path: Path) -> None:
        """Pieces that the `sources` have are copied from them."""
        wanted = set(self.plan.keys())
        held = {key: file for file in sources for key in wanted.intersection(file.rows)}
        pieces = ((key, file.piece(key)) for key, file in held.items())
        kept = {key: each.entry for key, each in pieces if each.is_intact()}
        saved = self._saved(work, set(kept))

        def piece(key: bytes) -> Piece:
            return held[key].piece(key) if key in kept else work.load(key)

        try:
            saved |= self._solve(work, kept, saved)
            self._assemble(work.folder / "tables.h5", kept | saved, piece).replace(path)
        except BaseException:
            if self.plan.header.model_kind == "1-D":  # solved again in seconds
                work.clear()
            raise
        work.clear()

    def _saved(self, work: Workspace, kept: set[bytes]) -> Entries:
        """The pieces that a job finished before it was stopped."""
        keys = work.keys().intersection(self.plan.keys()) - kept
        if keys and not self.resume:
            warn(f"starting afresh; --resume would reuse {len(keys):,} tables in {work.folder}")
            return {}
        return {key: entry for key in keys if (entry := work.intact_entry(key)) is not None}

    def _solve(self, work: Workspace, kept: Entries, saved: Entries) -> Entries:
        done = kept | saved
        tasks: list[Task] = self.plan.remaining(set(done))
        new_bytes = sum(sum(task.stored_bytes) for task in tasks)
        file_bytes = new_bytes + 4 * sum(int(sizes(entry)) for entry in done.values())
        budget.warn_if_unbounded(self.plan.header, tasks)
        budget.check_disk(work.folder.parent, new_bytes + file_bytes)
        threads = self.threads if self.scheduler else budget.threads_that_fit(tasks, self.threads)
        gpu, solved = choose_gpu(self.backend, tasks, threads), {}
        with workers(threads, self.scheduler) as pool:
            device = gpu.name if gpu else None
            self._say(budget.estimate(tasks, len(done), file_bytes, pool.width(), device))
            count = sum(len(task.keys) for task in tasks)
            with progress_bar("Tables", count, self.progress and count > 0) as advance:
                for pieces in solve_tasks(tasks, pool, gpu):
                    while pieces:
                        work.save(pieces[-1])
                        entry = pieces.pop().entry
                        solved[bytes(entry["key"])] = entry
                        advance(1)
        return solved

    def _assemble(self, temporary: Path, entries: Entries, piece: store.PieceSource) -> Path:
        directory = np.array([entries[key] for key in sorted(entries)], ENTRY)
        solver = background_solver(self.plan.header)
        kinds = sorted({PHASES[name.decode()].legs for name in directory["phase"]})
        rays = {legs: solver.rays(legs) for legs in kinds}
        store.write(temporary, self.plan.header, self.plan.contents, rays, directory, piece)
        return temporary

    def _say(self, message: str) -> None:
        if self.progress:
            print(message, file=sys.stderr, flush=True)


def _readable(path: Path) -> store.TableFile | None:
    """The file that is about to be replaced, which may only be a table file."""
    try:
        return store.read(path)
    except InputError as error:
        if isinstance(error, store.DamagedError) or not path.exists() or not path.stat().st_size:
            return None
        raise InputError(
            f"{path} is not a table file that this gridloc reads, so it is not replaced; "
            "delete it, or name another output"
        ) from None


def _warn_of_losses(path: Path, earlier: store.TableFile, plan: Plan) -> None:
    """Someone who names only the new station or phase expects the others to stay."""
    had, has = ((each.contents.by_station != b"").any(0) for each in (earlier, plan))
    lost = [PHASE_NAMES[code] for code in np.flatnonzero(had & ~has)]
    lost += sorted({*earlier.header.stations["station"]} - {*plan.header.stations["station"]})
    if lost:
        warn(
            f"{path} will lose its tables for {listing(lost)}. "
            "To add to a file, list its stations and phases as well as the new ones"
        )
