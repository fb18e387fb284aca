"""What `--corrections` names: a calibration, or grids of corrections."""

import os
from pathlib import Path
from typing import Any

from gridloc._calibrate.applying import Applied
from gridloc._calibrate.calibration import FORMAT, Calibration, read_calibration, stored_format
from gridloc._errors import InputError
from gridloc._tables.tables import Tables


class StoredCorrections:
    def __init__(self, source: Any) -> None:
        if isinstance(source, Calibration):
            self.name, self.stored = "the calibration", source
        elif isinstance(source, str | os.PathLike):
            self.name, self.stored = os.fspath(source), _read(Path(source))
        else:
            raise InputError("corrections must be a file, or what `calibrate` returned")

    @property
    def record(self) -> dict[str, str]:
        """For a result's settings."""
        return {"corrections": self.name, "corrections_sha256": self.stored._checksum}

    def applied_to(self, tables: Tables) -> Applied:
        self.stored._check_model(self.name, tables._header)
        applied = Applied(self.stored._surfaces, tables)
        applied.warn_of_strangers(self.name)
        return applied


def _read(path: Path) -> Calibration:
    try:
        path.open("rb").close()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if stored_format(path) == FORMAT:
        return read_calibration(path)
    raise InputError(f"{path} holds no corrections, or is damaged; `gridloc calibrate` makes them")
