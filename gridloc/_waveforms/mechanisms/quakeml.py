"""Mechanisms as QuakeML."""

import io

import numpy as np
import pandas as pd
from obspy import UTCDateTime
from obspy.core import event as qml

from gridloc._io.bulletins.quakeml import OUR_EVENTS
from gridloc._io.writers.quakeml import _escaped
from gridloc._waveforms.catalogue import Event
from gridloc._waveforms.mechanisms.double_couple import DoubleCouples
from gridloc._waveforms.size import moment_nm


def document(events: list[Event], mechanisms: pd.DataFrame) -> bytes:
    """An event for each row that was solved."""
    catalog = qml.Catalog(resource_id="smi:local/gridloc/mechanisms")
    for event, row in zip(events, mechanisms.to_dict("records"), strict=True):
        if row["status"] == "solved":
            catalog.append(_event(event, row))
    catalog.write(written := io.BytesIO(), "QUAKEML")
    return written.getvalue()


def _event(event: Event, row: dict) -> qml.Event:
    name = OUR_EVENTS + _escaped(event.id)
    planes = [
        qml.NodalPlane(*(row[key + end] for key in ("strike", "dip", "rake"))) for end in ("", "2")
    ]
    focal = qml.FocalMechanism(
        resource_id=f"{name}/mechanism",
        nodal_planes=qml.NodalPlanes(*planes),
        azimuthal_gap=row["gap_deg"],
        station_polarity_count=int(row["n_polarities"]) if "n_polarities" in row else None,
        misfit=row.get("misfit"),
        station_distribution_ratio=row.get("station_ratio"),
        evaluation_mode="automatic",
        comments=[qml.Comment(text=f"quality {row['quality']}", force_resource_id=False)],
    )
    entry = qml.Event(resource_id=name, focal_mechanisms=[focal])
    entry.preferred_focal_mechanism_id = focal.resource_id
    if pd.notna(event.time) and np.isfinite(event.latitude + event.longitude):
        entry.origins.append(_origin(event, f"{name}/origin", event.depth_km))
        entry.preferred_origin_id = focal.triggering_origin_id = f"{name}/origin"
    if "mw" in row:
        centroid = _origin(event, f"{name}/centroid", row["depth_km"])
        centroid.depth_type, centroid.epicenter_fixed = "from moment tensor inversion", True
        centroid.depth_errors.uncertainty = 1000 * row["depth_uncertainty_km"]
        size = qml.Magnitude(resource_id=f"{name}/mw", mag=row["mw"], magnitude_type="Mw")
        size.origin_id, entry.preferred_magnitude_id = centroid.resource_id, size.resource_id
        entry.origins.append(centroid)
        entry.magnitudes.append(size)
        moment = moment_nm(row["mw"])
        unit = DoubleCouples.of(row["strike"], row["dip"], row["rake"]).tensor
        nn, ee, dd, ne, nd, ed = moment * unit
        focal.moment_tensor = qml.MomentTensor(
            resource_id=f"{name}/tensor",
            derived_origin_id=centroid.resource_id,
            moment_magnitude_id=size.resource_id,
            scalar_moment=moment,
            tensor=qml.Tensor(m_rr=dd, m_tt=nn, m_pp=ee, m_rt=nd, m_rp=-ed, m_tp=-ne),
            variance_reduction=100 * row["variance_reduction"],
            category="regional",
            inversion_type="double couple",
        )
    return entry


def _origin(event: Event, name: str, depth_km: float) -> qml.Origin:
    return qml.Origin(
        resource_id=name,
        time=UTCDateTime(ns=event.time.value),
        latitude=event.latitude,
        longitude=event.longitude,
        depth=None if np.isnan(depth_km) else 1000 * depth_km,
    )
