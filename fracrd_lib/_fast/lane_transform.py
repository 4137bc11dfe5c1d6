"""Cosine and sine transforms of many lines at once, one line to each lane of a vector.

SciPy's transforms use two lanes, and need a copy before and after. They serve where there are few
lines, or an awkward length; with them alone a 2-D step takes twice as long.

A transform of 2n real values is a sparse map to n complex ones, an FFT, and another sparse map
(Makhoul's algorithm). Row 2j of a buffer holds the real part of value j, and row 2j + 1 the other.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from .._checks import Array
from .compiled import compiled
from .lanes import BYTES, lane_count, load, spread, store
from .radices import radices

# Nothing here allocates, and counting references to the arrays would take as long as the sums.
_compiled = compiled(nogil=True, _nrt=False, forceinline=True, error_model="numpy")
Rows = tuple[Array, Array]  # of a sparse map: the columns and the factors in each


class Plan(NamedTuple):
    before: Rows
    after: Rows
    radices: Array
    roots: Array  # cos and −sin of 2πj/n


def plan(odd_at_centre: bool, odd_at_wall: bool, factors: Array, *, inverse: bool) -> Plan:
    """The orthogonal transform after the `factors`, or its inverse before them."""
    size, n = factors.size, factors.size // 2
    j, k, nodes = np.arange(n), np.arange(size), sparse.identity(size, format="csr")
    values = sparse.identity(n, format="csr")
    if odd_at_centre == odd_at_wall:  # the even nodes forwards, then the odd ones backwards
        order = np.concatenate([k[::2], k[::-2]])
        into = nodes[order[::2]] + 1j * nodes[order[1::2]]
        phase, turn = np.exp(-0.5j * np.pi * k / size) / 2, 1j * np.exp(-2j * np.pi * k / size)
        phase[0] /= np.sqrt(2)
        out_of = sparse.diags(phase * (1 - turn)) @ values[k % n]
        out_of += sparse.diags(np.conj(phase * (1 + turn))) @ values[-k % n]
    else:
        pairs = nodes[::2] + 1j * nodes[::-2]
        into = sparse.diags(np.exp(-1j * np.pi * (j + 0.25) / size)) @ pairs
        source = np.where(k % 2, (size - 1 - k) // 2, k // 2)
        out_of = sparse.diags(np.exp(-1j * np.pi * source / size) * 1j ** (k % 2)) @ values[source]
    into = into @ sparse.diags(factors * np.sqrt(2 / size))
    if odd_at_centre:  # a sine transform is a cosine one of alternating signs, read backwards
        into, out_of = into @ sparse.diags((-1.0) ** k), sparse.csr_matrix(out_of)[::-1]
    if inverse:  # which is the transpose, and the FFT is symmetric
        into, out_of = out_of.T, into.T
    interleaved = np.arange(size).reshape(2, n).T.ravel()
    before = sparse.vstack([into.real, into.imag], format="csr")[interleaved]
    after = sparse.hstack([out_of.real, -out_of.imag], format="csr")[:, interleaved]
    roots = np.exp(-2j * np.pi * j / n).view(float).reshape(n, 2).astype(factors.dtype)
    maps = _rows(before, factors.dtype), _rows(after, factors.dtype)
    return Plan(*maps, np.array(radices(size), int), roots)


def _rows(matrix: Any, dtype: np.dtype) -> Rows:
    """Each row's columns, as offsets into a buffer, and factors; padded to the longest row."""
    matrix.eliminate_zeros()
    counts = np.diff(matrix.indptr)
    present = np.arange(counts.max()) < counts[:, None]
    columns, factors = np.zeros(present.shape, np.int32), np.zeros(present.shape, dtype)
    columns[present], factors[present] = matrix.indices * (BYTES // dtype.itemsize), matrix.data
    return columns, factors


@_compiled
def transform(
    plan: Plan,
    lines: Array,
    parity: int,
    low_in: Array,
    low_out: Array,
    target: Array,
    first: int,
    work: Array,
) -> None:
    """`lines[i, parity]` to `target[:, first + i]`, for at least as many lines as there are lanes.

    The start of line i is read from `low_in[i]` instead, and written to `low_out[:, i]`.
    Either may be empty. Each half of `work` must hold a line in every lane, and one row to spare.
    """
    count, size, width = len(lines), len(target), lane_count(lines)
    aligned = work[(BYTES - np.intp(work.ctypes.data) % BYTES) // work.itemsize :]
    for group in range(0, count, width):
        start, a, b = min(group, count - width), aligned, aligned[len(work) // 2 :]
        for piece in range(0, size, 128):
            stop = min(piece + 128, size)
            middle = min(max(low_in.shape[1], piece), stop)
            for lane in range(width):
                if piece < middle:
                    _scatter(low_in[start + lane, piece:middle], a[piece * width + lane :])
                _scatter(lines[start + lane, parity, middle:stop], a[middle * width + lane :])
        _combine(plan.before, 0, size, a, b, 0, width)
        stride = 1
        for radix in plan.radices:
            if radix == 4:
                _pass_of_four(b, a, stride, plan.roots)
            elif radix == 2:
                _pass_of_two(b, a, stride, plan.roots)
            elif radix == 3:  # with a known radix the sums are unrolled
                _odd_pass(3, b, a, stride, plan.roots)
            elif radix == 5:
                _odd_pass(5, b, a, stride, plan.roots)
            else:
                _odd_pass(radix, b, a, stride, plan.roots)
            a, b, stride = b, a, stride * radix
        _combine(plan.after, 0, len(low_out), b, low_out, start, count)
        _combine(plan.after, len(low_out), size, b, target, first + start, target.shape[1])


@_compiled
def _scatter(line: Array, column: Array) -> None:
    for k in range(line.size):
        column[np.uintp(k * (lane_count(line)))] = line[k]


@_compiled
def _combine(
    rows: Rows, first: int, last: int, source: Array, target: Array, at: int, pitch: int
) -> None:
    columns, factors = rows
    for k in range(first, last):
        row = np.uintp(k)
        total = spread(factors[row, 0]) * load(source, columns[row, 0])
        for term in range(1, 4):
            if term == columns.shape[1]:
                break
            total = total + spread(factors[row, term]) * load(source, columns[row, term])
        store(target, at + k * pitch, total)


@_compiled
def _get(buffer: Array, j: int) -> tuple[Any, Any]:
    width = lane_count(buffer)
    return load(buffer, 2 * j * width), load(buffer, (2 * j + 1) * width)


@_compiled
def _put(buffer: Array, j: int, value: tuple[Any, Any]) -> None:
    width = lane_count(buffer)
    store(buffer, 2 * j * width, value[0])
    store(buffer, (2 * j + 1) * width, value[1])


@_compiled
def _turned(re: Any, im: Any, roots: Array, k: int) -> tuple[Any, Any]:
    cos, sin = spread(roots[np.uintp(k), 0]), spread(roots[np.uintp(k), 1])
    return re * cos - im * sin, re * sin + im * cos


@_compiled
def _pass_of_four(x: Array, y: Array, stride: int, roots: Array) -> None:
    """One pass of Stockham's FFT, which needs no reordering."""
    gap = len(roots) // 4
    for j in range(0, gap, stride):
        for q in range(j, j + stride):
            (ar, ai), (br, bi) = _get(x, q), _get(x, q + gap)
            (cr, ci), (dr, di) = _get(x, q + 2 * gap), _get(x, q + 3 * gap)
            ar, ai, cr, ci = ar + cr, ai + ci, ar - cr, ai - ci
            br, bi, dr, di = br + dr, bi + di, br - dr, bi - di
            out = q + 3 * j
            _put(y, out, (ar + br, ai + bi))
            _put(y, out + stride, _turned(cr + di, ci - dr, roots, j))
            _put(y, out + 2 * stride, _turned(ar - br, ai - bi, roots, 2 * j))
            _put(y, out + 3 * stride, _turned(cr - di, ci + dr, roots, 3 * j))


@_compiled
def _pass_of_two(x: Array, y: Array, stride: int, roots: Array) -> None:
    gap = len(roots) // 2
    for j in range(0, gap, stride):
        for q in range(j, j + stride):
            (ar, ai), (br, bi) = _get(x, q), _get(x, q + gap)
            _put(y, q + j, (ar + br, ai + bi))
            _put(y, q + j + stride, _turned(ar - br, ai - bi, roots, j))


@_compiled
def _odd_pass(radix: int, x: Array, y: Array, stride: int, roots: Array) -> None:
    """The outputs k and radix − k are m + i·n and m − i·n, so they share their sums."""
    gap, zero = len(roots) // radix, spread(roots[0, 1])
    for j in range(0, gap, stride):
        for q in range(j, j + stride):
            out = q + (radix - 1) * j
            for k in range(radix // 2 + 1):
                (mr, mi), nr, ni, twin = _get(x, q), zero, zero, radix - k
                for r in range(1, radix // 2 + 1):
                    angle = np.uintp(r * k % radix * gap)
                    cos, sin = spread(roots[angle, 0]), spread(roots[angle, 1])
                    (ar, ai), (br, bi) = _get(x, q + r * gap), _get(x, q + (radix - r) * gap)
                    mr, mi = mr + cos * (ar + br), mi + cos * (ai + bi)
                    nr, ni = nr + sin * (ar - br), ni + sin * (ai - bi)
                _put(y, out + k * stride, _turned(mr - ni, mi + nr, roots, k * j))
                if k:
                    _put(y, out + twin * stride, _turned(mr + ni, mi - nr, roots, twin * j))
