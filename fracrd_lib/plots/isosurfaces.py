"""Isosurfaces of 3-D fields, by PyVista with or without OpenGL; and files for ParaView."""

import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any
from unittest.mock import Mock, patch

import matplotlib.pyplot as plt
import numpy as np
import pyvista as pv
from matplotlib.figure import Figure
from vtkmodules.vtkCommonCore import vtkLogger
from vtkmodules.vtkIOLegacy import vtkRectilinearGridWriter
from vtkmodules.vtkIOXML import vtkXMLRectilinearGridWriter
from xarray import DataArray

from .. import _checks
from .._files import write_bytes
from ..results.snapshots import Snapshots
from ..results.window import Window, shown, window_points
from . import panels

NO_GL_NOTE = (
    "No OpenGL was found, so Matplotlib drew this. For PyVista renders install EGL and Mesa "
    "(Debian and Ubuntu: apt install libegl1 libgl1-mesa-dri)."
)
_PROBE = (
    "import pyvista as pv; p = pv.Plotter(off_screen=True, window_size=[32, 32]); "
    "p.add_mesh(pv.Sphere()); assert p.screenshot(return_img=True).std() > 0"
)
_COLOUR = "#56B4E9"
_PIXELS = [900, 900]
_MATPLOTLIB_POINTS = 50  # an axis; it sorts every triangle in Python
_VIEW_POINTS = 65  # an axis; a browser turns the triangles of that many smoothly


@cache
def can_render() -> bool:
    """Whether OpenGL works. Without it VTK crashes the process, so another process tries."""
    with suppress(OSError, subprocess.TimeoutExpired):
        probe = subprocess.run([sys.executable, "-c", _PROBE], capture_output=True, timeout=120)
        return probe.returncode == 0
    return False


def _volume(*fields: DataArray) -> pv.RectilinearGrid:
    volume = pv.RectilinearGrid(*(fields[0][axis].values.copy() for axis in "xyz"))
    for field in fields:
        volume.point_data[str(field.name or "values")] = field.transpose(*"zyx").values.ravel()
    return volume


def _from_corner(field: DataArray) -> DataArray:
    """`field`, moved to the origin, since VTK keeps the points of a surface in single precision."""
    return field.assign_coords({axis: field[axis].values - field[axis].values[0] for axis in "xyz"})


