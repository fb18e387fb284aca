"""The HDF5 table file. docs/tables.md gives its layout."""

import hashlib
import json
import mmap
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, asdict, dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import IO, Any

import h5py
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gridloc._core.depth_map import DepthMap
from gridloc._core.errors import InputError
from gridloc._core.files import check_version, replacing
from gridloc._core.geometry import Earth
from gridloc._core.options import Region
from gridloc._core.phases import PHASE_NAMES
from gridloc._core.types import Records
from gridloc._core.version import VERSION
from gridloc._io.matching import SENSOR_CODES
from gridloc._models import LayeredModel
from gridloc._tables import cache_files
from gridloc._tables.axes import DistanceAxis
from gridloc._tables.header import Contents, Header
from gridloc._tables.pieces import ENTRY, FORMAT_VERSION, GEOMETRY, KEY, SHAPE, Piece, sizes
from gridloc._tables.rays import Rays

FORMAT = "gridloc tables"
PieceSource = Callable[[bytes], Piece]

#: The formats of gridloc's other HDF5 files.
_CORRECTIONS = ("gridloc calibration", "gridloc station corrections")
_MODEL_ARRAYS = ("depth_km", "vp_km_s", "vs_km_s", "core")
_STATION_TEXTS, _STATION_TIMES = ("network", "station"), ("start", "end")
_STATION_NUMBERS = ("latitude", "longitude", "elevation_m", "depth_m")
#: The fields of a header that are attributes of the file.
_SETTINGS = (
    *("model_kind", "model_checksum", "max_distance_km", "max_depth_km"),
    *("lg_speed_km_s", "range_3d_km", "spacing"),
)


class DamagedError(InputError):
    pass


@dataclass(frozen=True)
class TableFile:
    header: Header
    contents: Contents
    #: By the phase's legs: `P`, `S`, `pP` and so on.
    rays: dict[str, Rays]
    directory: Records
    #: Mapped: the system reads and keeps only the pages that a search touches.
    values: NDArray[np.float32]
    checksum: str
    version: int
    mapped: mmap.mmap

    @cached_property
    def rows(self) -> dict[bytes, int]:
        """Of the directory, by key."""
        return {key: row for row, key in enumerate(self.directory["key"].tolist())}

    def unmap_pages(self) -> None:
        """They no longer count as this process's memory, and come back when they are next read."""
        self.mapped.madvise(mmap.MADV_DONTNEED)

    def piece(self, key: bytes) -> Piece:
        """Reading one piece after another takes only the memory of one."""
        self.unmap_pages()
        entry = self.directory[self.rows[key]]
        return Piece(entry, self.values[entry["offset"] :][: sizes(entry)])


def write(
    path: Path,
    header: Header,
    contents: Contents,
    rays: Mapping[str, Rays],
    directory: Records,
    piece: PieceSource,
) -> None:
    """Pieces are asked for one at a time, so the file may be larger than memory."""
    directory, size = directory.copy(), sizes(directory)
    directory["offset"] = np.cumsum(size) - size
    # This library version checksums HDF5's own structures; the alignment lets values be mapped.
    options = {"libver": ("v110", "v110"), "alignment_threshold": 1, "alignment_interval": 64}
    # No one else opens the temporary file, and some network file systems have no locks.
    with replacing(path) as temporary, h5py.File(temporary, "w", locking=False, **options) as file:
        _write_header(file, header)
        for legs, traced in rays.items():
            _put(file, f"rays/{legs}", asdict(traced))
        phases = file.create_group("phases")
        for name, shared, keys in zip(
            PHASE_NAMES, contents.shared, contents.by_station.T, strict=True
        ):
            if (keys != b"").any():
                _set(phases.create_dataset(name, data=keys), shared=shared.decode() or None)
        file["directory"] = directory
        values = file.create_dataset("values", (size.sum(),), "<f4")
        for entry, count in zip(directory, size, strict=True):
            values[entry["offset"] : entry["offset"] + count] = piece(entry["key"]).values
        _set(file, sha256=_checksum(file))


