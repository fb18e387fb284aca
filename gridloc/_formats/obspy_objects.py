"""ObsPy's Catalog and Inventory."""

import io
import math
import warnings
from collections.abc import Iterator
from itertools import count
from typing import Any

from gridloc._errors import InputError, warn
from gridloc._formats.bulletins import quakeml
from gridloc._formats.reported import Event
from gridloc._formats.table import Table

_SAME_SITE_KM = 0.5


def catalog_events(catalog: Any) -> Iterator[Event]:
    """By way of QuakeML, so that a Catalog, or one Event, gives what its file would."""
    from obspy import Catalog

    rows = count(1)
    for original in getattr(catalog, "events", [catalog]):
        document = io.BytesIO()
        try:
            with warnings.catch_warnings(action="ignore"):  # of ids that are not valid URIs
                Catalog([original]).write(document, "QUAKEML")
        except (ValueError, TypeError, AttributeError) as error:
            raise InputError(f"event {original.resource_id} is not valid: {error}") from None
        for event in quakeml.events_in("catalog", [document.getvalue()]):
            event.event_id = event.event_id or str(original.resource_id)
            for pick in event.picks:
                pick["line"] = next(rows)
            yield event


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
