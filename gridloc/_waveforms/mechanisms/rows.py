"""The columns of `mechanisms.csv` that both methods fill."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gridloc._waveforms.mechanisms.double_couple import DoubleCouples

_PLANES = ("strike", "dip", "rake", "strike2", "dip2", "rake2")
COLUMNS = ("event_id", "status", *_PLANES[:3], "quality", "message", *_PLANES[3:])


def solved(event_id: str, mechanism: DoubleCouples) -> dict[str, Any]:
    angles = (round(float(a), 1) for each in (mechanism, mechanism.auxiliary) for a in each.angles)
    planes = dict(zip(_PLANES, angles, strict=True))
    return {"event_id": event_id, "status": "solved", "message": "", **planes}


def widest_gap_deg(azimuth_deg: ArrayLike) -> float:
    around = np.sort(np.mod(azimuth_deg, 360))
    return float(np.diff(around, append=around[0] + 360).max())


def failed(event_id: str, cause: Exception) -> dict[str, Any]:
    return {"event_id": event_id, "status": "failed", "quality": "", "message": str(cause)}
