"""A branch of steady states, as data: its points, its diagram and its file."""

import json
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._checks import Array, among, ignoring_float_errors
from .._files import user_path
from ..equations.model import Model
from ..grid import Grid
from ..grid.labels import own_name
from .steady import SteadyState, state_of

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

COLUMNS = "parameter", "growth_rate", "stable", "kind", "angular", "frequency"
_MARKERS = {"fold": "o", "hopf": "D", "branch": "s", "turing": "^", "wave": "v"}


@dataclass(frozen=True)
class Bifurcation:
    """A point of a `Branch` at which an eigenvalue crosses the imaginary axis.

    Attributes:
        kind: "fold", where the branch turns back; "hopf", where an oscillation sets in; or
            "branch", where another branch crosses. With no walls, a pattern may set in on the
            far field: "turing" if it stands, and "wave" if it moves.
        parameter, state: p, and the `SteadyState` there.
        angular: the degree of the disturbance that crosses.
        frequency: the angular frequency of an oscillation, or else 0.

    Example:
        >>> import fracrd_lib as fr
        >>> def family(r):
        ...     return fr.Model({"u": fr.FractionalLaplacian(0.5)}, {"u": "r*u - u^3"}, {"r": r})
        >>> zero = fr.steady_state(family(1), fr.Grid(fr.Box(32, 0, 2, "dirichlet")), {"u": 0})
        >>> (point,) = fr.continuation(family, zero, 1, (0, 2)).bifurcations
        >>> point.kind, round(point.parameter, 8)  # π/2
        ('branch', 1.57079633)
        >>> side = fr.continuation(family, point.state, point.parameter, (0, 2))
        >>> bool(side.stable.all())
        True
    """

    kind: str
    parameter: float
    state: SteadyState = field(repr=False)
    angular: int = 0
    frequency: float = 0.0


