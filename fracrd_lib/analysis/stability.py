"""`spectrum`: how small disturbances of a steady state grow."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from .._checks import Array
from .._warnings import warn
from ..adaptive_grid.auto_grid import AutoGrid
from ..adaptive_grid.still import GridSearch
from ..grid import Grid
from ..grid.labels import own_name
from ..integration.problem import Problem
from ..solver.solution import Solution
from .attempts import imbalance
from .equations import SteadyEquations
from .invariants import conserved
from .modes import Modes, is_stable, modes_of, unsettled, with_grid_errors
from .newton import ROUND_OFF, Iterate, Newton
from .steady import NEWTON_TOL, AnalysisWarning, as_state, start_on

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

_SETTLED = 1e-3  # of its size: the end of a run that lies so near to a steady state stands for it
_FAR_SHARE = 0.5  # of a mode's square: with more beyond the state, it is a wave of the far field
_STATE_RIM = 1e-2  # of its size
_MODE_TOL = {1: 1e-8, 2: 1e-4, 3: 1e-2}  # an eigenvalue is far more exact than its mode
_MODE_NODES = {1: 600, 2: 150, 3: 50}  # an axis, or twice the state's; a jump would take any number
_SAME_PICTURE = 1e-3  # of a mode: the state's own grid shows it well enough


@dataclass(frozen=True, repr=False)
class Spectrum:
    """The leading eigenvalues of a state. A disturbance of the shape of a mode goes as e^(λt).

    Attributes:
        eigenvalues: by falling real part. They are complex only if one of them is.
        errors: an error bar for each, from round-off and from finer grids.
        modes: an xarray dataset, so that `modes["u"][0]` is u in the first. The largest value of
            each is 1. Those that the state's `AutoGrid` does not hold come on nodes of their own.
        kinds: for each, "discrete"; "shift", for the zero that only moves the state; or
            "continuous", for a wave on the far field, whose value depends on the grid.
        edge: where the continuous spectrum begins, or −∞ if there is none.
        stable: whether no disturbance grows by more than its error. With `angular`, it speaks of
            that degree alone.
        certain: whether the error bars settle `stable`.
        angular: that degree on a round grid, and else None.

    Example:
        >>> import fracrd_lib as fr
        >>> model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "u - u^3"})
        >>> kink = fr.steady_state(model, fr.AutoGrid(), {"u": "tanh(x)"})
        >>> found = fr.spectrum(kink, 3)
        >>> found.kinds.tolist(), round(found.edge, 6), found.stable
        (['shift', 'discrete', 'continuous'], -2.0, True)
        >>> found.certain, bool(abs(found.eigenvalues[1] + 1.5) < found.errors[1] < 1e-6)
        (True, True)
    """

    eigenvalues: Array
    modes: "xr.Dataset"
    kinds: Array
    edge: float
    stable: bool
    angular: int | None = None
    errors: Array = field(default_factory=lambda: np.zeros(0))
    certain: bool = True

    def __repr__(self) -> str:
        entries = zip(self.eigenvalues, self.errors, self.kinds, strict=False)
        rows = "".join(f"\n  {value:.9g} ± {error:.0e}  {kind}" for value, error, kind in entries)
        verdict = f"{'a stable' if self.stable else 'an unstable'} state"
        return f"<Spectrum of {verdict}{'' if self.certain else ', which is not certain'}:{rows}>"

    @_checks.ignoring_underflow
    def plot(self) -> "Figure":
        """The eigenvalues in the complex plane, beside the first species of the leading modes.

        Example:
            >>> import fracrd_lib as fr
            >>> model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "u - u^3"})
            >>> kink = fr.steady_state(model, fr.AutoGrid(), {"u": "tanh(x)"})
            >>> figure = fr.spectrum(kink, 4).plot()
        """
        from ..plots.solution_figure import styled_figure
        from ..plots.spectrum_figure import plot_spectrum

        parts = self.eigenvalues, self.errors, self.kinds, self.edge, self.modes
        return styled_figure(lambda plt: plot_spectrum(plt, *parts))


@_checks.ignoring_underflow
def spectrum(state: Solution, k: int, *, angular: int = 0) -> Spectrum:
    """The k eigenvalues of largest real part of the equations, linearised at `state`.

    Args:
        state: from `steady_state`. A wave is taken in its own frame.
        k: how many. Try 6. The whole line has few discrete ones, and the rest are continuous.
        angular: on a round grid, the degree m of the disturbance, which goes as cos(mθ) on the
            plane. 0 lets a spot breathe, 1 moves it, and 2 splits it.

    Raises:
        ValueError: if the state is not steady.

    Warns:
        AnalysisWarning: if the error bars do not settle whether the state is stable.

    Example:
        >>> import fracrd_lib as fr
        >>> model = fr.Model({"u": fr.FractionalLaplacian(0.5)}, {"u": "u^2 - u"})
        >>> soliton = fr.steady_state(model, fr.Grid(fr.MappedSinc(200)), {"u": "2*exp(-x^2)"})
        >>> found = fr.spectrum(soliton, 3)
        >>> found.eigenvalues[[0, 2]].round(8).tolist(), found.stable  # (1 ± √5)/2
        ([1.61803399, -0.61803399], False)
    """
    import xarray as xr

    _checks.instance(state, Solution, "state must come from steady_state")
    k, angular = _checks.integer("k", k, least=1), _checks.integer("angular", angular, least=0)
    with np.errstate(all="ignore"):
        equations, point = _steady(state)
        found = modes_of(equations, point, conserved(equations, point.u), angular, k, thorough=True)
        if state.review.chosen:
            equations, point, found = _resolved(state, equations, point, found, k)
        if len(found.values) < k and not found.doubt:
            raise ValueError(f"k must be at most {len(found.values)} on this grid, not {k}")
        found = with_grid_errors(found, equations, point, angular, thorough=True)
        kinds = _kinds(found, equations, point.u)[:k]
    grid, values, modes = found.grid, found.values[:k], found.vectors[:k]
    if angular:
        modes = modes * grid.bases[0].nodes ** angular
    elif grid is not state.grid:
        grid, modes = _on_own_nodes(state.grid, grid, modes, kinds != "continuous")
    flat = modes.reshape(len(modes), -1)
    peaks = flat[np.arange(len(flat)), np.abs(flat).argmax(axis=1)]
    modes = (flat / peaks[:, None]).reshape(modes.shape)
    if (np.abs(values.imag) <= found.errors[:k]).all():
        values, modes = values.real, modes.real
    species = state.model.species
    mode, eigenvalue = (own_name(name, species) for name in ("mode", "eigenvalue"))
    fields = {name: ((mode, *grid.axes), modes[:, j]) for j, name in enumerate(species)}
    dataset = xr.Dataset(fields, grid.nodes_by_axis | {eigenvalue: (mode, values)})
    if doubt := doubt_of(found):
        warn(f"it is not certain whether the state is stable: {doubt}.", AnalysisWarning)
    degree = angular if angular or grid.space_dim > grid.dim else None
    stable, errors = is_stable(found.leading()), found.errors[:k]
    return Spectrum(values, dataset, kinds, found.edge.rate, stable, degree, errors, not doubt)


def doubt_of(found: Modes) -> str:
    """What keeps these modes from settling whether their state is stable, if anything does."""
    if found.doubt or not (rate := unsettled(found.leading())):
        return found.doubt
    return (
        f"a disturbance grows at the rate {rate.rate:.3g} ± {rate.error:.1e}. Either the state is "
        "at a bifurcation, or the grid does not resolve that mode, or a strong drift has "
        "amplified round-off"
    )


def _steady(state: Solution) -> tuple[SteadyEquations, Iterate]:
    """The last snapshot; or the steady state next to it, if that is where a run has settled."""
    travelling = state.stats.get("travelling", False)
    equations = SteadyEquations(state.model, state.grid, travelling=travelling)
    point = start_on(equations, state)
    residual = equations.residual(point.u, point.drifts[0])
    if imbalance(equations, point, residual) < ROUND_OFF:
        return equations, point
    near = Newton(equations, point, conserved(equations, point.u), NEWTON_TOL).damped(point)
    largest = np.array([[reading.size for reading in row] for row in state.readings]).max(axis=0)
    sizes = np.maximum(equations.sizes(point.u), equations.by_species(largest))
    allowed = max(_SETTLED, 10 * (state.settings["tol"] or 0))
    if not (
        near.converged
        and np.abs((near.u - point.u) / sizes).max() < allowed
        and imbalance(equations, near, equations.residual(near.u, near.drifts[0])) < _SETTLED
    ):
        raise ValueError(
            f"the state is not steady: its residual, the largest u_t, is {np.abs(residual).max():.2g}. "
            "Give it to steady_state as the guess, and take the spectrum of the result."
        )
    return equations, near


def _resolved(
    state: Solution, equations: SteadyEquations, point: Iterate, found: Modes, k: int
) -> tuple[SteadyEquations, Iterate, Modes]:
    """All three anew, on an automatic grid that holds the discrete modes too."""
    model, dim = state.model, state.grid.dim
    most = max(_MODE_NODES[dim], 2 * max(state.grid.shape))
    auto = replace(AutoGrid(**state.stats.get("auto", {"dim": dim})), max_nodes=most)
    # A mode that barely grows reaches as far as diffusion does while the far field decays.
    rate = abs(found.edge.rate) if np.isfinite(found.edge.rate) else 0
    rate = rate or np.abs(found.values).max() or 1
    guess = as_state(equations, point, NEWTON_TOL)
    problem = Problem.checked(model, auto.stand_in(), guess, [0, 10 / rate], tol=_MODE_TOL[dim])
    search = GridSearch(problem, auto)
    search.see_coefficients()
    while True:
        equations = SteadyEquations(model, search.grid, travelling=equations.travelling)
        kept = conserved(equations, (start := start_on(equations, guess)).u)
        point = Newton(equations, start, kept, NEWTON_TOL).damped(start)
        point = point if point.converged else start
        found = modes_of(equations, point, kept, 0, k, thorough=True)
        sizes = equations.sizes(point.u)
        modes = [v / np.abs(v / sizes).max() for v in found.vectors[~found.within_edge]]
        parts = [point.u, *(v.real + v.imag for v in modes)]
        if not search.improves(*map(equations.fields, parts)):
            return equations, point, found


def _on_own_nodes(own: Grid, grid: Grid, modes: Array, discrete: Array) -> tuple[Grid, Array]:
    """`modes` on the state's `own` grid, unless that would lose one of the `discrete` ones."""
    there = grid.carried(modes.real, own) + 1j * grid.carried(modes.imag, own)
    lost = np.abs(own.carried(there.real, grid) - modes.real).reshape(len(modes), -1).max(axis=1)
    sizes = np.abs(modes).reshape(len(modes), -1).max(axis=1)
    return (grid, modes) if (lost > _SAME_PICTURE * sizes)[discrete].any() else (own, there)


