"""The folder that each of these commands writes."""

import json
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from gridloc._core.files import check_free, make_folder, replacing
from gridloc._core.types import PathLike
from gridloc._core.version import VERSION
from gridloc._io.csv_text import csv_bytes
from gridloc._locate.options import source_name

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FORMAT_VERSION = 1
Tables = dict[str, pd.DataFrame]


class Folder:
    """Takes a run's figures and files. With no path, it keeps nothing."""

    def __init__(self, path: Path | None, command: str, figures: bool, stack: ExitStack) -> None:
        self._path, self._command, self._stack = path, command, stack
        self.wants_figures = figures and path is not None
        self.written: list[str] = []
        self._pages: Any = None

    def add_page(self, figure: "Figure") -> None:
        from matplotlib.backends.backend_pdf import PdfPages

        if self._pages is None:
            pages = PdfPages(self._part(f"{self._command}.pdf"), metadata={"CreationDate": None})
            self._pages = self._stack.enter_context(pages)
        self._pages.savefig(figure)

    def add_file(self, name: str, content: bytes) -> None:
        if self._path:
            self._part(name).write_bytes(content)

    def add_tables(self, tables: Tables) -> Tables:
        for name, table in tables.items():
            # Four decimals would turn a small probability into none.
            small = {"p_value": table["p_value"].map(_figures)} if "p_value" in table else {}
            self.add_file(f"{name}.csv", csv_bytes(table.assign(**small)))
        return tables

    def _part(self, name: str) -> Path:
        assert self._path
        self.written.append(name)
        return self._stack.enter_context(replacing(self._path / name))


def _figures(value: float) -> str:
    return "" if pd.isna(value) else f"{value:.3g}"


@contextmanager
def writing(
    path: PathLike | None,
    command: str,
    names: Iterable[str],
    settings: dict[str, Any],
    *,
    overwrite: bool,
    figures: bool = False,
) -> Iterator[Folder]:
    """`names` are the files that it may write. None is replaced unless the block ends well."""
    folder = None if path is None else Path(path)
    names = {*names, f"{command}.pdf", f"{command}.json"}
    if folder:
        check_free([folder / name for name in sorted(names)], overwrite)
        make_folder(folder)
    with ExitStack() as stack:
        yield (output := Folder(folder, command, figures, stack))
        record = {"format": f"gridloc {command}", "format_version": FORMAT_VERSION}
        record |= {"gridloc_version": VERSION, **settings, "files": sorted(output.written)}
        output.add_file(
            f"{command}.json", json.dumps(record, indent=2, default=source_name).encode()
        )
    for stale in names - set(output.written) if folder else ():
        (Path(folder or "") / stale).unlink(missing_ok=True)
