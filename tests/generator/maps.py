"""Parameters that are maps: a source, a rate of growth, or a conductivity."""

import numpy as np
import xarray as xr

import fracrd_lib as fr

from .case import Case, log_uniform, pick, uniform
from .long_range import whole_grid
from .whole_space import Bump, spread


def maps(rng):
    return pick(rng, source, habitat, conductor)(rng)


def tabulated(rng, case, function, spans, count):
    """`function` on `count` points of each span, in one of the shapes that a table may have."""
    unevenness = pick(rng, 0, 0.3)
    points = []
    for low, high in spans:
        share = np.linspace(0, 1, count + rng.integers(20))
        share[1:-1] += unevenness * rng.uniform(-1, 1, share.size - 2) / share.size
        points.append((low + (high - low) * share)[:: pick(rng, 1, -1)])
    coords = {axis: case.units.place(x) for axis, x in zip("xy", points, strict=False)}
    table = xr.DataArray(function(*np.ix_(*points)), coords, name="m")
    shape = pick(rng, "array", "transposed", "rows")
    case.kinds += [f"{len(spans)}-D", "map", shape, "uneven" if unevenness else "even"]
    return {"m": {"array": table, "transposed": table.T, "rows": table.to_dataframe()}[shape]}


def source(rng):
    """A bump that feeds an empty line or plane."""
    dim, s = pick(rng, 1, 1, 2), pick(rng, 1, uniform(rng, 0.5, 1))
    case = Case.drawn(rng, log_uniform(rng, 0.1, 2), tightest=6 if dim == 1 else 4, level=0.0)
    units, width = case.units, uniform(rng, 0.8, 2)
    bump = Bump(1.0, width, tuple(uniform(rng, -1, 1) for _ in range(dim)))
    spans = [(c - 6 * width, c + 6 * width) for c in bump.centre]
    table = tabulated(rng, case, bump, spans, 400 if dim == 1 else 130)
    reaction = pick(rng, units.rate("m"), lambda m: m * units.amount / units.time)
    case.model = units.model({"u": units.laplacian(s)}, {"u": reaction}, parameters=table)

    def truth(t, *coords):
        return spread(bump, lambda k: -np.expm1(-t * k ** (2 * s)) / k ** (2 * s), *coords)

    case.initial, case.truth = {"u": 0}, truth
    case.kinds += ["source", f"s = {s}"]
    whole_grid(rng, case, dim)
    return case


def habitat(rng):
    """A rate of growth in a box, under which a hill keeps its shape."""
    dim, s, height = pick(rng, 1, 2), uniform(rng, 0.2, 1), uniform(rng, 0.1, 0.6)
    case = Case.drawn(rng, log_uniform(rng, 0.3, 3), tightest=6)
    units, growth = case.units, uniform(rng, -1, 1)

    def hill(x, y=0):
        return 1 + height * np.cos(x) * np.cos(y)

    def rate(*coords):
        return growth + dim**s * (1 - 1 / hill(*coords))

    table = tabulated(rng, case, rate, [(0, 2 * np.pi)] * dim, 300)
    case.model = units.model({"u": units.laplacian(s)}, {"u": units.rate("m*U")}, parameters=table)
    ends, kind = (units.place(0), units.place(2 * np.pi)), pick(rng, "periodic", "neumann")
    case.grid = fr.Grid(fr.Box(2 * int(rng.integers(10, 30)), *ends, kind), dim=dim)
    case.initial = {"u": units.value(f"1 + {height}*cos(X)" + "*cos(Y)" * (dim - 1))}
    case.truth = lambda t, *coords: np.exp(growth * t) * hill(*coords)
    case.points = [[0.3, 1.9, 3.1, 5.5]] * dim
    case.kinds += ["habitat", kind, f"s = {s}"]
    return case


def conductor(rng):
    """The slowest mode between two held walls, where the conductivity is x²."""
    end = uniform(rng, 1.5, 6)
    k = float(np.pi / np.log(end))
    case = Case.drawn(rng, log_uniform(rng, 0.2, 2) / k**2, tightest=7)
    units, held = case.units, {"value": case.units.amount * case.units.level}
    table = tabulated(rng, case, np.square, [(1, end)], 8)
    reaction, walls = {"u": units.rate("Dx(m*Dx(U))")}, {"u": {"x-": held, "x+": held}}
    case.model = units.model({"u": None}, reaction, parameters=table, walls=walls)
    case.grid = fr.Grid(fr.Interval(case.nodes(rng, 32), units.place(1), units.place(end)))
    case.initial = {"u": units.value(f"sin({k!r}*log(X))/X^0.5")}
    case.truth = lambda t, x: np.exp(-(k**2 + 0.25) * t) * np.sin(k * np.log(x)) / np.sqrt(x)
    case.points = [np.linspace(1, end, 7)[1:-1].tolist()]
    case.kinds.append("conductor")
    return case
