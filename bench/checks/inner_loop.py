"""How fast the kernels read tables: whole misfits at given nodes, on the standard work."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np

import gridloc
from bench.harness import Row, size
from bench.peers.ours import Gridloc
from bench.peers.work import standard
from gridloc._search.cpu import CpuBackend
from gridloc._search.layout import Field, Held

_NODES = 512
#: A trilinear lookup reads this many.
_VALUES = 8


def run(folder: Path) -> Iterator[Row]:
    work = standard(size(1000, 50))
    for name, three_d in (("1-D", False), ("3-D", True)):
        locator = Gridloc(work, folder / name, three_d)
        with patch.object(
            CpuBackend, "search", autospec=True, side_effect=CpuBackend.search
        ) as spy:
            picks = locator.write_picks(len(work.sources))
            gridloc.locate(
                picks, locator.tables, misfit="l2", model_error=0, realisations=0, backend="cpu"
            )
        backend, batch = CpuBackend(), replace(spy.call_args_list[0].args[1], held=Held.HYPOCENTRE)
        for place, km in (("within 1 km", 1), ("all over the volume", 60)):
            starts = np.zeros((len(batch.events), len(Field), _NODES), np.float32)
            spread = np.random.default_rng(0).uniform(0, km, starts[:, : Field.TIME].shape)
            spans_s = []
            for _ in range(5):
                starts[:, : Field.TIME] = spread
                start = time.process_time()
                backend.sample("probe", batch, starts)
                spans_s.append(time.process_time() - start)
            each_ns = 1e9 * min(spans_s) / (len(batch.observations) * _NODES)
            measured = (
                f"{each_ns:.2f} ns a travel time; {_VALUES / each_ns:.1f} G table values a second"
            )
            yield Row(f"{name} tables, {backend.lanes} lanes, nodes {place}", measured)
