"""One step, beside its own matrix products and beside plain NumPy."""

import subprocess
import sys
from collections.abc import Iterator

import numpy as np
from numpy.typing import DTypeLike

import fracrd_lib as fr
from fracrd_lib.grid.parity import ParityLayout
from fracrd_lib.stepping.etdrk4_scheme import ETDRK4
from fracrd_lib.stepping.scheme import Plan
from fracrd_lib.stepping.state import Clock, State
from fracrd_lib.stepping.system import System

from .common import Row, Step, best_steps, best_times, duration
from .plain import PlainSolver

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
    system = System(model, ParityLayout(grid, mirrored, dtype), fields, 0.0)
    system.compile_if_due(10**9)
    stepper = ETDRK4(system, State(grid, fields, Clock(0.0)), Plan(np.array([0, DT]), DT))

    def step() -> None:
        stepper.attempt(0.0, DT)
        stepper.accept()

    # Nothing lies between these products, so the threads need not wait for each other.
    jobs = [4 * [*b.to_nodes(stepper.u), *b.to_modes(stepper.trial)] for b in system.blocks]
    threads = system.threads
    return Step(step, threads.working), Step(lambda: threads.run(jobs), threads.working)


def rows() -> Iterator[Row]:
    for name, model, N, dim, rounds, burst in [
        ("2-D Allen-Cahn", fr.models.allen_cahn(), 500, 2, 20, 8),
        ("2-D Gray-Scott", fr.models.gray_scott(), 800, 2, 12, 3),
        ("3-D Allen-Cahn", fr.models.allen_cahn(), 200, 3, 6, 2),
    ]:
        grid = fr.Grid(fr.MappedChebyshev(N), dim=dim)
        baseline = PlainSolver(model, grid, bump(model, grid), DT)
        contestants = *stepping(model, grid), Step(baseline.step)
        step, products, plain = best_steps(*contestants, rounds=rounds, burst=burst)
        case = f"step, {name}, N = {N}"
        overhead, gain = step / products, plain / step
        text = f"{duration(step)}: {overhead:.2f} × its matrix products"
        yield Row(case, text, "≤ 1.25", overhead <= 1.25)
        yield Row(
            case, f"{gain:.2f} × faster than plain NumPy ({duration(plain)})", "≥ 2", gain >= 2
        )

    grid = fr.Grid(fr.MappedChebyshev(400), dim=2)
    for dtype, height in (np.float64, 1e-310), (np.float32, 1e-40):
        steps = [stepping(fr.models.gray_scott(), grid, dtype, height=h)[0] for h in (0.4, height)]
        alive, dying = best_steps(*steps, rounds=15, burst=4)
        case = f"step from subnormal data, {dtype.__name__}"
        yield Row(case, f"{dying / alive:.2f} × an ordinary step", "≤ 1.1", dying < 1.1 * alive)

    line, start = fr.Grid(fr.MappedChebyshev(64, 5)), {"u": "0.8*exp(-x^2)"}
    rates = iter(np.linspace(0.2, 0.3, 100))

    def slider(**options: float) -> fr.Solution:
        return fr.solve(fr.models.fisher(r=next(rates)), line, start, [0, 30], **options)

    many, adaptive = best_times(lambda: slider(dt=0.01), lambda: slider(tol=1e-4), rounds=5)
    yield Row("step, 1-D Fisher, N = 64", duration(many / 3000))
    yield Row("the same to t = 30 with a new r, tol = 1e-4", duration(adaptive))
    command = [sys.executable, "-c", "import fracrd_lib"]
    (start_up,) = best_times(lambda: subprocess.run(command, check=True), rounds=3)
    yield Row(
        "Python's start and `import fracrd_lib`", duration(start_up), "< 0.3 s", start_up < 0.3
    )