def _kinds(found: Modes, equations: SteadyEquations, u: Array) -> Array:
    far = _share_far_away(equations, u, found.grid, found.vectors) > _FAR_SHARE
    far |= np.abs(found.values - found.edge.rate) <= found.errors + found.edge.error
    kinds = np.where(far & found.within_edge, "continuous", "discrete")
    zeros = np.argsort(np.abs(found.values))[: found.zeros]
    if found.shifts:  # of the zeros, those whose modes are most like the slopes
        sizes = equations.sizes(u)
        slopes = np.linalg.qr(np.reshape(found.shifts / sizes, (len(found.shifts), -1)).T)[0]
        modes = (found.vectors[zeros] / sizes).reshape(len(zeros), -1)
        likeness = np.linalg.norm(modes @ slopes, axis=1) / np.linalg.norm(modes, axis=1)
        best = np.argsort(-likeness)[: len(found.shifts)]
        kinds[zeros[best[likeness[best] > 0.5]]] = "shift"
    return kinds


def _share_far_away(equations: SteadyEquations, u: Array, grid: Grid, modes: Array) -> Array:
    """Of each mode's square, beyond the part of the grid in which the state varies."""
    squares = (np.abs(modes / equations.sizes(u)) ** 2).sum(axis=1)
    outside = np.zeros(grid.shape, bool)
    for axis, (own, basis) in enumerate(zip(equations.grid.bases, grid.bases, strict=True)):
        squares = squares * basis.weights.reshape(grid.coords[axis].shape)
        if not basis.bounded:
            outline = np.abs(own.unsettled(np.moveaxis(u / equations.sizes(u), 1 + axis, -1), -1))
            varies = outline.reshape(-1, own.size).max(axis=0) > _STATE_RIM
            rim = np.abs(own.nodes - own.center)[varies].max(initial=0)
            outside |= np.abs(grid.coords[axis] - basis.center) > rim
    return np.asarray(squares[:, outside].sum(axis=1) / squares.reshape(len(modes), -1).sum(axis=1))
