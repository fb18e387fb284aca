"""What an installation needs is tracked and declared. `python -m bench install` installs it."""

import ast
import importlib.metadata
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import gridloc
from gridloc._core.native import kernel_folder
from gridloc._engine.device import Device
from gridloc._tables.polar.cuda import SolverGpu

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def imported_packages():
    for path in (ROOT / "gridloc").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.Import):
                yield from (alias.name.partition(".")[0] for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and not node.level:
                yield node.module.partition(".")[0]


def test_every_package_that_gridloc_imports_is_declared():
    extras = PROJECT["optional-dependencies"]
    wanted = [*PROJECT["dependencies"], *extras["gpu"], *extras["cluster"], *extras["waveforms"]]
    declared = {word.lower() for line in wanted for word in re.findall(r"[\w-]+", line)}
    providers = importlib.metadata.packages_distributions()
    for package in set(imported_packages()) - sys.stdlib_module_names - {"gridloc"}:
        assert declared & {name.lower() for name in providers.get(package, declared)}, package


@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a Git checkout")
def test_git_ignores_no_file_of_the_package():
    """The wheel leaves out whatever Git ignores, which an editable install would hide."""
    listing = ["git", "ls-files", "--others", "--cached", "--ignored", "--exclude-standard"]
    ignored = subprocess.check_output([*listing, "gridloc", "kernels"], cwd=ROOT, text=True)
    assert [name for name in ignored.splitlines() if "__pycache__" not in name] == []


def test_the_package_is_marked_as_typed():
    assert (Path(gridloc.__file__).parent / "py.typed").is_file()


def test_the_headers_that_cuda_needs_are_installed():
    """An editable install and a wheel both get them from the install rules in CMakeLists.txt."""
    installed = {path.name for path in kernel_folder().iterdir()}
    assert {"search", "event", "cuda", "layout.h"} <= installed
    for gpu in (Device, SolverGpu):
        assert gpu.KERNEL in gpu.source()  # which reads every header that the kernel includes


def test_every_public_name_loads_and_is_documented():
    assert gridloc.__version__ == PROJECT["version"]
    assert [name for name in gridloc.__all__ if not getattr(gridloc, name).__doc__] == []
