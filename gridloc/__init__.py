"""Seismic event location by nested grid search over eikonal travel-time tables.

Units are degrees, km, seconds and km/s; station elevations are in metres, and times are UTC.
"""

import importlib
from typing import TYPE_CHECKING, Any

from gridloc._core.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from gridloc._batch.run import locate_to_folder
    from gridloc._calibrate.calibrate import calibrate
    from gridloc._core.errors import GridlocWarning, InputError
    from gridloc._corrections.calibration import Calibration
    from gridloc._demo.run import demo
    from gridloc._design.design import design
    from gridloc._exchange.export import export_tables
    from gridloc._exchange.nlloc_import import import_tables
    from gridloc._exchange.plot import plot_slice
    from gridloc._info import info
    from gridloc._invert.invert import invert
    from gridloc._io import read_picks, read_stations
    from gridloc._locate.locator import Locator, locate
    from gridloc._relocate.relocate import relocate
    from gridloc._results.report import report
    from gridloc._results.result import Result, open_results
    from gridloc._seiscomp.exchange import seiscomp
    from gridloc._selftest import selftest
    from gridloc._tables.build import build_tables
    from gridloc._tables.cache_files import cache
    from gridloc._tables.tables import Tables, open_tables
    from gridloc._tables.traveltime import traveltime
    from gridloc._waveforms.depth.run import depth_phases
    from gridloc._waveforms.mechanisms.run import mechanism
    from gridloc._waveforms.polarisation import polarisation

__all__ = [
    "Calibration",
    "GridlocWarning",
    "InputError",
    "Locator",
    "Result",
    "Tables",
    "build_tables",
    "cache",
    "calibrate",
    "demo",
    "depth_phases",
    "design",
    "export_tables",
    "import_tables",
    "info",
    "invert",
    "locate",
    "locate_to_folder",
    "mechanism",
    "open_results",
    "open_tables",
    "plot_slice",
    "polarisation",
    "read_picks",
    "read_stations",
    "relocate",
    "report",
    "seiscomp",
    "selftest",
    "traveltime",
]

# Imported on first use, so that `gridloc --help` does not wait for pandas.
_HOMES = {
    "Calibration": "_corrections.calibration",
    "GridlocWarning": "_core.errors",
    "InputError": "_core.errors",
    "Locator": "_locate.locator",
    "Result": "_results.result",
    "Tables": "_tables.tables",
    "build_tables": "_tables.build",
    "cache": "_tables.cache_files",
    "calibrate": "_calibrate.calibrate",
    "demo": "_demo.run",
    "depth_phases": "_waveforms.depth.run",
    "design": "_design.design",
    "export_tables": "_exchange.export",
    "import_tables": "_exchange.nlloc_import",
    "info": "_info",
    "invert": "_invert.invert",
    "locate": "_locate.locator",
    "locate_to_folder": "_batch.run",
    "mechanism": "_waveforms.mechanisms.run",
    "open_results": "_results.result",
    "open_tables": "_tables.tables",
    "plot_slice": "_exchange.plot",
    "polarisation": "_waveforms.polarisation",
    "read_picks": "_io",
    "read_stations": "_io",
    "report": "_results.report",
    "relocate": "_relocate.relocate",
    "seiscomp": "_seiscomp.exchange",
    "selftest": "_selftest",
    "traveltime": "_tables.traveltime",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'gridloc' has no attribute {name!r}")
    return getattr(importlib.import_module(f"gridloc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
