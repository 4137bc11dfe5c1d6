"""`Solution.plot`: a first look at a solution in any dimension."""

from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure

from ..results.snapshots import Snapshots
from ..results.window import Window, shown, window_points
from . import panels

_TIMES_SHOWN = {1: 7, 2: 4, 3: 2}
_POINTS = {1: 1201, 2: 401, 3: 81}
_THINNEST = 4.0  # a window this many times as long as wide is stretched, or no detail would show


def plot_solution(
    solution: Snapshots, species: str | None, t: Any, window: Window, level: Any, *looks: Any
) -> Figure:
    dim = solution.grid.dim
    indices = np.atleast_1d(solution.snapshot_indices(t))
    if t is None:
        indices = np.unique(np.linspace(0, indices[-1], _TIMES_SHOWN[dim]).round().astype(int))
    fields = [
        shown(solution, name, indices, window_points(solution, window, name, _POINTS[dim]))
        for name in ([species] if species else solution.model.species)
    ]
    if dim == 3:
        return styled_figure(lambda _: _isosurfaces(fields, level))
    return styled_figure(lambda _: draw(plt.figure, fields, len(indices), *looks))


def styled_figure(draw: Callable[[Any], Figure]) -> Figure:
    """What `draw(pyplot)` makes, in the project's style, so that a notebook shows it once."""
    # Start the backend out here: leaving rc_context would undo what a notebook's backend sets.
    plt.close(plt.figure())
    with plt.rc_context(panels.STYLE):
        figure = draw(plt)
    if "inline" in plt.get_backend():
        # A notebook shows a cell's value, and then every figure that is still open.
        figure._ipython_display_ = partial(_show_and_close, figure)  # type: ignore[attr-defined]
    return figure


def _show_and_close(figure: Figure) -> None:
    from IPython.core.pylabtools import print_figure
    from IPython.display import Image, display

    display(Image(print_figure(figure, "png")))
    plt.close(figure)


def draw(
    new_figure: Any, fields: list, count: int, limits: Any = None, cmap: Any = None, aspect: Any = 0
) -> Figure:
    """A row for each of the `fields`, with its first `count` times, on a scale for all times."""
    if limits is not None and not (np.shape(limits) == (2,) and limits[0] < limits[1]):
        raise ValueError(f"limits must be two values (low, high), not {limits}")
    if fields[0].ndim == 2:
        figure = new_figure(figsize=(7, 1.2 + 2.3 * len(fields)))
        for ax, field in zip(np.ravel(figure.subplots(len(fields))), fields, strict=True):
            for line, colour in zip(field, panels.shades(count, cmap), strict=False):
                ax.plot(line.x, line, color=colour, label=f"$t$ = {float(line.t):.4g}")
            ax.update_datalim([(0, field.min()), (0, field.max())], updatex=False)
            ax.set(xlabel="$x$", ylabel=field.name, ylim=limits, aspect=aspect or "auto")
        if count == len(field) and (count > 1 or field.t[0]):
            figure.axes[0].legend(loc="upper left", bbox_to_anchor=(1, 1))
        return figure
    figure = new_figure(figsize=(2.4 * count + 1.2, 2.6 * len(fields) + 0.3), layout="compressed")
    rows = figure.subplots(len(fields), count, sharey="row", squeeze=False)
    for row, field in zip(rows, fields, strict=True):
        low, high = (field.min(), field.max()) if limits is None else limits
        shape = np.ptp(field.y.values) / np.ptp(field.x.values)
        stretch = aspect or ("equal" if 1 / _THINNEST < shape < _THINNEST else "auto")
        for ax, snapshot in zip(row, field, strict=False):
            image = panels.show_field(ax, snapshot, vmin=low, vmax=high, cmap=cmap, aspect=stretch)
            ax.set(title=f"$t$ = {float(snapshot.t):g}", ylabel="$y$" if ax is row[0] else "")
        figure.colorbar(image, ax=row, label=field.name, pad=0.02)
    return figure


def _isosurfaces(fields: list[Any], level: float | None) -> Figure:
    from .isosurfaces import isosurface_grid, isosurface_view

    views = [isosurface_view(snapshot, level) for field in fields for snapshot in field]
    titles, levels = [view.title for view in views], [view.shown_level for view in views]
    return isosurface_grid([view.field for view in views], titles, levels, columns=len(fields[0]))
