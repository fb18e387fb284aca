"""A file that grows by one chunk of events at a time."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from gridloc._results.result import Result


@dataclass(frozen=True)
class Output:
    """The file is `head`, the chunks' bodies with `joint` between them, and `tail`."""

    name: str
    #: From a chunk's result, and the number of events that came before it.
    body: "Callable[[Result, int], bytes]"
    head: bytes = b""
    joint: bytes = b""
    tail: bytes = b""
    #: There is no such file unless some chunk had a body.
    optional: bool = False
    #: For a format that cannot be appended to: makes the second path from the bodies in the first.
    convert: Callable[[Path, Path], None] | None = None
