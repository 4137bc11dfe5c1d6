"""The largest magnitude in each row of an array, in one pass. Importing this loads Numba."""

import numpy as np

from .._checks import Array
from .compiled import compiled

_UNSIGNED = {4: np.int32(2**31 - 1), 8: np.int64(2**63 - 1)}  # all bits but a float's sign


def largest(rows: Array) -> Array:
    return _largest(rows, _UNSIGNED[rows.itemsize])


@compiled(nogil=True, error_model="numpy")
def _largest(rows: Array, unsigned: np.integer) -> Array:
    """Without its sign a float sorts like its bits, NaN last; and integers are vectorised."""
    bits, out = rows.view(type(unsigned)), np.empty(len(rows), type(unsigned))
    for k in range(len(rows)):
        most = unsigned & 0
        for i in range(rows.shape[1]):
            most = max(most, bits[k, i] & unsigned)
        out[k] = most
    return out.view(rows.dtype).astype(np.float64)
