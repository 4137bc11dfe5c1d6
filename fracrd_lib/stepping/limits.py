"""The limits that the checks of a problem share with the stepping."""

import numpy as np
from numpy.typing import DTypeLike

TABLE_BYTES = 2**27  # φ tables kept for reuse, beyond the one in use


def number_range(dtype: DTypeLike) -> tuple[float, float]:
    """Values below the first number count as zero, and values above the second as overflow.

    Squares of the first are still normal numbers; subnormal ones are slow.
    """
    return (1e-18, 1e32) if np.dtype(dtype) == np.float32 else (1e-150, 1e290)


def symmetry_tolerance(dtype: DTypeLike) -> float:
    """The relative odd part that still counts as round-off."""
    return 1e-5 if np.dtype(dtype) == np.float32 else 1e-11
