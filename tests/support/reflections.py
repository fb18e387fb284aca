"""Synthetic models in which PmP, SmS and pwP have closed forms, on a flat Earth."""

import numpy as np
import pandas as pd

import gridloc
from tests.tables.polar.truth import FLAT, VP_OVER_VS

CRUST_KM_S, MANTLE_KM_S, WATER_KM_S = 6.0, 8.0, 1.5


def build(folder, surface_km, moho, phases, **options):
    """For station O on the ground at 0°, 0°."""
    (folder / "model.toml").write_text(
        f"origin = [0, 0]\nvp_vs = {VP_OVER_VS}\n"
        f"[[layers]]\nvp = {CRUST_KM_S}\ntop = {surface_km}\n"
        f'[[layers]]\nvp = {MANTLE_KM_S}\ninterface = "moho"\ntop = {{ depth_km = {moho.depth_km}, '
        f"dip_deg = {moho.dip_deg}, dip_azimuth_deg = {moho.towards_deg} }}\n"
    )
    station = {"station": ["O"], "latitude": 0, "longitude": 0, "elevation_m": -1000 * surface_km}
    files = folder / "model.toml", phases, folder / f"{phases}.h5"
    return gridloc.build_tables(pd.DataFrame(station), *files, earth="flat", **options)


def places(points):
    latitude, longitude = FLAT.coordinates(points * [1, 1, 0])
    return pd.DataFrame({"latitude": latitude, "longitude": longitude, "depth_km": points[:, 2]})


def times_s(tables, phase, points):
    rows = places(points).assign(station="O", phase=phase)
    return gridloc.traveltime(tables, rows)["time_s"].to_numpy()


def image(moho):
    """Of a station at the origin."""
    return 2 * moho.height_of(np.zeros(3)) * moho.normal


def pmp_s(moho, points):
    return np.linalg.norm(points - image(moho), axis=-1) / CRUST_KM_S


def pwp_s(water_km, moho_km, points):
    """By way of the head wave on a level Moho, to a station on the sea floor."""
    rock, water = (np.sqrt(v**-2 - MANTLE_KM_S**-2) for v in (CRUST_KM_S, WATER_KM_S))
    in_rock_km = points[:, 2] - water_km + 2 * (moho_km - water_km)
    return np.hypot(*points.T[:2]) / MANTLE_KM_S + in_rock_km * rock + 2 * water_km * water
