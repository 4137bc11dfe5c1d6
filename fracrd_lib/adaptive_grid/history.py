"""What an automatic grid remembers of a run, and what it has to say at the end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ..grid import Grid
from ..integration.finding import Finding
from .budget import Axis, Budget
from .size_field import SizeField

SHORTEST_WAIT = 4  # steps between two looks
_TAIL_NOISE = 50  # round-off in a tail is this far below that in the bulk
_NO_HELP = "More nodes did not help: look for a kink, a jump in a reaction, noise or a blow-up."


@dataclass
class MeshHistory:
    """All that the `Remesher` knows, as plain data: it travels in the clock, and so in a store.

    Its lists are replaced and never changed, so a shallow copy keeps a moment of it.
    """

    auto: dict[str, Any]  # the arguments of the `AutoGrid`
    peaks: list[float]
    horizon: float  # the final time that was planned for
    growth_rate: float
    findings: list[Any]
    axes: list[dict[str, Any]] = field(default_factory=list)  # with all that has been needed
    grids: list[dict[str, Any]] = field(default_factory=list)
    trend: list[Any] = field(default_factory=list)  # t, and each axis's fine part and spacing
    growth: float = 0.0  # the exponent by which errors at the far field have grown
    t: float = 0.0
    interval: int = SHORTEST_WAIT
    repeated: int = 0
    futile: list[int] = field(default_factory=list)  # sizes of grids that failed their first look
    full: bool = False  # whether the grid has stopped growing
    stuck: bool = False  # whether that was since more nodes did not help
    worst: list[Any] = field(default_factory=list)  # what it then failed to hold
    path: float = 0.0  # about how many times the solution has changed by its own size
    slowest: float = 1e300  # the least relative rate of change so far
    amplification: float = 1.0
    sizes: list[float] = field(default_factory=list)  # at the last look
    judged: bool = False  # whether that was at the state which carries this memory

    def recall_axes(self) -> list[Axis]:
        return [replace(Axis(**axis), needs=SizeField(axis["needs"])) for axis in self.axes]

    def keep_axes(self, axes: Sequence[Axis]) -> None:
        self.axes = [vars(axis) | {"needs": axis.needs.rows.tolist()} for axis in axes]

    def note_grid(self, t: float, grid: Grid, reason: str) -> None:
        entry = {"t": t, "shape": list(grid.shape), "grid": grid.description(), "reason": reason}
        self.grids = [*self.grids, entry]

    def all_findings(self, budget: Budget, grid: Grid) -> list[Finding]:
        """What has kept the run, which is now on `grid`, from its tolerance."""
        found, tol = [Finding(*finding) for finding in self.findings], budget.asked
        if self.worst:
            error, fault, t = self.worst
            cause = _NO_HELP if self.stuck else f"It needs more than {budget.limit_text(grid)}."
            text = f"the solution has {fault} at t = {t:g}, about {error:.0e} of its size. {cause}"
            found.append(Finding("space", min(error, 1), text))
        if (error := budget.noise / _TAIL_NOISE * math.exp(min(self.growth, 700))) > 3 * tol:
            text = (
                "the far field is unstable, and has multiplied round-off by "
                f"exp({self.growth:.0f}). No grid can then meet tol ahead of the front; stop "
                "earlier, or raise tol."
            )
            found.append(Finding("space", min(error, 1), text))
        elif (added := self.growth_rate * (self.t - self.horizon)) > math.log(10):
            text = (
                f"the store was begun for t up to {self.horizon:g}, and the unstable far field "
                f"has since multiplied its errors by exp({added:.0f}). Solve afresh."
            )
            found.append(Finding("space", min(tol * math.exp(min(added, 700)), 1), text))
        return found
