"""Initial data in all their forms: at the nodes, and anywhere else where they can tell."""

from collections.abc import Mapping
from typing import Any, Protocol, TypeGuard, cast

import numpy as np

from .._checks import Array, NotStored
from .._tables import as_array
from ..equations.model import Model
from ..equations.on_grid import Equations
from ..formulas.formula import NamedCall, parsed
from ..grid import Grid
from ..grid.labels import MEMORY_ATTRIBUTE, as_xarray, labelled, own_bases
from ..grid.table import Table, check_filled
from .finding import Finding
from .profile import Profile, coords_of, peak_of


class EarlierRun(Protocol):
    """Such as a `Solution`, whose last snapshot starts this run."""

    model: Model
    grid: Grid

    def __getitem__(self, species: str) -> Any: ...


Initial = Mapping[str, Any] | EarlierRun


def _is_run(initial: object) -> TypeGuard[EarlierRun]:
    return isinstance(getattr(initial, "model", None), Model)


def by_species(model: Model, dim: int, initial: Initial) -> dict[str, Any]:
    if _is_run(initial):
        if initial.grid.dim != dim:
            raise ValueError(f"a {initial.grid.dim}-D solution cannot start a {dim}-D run")
        initial = {name: initial[name][-1] for name in initial.model.species}
    given = model.by_species("initial", cast(Mapping[str, Any], initial))
    if missing := [name for name in model.species if name not in given]:
        raise ValueError(f"initial is missing the species {', '.join(map(repr, missing))}")
    for name, data in given.items() if model.has_memory else ():
        since = getattr(data, "attrs", {}).get(MEMORY_ATTRIBUTE)
        if since is not None and not np.array_equal(data.coords.get("t"), since):
            raise ValueError(
                f"initial[{name!r}] comes from a run with a time_order, and starting from it would "
                "forget its past. To go on, solve with store= and add later times. To forget it "
                "on purpose, give the snapshot's .values."
            )
    return given


def with_tables_read(model: Model, grid: Grid, initial: Initial) -> Initial:
    """`initial`, with each table or file of one as an xarray array."""
    if _is_run(initial):
        return initial
    given = by_species(model, grid.dim, initial)
    for name, data in given.items():
        given[name] = as_array(data, name, grid.axes, role := f"initial[{name!r}]", model.species)
        check_filled(role, given[name])
    return given


def table_findings(model: Model, grid: Grid, initial: Initial) -> list[Finding]:
    """A finding for each table that falls to the far field at an end, and may be a front."""
    given = () if _is_run(initial) else by_species(model, grid.dim, initial).items()
    names = [name for name, data in given if labelled(data)]
    profiles = (data_profile(model, grid, initial, 0, name) for name in names)
    tables = (profile.term for profile in profiles if profile and isinstance(profile.term, Table))
    return [Finding("data", 0.0, table.doubt) for table in tables if table.doubt]


def initial_fields(model: Model, grid: Grid, initial: Initial, t: float) -> dict[str, Array]:
    """Each species' initial values on the whole grid."""
    given, fields = by_species(model, grid.dim, initial), {}
    for name in model.species:
        data = data_profile(model, grid, initial, t, name)
        values = data.at(grid.nodes) if data else given[name]
        fields[name] = grid.field(f"initial[{name!r}]", values)
    return fields


def check_functions(equations: Equations, initial: Initial, t: float, reason: str) -> None:
    """Refuse a user's function that fits another grid. The `reason` says why the nodes change."""
    model, grid = equations.model, equations.grid
    data = {} if _is_run(initial) else by_species(model, grid.dim, initial)
    inputs = equations.inputs_at(equations.at_rest(), t)
    try:
        for name in (name for name in data if callable(data[name])):
            role = f"initial[{name!r}]"
            grid.field(role, _call(data[name], coords_of(grid.nodes), role), finite=False)
        for role, call in equations.given.items():
            if isinstance(call, NamedCall):
                grid.field(role, call(inputs), finite=False)
    except NotStored:
        raise
    except (ValueError, IndexError) as error:
        raise ValueError(
            f"{reason}, but a function in the model or the data may be tied to a grid, as one that "
            "calls grid.integrate is. Make it work on any nodes; or build it for each Grid, and "
            f"compare the runs with sample. It said: {error}"
        ) from error


def data_profile(model: Model, grid: Grid, initial: Initial, t: float, name: str) -> Profile | None:
    """One species' data as a function of position; None if they are given only at the nodes.

    `initial` has passed `with_tables_read`.
    """
    given = initial[name][-1] if _is_run(initial) else initial[name]
    role = f"initial[{name!r}]"
    constants = {**model.parameters, "t": float(t)}

    if isinstance(given, str):
        formula = parsed(given, (*model.parameters, *grid.axes, "t"), role, maps=model.maps)
        return Profile(lambda points: formula(constants | coords_of(points)), formula, constants)
    if callable(given):
        return Profile(lambda points: _call(given, coords_of(points), role), given, {})
    if not labelled(given) or (bases := own_bases(given, grid.axes, grid.bases)) == [*grid.bases]:
        return None
    if bases:
        origin = Grid(*bases)
        far = (initial.model if _is_run(initial) else model).far_field[name]
        values = origin.field(role, given) - far
        origin, places = model.grid_for(name, origin), peak_of(np.abs(values), origin.nodes)
        return Profile(lambda points: far + origin.interpolate(values, points), None, places)
    array = as_xarray(given)
    if all(dim in grid.axes and dim in array.coords for dim in array.dims):
        spans = {axis: basis.span for axis, basis in zip(grid.axes, grid.bases, strict=True)}
        table = Table(array, role, spans, model.far_field[name])
        return Profile(table, table, peak_of(np.abs(table.values), table.knots))
    return None


def _call(function: Any, coords: dict[str, Array], role: str) -> Any:
    """Call by argument name where the names say which axis is meant, or else by position."""
    try:
        call = NamedCall(function, coords, role)
    except (TypeError, ValueError):
        call = None
    if call and call.names:
        return call(coords)
    try:
        return function(*coords.values())
    except TypeError as error:
        raise TypeError(f"{role} must be a function of {', '.join(coords)}: {error}") from error
