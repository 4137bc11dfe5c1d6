"""What the operand of a term does far away."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._checks import Array
from ..grid import Grid
from .terms import DERIVATIVES, Term


def constant_far_away(term: Term, grid: Grid, inputs: Mapping[str, Any]) -> float:
    """What must be taken from the operand, since the modes of most bases hold only what decays.

    One such as u·log(u) has only a limit there, which is taken to be 0.
    """
    if all(basis.bounded and not basis.odd_at_walls for basis in grid.bases):
        return 0.0
    corner = {
        axis: basis.span[0] if basis.bounded else basis.nodes[0]
        for axis, basis in zip(grid.axes, grid.bases, strict=True)
    }
    value = float(term.operand({**inputs, **corner}))
    return value if np.isfinite(value) else 0.0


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
