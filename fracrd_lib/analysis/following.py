"""`continuation`: a branch of steady states, and the points at which their stability changes."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np

from .. import _checks, interrupts
from .._checks import Array
from .._warnings import diverted, warn
from ..equations.model import Model
from ..grid.indicators import COARSE_LIMIT
from ..progress import counter
from ..results.resolution import ResolutionWarning
from ..solver.solution import Solution
from .arclength import Arclength, Point, checked_family
from .branch import COLUMNS, Branch
from .equations import SteadyEquations
from .follower import FAR_FIELD, LONGEST_STEP, End, Follower, Rates, Station
from .fronts import unstable_end
from .modes import Modes, harmonic_grid, is_stable, modes_of, with_grid_errors
from .newton import Iterate, imbalance
from .steady import AnalysisWarning, SteadyState, as_state, equations_of, start_on, steady_state

_UNRESOLVED = 10 * COARSE_LIMIT  # with such a ripple the branch is the grid's, and it ends
_SAME_STATE = 1e-2  # of the terms: a special point's p may have been typed with a few digits
_FEW, _MOST = 6, 54  # eigenvalues to seek: at first, and at most
_ROUNDS = 400  # of a linear iteration, which takes a pattern to its symmetry within round-off
_HEIGHTS = 2.0 ** np.arange(100, -100, -1)  # at which to try a mode, so that any units will do
Stop = tuple[Station, SteadyState]


@_checks.ignoring_float_errors
def continuation(
    family: Callable[[float], Model],
    state: Solution,
    start: float,
    bounds: tuple[float, float],
    *,
    angular: Iterable[int] = (0,),
    max_step: float = LONGEST_STEP,
    progress: bool | None = None,
) -> Branch:
    """Follow a steady state both ways as a parameter p changes, round any folds.

    A total that the equations conserve keeps the value that it has in `state`.

    Args:
        family: gives the `Model` for p, which may be any number in it, also the order s.
        state: from `steady_state`, at p = `start`. The branch keeps to its grid. The `state` of
            a branch point starts the new branch that crosses there. Where several modes cross at
            once, that is stripes on one side of the point and spots on the other.
        start: that p.
        bounds: the lowest and the highest p.
        angular: on a round grid, the degrees of the disturbances to watch, such as (0, 2).
        max_step: along the branch, where the range of p has the length 1. Lower it if two
            folds may lie close together.
        progress: whether to count the points. By default only long interactive runs do.

    Raises:
        KeyboardInterrupt: after which `interrupted()` gives the branch so far.

    Warns:
        AnalysisWarning: if an end of the branch lies short of the bounds. `ends` says why. And if
            the error bars do not settle the stability of its states.
        ResolutionWarning: if the grid does not resolve some of its states.

    Example:
        >>> import fracrd_lib as fr
        >>> def family(p):
        ...     return fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "p - u^2"}, {"p": p})
        >>> state = fr.steady_state(family(0.2), fr.Grid(fr.Box(8, 0, 1, "neumann")), {"u": 1})
        >>> branch = fr.continuation(family, state, 0.2, (-1, 1))
        >>> [(point.kind, abs(round(point.parameter, 8))) for point in branch.bifurcations]
        [('fold', 0.0)]
    """
    state, start = getattr(state, "state", state), _checks.real("start", start)
    name, limits = checked_family(family, bounds)
    _checks.instance(state, Solution, "state must come from steady_state")
    if not limits[0] <= start <= limits[1]:
        raise ValueError(f"bounds must be on either side of start = {start:g}, not {bounds}")
    asked = np.ravel(list(angular) if np.iterable(angular) else angular)
    degrees = [_checks.integer("angular", m, least=0) for m in asked]
    for degree in filter(None, degrees):
        harmonic_grid(state.grid, degree)

    def equations(p: float) -> SteadyEquations:
        model = _checks.instance(family(p), Model, "family(p) must give a Model")
        return equations_of(state, state.grid, model)

    def rates(equations: SteadyEquations, point: Iterate) -> Rates:
        found = {k: _unstable(equations, point, _FEW, k) for k in degrees or [0]}
        edge, *_ = (modes.edge for modes in found.values())
        return {k: each.leading(surely=True)[1:] for k, each in found.items()} | {FAR_FIELD: [edge]}

    path = Arclength(equations, limits, start)
    if path.equations(start).species != state.model.species:
        raise ValueError(f"family(p) must have the state's species {state.model.species}")
    follower = Follower(path, rates, _checks.positive("max_step", max_step))
    stops, ends = list[Stop](), [(End.INTERRUPTED, start)] * 2

    def stop_at(station: Station) -> Stop:
        x = station.point.x
        return station, as_state(path.equations(x[-1]), path.iterate(x))

    def so_far(_: KeyboardInterrupt) -> tuple[Branch, str] | None:
        if not stops:
            return None
        branch, last = _branch(stops, ends, name), stops[-1][0].point.parameter
        return branch, f"at {branch.parameter_name} = {last:.6g}, after {len(branch)} states"

    with interrupts.keeping(so_far), counter(progress, "following the branch", "points") as count:
        firsts = _first_stations(follower, path, state, start)
        stops.append(stop_at(firsts[0]))
        for way, first in enumerate(firsts):
            stops.reverse()
            for station, there in map(stop_at, follower.follow(first)):
                stops.append((station, there))
                count(f"{name} = {station.point.parameter:.6g}")
                ripple = max(r.ripple / (r.size or 1) for r in there.readings[0])
                if ripple > _UNRESOLVED and there.assessment.advice():
                    follower.end = End.UNRESOLVED, station.point.parameter
                    break
            ends[way] = follower.end
            if follower.end[0] is End.CLOSED:
                ends[1] = follower.end
                break
        complete = [end in (End.BOUND, End.CLOSED) for end, _ in ends]
        doubts = [*itertools.islice(_doubts(path, stops, complete), 1)]
    branch = _branch(stops, ends, name)
    short = [text for text, whole in zip(branch.ends, complete[::-1], strict=True) if not whole]
    if short or doubts:
        texts = [f"the branch {'; and it '.join(short)}"] if short else []
        warn(f"{'. Also, '.join(texts + doubts)}.", AnalysisWarning)
    if rough := [(s.kind, s.point.parameter, k) for s, k in stops if k.assessment.advice()]:
        _, p, nearest = min(rough, key=lambda each: (not each[0], abs(each[1] - start)))
        text = f"{len(rough)} of the branch's {len(stops)} states are not resolved. At p = {p:.6g}"
        warn(f"{text}, {nearest.assessment.advice()}", ResolutionWarning)
    return branch


def _branch(stops: list[Stop], ends: list[tuple[End, float]], name: str) -> Branch:
    rows = []
    for station, _ in reversed(stops):
        rates, wave = [each for k in station.rates.values() for each in k], station.crosses
        about = station.kind, station.angular, abs(wave.root.imag) * wave.oscillates
        rows.append((station.point.parameter, max(k.rate for k in rates), is_stable(rates), *about))
    reasons = [end.value.format(p=p) for end, p in ends[::-1]]
    columns = dict(zip(COLUMNS, map(np.array, zip(*rows, strict=True)), strict=True))
    branch = Branch([state for _, state in reversed(stops)], columns, reasons)
    if branch.parameter_name == "p":
        branch.parameter_name = name
    return branch


def _unstable(equations: SteadyEquations, point: Iterate, count: int, angular: int = 0) -> Modes:
    """All the modes that grow, and a few more; at least `count`."""
    found = modes_of(equations, point, count, angular, listed=False)
    spare = ((found.values.real <= 0) | found.within_edge).sum() - found.zeros
    enough = spare >= 2 or not len(found.values) >= count < _MOST
    return found if enough else _unstable(equations, point, 3 * count, angular)


def _doubts(path: Arclength, stops: list[Stop], complete: list[bool]) -> Iterator[str]:
    """What finer grids leave open: next to each `complete` end, and beside each special point."""
    ends = [k for k, whole in zip((1, len(stops) - 2), complete, strict=True) if whole]
    beside = [k + 2 for k, (each, _) in enumerate(stops) if each.kind]
    for station, state in (stops[k] for k in sorted({*ends, *beside} & {*range(len(stops))})):
        x, telling = station.point.x, not (station.kind or state.assessment.advice())
        for find in (partial(_unstable, angular=k) for k in station.rates if k >= 0 and telling):
            modes = find(path.equations(x[-1]), path.iterate(x), _FEW)
            if reason := with_grid_errors(modes, state, find).uncertainty(of_count=True):
                yield f"the special points are not certain: at p = {x[-1]:.6g}, {reason}"


def _first_stations(
    follower: Follower, path: Arclength, state: Solution, p: float
) -> list[Station]:
    """The state at p, with the two ways in which the branch leaves it."""
    equations = path.equations(p)
    kind, angular, parameter_step, state_step = state.stats.get("crossing", ["", 0, 0, 0])
    if kind not in ("", "fold", "branch"):
        text = "continuation follows no oscillations, nor patterns on the far field. Use solve."
        warn(f"this is the same branch again, since {text}", AnalysisWarning)
    special = kind in ("fold", "branch")
    if not (special := special and imbalance(equations, start_on(equations, state)) < _SAME_STATE):
        with diverted(ResolutionWarning):
            model, moves = equations.model, bool(equations.travelling)
            state = steady_state(model, state.grid, state, travelling=moves)
    if unstable_end(equations, (point := start_on(equations, state)).u):
        raise ValueError(
            "fronts into an unstable state form no single branch, as there is one for each speed. "
            "For each p, steady_state gives the slowest."
        )
    path.keep_what_is_conserved(x := path.vector(point.u, point.drifts, p))
    if not special:
        first = follower.first(x)
        return [first, first._replace(point=Point(first.point.x, -first.point.tangent))]
    if angular:
        raise ValueError(
            f"the branch that starts there, with angular = {angular}, is not round. Find "
            "one of its states with steady_state on a 2-D grid, and go on from that."
        )
    path.measure(x)
    known = path.vector(np.array(state_step), 0, parameter_step)
    first, ways = follower.station(Point(x, known)), [known, -known]
    if kind == "branch":  # a new one leaves along a null vector, across the known one
        nulls = _new_directions(path, x, _unstable(equations, point, 3 * _FEW), known)
        path.measure(x, *nulls)
        known = path.unit(known)
        ways = [null - path.dot(null, known) * known for null in map(path.vector, nulls)]
    return [first._replace(point=Point(x, way), kind=kind) for way in ways]


def _new_directions(path: Arclength, x: Array, modes: Modes, known: Array) -> list[Array]:
    """Two null vectors, each as high as it gets along its branch.

    At a simple eigenvalue they are opposite. At a multiple one, branches leave where a pattern has
    the most symmetry. The flattest mixture of the modes is stripes, and the most peaked is spots.
    `known` is the step by which the old branch passes `x`.
    """
    equations, point, distances = path.equations(x[-1]), path.iterate(x), np.abs(modes.values)
    jacobian, root = equations.jacobian(point.u, point.drifts[0]), np.sqrt(equations.weights)
    units, critical = equations.balanced_units(jacobian), np.argsort(distances)[modes.zeros]
    null = modes.vectors[distances <= 10 * (distances + modes.errors)[critical]] / units * root
    rows = np.vstack([null.real, null.imag]).reshape(2 * len(null), -1)
    basis = np.linalg.svd(rows, full_matrices=False)[2][: len(null)].reshape(null.shape) / root
    # No new branch begins with a shift, or with a change of a total.
    slopes = equations.shifts(point.u, path.sizes).values()
    if fixed := [*(slope / path.sizes**2 for slope in slopes), *path.kept.rows]:
        overlaps = np.reshape(fixed * units, (len(fixed), -1)) @ basis.reshape(len(basis), -1).T
        basis = np.tensordot(np.linalg.svd(overlaps)[2][len(fixed) :], basis, 1)
    (flat, low), (peaked, high) = (_extreme(basis, root**2, sign) for sign in (-1, 1))
    # The height is that at which the nonlinearity matches a good way along the known branch.
    there = path.equations(np.clip((beside := x + known / 2)[-1], *path.bounds))
    change = there.jacobian(path.iterate(beside).u, point.drifts[0])(v := units * flat)
    scales = units * equations.by_species(equations.own_rates(jacobian))
    wanted = 0.6 * np.abs((change + there.diffusion(v)) / scales).max() / path.length(known)
    residuals = (equations.residual(point.u + h * v, point.drifts[0]) / h for h in _HEIGHTS)
    first = next((k for k, r in enumerate(residuals) if np.abs(r / scales).max() < wanted), 0)
    height = _HEIGHTS[first] if first else 1
    return [height * v, height * (units * peaked if high > 1.001 * low else -v)]


def _extreme(basis: Array, weights: Array, sign: int) -> tuple[Array, float]:
    """The mixture of an orthonormal `basis` with the least or the greatest ∫v⁴, and that."""
    mixture = np.random.default_rng(0).normal(size=len(basis))
    for _ in range(_ROUNDS if len(basis) > 1 else 1):
        v = np.tensordot(mixture := mixture / np.linalg.norm(mixture), basis, 1)
        gradient = np.tensordot(basis, v * (v**2).sum(axis=0) * weights, v.ndim)
        peakedness = float(gradient @ mixture)
        mixture = gradient if sign > 0 else 2.5 * peakedness * mixture - gradient
    return v / v.flat[np.abs(v).argmax()], peakedness
