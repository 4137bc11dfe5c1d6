"""What the operand of a term does at the ends of a grid: at its walls, and far away."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import Array
from ..grid import Grid
from .terms import DERIVATIVES, Term, Terms

_SIDES = np.array([[1.0], [-1.0], [0.0]])  # inside a wall, beyond it, and on it


def constant_far_away(term: Term, inputs: Mapping[str, Any]) -> float:
    """One such as u·log(u) has only a limit there, which is taken to be 0."""
    value = float(term.operand(inputs))
    return value if np.isfinite(value) else 0.0


def odd_at_walls(
    terms: Terms, grid: Grid, constants: Mapping[str, float]
) -> dict[str, tuple[bool, ...]]:
    """For each term and axis, whether the operand is taken as a sine series.

    Between Neumann walls u is a cosine series, but D·dx(u) is not.
    """
    axes = [_odd_along(terms, grid, constants, axis) for axis in range(grid.dim)]
    return {term.name: tuple(odd[term.name] for odd in axes) for term in terms}


def _odd_along(
    terms: Terms, grid: Grid, constants: Mapping[str, float], axis: int
) -> dict[str, bool]:
    """It tries each operand on both sides of the walls, with inputs of the right symmetry."""
    basis, found = grid.bases[axis], dict.fromkeys((term.name for term in terms), False)
    if basis.odd_at_walls is None:
        return found

    def sample(level: float, odd: bool) -> Array:
        size = (abs(level) or 1) * (0.1 + 0.618 * len(inputs) % 0.3)  # no two are alike
        return level + size * (_SIDES if odd else 1 + 0 * _SIDES)

    inputs: dict[str, Any] = {"t": 0.37, **constants}
    inputs |= {a: b.nodes[b.size // 3] for a, b in zip(grid.axes, grid.bases, strict=True)}
    inputs[grid.axes[axis]] = basis.span + _SIDES * np.ptp(basis.span) / 17
    for name in terms.species:
        inputs[name] = sample(constants[name], basis.odd_at_walls)
    for term in terms:
        inside, beyond, on = np.broadcast_to(term.operand(inputs), (3, 2))
        even = np.allclose(inside, beyond, rtol=1e-9, atol=0)
        # A flux that vanishes on the walls stays so. So does a deviation from a Dirichlet value.
        level = on[0] * basis.odd_at_walls
        vanishes = (np.abs(on - level) <= 1e-9 * np.abs(inside - level).max()).all()
        odd = bool(vanishes and not even)
        if term.kind in ("frac", "convolve"):  # these are defined by the box's own modes
            odd = basis.odd_at_walls
        found[term.name], flips = odd, DERIVATIVES.get(term.kind) == grid.axes[axis]
        inputs[term.name] = sample(0.0, odd != flips and term.kind != "integral")
    return found


def check_decay(term: Term, grid: Grid, at_rest: Array, at_start: Array) -> None:
    """Refuse an operand that the grid cannot hold. `at_rest` is its value at the far field."""
    for axis, basis in enumerate(grid.bases):
        if basis.bounded:
            continue
        ends = [-1] if basis.parities == 1 else [0, -1]
        if term.kind == "integral":
            density = np.abs(np.nan_to_num(np.moveaxis(at_start, axis, -1))) * basis.weights
            fault = "is infinite" * bool(density[..., ends].max() > 0.05 * density.sum(-1).max())
        else:
            lines = np.nan_to_num(
                np.moveaxis(at_rest, axis, -1) - at_rest.flat[-1], posinf=0, neginf=0
            )
            rim = lines[..., ends]
            if term.kind in DERIVATIVES or not basis.decays:
                rim = rim - lines[..., [1, -2][-len(ends) :]]
            unsettled = np.abs(rim).max() > 1e-3 * np.abs(lines).max()
            fault = "acts on something that does not settle far away" * bool(unsettled)
        if fault:
            raise ValueError(
                f"{term.kind}(…) in {term.operand.text!r} {fault} along {grid.axes[axis]}. "
                "Write it for the deviation from the far field, and work out by hand any part "
                "without a species. For different limits on the two sides, use MappedCosine."
            )
