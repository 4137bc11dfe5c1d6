"""`Solution.plot`: a first look at a solution in any dimension."""

from collections.abc import Callable
from functools import partial
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from ..results.snapshots import Snapshots
from ..results.window import Window, window_points
from . import panels

_TIMES_SHOWN = {1: 7, 2: 4, 3: 2}
_POINTS = {1: 1201, 2: 401, 3: 81}


def plot_solution(
    solution: Snapshots,
    species: str | None,
    t: ArrayLike | None,
    window: Window,
    level: float | None,
) -> Figure:
    dim = solution.grid.dim
    indices = np.atleast_1d(solution.snapshot_indices(t))
    if t is None:
        indices = np.unique(np.linspace(0, indices[-1], _TIMES_SHOWN[dim]).round().astype(int))
    times = solution.times[indices]
    points: dict[str, Any] = window_points(solution, window, _POINTS[dim])
    names = [species] if species else solution.model.species
    fields = [solution.sample(name, t=times, local=True, **points) for name in names]
    if dim == 3:
        return styled_figure(lambda _: _isosurfaces(fields, level))
    return styled_figure(lambda _: _curves(fields) if dim == 1 else _maps(fields))


def styled_figure(draw: Callable[[Any], Figure]) -> Figure:
    """What `draw(pyplot)` makes, in the project's style, so that a notebook shows it once."""
    # Start the backend out here: leaving rc_context would undo what a notebook's backend sets.
    plt.close(plt.figure())
    with mpl.rc_context(panels.STYLE):
        figure = draw(plt)
    if "inline" in mpl.get_backend():
        # A notebook shows a cell's value, and then every figure that is still open.
        figure._ipython_display_ = partial(_show_and_close, figure)  # type: ignore[attr-defined]
    return figure


def _show_and_close(figure: Figure) -> None:
    from IPython.core.pylabtools import print_figure
    from IPython.display import Image, display

    display(Image(print_figure(figure, "png")))
    plt.close(figure)


def _curves(fields: list[Any]) -> Figure:
    size = (7, 1.2 + 2.3 * len(fields))
    figure, axes = plt.subplots(len(fields), figsize=size, sharex=True, squeeze=False)
    for ax, field in zip(axes.flat, fields, strict=True):
        for line, colour in zip(field, panels.shades(len(field)), strict=True):
            ax.plot(line.x, line, color=colour, label=f"$t$ = {float(line.t):.4g}")
        ax.set_ylabel(field.name)
    axes[-1, 0].set_xlabel("$x$")
    if len(fields[0]) > 1 or fields[0].t[0]:
        axes[0, 0].legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _maps(fields: list[Any]) -> Figure:
    rows, columns = len(fields), len(fields[0])
    size = (2.4 * columns + 1.2, 2.5 * rows + 0.4)
    figure, axes = plt.subplots(rows, columns, figsize=size, squeeze=False, layout="compressed")
    for row, field in zip(axes, fields, strict=True):
        for ax, snapshot in zip(row, field, strict=True):
            image = panels.show_field(ax, snapshot, vmin=field.min(), vmax=field.max())
            ax.set_title(f"$t$ = {float(snapshot.t):g}")
            ax.label_outer()
        figure.colorbar(image, ax=row, label=field.name, pad=0.02)
    return figure


def _isosurfaces(fields: list[Any], level: float | None) -> Figure:
    from .isosurface_view import isosurface_view
    from .isosurfaces import isosurface_grid

    views = [isosurface_view(snapshot, level) for field in fields for snapshot in field]
    titles, levels = [view.title for view in views], [view.shown_level for view in views]
    return isosurface_grid([view.field for view in views], titles, levels, columns=len(fields[0]))