@contextmanager
def _opened(path: Path) -> Iterator[IO[bytes]]:
    try:
        with path.open("rb") as stream:
            if stream.read(8) != b"\x89HDF\r\n\x1a\n":
                raise InputError(f"{path} is not a gridloc table file; `gridloc tables` makes one")
            yield stream
    except InputError:
        raise
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        raise damaged(path, str(error)) from None


def read(path: Path) -> TableFile:
    # One descriptor for both, in case another run replaces the file meanwhile.
    with _opened(path) as stream:
        cache_files.hold(path, stream)
        mapped = mmap.mmap(stream.fileno(), 0, access=mmap.ACCESS_READ)
        with h5py.File(stream, "r") as file:
            _check(path, file, len(mapped))
            header, values = _read_header(file), _map_values(file["values"], mapped)
            return TableFile(
                header,
                _read_contents(file["phases"], len(header.stations)),
                {legs: _load(Rays, group) for legs, group in file.get("rays", {}).items()},
                _read_directory(file["directory"], len(values), len(header.depth_km)),
                values,
                _get(file, "sha256"),
                _get(file, "format_version"),
                mapped,
            )


def keys_in(path: Path) -> set[bytes]:
    """A quick look at which pieces a file has. Only `read` checks it."""
    with _opened(path) as stream, h5py.File(stream, "r") as file:
        return set(file["directory"]["key"].tolist())


def damaged(path: Path, cause: str) -> InputError:
    return DamagedError(f"{path} is damaged ({cause}); delete it and build the tables again")


def _check(path: Path, file: h5py.File, size_bytes: int) -> None:
    if (held := _get(file, "format")) in _CORRECTIONS:
        raise InputError(f"{path} holds corrections, not tables; give it with --corrections")
    if held != FORMAT:
        raise InputError(f"{path} is an HDF5 file, but not one of gridloc's tables")
    check_version(path, _get(file, "format_version"), FORMAT_VERSION)
    check_self_contained(file, size_bytes)
    if _checksum(file) != _get(file, "sha256"):
        raise damaged(path, "its description does not match its checksum")


def check_self_contained(file: h5py.File, size_bytes: int) -> None:
    """HDF5 would open any file that a link or a dataset names, and load any filter."""
    links: list[tuple[bytes, int]] = []
    file.id.links.visit(lambda name, info: links.append((name, info.type)), info=True)
    for name, kind in links:
        item = file[name] if kind == h5py.h5l.TYPE_HARD else None
        if item is None or (isinstance(item, h5py.Dataset) and (item.external or item.is_virtual)):
            raise ValueError(f"/{name.decode()} points elsewhere, and is not followed")
        if isinstance(item, h5py.Dataset) and (item.chunks or item.nbytes > size_bytes):
            raise ValueError(f"/{name.decode()} is not stored whole and uncompressed")