def isosurface_grid(
    fields: Sequence[DataArray],
    titles: Sequence[str],
    level: float | Sequence[float] = 0.5,
    *,
    columns: int = 3,
) -> Figure:
    """Lettered panels with the surface at `level` of each 3-D snapshot from `Solution.sample`.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> from fracrd_lib.surfaces import isosurface_grid
        >>> heat = fr.Model({"u": fr.FractionalLaplacian(1)})
        >>> cube = fr.Grid(fr.Box(8, -np.pi, np.pi), dim=3)
        >>> sol = fr.solve(heat, cube, {"u": "cos(x) + cos(y) + cos(z)"}, [0, 1])
        >>> x = np.linspace(-3, 3, 20)
        >>> field = sol.sample("u", t=1, x=x, y=x, z=x)
        >>> figure = isosurface_grid([field], ["t = 1"], level=0.5)
    """
    columns = min(columns, len(fields))
    rows = -(-len(fields) // columns)
    figure = plt.figure(figsize=(3.4 * columns, 4.0 * rows + 0.4), layout="constrained")
    boxes = set(map(box_of, fields))
    levels = np.broadcast_to(level, len(fields))
    for k, (field, title, value) in enumerate(zip(fields, titles, levels, strict=True)):
        ax = figure.add_subplot(rows, columns, k + 1, projection=None if can_render() else "3d")
        (_render if can_render() else _draw)(ax, field, float(value))
        width = f"\nthe box is {np.ptp(field.x.values):.2g} wide" if len(boxes) > 1 else ""
        ax.set_title(title + width)
    panels.letter_panels(figure.axes)
    caption = "Each box has its own scale." if len(boxes) > 1 else boxes.pop()
    if not can_render():
        print(NO_GL_NOTE)
        caption += " Drawn by Matplotlib, as no OpenGL was found."
    figure.supxlabel(caption, fontsize="small", wrap=True)
    return figure


def box_of(field: DataArray) -> str:
    ends = np.array([field[axis].values[[0, -1]] for axis in "xyz"])
    digits = 3 + int(np.log10(max(abs(ends).max(axis=1) / np.ptp(ends, axis=1))))
    sides = (f"[{low:.{digits}g}, {high:.{digits}g}]" for low, high in ends)
    return f"The box is {' × '.join(sides)}."


@contextmanager
def scene_of(field: DataArray, level: float, *, notebook: bool = False) -> Iterator[Any]:
    volume = _volume(_from_corner(field))
    surface = volume.contour([level], compute_normals=True)
    # VTK warns that there is no X server on its way to rendering without one.
    vtkLogger.SetStderrVerbosity(vtkLogger.VERBOSITY_ERROR)
    with closing(pv.Plotter(off_screen=True, notebook=notebook, window_size=_PIXELS)) as plotter:
        plotter.set_background("white")
        plotter.add_mesh(volume.outline(), color="black", line_width=2)
        if surface.n_points:
            plotter.add_mesh(surface, color=_COLOUR, smooth_shading=True, specular=0.3)
        plotter.view_vector((1.0, -1.6, 0.9), viewup=(0, 0, 1))
        yield plotter


def _render(ax: Any, field: DataArray, level: float) -> None:
    with scene_of(field, level) as plotter:
        plotter.add_axes(color="black", viewport=(0, 0, 0.22, 0.22))
        ax.imshow(plotter.screenshot(return_img=True))
    ax.set_axis_off()


def _draw(ax: Any, field: DataArray, level: float) -> None:
    stride = -(-max(field.shape) // _MATPLOTLIB_POINTS)
    surface = _volume(_from_corner(field)[::stride, ::stride, ::stride]).contour([level])
    if surface.n_points:
        points = surface.points + np.array([field[axis].values[0] for axis in "xyz"])
        ax.plot_trisurf(
            *points.T, triangles=surface.triangulate().regular_faces, color=_COLOUR, lw=0
        )
    for axis in "xyz":
        ax.set(**{f"{axis}lim": field[axis].values[[0, -1]], f"{axis}label": f"${axis}$"})
    ax.locator_params(nbins=3)
    ax.set_box_aspect((1, 1, 1), zoom=0.85)


def write_vtk(solution: Snapshots, path: Path, t: float | None, window: Window) -> Path:
    if solution.grid.dim != 3:
        raise ValueError(f"to_vtk needs a 3-D solution, but this one is {solution.grid.dim}-D")
    if path.suffix not in (".vtr", ".vtk"):
        raise ValueError(f"the path must end in .vtr or .vtk, not {path.name!r}")
    index = -1 if t is None else solution.snapshot_indices(t).item()
    snapshot = solution.dataset.isel(t=index)
    for axis, ends in window_points(solution, window).items() if window is not None else ():
        snapshot = snapshot.sel({axis: slice(*ends)})
    # Built in memory, since VTK does not report a write that fails.
    writer: Any = vtkXMLRectilinearGridWriter()
    if path.suffix == ".vtk":
        writer = vtkRectilinearGridWriter()
        writer.SetFileTypeToBinary()
    writer.SetInputData(_volume(*snapshot.data_vars.values()))
    writer.WriteToOutputStringOn()
    if not writer.Write():
        raise OSError(f"VTK could not encode {path}")
    content = writer.GetOutputStdString() if path.suffix == ".vtk" else writer.GetOutputString()
    write_bytes(path, content.encode() if isinstance(content, str) else content)
    return path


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

    # The export starts trame, which would download a WebAssembly renderer that we never use.
    @patch("trame.widgets.vtklocal", Mock(), create=True)
    def scene(self) -> Any:
        """PyVista's widget, which holds all that it shows and so needs no network."""
        with scene_of(self.field, self.shown_level, notebook=True) as plotter:
            edges = np.diag([np.ptp(self.field[axis].values) for axis in "xyz"])
            for edge, colour in zip(edges, ("red", "green", "blue"), strict=True):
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
