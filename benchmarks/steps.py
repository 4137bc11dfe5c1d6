"""One step, beside its own matrix products and beside plain NumPy."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import DTypeLike

import fracrd_lib as fr
from fracrd_lib.equations.on_grid import Equations
from fracrd_lib.grid.parity import ParityLayout
from fracrd_lib.stepping.schemes.etdrk4_scheme import ETDRK4
from fracrd_lib.stepping.schemes.scheme import Plan
from fracrd_lib.stepping.state import Clock, State
from fracrd_lib.stepping.system import System

from .common import Row, cost_row, duration, speed_row
from .plain import PlainSolver
from .timing import Contestant, Step, in_new_processes, in_turns

DT = 0.1


def bump(model: fr.Model, grid: fr.Grid, height: float = 0.4) -> dict[str, np.ndarray]:
    return dict.fromkeys(model.species, height * np.exp(-sum((x - 0.1) ** 2 for x in grid.coords)))


def stepping(
    model: fr.Model,
    grid: fr.Grid,
    dtype: DTypeLike = np.float64,
    mirrored: str = "",
    height: float = 0.4,
) -> tuple[Step, Step]:
    """A step, and only its eight transforms."""
    fields = bump(model, grid, height)
    system = System(Equations(model, grid), ParityLayout(grid, mirrored, dtype), fields, 0.0)
    system.compile_if_due(10**9)
    stepper = ETDRK4(system, State(grid, fields, Clock(0.0)), Plan(np.array([0, DT]), DT))

    def step() -> None:
        stepper.attempt(0.0, DT)
        stepper.accept()

    # Nothing lies between these products, so the threads need not wait for each other.
    jobs = [4 * [*b.to_nodes(stepper.u), *b.to_modes(stepper.trial)] for b in system.blocks]
    threads = system.threads
    return Step(step, threads.working), Step(lambda: threads.run(jobs), threads.working)


def with_baselines(model: str, N: int, dim: int) -> list[Contestant]:
    equations, grid = getattr(fr.models, model)(), fr.Grid(fr.MappedChebyshev(N), dim=dim)
    baseline = PlainSolver(equations, grid, bump(equations, grid), DT)
    return [*stepping(equations, grid), baseline.step]


def slider() -> list[Contestant]:
    line, rates = fr.Grid(fr.MappedChebyshev(64, 5)), itertools.count(0.2, 1e-4)

    def solve(**options: float) -> None:
        fr.solve(fr.models.fisher(r=next(rates)), line, {"u": "0.8*exp(-x^2)"}, [0, 30], **options)

    return [partial(solve, dt=0.01), partial(solve, tol=1e-4)]


def rows() -> Iterator[Row]:
    for name, (step, products, plain) in [
        ("2-D Allen-Cahn, N = 500", in_new_processes(with_baselines, "allen_cahn", 500, 2)),
        ("2-D Gray-Scott, N = 800", in_turns(*with_baselines("gray_scott", 800, 2), rounds=7)),
        ("3-D Allen-Cahn, N = 200", in_turns(*with_baselines("allen_cahn", 200, 3), rounds=5)),
    ]:
        yield cost_row(f"step, {name}", step, products, "its matrix products", 1.25)
        yield speed_row(f"step, {name}", step, plain, "plain NumPy", 2)

    grid = fr.Grid(fr.MappedChebyshev(400), dim=2)
    for dtype, height in (np.float64, 1e-310), (np.float32, 1e-40):
        steps = [stepping(fr.models.gray_scott(), grid, dtype, height=h)[0] for h in (height, 0.4)]
        case = f"step from subnormal data, {dtype.__name__}"
        yield cost_row(case, *in_turns(*steps, rounds=9), "an ordinary step", 1.1)

    many, adaptive = in_new_processes(slider, rounds=1)
    yield Row("step, 1-D Fisher, N = 64", duration([seconds / 3000 for seconds in many]))
    yield Row("the same to t = 30 with a new r, tol = 1e-4", duration(adaptive))
