"""The arguments of `solve`, checked before any work."""

import contextlib
import inspect
import pkgutil
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._checks import Array, Fields, instance, positive, real_array, suggestion
from .._machine import available_memory
from ..equations.checks import check_equations
from ..equations.model import Model
from ..equations.on_grid import Equations
from ..grid import Grid, ParityLayout
from ..stepping.schemes.scheme import Plan, Scheme
from ..stepping.state import TABLE_BYTES, Clock, State, symmetry_tolerance
from .finding import Finding
from .initial import Initial, initial_fields, with_tables_read
from .stop_condition import Condition

Callback = Callable[[float, Fields], object]
Symmetry = str | Iterable[str | None] | Mapping[str, str | None] | None
Method = str | type[Scheme]

METHODS = {
    "auto": "switching:Switching",
    "etdrk4": "etdrk4_scheme:ETDRK4",
    "implicit": "radau:Radau",
}
_STEPPING = Scheme.__module__.rpartition(".")[0]
DEFAULT_TOL = {"float64": 1e-6, "float32": 1e-4}
SMALLEST_TOL = {"float64": 1e-13, "float32": 1e-5}
# A tighter tol is commonly given only to make the steps exact, while the grid is being studied.
FINEST_LIMIT, _USUAL_LIMIT = 1e-5, 1e-3
_MOST_STEPS = 1e12
_SNAPSHOT_BYTES = 2000  # its clock and its readings, as Python objects
_TRIFLING_BYTES = 2**24  # asking the system for its free memory would slow a run this small


@dataclass(frozen=True)
class Problem:
    """Everything that decides a run's result."""

    equations: Equations
    initial: Initial
    times: Array
    dt: float | None
    tol: float | None
    layout: ParityLayout
    max_step: float | None
    method: Method
    tol_given: bool = False
    stop: Condition | None = None
    findings: Sequence[Finding] = ()  # what is known to limit it before it runs
    smoothed: Initial | None = None  # what an `AutoGrid` starts from, in place of `initial`

    @classmethod
    def checked(
        cls,
        model: Model,
        grid: Any,
        initial: Initial,
        times: ArrayLike,
        dt: float | None = None,
        tol: float | None = None,
        symmetry: Symmetry = None,
        dtype: DTypeLike = np.float64,
        max_step: float | None = None,
        method: Method = "auto",
    ) -> "Problem":
        instance(model, Model, "model must be a Model")
        instance(grid, Grid, "grid must be a Grid(basis) or an AutoGrid")
        check_equations(equations := Equations(model, grid))
        layout = ParityLayout(grid, _mirrored_axes(symmetry, grid), _precision(dtype))
        times = _times(times)
        given = tol is not None
        if dt is not None and (given or max_step is not None):
            raise ValueError("give dt for fixed steps or tol and max_step for adaptive, not both")
        dt = None if dt is None else _long_enough("dt", dt, times)
        tol = None if dt else _tolerance(tol, layout.dtype.name)
        max_step = None if max_step is None else _long_enough("max_step", max_step, times)
        method = _method(method, model, dt)
        initial = with_tables_read(model, grid, initial)
        return cls(equations, initial, times, dt, tol, layout, max_step, method, given)

    @property
    def space_limit(self) -> float:
        """The error of a user's own grid that draws a warning."""
        asked = 10 * self.tol if self.tol and self.tol_given else 1
        return min(max(asked, FINEST_LIMIT), _USUAL_LIMIT)

    @property
    def model(self) -> Model:
        return self.equations.model

    @property
    def grid(self) -> Grid:
        return self.equations.grid

    def on(self, grid: Grid) -> "Problem":
        """The same problem on another grid."""
        if grid is self.grid:
            return self
        layout = ParityLayout(grid, self.layout.mirrored, self.layout.dtype)
        return replace(self, equations=self.equations.on(grid), layout=layout)

    @property
    def settings(self) -> dict[str, Any]:
        """The keyword arguments of `solve` that repeat this run, as plain data."""
        symmetry = dict.fromkeys(self.layout.mirrored, "even") or None
        dtype = self.layout.dtype.name
        settings = {"dt": self.dt, "tol": self.tol, "symmetry": symmetry, "dtype": dtype}
        settings |= {"max_step": self.max_step} if self.max_step else {}
        method = self.method if isinstance(self.method, str) else self.method.__qualname__
        return settings | ({"method": method} if method != "auto" else {})

    @property
    def plan(self) -> Plan:
        return Plan(self.times, self.dt, self.tol, self.stop is not None, self.max_step)

    @property
    def scheme(self) -> type[Scheme]:
        """The one that suits it. Each is imported on its first use, as some load SciPy."""
        if not isinstance(self.method, str):
            return self.method
        if self.model.has_memory:
            return pkgutil.resolve_name(f"{_STEPPING}.caputo:CaputoCollocation")
        method = "etdrk4" if self.method == "auto" and self.dt else self.method
        return pkgutil.resolve_name(f"{_STEPPING}.{METHODS[method]}")

    def check_memory(self, *, stored: bool) -> None:
        species, itemsize = len(self.model.species), self.layout.dtype.itemsize
        nodes = self.grid.size
        state = species * self.layout.size * itemsize
        tables = min(TABLE_BYTES, 128 * state)
        matrices = sum(basis.transform_bytes for basis in set(self.grid.bases))
        working = 14 * state + tables + matrices + 8 * nodes * (2 * species + 2)
        if terms := len(self.equations.terms):  # compiled, and for NumPy in float64
            working += nodes * (2 * terms + 2) * (itemsize + 12)
        working += 8 * nodes * self.scheme.arrays_needed(self.equations, self.plan)
        snapshots = len(self.times) * (_SNAPSHOT_BYTES + (not stored) * species * nodes * itemsize)
        needed = working + snapshots
        if needed >= _TRIFLING_BYTES and needed > (available := available_memory()):
            remedy = "Save fewer times, or pass store=" if working < available else "Lower N"
            raise ValueError(
                f"this run needs about {needed / 1e9:,.1f} GB of memory "
                f"({snapshots / 1e9:,.1f} GB of it for snapshots), but {available / 1e9:.1f} GB "
                f"are available. {remedy}; symmetry='even' and dtype=np.float32 also save memory."
            )

    def start(self) -> State:
        return State(self.grid, self.initial_fields(), Clock(float(self.times[0])))

    def initial_fields(self) -> dict[str, Array]:
        """Each species' initial values on the whole grid."""
        fields = initial_fields(self.model, self.grid, self.smoothed or self.initial, self.times[0])
        for name, far in self.model.far_field.items():
            for axis, odd_part in self.layout.asymmetry(fields[name], far).items():
                if odd_part > symmetry_tolerance(self.layout.dtype):
                    raise ValueError(
                        f"symmetry='even' does not fit: initial[{name!r}] differs from its mirror "
                        f"image in {axis} by {odd_part:.1e} of its size"
                    )
        return fields


