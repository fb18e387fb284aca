"""Tables kept by content, so that they are solved once."""

import os
import secrets
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from gridloc._core.errors import InputError, warn
from gridloc._core.files import make_folder
from gridloc._tables import cache_files, store
from gridloc._tables.cache_files import cache_folder
from gridloc._tables.job import Job
from gridloc._tables.pieces import key_of
from gridloc._tables.plan import Plan
from gridloc._tables.tables import Tables, predictor_of
from gridloc._tables.tasks import CopyTask
from gridloc._tables.workspace import Workspace


def fetch(job: Job, outgrown: Path | None = None) -> Tables:
    """The job's tables, from a cached file that has them all, or else from a new one.

    A new file copies what it can from the others of its family, and the rest is solved. It takes in
    the whole of an `outgrown` one, which then goes unless it is in use.
    """
    plan, header, limit_bytes = job.plan, job.plan.header, 1e9 * cache_files.limit_gb()
    # Runs that can share no piece keep apart, so that none waits for another.
    alike = (
        header.receiver_depth_km
        if header.model_kind == "1-D"
        else (header.region, header.range_3d_km, header.spacing)
    )
    extent = header.earth.shape, header.max_distance_km, header.depth_km
    family = cache_folder() / key_of(header.model_checksum, extent, alike).decode()
    if tables := _ready(family, plan):
        return tables
    _check_writable(family.parent)
    with job.workspace(family) as work:
        if tables := _ready(family, plan):  # from the run that we waited for
            return tables
        path = family.with_name(f"{family.name}-{secrets.token_hex(4)}.h5")
        is_kin = outgrown in _files(family)
        _write(replace(job, resume=True), work, family, path, outgrown if is_kin else None)
        tables = Tables(path, header, plan.contents)
    if outgrown and is_kin:
        cache_files.remove(outgrown)
    cache_files.trim(limit_bytes)
    return tables


def _write(job: Job, work: Workspace, family: Path, path: Path, outgrown: Path | None) -> None:
    if outgrown:
        file = store.read(outgrown)
        copies = [CopyTask.of(file.piece(key)) for key in file.rows]
        job = replace(job, plan=replace(job.plan, tasks=[*job.plan.tasks, *copies]))
    job.carry_out(work, _sources(family, job.plan), path)


def _files(family: Path) -> list[Path]:
    return sorted(family.parent.glob(f"{family.name}-*.h5"))


def _offers(family: Path, plan: Plan) -> Iterator[tuple[Path, set[bytes]]]:
    """Each file of the family, with those of the plan's pieces that it has."""
    wanted = set(plan.keys())
    for path in _files(family):
        try:
            yield path, wanted & store.keys_in(path)
        except InputError as error:
            _discard(path, error)


def _ready(family: Path, plan: Plan) -> Tables | None:
    count = len(plan.keys())
    for path, keys in _offers(family, plan):
        if len(keys) == count:
            try:
                tables = Tables(path, plan.header, plan.contents)
                predictor_of(tables).verify_all()
                return tables
            except InputError as error:
                _discard(path, error)
    return None


def _sources(family: Path, plan: Plan) -> list[store.TableFile]:
    files, lacking = [], set(plan.keys())
    for path, keys in sorted(_offers(family, plan), key=lambda offer: -len(offer[1])):
        if keys & lacking:
            with suppress(InputError):
                files.append(store.read(path))
                lacking -= keys
    return files


def _discard(path: Path, error: InputError) -> None:
    """A file that went since it was listed, or that we may not read, is only passed over."""
    if isinstance(error, store.DamagedError):
        warn(f"the cached tables {path} are damaged, and are not used")
        cache_files.remove(path)


def _check_writable(folder: Path) -> None:
    try:
        make_folder(folder)
        if not os.access(folder, os.W_OK):
            raise InputError(f"{folder} cannot be written")
    except InputError as error:
        raise InputError(f"{error}; set GRIDLOC_CACHE to a folder for cached tables") from None
