"""Reference events: what is known of each, and how well."""

from typing import Any

import numpy as np
import pandas as pd

from gridloc._calibrate.adjustment import Adjustment, Priors
from gridloc._calibrate.residuals import Origins
from gridloc._geometry import length
from gridloc._locate.constraints import Constraints
from gridloc._locate.prepared import Prepared
from gridloc._types import Bools

#: Where a reference gives none. Depth and time are then taken to be in keeping with the epicentre.
DEFAULT_UNCERTAINTY_KM, _DEPTH_RATIO, _TIME_S_KM = 1.0, 2.0, 0.25
_LEAST = 1e-3
#: A shift of this many standard deviations shows that a reference is not of these picks.
_IMPOSSIBLE = 5.0
#: The median length of a standard normal vector in the plane.
_USUAL_SHIFT = 1.177


class References:
    """By event of the bulletin. Without a table, no event is a reference."""

    def __init__(self, table: Any, prepared: Prepared) -> None:
        listing, settings = prepared.listing, prepared.job.settings
        given = Constraints.of(listing.event_ids, listing.reference_ns, settings, None, table)
        #: Times are left to the adjustment, which weighs them by their uncertainty.
        self.held, self.time_s = given, given.time_s.copy()
        given.time_s[:] = np.nan
        self.deviation = np.full((len(self.time_s), 4), np.inf)
        if table is not None:
            table = table.reindex(listing.event_ids)
            km = table["uncertainty_km"].fillna(DEFAULT_UNCERTAINTY_KM)
            depth_km = table["depth_uncertainty_km"].fillna(_DEPTH_RATIO * km)
            time_s = table["time_uncertainty_s"].fillna(_TIME_S_KM * km)
            known = table[["latitude", "longitude", "depth_km", "time"]].notna().to_numpy()
            self.deviation[known] = np.column_stack([km, km, depth_km, time_s]).clip(_LEAST)[known]
        self.is_known = np.isfinite(self.deviation[:, 0])

    def priors(self, origins: Origins) -> Priors:
        shift = np.zeros_like(self.deviation)
        shift[:, 3] = np.nan_to_num(self.time_s - origins.time_s) * origins.located
        return Priors(shift, self.deviation**-2)

    def contradicted(self, adjustment: Adjustment) -> Bools:
        """Those whose picks reject their epicentre, by the standard that the others set."""
        event, size = adjustment.residuals.event, len(self.is_known)
        pull = length((adjustment.solution.shift / self.deviation)[:, :2])
        usual = max(np.median(pull[np.unique(event)]) / _USUAL_SHIFT, 1)
        rejected = pd.Series(adjustment.trust == 0).groupby(event).mean().reindex(range(size))
        return self.is_known & ((pull > _IMPOSSIBLE * usual) | (rejected > 0.5).to_numpy())
