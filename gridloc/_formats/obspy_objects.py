"""ObsPy's Catalog and Inventory as tables. Only their attributes are used, never ObsPy itself."""

import math
from typing import Any

from gridloc._errors import warn
from gridloc._formats.table import Table
from gridloc._formats.times import NAT, storable, timestamps

_SAME_SITE_KM = 0.5


def catalog_table(catalog: Any) -> Table:
    rows: list[dict[str, Any]] = []
    for event in catalog.events:
        event_id = str(event.resource_id)
        origins = [*event.origins, *filter(None, [event.preferred_origin()])]
        phases = {str(a.pick_id): a.phase for origin in origins for a in origin.arrivals}
        rows += [_pick(pick, phases) | {"event_id": event_id} for pick in event.picks]
        if not event.picks:  # this row is what gives the event its line among the origins
            rows.append({"event_id": event_id, "problem": "the event has no picks"})
    time = timestamps([row.pop("time", NAT) for row in rows])
    table = Table.from_rows("catalog", rows, is_file=False)
    table.columns["time"] = time
    return table


def _pick(pick: Any, phases: dict[str, str]) -> dict[str, Any]:
    errors: Any = pick.time_errors or {}
    sides = [errors.get(side) for side in ("lower_uncertainty", "upper_uncertainty")]
    mean_side = sum(sides) / 2 if None not in sides else math.nan
    return {
        "network": getattr(pick.waveform_id, "network_code", None),
        "station": getattr(pick.waveform_id, "station_code", None),
        "phase": str(phases.get(str(pick.resource_id)) or pick.phase_hint or ""),
        "time": NAT if pick.time is None else storable(pick.time.ns),
        "uncertainty_s": float(errors.get("uncertainty") or mean_side),
        "defining": pick.evaluation_status != "rejected",
    }


def inventory_table(inventory: Any) -> Table:
    rows, displaced = [], []
    for network in inventory.networks:
        for station in network.stations:
            rows.append({"network": network.code} | _station(station))
            if any(_offset_km(station, channel) > _SAME_SITE_KM for channel in station.channels):
                displaced.append(f"{network.code}.{station.code}")
    if displaced:
        warn(
            f"inventory: channels of {', '.join(dict.fromkeys(displaced))} carry other coordinates "
            "than their station; the station's are used"
        )
    return Table.from_rows("inventory", rows, is_file=False)


def _station(station: Any) -> dict[str, Any]:
    ground_m, depth_m = float(station.elevation), 0.0
    # Picks are most often made on a high-gain seismometer, whose instrument code is H.
    channel = min(station.channels, key=lambda channel: channel.code[1:2] != "H", default=None)
    if channel is not None:
        depth_m = float(channel.depth or 0.0)
        # A channel's elevation is its sensor's, unless it merely repeats the station's.
        if channel.elevation != ground_m and _offset_km(station, channel) <= _SAME_SITE_KM:
            ground_m = float(channel.elevation) + depth_m
    return {
        "station": station.code,
        "latitude": float(station.latitude),
        "longitude": float(station.longitude),
        "elevation_m": ground_m,
        "depth_m": depth_m,
        "start": str(station.start_date),
        "end": str(station.end_date),
    }


def _offset_km(station: Any, channel: Any) -> float:
    north_deg = float(channel.latitude) - float(station.latitude)
    east_deg = math.remainder(float(channel.longitude) - float(station.longitude), 360)
    return 111.2 * math.hypot(north_deg, east_deg * math.cos(math.radians(station.latitude)))
