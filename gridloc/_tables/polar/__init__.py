"""Travel times in a 3-D model, on a polar grid about one station. docs/solver.md has the method."""

from gridloc._tables.polar.grid import PolarGrid, volume_depth_axis
from gridloc._tables.polar.station import PolarTable, StationProgram

__all__ = ["PolarGrid", "PolarTable", "StationProgram", "volume_depth_axis"]