class Branch:
    """What `continuation` gives: steady states in their order along the branch.

    Attributes:
        parameters, stable: an array with an entry for each point.
        parameter_name: the model's name for the number that changes. If it has none, that of the
            family's argument, or "p" in a file.
        states: the `SteadyState` at each.
        bifurcations: the special points among them, each a `Bifurcation`.
        ends: why it ends at its first point, and at its last.
        dataset: all of it as an xarray dataset over `point` and the grid's axes. Beside the species
            it has `parameter`, `stable`, the leading `growth_rate`, `kind`, `speed` and `residual`.

    Example:
        >>> import fracrd_lib as fr
        >>> def family(s):
        ...     return fr.Model({"u": fr.FractionalLaplacian(s)}, {"u": "u^2 - u"})
        >>> soliton = fr.steady_state(family(1), fr.Grid(fr.MappedSinc(120)), {"u": "sech(x/2)"})
        >>> branch = fr.continuation(family, soliton, 1, (0.5, 1))
        >>> branch.dataset["u"].max("x").values[[0, -1]].round(4).tolist()
        [2.0, 1.5]
        >>> figure = branch.plot()
        >>> fr.load(branch.save("solitons.nc")).ends
        ('reached p = 0.5', 'reached p = 1')
    """

    def __init__(
        self, states: Sequence[SteadyState], columns: dict[str, Array], ends: Sequence[str]
    ) -> None:
        self.states, self._columns, self.ends = list(states), columns, tuple(ends)
        self.grid = states[0].grid
        self.parameters, self.stable = columns["parameter"], columns["stable"].astype(bool)
        self.bifurcations = []
        for k in np.flatnonzero(columns["kind"] != "").tolist():
            p, _, _, kind, angular, frequency = (columns[name][k].item() for name in COLUMNS)
            self.bifurcations.append(Bifurcation(kind, p, states[k], angular, frequency))
            before, after = max(k - 1, 0), min(k + 1, len(states) - 1)
            step = _deviations(states[after]) - _deviations(states[before])
            passed = float(self.parameters[after] - self.parameters[before])
            # So that the state, even if it is saved alone, can start the branch that crosses there.
            states[k].stats["crossing"] = [kind, angular, passed, step.tolist()]

    def __len__(self) -> int:
        return len(self.states)

    def __repr__(self) -> str:
        name, low, high = self.parameter_name, self.parameters.min(), self.parameters.max()
        points = "".join(f", {b.kind} at {name} = {b.parameter:.9g}" for b in self.bifurcations)
        return f"<Branch of {len(self)} states from {name} = {low:g} to {high:g}{points}>"

    @cached_property
    def parameter_name(self) -> str:
        ends = self.parameters.argmin(), self.parameters.argmax()
        low, high = (_named_numbers(self.states[k].model, self.parameters[k]) for k in ends)
        return next((name for name in low if name in high), "p")

    def pieces(self) -> list[tuple[slice, bool]]:
        """The runs of points that are equally stable, each with whether it is.

        A special point belongs to both of its neighbours.
        """
        # A special point is on the edge, so a link is as stable as its ordinary end.
        links = np.where(self._columns["kind"][:-1] == "", self.stable[:-1], self.stable[1:])
        runs = np.split(np.arange(len(links)), 1 + np.flatnonzero(np.diff(links)))
        return [(slice(run[0], run[-1] + 2), bool(links[run[0]])) for run in runs if run.size]

    @cached_property
    def dataset(self) -> "xr.Dataset":
        import xarray as xr

        species, grid = self.states[0].model.species, self.grid
        columns = self._columns | {
            key: np.array([state.stats[key] for state in self.states])
            for key in ("speed", "residual")
        }
        dims = own_name("point", species), *grid.axes
        coords: dict[str, Any] = {own_name(k, species): (dims[0], v) for k, v in columns.items()}
        fields = {k: (dims, np.array([s.fields[k][0] for s in self.states])) for k in species}
        return xr.Dataset(fields, coords | grid.nodes_by_axis)

    def save(self, path: str | os.PathLike[str]) -> Path:
        """Write one netCDF file, which `load` and plain xarray open."""
        from ..storage import netcdf

        first = self.states[0]
        if any(state.model.maps != first.model.maps for state in self.states):
            raise ValueError("a file holds each map once. Let the formula scale it, as in p*K.")
        models = [state.model.description() for state in self.states]
        branch = {"models": models, "stats": [s.stats for s in self.states], "ends": self.ends}
        about = netcdf.header(first.model, self.grid, first.settings) | {"branch": branch}
        return netcdf.save(user_path(path), netcdf.annotated(self.dataset, first), about)

    @classmethod
    def read(cls, path: Path) -> "Branch":
        import xarray as xr

        from ..storage.netcdf import model_in

        dataset = xr.load_dataset(path, engine="h5netcdf")
        about, settings = (json.loads(dataset.attrs[name]) for name in ("branch", "settings"))
        grid, states = Grid.from_description(json.loads(dataset.attrs["grid"]), dataset), []
        for k, model in enumerate(model_in(dataset, each) for each in about["models"]):
            fields = {name: dataset[name].values[k] for name in model.species}
            states.append(state_of(model, grid, fields, about["stats"][k], settings["tol"]))
        columns = {
            k: np.array(dataset[own_name(k, model.species)].values.tolist()) for k in COLUMNS
        }
        return cls(states, columns, about["ends"])

    @ignoring_float_errors
    def plot(
        self, measure: str | Callable[[SteadyState], float] | None = None, *, ax: Any = None
    ) -> "Figure":
        """The bifurcation diagram: stable parts solid, unstable ones dashed, special points marked.

        `measure` is a species, whose value furthest from its far field is shown; "speed"; or a
        function of a state. By default it is a wave's speed, or else the first species.
        """
        from ..plots.solution_figure import styled_figure

        first = self.states[0]
        measure = measure or ("speed" if first.stats["travelling"] else first.model.species[0])
        if callable(measure):
            label = measure.__name__.strip("<>").replace("lambda", "")
            y = [*map(measure, self.states)]
        elif measure in first.model.species:
            k, label = first.model.species.index(measure), f"peak of {measure}"
            y = [s.fields[measure].flat[np.abs(_deviations(s)[k]).argmax()] for s in self.states]
        else:
            among(measure, [*first.model.species, "speed"], "there is nothing to plot called")
            label, y = "speed", [state.speed for state in self.states]
        values = np.array(y)
        if ax:
            return self._draw(ax, values, label)
        return styled_figure(lambda plt: self._draw(plt.subplots(figsize=(6, 4))[1], values, label))

    def _draw(self, ax: Any, y: Array, label: str) -> "Figure":
        p, kinds, colour = self.parameters, self._columns["kind"], None

        def once(label: str) -> str:
            """Matplotlib leaves a label with a leading underscore out of the legend."""
            return f"_{label}" if label in ax.get_legend_handles_labels()[1] else label

        for part, stable in self.pieces():
            name, style = ("stable", "-") if stable else ("unstable", "--")
            (line,) = ax.plot(p[part], y[part], style, color=colour, label=once(name))
            colour = line.get_color()
        for kind, marker in _MARKERS.items():
            if (there := kinds == kind).any():
                ax.plot(p[there], y[there], marker, color="black", label=once(kind))
        ax.set(xlabel=self.parameter_name, ylabel=label)
        ax.legend()
        return ax.figure


def _named_numbers(model: Model, value: float) -> list[str]:
    """The names of those numbers of the model that have this value."""
    groups = [model.parameters]
    for operator in filter(None, model.diffusion.values()):
        parts = getattr(operator, "parts", [operator])
        groups += [getattr(part, "parameters", vars(part)) for part in parts]
    return [k for group in groups for k, number in group.items() if np.array_equal(number, value)]


def _deviations(state: SteadyState) -> Array:
    return np.array([state.fields[name][0] - far for name, far in state.model.far_field.items()])
