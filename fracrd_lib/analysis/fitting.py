"""`fit`: the numbers of a model that best explain measurements, by least squares."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import scipy

from .. import _checks, interrupts
from .._checks import Array
from .._tables import plain
from .._warnings import diverted, warn
from ..adaptive_grid.auto_grid import AutoGrid
from ..equations.model import Model
from ..grid import AXES, Grid
from ..progress import counter
from ..solver.solution import Solution
from .steady import AnalysisWarning
from .trials import Trials

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_MOST_ROUNDS, _MOST_STEPS = 6, 60
_SLOPE_MARGIN = 10.0  # the error bars are then good to a few per cent
_ALIKE = 2e-3  # of the largest singular value: a smaller one may be the slopes' own error
_CHANCE = 1e-3  # so seldom is a right model called unsuited
_VISIBLE = 1e-3  # of the data: a pattern in smaller residuals may be the grid's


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
        converged: whether the search reached a minimum, and could vary each unknown.
        suits: whether the residuals look like noise. Only then do the errors mean anything.
        doubts: each reason for a warning, in words.
        unused: the titles of the table's columns that were left out.

    Example:
        >>> import fracrd_lib as fr
        >>> def family(r):
        ...     return fr.Model({"u": None}, {"u": "r*u"}, {"r": r})
        >>> data = {"t": [1, 2, 3], "x": 0, "u": [2.1, 3.9, 8.0], "sigma": 0.15}
        >>> found = fr.fit(family, fr.Grid(fr.Box(4, 0, 1)), {"u": 1}, data, {"r": 1})
        >>> found
        <Fit of 3 values: r = 0.6922 ± 0.0059; χ² = 0.864>
        >>> figure = found.plot()
    """

    values: dict[str, float]
    stderr: dict[str, float]
    correlation: "pd.DataFrame"
    solution: Solution
    table: "pd.DataFrame" = field(repr=False)
    chi_squared: float
    converged: bool = False
    suits: bool = False
    doubts: tuple[str, ...] = ()
    unused: tuple[str, ...] = ()

    def __repr__(self) -> str:
        found = (f"{name} = {self.values[name]:.4g} ± {e:.2g}" for name, e in self.stderr.items())
        notes = [", ".join(found), f"χ² = {self.chi_squared:.3g}"]
        if not (self.converged and self.suits):
            notes.append("does not suit the data" if self.converged else "not converged")
        if self.unused:
            notes.append(f"columns left out: {', '.join(self.unused)}")
        return f"<Fit of {len(self.table)} values: {'; '.join(notes)}>"

    def plot(self) -> "Figure":
        """The data with the model's curves, and the residuals below. Probes are drawn against t."""
        from ..plots.fit_figure import plot_fit
        from ..plots.solution_figure import styled_figure

        return styled_figure(lambda plt: plot_fit(plt, self.table, self.solution))


