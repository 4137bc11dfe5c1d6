"""`fit`: the numbers of a model that best explain measurements, by least squares."""

import contextlib
import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from .. import _checks, interrupts
from .._checks import Array
from .._warnings import diverted, warn
from ..adaptive_grid.auto_grid import AutoGrid
from ..equations.model import Model
from ..grid import AXES, Grid
from ..solver.run import solve
from ..solver.solution import BlowUpError, Solution
from .steady import AnalysisWarning

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_DEFAULT_TOL = {1: 1e-8, 2: 1e-5, 3: 1e-4}
_LEAST_ORDER = 0.02  # a smaller one has tails that no grid holds
_MOST_GRIDS, _MOST_TRIALS = 4, 100
_ALIKE = 2e-3  # of the largest singular value: a smaller one is lost in the derivatives' errors


@dataclass(frozen=True, repr=False)
class Fit:
    """What `fit` finds.

    Attributes:
        values, stderr: for each unknown, its best value and its standard error. About 95 times in
            100, the truth lies within two of those.
        correlation: of the unknowns' errors, as a pandas table.
        solution: the run with the best values, at the times of the data.
        table: the data, a row for each value, with the model's `fitted` one and the `residual`.
        chi_squared: the sum of the squared residuals, each in units of its sigma if it has one.

    Example:
        >>> import fracrd_lib as fr
        >>> def family(r):
        ...     return fr.Model({"u": None}, {"u": "r*u"}, {"r": r})
        >>> data = {"t": [1, 2, 3], "x": 0, "u": [2.1, 3.9, 8.0], "sigma": 0.1}
        >>> found = fr.fit(family, fr.Grid(fr.Box(4, 0, 1)), {"u": 1}, data, {"r": 1})
        >>> found
        <Fit of 3 values: r = 0.6922 ± 0.004>
        >>> figure = found.plot()
    """

    values: dict[str, float]
    stderr: dict[str, float]
    correlation: "pd.DataFrame"
    solution: Solution
    table: "pd.DataFrame" = field(repr=False)
    chi_squared: float

    def __repr__(self) -> str:
        found = (f"{name} = {self.values[name]:.4g} ± {e:.2g}" for name, e in self.stderr.items())
        return f"<Fit of {len(self.table)} values: {', '.join(found)}>"

    def plot(self) -> "Figure":
        """The data with the model's curves, and the residuals below. Beyond 1-D it shows points."""
        from ..plots.fit_figure import plot_fit
        from ..plots.solution_figure import styled_figure

        return styled_figure(lambda plt: plot_fit(plt, self.table, self.solution))


@_checks.ignoring_underflow
def fit(
    family: Callable[..., Model],
    grid: Grid | AutoGrid,
    initial: Any,
    data: Any,
    start: Mapping[str, float],
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    tol: float | None = None,
) -> Fit:
    """Find the unknowns for which a run from t = 0 comes closest to `data`.

    Args:
        family: `family(**values)` gives the `Model`. It gets the unknowns that it can take.
        grid: as for `solve`.
        initial: likewise. Its formulas may use any unknown.
        data: a table, or its CSV file, with the columns `t`, `x` (`y`, `z`) and one or more
            species. A column `sigma`, or `sigma_u` for the species u, gives standard deviations.
        start: a first guess for each unknown, by name.
        bounds: (low, high) for any of them. Orders and a D keep to their range by themselves.
        tol: of each run; by default 1e-8 in 1-D, 1e-5 in 2-D and 1e-4 in 3-D.

    Raises:
        KeyboardInterrupt: after which `interrupted()` gives the best values so far, with NaN for
            their errors.

    Warns:
        AnalysisWarning: if the data cannot tell two unknowns apart, or one ends on a bound.

    Example:
        >>> import fracrd_lib as fr
        >>> def family(s, D):
        ...     return fr.Model({"u": fr.FractionalLaplacian(s, D)})
        >>> data = {"t": 1, "x": [0, 2, 6, 14], "u": [0.5, 0.25, 0.05, 0.01]}  # 2/(4 + x²)
        >>> found = fr.fit(family, fr.AutoGrid(), {"u": "1/(1 + x^2)"}, data, {"s": 0.8, "D": 2})
        >>> round(found.values["s"], 5), round(found.values["D"], 5)
        (0.5, 1.0)
    """
    trials = None
    with interrupts.keeping(lambda _: trials.best_so_far() if trials else None):
        trials = _Trials(family, grid, initial, data, start, tol)
        names, p, size = list(start), trials.start, len(trials.table)
        low, high = trials.bounds(bounds or {})
        if size < len(p) + (not trials.weighted):
            raise ValueError(f"{size} values are too few for {len(p)} unknowns and their errors")
        for _ in range(_MOST_GRIDS):
            with diverted(Warning):
                if not trials.hold_grid(p):
                    break
                found = scipy.optimize.least_squares(
                    trials.residuals, p, lambda q: trials.slopes(q, high), (low, high),
                    x_scale="jac", xtol=trials.tol, ftol=1e-10, gtol=None, max_nfev=_MOST_TRIALS,
                )  # fmt: skip
            p = found.x
        solution, misses = trials.run(p, grid)

    lengths = np.linalg.norm(found.jac, axis=0)
    scaled = found.jac / np.where(lengths, lengths, 1)
    _, singular, rows = np.linalg.svd(scaled, full_matrices=False)
    covariance = (rows.T / singular.clip(1e-150) ** 2) @ rows
    spreads = np.sqrt(covariance.diagonal())
    scatter = 1.0 if trials.weighted else (misses @ misses / (size - len(p))) ** 0.5
    doubts = [] if found.status else [f"the fit had not converged after {_MOST_TRIALS} trials"]
    if singular[-1] < _ALIKE * singular[0] or not singular[0]:
        alike = [name for name, part in zip(names, rows[-1], strict=True) if abs(part) > 0.1]
        listed = " and ".join(alike)
        verb = f"cannot tell {listed} apart" if alike[1:] else f"say nothing of {listed}"
        doubts.append(f"the data {verb}; hold one fixed, or measure at other times")
    near = np.minimum(p - low, high - p) <= 1e-5 * np.maximum(np.abs(p), np.abs(trials.start))
    for k in np.flatnonzero(near):
        doubts.append(f"{names[k]} ends on its bound, {p[k]:.4g}, where its error bar means little")
    if doubts:
        warn(f"{'. Also, '.join(doubts)}.", AnalysisWarning)
    with np.errstate(divide="ignore", invalid="ignore"):
        errors = np.where(lengths, scatter * spreads / lengths, np.inf)
    return trials.result(p, solution, errors, covariance / np.outer(spreads, spreads))


