"""Diffusion operators: each is a symbol on the eigenvalues of a grid."""

import json
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array, describe, ignoring_float_errors, instance, nonnegative, order
from ..bases import Ball
from ..grid import Grid, ParityLayout, multiplied


class Operator(ABC):
    """A linear operator that multiplies each mode of a grid by a number. `a + b` is their sum.

    For one of your own, write `symbol` and `orders`. If it prefers a direction, also set `is_round`
    to False. Keep its numbers as attributes that are named like the arguments of `__init__`: a file
    then holds them, and `load` builds it again wherever its class is defined.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> class Relativistic(fr.Operator):
        ...     orders = (1.0,)  # on long waves it is ordinary diffusion
        ...     def __init__(self, m):
        ...         self.m = m
        ...     def symbol(self, eigenvalues):
        ...         return np.sqrt(self.m**2 + sum(eigenvalues)) - self.m
        >>> ring = fr.Grid(fr.Box(16, 0, 2 * np.pi))
        >>> wave = np.sin(3 * ring.coords[0])
        >>> np.allclose(Relativistic(4).apply(ring, wave), wave)
        True
    """

    @abstractmethod
    def symbol(self, eigenvalues: Sequence[Array]) -> Array:
        """The rate at which it damps each mode, given k² along each axis as arrays that broadcast.

        It must be real and finite, also where k² is 0.

        Example:
            >>> import numpy as np
            >>> import fracrd_lib as fr
            >>> fr.FractionalLaplacian(0.5).symbol([np.array([0, 9]), 16]).tolist()
            [4.0, 5.0]
        """

    @property
    @abstractmethod
    def orders(self) -> tuple[float, ...]:
        """The s of each part that acts like (−Δ)^s on long waves. They decide the tails.

        If it is empty, the operator is taken to be zero.

        Example:
            >>> import fracrd_lib as fr
            >>> fr.Symbol("sqrt(1 + k^2) - 1").orders
            (1.0,)
        """

    @property
    def acts(self) -> bool:
        """Whether it is not zero."""
        return bool(self.orders)

    @property
    def is_round(self) -> bool:
        """Whether it treats all directions alike.

        Example:
            >>> import fracrd_lib as fr
            >>> fr.Riesz([0.5, 0.5], 1).is_round
            False
        """
        return True

    @property
    def keeps_sign(self) -> bool:
        """Whether its flow leaves non-negative data non-negative."""
        return max(self.orders, default=0) <= 1

    def at_zero(self, dim: int) -> float:
        """The symbol at k = 0, which is the rate at which it damps a constant."""
        return float(np.ravel(self.symbol([np.zeros(1)] * dim))[0])

    def check_grid(self, grid: Grid) -> None:
        """Raise `ValueError` unless the operator can act on `grid`."""
        if not self.is_round and grid.space_dim > grid.dim:
            raise ValueError(
                f"{self!r} does not keep a solution round, so it cannot act on {grid!r}"
            )
        if isinstance(ball := grid.bases[0], Ball) and self.acts:
            has_order = isinstance(self, FractionalLaplacian)
            ball.check_serves(repr(self), self.orders[0] if has_order else 0)

    @property
    def description(self) -> dict[str, Any]:
        """The operator as plain data."""
        return {"operator": type(self).__name__} | {k: _plain(v) for k, v in vars(self).items()}

    def __add__(self, other: "Operator") -> "Sum":
        if not isinstance(other, Operator):
            return NotImplemented
        return Sum(tuple(part for a in (self, other) for part in getattr(a, "parts", [a])))

    def __radd__(self, other: object) -> "Operator":
        """For Python's `sum`, which starts from 0."""
        return self if type(other) is int and other == 0 else NotImplemented

    @ignoring_float_errors
    def apply(self, grid: Grid, values: object) -> Array:
        """The operator applied to a function given at the nodes of `grid`.

        Example:
            >>> import numpy as np
            >>> import fracrd_lib as fr
            >>> ring = fr.Grid(fr.Box(16, 0, 2 * np.pi))
            >>> (x,) = ring.coords
            >>> wave = np.sin(3 * x)
            >>> np.allclose(fr.FractionalLaplacian(0.5).apply(ring, wave), 3 * wave)
            True
        """
        instance(grid, Grid, "grid must be a Grid")
        self.check_grid(grid)
        layout = ParityLayout(grid)
        return multiplied(layout, self.symbol(layout.eigenvalues()), grid.field("values", values))


