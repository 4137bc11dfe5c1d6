"""All that the survey has to say of a run, beyond what its snapshots show."""

import contextlib
import math
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ..._checks import Array
from ...equations.formula import Formula
from ...equations.model import Model
from ...equations.slopes import signed_sizes, stirred
from ...grid import Grid
from ...results.resolution import LOST_MASS_LIMIT, Finding, Review, share_beyond
from ...results.snapshots import Snapshots
from ...stepping.control import Stretch
from ..initial import initial_profile
from ..problem import Problem
from ..profile import Profile
from .stiffness import longest_stable_step
from .unseen import unseen

_MOST_TIMES = 6
_MOST_POINTS = 4096
_CUBICS = np.linalg.inv(np.vander(np.arange(4.0)))


def review(
    problem: Problem, run: Snapshots, stretches: Sequence[Stretch], chosen: Sequence[Finding] | None
) -> Review:
    """`chosen` are the findings of an `AutoGrid`, which has seen to the data, if there was one."""
    model = problem.model
    ends = {float(run.times[k]): run.snapshot(k) for k in (0, -1)}
    with np.errstate(all="ignore"):
        findings = list(_unseen_sources(problem, ends, stretches))
        findings += _unseen_data(problem, run) if chosen is None else []
        if problem.dt:
            findings += [
                *_short_pulses(stretches, problem.dt, model.has_memory),
                *_instability(problem, ends),
            ]
        limit = LOST_MASS_LIMIT if chosen is None else 10 * (problem.tol or 1e-6)
        findings += _cut_off_integrals(problem, ends, limit)
        coupled = _coupled(model, problem.grid, *ends.popitem())
    # Of several species that share a source or a seed, one tells the story.
    worst = {finding.kind: finding for finding in sorted(findings)}
    return Review([*(chosen or []), *worst.values()], coupled, chosen is not None)


def _look(
    profile: Profile, problem: Problem, subject: str, *, weigh: bool = True
) -> Iterator[Finding]:
    spreads = any(map(problem.model.spreads, problem.model.species))
    # A function may be tied to the grid's shape, and then fails in a way of its own.
    with contextlib.suppress(*[Exception] * (not isinstance(profile.term, Formula))):
        if finding := unseen(profile, problem.grid, subject, weigh=weigh and spreads):
            yield finding


def _unseen_data(problem: Problem, run: Snapshots) -> Iterator[Finding]:
    for name in problem.model.species:
        profile = initial_profile(problem.model, problem.grid, problem.initial, run.times[0], name)
        if profile:
            yield from _look(profile, problem, f"the initial {name}")


def _unseen_sources(
    problem: Problem, states: Mapping[float, Mapping[str, Array]], stretches: Sequence[Stretch]
) -> Iterator[Finding]:
    model, grid = problem.model, problem.grid
    for name, term in model.terms.items():
        if not term.names & set(grid.axes) and not getattr(term, "takes_all", False):
            continue
        subject = f"the source or coefficient in the reaction of {name}"
        times = telling_times(stretches) if "t" in term.names else [stretches[0].start]
        cases = [(t, None) for t in times] + list(states.items()) * bool(
            term.names & {*model.species}
        )
        for t, fields in cases:
            # What is guessed between a state's nodes would spoil an integral.
            profile = source_profile(model, grid, name, t, fields)
            yield from _look(profile, problem, subject, weigh=fields is None)


