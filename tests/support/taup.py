"""TauP's answer for each of the phases that a fan of rays gives."""

import numpy as np
import pandas as pd
from obspy.taup import TauPyModel

#: Our name, and TauP's.
NAMES = {
    **{name: name for name in ("PKiKP", "PcP", "ScP", "ScS", "PP", "SS")},
    **{"Pdif": "Pdiff", "SKSac": "SKS", "PKPdf": "PKIKP", "PKPbc": "PKP", "PKPab": "PKP"},
    **{"pPKPdf": "pPKIKP", "sPKPdf": "sPKIKP", "pPKPbc": "pPKP", "pPKPab": "pPKP"},
    **{"PmP": "PvmP", "SmS": "SvmS"},
}
STATION = pd.DataFrame([{"station": "A", "latitude": 0.0, "longitude": 0.0, "elevation_m": 0.0}])


def first_of_branch(name, arrivals):
    """TauP gives bc and ab one name. The caustic between them is the ray that lands nearest."""
    own = [a for a in arrivals if a.name == NAMES[name] and a.purist_distance <= 180]
    if own and name.endswith(("ab", "bc")):
        caustic = own[0].phase.ray_param[own[0].phase.dist.argmin()]
        own = [a for a in own if (a.ray_param > caustic) == name.endswith("ab")]
    return min(own, key=lambda a: a.time, default=None)


def arrivals(names, distance_deg, depth_km, model="ak135"):
    """Points on the equator for `gridloc.traveltime`, with TauP's time and take-off angle."""
    taup, rows = TauPyModel(model), []
    for degrees, km in zip(distance_deg, depth_km, strict=True):
        found = taup.get_travel_times(km, degrees, sorted({NAMES[name] for name in names}))
        for name in names:
            first = first_of_branch(name, found)
            answer = (first.time, first.takeoff_angle) if first else (np.nan, np.nan)
            rows.append(("A", name, 0.0, degrees, km, *answer))
    columns = ["station", "phase", "latitude", "longitude", "depth_km", "taup_s", "taup_deg"]
    return pd.DataFrame(rows, columns=columns)
