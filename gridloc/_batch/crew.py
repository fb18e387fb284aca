"""Who locates the chunks: this machine's threads, or a Dask cluster's workers."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial

from gridloc._batch.chunks import Chunk, Written, locate_chunk
from gridloc._cluster import Workers, workers
from gridloc._locate.locate import Locator
from gridloc._locate.settings import Settings
from gridloc._search.backends import choose_backend


@dataclass(frozen=True)
class Crew:
    #: With the backend that will do the work, and the threads that each chunk gets.
    settings: Settings
    #: Gives the answers in the order of the chunks.
    run: Callable[[Iterable[Chunk]], Iterator[Written]]


@contextmanager
def crew_for(locator: Locator, scheduler: str | None, threads: int | None) -> Iterator[Crew]:
    """`threads` is as the user gave it."""
    if scheduler is None:
        settings = replace(locator.settings, backend=locator.backend.name)
        if settings.backend != "cpu" or settings.threads == 1:
            yield Crew(settings, partial(map, locate_chunk))
            return
        # One chunk's search fills the cores while another's bookkeeping holds the interpreter.
        with workers(2) as pair:
            yield Crew(settings, partial(_in_order, pair, locate_chunk, 1))
        return
    with workers(1, scheduler) as cluster:
        from distributed import KilledWorker

        try:
            backend = cluster.executor.submit(_backend_here, locator.settings.backend).result()
            # A worker has a Dask thread for each of its cores already.
            settings = replace(locator.settings, backend=backend, threads=threads or 1)
            yield Crew(settings, partial(_in_order, cluster, _locate_on_worker, 2))
        except (KilledWorker, CancelledError) as error:
            raise OSError(f"the cluster at {scheduler} failed: {error}") from None


def _in_order(
    team: Workers, function: Callable[[Chunk], Written], depth: int, chunks: Iterable[Chunk]
) -> Iterator[Written]:
    """At most `depth` chunks for each worker are out at once, so a slow one holds back memory."""
    out: deque[Future] = deque()
    try:
        for chunk in chunks:
            out.append(team.executor.submit(function, chunk))
            while out and (out[0].done() or len(out) > depth * team.width()):
                yield out.popleft().result()
        while out:
            yield out.popleft().result()
    finally:
        for future in out:
            future.cancel()


def _backend_here(name: str) -> str:
    return choose_backend(name, 1).name


def _locate_on_worker(chunk: Chunk) -> Written:
    if chunk.locator.settings.backend == "cuda":
        from distributed import get_client, get_worker

        take_a_gpu(get_worker().address, list(get_client().nthreads()))
    return locate_chunk(chunk)


def take_a_gpu(address: str, addresses: list[str]) -> None:
    """The workers of one host share out the devices that they can see."""
    import cupy

    host = address.rpartition(":")[0]
    rank = sum(other < address and other.rpartition(":")[0] == host for other in addresses)
    cupy.cuda.Device(rank % cupy.cuda.runtime.getDeviceCount()).use()