def _checksum(file: h5py.File) -> str:
    """Of everything but the tables' values, whose own checksums it covers."""
    digest = hashlib.sha256()

    def add(name: str, item: h5py.HLObject) -> None:
        attributes = {key: _get(item, key) for key in item.attrs if key != "sha256"}
        digest.update(json.dumps([name, attributes], sort_keys=True).encode())
        if isinstance(item, h5py.Dataset):
            digest.update(json.dumps(item.shape).encode())
            if name != "values":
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
    _set(file, created_by=f"gridloc {VERSION}", earth=header.earth.shape)
    _set(file, centre_deg=header.earth.centre, region_deg=header.region)
    _set(file, **{name: getattr(header, name) for name in _SETTINGS})

    model = asdict(header.model)
    arrays = {name: model.pop(name) for name in _MODEL_ARRAYS if model[name] is not None}
    _put(file, "model", arrays, **model)

    if header.surface is not None:
        edges = asdict(header.surface)
        _put(file, "surface", {"depth_km": edges.pop("depth_km")}, **edges)

    stations = header.stations
    texts = (*_STATION_TEXTS, *(name for name in SENSOR_CODES if name in stations))
    columns = {name: _text(stations[name].tolist()) for name in texts}
    columns |= {name: stations[name].to_numpy(float) for name in _STATION_NUMBERS}
    for name in _STATION_TIMES:
        columns[name] = _text(["" if pd.isna(t) else t.isoformat() for t in stations[name]])
    _put(file, "stations", columns)

    axis, earth = header.distance_axis, header.earth
    chords = axis.chords_km(axis.count(float(earth.chord_km(header.max_distance_km))))
    axes = {"depth_km": header.depth_km, "receiver_depth_km": header.receiver_depth_km}
    _put(file, "grid", {"distance_km": earth.arc_km(chords), **axes}, **asdict(axis))


def _load(kind: Any, group: h5py.Group) -> Any:
    """A field that has a default may be absent."""
    held = {name: _get(group, name) for name in group.attrs} | {n: group[n][()] for n in group}
    needed = (each for each in fields(kind) if each.name in held or each.default is MISSING)
    return kind(**{each.name: held.get(each.name) for each in needed})


def _read_header(file: h5py.File) -> Header:
    group = file["stations"]
    stations = pd.DataFrame(
        {name: group[name].asstr()[()] for name in _STATION_TEXTS}
        | {name: group[name][()] for name in _STATION_NUMBERS}
        | {
            name: pd.to_datetime(group[name].asstr()[()], utc=True, format="ISO8601").as_unit("ns")
            for name in _STATION_TIMES
        }
        | {name: group[name].asstr()[()] for name in SENSOR_CODES if name in group}
    )
    region = _get(file, "region_deg")
    return Header(
        earth=Earth(_get(file, "earth"), tuple(_get(file, "centre_deg"))),
        model=_load(LayeredModel, file["model"]),
        stations=stations,
        region=Region(*region) if region else None,
        distance_axis=_load(DistanceAxis, file["grid"]),
        depth_km=file["grid/depth_km"][()],
        receiver_depth_km=file["grid/receiver_depth_km"][()],
        surface=_load(DepthMap, file["surface"]) if "surface" in file else None,
        **{name: _get(file, name) for name in _SETTINGS},
    )


def _read_contents(phases: h5py.Group, stations: int) -> Contents:
    shared, keys = np.zeros(len(PHASE_NAMES), KEY), np.zeros((stations, len(PHASE_NAMES)), KEY)
    for code, name in enumerate(PHASE_NAMES):
        if name in phases:
            shared[code], keys[:, code] = _get(phases[name], "shared") or "", phases[name][()]
    return Contents(shared, keys)


def _map_values(values: h5py.Dataset, mapped: mmap.mmap) -> NDArray[np.float32]:
    start = values.id.get_offset()
    if start is None or start % 4 or values.dtype != "<f4":
        raise ValueError("its values are not stored as plain, aligned float32")
    if start + values.nbytes > len(mapped):
        raise ValueError("it is cut short")
    return np.frombuffer(mapped, "<f4", values.size, start)


def _read_directory(stored: h5py.Dataset, values: int, depths: int) -> Records:
    """The kernels check no bounds, so every entry must lie within the values."""
    entries = stored[()].astype(ENTRY)
    size = np.prod([entries[name] for name in SHAPE], axis=0, dtype=float)
    sound = (entries["offset"] >= 0) & (entries["offset"] + size <= values) & (size < 2**31)
    sound &= np.all([entries[name] >= 2 for name in SHAPE], axis=0) & (entries["depths"] <= depths)
    sound &= np.all([np.isfinite(entries[name]) for name in GEOMETRY], axis=0)
    if not sound.all():
        raise ValueError("its directory does not fit its values")
    return entries
