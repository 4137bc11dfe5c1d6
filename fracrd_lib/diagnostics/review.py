"""The checks of a finished run, for the faults that its snapshots do not show."""

import math
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache, partial
from typing import Any

import numpy as np

from .._checks import Array, Fields
from ..equations.on_grid import Equations
from ..equations.slopes import disturbed, nudges_of, secants
from ..formulas.formula import Formula
from ..grid.table import Table
from ..integration.events import EventNotes
from ..integration.finding import Finding
from ..integration.problem import FINEST_LIMIT, Problem
from ..integration.profile import Profile
from ..results.resolution import Review
from ..results.snapshots import Snapshots
from ..stepping.error_weights import FADED, Scales
from ..stepping.schemes.power_kernel import FIXED_STEP_TOL, CaputoNotes
from ..stepping.state import Clock, Intervals
from . import sources
from .breakpoints import breakpoints
from .leaks import States, leaks
from .linear_theory import growth_exponents
from .unseen import HIDDEN_LIMIT, unseen

_REPEATABLE = 1e-10  # threads may add in another order each time
_NUDGE = 1e-4  # of a species' size; an instability within a narrower range stays that small
_SAMPLED_NODES = 251  # besides the extremes of each species; a prime falls in step with no row
_IN_A_FLUX = 100.0  # covers a contrast of that many times between two layers
_STABLE_RADIUS = 2.6  # the left half of this disc lies in the stability region of RK4

_RATE_SAMPLES = 65  # times at which a rate that changes is looked at
_HARMLESS_EXPONENT = 2.0  # round-off that has grown by less is still within 10·tol


def review(
    problem: Problem, run: Snapshots, intervals: Intervals, known: Sequence[Finding], chosen: bool
) -> Review:
    """The `Review` of `run`: the `known` findings, and the worst new one of each kind.

    If an `AutoGrid` has `chosen` the nodes, it has already checked the initial data.
    """
    ends = {float(run.times[k]): run.snapshot(k) for k in (0, -1)}
    limit = 10 * (problem.tol or 1e-6) if chosen else problem.space_limit
    jumps = math.inf if chosen else min(limit, max(10 * (problem.tol or 1), FINEST_LIMIT))
    # A grid that was chosen leaves out on purpose what tol does not need.
    gain = min(1.0, HIDDEN_LIMIT / limit) if chosen else 1.0
    findings = list(_unseen_sources(problem, ends, intervals, gain, jumps))
    if not chosen:
        findings += _unseen_data(problem, run, forced=bool(findings))
    if problem.dt and not any(finding.kind == "noise" for finding in known):
        findings += _short_pulses(intervals, problem.dt, problem.model.has_memory)
        findings += _instability(problem, ends)
    findings += leaks(problem.equations, ends, limit)
    coupled = _coupled(problem.equations, *ends.popitem())
    # Of several species that share a source or a seed, one tells the story.
    worst = {finding.kind: finding for finding in sorted(findings)}
    return Review([*known, *worst.values()], coupled, chosen)


def nothing_found(problem: Problem, at_rest: Sequence[str], forced: bool) -> list[Finding]:
    """Findings for the species that start `at_rest`, though their data seem meant to vary.

    The run is `forced` if a source was found, or if anything else has set it in motion.
    """
    model, findings = problem.model, []
    idle = not forced and len(at_rest) == len(model.species)
    for name, profile in sources.data_profiles(problem, at_rest):
        term, far = profile.term, model.far_field[name]
        suspect = isinstance(term, Formula) and bool(term.names & {*problem.grid.axes})
        if callable(term) and not isinstance(term, Formula | Table):
            # Beside other data, a function such as 0*x only says that this species starts at rest.
            numbers = {*np.abs(breakpoints(term, "x", np.zeros(0), {}))}
            suspect = idle or not numbers <= {0, abs(far)}
        if suspect:
            text = (
                f"the initial {name} is {far:g} wherever it was looked at. If that is meant, give "
                "the number. If not, give a table with its coordinates, or a Grid that is centred "
                "on the data."
            )
            findings.append(Finding("data", 1.0, text))
    if idle and not findings and sources.may_hold_source(problem.equations):
        text = (
            "neither the data nor a source leave the far field wherever they were looked at, so "
            "nothing happens. If a source is narrow, give a Grid that is centred on it."
        )
        findings.append(Finding("data", 1.0, text))
    return findings


@lru_cache(maxsize=64)
def _grids_that_see(*data: object) -> set[str]:
    """The grids found to resolve these data under any equations, so that a sweep looks once."""
    return set()


