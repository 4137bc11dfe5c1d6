"""`MappedFourier`, `Box` and `Radial` beside exponax, py-pde and the dense bases, in float64."""

import statistics
import time
from collections.abc import Iterator

import exponax
import jax
import jax.numpy as jnp
import numpy as np
import pde

import fracrd_lib as fr

from .common import Row, cost_row, ratio, speed_row
from .steps import DT, stepping
from .timing import Step, in_turns

jax.config.update("jax_enable_x64", True)
MODEL = fr.models.allen_cahn()


def exponax_step(dim: int, points: int) -> Step:
    stepper = exponax.stepper.reaction.AllenCahn(dim, 10.0, points, DT, order=4)
    state = jnp.fft.rfftn(jnp.full((1, *[points] * dim), 0.3), axes=range(1, dim + 1))
    step = jax.jit(lambda u: stepper.step_fourier(u))
    return Step(lambda: step(state).block_until_ready())


class QuickSinc(fr.MappedSinc):
    """The same dense products, from a decomposition that takes seconds where ours takes minutes."""

    @staticmethod
    def _graded_modes(G: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        eigenvalues, vectors = np.linalg.eigh(G.T @ G)
        return np.abs(eigenvalues), vectors


def boxes() -> Iterator[Row]:
    for dim, points, limit, rounds in (2, 512, 1.1, 9), (2, 2048, 1, 5), (3, 128, 1, 5):
        step, _ = stepping(MODEL, fr.Grid(fr.Box(points, -5, 5), dim=dim))
        times = in_turns(step, exponax_step(dim, points), rounds=rounds)
        yield cost_row(f"step, periodic `Box`, {points}{'²³'[dim - 2]}", *times, "exponax", limit)

    # exponax has its nodes at the cells' left ends, and another scheme of order four.
    grid = fr.Grid(fr.Box(64, -np.pi / 64, 2 * np.pi - np.pi / 64), dim=2)
    model = fr.Model({"u": fr.FractionalLaplacian(1, 0.05)}, {"u": "u - u^3"})
    sol = fr.solve(model, grid, {"u": "sin(x)*cos(2*y)/2 + cos(x + y)/4"}, [0, 0.5], dt=0.0025)
    stepper = exponax.stepper.reaction.AllenCahn(
        2, 2 * np.pi, 64, 0.0025, diffusivity=0.05, order=4, dealiasing_fraction=1.0
    )
    theirs = exponax.repeat(stepper, 200)(jnp.asarray(sol["u"].values[:1]))
    gap = float(abs(theirs[0] - sol["u"].values[-1]).max())
    yield Row(
        "Allen-Cahn in a periodic `Box`",
        f"differs from exponax by {gap:.1e}",
        "≤ 1e-10",
        gap <= 1e-10,
    )


def walls() -> Iterator[Row]:
    """py-pde's differences are of second order, so two of its grids are extrapolated."""
    model = fr.Model({"u": fr.FractionalLaplacian(1, 0.1)}, {"u": "u - u^3"})
    for boundary, data, condition in [
        ("neumann", "cos(x) + cos(2*x)/2", {"derivative": 0}),
        ("dirichlet", "sin(x)**3", {"value": 0}),
    ]:
        sol = fr.solve(
            model, fr.Grid(fr.Box(64, 0, np.pi, boundary)), {"u": data}, [0, 1], tol=1e-10
        )
        runs = []
        for factor in 1, 3:
            field = pde.ScalarField.from_expression(
                pde.CartesianGrid([[0, np.pi]], 64 * factor), data
            )
            equation = pde.AllenCahnPDE(interface_width=0.1, bc=condition)
            final = equation.solve(
                field, 1, solver="scipy", rtol=1e-9, atol=1e-11, tracker=None, backend="numpy"
            )
            runs.append(final.data[factor // 2 :: factor])
        gap = abs((9 * runs[1] - runs[0]) / 8 - sol["u"].values[-1]).max()
        yield Row(
            f"Allen-Cahn in a {boundary} `Box`",
            f"differs from py-pde by {gap:.1e}",
            "≤ 1e-5",
            gap <= 1e-5,
        )


def whole_plane() -> Iterator[Row]:
    stepping(MODEL, fr.Grid(fr.MappedFourier(5, 0.05), dim=2))[0].call()  # compiles
    began = time.perf_counter()
    small = fr.Grid(fr.MappedFourier(5, 10 / 2048), dim=2)
    sol = fr.solve(MODEL, small, {"u": "exp(-(x - 0.1)^2 - y^2)"}, [0, DT], dt=DT)
    whole = time.perf_counter() - began
    large = fr.Grid(fr.MappedFourier(5, 10 / 4096), dim=2)
    steps = [
        stepping(MODEL, small)[0],
        stepping(MODEL, large)[0],
        exponax_step(2, 2048),
        exponax_step(2, 4096),
    ]
    ours_2048, ours_4096, theirs_2048, theirs_4096 = in_turns(*steps, rounds=5)
    for points, grid, ours, theirs in (
        (2048, small, ours_2048, theirs_2048),
        (4096, large, ours_4096, theirs_4096),
    ):
        case = f"step, `MappedFourier`, core of {points}² in {grid.shape[0]}²"
        yield cost_row(case, ours, theirs, "exponax", 2)._replace(headline=points == 4096)
    growth = ratio(ours_4096, ours_2048)
    yield Row("4 × the core's unknowns", f"{growth} the time", "≤ 5.5", growth.median <= 5.5)
    cost = whole / statistics.median(ours_2048) - sol.stats["steps"]
    yield Row(
        "all of a solve but its steps, core of 2048²", f"{cost:.1f} steps", "≤ 20", cost <= 20
    )
    del steps[2:], steps[0]
    dense = fr.Grid(QuickSinc(**fr.Grid.covering(5, 10 / 4096).bases[0].arguments), dim=2)
    times = in_turns(steps[0], stepping(MODEL, dense)[0], rounds=1)
    yield speed_row("step, `MappedFourier`, core of 4096²", *times, "`Grid.covering`", 3)


def rows() -> Iterator[Row]:
    yield from walls()
    yield from boxes()
    yield from whole_plane()
