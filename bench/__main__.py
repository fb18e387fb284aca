"""Runs every module in bench/checks, or those named: `python -m bench tables peers.latency`.

Each module has `run(folder)`, which yields Rows and may use the scratch folder. After a dot comes
another such function of the module, to be run alone.
"""

import argparse
import importlib
import os
import pkgutil
import platform
import sys
import tempfile
import traceback
import warnings
from collections.abc import Iterator
from pathlib import Path

from bench import checks
from bench.harness import QUICK, Row


def hardware() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    lines = cpuinfo.read_text().splitlines() if cpuinfo.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    return f"{names[0] if names else platform.machine()}, {os.cpu_count()} cores"


def rows(name: str) -> Iterator[Row]:
    """A check that breaks is a miss, and the rest go on."""
    module, _, part = name.partition(".")
    with tempfile.TemporaryDirectory() as folder:
        os.environ["GRIDLOC_CACHE"] = str(Path(folder) / "cache")
        try:
            check = getattr(importlib.import_module(f"bench.checks.{module}"), part or "run")
            yield from check(Path(folder))
        except Exception as error:
            traceback.print_exc()
            yield Row(f"The rest of {name}", f"stopped by {type(error).__name__}", met=False)


def main() -> int:
    names = [module.name for module in pkgutil.iter_modules(checks.__path__)]
    parser = argparse.ArgumentParser("python -m bench", description=__doc__)
    parser.add_argument("checks", nargs="*", default=names, help=", ".join(names))
    parser.add_argument("--quick", action="store_true", help="small runs, to see that they work")
    options = parser.parse_args()
    if unknown := {name.partition(".")[0] for name in options.checks} - set(names):
        parser.error(f"no check is named {', '.join(unknown)}; there are {', '.join(names)}")
    if options.quick:
        os.environ[QUICK] = "1"
    print(f"{hardware()}, Python {platform.python_version()}" + ", quick run" * options.quick)
    warnings.simplefilter("ignore")
    missed = 0
    for name in options.checks:
        print(f"\n## {name}\n\n| Check | Measured | Target | |\n|---|---|---|---|", flush=True)
        for row in rows(name):
            verdict = "" if row.met is None else "met" if row.met else "MISSED"
            print(f"| {row.check} | {row.measured} | {row.target} | {verdict} |", flush=True)
            missed += verdict == "MISSED"
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