@_checks.ignoring_float_errors
def fit(
    family: Callable[..., Model],
    grid: Grid | AutoGrid | Callable[..., Grid | AutoGrid],
    initial: Any,
    data: Any,
    start: Mapping[str, float],
    *,
    bounds: Mapping[str, tuple[float | None, float | None]] | None = None,
    tol: float | None = None,
    observe: Mapping[str, str] | None = None,
    columns: Mapping[str, str] | None = None,
    progress: bool | None = None,
) -> Fit:
    """Find the unknowns for which a run from t = 0 comes closest to `data`.

    Args:
        family: `family(**values)` gives the `Model`. It gets the unknowns that it can take.
        grid: as for `solve`, or a function that makes it from the unknowns that it can take.
        initial: as for `solve`. Its formulas may use any unknown.
        data: a table or its file, with the columns `t`, `x` (`y`, `z`) and one or more species.
            A column `sigma`, or `sigma_u` for the species u, gives standard deviations.
        start: a first guess for each unknown, by name.
        bounds: (low, high) for any of them. Orders and a D keep to their range by themselves.
        tol: of each run. By default it is as small as the scatter of the data calls for, from
            1e-4 down to 1e-8 in 1-D and 1e-5 in 2-D.
        observe: the formula of each column that is no species, as in {"cases": "integral(I)"}.
        columns: the table's own titles, as in {"x": "depth"}.
        progress: whether to count the runs. By default only a long interactive fit does.

    Raises:
        KeyboardInterrupt: after which `interrupted()` gives the best values so far, with NaN for
            their errors.

    Warns:
        AnalysisWarning: if the fit fails, the model does not suit the data, the data cannot tell
            two unknowns apart, or one ends on a bound.

    Example:
        >>> import fracrd_lib as fr
        >>> def family(s, D):
        ...     return fr.Model({"u": fr.FractionalLaplacian(s, D)})
        >>> data = {"t": 1, "x": [0, 2, 6, 14], "u": [0.5, 0.25, 0.05, 0.01]}  # 2/(4 + x²)
        >>> found = fr.fit(family, fr.AutoGrid(), {"u": "1/(1 + x^2)"}, data, {"s": 0.8, "D": 2})
        >>> round(found.values["s"], 5), round(found.values["D"], 5)
        (0.5, 1.0)
    """
    if not callable(family) or not isinstance(start, Mapping) or not start:
        raise TypeError("fit needs a function for family, and a dict like {'s': 0.8} for start")
    for name, texts in ("observe", observe or {}), ("columns", columns or {}):
        if not isinstance(texts, Mapping) or not all(isinstance(k, str) for k in texts.values()):
            raise TypeError(f"{name} must be a dict of text by name, not {_checks.describe(texts)}")
    trials = None

    def so_far(_: KeyboardInterrupt) -> tuple[Fit, str] | None:
        if not (trials and trials.best):
            return None
        best = _unjudged(trials, *trials.best[1:])
        words = ", ".join(f"{name} = {value:.4g}" for name, value in best.values.items())
        return best, f"after {trials.count} runs, of which {words} was the best"

    with interrupts.keeping(so_far), counter(progress, "fitting", "runs") as show:
        trials = Trials(family, grid, initial, start, observe or {}, show)
        trials.read(data, columns or {}, tol)
        trials.bound(bounds or {})
        p, size = trials.start, len(trials.table)
        if size < len(p) + (not trials.weighted):
            raise ValueError(f"{size} values are too few for {len(p)} unknowns and their errors")
        with diverted(Warning):
            loosest = 1.0
            for done in range(_MOST_ROUNDS):
                # An unknown may have no effect until another has left its start.
                if not (trials.prepare(p, loosest) or (trials.faults and done == 1)):
                    break
                p, misses, slopes = _search(trials, p)
                # Slopes are good to √tol, and must show what little tells the unknowns apart.
                loosest = (_SLOPE_MARGIN * np.linalg.cond(_scaled(slopes))) ** -2
        found = _unjudged(trials, p, trials.run(p, *trials.given)[0])
    if (found := _judged(found, trials, p, misses, slopes)).doubts:
        warn(f"{'. Also, '.join(found.doubts)}.", AnalysisWarning)
    return found


def _search(trials: Trials, start: Array) -> tuple[Array, Array, Array]:
    """The best unknowns, their misses and their slopes.

    SciPy's tolerances and first step suit numbers near 1. So it sees each unknown as its distance
    from the start, in a unit that changes the solution by about a quarter. A D moves by
    factors, as it must to keep D·k^(2s) while s changes, if lengths are far from 1.
    """
    trials.find_nudges(start)
    nudges, unit = trials.nudges, trials.nudges / trials.tol**0.5
    length = np.linalg.norm(trials.misses(start)) + np.linalg.norm(trials.noise)
    by_factors = (trials.low == 0) & (trials.high == np.inf) & (unit < start)
    low = np.where(by_factors, -np.inf, trials.low)

    def unknowns(z: Array) -> Array:
        p = start + (change := unit * (z - 1))
        p[by_factors] = start[by_factors] * np.exp(change[by_factors] / start[by_factors])
        return p.clip(trials.low, trials.high)

    def slopes(z: Array) -> Array:
        trials.nudges = nudges * np.divide(unknowns(z), start, np.ones(z.size), where=by_factors)
        return trials.slopes(unknowns(z)) / trials.tol**0.5 / length

    found = scipy.optimize.least_squares(
        lambda z: trials.misses(unknowns(z)) / length,
        np.ones(start.size),
        slopes,
        1 + (np.array([low, trials.high]) - start) / unit,
        xtol=trials.tol,
        ftol=100 * trials.tol / len(trials.table),
        gtol=1e-15,
        max_nfev=_MOST_STEPS,
    )
    return unknowns(found.x), found.fun * length, found.jac * length * trials.tol**0.5


