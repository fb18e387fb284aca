"""Tables as compressed columns, which web/data.js turns back into arrays."""

import base64
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd


def pack_table(table: pd.DataFrame | Mapping[str, np.ndarray]) -> dict[str, Any]:
    return {str(name): _pack(pd.Series(values)) for name, values in table.items()}


def coarse(table: pd.DataFrame) -> pd.DataFrame:
    """Its real numbers to about five figures, which halves what they take."""
    numbers = table.select_dtypes("floating")
    bits = numbers.to_numpy(np.float32).view(np.uint32)
    rounded = ((bits + 0x80) & 0xFFFFFF00).view(np.float32)
    return table.assign(**dict(zip(numbers, rounded.T, strict=True)))


def _pack(column: pd.Series) -> dict[str, Any]:
    if column.dtype.kind == "M":
        milliseconds = (column - pd.Timestamp(0, tz="UTC")) / pd.Timedelta(milliseconds=1)
        return _bytes(milliseconds.round().to_numpy("<f8", na_value=np.nan), "Float64")
    if column.dtype.kind == "f":
        width = column.dtype.itemsize
        return _bytes(column.to_numpy(f"<f{width}"), f"Float{8 * width}")
    if column.dtype.kind in "iub":
        return _bytes(column.to_numpy("<i4"), "Int32")
    codes, words = pd.factorize(column.astype(object).fillna("").astype(str))
    return _pack(pd.Series(codes)) | {"words": words.tolist()}


def _bytes(values: np.ndarray, kind: str) -> dict[str, Any]:
    """Every number's first byte, then every second one, and so on: like bytes compress well."""
    planes = np.ascontiguousarray(values).view(np.uint8).reshape(-1, values.itemsize).T
    return {"type": kind, "bytes": base64.b64encode(zlib.compress(planes.tobytes(), 4)).decode()}
