"""Writes the demo's synthetic picks. Nothing of gridloc's goes into them."""

from pathlib import Path

import numpy as np
import pandas as pd
from ellipticipy import ellipticity_correction
from obspy.taup import TauPyModel
from pyproj import Geod

DEMO = Path(__file__).resolve().parents[1] / "gridloc" / "_demo"
#: Noise in s, and the speed in km/s of the rock between sea level and the station.
WAVES = {"P": (0.3, 5.8), "S": (0.6, 3.46)}
SPHERE = Geod(a=180 / np.pi, f=0)  # measures in degrees


def geocentric(latitude: float) -> float:
    return np.degrees(np.arctan((1 - 1 / 298.257223563) ** 2 * np.tan(np.radians(latitude))))


def main() -> None:
    model, random = TauPyModel("ak135"), np.random.default_rng(2002)
    stations = pd.read_csv(DEMO / "stations.csv")
    rows = []
    for event in pd.read_csv(DEMO / "events.csv", dtype={"event_id": str}).itertuples():
        latitude = geocentric(event.latitude)
        for station in stations.itertuples():
            azimuth, _, distance = SPHERE.inv(
                event.longitude, latitude, station.longitude, geocentric(station.latitude)
            )
            for wave, (noise_s, speed) in WAVES.items():
                ray = model.get_ray_paths(event.depth_km, distance, [wave, wave.lower()])[0]
                climb = (
                    np.sqrt(speed**-2 - (ray.ray_param / 6371) ** 2) * station.elevation_m / 1000
                )
                seconds = ray.time + climb + ellipticity_correction(ray, azimuth % 360, latitude)
                time = pd.Timestamp(event.time) + pd.Timedelta(
                    seconds=seconds + random.normal(0, noise_s)
                )
                text = time.round("ms").isoformat(timespec="milliseconds").replace("+00:00", "Z")
                rows.append((event.event_id, station.station, wave, text, noise_s))
    columns = ["event_id", "station", "phase", "time", "uncertainty_s"]
    pd.DataFrame(rows, columns=columns).to_csv(DEMO / "synthetic_picks.csv", index=False)


if __name__ == "__main__":
    main()
