"""The result of a run, with the ways to show and keep it."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from .._checks import ignoring_float_errors
from .._files import user_path
from ..results.snapshots import Snapshots
from ..results.window import Window

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..plots.isosurfaces import IsosurfaceView
    from ..plots.movie import Movie


class Solution(Snapshots):
    """Snapshots of every species. `sol["u"]` is an xarray `DataArray` over (t, x[, y[, z]]).

    Attributes:
        model, grid, times: what was solved, and when it was saved.
        settings: the `dt`, `tol`, `symmetry` and `dtype` of the run.
        stats: `steps` taken, steps `rejected` and `seconds` spent, earlier resumed work included.
        initial: the initial data as given to `solve`; None for a loaded solution.
        reused: how many snapshots after the first came from a store, and were not computed now.

    Example:
        >>> import fracrd_lib as fr
        >>> model, grid = fr.models.fisher(), fr.Grid(fr.MappedSinc(120))
        >>> sol = fr.solve(model, grid, {"u": "exp(-x^2)"}, [0, 1, 2])
        >>> sol["u"].sel(t=2).shape  # the values at the nodes
        (121,)
    """

    def __init__(self, snapshots: Snapshots, initial: Any = None, *, reused: int = 0) -> None:
        vars(self).update(vars(snapshots))
        self.initial, self.reused = initial, reused

    @ignoring_float_errors
    def plot(
        self,
        species: str | None = None,
        *,
        t: ArrayLike | None = None,
        window: Window = None,
        level: float | None = None,
        limits: tuple[float, float] | None = None,
        cmap: Any = None,
        aspect: float | str | None = None,
    ) -> Figure:
        """Curves in 1-D, colour maps in 2-D, and isosurfaces at `level` in 3-D.

        By default it shows every species, a spread of the saved times, and a window that holds
        each. Where the grid is too coarse, straight lines join the nodes, so that nothing rings.

        Args:
            window: a half-width about the centre, two limits, or a list with two for each axis.
            limits: in 1-D and 2-D, the least and the greatest value to show.
            cmap: in 1-D and 2-D, a colour map of Matplotlib's, such as "magma".
            aspect: likewise "equal", "auto", or how many times to stretch the upright axis. By
                default a map is true to scale, unless it is 4 or more times as long as wide.

        Example:
            >>> import fracrd_lib as fr
            >>> model, grid = fr.models.fisher(), fr.Grid(fr.MappedSinc(120))
            >>> sol = fr.solve(model, grid, {"u": "exp(-x^2)"}, [0, 1, 2])
            >>> figure = sol.plot(t=[0, 2], window=5, limits=(0, 1))
        """
        from ..plots.solution_figure import plot_solution

        return plot_solution(self, species, t, window, level, limits, cmap, aspect)

    @ignoring_float_errors
    def animate(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        species: str | None = None,
        window: Window = None,
        fps: float = 10,
        **looks: Any,
    ) -> Movie:
        """A movie of the snapshots that plays in a notebook; `path` also writes a .gif or .mp4.

        In 3-D it shows the slice through the centre of z. It takes `limits`, `cmap` and `aspect`
        as `plot` does.

        Example:
            >>> import fracrd_lib as fr
            >>> model, grid = fr.models.fisher(), fr.Grid(fr.MappedSinc(120))
            >>> sol = fr.solve(model, grid, {"u": "exp(-x^2)"}, [0, 1, 2])
            >>> movie = sol.animate("front.gif", window=5)
        """
        from ..plots.movie import Movie

        movie = Movie(self, species, window, fps, looks)
        if path is not None:
            movie.save(path)
        return movie

    @ignoring_float_errors
    def view(
        self,
        species: str | None = None,
        *,
        t: float | None = None,
        level: float | None = None,
        window: Window = None,
    ) -> IsosurfaceView:
        """In 3-D, an isosurface that turns under the mouse, with sliders for its level and time.

        Make it the last line of a cell. It starts at the last snapshot of the first species, in
        the middle of its range. In a batch run, or without OpenGL, it is a still picture.

        Example:
            >>> import numpy as np
            >>> import fracrd_lib as fr
            >>> heat = fr.Model({"u": fr.FractionalLaplacian(1)})
            >>> cube = fr.Grid(fr.Box(8, -np.pi, np.pi), dim=3)
            >>> sol = fr.solve(heat, cube, {"u": "cos(x) + cos(y) + cos(z)"}, [0, 1])
            >>> sol.view(level=0.5)
            <IsosurfaceView of u = 0.5 at t = 1>
        """
        from ..plots.isosurfaces import view_solution

        return view_solution(self, species, t, level, window)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write one netCDF file, which `load` and plain xarray open.

        Example:
            >>> import fracrd_lib as fr
            >>> model, grid = fr.models.fisher(), fr.Grid(fr.MappedSinc(120))
            >>> sol = fr.solve(model, grid, {"u": "exp(-x^2)"}, [0, 1, 2])
            >>> sol.save("front.nc").name
            'front.nc'
        """
        from ..storage.netcdf import save_run

        return save_run(user_path(path), self)

    def to_vtk(
        self, path: str | os.PathLike[str], *, t: float | None = None, window: Window = None
    ) -> Path:
        """Write one 3-D snapshot, by default the last, as a .vtr or .vtk file for ParaView.

        It holds the values at the nodes within `window`; by default, at all nodes.

        Example:
            >>> import numpy as np
            >>> import fracrd_lib as fr
            >>> heat = fr.Model({"u": fr.FractionalLaplacian(1)})
            >>> cube = fr.Grid(fr.Box(8, -np.pi, np.pi), dim=3)
            >>> sol = fr.solve(heat, cube, {"u": "cos(x) + cos(y) + cos(z)"}, [0, 1])
            >>> sol.to_vtk("last.vtr").name
            'last.vtr'
        """
        from ..plots.isosurfaces import write_vtk

        return write_vtk(self, user_path(path), t, window)


class BlowUpError(RuntimeError):
    """The solution stopped being finite.

    Attributes:
        t: the last time at which it was finite.
        species: the species that failed.
        solution: the snapshots so far, ending with the last finite state.

    Example:
        >>> import fracrd_lib as fr
        >>> model = fr.Model({"u": None}, {"u": "u^2"})
        >>> try:
        ...     fr.solve(model, fr.Grid(fr.Box(4, 0, 1)), {"u": 1}, [0, 2])
        ... except fr.BlowUpError as error:
        ...     print(error.species, round(error.t, 4))  # u is 1/(1 − t)
        u 1.0
    """

    def __init__(self, message: str, t: float, species: str, solution: Solution) -> None:
        super().__init__(message)
        self.t, self.species, self.solution = t, species, solution

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.t, self.species, self.solution)
