"""The last commit, installed in fresh environments, runs the demo away from the checkout."""

import sys
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from bench.harness import Row, measure

ROOT = Path(__file__).resolve().parents[2]
KERNEL_SOURCE = "from gridloc._engine.device import Device as D; assert '__global__' in D.source()"


def run(folder: Path) -> Iterator[Row]:
    repository = f"git+{ROOT.as_uri()}"
    measure([sys.executable, "-m", "pip", "wheel", "--no-deps", "-w", folder, repository])
    yield installed("A wheel", next(folder.glob("*.whl")), folder / "wheel")
    yield installed("`pip install git+file://...`", repository, folder / "git")


def installed(label: str, source: Path | str, home: Path) -> Row:
    measure([sys.executable, "-m", "venv", home])
    usage = measure([home / "bin" / "pip", "install", source], folder=home)
    measure([home / "bin" / "gridloc", "demo"], folder=home, cache=home / "cache")
    measure([home / "bin" / "python", "-c", KERNEL_SOURCE], folder=home)
    located = (pd.read_csv(home / "gridloc-demo" / "origins.csv")["status"] == "located").sum()
    measured = f"installs in {usage.seconds:.0f} s; the demo locates {located}"
    return Row(f"{label}, in a fresh environment", measured, "23 located", located == 23)
