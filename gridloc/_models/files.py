"""The table of model formats, and the way from a file to a complete model."""

from pathlib import Path

from gridloc._errors import InputError
from gridloc._formats.text import read_text
from gridloc._models import Model, layered_csv, mloc_cr, nlloc_layers, taup_nd, taup_tvel
from gridloc._models.checks import check
from gridloc._models.complete import complete
from gridloc._models.lateral import crust1, grid_text
from gridloc._models.lateral.settings import Settings

#: Each module has `detect(text)` and `read(name, text)`. The key is its usual suffix.
FORMATS = {
    ".in": nlloc_layers,
    ".nd": taup_nd,
    ".cr": mloc_cr,
    ".csv": layered_csv,
    ".tvel": taup_tvel,
}


def read_model(name: str) -> Model:
    if crust1.detect(Path(name)):
        return crust1.read(Path(name), Settings())
    text = read_text(name)
    if Path(name).suffix.lower() not in (".nd", ".tvel", ".cr") and grid_text.detect(text):
        return grid_text.read(name, text, Settings())
    hinted = FORMATS.get(Path(name).suffix.lower())
    detected = [form for form in FORMATS.values() if form.detect(text)]
    form = detected[0] if detected and hinted not in detected else hinted
    if form is None:
        raise InputError(
            f"{name} is not a model that gridloc recognises. For layers, write a CSV file with "
            "the header depth_km,vp,vs; for speeds at points, name the file .nd. "
            "TauP .tvel, NonLinLoc LAYER lines and mloc .cr are read too"
        )
    profile = form.read(name, text)
    check(profile)
    return complete(profile)
