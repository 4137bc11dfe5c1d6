"""Burgers and Cahn-Hilliard in a periodic box, to 1e-6, beside exponax and py-pde."""

import statistics
import timeit
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import exponax
import jax
import jax.numpy as jnp
import numpy as np
import pde

import fracrd_lib as fr

from .common import Row, cost_row, duration
from .timing import Contestant, in_new_processes
from .tuning import Tuned, tune

jax.config.update("jax_enable_x64", True)
TARGET, LENGTH, L = 1e-6, 2 * np.pi, fr.FractionalLaplacian


class Case(NamedTuple):
    name: str
    dim: int
    T: float
    start: Callable[..., np.ndarray]
    model: fr.Model
    stepper: Callable[..., Any]  # exponax's
    equation: str  # py-pde's
    cells: int  # that py-pde gets
    stable: Callable[[float], float]  # its longest step, from its spacing
    sizes: Sequence[int]
    most: float  # of exponax's time


CASES = [
    Case(
        "Burgers",
        1,
        2.0,
        lambda x: np.sin(x) + np.cos(2 * x) / 2,
        fr.Model({"u": L(1, 0.05)}, {"u": "-dx(u^2/2)"}),
        partial(exponax.stepper.Burgers, diffusivity=0.05, conservative=True),
        "0.05*laplace(u) - d_dx(u**2/2)",
        4096,
        lambda h: h**2 / 0.1,
        (128, 144, 160, 192, 216, 256, 320, 384),
        2.0,
    ),
    Case(
        "2-D Cahn-Hilliard",
        2,
        1.0,
        lambda x, y: 0.3 * np.sin(3 * x) * np.cos(2 * y) + 0.2 * np.cos(x + 2 * y),
        fr.Model({"u": fr.Symbol("0.04*k^4 - k^2")}, {"u": "lap(u^3)"}),
        partial(exponax.stepper.reaction.CahnHilliard, diffusivity=1.0, gamma=0.04),
        "laplace(u**3 - u - 0.04*laplace(u))",
        96,
        lambda h: 2 / (0.04 * (8 / h**2) ** 2 + 16 / h**2),
        (64, 80, 96, 108, 128, 144, 160, 192),
        1.0,
    ),
]
STEPS = [round(40 * 2 ** (k / 2)) for k in range(12)]


def solved(case: Case, N: int, steps: int) -> fr.Solution:
    grid = fr.Grid(fr.Box(N, 0, LENGTH), dim=case.dim)
    return fr.solve(case.model, grid, {"u": case.start}, [0, case.T], dt=case.T / steps)


def exponax_run(case: Case, N: int, steps: int) -> Callable[[], Any]:
    stepper = case.stepper(case.dim, LENGTH, N, case.T / steps, order=4, dealiasing_fraction=1.0)
    run = jax.jit(exponax.RepeatedStepper(stepper, steps).__call__)
    start = case.start(*np.ix_(*[np.arange(N) * LENGTH / N] * case.dim))
    return lambda: run(jnp.asarray(start[None]))[0].block_until_ready()


def both(index: int, we: Tuned, they: Tuned) -> list[Contestant]:
    case = CASES[index]
    return [partial(solved, case, we.size, we.steps), exponax_run(case, they.size, they.steps)]


def compare(index: int) -> Iterator[Row]:
    case = CASES[index]
    truth = solved(case, case.sizes[-1], 2 * STEPS[-1])

    def ends(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The data and the answer at these points of each axis."""
        points = dict.fromkeys(truth.grid.axes, x)
        return case.start(*np.ix_(*points.values())), truth.sample("u", t=case.T, **points).values

    def ours(N: int, _: float, steps: int) -> Callable[[], float]:
        _, true = ends((np.arange(N) + 0.5) * LENGTH / N)
        return lambda: abs(solved(case, N, steps).snapshot(-1)["u"] - true).max()

    def theirs(N: int, _: float, steps: int) -> Callable[[], float]:
        _, true = ends(np.arange(N) * LENGTH / N)
        return lambda: float(abs(exponax_run(case, N, steps)() - true).max())

    we, they = (tune(each, TARGET, case.sizes, lambda _: [1.0], STEPS) for each in (ours, theirs))
    our_times, their_times = in_new_processes(both, index, we, they)
    title = f"{case.name} to 1e-6, N = {we.size}, {we.steps} steps"
    name = f"exponax (N = {they.size}, {they.steps} steps)"
    yield cost_row(title, our_times, their_times, name, case.most)

    # Second-order differences would take hours to 1e-6, so py-pde stops far short of it.
    grid = pde.CartesianGrid([[0, LENGTH]] * case.dim, case.cells, periodic=True)
    start, true = ends(grid.axes_coords[0])
    field, steps = (
        pde.ScalarField(grid, start),
        int(case.T / case.stable(grid.discretization[0]) / 0.9),
    )
    solver = pde.solvers.EulerSolver(pde.PDE({"u": case.equation}), backend="numba")
    advance = solver.make_stepper(field, case.T / steps)
    advance(field, 0.0, case.T / steps)

    def explicit() -> None:
        field.data = start
        advance(field, 0.0, case.T)

    seconds = timeit.timeit(explicit, number=1)
    gain = seconds / statistics.median(our_times)
    text = f"more than {gain:.0f} × the speed of py-pde ({duration([seconds])} "
    text += f"to only {abs(field.data - true).max():.0e}, with {case.cells} cells an axis)"
    yield Row(f"{case.name} to 1e-6", text, "≥ 10", gain >= 10)


def rows() -> Iterator[Row]:
    for index in range(len(CASES)):
        yield from compare(index)
