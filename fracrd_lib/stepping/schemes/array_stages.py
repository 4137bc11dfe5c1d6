"""The stages of `etdrk4` on whole arrays, by NumPy. `compiled_stages` gives the same bits."""

from functools import partial
from typing import Any

import numpy as np

from ..._checks import Array
from ..state import number_range
from . import etdrk4, phi

ROWS = 12  # of a table
Table = tuple[phi.Phi, phi.Phi, phi.Phi]  # for half a step, three quarters, and all of it


def table(L: Array, h: float, spare: object = None) -> Table:
    quarter: Any = tuple(phi.tabulate(L, h / 4))
    return (half := phi.doubled(quarter)), phi.three_quarters(quarter), phi.doubled(half)


def _stage(formula: Any, share: int, table: Table, h: float, out: Array, *arrays: Array) -> None:
    out[...] = formula(table[share], h, *arrays)


second_stage = partial(_stage, etdrk4.second_stage, 0)
third_stage = partial(_stage, etdrk4.third_stage, 0)
fourth_stage = partial(_stage, etdrk4.fourth_stage, 2)
probe_stage = partial(_stage, etdrk4.under_parabola, 1)


def new_state(table: Table, h: float, out: Array, *arrays: Array) -> bool:
    """The last stage, with tiny values set to zero. Returns whether it overflowed."""
    tiny, huge = number_range(out.dtype)
    sizes = np.abs(values := etdrk4.under_parabola(table[2], h, *arrays))
    np.multiply(values, sizes >= tiny, out=out)
    return not sizes.max() < huge


def accumulate(total: Array, keep: bool, weight: float, values: Array) -> None:
    """Add weight·values to `total`, or unless it is to `keep` that, put them in its place."""
    if keep:
        total += weight * values
    else:
        np.multiply(values, weight, out=total)
