"""The automatic grid of a steady state: first that of its guess, and then what it needs."""

import math
from dataclasses import replace

from .._checks import Fields
from ..integration.finding import Finding
from ..integration.problem import Problem
from ..stepping.state import Clock, OutputInterval, State
from .auto_grid import AutoGrid
from .budget import Budget
from .first_grid import FirstGrid
from .history import MeshHistory
from .indicator import ErrorIndicator

_FIRST_NODES = {1: 300, 2: 120, 3: 40}  # a jump in the guess would take any number
_MOST_GRIDS = 12
_TIGHTER = 10.0  # the grid aims this far below tol, as an error has for ever to spread
_MOST_FINER = 2.0  # a state that is not resolved overstates what it needs


class GridSearch:
    """Finds a steady state's grid. `problem` is on the stand-in, with the guess as data."""

    def __init__(self, problem: Problem, auto: AutoGrid) -> None:
        self._problem, self._budget = problem, Budget(auto, problem, _TIGHTER, stored=True)
        # The guess needs no more than to be seen.
        few = replace(auto, max_nodes=min(auto.max_nodes or 10**9, _FIRST_NODES[auto.dim]))
        rough = Budget(few, replace(problem, tol=max(problem.tol or 0, 1e-4)), 1, stored=True)
        self._first = FirstGrid(problem, [OutputInterval(*problem.times)], rough, 1.0)
        self._budget.span = rough.span
        self.grid, self._axes, self._count = self._first.grid, self._first.axes, 1
        self.findings: list[Finding] = []

    def improves(self, fields: Fields) -> bool:
        """Whether `grid` does not hold these `fields`, and has been replaced by a better one."""
        problem, budget = self._problem, self._budget
        history = MeshHistory({}, [0.0] * len(fields), 0.0, 0.0, [])
        state = State(self.grid, dict(fields), Clock(0.0))
        indicator = ErrorIndicator(problem, state, history, budget, self._first.forecast)
        if (fault := indicator.worst_fault()).excess <= 1:
            return False
        for k, (axis, basis) in enumerate(zip(self._axes, self.grid.bases, strict=True)):
            finest = basis.spacings.min() / _MOST_FINER
            needs = indicator.needs(k, indicator.aim).no_finer_than(finest)
            needs = needs | axis.needs if self._count > 1 or not needs else needs
            self._axes[k] = replace(axis, needs=needs, extent=indicator.extent(k))
        grid, short = budget.fit(self._axes, indicator.aim)
        no_larger = math.prod(grid.shape) <= math.prod(self.grid.shape)
        if self._count == _MOST_GRIDS or (short and no_larger):
            if (error := fault.excess * indicator.threshold) > 10 * budget.asked:
                cause = f"It needs more than {budget.limit_text(grid)}" if short else "Raise tol"
                text = f"the state has {fault.text}, about {error:.0e} of its size. {cause}."
                self.findings.append(Finding("space", min(error, 1), text))
            return False
        self.grid, self._count = grid, self._count + 1
        return True