def _scaled(slopes: Array) -> Array:
    """Columns of length 1. An unknown with no effect gets a row of its own, and so spoils none."""
    lengths = np.linalg.norm(slopes, axis=0)
    return np.vstack([slopes / np.where(lengths, lengths, 1), np.diag(lengths == 0)])


def _unjudged(trials: Trials, p: Array, run: Solution) -> Fit:
    """With no errors, which only a minimum has."""
    import pandas as pd

    table, names = trials.table.assign(fitted=trials.fitted(run)[0]), trials.names
    table["residual"] = table["value"] - table["fitted"]
    chi_squared = float(((table["residual"] / table["sigma"].fillna(1)) ** 2).sum())
    values, stderr = (pd.Series(each, names).to_dict() for each in (p, np.nan))
    correlation = pd.DataFrame(np.nan, names, names)
    unused = tuple(filter(None, map(str, trials.unused)))
    return Fit(values, stderr, correlation, run, table, chi_squared, unused=unused)


def _judged(found: Fit, trials: Trials, p: Array, misses: Array, slopes: Array) -> Fit:
    """`found` with its errors and its verdicts."""
    names, doubts = np.array(trials.names), list(trials.faults.values())
    lengths, spare = np.linalg.norm(slopes, axis=0), max(misses.size - p.size, 1)
    _, singular, rows = np.linalg.svd(_scaled(slopes), full_matrices=False)
    covariance = (rows.T / singular.clip(1e-150) ** 2) @ rows
    spreads, scatter = np.sqrt(covariance.diagonal()), (misses @ misses / spare) ** 0.5
    errors = spreads * trials.nudges * (1 if trials.weighted else scatter)
    errors = np.divide(errors, lengths, out=np.full(p.size, np.inf), where=lengths > 0)
    if singular[-1] < min(_ALIKE, 5 * trials.tol**0.5) * singular[0]:
        alike = " and ".join(names[np.abs(rows[-1]) > 0.1])
        doubts.append(f"the data cannot tell {alike} apart; hold one fixed, or measure more")
    near = np.minimum(p - trials.low, trials.high - p) < np.minimum(trials.nudges, errors / 10)
    for name, value in zip(names[near], p[near], strict=True):
        doubts.append(f"{name} ends on its bound, {value:.4g}, where its error bar means little")
    # At a minimum no unknown that is free can take up any more of the misses.
    free = _scaled(slopes)[: misses.size, ~near]
    left = np.linalg.norm(free @ np.linalg.lstsq(free, misses, rcond=_ALIKE)[0])
    stalled = left > scatter / 2 + np.linalg.norm(trials.noise)
    if stalled:
        cause = f"a run failed ({trials.failure})" if trials.failure else "start from other values"
        doubts.append(f"the fit has not converged; {cause}")
    unsuited = [] if stalled or trials.faults else list(_misfits(found, trials, misses, spare))
    for title in (title for title in trials.unused if plain(title) in AXES):
        if trials.unused[title].nunique() > 1:
            doubts.append(f"the column {title} varies, but the grid has no such axis")
    converged = not (stalled or trials.faults)
    return replace(
        found,
        stderr=dict(zip(trials.names, errors.tolist(), strict=True)),
        correlation=found.correlation.fillna(0) + covariance / np.outer(spreads, spreads),
        converged=converged,
        suits=converged and not unsuited,
        doubts=(*doubts, *unsuited),
    )


def _misfits(found: Fit, trials: Trials, misses: Array, spare: int) -> Iterator[str]:
    """A χ² that is too large for the sigmas; or without those, neighbours that miss alike."""
    table, verdict = found.table, "the model does not suit the data, so the error bars mean little"
    if trials.weighted:
        if found.chi_squared > scipy.special.chdtri(spare, _CHANCE):
            yield f"{verdict}: χ² = {found.chi_squared:.4g}, where the sigmas allow about {spare}"
    elif np.abs(misses).max() > _VISIBLE * np.abs(table["value"] / trials.sigma).max():
        keys = table.filter(["t", *AXES]).nunique().sort_values(kind="stable").index
        order = table.sort_values(["species", *keys]).index
        products = misses[order][1:] * misses[order][:-1]
        if products.sum() > -scipy.special.ndtri(_CHANCE) * np.linalg.norm(products):
            yield f"{verdict}: the residuals show a pattern, as plot() does"
