"""Parameters that vary in space. In a formula, a map is one more function of x, y and z."""

import hashlib
from typing import Any

import numpy as np

from .._checks import Array
from ..grid import AXES
from ..grid.indicators import outline
from ..grid.labels import as_xarray, labelled
from ..grid.table import Table, check_filled
from .operations import Operation


class Map(Operation):
    """The parameter `name`, interpolated as initial data are, and level beyond its edges.

    Maps with the same `digest` are equal, so their models share all that is derived from formulas.
    """

    def __init__(self, name: str, given: Any) -> None:
        role, array = f"the parameter {name}", as_xarray(given).copy()
        if not (labelled(given) and {*array.dims} <= {*AXES} & {*array.coords}):
            raise ValueError(
                f"{role} must be one real number, or a map with coordinates among x, y and z, as "
                f"in xarray.DataArray(values, {{'x': x, 'y': y}}). Its dimensions are {array.dims}."
            )
        check_filled(role, array)
        self.name, self.array, self.axes = name, array, tuple(sorted(array.dims))
        self.table = Table(array, role, dict.fromkeys(self.axes, (-np.inf, np.inf)), 0.0)
        checksum = hashlib.sha256(np.append(np.hstack(self.table.knots), self.table.values).data)
        self.digest = f"a map over {', '.join(self.axes)}: {checksum.hexdigest()[:16]}"
        super().__init__(self._at, "", len(self.axes))

    def _at(self, *coords: Array) -> Array:
        inside = [np.clip(x, *k[[0, -1]]) for x, k in zip(coords, self.table.knots, strict=True)]
        points = list(map(np.unique, inside))
        values = self.table(points)[tuple(map(np.searchsorted, points, inside))]
        # A spline may dip a little below 0, which a population or a diffusivity must not.
        return np.maximum(values, 0) if self.table.values.min() >= 0 else values

    def peaks(self, axis: str) -> Array:
        """The places on one of its axes where its outline has a top."""
        k, values = self.axes.index(axis), self.table.values
        rises = np.diff(outline(values - values.flat[0], k), prepend=0, append=0) > 0
        return self.table.knots[k][rises[:-1] & ~rises[1:]]

    def __hash__(self) -> int:
        return hash(self.digest)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Map) and (self.name, self.digest) == (other.name, other.digest)
