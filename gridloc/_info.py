"""Descriptions of this installation, and of a table file."""

from pathlib import Path
from typing import Any

import numpy as np

from gridloc._core.gpu import NoDeviceError
from gridloc._core.options import thread_count
from gridloc._core.types import PathLike
from gridloc._core.version import VERSION
from gridloc._corrections import calibration
from gridloc._engine.cpu import describe_cpu
from gridloc._engine.device import Device
from gridloc._tables.cache_files import cache_folder, items, limit_gb
from gridloc._tables.header import Header
from gridloc._tables.pieces import FORMAT_VERSION
from gridloc._tables.tables import predictor_of


def info(path: PathLike | None = None) -> dict[str, Any]:
    """Describe and check a table file or a calibration; or, with no file, gridloc itself."""
    if path is None:
        return _installation()
    if calibration.stored_format(Path(path)) == calibration.FORMAT:
        return calibration.describe_calibration(Path(path))
    return _table_file(Path(path))


def _installation() -> dict[str, Any]:
    cpu = describe_cpu(thread_count(None))
    try:
        cuda = Device.current().name
        auto = f"{cuda} where that is quicker, and else {cpu}"
    except NoDeviceError as error:
        cuda, auto = f"unavailable: {error}", cpu
    cached = items()
    return {
        "gridloc_version": VERSION,
        "table_format_version": FORMAT_VERSION,
        "backend_auto": auto,
        "backend_cuda": cuda,
        "backend_cpu": cpu,
        "backend_numpy": "available",
        "cache": str(cache_folder()),
        "cache_files": len(cached),
        "cache_mb": round(sum(item.size_bytes for item in cached) / 1e6),
        "cache_limit_gb": limit_gb(),
    }


def _table_file(path: Path) -> dict[str, Any]:
    tables = predictor_of(path)
    tables.verify(np.arange(len(tables.file.directory)))
    header = tables.header
    return {
        "file": str(path),
        "format_version": tables.file.version,
        "size_mb": round(path.stat().st_size / 1e6, 1),
        "model": header.model.name,
        "model_kind": header.model_kind,
        "model_sha256": header.model_checksum,
        **_of_the_model(header),
        "earth": header.earth.shape,
        "phases": list(tables.phases),
        "station_count": len(header.stations),
        "stations": header.stations["station"].tolist(),
        "station_phase_pairs": int((tables.own_rows >= 0).sum()),
        "max_distance_km": round(header.max_distance_km, 1),
        "max_depth_km": header.max_depth_km,
        "region": header.region and str(header.region),
        "lg_speed_km_s": header.lg_speed_km_s,
        "sha256": tables.file.checksum,
        "checksums": "all correct",
    }


def _of_the_model(header: Header) -> dict[str, Any]:
    if header.model_kind == "1-D":
        return {"moho_km": header.model.moho_km, "conrad_km": header.model.conrad_km}
    if header.range_3d_km:
        return {"range_3d_km": round(header.range_3d_km, 1), "spacing": header.spacing}
    return {}
