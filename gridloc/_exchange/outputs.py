"""No file is replaced unasked."""

from collections.abc import Iterable
from pathlib import Path

from gridloc._errors import InputError


def check_free(paths: Iterable[Path], overwrite: bool) -> None:
    if not overwrite and (taken := next((path for path in paths if path.is_file()), None)):
        raise InputError(f"{taken} already exists; choose another name, or give --overwrite")
