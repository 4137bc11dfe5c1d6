"""The numbers that a run has saved, and their values between the nodes."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .._checks import Array, among, ignoring_float_errors, real_array, suggestion
from ..equations.model import Model
from ..grid import AXES, Grid
from ..grid.labels import BASIS_ATTRIBUTE, MEMORY_ATTRIBUTE
from ..stepping.state import Clock, State
from . import resolution

if TYPE_CHECKING:
    import xarray as xr


def statistics(clock: Clock) -> dict[str, Any]:
    """The `stats` of a run that has come to `clock`."""
    data = clock.plain()
    stats = {key: data[key] for key in ("steps", "rejected", "seconds")}
    if choice := data.get("choice"):
        stats |= {key: choice[key] for key in ("grids", "repeated", "auto")}
    stats |= {"stopped": clock.stopped} if data.get("stop_values") else {}
    return stats | {key: data[key] for key in ("methods", "stiffness") if data.get(key)}


def one_snapshot(model: Model, state: State, settings: dict, stats: dict) -> Snapshots:
    grid, fields, clock, _ = state
    stacks = {name: np.asarray(u, settings["dtype"])[None] for name, u in fields.items()}
    readings = [resolution.read_snapshot(model, grid, fields)]
    return Snapshots(model, grid, np.array([clock.t]), stacks, settings, stats, readings)


@dataclass(eq=False, repr=False)
class Snapshots:
    """The data of a `Solution`, which plots, files and measurements take."""

    model: Model
    grid: Grid
    times: Array
    fields: Mapping[str, Any]
    settings: dict[str, Any]
    stats: dict[str, Any]
    readings: Sequence[Sequence[resolution.Reading]]
    review: resolution.Review = resolution.Review()  # noqa: RUF009

    @cached_property
    def dataset(self) -> xr.Dataset:
        """All species as one xarray `Dataset`. Those of a store are read from disk on demand.

        Example:
            >>> import fracrd_lib as fr
            >>> model, grid = fr.models.fisher(), fr.Grid(fr.MappedSinc(120))
            >>> sol = fr.solve(model, grid, {"u": "exp(-x^2)"}, [0, 1, 2])
            >>> dict(sol.dataset.sizes)
            {'t': 3, 'x': 121}
        """
        import xarray as xr

        dims = ("t", *self.grid.axes)
        variables = {k: xr.Variable(dims, u, self.attributes) for k, u in self.fields.items()}
        coords = {"t": self.times} | {axis: self._coordinate(axis) for axis in self.grid.axes}
        return xr.Dataset(variables, coords, {"model": json.dumps(self.model.description())})

    @property
    def attributes(self) -> dict[str, float]:
        """Each species' xarray attributes. They keep a snapshot with a past from starting a run."""
        return {MEMORY_ATTRIBUTE: float(self.times[0])} if self.model.has_memory else {}

    def _coordinate(self, axis: str) -> tuple[str, Array, dict[str, str]]:
        """The nodes, labelled with their basis, so that a snapshot can move to another grid."""
        basis = self.grid.bases[self.grid.axes.index(axis)]
        return axis, basis.nodes, {BASIS_ATTRIBUTE: json.dumps(basis.description)}

    @property
    def assessment(self) -> resolution.Assessment:
        return resolution.Assessment(self)

    @cached_property
    def resolution(self) -> xr.Dataset:
        """How well the grid holds each snapshot, over (t, species).

        `coarse` is the grid-scale ripple, largest at `position` along `axis`, and `edge` is what
        remains at the outermost nodes; both are relative to the species' size. `status` is
        "ok", "coarse" or "edge". The attribute `warning` is the advice, or "" if all is well.

        Example:
            >>> import fracrd_lib as fr
            >>> model, grid = fr.models.fisher(), fr.Grid(fr.MappedSinc(120))
            >>> sol = fr.solve(model, grid, {"u": "exp(-x^2)"}, [0, 1, 2])
            >>> sol.resolution.status.sel(species="u").values.tolist()
            ['ok', 'ok', 'ok']
        """
        import xarray as xr

        found, dims = self.assessment, ("t", "species")
        variables = {
            "coarse": (dims, found.coarse, {"long_name": "relative grid-scale ripple"}),
            "edge": (dims, found.edge, {"long_name": "relative size at the outermost nodes"}),
            "axis": (dims, np.array(self.grid.axes)[found.axis.astype(int)]),
            "position": (dims, found.position, {"long_name": "where the ripple is largest"}),
            "status": (dims, found.status),
        }
        coords = {"t": self.times, "species": list(self.model.species)}
        return xr.Dataset(variables, coords, {"warning": found.advice()})

    def __getitem__(self, species: str) -> xr.DataArray:
        if species not in self.model.species:
            hint = suggestion(species, self.model.species)
            raise KeyError(f"there is no species {species!r}. {hint}")
        return self.dataset[species]

    def _values(self, species: str) -> Any:
        """The snapshots of a species, without xarray's overhead if they are in memory."""
        stored = self.fields.get(species)
        return stored if isinstance(stored, np.ndarray) else self[species]

    def snapshot(self, index: int) -> dict[str, Array]:
        """Every species at the time `times[index]`."""
        return {name: np.asarray(self._values(name)[index]) for name in self.model.species}

    def snapshot_indices(self, t: ArrayLike | None = None) -> Array:
        """The positions in `times` of the saved time or times `t`; by default, of all."""
        if t is None:
            return np.arange(len(self.times))
        wanted = real_array("t", t)
        nearest = np.asarray(np.searchsorted((self.times[1:] + self.times[:-1]) / 2, wanted))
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
    ) -> xr.DataArray:
        """A species on the product of the points `x`, `y`, `z`, by spectral interpolation.

        An axis that is left out keeps its nodes, and one given a single number is dropped.
        `t` chooses among the saved times in the same way. `local` tapers the interpolant to
        nearby nodes, so that a jump or noise in one place does not ring across a whole picture.
        On a `Radial` grid, giving `y` (and `z`) as well makes them all Cartesian. Beyond
        the surface of a `RadialInterval` those points get NaN.

        Example:
            >>> import fracrd_lib as fr
            >>> heat = fr.Model({"u": fr.FractionalLaplacian(0.5)})
            >>> sol = fr.solve(heat, fr.Grid(fr.MappedSinc(200)), {"u": "1/(1 + x^2)"}, [0, 1])
            >>> sol.sample("u", t=1, x=[0, 2, 6]).values.round(5).tolist()  # 2/(4 + x²)
            [0.5, 0.25, 0.05]
        """
        import xarray as xr

        wanted = {k: real_array(k, v) for k, v in points.items() if v is not None}
        axes = AXES[: self.grid.space_dim]
        for axis, values in wanted.items():
            among(axis, axes, "the grid has no axis")
            if values.ndim > 1 or not values.size:
                raise ValueError(f"{axis} must be a number or 1-D array, not shape {values.shape}")
        indices = self.snapshot_indices(t)
        coords = {"t": self.times[indices]} | self.grid.nodes_by_axis
        coords |= {axis: wanted[axis] for axis in axes if axis in wanted}
        if others := [axis for axis in axes[self.grid.dim :] if axis in wanted]:
            squares = np.ix_(*(np.atleast_1d(coords[axis]) ** 2 for axis in ("x", *others)))
            radii, places = np.unique(np.sqrt(sum(squares)).ravel(), return_inverse=True)
            basis = self.grid.bases[0]
            inside = radii.clip(*basis.span) if basis.takes_walls else radii
            at_radii = self.interpolated(species, indices.ravel(), {"x": inside}, local=local)
            values = np.where(inside == radii, at_radii, np.nan)[:, places]
        else:
            values = self.interpolated(species, indices.ravel(), wanted, local=local)
        dims = [name for name, along in coords.items() if along.ndim]
        labels = coords | {a: self._coordinate(a) for a in self.grid.axes if a not in wanted}
        shape = [coords[name].size for name in dims]
        return xr.DataArray(values.reshape(shape), labels, dims, species, self.attributes)

    @ignoring_float_errors
    def interpolated(
        self, species: str, indices: Array, points: Mapping[str, ArrayLike], *, local: bool = False
    ) -> Array:
        """The numbers of `sample`, with every axis kept, and without xarray's overhead."""
        field, far = self._values(species), self.model.far_field[species]
        # What was left unresolved outside a window must not ring into it.
        local = local or bool(self.stats.get("auto", {}).get("window"))
        along = [np.atleast_1d(points[a]) if a in points else None for a in self.grid.axes]
        # A few snapshots at a time, so that a store is never read whole.
        batches = min(indices.size, 1 + indices.size * self.grid.size // 2**22)
        grid = self.model.grid_for(species, self.grid)
        parts = (np.asarray(field[batch]) for batch in np.array_split(indices, batches))
        return np.concatenate([far + grid.interpolate(u - far, along, local=local) for u in parts])

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__} of {', '.join(self.model.species)} on {self.grid!r}: "
            f"{len(self.times)} snapshots from t = {self.times[0]:g} to {self.times[-1]:g}, "
            f"{self.stats['steps']} steps>"
        )
