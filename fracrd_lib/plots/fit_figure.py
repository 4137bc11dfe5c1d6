"""`Fit.plot`: measurements, the model's curves, and what is left over."""

import math
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..results.snapshots import Snapshots
from . import panels

_MOST_IN_LEGEND = 8


def plot_fit(plt: Any, table: Any, solution: Snapshots) -> Figure:
    groups = table.groupby("species", sort=False)
    size, ratios = (5.5 * len(groups), 5), (2.5, 1)
    figure, axes = plt.subplots(
        2, len(groups), figsize=size, sharex="col", squeeze=False, height_ratios=ratios
    )
    for (top, bottom), (name, rows) in zip(axes.T, groups, strict=True):
        _quantity(top, bottom, name, rows, solution)
    return figure  # type: ignore[no-any-return]


def _quantity(top: Any, bottom: Any, name: str, rows: Any, solution: Snapshots) -> None:
    """Curves against whichever of x, y, z and t has the most values."""
    along, *others = rows.filter([*"xyzt"]).dropna(axis=1).nunique().nlargest(4).index
    scattered = others and rows.duplicated(others).mean() < 0.5
    rows = rows.sort_values(along)
    curves = list(rows.groupby(others)) if others and not scattered else [((), rows)]
    stride, colours = math.ceil(len(curves) / _MOST_IN_LEGEND), panels.shades(len(curves))
    for k, ((place, part), colour) in enumerate(zip(curves, colours, strict=True)):
        label = ", ".join(f"${key}$ = {value:g}" for key, value in zip(others, place, strict=False))
        x, fitted = part[along], part["fitted"]
        top.plot(x, part["value"], ".", color=colour, label=None if k % stride else label)
        bottom.plot(x, part["residual"] / part["sigma"].fillna(1), ".", color=colour)
        if others == ["t"] and place and name in solution.model.species:
            x = np.linspace(x.min(), x.max(), 400)
            fitted = solution.sample(name, t=place[0], x=x)
        top.plot(x, fitted, "_" if scattered else "-", color=colour, linewidth=1)
    bottom.axhline(0, color="black", linewidth=0.5)
    top.set_ylabel(name)
    if label:
        top.legend()
    weighted = rows["sigma"].notna().all()
    bottom.set(xlabel=f"${along}$", ylabel="residual / σ" if weighted else "residual")