def _method(method: Method, model: Model, dt: float | None) -> Method:
    if isinstance(method, type) and issubclass(method, Scheme):
        if inspect.isabstract(method):
            raise TypeError(f"the method {method.__name__} needs a function step(self, t, h)")
        if not (dt or method.error_order):
            raise ValueError(f"the method {method.__name__} has no error_order, so give it dt")
    elif not isinstance(method, str) or (method := method.lower()) not in METHODS:
        hint = suggestion(method, METHODS)
        raise ValueError(f"there is no method {method!r}. {hint} Or give a subclass of Scheme.")
    if model.has_memory and method not in ("auto", "implicit"):
        raise ValueError("a time_order below 1 has an implicit scheme of its own; leave method out")
    return method


def _times(times: ArrayLike) -> Array:
    checked = real_array("times", times).copy()
    if checked.ndim != 1 or checked.size < 2:
        raise ValueError("times must list the start and at least one later time, as in [0, 10]")
    if (wrong := np.flatnonzero(np.diff(checked) <= 0)).size:
        first, second = checked[wrong[0] : wrong[0] + 2]
        raise ValueError(f"times must be strictly increasing, but {second:g} follows {first:g}")
    return checked


def _precision(dtype: DTypeLike) -> np.dtype:
    with contextlib.suppress(TypeError):
        if np.dtype(dtype).name in DEFAULT_TOL:
            return np.dtype(dtype)
    raise ValueError(f"dtype must be np.float64 or np.float32, not {dtype!r}")


def _tolerance(tol: float | None, dtype: str) -> float:
    tol = DEFAULT_TOL[dtype] if tol is None else positive("tol", tol)
    if not (least := SMALLEST_TOL[dtype]) <= tol < 1:
        raise ValueError(f"in {dtype}, tol must be at least {least:g} and below 1, not {tol:g}")
    return tol


def _long_enough(name: str, step: object, times: Array) -> float:
    step, latest = positive(name, step), np.abs(times).max()
    if latest / step > _MOST_STEPS:
        raise ValueError(f"{name} = {step:g} is too small to advance times as large as {latest:g}")
    return step


def _mirrored_axes(symmetry: Symmetry, grid: Grid) -> tuple[str, ...]:
    by_axis: dict[Any, Any] = {"unreadable": symmetry}
    if isinstance(symmetry, str | None):
        by_axis = dict.fromkeys(grid.axes, symmetry)
    elif isinstance(symmetry, Mapping):
        by_axis = dict(symmetry)
    elif isinstance(symmetry, Iterable) and len(entries := list(symmetry)) == grid.dim:
        by_axis = dict(zip(grid.axes, entries, strict=True))
    if any(axis not in grid.axes or kind not in ("even", None) for axis, kind in by_axis.items()):
        raise ValueError(
            f"symmetry must be None, 'even', one of these for each of the axes {grid.axes}, "
            f"or a dict such as {{'x': 'even'}}, not {symmetry!r}"
        )
    return tuple(axis for axis in grid.axes if by_axis.get(axis))
