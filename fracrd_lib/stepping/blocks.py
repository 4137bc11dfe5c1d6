"""Dividing the state into blocks, and the blocks among threads.

Transforms and stages never mix two species, nor the even and the odd half along x. A thread
that keeps to one such block keeps it in its own cache, and waits for the others only around
the reaction. BLAS threads meet in every product, and idle through the compiled passes.
"""

from functools import partial

import numpy as np

from .._checks import Array
from .._fast.threads import Job, Threads, blas_threads
from ..equations.on_grid import Equations
from ..grid import ParityLayout, Transform

LEAST_SHARED_WORK = 10**7  # multiplications in a field's transform; with fewer, waiting costs more


class Block:
    """The `x_parities` of one species: the `span` of the state and of the nodal `values`.

    `layout` has the species' modes. One that does not diffuse has none, and stays at the nodes.
    If its reaction is an `outer_term`, the nodes get the operand, and `symbol` does the rest.
    """

    def __init__(
        self, span: slice, x_parities: slice, values: Array, layout: ParityLayout | None
    ) -> None:
        self.span, self._x_parities = span, x_parities
        self._values, self._layout = values[span], layout
        self._work = np.empty_like(self._values) if layout else np.empty(0)
        self.symbol: Array | None = None
        self._jobs: dict[tuple[int, bool], Job] = {}

    def to_nodes(self, u: Array) -> Job:
        """The calls that put this block of `u` into the nodal values."""
        return self._job(u, inverse=True)

    def to_modes(self, out: Array) -> Job:
        """The calls that write the nodal values to `out`, in the basis in which L is diagonal."""
        return self._job(out, inverse=False)

    def rates_to_modes(self, out: Array) -> Job:
        """The calls that write the reaction to `out`, with its outer term if it has one."""
        if self.symbol is None:
            return self.to_modes(out)
        modes = out[self.span]
        return [*self.to_modes(out), partial(np.multiply, modes, self.symbol, modes)]

    def _job(self, state: Array, *, inverse: bool) -> Job:
        # The integrator cycles through a few arrays. A job's views keep its id from reuse.
        key = id(state), inverse
        if key not in self._jobs:
            modes = state[self.span]
            source, target = (modes, self._values) if inverse else (self._values, modes)
            if self._layout:
                transform = Transform(self._layout, inverse=inverse)
                self._jobs[key] = transform.bind(source, target, self._work, self._x_parities)
            else:
                self._jobs[key] = [partial(np.copyto, target, source)]
        return self._jobs[key]


def divide(
    equations: Equations, layout: ParityLayout, values: Array
) -> tuple[Threads, list[Block]]:
    """The blocks of the state, and threads if they share out evenly among those of BLAS."""
    diffuses = [name in equations.operators for name in equations.species]
    large = layout.grid.dim > 1 and layout.size * sum(layout.halves) >= LEAST_SHARED_WORK
    threads = blas_threads() if large and any(diffuses) else None
    layouts = [equations.layout_for(name, layout) for name in equations.species]
    splits = threads and not any(each.grid.bases[0].mixes_parities for each in layouts)
    halves = layout.parities[0] if splits else 1
    loads = np.repeat(diffuses, halves)
    uneven = bool(threads and len({loads[k::threads].sum() for k in range(threads)}) > 1)
    if uneven:  # BLAS shares out a matrix product by itself, but nothing shares out an FFT
        threads, halves = None if any(b.dense for b in layout.grid.bases) else threads, 1
    size, blocks = layout.size // halves, []
    for index in range(len(diffuses) * halves):
        species, parity = divmod(index, halves)
        span = slice(index * size, (index + 1) * size)
        x_parities = slice(parity, parity + 1) if halves == 2 else slice(None)
        own = layouts[species] if diffuses[species] else None
        blocks.append(Block(span, x_parities, values, own))
    return Threads(threads or 1, by_pieces=uneven), blocks
