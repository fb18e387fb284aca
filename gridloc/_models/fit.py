"""Whether a model suits a network. One that misses it would silently act as its background."""

import pandas as pd

from gridloc._errors import InputError, warn
from gridloc._models import Model, StationModels
from gridloc._models.lateral.blend import BlendedModel


def check_fit(model: Model, stations: pd.DataFrame) -> None:
    if isinstance(model, StationModels):
        others = sorted(set(stations["station"]) - model.by_station.keys())
        if others:
            listed = ", ".join(others[:5]) + (
                f" and {len(others) - 5:,} more" if others[5:] else ""
            )
            warn(
                f"{model.name} has no model for {listed}, so {model.background.name} is used there"
            )
    elif isinstance(model, BlendedModel):
        latitude, longitude = stations[["latitude", "longitude"]].to_numpy(float).T
        nearest_km = model.body.outside_km(latitude, longitude).min()
        if nearest_km < model.blend_km:
            return
        apart = f"{model.name} ends {nearest_km:,.0f} km from the nearest station"
        if (
            abs(longitude).max() <= 90
            and (model.body.outside_km(longitude, latitude) == 0).mean() > 0.5
        ):
            raise InputError(f"{apart}, but would hold most if latitude and longitude were swapped")
        warn(f"{apart}; outside it the speeds are those of {model.background.name}")
