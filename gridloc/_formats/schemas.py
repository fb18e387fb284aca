"""The columns of each kind of input, in a CSV file or a DataFrame."""

from gridloc._formats.table import Schema

_CODES = {"sta": "station", "station_code": "station", "net": "network", "network_code": "network"}
_EVENT = dict.fromkeys(("eventid", "evid", "event"), "event_id")
_PLACE = dict.fromkeys(("lat", "latitude_deg"), "latitude")
_PLACE |= dict.fromkeys(("lon", "long", "longitude_deg"), "longitude")

#: What describes a pick and plays no part in locating.
PICK_LABELS = ("pick_id", "location", "channel", "agency", "onset", "polarity", "evaluation_mode")
PICKS = Schema(
    required=("event_id", "station", "phase", "time"),
    optional=(
        *("network", "uncertainty_s", "weight", "defining", "phase_locked", "clock_ok"),
        *("backazimuth_deg", "backazimuth_uncertainty_deg"),
        *("slowness_s_deg", "slowness_uncertainty_s_deg"),
        *PICK_LABELS,
    ),
    aliases=_CODES | _EVENT | {"time_utc": "time", "uncertainty": "uncertainty_s"},
)
STATIONS = Schema(
    required=("station", "latitude", "longitude"),
    optional=("network", "elevation_m", "depth_m", "start", "end"),
    aliases=_CODES
    | _PLACE
    | dict.fromkeys(("elevation", "elev", "elev_m"), "elevation_m")
    | {f"{edge}_{word}": edge for edge in ("start", "end") for word in ("time", "date")},
)
EVENTS = Schema(
    required=("event_id", "time", "latitude", "longitude", "depth_km"),
    optional=("uncertainty_km",),
    aliases=_EVENT | _PLACE | {"time_utc": "time", "origin_time": "time"},
)
PARTIAL_EVENTS = Schema(
    required=("event_id",),
    optional=(
        *("time", "latitude", "longitude", "depth_km"),
        *("uncertainty_km", "depth_uncertainty_km", "time_uncertainty_s"),
        *("min_depth_km", "max_depth_km", "earliest_time", "latest_time"),
    ),
    aliases=EVENTS.aliases,
)
POINTS = Schema(
    required=("station", "phase", "latitude", "longitude", "depth_km"),
    optional=("network",),
    aliases=_CODES | _PLACE,
)
