"""All that the survey has to say of a run, beyond what its snapshots show."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from .._checks import Array
from ..equations.on_grid import Equations
from ..equations.slopes import disturbed, nudges_of
from ..formulas.formula import Formula
from ..integration.finding import Finding
from ..integration.initial import initial_profile
from ..integration.problem import Problem
from ..integration.profile import Profile
from ..integration.tables import Table
from ..results.resolution import LOST_MASS_LIMIT, Review
from ..results.snapshots import Snapshots
from ..stepping.state import OutputInterval
from .breakpoints import breakpoints
from .leaks import leaks
from .linear_theory import growth_exponents
from .sources import (
    coefficient_profile,
    may_hold_source,
    source_profile,
    telling_times,
    without_poles,
)
from .stable_step import longest_stable_step
from .unseen import HIDDEN_LIMIT, unseen

_MOST_POINTS = 4096


def review(
    problem: Problem,
    run: Snapshots,
    intervals: Sequence[OutputInterval],
    known: Sequence[Finding],
    chosen: bool,
) -> Review:
    """With the findings that are `known`. A grid that was `chosen` has seen to the data."""
    equations = problem.equations
    ends = {float(run.times[k]): run.snapshot(k) for k in (0, -1)}
    # A grid that was chosen leaves out on purpose what tol does not need.
    gain = min(1.0, HIDDEN_LIMIT / (10 * (problem.tol or 1e-6))) if chosen else 1.0
    with np.errstate(all="ignore"):
        findings = list(_unseen_sources(problem, ends, intervals, gain))
        findings += [] if chosen else _unseen_data(problem, run)
        if problem.dt:
            findings += [
                *_short_pulses(intervals, problem.dt, problem.model.has_memory),
                *_instability(problem, ends),
            ]
        limit = 10 * (problem.tol or 1e-6) if chosen else LOST_MASS_LIMIT
        findings += leaks(equations, ends, limit)
        coupled = _coupled(equations, *ends.popitem())
    # Of several species that share a source or a seed, one tells the story.
    worst = {finding.kind: finding for finding in sorted(findings)}
    return Review([*known, *worst.values()], coupled, chosen)


def nothing_found(problem: Problem, found: Mapping[str, bool], sources: bool) -> list[Finding]:
    """For data that were not `found` to leave their far field, though they seem meant to."""
    model, grid, findings = problem.model, problem.grid, []
    for name in (name for name, there in found.items() if not there):
        profile = initial_profile(model, grid, problem.initial, problem.times[0], name)
        if not profile or not callable(profile.term) or isinstance(profile.term, Table):
            continue
        is_formula = isinstance(profile.term, Formula)
        if is_formula and not profile.term.names & {*grid.axes}:  # type: ignore[attr-defined]
            continue
        # Beside other data, a function such as 0*x only says that this species starts at rest.
        plain = {0.0, abs(model.far_field[name])}
        telling = is_formula or {*np.abs(breakpoints(profile.term, "x", np.zeros(0), {}))} - plain
        if telling or not (sources or any(found.values())):
            text = (
                f"the initial {name} is {model.far_field[name]:g} wherever it was looked at. If "
                "that is meant, give the number. If not, give a table with its coordinates, or a "
                "Grid that is centred on the data."
            )
            findings.append(Finding("data", 1.0, text))
    if not (findings or sources or any(found.values())) and may_hold_source(problem.equations):
        text = (
            "neither the data nor a source leave the far field wherever they were looked at, so "
            "nothing happens. If a source is narrow, give a Grid that is centred on it."
        )
        findings.append(Finding("data", 1.0, text))
    return findings


def _look(
    profile: Profile, problem: Problem, subject: str, *, weigh: bool, **options: Any
) -> Iterator[Finding]:
    weigh &= any(map(problem.model.spreads, problem.model.species))
    # A function may be tied to the grid's shape, and then fails in a way of its own.
    with contextlib.suppress(*[Exception] * (not isinstance(profile.term, Formula))):
        if finding := unseen(profile, problem.grid, subject, weigh=weigh, **options):
            yield finding


@lru_cache(maxsize=64)
def _grids_that_see(*data: object) -> set[str]:
    """Those found to hold these data whatever the equations, so that a sweep looks only once."""
    return set()


def _unseen_data(problem: Problem, run: Snapshots) -> list[Finding]:
    model, grid, findings = problem.model, problem.grid, list[Finding]()
    gains: list[float] = []

    def gain() -> float:
        times = np.linspace(run.times[0], run.times[-1], 9)
        gains.append(math.exp(min(growth_exponents(problem.equations, None, times)[-1], 700)))
        return gains[-1]

    for name, far in model.far_field.items():
        if not (profile := initial_profile(model, grid, problem.initial, run.times[0], name)):
            continue
        known = set[str]()
        if isinstance(formula := profile.term, Formula):
            numbers = [profile.constants.get(each) for each in sorted(formula.names)]
            spreads = any(map(model.spreads, model.species))
            known = _grids_that_see(formula, far, spreads, *numbers)
        if (nodes := repr(grid.description())) not in known:
            findings += _look(profile, problem, f"the initial {name}", weigh=True, gain=gain)
            if not (findings or gains):
                known.add(nodes)
    found = {
        name: bool(first.size) for name, first in zip(model.species, run.readings[0], strict=True)
    }
    moved = any(reading.size for reading in run.readings[-1])
    return findings or nothing_found(problem, found, moved)


def _unseen_sources(
    problem: Problem,
    states: Mapping[float, Mapping[str, Array]],
    intervals: Sequence[OutputInterval],
    gain: float,
) -> Iterator[Finding]:
    equations, grid = problem.equations, problem.grid
    for name, term in equations.unwrapped.items():
        if not term.names & set(grid.axes) and not getattr(term, "takes_all", False):
            continue
        subject = f"the source or coefficient in the reaction of {name}"
        times = telling_times(intervals) if "t" in term.names else [intervals[0].start]
        cases: list[tuple[float, Any]] = [(t, None) for t in times]
        # A source that is only added looks the same in any state.
        plain = isinstance(term, Formula) and term.only_adds(grid.axes, equations.species)
        cases += states.items() if term.names & {*equations.species} and not plain else ()
        for t, fields in cases:
            # What is guessed between a state's nodes would spoil an integral.
            profile = source_profile(equations, name, t, fields)
            look = partial(
                _look, problem=problem, subject=subject, weigh=not fields, gain=lambda: gain
            )
            if not any(look(profile)):
                continue
            if fields:  # the other parts may cancel, and leave only the errors of that guess
                on_nodes = profile.finite_at([basis.nodes for basis in grid.bases])
                look = partial(look, whole=np.abs(on_nodes).max())
                profile = coefficient_profile(equations, name, t, fields)
            if isinstance(term, Formula) and term.names & {*equations.species}:
                profile = without_poles(profile, grid.dim)
            yield from look(profile)


def _short_pulses(
    intervals: Sequence[OutputInterval], dt: float, graded: bool
) -> Iterator[Finding]:
    """If the first step is `graded`, its pieces follow a source that starts like a power of t."""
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
        yield Finding(
            "time",
            math.exp(-6 * (width / dt) ** 2),  # Simpson's rule on a Gaussian
            f"a reaction changes within {width:.1e} near t = {time:.6g}, which steps of "
            f"dt = {dt:g} cannot follow. Give tol= instead, or a dt below {width / 2:.1e}.",
        )


def _instability(
    problem: Problem, states: Mapping[float, Mapping[str, Array]]
) -> Iterator[Finding]:
    equations, grid = problem.equations, problem.grid
    dt = min(problem.dt or 0, float(np.diff(problem.times).max()))
    if not equations.inputs & set(equations.species) or problem.scheme.name != "etdrk4":
        return
    stride = math.ceil((math.prod(grid.shape) / _MOST_POINTS) ** (1 / grid.dim))
    thin = (slice(None, None, stride if equations.compiles else 1),) * grid.dim
    coords = tuple(x[thin] for x in grid.coords)
    for t, fields in states.items():
        state = {name: field[thin].astype(float) for name, field in fields.items()}
        if (longest := longest_stable_step(equations, state, coords, t, dt)) < dt:
            yield Finding(
                "time",
                1.0,
                f"dt = {problem.dt:g} is too long for the reactions, which makes the steps "
                f"unstable. Give tol= or method='implicit' instead, or a dt below {longest:.1e}.",
            )
            return


def _coupled(equations: Equations, t: float, fields: Mapping[str, Array]) -> list[str]:
    """The species that do not diffuse, but whose function looks at other nodes than its own."""
    suspects = [
        name
        for name, term in equations.unwrapped.items()
        if name not in equations.operators and not isinstance(term, Formula)
    ]
    if not suspects:
        return []
    grid = equations.grid
    state, centre = disturbed(equations, fields), tuple(size // 2 for size in grid.shape)
    touched = {name: field.copy() for name, field in state.items()}
    for name, nudge in nudges_of(equations, fields, 1 / 7).items():
        touched[name][centre] += nudge
    before, after = (equations.local_rates(each, grid.coords, t) for each in (state, touched))
    found = []
    for name in suspects:
        changed = np.abs(np.broadcast_to(1.0 * after[name] - before[name], grid.shape)) > 0
        if changed.sum() > changed[centre]:
            found.append(name)
    return found
