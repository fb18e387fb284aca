"""The HDF5 table file. docs/tables.md gives its layout."""

import hashlib
import json
import mmap
import os
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

import gridloc
from gridloc._errors import InputError
from gridloc._files import replacing
from gridloc._geometry import Earth
from gridloc._models import LayeredModel
from gridloc._options import Region
from gridloc._tables.axes import DistanceAxis
from gridloc._tables.header import Header
from gridloc._tables.rays import Rays

FORMAT = "gridloc tables"
FORMAT_VERSION = 1
Sheet = NDArray[np.float32]

_MODEL_ARRAYS = ("depth_km", "vp_km_s", "vs_km_s")
_STATION_TEXTS, _STATION_TIMES = ("network", "station"), ("start", "end")
_STATION_NUMBERS = ("latitude", "longitude", "elevation_m", "depth_m")


@dataclass(frozen=True)
class Block:
    """One phase's values within the file: [sheet, distance, depth]."""

    offset: int  # in values from the start of the file
    shape: tuple[int, int, int]
    is_mean_slowness: bool
    crc32: NDArray[np.uint32]  # of each sheet


@dataclass(frozen=True)
class TableFile:
    header: Header
    blocks: dict[str, Block]
    #: The whole file, mapped: the system reads and keeps only the pages that a search touches.
    values: NDArray[np.float32]
    checksum: str
    version: int


def write(path: Path, header: Header, sheets: Iterable[tuple[str, int, Sheet, bool]]) -> None:
    """`sheets` yields a phase, a rung of the ladder, its values and whether they are slownesses."""
    # This library version checksums HDF5's own structures; the alignment lets values be mapped.
    options = {"libver": ("v110", "v110"), "alignment_threshold": 1, "alignment_interval": 64}
    with replacing(path) as draft, h5py.File(draft, "w", **options) as file:
        _write_header(file, header)
        rungs, phases = len(header.receiver_depth_km), file.create_group("phases")
        for name, rung, sheet, is_mean_slowness in sheets:
            if name not in phases:
                group = phases.create_group(name)
                values = group.create_dataset("values", (rungs, *sheet.shape), "<f4")
                _set(values, units="s/km" if is_mean_slowness else "s")
                _set(values, axes="receiver_depth_km,distance_km,depth_km")
                group.create_dataset("crc32", (rungs,), "<u4")
            phases[name]["values"][rung] = sheet
            phases[name]["crc32"][rung] = zlib.crc32(sheet.data)
        _set(file, sha256=_checksum(file))


def read(path: Path) -> TableFile:
    try:
        # One descriptor for both, in case another run replaces the file meanwhile.
        with path.open("rb") as stream:
            if stream.read(8) != b"\x89HDF\r\n\x1a\n":
                raise InputError(f"{path} is not a gridloc table file; `gridloc tables` makes one")
            with h5py.File(stream, "r") as file:
                _check(path, file)
                header = _read_header(file)
                checksum, version = _get(file, "sha256"), _get(file, "format_version")
                blocks = {name: _read_block(group) for name, group in file["phases"].items()}
            count = os.fstat(stream.fileno()).st_size // 4
            mapped = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
    except InputError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise damaged(path, str(error)) from None
    if any(block.offset + np.prod(block.shape) > count for block in blocks.values()):
        raise damaged(path, "it is cut short")
    return TableFile(header, blocks, np.frombuffer(mapped, "<f4", count), checksum, version)


class DamagedTablesError(InputError):
    pass


def damaged(path: Path, cause: str) -> InputError:
    return DamagedTablesError(f"{path} is damaged ({cause}); delete it and build the tables again")


def _check(path: Path, file: h5py.File) -> None:
    if "format" not in file.attrs or _get(file, "format") != FORMAT:
        raise InputError(f"{path} is an HDF5 file, but not one of gridloc's tables")
    if (version := _get(file, "format_version")) > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this gridloc reads up to "
            f"{FORMAT_VERSION}; upgrade gridloc"
        )
    if _checksum(file) != _get(file, "sha256"):
        raise damaged(path, "its description does not match its checksum")


