"""The runs of a fit: each as cheap as the data allow, and their slopes in any units."""

import contextlib
import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np

from .._checks import Array, Numbers, instance, positive, real
from ..adaptive_grid.auto_grid import AutoGrid
from ..equations.model import Model
from ..grid import AXES, Grid
from ..integration.initial import initial_fields
from ..solver.run import solve
from ..solver.solution import BlowUpError, Solution
from .measurements import Quantity, read_measurements

_FIRST_TOL = 1e-4  # of a run, while the model is still far from the data
_TIGHTEST_TOL = {1: 1e-8, 2: 1e-5, 3: 1e-4}
_BIAS = 0.03  # of an error bar: what the runs' own errors may add to an unknown
_RUN_ERROR = 10.0  # times tol, which a run can be off by
_EFFECT = 0.08  # of the geometric mean of noise and signal; trials share most of their noise
_SMOOTHED = 1e-3  # of their size: data that start further off than this had a jump or a kink
_LEAST_ORDER = 0.02  # a smaller one has tails that no grid holds
_MOST_NUDGES, _MOST_GROWTH = 9, 1e3  # together they span any choice of units


class Trials:
    """Runs for any values of the unknowns, compared with the data.

    Attributes:
        sigma: what each value is weighted by, and `noise` what the runs may add to it.
        nudges: for each unknown, the change that gives its slopes.
        faults: for each unknown that has no such change, the reason.
        best: the least χ² so far, with its unknowns and its run.
    """

    def __init__(
        self,
        family: Callable[..., Model],
        grid: Any,
        initial: Any,
        start: Numbers,
        observe: Mapping[str, str],
        show: Callable[[str], object],
    ) -> None:
        self._family, self._observe, self._show = family, observe, show
        self.given = grid, initial
        self._held: tuple[Any, ...] = ()
        self.names = list(start)
        self.start = np.array([real(f"start[{name!r}]", start[name]) for name in start])
        texts = [*getattr(initial, "values", list)()]
        self._in_initial = {*re.findall(r"\w+", " ".join(k for k in texts if isinstance(k, str)))}
        taken = {*_taken(family, start), *(_taken(grid, start) if callable(grid) else ())}
        taken |= self._in_initial | {*re.findall(r"\w+", " ".join(observe.values()))}
        if unused := [name for name in start if name not in taken]:
            raise ValueError(f"neither family, grid nor a formula has the unknown {unused[0]!r}")
        self.count, self.faults, self.failure = 0, dict[str, str](), ""
        self.best: tuple[float, Array, Solution] | None = None

    def read(self, data: Any, columns: Mapping[str, str], tol: float | None) -> None:
        model, grid = self._model(self.start), self._grid(self.start, self.given[0])
        grid = grid.stand_in() if isinstance(grid, AutoGrid) else grid
        self._observe = {name: name for name in model.species} | {**self._observe}
        totals = {k: Quantity(k, text, model, grid).is_total for k, text in self._observe.items()}
        self.table, self.unused = read_measurements(data, grid, totals, columns)
        self.weighted = bool(self.table["sigma"].notna().all())
        self._values, self._times = self.table["value"].values, np.unique([0, *self.table["t"]])
        self._rows = self.table.groupby("species").indices
        self._points = self.table.filter(AXES).values.T
        if len(self._points) > grid.dim:
            self._points = np.linalg.norm(self._points, axis=0, keepdims=True)
        self.tol = _FIRST_TOL if tol is None else positive("tol", tol)
        self._tightest = tol or _TIGHTEST_TOL[grid.dim]
        self.sigma = self.table["sigma"].fillna(1).to_numpy(copy=True)
        self.nudges = self.tol**0.5 * np.where(self.start, np.abs(self.start), 1)

    def _model(self, p: Array) -> Model:
        values = dict(zip(self.names, p.tolist(), strict=True))
        taken = _taken(self._family, values)
        model = instance(self._family(**taken), Model, "family must give a Model")
        # Formulas see a model's parameters, so every unknown joins those.
        joining = {k: v for k, v in values.items() if k not in model.names or k not in taken}
        return model.changed(parameters={**model.parameters, **joining})

    def _grid(self, p: Array, grid: Any) -> Any:
        if callable(grid):
            grid = grid(**_taken(grid, dict(zip(self.names, p.tolist(), strict=True))))
        return instance(grid, Grid | AutoGrid, "grid must be a Grid or an AutoGrid")

    def bound(self, given: Mapping[str, Any]) -> None:
        """Set `low` and `high`, with the range of each unknown that is an order or a D."""
        if not all(name in self.names and np.shape(given[name]) == (2,) for name in given):
            raise ValueError(f"bounds must give (low, high) for some of {self.names}, not {given}")
        self.low, self.high = np.empty((2, len(self.names)))
        for k, (name, value) in enumerate(zip(self.names, self.start, strict=True)):
            low, high = given.get(name, (None, None))
            low, high = -np.inf if low is None else low, np.inf if high is None else high
            for allowed in self._ranges(k):
                low, high = np.clip([low, high], *allowed)
            if not (low <= value <= high and low < high):
                raise ValueError(f"start[{name!r}] = {value:g} must lie from {low:g} to {high:g}")
            self.low[k], self.high[k] = low, high

    def _ranges(self, k: int) -> Iterator[tuple[float, float]]:
        """The range of each number in the model that equals the unknown k, and moves with it."""
        nudged = self.start.copy()
        nudged[k] = 0.999 * nudged[k] or 1
        with contextlib.suppress(ValueError):  # there may be no such model
            here, there = (_ranged(self._model(p)) for p in (self.start, nudged))
            for (before, ends), (after, _) in zip(here, there, strict=False):
                if (before, after) == (self.start[k], nudged[k]):
                    yield ends

    def run(self, p: Array, grid: Any, initial: Any) -> tuple[Solution, Array]:
        """The solution, and its misses in units of sigma."""
        model, grid = self._model(p), self._grid(p, grid)
        run = solve(model, grid, initial, self._times, tol=self.tol, progress=False)
        misses = (self.fitted(run)[0] - self._values) / self.sigma
        self.count += 1
        if not self.best or misses @ misses < self.best[0]:
            self.best = float(misses @ misses), p.copy(), run
        self._show(f"χ² = {self.best[0]:.4g}")
        return run, misses

    def fitted(self, run: Solution) -> tuple[Array, Array]:
        """For each row, the run's value, and the size against which the run's error is held."""
        found, peaks = np.empty((2, len(self.table)))
        for name, rows in self._rows.items():
            quantity = Quantity(name, self._observe[name], run.model, run.grid)
            t, points = self.table["t"].values[rows], self._points[:, rows]
            found[rows], sizes = quantity.at(run, t, points)
            peaks[rows] = sizes + (np.abs(self._values[rows]).max() or 1)
        if not np.isfinite(found).all():
            raise ValueError(f"{self.table['species'][np.isfinite(found).argmin()]} is not finite")
        return found, peaks

    def prepare(self, p: Array, loosest: float) -> bool:
        """Choose the weights, tol and grid for trials near `p`. Say whether any has changed."""
        sigma, tol, held = self.sigma.copy(), self.tol, self._held
        fitted, peaks = self.fitted(run := self.run(p, *self.given)[0])
        if not self.weighted and len(self._rows) > 1:  # each quantity has its own units
            units = self.table.assign(peak=peaks).groupby("species")["peak"].transform("max").values
            shares = ((fitted - self._values) / units) ** 2 + self.tol**2
            for rows in self._rows.values():
                # All the others count as one more row, since a lone row could fit exactly.
                share = np.append(shares[rows], shares.mean()).mean()
                self.sigma[rows] = units[rows] * share**0.5
        scatter = np.mean(((fitted - self._values) / self.sigma) ** 2) ** 0.5
        harmless = _BIAS * scatter / np.linalg.norm(peaks / self.sigma)
        if (wanted := max(min(harmless, loosest), self._tightest)) < self.tol / 3:
            self.tol = wanted
            fitted, peaks = self.fitted(run := self.run(p, *self.given)[0])
        self.noise, self.best = _RUN_ERROR * self.tol * peaks / self.sigma, (np.inf, p, run)
        spreads = self.table.groupby("species")["value"].transform(np.ptp).values / self.sigma
        self._effects = _EFFECT * np.sqrt(self.noise * np.maximum(spreads, 100 * self.noise))
        for choice in self._cheaper(run):
            self._held, self._last = choice, (b"", p)
            if (abs(self.misses(p) - (fitted - self._values) / self.sigma) <= self.noise).all():
                break
        return self._held is not held or self.tol != tol or np.ptp(np.log(self.sigma / sigma)) > 0.1

    def _cheaper(self, run: Solution) -> Iterator[tuple[Any, Any]]:
        """Grids and data that may give this `run` again; at last the user's own.

        An `AutoGrid` is slow, and its choices make a run jump as the unknowns change. Data that it
        has smoothed must stay so, and can be kept only if they hold no unknown.
        """
        yield from filter(None, [self._held])
        if isinstance(self.given[0], AutoGrid):
            raw, first = initial_fields(run.model, run.grid, run.initial, 0), run.snapshot(0)
            if all(
                np.allclose(first[k], u, 0, _SMOOTHED * np.abs(u).max()) for k, u in raw.items()
            ):
                yield run.grid, run.initial
            elif not self._in_initial & {*run.model.parameters}:
                yield run.grid, first
        yield self.given

    def misses(self, p: Array) -> Array:
        """NaN, which makes the optimiser step back, if there is no such model or it blows up."""
        if self._last[0] != p.tobytes():
            try:
                _, found = self.run(p, *self._held)
            except (BlowUpError, ValueError) as error:
                found, self.failure = np.full(len(self.table), np.nan), str(error)
            self._last = p.tobytes(), found
        return self._last[1]

    def _change(self, p: Array, k: int, here: Array) -> Array:
        """Of the misses, as the unknown k rises by its nudge; by a step down if that fails."""
        for sign in 1, -1:
            nudged = p + sign * self.nudges[k] * np.eye(len(p))[k]
            allowed = self.low[k] <= nudged[k] <= self.high[k]
            if allowed and np.isfinite(change := self.misses(nudged) - here).all():
                return sign * change
        return here * np.nan

    def slopes(self, p: Array) -> Array:
        """`[row, unknown]`, for a change of one nudge."""
        here, sound = self.misses(p), [name not in self.faults for name in self.names]
        columns = [self._change(p, k, here) if sound[k] else 0 * here for k in range(p.size)]
        return np.nan_to_num(columns).T

    def find_nudges(self, p: Array) -> None:
        """Size each by its effect: as far above a run's error as below the curvature."""
        here, self.faults = self.misses(p), {}
        for k, name in enumerate(self.names):
            effects, room = list[float](), max(self.high[k] - p[k], p[k] - self.low[k]) / 10
            self.nudges[k] = first = min(self.nudges[k], room)
            while len(effects) < _MOST_NUDGES:
                effects.append(effect := np.abs(self._change(p, k, here) / self._effects).max())
                if 0.3 < effect < 3 or (0 < effect < 1 and self.nudges[k] == room):
                    break
                growth = 1 / max(np.nan_to_num(effect, nan=_MOST_GROWTH), 1 / _MOST_GROWTH)
                self.nudges[k] = min(self.nudges[k] * max(growth, 1 / _MOST_GROWTH), room)
            else:
                self.nudges[k], self.faults[name] = first, self._fault(name, np.array(effects))

    def _fault(self, name: str, effects: Array) -> str:
        if (effects > 1).any():
            return (
                f"the runs change in jumps as {name} does. If it is the place of a step, that "
                "falls between the nodes: take an AutoGrid, or write the step as a tanh"
            )
        if np.isnan(effects[0]):
            return f"{name} was not fitted, as each run with another value fails ({self.failure})"
        return f"the data say nothing of {name}; hold it fixed, or start nearer to the data"


def _taken(function: Callable[..., Any], values: Numbers) -> dict[str, float]:
    """Those of `values` that `function` can take."""
    arguments = inspect.signature(function).parameters
    takes_all = any(each.kind is each.VAR_KEYWORD for each in arguments.values())
    return {name: value for name, value in values.items() if takes_all or name in arguments}


def _ranged(model: Model) -> list[tuple[float, tuple[float, float]]]:
    """Each number of the model that has a range, with that."""
    found = [(alpha, (_LEAST_ORDER, 1.0)) for alpha in model.time_order.values()]
    for operator in model.diffusion.values():
        for part in getattr(operator, "parts", [operator]):
            found += [(s, (_LEAST_ORDER, 2.0)) for s in np.ravel(getattr(part, "s", []))]
            found += [(D, (0.0, np.inf)) for D in np.ravel(getattr(part, "D", []))]
    return found + model.form.spelling.orders(model.parameters)
