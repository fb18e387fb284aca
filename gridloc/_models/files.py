"""The table of model formats, and the way from a file to a complete model."""

from pathlib import Path

from gridloc._errors import InputError
from gridloc._formats.text import read_text
from gridloc._models import layered_csv, mloc_cr, nlloc_layers, taup_nd, taup_tvel
from gridloc._models.checks import check
from gridloc._models.complete import complete
from gridloc._models.layered import LayeredModel

#: Each module has `detect(text)` and `read(name, text)`. The key is its usual suffix.
FORMATS = {
    ".in": nlloc_layers,
    ".nd": taup_nd,
    ".cr": mloc_cr,
    ".csv": layered_csv,
    ".tvel": taup_tvel,
}


def read_model(name: str) -> LayeredModel:
    text = read_text(name)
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
