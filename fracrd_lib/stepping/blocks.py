"""Dividing the state into parts, and the parts among threads.

Transforms and stages never mix two species, nor the even and the odd half along x. A thread
that keeps to one such part keeps it in its own cache, and waits for the others only around
the reaction. BLAS threads meet in every product, and idle through the compiled passes.
"""

from collections.abc import Mapping
from functools import partial

import numpy as np

from ._checks import Array
from .model import Model
from .parity import ParityLayout
from .team import Job, Team, blas_threads
from .tiles import LARGEST_MATRIX, blas_favours_tiles
from .transform import Transform

LEAST_SHARED_WORK = 10**7  # multiplications in a field's transform; with fewer, waiting costs more


class Part:
    """The `x_parities` of one species: the `span` of the state and of the nodal `values`.

    `transforms` is keyed by whether they are inverse, and empty if the species does not diffuse.
    """

    def __init__(
        self, span: slice, x_parities: slice, values: Array, transforms: Mapping[bool, Transform]
    ) -> None:
        self.span, self._x_parities = span, x_parities
        self._values, self._transforms = values[span], transforms
        self._work = transforms[False].work_array(x_parities) if transforms else np.empty(0)
        self._jobs: dict[tuple[int, bool], Job] = {}

    def to_nodes(self, u: Array) -> Job:
        return self._job(u, inverse=True)

    def to_modes(self, out: Array) -> Job:
        return self._job(out, inverse=False)

    def _job(self, state: Array, *, inverse: bool) -> Job:
        # The integrator cycles through a few arrays. A job's views keep its id from reuse.
        key = id(state), inverse
        if key not in self._jobs:
            modes = state[self.span]
            source, target = (modes, self._values) if inverse else (self._values, modes)
            if transform := self._transforms.get(inverse):
                self._jobs[key] = transform.products(source, target, self._work, self._x_parities)
            else:
                self._jobs[key] = [partial(np.copyto, target, source)]
        return self._jobs[key]


def divide(model: Model, layout: ParityLayout, values: Array) -> tuple[Team, list[Part]]:
    """The parts of the state, and a team if they share out evenly among the BLAS threads."""
    diffuses = [model.diffuses(name) for name in model.species]
    large = layout.grid.dim > 1 and layout.size * sum(layout.halves) >= LEAST_SHARED_WORK
    threads = blas_threads() if large and any(diffuses) else None
    halves = layout.parities[0] if threads else 1
    loads = np.repeat(diffuses, halves)
    if threads and len({loads[k::threads].sum() for k in range(threads)}) > 1:
        threads, halves = None, 1
    # Tiles are too small for BLAS to share out, and in 3-D their strides defeat the cache.
    tiled = (
        threads is not None
        and layout.grid.dim == 2
        and max(layout.halves) <= LARGEST_MATRIX
        and blas_favours_tiles()
    )
    transforms = {
        inverse: Transform(layout, inverse=inverse, tiled=tiled)
        for inverse in (False, True)
        if any(diffuses)
    }
    size, parts = layout.size // halves, []
    for index in range(len(diffuses) * halves):
        species, parity = divmod(index, halves)
        span = slice(index * size, (index + 1) * size)
        x_parities = slice(parity, parity + 1) if halves == 2 else slice(None)
        parts.append(Part(span, x_parities, values, transforms if diffuses[species] else {}))
    return Team(threads or 1), parts
