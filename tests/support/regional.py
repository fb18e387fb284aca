"""Synthetic regional seismograms, from PyGRT's own synthesis, which gridloc does not use."""

import tempfile
from pathlib import Path

import numpy as np
import obspy
import pandas as pd
import pygrt
from pyproj import Geod

ORIGIN = obspy.UTCDateTime("2020-03-01T12:00:00")
EVENT = pd.DataFrame(
    [{"event_id": "e", "time": str(ORIGIN), "latitude": 40.0, "longitude": 20.0, "depth_km": 25.0}]
)
CRUST = pd.DataFrame(
    [(0, 5.2, 3.0, 2.5), (3, 6.1, 3.5, 2.75), (18, 6.7, 3.85, 2.9), (35, 8.0, 4.55, 3.3)],
    columns=["depth_km", "vp", "vs", "density"],
).assign(qp=1000, qs=500)
_STEP_S, _BEFORE_S = 1.0, 60.0


def network(distances_km, azimuths_deg):
    count = len(distances_km)
    start = [20.0] * count, [40.0] * count
    east, north, back = Geod(ellps="WGS84").fwd(*start, azimuths_deg, 1000 * np.array(distances_km))
    places = {"latitude": north, "longitude": east, "elevation_m": 0.0, "back_deg": back}
    paths = {"distance_km": distances_km, "azimuth_deg": azimuths_deg}
    return pd.DataFrame({"station": [f"S{i}" for i in range(count)], **places, **paths})


def seismograms(model, stations, planes, depth_km, mw, noise=0.03):
    """In m/s, up, north and east. The noise is a share of each station's root mean square."""
    table = model.assign(depth_km=np.diff(model["depth_km"], append=model["depth_km"].max()))
    source = dict(zip(("strike", "dip", "rake"), planes, strict=True))
    source |= {"scale": 10 ** (1.5 * mw + 16.1), "depsrc": depth_km, "deprcv": 0.0, "nthreads": 1}
    stream, random = obspy.Stream(), np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        np.savetxt(path := Path(name, "model"), table.to_numpy())
        earth = pygrt.PyModel1D(grn=Path(name, "greens"), modelpath=path)
        earth.greenfn(
            depsrc=depth_km,
            deprcv=0.0,
            dists=sorted(stations["distance_km"]),
            nt=2 * round((stations["distance_km"].max() / 2.5 + 100 + _BEFORE_S) / _STEP_S / 2),
            dt=_STEP_S,
            upsampling_n=5,
            delayT0=-_BEFORE_S,
            keepAllFreq=True,
            nthreads=1,
            print_log=False,
        )
        for row in stations.itertuples():
            folder = Path(name, row.station)
            earth.syn(dist=row.distance_km, azimuth=row.azimuth_deg, output_path=folder, **source)
            # The displacement for an impulse, in cm, is the velocity for a step.
            z, r, t = (obspy.read(folder / f"{each}.sac")[0].data / 100 for each in "ZRT")
            level = (r + 1j * t) * np.exp(1j * np.radians(row.back_deg + 180))
            motion = np.array([z, level.real, level.imag], float)
            motion += random.normal(0, noise * motion.std(), motion.shape)
            head = {"station": row.station, "starttime": ORIGIN - _BEFORE_S, "delta": _STEP_S / 5}
            for letter, data in zip("ZNE", motion, strict=True):
                stream += obspy.Trace(data, head | {"channel": f"BH{letter}"})
    return stream
