"""The result of a run."""

import json
import math
import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, resolution
from ._checks import Array
from .grid import Grid
from .model import Model

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

    from .movie import Movie


class Solution:
    """Snapshots of every species. `sol["u"]` is an xarray `DataArray` over (t, x[, y[, z]]).

    Attributes:
        model, grid, times: what was solved, and when it was saved.
        settings: the `dt`, `tol`, `symmetry` and `dtype` of the run.
        stats: `steps` taken, steps `rejected` and `seconds` spent, earlier resumed work included.
        initial: the initial data as given to `solve`; None for a loaded solution.
    """

    def __init__(
        self,
        model: Model,
        grid: Grid,
        times: Array,
        fields: Mapping[str, Any],
        *,
        settings: Mapping[str, Any],
        stats: Mapping[str, Any],
        readings: Sequence[Sequence[resolution.Reading]],
        initial: Any = None,
    ) -> None:
        self.model, self.grid, self.times, self.initial = model, grid, times, initial
        self.settings, self.stats = dict(settings), dict(stats)
        self.readings = readings
        self._fields = fields

    @cached_property
    def dataset(self) -> "xr.Dataset":
        """All species as one xarray `Dataset`. Those of a store are read from disk on demand."""
        import xarray as xr

        dims = ("t", *self.grid.axes)
        coords = [self.times, *(basis.nodes for basis in self.grid.bases)]
        return xr.Dataset(
            {name: xr.Variable(dims, values) for name, values in self._fields.items()},
            dict(zip(dims, coords, strict=True)),
            {"model": json.dumps(self.model.description())},
        )

    @cached_property
    def resolution(self) -> "xr.Dataset":
        """How well the grid holds each snapshot, over (t, species).

        `coarse` is the grid-scale ripple, largest at `position` along `axis`, and `edge` is what
        remains at the outermost nodes; both are relative to the species' size. `status` is
        "ok", "coarse" or "edge". The attribute `warning` is the advice, or "" if all is well.
        """
        return resolution.Assessment(self.model, self.grid, self.times, self.readings).dataset()

    def __getitem__(self, species: str) -> "xr.DataArray":
        if species not in self.model.species:
            hint = _checks.suggestion(species, self.model.species)
            raise KeyError(f"there is no species {species!r}. {hint}")
        return self.dataset[species]

    def snapshot_indices(self, t: ArrayLike | None = None) -> Array:
        """The positions in `times` of the saved time or times `t`; by default, of all."""
        if t is None:
            return np.arange(len(self.times))
        wanted = _checks.real_array("t", t)
        nearest = np.abs(wanted[..., None] - self.times).argmin(axis=-1)
        if (np.abs(self.times[nearest] - wanted) > 1e-9 * np.ptp(self.times)).any():
            saved = np.array2string(self.times, threshold=12, separator=", ")
            raise ValueError(f"t = {t} is not among the saved times {saved}")
        return nearest

    def sample(
        self,
        species: str,
        *,
        t: ArrayLike | None = None,
        local: bool = False,
        **points: ArrayLike | None,
    ) -> "xr.DataArray":
        """A species on the product of the points `x`, `y`, `z`, by spectral interpolation.

        An axis that is left out keeps its nodes, and one given a single number is dropped.
        `t` chooses among the saved times in the same way. `local` tapers the interpolant to
        nearby nodes, so that a jump or noise in one place does not ring across a whole picture.
        """
        import xarray as xr

        wanted = {k: _checks.real_array(k, v) for k, v in points.items() if v is not None}
        for axis, values in wanted.items():
            if axis not in self.grid.axes:
                raise ValueError(f"sample got {axis!r}, but the grid's axes are {self.grid.axes}")
            if values.ndim > 1 or not values.size:
                raise ValueError(
                    f"{axis} must be a number or a 1-D array, not shape {values.shape}"
                )
        indices = self.snapshot_indices(t)
        values = self.interpolated(species, indices.ravel(), wanted, local=local)
        coords = {"t": self.times[indices]} | {
            axis: wanted.get(axis, basis.nodes)
            for axis, basis in zip(self.grid.axes, self.grid.bases, strict=True)
        }
        dims = [name for name, along in coords.items() if along.ndim]
        return xr.DataArray(values.reshape([coords[d].size for d in dims]), coords, dims, species)

    def interpolated(
        self, species: str, indices: Array, points: Mapping[str, ArrayLike], *, local: bool = False
    ) -> Array:
        """The numbers of `sample`, with every axis kept, and without xarray's overhead."""
        stored: Any = self._fields.get(species)
        field = stored if isinstance(stored, np.ndarray) else self[species]
        far = self.model.far_field[species]
        along = [np.atleast_1d(points[a]) if a in points else None for a in self.grid.axes]
        # A few snapshots at a time, so that a store is never read whole.
        batches = min(indices.size, 1 + indices.size * math.prod(self.grid.shape) // 2**22)
        parts = [
            far + self.grid.interpolate(np.asarray(field[batch]) - far, along, local=local)
            for batch in np.array_split(indices, batches)
        ]
        return np.concatenate(parts)

    def final_state(self, grid: Grid) -> dict[str, Array]:
        """The last snapshot at the nodes of `grid`."""
        if grid.dim != self.grid.dim:
            raise ValueError(f"a {self.grid.dim}-D solution cannot start a {grid.dim}-D run")
        points: dict[str, Any] = {
            axis: new.nodes
            for axis, new, old in zip(grid.axes, grid.bases, self.grid.bases, strict=True)
            if not np.array_equal(new.nodes, old.nodes)
        }
        return {k: self.sample(k, t=self.times[-1], **points).values for k in self.model.species}

    def plot(
        self,
        species: str | None = None,
        *,
        t: ArrayLike | None = None,
        window: float | tuple[float, float] | None = None,
        level: float | None = None,
    ) -> "Figure":
        """Curves in 1-D, colour maps in 2-D, and isosurfaces at `level` in 3-D.

        By default it shows every species, a spread of the saved times, and a `window` (a
        half-width about the centre, or two limits) that holds the solution.
        """
        from .overview import plot_solution

        return plot_solution(self, species, t, window, level)

    def animate(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        species: str | None = None,
        window: float | tuple[float, float] | None = None,
        fps: float = 10,
    ) -> "Movie":
        """A movie of the snapshots that plays in a notebook; `path` also writes a .gif or .mp4.

        In 3-D it shows the slice through the centre of z.
        """
        from .movie import Movie

        movie = Movie(self, species, window, fps)
        if path is not None:
            movie.save(path)
        return movie

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write one netCDF file, which `load` and plain xarray open."""
        from .netcdf import save

        return save(self, Path(path))

    def to_vtk(
        self,
        path: str | os.PathLike[str],
        *,
        t: float | None = None,
        window: float | tuple[float, float] | None = None,
    ) -> Path:
        """Write one 3-D snapshot, by default the last, as a .vtr or .vtk file for ParaView.

        It holds the values at the nodes within `window`; by default, at all nodes.
        """
        from .surfaces import write_vtk

        return write_vtk(self, Path(path), t, window)

    def __repr__(self) -> str:
        return (
            f"<Solution of {', '.join(self.model.species)} on {self.grid!r}: {len(self.times)} "
            f"snapshots from t = {self.times[0]:g} to {self.times[-1]:g}, "
            f"{self.stats['steps']} steps>"
        )
