"""Small array helpers that reading and estimation share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def compact(codes: Array) -> tuple[Array, Array]:
    """The distinct non-negative integers in order, and each element's place among them."""
    if not len(codes) or (highest := codes.max()) > 8 * len(codes):
        return np.unique(codes, return_inverse=True)
    codes = codes.astype(np.intp, copy=False)
    present = np.zeros(highest + 1, bool)
    present[codes] = True
    return np.flatnonzero(present), codes if present.all() else (np.cumsum(present) - 1).take(codes)


class Places:
    """Finds where some distinct non-negative integers stand in their array, in one step however many they are."""

    def __init__(self, rows: Array) -> None:
        # The table runs from one before the least to one after the greatest, so that clipping finds -1.
        self._first = int(rows.min()) - 1
        self._places = np.full(rows.max() + 2 - self._first, -1)
        self._places[rows - self._first] = np.arange(len(rows))

    def of(self, rows: Array) -> Array:
        """It is -1 for one that is not among them."""
        return self._places.take(rows - self._first, mode="clip")


def split_by(rows: Array, codes: Array, count: int) -> list[Array]:
    """`rows` parted by their codes, 0 to count - 1, each part in its first order."""
    if count == 1:
        return [rows]
    # NumPy's stable sort of 16-bit integers is a radix sort.
    order = np.argsort(codes.astype(np.uint16 if count <= 1 << 16 else np.intp), kind="stable")
    return np.split(rows[order], np.cumsum(np.bincount(codes, minlength=count))[:-1])


def run_starts(values: Array) -> Array:
    """Where each run of equal values begins."""
    return np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))


def dot(left: Array, right: Array) -> Array:
    """The inner product along the last axis, which is kept with length one."""
    if right.ndim == 1:
        return np.dot(left, right)[..., None]
    return np.vecdot(left, right)[..., None]


def pieces(count: int, size: int = 1 << 15) -> list[slice]:
    """A long axis in runs short enough that several passes over one stay in the processor's cache."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def pick(values: Array, positions: Array) -> Array:
    """Gather along the last axis. Either argument may be a batch."""
    if values.ndim == 1:
        return values[positions]
    if positions.ndim == 1:
        return values.take(positions, axis=-1)
    return np.take_along_axis(values, positions, axis=-1)


def bin_sums(bins: Array, values: Array | None, size: int) -> Array:
    """np.bincount along the last axis. Either argument may be a batch."""
    if bins.ndim == 1 and (values is None or values.shape == bins.shape):
        return np.bincount(bins, values, size)
    shape = bins.shape if values is None else np.broadcast_shapes(bins.shape, values.shape)
    batch = shape[0] if len(shape) > 1 else 1
    if batch > 1:
        bins = bins + size * np.arange(batch)[:, None]
    flat = None if values is None else np.broadcast_to(values, shape).ravel()
    return np.bincount(bins.ravel(), flat, batch * size).reshape(*shape[:-1], size)


def sums_before(values: Array) -> Array:
    """Element i is the sum of values[:i]; there is one more element than there are values."""
    count = values.shape[-1]
    even = count - count % 2
    lanes = np.empty((*values.shape[:-1], count + 2))
    lanes[..., :2] = 0
    np.cumsum(_as_pairs(values[..., :even]), axis=-1, out=lanes[..., 2 : even + 2].view(complex))
    if even < count:
        lanes[..., -1] = lanes[..., -3] + values[..., -1]
    return lanes[..., :-1] + lanes[..., 1:]


def sums_from(values: Array) -> Array:
    """Element i is the sum of values[i:]; there is one more element than there are values."""
    count = values.shape[-1]
    odd = count % 2
    lanes = np.empty((*values.shape[:-1], count + 2))
    lanes[..., -2:] = 0
    np.cumsum(_as_pairs(values[..., odd:])[..., ::-1], axis=-1, out=lanes[..., odd:-2].view(complex)[..., ::-1])
    if odd:
        lanes[..., 0] = lanes[..., 2] + values[..., 0]
    return lanes[..., :-1] + lanes[..., 1:]


def _as_pairs(values: Array) -> Array:
    """A running sum waits on each addition. As complex numbers, even and odd elements are summed side by side."""
    contiguous = values.dtype == float and values.strides[-1] == values.itemsize
    return (values if contiguous else np.ascontiguousarray(values, float)).view(complex)
