"""Ending a run whose reactions have no value, and the message for any run that fails."""

import numpy as np

from ..integration.loop import Observer, Run
from ..integration.problem import Problem
from ..results.resolution import read_snapshot
from ..stepping.reactions.undefined import SNAPSHOT_MARGIN, undefined_rate
from ..stepping.state import State, StepFailure
from .ripple_watch import ripple_findings

_RIPPLE_MARGIN = 30  # the ripple that is read is only the top of the band that a coarse grid spoils


class DomainCheck(Observer):
    """Ends a run that has left the values for which its reactions are defined, and says where."""

    def before_snapshot(self, run: Run, state: State) -> None:
        """Fail where a reaction has no value, if the grid's ripple cannot explain that."""
        equations, system, t = run.problem.equations, run.scheme.system, run.clock.t
        model, grid, fields = equations.model, equations.grid, state.fields
        at_start = system.floors and run.clock.steps == 0
        if not at_start and system.reaction.trespass <= SNAPSHOT_MARGIN:
            return
        if at_start and (failure := undefined_rate(equations, fields, t, limits=True)):
            raise failure
        ripple = max(r.ripple / (r.size or 1) for r in read_snapshot(model, grid, fields))
        system.reaction_at(run.scheme.u, t)
        if system.reaction.trespass <= max(SNAPSHOT_MARGIN, _RIPPLE_MARGIN * ripple):
            return
        lowest = min(fields, key=lambda k: fields[k].min() / (np.abs(fields[k]).max() or 1))
        least = fields[lowest].min()
        text = f"The reactions are undefined where {lowest} passes 0, yet it falls to {least:.3g}."
        falls = StepFailure(np.equal(model.species, lowest), text, undefined=True)
        raise undefined_rate(equations, fields, t, limits=False) or falls

    def after_failure(self, run: Run) -> None:
        scheme = run.scheme
        if failure := scheme.system.find_undefined(lambda: scheme.attempt(*scheme.attempted)):
            raise failure


def failure_text(problem: Problem, last: State, species: str, failure: StepFailure) -> str:
    """The message of a `BlowUpError`: what happened, and its likely causes."""
    dt, t = problem.dt, last.clock.t
    causes = [failure.reason] if failure.reason else []
    if (dt and t > problem.times[0]) or not failure.reason:
        too_long = f"dt = {dt or 0:g} may be too large; try tol= instead."
        causes.append(too_long if dt else "No step is small enough.")
        causes += filter(None, [problem.scheme.advice])
    causes += [finding.text for finding in ripple_findings(last.clock, last.grid)]
    if not failure.undefined and t > problem.times[0]:
        causes.append(
            "If the equation itself cannot blow up, suspect a coarse grid, or round-off that "
            "an unstable far field has amplified."
        )
    fate = "cannot go on" if failure.undefined else "blows up"
    return (
        f"the species {species!r} {fate} after t = {t:.10g}. {' '.join(causes)} "
        "This error's .solution holds the snapshots so far and the last finite state."
    )
