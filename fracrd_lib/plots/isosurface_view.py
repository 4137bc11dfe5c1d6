"""`Solution.view`: one isosurface at a time, for a reader to turn and to choose."""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pyvista as pv
from matplotlib.figure import Figure
from xarray import DataArray

from .. import _checks
from ..results.snapshots import Snapshots
from ..results.window import Window, shown, window_points
from . import panels
from .isosurfaces import isosurface_grid, scene_of

_VIEW_POINTS = 65  # an axis; a browser turns the triangles of that many smoothly
_AXIS_COLOURS = "red", "green", "blue"


class IsosurfaceView:
    """What `Solution.view` gives. As a cell's value it turns under the mouse.

    `sampled(k)` is the field at `times[k]`. With no `level`, that is the middle of its range.
    """

    def __init__(
        self, sampled: Callable[[int], DataArray], times: Any, index: int, level: float | None
    ) -> None:
        self._sampled, self.times, self.index = lru_cache(1)(sampled), times, index
        self.level = None if level is None else _checks.real("level", level)

    @property
    def field(self) -> DataArray:
        return self._sampled(self.index)

    @property
    def shown_level(self) -> float:
        return float(self.field.min() + self.field.max()) / 2 if self.level is None else self.level

    def slider_range(self) -> tuple[float, float]:
        values = float(self.field.min()), float(self.field.max()), self.shown_level
        return min(values), max(values) + (min(values) == max(values))

    @property
    def title(self) -> str:
        when = f" at t = {float(self.field.t):.4g}" if "t" in self.field.coords else ""
        absent = "" if self.field.min() < self.shown_level < self.field.max() else ": nowhere"
        return f"{self.field.name or 'u'} = {self.shown_level:.3g}{when}{absent}"

    def figure(self) -> Figure:
        """The still picture."""
        with plt.rc_context(panels.STYLE):
            return isosurface_grid([self.field], [self.title], self.shown_level)

    def scene(self) -> Any:
        """PyVista's widget, which holds all that it shows and so needs no network."""
        with scene_of(self.field, self.shown_level, notebook=True) as plotter:
            edges = np.diag([np.ptp(self.field[axis].values) for axis in "xyz"])
            for edge, colour in zip(edges, _AXIS_COLOURS, strict=True):
                plotter.add_mesh(pv.Line((0, 0, 0), edge), color=colour, line_width=4)
            size = {"width": "640px", "height": "520px"}
            return plotter.show(jupyter_backend="html", return_viewer=True, jupyter_kwargs=size)

    def __reduce__(self) -> tuple[Any, ...]:
        return IsosurfaceView, (self._sampled.__wrapped__, self.times, self.index, self.level)

    def __repr__(self) -> str:
        return f"<IsosurfaceView of {self.title}>"


def isosurface_view(field: DataArray, level: float | None = None) -> IsosurfaceView:
    """`Solution.view` for a field from `Solution.sample`, of one time or of several.

    Example:
        >>> import numpy as np
        >>> import xarray as xr
        >>> from fracrd_lib.surfaces import isosurface_view
        >>> x = xr.DataArray(np.linspace(-1, 1, 21), dims="x")
        >>> x = x.assign_coords(x=x)
        >>> isosurface_view(x**2 + x.rename(x="y") ** 2 + x.rename(x="z") ** 2, level=0.5)
        <IsosurfaceView of u = 0.5>
    """
    if set(getattr(field, "dims", ())) - {"t"} != set("xyz"):
        raise ValueError("field must be an xarray array over x, y and z, as from Solution.sample")
    stride = -(-max(field.sizes[axis] for axis in "xyz") // (2 * _VIEW_POINTS))
    field = field.thin(dict.fromkeys("xyz", stride))
    if "t" not in field.dims:
        return IsosurfaceView([field].__getitem__, [0], 0, level)
    field = field.transpose("t", ...)
    return IsosurfaceView(field.__getitem__, field.t.values, field.t.size - 1, level)


def view_solution(
    solution: Snapshots, species: str | None, t: float | None, level: float | None, window: Window
) -> IsosurfaceView:
    if (dim := solution.grid.space_dim) != 3:
        raise ValueError(f"view needs a 3-D solution, but this one is {dim}-D. Use plot.")
    name, times = str(solution[species or solution.model.species[0]].name), solution.times
    index = len(times) - 1 if t is None else int(solution.snapshot_indices(_checks.real("t", t)))
    points = window_points(solution, window, name, _VIEW_POINTS)
    if solution.grid.dim == 1:  # the radius, of which the cube's corners need √3 times its side
        points = dict.fromkeys("xyz", np.linspace(-1, 1, _VIEW_POINTS) * points["x"][-1] / 3**0.5)
    return IsosurfaceView(partial(shown, solution, name, points=points), times, index, level)
