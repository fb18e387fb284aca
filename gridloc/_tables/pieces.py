"""A piece is one phase's values, for one station or for all, named by all that they depend on."""

import hashlib
import zlib
from dataclasses import Field, fields, is_dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridloc._core.types import Records
from gridloc._core.version import VERSION
from gridloc._tables.axes import DistanceAxis

FORMAT_VERSION = 1
#: Raise this with any change to the times that a solver gives.
_SOLVER_REVISION = 7

KEY = np.dtype("S24")
SHAPE = ["sheets", "distances", "depths"]
#: The fields that a tile takes over as they are.
GEOMETRY = [
    *("sheet_fraction", "first_azimuth_deg", "sheets_per_deg"),
    *("distance_knee_km", "distance_root", "distance_scale"),
]
ENTRY = np.dtype(
    [
        *[("key", KEY), ("phase", "S8"), ("offset", "<i8"), ("crc32", "<u4")],
        *[(name, "<i4") for name in (*SHAPE, "is_mean_slowness")],
        *[(name, "<f4") for name in GEOMETRY],
    ]
)


class Piece(NamedTuple):
    entry: np.void
    #: Flat, in the order of [sheet, distance, depth].
    values: NDArray[np.float32]

    @classmethod
    def of(
        cls, key: bytes, phase: str, values: np.ndarray, axis: DistanceAxis, **more: float
    ) -> "Piece":
        """`more` holds other fields of the entry."""
        flat = np.ascontiguousarray(values, "<f4").ravel()
        known = dict(zip(SHAPE, values.shape, strict=True)) | {
            "key": key,
            "phase": phase,
            "crc32": zlib.crc32(flat.data),
            "distance_knee_km": axis.knee_km,
            "distance_root": np.sqrt(axis.knee_km),
            "distance_scale": axis.scale,
        }
        entry = np.zeros(1, ENTRY)[0]
        for name, value in (known | more).items():
            entry[name] = value
        return cls(entry, flat)

    def is_intact(self) -> bool:
        whole = len(self.values) == sizes(self.entry)
        return bool(whole and zlib.crc32(self.values.data) == self.entry["crc32"])


def sizes(entries: Records | np.void) -> np.ndarray:
    """The number of values in each."""
    return entries["sheets"].astype(np.int64) * entries["distances"] * entries["depths"]


def digest(*parts: object) -> str:
    """SHA-256 of the parts' content, the same on every machine. A `name` is no part of that."""
    total = hashlib.sha256()

    def add(part: object) -> None:
        if is_dataclass(part):
            add([getattr(part, field.name) for field in _identifying(part)])
        elif isinstance(part, list | tuple):
            for item in (len(part), *part):
                add(item)
        elif isinstance(part, str | bytes | None):
            total.update(repr(part).encode())
        else:
            numbers = np.asarray(part)
            total.update(repr(numbers.shape).encode())
            total.update(
                (numbers if numbers.dtype.kind == "S" else numbers.astype("<f8")).tobytes()
            )

    add(parts)
    return total.hexdigest()


def _identifying(record: Any) -> list[Field[Any]]:
    return [field for field in fields(record) if field.compare and field.name != "name"]


def key_of(*parts: object) -> bytes:
    """The name of what this version of gridloc makes from these."""
    versions = VERSION, FORMAT_VERSION, _SOLVER_REVISION
    return digest(*versions, *parts)[: KEY.itemsize].encode()