class _Trials:
    """Runs for any values of the unknowns, compared with the data."""

    def __init__(
        self, family: Any, grid: Any, initial: Any, data: Any, start: Any, tol: Any
    ) -> None:
        from .measurements import read_measurements  # it loads pandas

        if not callable(family) or not isinstance(start, Mapping) or not start:
            raise TypeError("fit needs a function for family, and a dict like {'s': 0.8} for start")
        _checks.instance(grid, Grid | AutoGrid, "grid must be a Grid or an AutoGrid")
        self._family, self._given, self._initial, self._names = family, grid, initial, list(start)
        self.start = np.array([_checks.real(f"start[{name!r}]", start[name]) for name in start])
        arguments = inspect.signature(family).parameters
        takes_all = any(each.kind is each.VAR_KEYWORD for each in arguments.values())
        self._others = [name for name in start if not takes_all and name not in arguments]
        formulas = " ".join(str(each) for each in getattr(initial, "values", list)())
        for name in self._others:
            if name not in formulas:
                raise ValueError(f"neither family nor initial's formulas have the unknown {name!r}")
        axes = AXES[: getattr(grid, "space_dim", grid.dim)]
        self.table = read_measurements(data, axes, self._model(self.start).species)
        if missing := [axis for axis in AXES[: grid.dim] if axis not in self.table]:
            raise ValueError(f"data needs the column {missing[0]}, as the grid is {grid.dim}-D")
        self._times, self._snapshot = np.unique([0, *self.table["t"]], return_inverse=True)
        if len(self._times) < 2:
            raise ValueError("data must have a time after t = 0")
        self._points = self.table[[axis for axis in axes if axis in self.table]].to_numpy().T
        if len(self._points) > grid.dim:
            self._points = np.linalg.norm(self._points, axis=0, keepdims=True)
        self.weighted = bool(self.table["sigma"].notna().all())
        self.sigma = self.table["sigma"].fillna(1).to_numpy()
        self.tol = _DEFAULT_TOL[grid.dim] if tol is None else _checks.positive("tol", tol)
        self._grid: Any = None
        self._matrices: dict[str, tuple[Any, list[Array]]] = {}  # by species, after their bases
        self._last: tuple[Any, Array] = None, self.start
        self._count = 0
        self._best: tuple[float, Array, Solution] | None = None  # χ², its unknowns and their run

    def _model(self, p: Array) -> Model:
        values = dict(zip(self._names, p.tolist(), strict=True))
        others = {name: values.pop(name) for name in self._others}
        model = _checks.instance(self._family(**values), Model, "family must give a Model")
        # The data's formulas see a model's parameters, so every unknown joins those.
        known = {k: v for k, v in (values | others).items() if k not in model.names}
        return model.changed(parameters={**model.parameters, **known, **others})

    def bounds(self, given: Mapping[str, Any]) -> tuple[Array, Array]:
        """With those of each unknown that is an order or a D."""
        if not all(name in self._names and np.shape(given[name]) == (2,) for name in given):
            raise ValueError(f"bounds must give (low, high) for some of {self._names}, not {given}")
        limits = np.empty((len(self._names), 2))
        for k, (name, value) in enumerate(zip(self._names, self.start, strict=True)):
            low, high = given.get(name, (None, None))
            low, high = -np.inf if low is None else low, np.inf if high is None else high
            for allowed in self._ranges(k):
                low, high = np.clip([low, high], *allowed)
            if not (low <= value <= high and low < high):
                raise ValueError(f"start[{name!r}] = {value:g} must lie from {low:g} to {high:g}")
            limits[k] = low, high
        return limits[:, 0], limits[:, 1]

    def _ranges(self, k: int) -> Iterator[tuple[float, float]]:
        """The range of each number in the model that equals the unknown k, and moves with it."""
        nudged = np.where(np.arange(len(self.start)) == k, 0.999 * self.start, self.start)
        with contextlib.suppress(ValueError):  # there may be no such model
            here, there = (_ranged(self._model(p)) for p in (self.start, nudged))
            for (before, ends), (after, _) in zip(here, there, strict=False):
                if before and (before, after) == (self.start[k], nudged[k]):
                    yield ends

    def run(self, p: Array, grid: Any) -> tuple[Solution, Array]:
        """The solution, and its misses in units of sigma."""
        run = solve(self._model(p), grid, self._initial, self._times, tol=self.tol, progress=False)
        misses = (self.fitted(run) - self.table["value"].to_numpy()) / self.sigma
        self._count += 1
        if not self._best or misses @ misses < self._best[0]:
            self._best = float(misses @ misses), p.copy(), run
        return run, misses

    def best_so_far(self) -> tuple[Fit, str] | None:
        """With no errors, which only a minimum has; and in words."""
        if not self._best:
            return None
        best = self.result(*self._best[1:], errors=np.nan, correlation=np.nan)
        words = ", ".join(f"{name} = {value:.4g}" for name, value in best.values.items())
        return best, f"after {self._count} runs, of which {words} was the best"

    def result(self, p: Array, run: Solution, errors: Any, correlation: Any) -> Fit:
        import pandas as pd

        table, names = self.table.assign(fitted=self.fitted(run)), self._names
        table["residual"] = table["value"] - table["fitted"]
        chi_squared = float(((table["residual"] / self.sigma) ** 2).sum())
        values, stderr = (pd.Series(each, names).to_dict() for each in (p, errors))
        return Fit(values, stderr, pd.DataFrame(correlation, names, names), run, table, chi_squared)

    def fitted(self, run: Solution) -> Array:
        found = np.empty(len(self.table))
        for name, rows in self.table.groupby("species").indices.items():
            bases, far = run.model.grid_for(name, run.grid).bases, run.model.far_field[name]
            if name not in self._matrices or self._matrices[name][0] != bases:
                pairs = zip(bases, self._points[:, rows], strict=True)
                self._matrices[name] = bases, [b.interpolation_matrix(x) for b, x in pairs]
            _, (first, *others) = self._matrices[name]
            for index in np.unique(snapshots := self._snapshot[1:][rows]):
                now = snapshots == index
                values = np.tensordot(first[now], run.fields[name][index] - far, 1)
                for matrix in others:
                    values = np.einsum("pj...,pj->p...", values, matrix[now])
                found[rows[now]] = far + values
        return found

    def hold_grid(self, p: Array) -> bool:
        """Choose the grid for trials near `p`, unless the present one will do: then say False.

        An `AutoGrid` changes by leaps, which would spoil the derivatives. So its last grid is held,
        if that gives the same result. It does not where a jump had to be smoothed.
        """
        if self._grid is self._given:
            return False
        (run, wanted), first = self.run(p, self._given), self._grid is None
        slack = 30 * self.tol * np.abs(self.fitted(run)).max() / self.sigma
        for grid in (self._grid, run.grid, self._given)[first:]:
            changed, self._grid, self._last = grid is not self._grid, grid, (None, p)
            if grid is self._given or (np.abs(self.residuals(p) - wanted) <= slack).all():
                break
        return changed

    def residuals(self, p: Array) -> Array:
        """NaN, which makes the optimiser step back, if there is no such model or it blows up."""
        if self._last[0] != p.tobytes():
            try:
                _, found = self.run(p, self._grid)
            except (BlowUpError, ValueError):
                found = np.full(len(self.table), np.nan)
            self._last = p.tobytes(), found
        return self._last[1]

    def slopes(self, p: Array, high: Array) -> Array:
        """By differences over √tol, which are as far above a run's error as below the curvature."""
        here, columns = self.residuals(p), []
        for k, size in enumerate(np.maximum(np.abs(p), 1e-2 * np.abs(self.start))):
            step = self.tol**0.5 * (size or 1)
            for signed in (step, -step)[int(p[k] + step > high[k]) :]:
                column = (self.residuals(p + signed * np.eye(len(p))[k]) - here) / signed
                if np.isfinite(column).all():
                    break
            columns.append(np.nan_to_num(column))
        return np.transpose(columns)


def _ranged(model: Model) -> list[tuple[float, tuple[float, float]]]:
    """Each number of the model that has a range, with that."""
    found = [(alpha, (_LEAST_ORDER, 1.0)) for alpha in model.time_order.values()]
    for operator in model.diffusion.values():
        for part in getattr(operator, "parts", [operator]):
            found += [(s, (_LEAST_ORDER, 2.0)) for s in np.ravel(getattr(part, "s", []))]
            found += [(D, (0.0, np.inf)) for D in np.ravel(getattr(part, "D", []))]
    return found + model.form.spelling.orders(model.parameters)
