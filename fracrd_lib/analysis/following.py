"""`continuation`: a branch of steady states, and the points at which their stability changes."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from .. import _checks, interrupts
from .._warnings import diverted, warn
from ..equations.model import Model
from ..grid.indicators import COARSE_LIMIT
from ..progress import counter
from ..results.resolution import ResolutionWarning
from ..solver.solution import Solution
from .arclength import Arclength, NoCorrection, Point
from .attempts import imbalance
from .branch import Branch
from .equations import SteadyEquations
from .follower import FAR_FIELD, LONGEST_STEP, End, Follower, Rates, Station
from .fronts import unstable_end
from .invariants import conserved
from .modes import Modes, harmonic_grid, is_stable, modes_of, unsettled, with_grid_errors
from .newton import Iterate, residual_at
from .steady import NEWTON_TOL, AnalysisWarning, SteadyState, as_state, start_on, steady_state
from .switching import new_directions

_UNRESOLVED = 10 * COARSE_LIMIT  # with such a ripple the branch is the grid's, and it ends
_SAME_STATE = 1e-2  # of the terms: a special point's p may have been typed with a few digits
_SPARE, _MOST = 4, 50  # eigenvalues beyond the unstable ones, and in all
_NOT_FOLLOWED = {"hopf": "oscillations", "turing": "patterns", "wave": "waves"}


@_checks.ignoring_underflow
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
        AnalysisWarning: if an end of the branch lies short of the bounds. `ends` says why. And if the
            error bars do not settle the stability of its states.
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
    _checks.instance(family, Callable, "family must be a function of p")
    _checks.instance(state, Solution, "state must come from steady_state")
    limits = _checks.real_array("bounds", bounds)
    if limits.shape != (2,) or not (limits[0] <= start <= limits[1] and np.ptp(limits)):
        raise ValueError(
            f"bounds must be (low, high), with start = {start:g} between, not {bounds}"
        )
    degrees = [
        _checks.integer("angular", m, least=0)
        for m in np.ravel(list(angular) if np.iterable(angular) else angular)
    ]
    for degree in filter(None, degrees):
        harmonic_grid(state.grid, degree)

    def equations(p: float) -> SteadyEquations:
        model = _checks.instance(family(p), Model, "family(p) must give a Model")
        return SteadyEquations(model, state.grid, travelling=state.stats.get("travelling", False))

    path = Arclength(equations, tuple(limits.tolist()), start)
    if path.equations(start).species != state.model.species:
        raise ValueError(f"family(p) must have the state's species {state.model.species}")
    watch = _Watch(path, degrees or [0])
    follower = Follower(path, watch.rates, _checks.positive("max_step", max_step))
    stops, ends = list[tuple[Station, SteadyState]](), [(End.INTERRUPTED, start)] * 2
    name = next(iter(inspect.signature(family).parameters), "p")

    def reach(station: Station) -> SteadyState:
        point = station.point
        found = as_state(path.equations(point.parameter), path.iterate(point.x), NEWTON_TOL)
        stops.append((station, found))
        return found

    def so_far(_: KeyboardInterrupt) -> tuple[Branch, str] | None:
        if not stops:
            return None
        branch, last = _branch(stops, ends, name), stops[-1][0].point.parameter
        return branch, f"at {branch.parameter_name} = {last:.6g}, after {len(branch)} states"

    with (
        interrupts.keeping(so_far),
        np.errstate(all="ignore"),
        counter(progress, "following the branch") as count,
    ):
        firsts = _first_stations(follower, path, watch, state, start)
        reach(firsts[0])
        for way, first in enumerate(firsts):
            stops.reverse()
            for station in follower.follow(first):
                count(f"{name} = {station.point.parameter:.6g}")
                ripple = max(r.ripple / (r.size or 1) for r in reach(station).readings[0])
                if ripple > _UNRESOLVED and stops[-1][1].assessment.advice():
                    follower.end = End.UNRESOLVED, station.point.parameter
                    break
            ends[way] = follower.end
            if follower.end[0] is End.CLOSED:
                ends[1] = follower.end
                break
        doubt = watch.doubt(
            stops,
            [k for k, (end, _) in zip((0, len(stops) - 1), ends, strict=True) if end is End.BOUND],
        )
    if short := [
        end.value.format(p=p) for end, p in ends[::-1] if end not in (End.BOUND, End.CLOSED)
    ]:
        warn(f"the branch {'; and it '.join(short)}.", AnalysisWarning)
    if doubt:
        warn(
            f"the branch's stability and its special points are not certain: {doubt}.",
            AnalysisWarning,
        )
    if rough := [(station, each) for station, each in stops if each.assessment.advice()]:
        station, nearest = min(
            rough, key=lambda k: (not k[0].kind, abs(k[0].point.parameter - start))
        )
        warn(
            f"{len(rough)} of the branch's {len(stops)} states are not resolved. At p = "
            f"{station.point.parameter:.6g}, {nearest.assessment.advice()}",
            ResolutionWarning,
        )
    return _branch(stops, ends, name)


def _branch(
    stops: list[tuple[Station, SteadyState]], ends: list[tuple[End, float]], name: str
) -> Branch:
    rows = []
    for station, _ in reversed(stops):
        rates, wave = [each for k in station.rates.values() for each in k], station.crosses
        about = station.kind, station.angular, abs(wave.root.imag) * wave.oscillates
        rows.append((station.point.parameter, max(k.rate for k in rates), is_stable(rates), *about))
    reasons = [end.value.format(p=p) for end, p in ends[::-1]]
    branch = Branch.of([state for _, state in reversed(stops)], rows, reasons)
    if branch.parameter_name == "p":
        branch.parameter_name = name
    return branch


class _Watch:
    """The rates of the states on `path`, for disturbances of these `degrees`."""

    def __init__(self, path: Arclength, degrees: list[int]) -> None:
        self._path, self._degrees, self._count = path, degrees, _SPARE

    def modes(
        self, equations: SteadyEquations, point: Iterate, degree: int, more: int = 0
    ) -> Modes:
        """All that are unstable, and a few beyond."""
        kept = self._path.kept
        if len(kept.totals) + len(kept.local):  # whose weights may change with p
            kept = conserved(equations, point.u)
        while True:
            found = modes_of(equations, point, kept, degree, self._count + more)
            growing = (found.values.real > 0) & ~found.within_edge
            if growing.sum() + found.zeros + 2 <= len(growing) or self._count > min(
                _MOST, len(growing)
            ):
                return found
            self._count += _SPARE

    def rates(self, equations: SteadyEquations, point: Iterate) -> Rates:
        found = {degree: self.modes(equations, point, degree) for degree in self._degrees}
        rates = {degree: modes.leading(surely=True)[1:] for degree, modes in found.items()}
        return rates | {FAR_FIELD: [found[self._degrees[0]].edge]}

    def doubt(self, stops: list[tuple[Station, SteadyState]], ends: list[int]) -> str:
        """What round-off leaves open along the branch, or finer grids at its telling points."""
        stations = [station for station, _ in stops]
        open_ones = [
            not s.kind and any(unsettled([*s.rates[FAR_FIELD], *s.rates[k]]) for k in self._degrees)
            for s in stations
        ]
        if sum(open_ones) > 2:  # one or two may hit a bifurcation
            return f"round-off hides the sign of an eigenvalue at {sum(open_ones)} of its states, as it does under a strong drift"
        beside = (k + side for k, s in enumerate(stations) if s.kind for side in (-2, 2))
        for k in sorted({*ends, *beside} & {*range(len(stops))}):
            station, state = stops[k]
            if station.kind or open_ones[k] or state.assessment.advice():
                continue
            equations, point = (
                self._path.equations(station.point.parameter),
                self._path.iterate(station.point.x),
            )
            for degree in self._degrees:
                modes = with_grid_errors(
                    self.modes(equations, point, degree), equations, point, degree
                )
                rates = [each for each in modes.leading() if abs(each.rate) < each.error]
                if reason := modes.doubt or (
                    rates
                    and f"a finer grid leaves the rate {rates[0].rate:.3g} ± {rates[0].error:.1e}"
                ):
                    return f"at p = {station.point.parameter:.6g}, {reason}"
        return ""


def _first_stations(
    follower: Follower, path: Arclength, watch: _Watch, state: Solution, p: float
) -> list[Station]:
    """The state at p, with the two ways in which the branch leaves it."""
    equations, crossing = path.equations(p), getattr(state, "crossing", None)
    point = start_on(equations, state)
    if not (crossing and imbalance(equations, point, residual_at(equations, point)) < _SAME_STATE):
        with diverted(ResolutionWarning):
            state = steady_state(
                equations.model, state.grid, state, travelling=equations.travelling
            )
        point, crossing = start_on(equations, state), None
    if unstable_end(equations, point.u):
        raise ValueError(
            "this front runs into an unstable state, so it is one of many, and forms no single "
            "branch. For each p, steady_state gives the slowest front, and dispersion a seed's speed."
        )
    path.keep_what_is_conserved(point.u, p)
    x = path.vector(point.u, point.drifts, p)
    if crossing and crossing.kind in _NOT_FOLLOWED:
        text = f"{_NOT_FOLLOWED[crossing.kind]} set in at that point, but continuation follows only the steady states that it has. This is the same branch again. To see them, run solve from just beyond it."
        warn(text, AnalysisWarning)
    if not crossing or crossing.kind in _NOT_FOLLOWED:
        try:
            first = follower.first(x)
        except NoCorrection:
            raise ValueError(
                f"the states near p = {p:g} form no single branch: either that is a fold or a "
                "branch point, or a conserved quantity is free. Start elsewhere, or fix it."
            ) from None
        return [first, replace(first, point=Point(first.point.x, -first.point.tangent))]
    if crossing.angular:
        raise ValueError(
            f"the branch that starts there, with angular = {crossing.angular}, is not round. Find "
            "one of its states with steady_state on a 2-D grid, and go on from that."
        )
    known = path.vector(crossing.state_step, 0, crossing.parameter_step)
    here, ways = follower.measure(Point(x, known)), [known, -known]
    if (
        crossing.kind == "branch"
    ):  # a new one leaves along a null vector, less its part along the known
        nulls = new_directions(path, x, watch.modes(equations, point, 0, 3 * _SPARE), crossing)
        known = follower.measure(here, *nulls).tangent
        ways = [null - path.dot(null, known) * known for null in map(path.vector, nulls)]
    first = replace(follower.station(here), kind=crossing.kind)
    return [replace(first, point=Point(x, way)) for way in ways]