def _checksum(file: h5py.File) -> str:
    """Of everything but the tables' values, whose own checksums it covers."""
    digest = hashlib.sha256()

    def add(name: str, item: h5py.HLObject) -> None:
        attributes = {key: _get(item, key) for key in item.attrs if key != "sha256"}
        digest.update(json.dumps([name, attributes], sort_keys=True).encode())
        if isinstance(item, h5py.Dataset):
            digest.update(json.dumps(item.shape).encode())
            if not name.endswith("/values"):
                digest.update(item[()].tobytes())

    add("", file)
    file.visititems(add)
    return digest.hexdigest()


def _text(values: str | list[str]) -> np.ndarray:
    """Fixed-length UTF-8, which HDF5 keeps in place rather than in its unchecked heap."""
    encoded = np.char.encode(np.asarray(values, str), "utf-8")
    return np.asarray(encoded, h5py.string_dtype("utf-8", max(encoded.itemsize, 1)))


def _set(item: h5py.HLObject, **attributes: Any) -> None:
    for name, value in attributes.items():
        if value is not None:
            item.attrs[name] = _text(value) if isinstance(value, str) else value


def _get(item: h5py.HLObject, name: str) -> Any:
    value = np.asarray(item.attrs.get(name)).tolist()
    return value.decode() if isinstance(value, bytes) else value


def _put(file: h5py.File, name: str, arrays: Mapping[str, Any], /, **attributes: Any) -> None:
    group = file.create_group(name)
    for key, array in arrays.items():
        group.create_dataset(key, data=array)
    _set(group, **attributes)


def _write_header(file: h5py.File, header: Header) -> None:
    _set(file, format=FORMAT, format_version=FORMAT_VERSION)
    _set(file, created_by=f"gridloc {gridloc.__version__}", earth=header.earth.shape)
    _set(file, centre_deg=header.earth.centre, region_deg=header.region)
    _set(file, max_distance_km=header.max_distance_km, max_depth_km=header.max_depth_km)
    _set(file, lg_speed_km_s=header.lg_speed_km_s)

    model = asdict(header.model)
    _put(file, "model", {name: model.pop(name) for name in _MODEL_ARRAYS}, **model)

    stations = header.stations
    columns = {name: _text(stations[name].tolist()) for name in _STATION_TEXTS}
    columns |= {name: stations[name].to_numpy(float) for name in _STATION_NUMBERS}
    for name in _STATION_TIMES:
        columns[name] = _text(["" if pd.isna(t) else t.isoformat() for t in stations[name]])
    _put(file, "stations", columns)

    axis, earth = header.distance_axis, header.earth
    chords = axis.chords_km(axis.count(float(earth.chord_km(header.max_distance_km))))
    axes = {"depth_km": header.depth_km, "receiver_depth_km": header.receiver_depth_km}
    _put(file, "grid", {"distance_km": earth.arc_km(chords), **axes}, **asdict(axis))
    for wave, rays in header.rays.items():
        _put(file, f"rays/{wave}", asdict(rays))


def _read_header(file: h5py.File) -> Header:
    def load(kind: Any, group: h5py.Group) -> Any:
        names = [field.name for field in fields(kind)]
        return kind(*(group[name][()] if name in group else _get(group, name) for name in names))

    group = file["stations"]
    stations = pd.DataFrame(
        {name: group[name].asstr()[()] for name in _STATION_TEXTS}
        | {name: group[name][()] for name in _STATION_NUMBERS}
        | {
            name: pd.to_datetime(group[name].asstr()[()], utc=True, format="ISO8601").as_unit("ns")
            for name in _STATION_TIMES
        }
    )
    region = _get(file, "region_deg")
    return Header(
        earth=Earth(_get(file, "earth"), tuple(_get(file, "centre_deg"))),
        model=load(LayeredModel, file["model"]),
        stations=stations,
        region=Region(*region) if region else None,
        max_distance_km=_get(file, "max_distance_km"),
        max_depth_km=_get(file, "max_depth_km"),
        lg_speed_km_s=_get(file, "lg_speed_km_s"),
        distance_axis=load(DistanceAxis, file["grid"]),
        depth_km=file["grid/depth_km"][()],
        receiver_depth_km=file["grid/receiver_depth_km"][()],
        rays={wave: load(Rays, rays) for wave, rays in file["rays"].items()},
    )


def _read_block(group: h5py.Group) -> Block:
    values = group["values"]
    start = values.id.get_offset()
    if start is None or start % 4 or values.dtype != "<f4":
        raise ValueError(f"{values.name} is not stored as plain, aligned float32")
    return Block(start // 4, values.shape, _get(values, "units") == "s/km", group["crc32"][()])
