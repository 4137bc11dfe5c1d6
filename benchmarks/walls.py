"""Against py-pde: walls of mixed kinds, and the time to 1e-6 with a Robin wall."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pde
from scipy import integrate, optimize, sparse

import fracrd_lib as fr

from .common import Row, speed_row
from .timing import in_turns

T, TARGET = 0.2, 1e-6
CELLS = 560  # py-pde's error is about 0.3/cells², and each size takes it long to compile
# u = 0 at x = 0 and u′ + 2u = 0 at x = 1 allow the modes sin(kx) with k·cos k + 2·sin k = 0.
WAVENUMBERS = [
    optimize.brentq(lambda k: k * np.cos(k) + 2 * np.sin(k), n * np.pi - 1.6, n * np.pi, xtol=1e-15)
    for n in (1, 2)
]
WALLS = {"x-": {"value": 0}, "x+": {"flux": "-2*u"}}
THEIR_WALLS = {"x-": {"value": 0}, "x+": {"type": "mixed", "value": 2, "const": 0}}


def exact(t: float, x: np.ndarray) -> np.ndarray:
    return sum(np.exp(-(k**2) * t) * np.sin(k * x) for k in WAVENUMBERS)


def our_error(N: int, tol: float = TARGET) -> float:
    model = fr.Model({"u": fr.FractionalLaplacian(1)}, walls={"u": WALLS})
    grid = fr.Grid(fr.Interval(N, 0, 1))
    sol = fr.solve(model, grid, {"u": exact(0, grid.coords[0])}, [0, T], tol=tol)
    return abs(sol.fields["u"][-1] - exact(T, grid.coords[0])).max()


class Theirs:
    """Compiled once, which is left out of the time."""

    def __init__(self, cells: int) -> None:
        grid = pde.CartesianGrid([(0, 1)], cells)
        self.x = grid.axes_coords[0]
        self.field = pde.ScalarField(grid, exact(0, self.x))
        self.equation = pde.DiffusionPDE(bc=THEIR_WALLS)
        self.rate = self.equation.make_pde_rhs(self.field, backend="numba")
        self.step = pde.EulerSolver(self.equation, adaptive=False).make_stepper(
            self.field, dt=0.4 / cells**2
        )

    def explicit(self) -> float:
        field = self.field.copy()
        reached = self.step(field, 0.0, T)
        return abs(field.data - exact(reached, self.x)).max()

    def implicit(self) -> float:
        pattern = sparse.diags_array([1.0] * 3, offsets=[-1, 0, 1], shape=(len(self.x),) * 2)
        options = {"rtol": 1e-7, "atol": 1e-7, "jac_sparsity": pattern}
        run = integrate.solve_ivp(
            lambda t, u: self.rate(u, t), (0, T), self.field.data, "BDF", **options
        )
        return abs(run.y[:, -1] - exact(T, self.x)).max()


def difference(dim: int) -> float:
    """For Fisher's equation, from py-pde's differences on two grids, extrapolated."""
    walls = {"x-": {"value": 0.5}, "x+": {"flux": "1 - 2*u"}}
    their_walls = {"x-": {"value": 0.5}, "x+": {"type": "mixed", "value": 2, "const": 1}}
    start = "0.5 + sin(pi*x)**4*(1 + x)/3"
    if dim == 2:
        walls |= {"y+": {"flux": "0.5 - u"}}
        their_walls |= {"y-": {"derivative": 0}, "y+": {"type": "mixed", "value": 1, "const": 0.5}}
        start += "*cos(pi*y/2)**2"
    equation, ends = pde.PDE({"u": "laplace(u) + u*(1 - u)"}, bc=their_walls), []
    for cells in 30, 90:  # their midpoints coincide
        field = pde.ScalarField.from_expression(pde.CartesianGrid([(0, 1)] * dim, cells), start)
        ends.append(equation.solve(field, 0.1, dt=0.1 / cells**2, tracker=None).data)
    theirs = (9 * ends[1][(slice(1, None, 3),) * dim] - ends[0]) / 8
    model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "u*(1 - u)"}, walls={"u": walls})
    sol = fr.solve(model, fr.Grid(fr.Interval(32, 0, 1), dim=dim), {"u": start}, [0, 0.1], tol=1e-8)
    points = dict.fromkeys("xy"[:dim], (np.arange(30) + 0.5) / 30)
    return float(abs(sol.sample("u", t=0.1, **points) - theirs).max())


def rows() -> Iterator[Row]:
    for dim in 1, 2:
        gap = difference(dim)
        yield Row(
            f"mixed walls, {dim}-D", f"differs from py-pde by {gap:.1e}", "≤ 1e-6", gap <= 1e-6
        )
    N = next(N for N in range(8, 40) if our_error(N) <= TARGET)
    tol = next(tol for tol in 10.0 ** -np.arange(3, 6.1, 0.5) if our_error(N, tol) <= TARGET)
    peer = Theirs(CELLS)
    assert TARGET / 2 < max(peer.implicit(), peer.explicit()) <= TARGET
    ours, *theirs = in_turns(partial(our_error, N, tol), peer.explicit, peer.implicit, rounds=9)
    targets = {"Euler steps": 100, "rates in SciPy's BDF": 5}
    for (name, least), times in zip(targets.items(), theirs, strict=True):
        case = f"a Robin wall to 1e-6, N = {N}"
        yield speed_row(case, ours, times, f"py-pde's {name} ({CELLS} cells)", least)
