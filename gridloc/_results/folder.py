"""The folder that results go into."""

from pathlib import Path

from gridloc._errors import InputError
from gridloc._files import make_folder

_FILES = ("origins.csv", "arrivals.csv", "minima.csv", "settings.json")


def check_free(folder: Path, overwrite: bool) -> None:
    """Makes the folder, and refuses one that holds earlier results."""
    make_folder(folder)
    earlier = [name for name in _FILES if (folder / name).exists()]
    if earlier and not overwrite:
        raise InputError(
            f"{folder} already holds {earlier[0]}; choose another folder, or give --overwrite"
        )
