"""`array_stages` as compiled loops, each one pass over its arrays. Importing this loads Numba."""

import numpy as np
from numba.extending import register_jitable

from ..._checks import Array
from ..._fast.compiled import compiled
from ..state import number_range
from . import etdrk4, phi

for _formula in (
    *(phi.by_series, phi.by_recurrence, phi.doubled, phi.whole, phi.three_quarters),
    *(etdrk4.second_stage, etdrk4.third_stage, etdrk4.fourth_stage, etdrk4.under_parabola),
):
    register_jitable(error_model="numpy", forceinline=True)(_formula)

ROWS = 4  # of a table
_kernel = compiled(nogil=True, error_model="numpy")
_SINGLE, _DOUBLE = number_range(np.float32), number_range(np.float64)


def table(L: Array, h: float, spare: Array | None = None) -> Array:
    """The φ functions for a quarter of the step, written into a `spare` table if there is one."""
    quarter = np.empty((4, L.size), L.dtype) if spare is None else spare
    phi.exponentials(L, h / 4, quarter[0])
    _tabulate(L, h / 4, quarter)
    return quarter


@_kernel
def _tabulate(L: Array, h: float, table: Array) -> None:
    # Two loops, since the first is vectorised only while it has no branch.
    for i in range(L.size):
        z = min(max(h * L[i], -phi.SERIES_RADIUS), phi.SERIES_RADIUS)
        _, table[1, i], table[2, i], table[3, i] = series = phi.by_series(z)
        table[0, i] = series[0] if z == h * L[i] else table[0, i]
    for i in range(L.size):
        exponent = h * L[i]
        if abs(exponent) > phi.SERIES_RADIUS:
            closed = phi.by_recurrence(exponent, np.float64(table[0, i]))
            table[0, i], table[1, i], table[2, i], table[3, i] = closed


@compiled(inline="always")
def _at(table: Array, i: int) -> phi.Phi:
    return table[0, i], table[1, i], table[2, i], table[3, i]


@_kernel
def second_stage(table: Array, h: float, out: Array, u: Array, N1: Array) -> None:
    for i in range(out.size):
        out[i] = etdrk4.second_stage(phi.doubled(_at(table, i)), h, u[i], N1[i])


@_kernel
def third_stage(table: Array, h: float, out: Array, _: Array, N1: Array, N2: Array) -> None:
    """In place: under two names, one array would keep the loop from being vectorised."""
    for i in range(out.size):
        out[i] = etdrk4.third_stage(phi.doubled(_at(table, i)), h, out[i], N1[i], N2[i])


@_kernel
def fourth_stage(table: Array, h: float, out: Array, u: Array, N1: Array, N3: Array) -> None:
    for i in range(out.size):
        out[i] = etdrk4.fourth_stage(phi.whole(_at(table, i)), h, u[i], N1[i], N3[i])


@_kernel
def probe_stage(
    table: Array, h: float, out: Array, u: Array, N1: Array, N2: Array, N3: Array, N4: Array
) -> None:
    for i in range(out.size):
        part = phi.three_quarters(_at(table, i))
        out[i] = etdrk4.under_parabola(part, h, u[i], N1[i], N2[i], N3[i], N4[i])


@_kernel
def new_state(
    table: Array, h: float, out: Array, u: Array, N1: Array, N2: Array, N3: Array, N4: Array
) -> bool:
    limits = _SINGLE if out.itemsize == 4 else _DOUBLE
    tiny, huge, overflows = out.dtype.type(limits[0]), out.dtype.type(limits[1]), 0
    for i in range(out.size):
        value = etdrk4.under_parabola(phi.whole(_at(table, i)), h, u[i], N1[i], N2[i], N3[i], N4[i])
        overflows += not abs(value) < huge
        out[i] = value - value if abs(value) < tiny else value
    return overflows > 0


@_kernel
def accumulate(total: Array, keep: bool, weight: float, values: Array) -> None:
    for i in range(total.size):
        total[i] = total[i] + weight * values[i] if keep else weight * values[i]
