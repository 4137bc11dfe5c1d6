"""`AutoGrid`, which a user gives in place of a `Grid`."""

from dataclasses import dataclass

from .. import _checks
from ..bases import MappedChebyshev
from ..grid import Grid

SMALLEST_AXIS = 12  # nodes; no limit on memory thins an axis further


@dataclass(frozen=True)
class AutoGrid:
    """In place of a `Grid`: `solve` chooses the nodes, and changes them on the way, to meet `tol`.

    It covers all of R^dim, and is the place to start. The data must be formulas, functions, numbers
    or tables, since there are no nodes yet to give an array on. The solution's `grid` is the last
    one, which holds every snapshot, and `sol.stats["grids"]` says when and why it changed.

    Try `tol=1e-6` in 1-D, 1e-4 in 2-D, and 1e-3 with `symmetry="even"` in 3-D.

    Args:
        dim: 1, 2 or 3.
        window: only what lies within this distance of the origin, along each axis, must be
            resolved. By default everything must. Give it for data that never stop varying.
        max_nodes: the most nodes on an axis. At that, or at half of the free memory, the run
            carries on and warns of what it could not resolve.

    Example:
        >>> import fracrd_lib as fr
        >>> heat = fr.Model({"u": fr.FractionalLaplacian(0.5)})
        >>> sol = fr.solve(heat, fr.AutoGrid(), {"u": "1/(1 + x^2)"}, [0, 3], tol=1e-8)
        >>> round(sol.sample("u", t=3, x=4).item(), 7)  # (1 + t)/((1 + t)² + x²)
        0.125
    """

    dim: int = 1
    window: float | None = None
    max_nodes: int | None = None

    def __post_init__(self) -> None:
        checked: dict[str, float] = {"dim": self.stand_in().dim}
        if self.window is not None:
            checked["window"] = _checks.positive("window", self.window)
        if self.max_nodes is not None:
            checked["max_nodes"] = _checks.integer("max_nodes", self.max_nodes, SMALLEST_AXIS)
        vars(self).update(checked)

    def stand_in(self) -> Grid:
        """A small grid with the same axes, for checks and names that must not depend on a run."""
        return Grid(MappedChebyshev(11), dim=self.dim)