def _unseen_data(problem: Problem, run: Snapshots, *, forced: bool) -> list[Finding]:
    model, grid, findings = problem.model, problem.grid, list[Finding]()
    spreads = any(map(model.spreads, model.species))
    jumps = problem.space_limit if spreads and problem.tol_given else math.inf

    @cache
    def gain() -> float:
        times = np.linspace(run.times[0], run.times[-1], 9)
        return math.exp(min(growth_exponents(problem.equations, None, times)[-1], 700))

    for name, profile in sources.data_profiles(problem, model.species):
        known = set[str]()
        if isinstance(formula := profile.term, Formula):
            numbers = [profile.constants.get(each) for each in sorted(formula.names)]
            known = _grids_that_see(formula, model.far_field[name], spreads, jumps, *numbers)
        if (nodes := repr(grid.description())) not in known:
            subject = f"the initial {name}"
            findings += unseen(profile, grid, subject, gain, weigh=spreads, jumps=jumps)
            # A verdict that needed the gain holds only for these equations.
            if not (findings or gain.cache_info().misses):
                known.add(nodes)
    first = zip(model.species, run.readings[0], strict=True)
    at_rest = [name for name, reading in first if not reading.size]
    moved = forced or any(reading.size for reading in run.readings[-1])
    return findings or nothing_found(problem, at_rest, moved)


def _unseen_sources(
    problem: Problem, states: States, intervals: Intervals, gain: float, jumps: float
) -> Iterator[Finding]:
    equations, grid, species = problem.equations, problem.grid, problem.model.species
    spreads = any(map(problem.model.spreads, species))
    # A jump inside a flux spoils far more than its own cell.
    jumps = jumps / _IN_A_FLUX if equations.couples_nodes else jumps if spreads else math.inf
    for role, term in equations.given.items():
        if not sources.reads_position(equations, role):
            continue
        subject = f"the source or coefficient in {role}"
        look = partial(unseen, grid=grid, subject=subject, gain=lambda: gain, jumps=jumps)
        # A source that is only added looks the same in any state.
        only_adds = isinstance(term, Formula) and term.only_adds(grid.axes, species)
        for source in sources.source_profiles(equations, role, intervals):
            if any(look(source, weigh=spreads)):
                yield from look(_without_poles(source, equations), weigh=spreads)
        if only_adds or term.names.isdisjoint(species) or equations.traps:
            continue  # a trap's x⁵ would make a feature of the noise in the tails
        for t, fields in states.items():
            deviations = {k: u - equations.far_field[k] for k, u in fields.items()}
            reaction = sources.reaction_profile(equations, role, t, deviations)
            if any(look(reaction)):
                # Its parts may cancel, and leave only the errors of interpolating the state.
                # So judge a(x)·g(u) alone, without g(u) and a(x), and above their round-off.
                response = partial(sources.response_profile, equations, role, t, deviations)
                whole, part = (abs(k.finite_at(grid.nodes)).max() for k in (reaction, response()))
                coefficient = response().less(response(frozen=True))
                yield from look(_without_poles(coefficient, equations), whole=whole + 1e-6 * part)


def _without_poles(profile: Profile, equations: Equations) -> Profile:
    """A formula's `profile` without its poles, if it has a species that could cancel them."""
    if isinstance(profile.term, Formula) and profile.term.names & {*equations.species}:
        return sources.without_poles(profile, equations.grid.dim)
    return profile


def _short_pulses(intervals: Intervals, dt: float, graded: bool) -> Iterator[Finding]:
    """A finding if a reaction changes in less time than the fixed step `dt`.

    If the first step is `graded`, its pieces follow a source that starts like a power of t.
    """
    start, first = intervals[0].start, intervals[0].turns
    onset = min((width for time, width in first.items() if time - start < 1e-9 * dt), default=dt)
    turns = [
        (width, time)
        for interval in intervals
        for time, width in interval.turns.items()
        if 2 * width < interval.end - interval.start
        and not (graded and time - start < 20 * width and (width >= onset or time - start < dt))
        and not (graded and width == onset < 1e-9 * dt)
    ]
    if turns and (shortest := min(turns))[0] < dt:
        width, time = shortest
        time = float(np.median([t for _, t in turns if abs(t - time) < 50 * width]))
        text = (
            f"a reaction changes within {width:.1e} near t = {time:.6g}, which steps of "
            f"dt = {dt:g} cannot follow. Give tol= instead, or a dt below {width / 2:.1e}."
        )
        yield Finding("time", math.exp(-6 * (width / dt) ** 2), text)  # Simpson's, on a Gaussian


def _instability(problem: Problem, states: States) -> Iterator[Finding]:
    """A finding if the explicit scheme's fixed step amplifies what the reactions damp."""
    equations, grid = problem.equations, problem.grid
    dt = min(problem.dt or 0, float(np.diff(problem.times).max()))
    if not equations.inputs & set(equations.species) or problem.scheme.name != "etdrk4":
        return
    spread = np.linspace(0, grid.size - 1, _SAMPLED_NODES, dtype=int)
    for t, fields in states.items():
        extremes = [k for u in fields.values() for k in (u.argmin(), u.argmax())]
        nodes: Any = np.unravel_index(np.append(spread, extremes), grid.shape)
        if not equations.compiles:  # a function may need the whole grid
            nodes = np.ix_(*map(range, grid.shape))
        coords = tuple(basis.nodes[k] for basis, k in zip(grid.bases, nodes, strict=True))
        state = {name: field[nodes].astype(float) for name, field in fields.items()}
        jacobians = secants(equations, state, coords, t, nudges_of(equations, state, _NUDGE))
        if (longest := _longest_stable_step(jacobians, dt)) < dt:
            text = (
                f"dt = {problem.dt:g} is too long for the reactions, which makes the steps "
                f"unstable. Give tol= or method='implicit' instead, or a dt below {longest:.1e}."
            )
            yield Finding("time", 1.0, text)
            return


