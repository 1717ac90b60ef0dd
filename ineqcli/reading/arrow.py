"""Arrow columns as NumPy arrays, straight from their buffers: Arrow's own conversions import pandas."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ineqcli.arrays import Array

DTYPES = {"double": "float64", "float": "float32", "halffloat": "float16"}


def without_copying(integers: Any) -> Array:
    """One chunk with no nulls, to be read and not written."""
    dtype = np.dtype(str(integers.type))
    return np.frombuffer(integers.buffers()[1] or b"", dtype, len(integers), integers.offset * dtype.itemsize)


def to_numpy(column: Any, null: float = np.nan) -> Array:
    """Keeps the column's own type, unless nulls need a float."""
    dtype = np.dtype(DTYPES.get(str(column.type), str(column.type)))
    gappy = column.null_count and dtype.kind != "f" and np.isnan(null)
    values = np.empty(len(column), float if gappy else dtype)
    start = 0
    for chunk in getattr(column, "chunks", [column]):
        if not len(chunk):
            continue
        validity, data = chunk.buffers()[:2]
        piece = values[start : start + len(chunk)]
        piece[:] = np.frombuffer(data, dtype, len(chunk), chunk.offset * dtype.itemsize)
        if chunk.null_count:
            valid = np.unpackbits(np.frombuffer(validity, np.uint8), bitorder="little")
            piece[valid[chunk.offset : chunk.offset + len(chunk)] == 0] = null
        start += len(chunk)
    return values


def as_typed(column: Any) -> Any:
    """Single precision holds 2.15 as 2.1500001, which would miss a line at 2.15. Its shortest digits do not."""
    if str(column.type) != "float":
        return column
    values = to_numpy(column)
    return column.cast("string").cast("double") if (values > np.floor(values)).any() else column


def decoded(column: Any) -> Any:
    """Without its dictionary, so that levels come in order of appearance, as they do from every other format."""
    return column.cast(column.type.value_type) if pa.types.is_dictionary(column.type) else column


def from_numpy(values: Array, gaps: Array | None = None) -> Any:
    """Null at the `gaps`, which for floats are the NaNs."""
    gaps = np.isnan(values) if gaps is None and values.dtype.kind == "f" else gaps
    validity = pa.py_buffer(np.packbits(~gaps, bitorder="little")) if gaps is not None and gaps.any() else None
    buffers = [validity, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def from_labels(codes: Array, levels: Sequence[str]) -> Any:
    """Text, with null where the code is -1."""
    encoded = [level.encode() for level in levels]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    texts = pa.Array.from_buffers(pa.string(), len(levels), [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))])
    return texts.take(from_numpy(codes, codes < 0))


def use_cores(count: int) -> None:
    """For reading. Arrow would otherwise take them all."""
    pa.set_cpu_count(count)
