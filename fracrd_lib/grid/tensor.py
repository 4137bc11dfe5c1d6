"""Tensor-product grids on R^d."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array, Fields, ignoring_float_errors, instance, integer, positive, real_array
from ..bases import Basis, MappedSinc, basis_from_description
from .labels import labelled, placed

AXES = ("x", "y", "z")


class Grid:
    """One basis per axis: `Grid(basis, dim=2)` or `Grid(bx, by, bz)`.

    Its nodes stay as they are, so check the result with `estimate_error`, or take an `AutoGrid`.

    Args:
        bases: one for each axis, or one for all. They may be of different kinds.
        dim: the number of axes, from 1 to 3.

    Attributes:
        shape: the number of nodes along each axis.
        coords: the nodes of each axis, shaped to broadcast against each other in `ij` order.
        axes: the names of the axes, from "x", "y", "z".

    Example:
        >>> import fracrd_lib as fr
        >>> channel = fr.Grid(fr.MappedSinc(100), fr.Box(16, 0, 1, "neumann"))
        >>> x, y = channel.coords
        >>> (x * y).shape
        (101, 16)
    """

    def __init__(self, *bases: Basis, dim: int | None = None) -> None:
        for basis in bases:
            instance(basis, Basis, "Grid takes bases, as in Grid(MappedSinc(100), dim=2)")
        self.dim = len(bases) if dim is None else integer("dim", dim, least=1)
        if not 1 <= self.dim <= 3:
            raise ValueError(f"a Grid has 1 to 3 axes (dim), not {self.dim}")
        if len(bases) not in (1, self.dim):
            raise ValueError(f"dim = {self.dim} needs one basis or {self.dim}, not {len(bases)}")
        self.bases = bases * self.dim if len(bases) == 1 else bases
        if self.dim > 1 and (radial := next((basis for basis in bases if basis.alone), None)):
            raise ValueError(f"{radial!r} must be a Grid's only axis; its own dim sets the space")
        self.axes = AXES[: self.dim]
        self.shape = tuple(basis.size for basis in self.bases)
        self.size = math.prod(self.shape)
        self.space_dim = sum(basis.dim for basis in self.bases)  # more than dim for a radius
        self.nodes = [basis.nodes for basis in self.bases]
        self.nodes_by_axis = dict(zip(self.axes, self.nodes, strict=True))
        self.coords = np.ix_(*self.nodes)

    @classmethod
    def covering(cls, half_width: float, spacing: float, dim: int = 1) -> "Grid":
        """A grid with nodes at most `spacing` apart on [−half_width, half_width]^dim.

        It is a `MappedSinc` with that core, and tails that reach 1000 times as far.
        Take for `spacing` a quarter of the width of the finest feature.

        Example:
            >>> import fracrd_lib as fr
            >>> fr.Grid.covering(half_width=20, spacing=0.5, dim=2).shape
            (131, 131)
        """
        half_width = positive("half_width", half_width)
        spacing = positive("spacing", spacing)
        if not 1 <= half_width / spacing <= 1e5:
            raise ValueError(f"spacing must lie from half_width/1e5 to half_width, not {spacing:g}")
        N = max(64, 2 * math.ceil(half_width / spacing))
        while True:
            # A bend four nodes wide is smooth enough and spends few nodes on the tails.
            basis = MappedSinc(N, scale=4 * spacing, core=half_width, reach=1000 * half_width)
            inside = np.abs(basis.nodes[:-1]) <= half_width
            if np.diff(basis.nodes)[inside].max() <= spacing:
                return cls(basis, dim=dim)
            N += 2 * math.ceil(N / 100)

    @property
    def open(self) -> "Grid":
        """The same nodes, to interpolate a function that obeys no condition at walls."""
        return Grid(*(basis.without_walls() for basis in self.bases))

    @property
    def shortest_axis(self) -> Basis:
        """Of the axes with no walls, the one whose nodes end soonest."""
        return min(self.bases, key=lambda basis: (basis.bounded, basis.nodes[-1] - basis.center))

    def field(self, name: str, values: object, *, finite: bool = True) -> Array:
        """`values` checked and broadcast to this grid's shape; `name` is for error messages."""
        if not isinstance(values, np.ndarray) and labelled(values):
            values = placed(name, values, self.axes, self.bases)
        array = real_array(name, values, finite=finite)
        # NumPy would lay a short vector along the last axis, which is rarely what was meant.
        fits = all(size in (1, full) for size, full in zip(array.shape, self.shape, strict=False))
        if not fits or array.ndim not in (0, self.dim):
            raise ValueError(f"{name} has shape {array.shape}, but the grid has shape {self.shape}")
        return np.broadcast_to(array, self.shape)

    def place(self, node: Sequence[Any]) -> str:
        """The coordinates of a node, for a message."""
        pairs = zip(self.nodes_by_axis.items(), node, strict=True)
        return ", ".join(f"{axis} = {nodes[k]:.4g}" for (axis, nodes), k in pairs)

    def labelled(self, fields: Fields) -> dict[str, Any]:
        """The fields as xarray arrays, which carry their nodes."""
        import xarray as xr

        return {name: xr.DataArray(values, self.nodes_by_axis) for name, values in fields.items()}

    @ignoring_float_errors
    def integrate(self, values: object) -> float:
        """The integral over all of space, or the box, of a function given at the nodes.

        Example:
            >>> import numpy as np
            >>> import fracrd_lib as fr
            >>> plane = fr.Grid(fr.MappedSinc(80), dim=2)
            >>> x, y = plane.coords
            >>> round(plane.integrate(np.exp(-x**2 - y**2)), 6)
            3.141593
        """
        total = self.field("values", values)
        for basis in reversed(self.bases):
            total = total @ basis.weights
        return float(total)

    def interpolate(
        self, values: Array, points: Sequence[Array | None], *, local: bool = False
    ) -> Array:
        """Nodal `values` (grid axes last) on the product of `points`; None keeps the nodes."""
        for axis, basis, wanted in zip(range(-self.dim, 0), self.bases, points, strict=True):
            if wanted is not None and not np.array_equal(wanted, basis.nodes):
                lines = basis.interpolate(np.moveaxis(values, axis, -1), wanted, local=local)
                values = np.moveaxis(lines, -1, axis)
        return values

    def carried(self, values: Array, target: "Grid") -> Array:
        """A deviation from the far field, moved to the nodes of a grid that holds it too."""
        return self.interpolate(values, target.nodes, local=True)

    def refined(self, factor: float = 1.5) -> "Grid":
        """A grid with `factor` times the nodes an axis, finer everywhere and reaching further.

        Example:
            >>> import fracrd_lib as fr
            >>> fr.Grid(fr.MappedSinc(100)).refined(2).shape
            (201,)
        """
        finer = {basis: basis.refined(factor) for basis in self.bases}
        return Grid(*(finer[basis] for basis in self.bases))

    def description(self) -> list[dict[str, Any]]:
        """The grid as plain data."""
        return [basis.description for basis in self.bases]

    @classmethod
    def from_description(cls, description: list[dict[str, Any]], nodes: Any = None) -> "Grid":
        """The grid whose `description()` this is.

        A basis whose class is not defined gets its `nodes` from a mapping by axis, such as a file.

        Example:
            >>> import fracrd_lib as fr
            >>> fr.Grid.from_description(fr.Grid(fr.Box(8, 0, 1)).description())
            Grid(Box(N=8, low=0, high=1, boundary='periodic'), dim=1)
        """
        bases = [
            basis_from_description(each, None if nodes is None else np.asarray(nodes[axis]))
            for axis, each in zip(AXES, description, strict=False)
        ]
        # Equal axes share one basis, and so one diagonalisation.
        return cls(*(bases[description.index(axis)] for axis in description))

    def __repr__(self) -> str:
        if len(set(self.bases)) == 1:
            return f"Grid({self.bases[0]!r}, dim={self.dim})"
        return f"Grid({', '.join(map(repr, self.bases))})"
