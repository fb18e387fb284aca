"""The one exception and the one warning that gridloc raises on purpose."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_SILENT = ContextVar("silent", default=False)


class InputError(ValueError):
    """A file or setting cannot be used. The message names it and gives the cause."""


class GridlocWarning(UserWarning):
    """The run goes on, but its user should know something about the input."""


def warn(message: str) -> None:
    if not _SILENT.get():
        warnings.warn(message, GridlocWarning, stacklevel=3)


@contextmanager
def silenced() -> Iterator[None]:
    """Drops gridloc's warnings in this thread alone, which `catch_warnings` cannot do."""
    token = _SILENT.set(True)
    try:
        yield
    finally:
        _SILENT.reset(token)
