"""The modes of GᵀG for a graded matrix G, whose tiny singular values only QR iteration keeps.

SciPy's `svd` computes the left vectors too, which takes 1.7 times as long. So we call its LAPACK.
"""

import ctypes

import numpy as np
from scipy.linalg import cython_lapack

from .._checks import Array

_capsule = cython_lapack.__pyx_capi__["dgesvd"]
_name = ctypes.PYFUNCTYPE(ctypes.c_char_p, ctypes.py_object)(
    ("PyCapsule_GetName", ctypes.pythonapi)
)
_pointer = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_dgesvd = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 14)(_pointer(_capsule, _name(_capsule)))


def graded_modes(G: Array) -> tuple[Array, Array]:
    """Ascending eigenvalues, and eigenvectors as columns. `G` has no fewer rows than columns."""
    matrix = np.asarray_chkfinite(G, float).copy(order="F")
    singular, work = np.empty(G.shape[1]), np.empty(70 * sum(G.shape))
    # Little-endian, these serve a LAPACK with integers of either width.
    m, n, one, room, info = (np.array(k, np.int64) for k in (*G.shape, 1, work.size, 0))
    no_left, right_in_place = np.array(b"N"), np.array(b"O")
    arguments = no_left, right_in_place, m, n, matrix, m, singular, work, one, work, one, work, room
    _dgesvd(*(array.ctypes.data for array in (*arguments, info)))
    if info:
        raise np.linalg.LinAlgError(f"the decomposition of the basis failed with the code {info}")
    return singular[::-1] ** 2, matrix[:n][::-1].T