@dataclass(frozen=True, init=False)
class FractionalLaplacian(Operator):
    """The operator D(−Δ)^s, which damps a wave of wavenumber k at the rate `D·|k|^(2s)`.

    Args:
        s: the order, with 0 < s ≤ 2. At 1 it is ordinary diffusion. Below 1, particles make long
            jumps, and solutions get tails like `|x|^(−d−2s)`. Above 1, solutions can change sign.
            Try 0.5, which has closed forms, and 0.8.
        D: a constant of at least 0, in units of length^(2s)/time.

    Example:
        >>> import fracrd_lib as fr
        >>> mixed = fr.FractionalLaplacian(0.5, D=0.1) + fr.FractionalLaplacian(1)
        >>> fr.Model({"u": mixed}).diffusion["u"]
        FractionalLaplacian(s=0.5, D=0.1) + FractionalLaplacian(s=1.0, D=1.0)
    """

    s: float
    D: float

    def __init__(self, s: float, D: float = 1.0) -> None:
        for name, value in ("s", s), ("D", D):
            if isinstance(value, Mapping):
                raise TypeError(f"{name} must be one number; give each species its own operator")
            if isinstance(value, list | tuple | np.ndarray) and np.shape(value) in [(2,), (3,)]:
                raise TypeError(
                    f"{name} must be one number, not {value}. For one on each axis use Riesz(s, D)"
                )
        vars(self).update(s=order("the order s", s), D=_coefficient(D))

    def symbol(self, eigenvalues: Sequence[Array]) -> Array:
        return self.D * np.asarray(sum(eigenvalues)) ** self.s

    @property
    def orders(self) -> tuple[float, ...]:
        return (self.s,) if self.D else ()


@dataclass(frozen=True, init=False)
class Riesz(Operator):
    """The operator D₁(−∂²/∂x²)^s₁ + D₂(−∂²/∂y²)^s₂ + …, whose jumps run along the axes only.

    Args:
        s: one order for each axis, with 0 < s ≤ 2. Try (0.5, 1) for long jumps along x alone.
        D: one constant for each axis, or one number for all.

    Example:
        >>> import fracrd_lib as fr
        >>> fr.Riesz(s=(0.5, 1), D=2)
        Riesz(s=(0.5, 1.0), D=(2.0, 2.0))
    """

    s: tuple[float, ...]
    D: tuple[float, ...]
    is_round = False

    def __init__(self, s: Iterable[float], D: Iterable[float] | float) -> None:
        if isinstance(s, str) or not np.iterable(s):
            raise TypeError(f"s must list one order per axis, not {describe(s)}")
        orders = tuple(order("the order s", each) for each in s)
        coefficients = tuple(map(_coefficient, D if isinstance(D, Iterable) else [D] * len(orders)))
        if not 1 <= len(orders) == len(coefficients) <= 3:
            raise ValueError(
                "s and D need one entry for each of 1 to 3 axes, "
                f"but have {len(orders)} and {len(coefficients)}"
            )
        vars(self).update(s=orders, D=coefficients)

    def symbol(self, eigenvalues: Sequence[Array]) -> Array:
        terms = zip(self.D, eigenvalues, self.s, strict=True)
        return np.asarray(sum(D * along_axis**s for D, along_axis, s in terms))

    @property
    def orders(self) -> tuple[float, ...]:
        return tuple(s for s, D in zip(self.s, self.D, strict=True) if D)

    def check_grid(self, grid: Grid) -> None:
        super().check_grid(grid)
        if len(self.s) != grid.dim:
            raise ValueError(
                f"{self!r} needs one s and one D for each of the grid's {grid.dim} axes"
            )


@dataclass(frozen=True, repr=False)
class Sum(Operator):
    """What `a + b` gives."""

    parts: tuple[Operator, ...]

    def symbol(self, eigenvalues: Sequence[Array]) -> Array:
        return np.asarray(sum(part.symbol(eigenvalues) for part in self.parts))

    @property
    def orders(self) -> tuple[float, ...]:
        return tuple(s for part in self.parts for s in part.orders)

    @property
    def is_round(self) -> bool:
        return all(part.is_round for part in self.parts)

    @property
    def keeps_sign(self) -> bool:
        return all(part.keeps_sign for part in self.parts)

    def check_grid(self, grid: Grid) -> None:
        for part in self.parts:
            part.check_grid(grid)

    @property
    def description(self) -> dict[str, Any]:
        return {"operator": "Sum", "parts": [part.description for part in self.parts]}

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.parts))


def _plain(value: Any) -> Any:
    """What JSON can hold of an attribute."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    try:
        json.dumps(value)
    except TypeError:
        return repr(value)
    return value


def _coefficient(D: object) -> float:
    if callable(D) or isinstance(D, str | list | tuple) or getattr(D, "ndim", 0) > 0:
        raise TypeError(
            f"D must be one constant, not {describe(D)}. For a space-dependent D, take "
            "the operator None and the reaction -frac(D*u, s), whose jumps are as frequent as D "
            "is where they start. For s = 1, Fick's law is dx(D*dx(u))"
        )
    return nonnegative("D", D)