def _longest_stable_step(jacobians: Array, dt: float) -> float:
    """`dt`, or less if RK4 with that step is unstable for one of `jacobians[point, i, j]`."""
    # A bound on the eigenvalues that no species' units can change picks the points to look at.
    bounds = np.sqrt(np.abs(jacobians * jacobians.swapaxes(1, 2))).sum(axis=(1, 2))
    if dt * bounds.max() < _STABLE_RADIUS:
        return dt
    z = dt * np.linalg.eigvals(jacobians[np.argsort(bounds)[-32:]]).ravel()
    factor = np.abs(1 + z * (1 + z / 2 * (1 + z / 3 * (1 + z / 4))))
    unstable = factor > 1.1 * np.exp(np.clip(z.real, 0, 700))
    return float(dt * _STABLE_RADIUS / np.abs(z[unstable]).max(initial=_STABLE_RADIUS))


def randomness(problem: Problem, fields: Fields) -> Iterator[Finding]:
    """A finding for each function that gives other values when it is asked again."""
    equations = problem.equations
    for role, call in equations.given.items() if not equations.compiles else ():
        inputs = equations.inputs_at(disturbed(equations, fields), problem.times[0])
        first, again = (problem.grid.field(role, call(inputs), finite=False) * 1 for _ in "12")
        if np.abs(first - again).max() > _REPEATABLE * np.abs(first).max():
            text = (
                f"{role} is not deterministic: it gives other values at the same state and "
                "time. The steps call it several times each, so its noise gets the wrong "
                "variance. Make the noise a fixed function of t and x."
            )
            yield Finding("noise", 1.0, text)


def _coupled(equations: Equations, t: float, fields: Fields) -> list[str]:
    """The species that do not diffuse, but whose function looks at other nodes than its own."""
    suspects = [name for name in equations.model.calls if name not in equations.operators]
    if not suspects:
        return []
    grid = equations.grid
    state, centre = disturbed(equations, fields), tuple(size // 2 for size in grid.shape)
    touched = {name: field.copy() for name, field in state.items()}
    for name, nudge in nudges_of(equations, fields, 1 / 7).items():
        touched[name][centre] += nudge
    before, after = (equations.local_rates(each, grid.coords, t) for each in (state, touched))
    moved = {k: np.broadcast_to(abs(1.0 * after[k] - before[k]) > 0, grid.shape) for k in suspects}
    return [name for name, nodes in moved.items() if nodes.sum() > nodes[centre]]


def noted_findings(problem: Problem, clock: Clock) -> Iterator[Finding]:
    """What the notes in a snapshot's `clock` show of the run so far: its event, faded species."""
    if problem.stop:
        first, _ = clock.notes(EventNotes).stop_values
        yield from problem.stop.findings(first, stopped=clock.stopped)
    if (lags := clock.notes(CaputoNotes).lags) and clock.stopped:
        elapsed = clock.t - float(problem.times[0])
        if (error := lags[0] / elapsed) > 3 * (problem.tol or FIXED_STEP_TOL):
            text = (
                f"the event came after {elapsed:.1e}, too early in so long a run for its "
                "memory to be exact. Give times that end nearer to it."
            )
            yield Finding("time", min(error, 1), text)
    yield from _lost_species(problem.equations, clock.notes(Scales), clock.t)


def _lost_species(equations: Equations, scales: Scales, now: float) -> Iterator[Finding]:
    """Findings for species whose relative accuracy was given up, and which may have regrown."""
    for k, name in enumerate(equations.species if scales.abandoned else ()):
        if scales.sizes[k] < FADED / 10 * scales.peaks[k]:
            text = (
                f"the solution dies out, and from t = {scales.lost[k]:.3g} on it is right only to "
                f"{FADED:g}·tol of its peak. To follow {name} further, give a stop or dt."
            )
            yield Finding("round-off", 0.0, text)
            break
    for name, t in zip(equations.species, scales.lost, strict=False):
        if t is not None and t < now:
            exponent = growth_exponents(equations, None, np.linspace(t, now, _RATE_SAMPLES))[-1]
            if exponent > _HARMLESS_EXPONENT:
                text = (
                    f"{name} had faded into round-off by t = {t:.3g}, and what was left has since "
                    f"been multiplied by up to exp({exponent:.0f}), so it cannot be trusted."
                )
                yield Finding("round-off", 1.0, text)
