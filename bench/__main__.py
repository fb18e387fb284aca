"""Runs every module in bench/checks, or those named: `python -m bench tables search`.

Each module has `run(folder)`, which yields Rows and may use the scratch folder.
"""

import importlib
import os
import pkgutil
import platform
import sys
import tempfile
import warnings
from pathlib import Path

from bench import checks


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores"


def main(wanted: list[str]) -> int:
    names = [module.name for module in pkgutil.iter_modules(checks.__path__)]
    if unknown := set(wanted) - set(names):
        sys.exit(f"no check named {', '.join(unknown)}; there are {', '.join(names)}")
    print(f"{hardware()}, Python {platform.python_version()}")
    warnings.simplefilter("ignore")
    missed = 0
    for name in wanted or names:
        print(f"\n## {name}\n\n| Check | Measured | Target | |\n|---|---|---|---|", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            os.environ["GRIDLOC_CACHE"] = str(Path(folder) / "cache")
            for row in importlib.import_module(f"bench.checks.{name}").run(Path(folder)):
                verdict = "" if row.met is None else "met" if row.met else "MISSED"
                print(f"| {row.check} | {row.measured} | {row.target} | {verdict} |", flush=True)
                missed += verdict == "MISSED"
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
