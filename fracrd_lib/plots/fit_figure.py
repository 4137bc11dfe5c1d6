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
        2, len(groups), figsize=size, sharex=True, squeeze=False, height_ratios=ratios
    )
    for (top, bottom), (name, rows) in zip(axes.T, groups, strict=True):
        _species(top, bottom, name, rows, solution)
    return figure  # type: ignore[no-any-return]


def _species(top: Any, bottom: Any, name: str, rows: Any, solution: Snapshots) -> None:
    times, x = rows.groupby("t"), np.linspace(rows["x"].min(), rows["x"].max(), 400)
    stride = math.ceil(len(times) / _MOST_IN_LEGEND)
    for k, ((t, now), colour) in enumerate(zip(times, panels.shades(len(times)), strict=True)):
        label = None if k % stride else f"$t$ = {t:g}"
        top.plot(now["x"], now["value"], ".", color=colour, label=label)
        if "y" in rows or not np.ptp(x):
            top.plot(now["x"], now["fitted"], "_", color=colour)
        else:
            top.plot(x, solution.sample(name, t=t, x=x), color=colour, linewidth=1)
        bottom.plot(now["x"], now["residual"] / now["sigma"].fillna(1), ".", color=colour)
    bottom.axhline(0, color="black", linewidth=0.5)
    top.set_ylabel(name)
    top.legend()
    bottom.set(xlabel="$x$", ylabel="residual / σ" if rows["sigma"].notna().all() else "residual")
