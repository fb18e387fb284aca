"""What a user should hear of, once for a whole bulletin."""

import numpy as np
import pandas as pd

from gridloc._errors import warn
from gridloc._locate.bulletin import TOO_SOON
from gridloc._locate.settings import Settings
from gridloc._tables.tables import Tables
from gridloc._types import Ints


def warn_of_short_tables(tables: Tables, settings: Settings, station: Ints) -> None:
    header, region = tables._header, settings.region
    reach = f"the tables reach {header.max_distance_km:,.0f} km from each station"
    if (settings.max_distance_km or 0) > header.max_distance_km * (1 + 1e-9):
        warn(f"{reach}, which is less than the maximum distance; nothing is extrapolated")
    if region and (station >= 0).any():
        points = tables._points[np.unique(station[station >= 0])]
        corners = header.earth.points(*region.samples())
        nearest_km = header.earth.distance_km(points[:, None], corners).min(axis=0)
        if nearest_km.max() > header.max_distance_km:
            warn(f"{reach}, so the region is larger than the tables; the search ends where they do")


def warn_of_deep_rays(count: int, tables: Tables) -> None:
    model = tables._header.model
    if count:
        warn(
            f"the rays of {count:,} picks go below {model.given_to_km:g} km, where {model.name} "
            "ends; the mantle beneath is ak135's"
        )


def warn_of_misplaced_stations(arrivals: pd.DataFrame) -> None:
    """Names those at which most picks come too soon."""
    wild = arrivals["reason"] == TOO_SOON
    if not wild.any():
        return
    seen = arrivals["distance_km"].notna()
    share = wild[seen].groupby([arrivals["network"][seen], arrivals["station"][seen]]).mean()
    if codes := [".".join(filter(None, code)) for code in share.index[share > 0.5]]:
        warn(
            f"the picks of {len(codes)} station(s) come too soon for where the station list puts "
            f"them, and are set aside; the list may mean other stations by: {', '.join(codes)}"
        )