def telling_times(stretches: Sequence[Stretch]) -> list[float]:
    """A few times at which a source may be at its strongest."""
    start, end = stretches[0].start, stretches[-1].end
    marks = sorted(time for stretch in stretches for time in stretch.stops)
    chosen = marks if len(marks) <= _MOST_TIMES else marks[:4] + marks[4 :: len(marks) // 3 | 1]
    return [start, *chosen, start + (end - start) * 0.382, end]


def source_profile(
    model: Model,
    grid: Grid,
    name: str,
    t: float,
    fields: Mapping[str, Array] | None = None,
    shift: Mapping[str, float] | None = None,
) -> Profile:
    """The reaction of `name` at `t`: for `fields` on `grid`, or at the far field + `shift`."""
    constants = {**model.parameters, "t": t}

    def at(points: Sequence[Array]) -> Array:
        shape, state = tuple(map(len, points)), {}
        for key, far in model.far_field.items():
            level = far + (shift or {}).get(key, 0)
            state[key] = (
                far + _between_nodes(grid, fields[key] - far, points)
                if fields
                else np.broadcast_to(level, shape)
            )
        coords = dict(zip(grid.axes, np.ix_(*points), strict=True))
        return np.broadcast_to(model.terms[name](constants | state | coords), shape)

    return Profile(at, model.terms[name], constants)


def _between_nodes(grid: Grid, values: Array, points: Sequence[Array]) -> Array:
    """Cubics through the four nearest nodes, which neither ring nor add a feature of their own."""
    for axis in np.argsort([len(along) for along in points]):
        basis, lines = grid.bases[axis], np.moveaxis(values, axis, -1)
        index = np.interp(points[axis], basis.nodes, np.arange(basis.size))
        first = (index.astype(int) - 1).clip(0, max(basis.size - 4, 0))
        near = [lines[..., np.minimum(first + k, basis.size - 1)] for k in range(4)]
        weights = np.vander(index - first, 4) @ _CUBICS
        lines, lowest = np.einsum("k...p,pk->...p", near, weights), np.min(near, axis=0)
        lines = np.where(lowest >= 0, np.maximum(lines, lowest / 2), lines)
        if basis.decays and not basis.bounded:  # a coefficient such as x would blow a tail up
            lines *= np.abs(points[axis] - basis.center) <= 1.01 * (basis.nodes[-1] - basis.center)
        values = np.moveaxis(lines, -1, axis)
    return values


def _cut_off_integrals(
    problem: Problem, states: Mapping[float, Mapping[str, Array]], limit: float
) -> Iterator[Finding]:
    model, grid = problem.model, problem.grid
    for t, fields in states.items() if "integral" in model.nonlocal_terms.kinds else ():
        for term, operand in model.operands(grid, fields, t):
            share = share_beyond(grid, np.abs(operand), model.orders) * (term.kind == "integral")
            if share > limit:
                yield Finding(
                    "space",
                    min(share, 1.0),
                    f"integral(…) at t = {t:g} lacks what lies beyond the grid's reach, roughly "
                    f"{share:.0e} of it. Take a grid that reaches further.",
                )


def _short_pulses(stretches: Sequence[Stretch], dt: float, graded: bool) -> Iterator[Finding]:
    """If the first step is `graded`, its pieces follow a source that starts like a power of t."""
    start, _, _, first = stretches[0]
    onset = min((width for time, width in first.items() if time - start < 1e-9 * dt), default=dt)
    turns = [
        (width, time)
        for stretch in stretches
        for time, width in stretch.turns.items()
        if 2 * width < stretch.end - stretch.start
        and not (graded and time - start < 20 * width and (width >= onset or time - start < dt))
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
    model, grid = problem.model, problem.grid
    dt = min(problem.dt or 0, float(np.diff(problem.times).max()))
    if not model.inputs & set(model.species) or model.has_memory:  # whose steps are implicit
        return
    cases = list(states.items())
    if len(model.species) == 1 and "t" not in model.inputs:
        # On its way, a lone species took every value in between.
        ((name, first),), (last,) = cases[0][1].items(), cases[-1][1].values()
        share = (0.618034 * np.arange(first.size) % 1).reshape(first.shape)
        cases.append((cases[0][0], {name: first + share * (last - first)}))
    stride = math.ceil((math.prod(grid.shape) / _MOST_POINTS) ** (1 / grid.dim))
    thin = (slice(None, None, stride if model.compiles else 1),) * grid.dim
    coords = tuple(x[thin] for x in grid.coords)
    samples = [
        (t, {k: field[thin].astype(float) for k, field in each.items()}) for t, each in cases
    ]
    if model.compiles and "t" not in model.inputs:  # then one evaluation takes them all
        samples = [(0.0, {k: np.array([each[k] for _, each in samples]) for k in model.species})]
    for t, state in samples:
        if (longest := longest_stable_step(model, state, coords, t, dt)) < dt:
            yield Finding(
                "time",
                1.0,
                f"dt = {problem.dt:g} is too long for the reactions, which makes the steps "
                f"unstable. Give tol= instead, or a dt below {longest:.1e}.",
            )
            return


def _coupled(model: Model, grid: Grid, t: float, fields: Mapping[str, Array]) -> list[str]:
    """The species that do not diffuse, but whose function looks at other nodes than its own."""
    suspects = [
        name
        for name, term in model.terms.items()
        if not model.diffuses(name) and not isinstance(term, Formula)
    ]
    if not suspects:
        return []
    state, centre = stirred(model, fields), tuple(size // 2 for size in grid.shape)
    touched = {name: field.copy() for name, field in state.items()}
    for name, size in signed_sizes(model, fields).items():
        touched[name][centre] += size / 7
    before, after = (model.rates(each, grid.coords, t) for each in (state, touched))
    found = []
    for name in suspects:
        changed = np.abs(np.broadcast_to(after[name] - before[name], grid.shape)) > 0
        if changed.sum() > changed[centre]:
            found.append(name)
    return found
