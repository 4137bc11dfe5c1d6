"""`AutoGrid`, which a user gives in place of a `Grid`."""

from dataclasses import dataclass

from .. import _checks
from ..bases import MappedChebyshev
from ..grid import Grid

FEWEST_NODES = 12


@dataclass(frozen=True)
class AutoGrid:
    """In place of a `Grid`: `solve` chooses one, and changes it on the way, to meet `tol`.

    It covers all of R^dim. The solution's `grid` is the last one, which holds every snapshot.

    Args:
        dim: 1, 2 or 3.
        window: only what lies within this distance of the origin, along each axis, must be
            resolved. By default everything must.
        max_nodes: the most nodes on an axis. At that, or at half of the free memory, the run
            carries on and warns of what it could not resolve.
    """

    dim: int = 1
    window: float | None = None
    max_nodes: int | None = None

    def __post_init__(self) -> None:
        checked: dict[str, float] = {"dim": self.stand_in().dim}
        if self.window is not None:
            checked["window"] = _checks.positive("window", self.window)
        if self.max_nodes is not None:
            checked["max_nodes"] = _checks.integer("max_nodes", self.max_nodes, FEWEST_NODES)
        vars(self).update(checked)

    def stand_in(self) -> Grid:
        """A small grid with the same axes, for checks and names that must not depend on a run."""
        return Grid(MappedChebyshev(11), dim=self.dim)
