"""The automatic grid of a steady state: first that of its guess, and then what it needs."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce
from operator import or_

import numpy as np

from .._checks import Fields
from ..diagnostics import sources
from ..equations.on_grid import Equations
from ..integration.finding import Finding
from ..integration.problem import Problem
from ..integration.profile import Profile
from ..stepping.state import Clock, OutputInterval, State
from .auto_grid import AutoGrid
from .budget import Budget, recentred
from .features import Features
from .first_grid import FirstGrid
from .indicator import ErrorIndicator, MeshHistory
from .panels import FARTHEST

_FIRST_NODES = {1: 300, 2: 120, 3: 40}  # a jump in the guess would take any number
_MOST_GRIDS = 12
_TIGHTER = 10.0  # the grid aims this far below tol, as an error has for ever to spread
_MOST_FINER = 2.0  # a state that is not resolved overstates what it needs
_ENDS = np.array([-FARTHEST, 0.37, FARTHEST])
_SEEN, _NODES_A_WELL = 1e-4, 30  # enough to find a mode, which then shows what it needs


def coefficient_profiles(equations: Equations, fields: Fields) -> Iterator[tuple[str, Profile]]:
    """By role, how the reactions near `fields` vary in space; unless that grows without bound."""
    nudges = {name: 1e-3 * np.abs(field).max() or 1e-30 for name, field in fields.items()}
    for role in (role for role in equations.given if sources.reads_position(equations, role)):
        profile, dim = sources.response_profile(equations, role, 0, nudges), equations.grid.dim
        far, further = (np.abs(profile.finite_at([k * _ENDS] * dim)).max() for k in (0.1, 1))
        if further <= 1.2 * far:
            yield role, sources.without_poles(profile, dim)


class GridSearch:
    """Finds a steady state's grid. `problem` is on the stand-in, with the guess as data."""

    def __init__(self, problem: Problem, auto: AutoGrid, *, rough: bool = True) -> None:
        """A `rough` guess needs no more than to be seen. Any other is `smoothed` where it jumps."""
        self._problem, self._budget = problem, Budget(auto, problem, _TIGHTER, stored=True)
        few = replace(auto, max_nodes=min(auto.max_nodes or 10**9, _FIRST_NODES[auto.dim]))
        tol = max(problem.tol or 0, 1e-4 * rough)
        budget = Budget(few, replace(problem, tol=tol), 1, stored=True)
        self._first = FirstGrid(problem, [OutputInterval(*problem.times)], budget, problem.times[1])
        self.smoothed = self._first.initial
        self._budget.span = budget.span
        self.grid, self._axes, self._count = self._first.grid, self._first.axes, 1
        self.findings: list[Finding] = []

    def see_coefficients(self, fields: Fields) -> None:
        """Put nodes wherever a coefficient varies, since a mode may live far from the state."""
        profiles = (profile for _, profile in coefficient_profiles(self._problem.equations, fields))
        features = [Features(each, self.grid.dim, self._budget.span, _SEEN) for each in profiles]
        for k, axis in enumerate(self._axes):
            found = (each for each in features if not each.panels[k].endless)
            needs = [f.first_needs(k, _SEEN, np.ptp(f.bulk(k)) / _NODES_A_WELL) for f in found]
            needs += [axis.needs] * any(map(np.ptp, fields.values()))  # or else those are made up
            if any(needs):
                self._axes[k] = recentred(replace(axis, needs=reduce(or_, needs)), _SEEN)
        self.grid, _ = self._budget.fit(self._axes, _SEEN)

    def improves(self, *states: Fields) -> bool:
        """Whether `grid` does not hold all of these, and has been replaced by a better one."""
        problem, budget, forecast = self._problem, self._budget, self._first.forecast
        history = MeshHistory({}, [0.0] * len(states[0]), 0.0, 0.0, [])
        snapshots = (State(self.grid, dict(fields), Clock(0.0)) for fields in states)
        each = [ErrorIndicator(problem, state, history, budget, forecast) for state in snapshots]
        if (fault := max(one.worst_fault() for one in each)).excess <= 1:
            return False
        for k, (axis, basis) in enumerate(zip(self._axes, self.grid.bases, strict=True)):
            needs = reduce(or_, [one.needs(k, one.aim) for one in each])
            needs = needs.no_finer_than(basis.spacings.min() / _MOST_FINER)
            needs = needs | axis.needs if self._count > 1 or not needs else needs
            self._axes[k] = replace(axis, needs=needs, extent=min(one.extent(k) for one in each))
        grid, short = budget.fit(self._axes, each[0].aim)
        no_larger = grid.size <= self.grid.size
        if self._count == _MOST_GRIDS or (short and no_larger):
            if (error := fault.excess * each[0].threshold) > 10 * budget.asked:
                cause = f"It needs more than {budget.limit_text(grid)}" if short else "Raise tol"
                text = f"the state has {fault.text}, about {error:.0e} of its size. {cause}."
                self.findings.append(Finding("space", min(error, 1), text))
            return False
        self.grid, self._count = grid, self._count + 1
        return True
