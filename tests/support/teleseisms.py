"""Synthetic P and its echoes at distant three-component stations, timed by TauP."""

from functools import cache

import numpy as np
import obspy
import pandas as pd
from obspy.core.inventory import Channel, Inventory, Network, Response, Station
from obspy.taup import TauPyModel
from pyproj import Geod

ORIGIN = obspy.UTCDateTime("2021-06-01T23:55:00")
EVENT = pd.DataFrame(
    [{"event_id": "e", "time": str(ORIGIN), "latitude": 0.0, "longitude": 0.0, "depth_km": 33.0}]
)
DEPTH_KM = 90.0
BOTH_ECHOES = {"P": 1.0, "pP": -0.8, "sP": 0.6}
_DEGREES, _AZIMUTHS = np.array([36.0, 41, 45, 49, 53]), np.array([10.0, 80, 150, 220, 290])
_EAST, _NORTH, _BACK = Geod(ellps="WGS84").fwd([0] * 5, [0] * 5, _AZIMUTHS, 111_195 * _DEGREES)
STATIONS = pd.DataFrame(
    {"network": "XX", "station": list("ABCDE"), "latitude": _NORTH, "longitude": _EAST}
).assign(elevation_m=0.0)
BACKAZIMUTH_DEG = dict(zip("ABCDE", np.mod(_BACK, 360), strict=True))


@cache
def times_s(code):
    degrees = _DEGREES["ABCDE".index(code)]
    arrivals = TauPyModel("ak135").get_travel_times(DEPTH_KM, degrees, list(BOTH_ECHOES))
    return {each.name: each.time for each in reversed(arrivals)}


def trace(code, channel, azimuth_deg=0.0, dip_deg=0.0, sizes=BOTH_ECHOES, rate=20.0, noise=0.01):
    """From a minute before P. `sizes` are by phase, or by seconds after P."""
    arrives_s = times_s(code)
    clock = round(arrives_s["P"]) - 60 + np.arange(0, 160, 1 / rate)
    up = np.zeros(len(clock))
    for name, size in sizes.items():
        after_s = (clock - (arrives_s.get(name) or arrives_s["P"] + name)).clip(0)
        up += size * 6 * after_s * np.exp(-2 * after_s) * np.sin(2 * np.pi * 1.1 * after_s)
    turn, dip = np.radians([azimuth_deg - BACKAZIMUTH_DEG[code] - 180, dip_deg])
    data = up * (0.5 * np.cos(turn) * np.cos(dip) - np.sin(dip))
    data += np.random.default_rng([*code.encode(), *channel.encode()]).normal(0, noise, len(up))
    head = {"network": "XX", "station": code, "channel": channel, "sampling_rate": rate}
    return obspy.Trace(data, head | {"starttime": ORIGIN + clock[0]})


def recorded(codes="ABCDE", **options):
    directions = {"BHZ": (0, -90), "BHN": (0, 0), "BHE": (90, 0)}
    return obspy.Stream(
        [trace(code, name, *way, **options) for code in codes for name, way in directions.items()]
    )


def inventory(channels):
    """`channels` maps each (station, channel) to its azimuth, dip and ObsPy response."""
    stations = [
        Station(code, 0, 0, 0, [Channel(name, "", 0, 0, 0, 0, *way, response=response)])
        for (code, name), (*way, response) in channels.items()
    ]
    return Inventory([Network("XX", stations)])


def seismometer(gain, zeros=(), poles=()):
    """Counts for each m/s at 1 Hz."""
    at_1_hz = np.prod(2j * np.pi - np.array(zeros)) / np.prod(2j * np.pi - np.array(poles))
    scale = {"normalization_factor": 1 / abs(at_1_hz), "output_units": "COUNTS"}
    return Response.from_paz(list(zeros), list(poles), gain, input_units="M/S", **scale)
