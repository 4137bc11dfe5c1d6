"""`spectrum`: how small disturbances of a steady state grow."""

from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from .._checks import Array, ignoring_float_errors, instance, integer
from .._warnings import warn
from ..adaptive_grid.auto_grid import AutoGrid
from ..adaptive_grid.still import GridSearch
from ..grid import Grid
from ..grid.labels import own_name
from ..integration.problem import Problem
from ..solver.solution import Solution
from .equations import SteadyEquations
from .modes import Modes, is_stable, modes_of, polished, with_grid_errors
from .newton import LEAK, ROUND_OFF, Iterate, imbalance
from .steady import AnalysisWarning, as_state, equations_of, start_on

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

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

    @ignoring_float_errors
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

        return styled_figure(lambda plt: plot_spectrum(plt, self))


@ignoring_float_errors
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

    instance(state, Solution, "state must come from steady_state")
    k, angular = integer("k", k, least=1), integer("angular", angular, least=0)
    point = _steady(equations := equations_of(state, state.grid), state)
    found = (find := partial(modes_of, angular=angular))(equations, point, k)
    if state.review.chosen:
        equations, point, found = _resolved(state, found, k)
    if len(found.values) < k and not found.doubt:
        raise ValueError(f"k must be at most {len(found.values)} on this grid, not {k}")
    found = with_grid_errors(found, as_state(equations, point), find)
    far = _share_far_away(equations, point.u, found.grid, found.vectors) > _FAR_SHARE
    far |= np.abs(found.values - found.edge.rate) <= found.errors + found.edge.error
    kinds = np.where(far & found.within_edge, "continuous", "discrete")
    kinds[found.known_zeros()[: found.shifts]] = "shift"
    grid, values, modes, kinds = found.grid, found.values[:k], found.vectors[:k], kinds[:k]
    flat = (modes * grid.coords[0] ** angular).reshape(len(modes), -1)
    peaks = flat[np.arange(len(flat)), np.abs(flat).argmax(axis=1)]
    modes = (flat / peaks[:, None]).reshape(modes.shape)
    if state.review.chosen:
        lost = state.grid.carried(there := grid.carried(modes, state.grid), grid) - modes
        if (np.abs(lost[kinds != "continuous"]) < _SAME_PICTURE).all():
            grid, modes = state.grid, there
    if (np.abs(values.imag) <= found.errors[:k]).all():
        values, modes = values.real, modes.real
    species = state.model.species
    mode, eigenvalue = (own_name(name, species) for name in ("mode", "eigenvalue"))
    fields = {name: ((mode, *grid.axes), modes[:, j]) for j, name in enumerate(species)}
    dataset = xr.Dataset(fields, grid.nodes_by_axis | {eigenvalue: (mode, values)})
    if doubt := found.uncertainty():
        warn(f"it is not certain whether the state is stable: {doubt}.", AnalysisWarning)
    degree = angular if angular or grid.space_dim > grid.dim else None
    stable, errors = is_stable(found.leading()), found.errors[:k]
    return Spectrum(values, dataset, kinds, found.edge.rate, stable, degree, errors, not doubt)


def _steady(equations: SteadyEquations, state: Solution) -> Iterate:
    """The last snapshot; or the steady state next to it, if that is where a run has settled."""
    if imbalance(equations, point := start_on(equations, state)) < ROUND_OFF:
        return point
    near, largest = polished(equations, state), np.array(state.readings)[..., 0].max(axis=0)
    sizes = np.maximum(equations.sizes(point.u), equations.by_species(largest))
    off = max(np.abs((near.u - point.u) / sizes).max(), imbalance(equations, near))
    if not (near.converged and off < max(LEAK, 10 * (state.settings["tol"] or 0))):
        residual = np.abs(equations.residual(point.u, point.drifts[0])).max()
        raise ValueError(
            f"the state is not steady: its residual, the largest u_t, is {residual:.2g}. "
            "Give it to steady_state as the guess, and take the spectrum of the result."
        )
    return near


def _resolved(state: Solution, rough: Modes, k: int) -> tuple[SteadyEquations, Iterate, Modes]:
    """The state and its modes on an automatic grid that holds the discrete ones too."""
    model, dim = state.model, state.grid.dim
    most = max(_MODE_NODES[dim], 2 * max(state.grid.shape))
    auto = AutoGrid(dim, state.stats.get("auto", {}).get("window"), most)
    # A mode that barely grows reaches as far as diffusion does while the far field decays.
    rate = abs(np.nan_to_num(rough.edge.rate, neginf=0)) or np.abs(rough.values).max() or 1
    problem = Problem.checked(model, auto.stand_in(), state, [0, 10 / rate], tol=_MODE_TOL[dim])
    search = GridSearch(problem, auto)
    search.see_coefficients(state.snapshot(-1))
    while True:
        equations = equations_of(state, search.grid)
        found = modes_of(equations, point := polished(equations, state), k)
        sizes, discrete = equations.sizes(point.u), found.vectors[~found.within_edge]
        modes = [(v.real + v.imag) / np.abs(v / sizes).max() for v in discrete]
        if not search.improves(*map(equations.fields, [point.u, *modes])):
            return equations, point, found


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
