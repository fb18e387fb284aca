"""The released gridloc, which checks compare this checkout with.

`GRIDLOC_RELEASED` may name an interpreter that has it. Otherwise it is installed once in build/.
For another commit, the variable is named like `GRIDLOC_8A3F36F`.
"""

import os
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path

COMMIT = "592ffe3781909025bbeb8da94e850a928d138972"
VERSION_0_2 = "8a3f36f"
ROOT = Path(__file__).resolve().parents[1]


@cache
def python(commit: str = COMMIT) -> tuple[str, ...]:
    """The start of a command line. `-I` keeps the working folder and PYTHONPATH off its path."""
    named = os.environ.get("GRIDLOC_RELEASED" if commit == COMMIT else f"GRIDLOC_{commit.upper()}")
    # Not resolved: a venv's interpreter is a link to one that is outside it.
    command = (str(Path(named).absolute() if named else _installed(commit)), "-I")
    found = subprocess.check_output([*command, "-c", "import gridloc; print(gridloc.__file__)"])
    if Path(found.decode().strip()).resolve().is_relative_to(ROOT / "gridloc"):
        raise RuntimeError(f"{command[0]} imports this checkout's gridloc, not the released one")
    return command


def _installed(commit: str) -> Path:
    venv = ROOT / "build" / f"released-{commit[:7]}"
    interpreter, finished = venv / "bin" / "python", venv / "installed"
    if not finished.exists():
        subprocess.run([sys.executable, "-m", "venv", "--clear", venv], check=True)
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder) / "gridloc.tar"
            subprocess.run(["git", "archive", "-o", source, commit], cwd=ROOT, check=True)
            install = [interpreter, "-I", "-m", "pip", "install", "--quiet", source]
            subprocess.run(install, stdout=sys.stderr, check=True)
        finished.touch()
    return interpreter
