"""Writes the demo's synthetic picks. Nothing of gridloc's goes into them."""

from pathlib import Path

import numpy as np
import pandas as pd
from ellipticipy import ellipticity_correction
from obspy.taup import TauPyModel
from pyproj import Geod

DEMO = Path(__file__).resolve().parents[1] / "gridloc" / "_demo"
#: TauP's names for each phase, and the speed in km/s of the rock between sea level and the station.
RAYS = {"P": (["P", "p"], 5.8), "S": (["S", "s"], 3.46), "Pn": (["P"], 5.8), "pPn": (["pP"], 5.8)}
SPHERE = Geod(a=180 / np.pi, f=0)  # measures in degrees
MODEL = TauPyModel("ak135")


def geocentric(latitude: float) -> float:
    return np.degrees(np.arctan((1 - 1 / 298.257223563) ** 2 * np.tan(np.radians(latitude))))


def pick(
    event: pd.Series, station: pd.Series, phase: str, noise_s: float, random: np.random.Generator
) -> dict[str, object]:
    latitude, (names, speed) = geocentric(event.latitude), RAYS[phase]
    azimuth, _, distance = SPHERE.inv(
        event.longitude, latitude, station.longitude, geocentric(station.latitude)
    )
    ray = MODEL.get_ray_paths(event.depth_km, distance, names)[0]
    climb = np.sqrt(speed**-2 - (ray.ray_param / 6371) ** 2) * station.elevation_m / 1000
    seconds = ray.time + climb + ellipticity_correction(ray, azimuth % 360, latitude)
    time = pd.Timestamp(event.time) + pd.Timedelta(seconds=seconds + random.normal(0, noise_s))
    text = time.round("ms").isoformat(timespec="milliseconds").replace("+00:00", "Z")
    names = {"event_id": event.name, "station": station.name, "phase": phase}
    return names | {"time": text, "uncertainty_s": noise_s}


def main() -> None:
    random = np.random.default_rng(2002)
    stations = pd.read_csv(DEMO / "stations.csv", index_col="station")
    events = pd.read_csv(DEMO / "events.csv", dtype={"event_id": str}).set_index("event_id")
    picks = [
        pick(event, station, phase, noise_s, random)
        for _, event in events.iterrows()
        for _, station in stations.iterrows()
        for phase, noise_s in (("P", 0.3), ("S", 0.6))
    ]
    pd.DataFrame(picks).to_csv(DEMO / "synthetic_picks.csv", index=False)

    direct, reflected = (
        pd.DataFrame(pick(events.loc["469157"], stations.loc[c], phase, 1.0, random) for c in codes)
        for phase, codes in (("Pn", ["ASH", "FRU", "NIL", "NDI"]), ("pPn", ["ASH", "FRU"]))
    )
    both = pd.concat([direct, reflected]).assign(event_id="469157-with-pPn")
    picks = pd.concat([direct.assign(event_id="469157-Pn-only"), both])
    picks.to_csv(DEMO / "synthetic_469157.csv", index=False)


if __name__ == "__main__":
    main()
