"""What was measured: the rows of a user's table, and the same quantities in a run."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._checks import Array
from .._tables import Columns
from ..equations.checks import checked_observable
from ..equations.model import Model
from ..grid import AXES, Grid
from ..solver.solution import Solution

_SIGMAS = "sigma", "sd", "std", "stdev", "σ", "std_dev", "sem", "se", "stderr", "err", "error"
_CHUNK = 2**18  # rows times nodes, held at a time


class Quantity:
    """A formula of the species, such as "u", "S + I" or "integral(I)"."""

    def __init__(self, name: str, text: str, model: Model, grid: Grid) -> None:
        formula = model.formula(text, f"observe[{name!r}]")
        self._pointwise, self._terms = checked_observable(formula, formula.tree, model, grid)
        self._totals = {term.name for term in self._terms if term.kind == "integral"}
        self.is_total = self._pointwise.names <= {*self._totals, *model.parameters, "t"}

    def at(self, run: Solution, t: Array, points: Sequence[Array]) -> tuple[Array, Array]:
        """Its values at the times `t` and the `points`; and its largest size anywhere at each."""
        model, grid, snapshots = run.model, run.grid, run.snapshot_indices(t)
        constants = {**model.parameters, **dict(zip(AXES, grid.coords, strict=False))}
        states = [constants | run.snapshot(k) | {"t": t} for k, t in enumerate(run.times)]
        states = [state | self._terms.values(state) for state in states]
        inputs = {**model.parameters, **dict(zip(AXES, points, strict=False)), "t": t}
        for name in self._pointwise.names - inputs.keys():
            stack = np.array([state[name] for state in states])
            if name in self._totals:
                inputs[name] = stack.reshape(len(stack), -1)[snapshots, 0]
            else:
                own = model.grid_for(name, grid) if name in model.species else grid.open
                far = model.far_field.get(name, 0)
                inputs[name] = far + _interpolated(stack - far, snapshots, own, points)
        sizes = [np.nan_to_num(abs(self._pointwise(each)), posinf=0).max() for each in states]
        return self._pointwise(inputs), np.take(sizes, snapshots)


def _interpolated(stack: Array, snapshots: Array, grid: Grid, points: Sequence[Array]) -> Array:
    """Each of these `snapshots` of `stack` at its own point."""
    found, count = np.empty(snapshots.size), 1 + _CHUNK // grid.size
    for rows in (slice(first, first + count) for first in range(0, found.size, count)):
        values = stack[snapshots[rows]]
        for basis, x in zip(grid.bases, points, strict=True):
            values = np.einsum("pj...,pj->p...", values, basis.interpolation_matrix(x[rows]))
        found[rows] = values
    return found


def read_measurements(
    data: Any, grid: Grid, totals: Mapping[str, bool], columns: Mapping[str, str]
) -> tuple[Any, Any]:
    """A row for each measured value; and the table's columns that were not used.

    The rows have `t`, the axes, `species`, `value`, and `sigma` or NaN. `totals` has each quantity
    that may have been measured, with whether it needs no place. `columns` has the table's titles.
    """
    import pandas as pd

    keys = ["t", *AXES[: grid.space_dim]]
    table = Columns(data, "data", [*keys, *totals, *columns.values()])
    for title in columns.values():
        if table.find(title) is None:
            raise table.lacking(f"the column {title!r} that columns= names")

    def column(*names: str) -> Any:
        return table.find(*([columns[name] for name in names if name in columns] or names))

    places = {key: found for key in keys if (found := column(key)) is not None}
    values = {name: found for name in totals if (found := column(name)) is not None}
    needed = ["t"] if values and all(map(totals.get, values)) else ["t", *grid.axes]
    if not (values and places.keys() >= {*needed}):
        raise table.lacking(
            f"a row for each point, with the columns {', '.join(needed)} and one or more of "
            f"{', '.join(totals)} (columns= and observe= give them other names)"
        )
    pieces = []
    for name, measured in values.items():
        titles = dict.fromkeys([name, columns.get(name, name)])
        own = [form for k in titles for s in _SIGMAS for form in (f"{s}_{k}", f"{k}_{s}")]
        sigma = column(*(title for title in (*own, *_SIGMAS) if title not in totals))
        sigma = None if sigma is None or sigma.isna().all() else sigma
        piece = pd.DataFrame(places | {"value": measured, "sigma": sigma}, dtype=float)
        piece = piece.dropna(subset="value")
        for key in ["t"] if totals[name] else places:
            table.refuse(piece[key].isna(), f"has a value of {name}, but no {key}")
        table.refuse(piece["t"] < 0, "lies before t = 0, where the run starts")
        if sigma is not None:
            table.refuse(~(piece["sigma"] > 0), f"needs a positive sigma for {name}")
        pieces.append(piece.assign(species=name))
    rows = pd.concat(pieces, ignore_index=True)
    if rows["sigma"].isna().any() and rows["sigma"].notna().any():
        raise ValueError("data must give a sigma for every species, or for none")
    if not (rows["t"] > 0).any():
        raise ValueError("data must have a value at a time after t = 0")
    return rows, table.frame.drop(columns=[*table.used]).dropna(axis=1, how="all")
