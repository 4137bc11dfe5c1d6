"""The largest magnitude in each row of an array, in one pass. Importing this loads Numba."""

import numpy as np

from .._checks import Array
from .compiled import compiled

_kernel = compiled(nogil=True, error_model="numpy")


def largest(rows: Array) -> Array:
    return _largest_single(rows) if rows.itemsize == 4 else _largest_double(rows)


@_kernel
def _largest_single(rows: Array) -> Array:
    return (
        _largest_bits(rows.view(np.int32), np.int32(2**31 - 1)).view(np.float32).astype(np.float64)
    )


@_kernel
def _largest_double(rows: Array) -> Array:
    return _largest_bits(rows.view(np.int64), np.int64(2**63 - 1)).view(np.float64)


@_kernel
def _largest_bits(rows: Array, unsigned: np.integer) -> Array:
    """Without its sign a float sorts like its bits, NaN last; and integers are vectorised."""
    out = np.empty(len(rows), rows.dtype)
    for k in range(len(rows)):
        most = unsigned & 0
        for i in range(rows.shape[1]):
            most = max(most, rows[k, i] & unsigned)
        out[k] = most
    return out
