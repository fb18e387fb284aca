"""What `--corrections` names: a calibration, or grids of corrections."""

import hashlib
import os
from pathlib import Path
from typing import Any

from gridloc._calibrate.applying import Applied, Field
from gridloc._calibrate.calibration import FORMAT, Calibration, read_calibration, stored_format
from gridloc._calibrate.grids import Grids
from gridloc._errors import InputError
from gridloc._exchange.correction_reading import read_grids
from gridloc._tables.tables import Tables


class StoredCorrections:
    def __init__(self, source: Any) -> None:
        if not isinstance(source, Calibration | str | os.PathLike):
            raise InputError("corrections must be a file, or what `calibrate` returned")
        self.name = "the calibration" if isinstance(source, Calibration) else os.fspath(source)
        if not isinstance(source, Calibration) and stored_format(Path(source)) == FORMAT:
            source = read_calibration(Path(source))
        self.field: Field
        if isinstance(source, Calibration):
            self.field, self._check_model = source._surfaces, source._check_model
            checksum = source._checksum
        else:
            self.field = grids = Grids(read_grids(Path(source)))
            self._check_model = grids.check_model
            with Path(source).open("rb") as file:
                checksum = hashlib.file_digest(file, "sha256").hexdigest()
        #: For a result's settings.
        self.record = {"corrections": self.name, "corrections_sha256": checksum}

    def applied_to(self, tables: Tables) -> Applied:
        self._check_model(self.name, tables._header)
        applied = Applied(self.field, tables)
        applied.warn_of_strangers(self.name)
        return applied
