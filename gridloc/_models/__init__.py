"""1-D velocity models: built in, or read from a file and completed down to the core."""

import os
from pathlib import Path

from gridloc._errors import InputError
from gridloc._models.built_in import BUILT_IN, built_in
from gridloc._models.layered import LayeredModel

__all__ = ["BUILT_IN", "LayeredModel", "load_model"]


def load_model(name_or_path: str | os.PathLike[str]) -> LayeredModel:
    """The built-in model of that name, or the model in that file."""
    name = os.fspath(name_or_path)
    if name.lower() in BUILT_IN and not (isinstance(name_or_path, Path) and name_or_path.is_file()):
        return built_in(name.lower())
    if not name or not os.path.exists(name):  # noqa: PTH110 (Path.exists raises on a long name)
        raise InputError(
            f"model {name!r} is neither a file nor a built-in model ({', '.join(BUILT_IN)})"
        )
    # The readers bring in pandas and pyarrow, which a built-in model does without.
    from gridloc._models.files import read_model

    return read_model(name)
