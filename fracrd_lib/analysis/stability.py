"""`spectrum`: how small disturbances of a steady state grow."""

from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from .. import _checks
from .._checks import Array
from .._warnings import warn
from ..grid import Grid
from ..grid.labels import own_name
from ..solver.solution import Solution
from .eigenvalues import Eigenpairs, rightmost
from .equations import SteadyEquations
from .steady import AnalysisWarning

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

NEUTRAL = 1e-7  # of the typical rate: no faster growth counts as none, as for a conserved mass
_SHIFT = 1e-3  # likewise; a coarse grid moves the zero of a shift this far
_FAR_SHARE = 0.5  # of a mode's square: with more beyond the state, it is a wave of the far field
_STATE_RIM = 1e-2  # of its size


@dataclass(frozen=True, repr=False)
class Spectrum:
    """The leading eigenvalues of a state. A disturbance of the shape of a mode goes as e^(λt).

    Attributes:
        eigenvalues: by falling real part. They are complex only if one of them is.
        modes: an xarray dataset, so that `modes["u"][0]` is u in the first. The largest value of
            each is 1.
        kinds: for each, "discrete"; "shift", for the zero that only moves the state; or
            "continuous", for a wave on the far field, whose value depends on the grid.
        edge: where the continuous spectrum begins, or −∞ if there is none.
        stable: whether no disturbance grows. With `angular`, it speaks of that degree alone.
        angular: that degree on a round grid, and else None.

    Example:
        >>> import fracrd_lib as fr
        >>> model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "u - u^3"})
        >>> kink = fr.steady_state(model, fr.AutoGrid(), {"u": "tanh(x)"})
        >>> found = fr.spectrum(kink, 3)
        >>> found.kinds.tolist(), round(found.edge, 6), found.stable
        (['shift', 'discrete', 'continuous'], -2.0, True)
    """

    eigenvalues: Array
    modes: "xr.Dataset"
    kinds: Array
    edge: float
    stable: bool
    angular: int | None = None

    def __repr__(self) -> str:
        pairs = zip(self.eigenvalues, self.kinds, strict=True)
        rows = "".join(f"\n  {value:.9g}  {kind}" for value, kind in pairs)
        return f"<Spectrum of {'a stable' if self.stable else 'an unstable'} state:{rows}>"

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

        parts = self.eigenvalues, self.kinds, self.edge, self.modes
        return styled_figure(lambda plt: plot_spectrum(plt, *parts))


@_checks.ignoring_underflow
def spectrum(state: Solution, k: int, *, angular: int = 0) -> Spectrum:
    """The k eigenvalues of largest real part of the equations, linearised at `state`.

    Args:
        state: from `steady_state`. A wave is taken in its own frame.
        k: how many. Try 6. The whole line has few discrete ones, and the rest are continuous.
        angular: on a round grid, the degree m of the disturbance, which goes as cos(mθ) on the
            plane. 0 lets a spot breathe, 1 moves it, and 2 splits it.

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
    equations = SteadyEquations(
        state.model, state.grid, travelling=state.stats.get("travelling", False)
    )
    u, speed = equations.deviations(state.snapshot(-1)), state.stats.get("speed", 0.0)
    with np.errstate(all="ignore"):
        grid, pairs, shifts = eigenpairs(equations, u, speed, angular, k, vectors=True)
    if len(pairs.values) < k and pairs.converged:
        raise ValueError(f"k must be at most {len(pairs.values)} on this grid, not {k}")
    if not pairs.converged:
        text = "the eigenvalues have not all converged; ask for fewer, or take a smaller grid."
        warn(text, AnalysisWarning)
    assert pairs.vectors is not None
    values, modes = pairs.values[:k], pairs.vectors[:k]
    if angular:
        modes = modes * grid.bases[0].nodes ** angular
    far = _share_far_away(equations, u, grid, pairs.vectors[:k]) > _FAR_SHARE
    far |= np.abs(values - pairs.edge) < 10 * NEUTRAL * pairs.rate
    kinds = np.where(
        far & (values.real <= pairs.edge + 10 * NEUTRAL * pairs.rate), "continuous", "discrete"
    )
    kinds[shifts[shifts < k]] = "shift"
    flat = modes.reshape(len(modes), -1)
    peaks = flat[np.arange(len(flat)), np.abs(flat).argmax(axis=1)]
    modes = (flat / peaks[:, None]).reshape(modes.shape)
    if not values.imag.any():
        values, modes = values.real, modes.real
    nodes = {axis: basis.nodes for axis, basis in zip(grid.axes, grid.bases, strict=True)}
    species = state.model.species
    mode, eigenvalue = (own_name(name, species) for name in ("mode", "eigenvalue"))
    fields = {name: ((mode, *nodes), modes[:, j]) for j, name in enumerate(species)}
    dataset = xr.Dataset(fields, nodes | {eigenvalue: (mode, values)})
    stable = max(np.delete(pairs.values.real, shifts).max(), pairs.edge) <= NEUTRAL * pairs.rate
    degree = angular if angular or grid.space_dim > grid.dim else None
    return Spectrum(values, dataset, kinds, pairs.edge, bool(stable), degree)


def eigenpairs(
    equations: SteadyEquations, u: Array, speed: float, angular: int, count: int, *, vectors: bool
) -> tuple[Grid, Eigenpairs, Array]:
    """The grid of the modes, `count` pairs or more, and the places of those that are shifts."""
    model, grid, sizes = equations.model, equations.grid, equations.sizes(u)
    if model.has_memory:
        raise ValueError("with a time_order, disturbances do not grow like e^(λt); leave it out")
    shifts, terms = len(equations.shift_axes(u)), {}
    if angular:
        grid = harmonic_grid(grid, angular)
        nodes = [basis.nodes for basis in grid.bases]
        for name, values in equations.term_values(equations.fields(u), 0.0).items():
            terms[name] = values[-1] + equations.grid.interpolate(values - values[-1], nodes)
        free = "x" not in equations.inputs and not grid.bases[0].bounded
        shifts = int(angular == 1 and free and u.any())
        u, equations = equations.grid.interpolate(u, nodes), SteadyEquations(model, grid)
    linearisation = equations.linearised(u, speed, **terms)
    pairs = rightmost(linearisation, sizes, max(count, shifts + 1), vectors=vectors)
    nearest = np.argsort(np.abs(pairs.values))[:shifts]
    return grid, pairs, nearest[np.abs(pairs.values[nearest]) < _SHIFT * pairs.rate]


@lru_cache(maxsize=8)  # a branch asks at each of its points
def harmonic_grid(grid: Grid, angular: int) -> Grid:
    basis = grid.bases[0].for_harmonic(angular)
    if grid.space_dim == 1 and angular > 1:
        raise ValueError("on a line, angular is 0 for even disturbances and 1 for odd ones")
    return Grid(basis)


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
