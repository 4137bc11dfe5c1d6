"""Against exponax: Fourier in a periodic box, on JAX, in float64.

The problem is u_t = −(−Δ)^½ u − u² + g on the plane, with g chosen so that
u = exp(−t)·(1+t)/((1+t)² + r²)^(3/2). The error is the largest at the nodes at t = 1.
"""

import time
from collections.abc import Callable, Iterator

import equinox
import exponax
import jax
import jax.numpy as jnp
import numpy as np

import fracrd_lib as fr

from .common import Row, cost_row, speed_row
from .curves import Curves
from .steps import stepping
from .timing import Contestant, in_new_processes, in_turns, warm_up
from .tuning import Tuned, tune

jax.config.update("jax_enable_x64", True)
TARGET = 1e-7
STEPS = (4, 5, 6, 7, 8, 10, 12, 16)
# For the plot: a size, a reach or a half-width, and the steps.
OUR_CURVE = (8, 10, 2), (16, 40, 3), (24, 100, 6), (36, 300, 12), (56, 2e3, 32), (80, 1e4, 100)
THEIR_CURVE = (32, 8, 3), (72, 16, 4), (200, 38, 6), (512, 85, 10), (1200, 185, 14)
EXACT = "(exp(-t)*(1 + t)/(((1 + t)^2 + x^2 + y^2)*sqrt((1 + t)^2 + x^2 + y^2)))"
MODEL = fr.Model({"u": fr.FractionalLaplacian(0.5)}, {"u": f"{EXACT}*({EXACT} - 1) - u^2"})


def exact(t: float | jax.Array, r2: np.ndarray | jax.Array) -> jax.Array:
    square = (1 + t) ** 2 + r2
    return jnp.exp(-t) * (1 + t) / (square * jnp.sqrt(square))


def ours(N: int, reach: float, steps: int) -> Callable[[], float]:
    def run() -> float:
        grid = fr.Grid(fr.MappedSinc(N, reach=reach), dim=2)
        sol = fr.solve(MODEL, grid, {"u": EXACT}, [0, 1], dt=1 / steps)
        true = np.exp(-1) * fr.exact.poisson_kernel(1, sum(x**2 for x in grid.coords), 2)
        return float(abs(sol["u"].values[-1] - true).max())

    return run


class Reaction(exponax.nonlin_fun.BaseNonlinearFun):
    """exponax has no time argument, so one extra row of the state carries t."""

    r2: jax.Array

    def __init__(self, r2: jax.Array) -> None:
        super().__init__(2, len(r2))
        self.r2 = r2

    def __call__(self, state: jax.Array) -> jax.Array:
        true = exact(state[0, -1, 0].real, self.r2)
        rate = self.fft(true * (true - 1) - self.ifft(state[:, :-1]) ** 2)
        return jnp.pad(rate, ((0, 0), (0, 1), (0, 0)), constant_values=1)


@equinox.filter_jit
def advance(
    step: exponax.etdrk.ETDRK4, state: jax.Array, count: jax.Array, true: jax.Array
) -> jax.Array:
    state = jax.lax.fori_loop(0, count, lambda _, u: step.step_fourier(u), state)
    return abs(jnp.fft.irfft2(state[0, :-1], true.shape) - true).max()


def theirs(points: int, half_width: float, steps: int) -> Callable[[], float]:
    x = np.linspace(-half_width, half_width, points, endpoint=False)
    r2 = jnp.asarray(x**2 + x[:, None] ** 2)
    k = 2 * np.pi * np.fft.fftfreq(points, x[1] - x[0])
    L = np.pad(-np.hypot(k[:, None], k[: points // 2 + 1]), ((0, 1), (0, 0)))
    step = exponax.etdrk.ETDRK4(1 / steps, jnp.asarray(L[None], complex), Reaction(r2))
    state, true = jnp.pad(jnp.fft.rfft2(exact(0, r2)), ((0, 1), (0, 0)))[None], exact(1, r2)
    return lambda: float(advance(step, state, jnp.asarray(steps), true))


def both(we: Tuned, they: Tuned) -> list[Contestant]:
    return [ours(*we), theirs(*they)]


def point(run: Callable[[], float]) -> tuple[float, float]:
    warm_up(run)
    began = time.perf_counter()
    error = run()
    return time.perf_counter() - began, error


def rows() -> Iterator[Row]:
    we = tune(ours, TARGET, range(24, 100, 4), lambda N: np.geomspace(100, 1000, 5), STEPS[3:])
    sizes = (1440, 1536, 1600, 1728, 2048)
    they = tune(theirs, TARGET, sizes, lambda n: n * np.array([0.15, 0.16]), STEPS[-2:])
    case = f"a 2-D fractional problem to 1e-7, N = {we.size}"
    name = f"exponax ({they.size}² points, half-width {they.length:.0f})"
    times = in_new_processes(both, we, they, rounds=1)
    yield speed_row(case, *times, name, 100)._replace(headline=True)
    plot = Curves("largest error")
    curves = {
        "fracrd, on the whole plane": [point(ours(*each)) for each in OUR_CURVE],
        "exponax, in a box": [point(theirs(*each)) for each in THEIR_CURVE],
    }
    plot.add("A heavy tail in 2-D, $s$ = ½", curves)
    plot.save("whole-plane-benchmark.png")

    stepper = exponax.stepper.reaction.AllenCahn(2, 10.0, 512, 0.1, order=4)
    step, state = (
        jax.jit(lambda u: stepper.step_fourier(u)),
        jnp.fft.rfft2(jnp.full((1, 512, 512), 0.3)),
    )
    grid = fr.Grid(fr.MappedChebyshev(511), dim=2)
    for name, dtype, mirrored in [
        ("float64", np.float64, ""),
        ("float32", np.float32, ""),
        ("float64 with even symmetry", np.float64, "xy"),
    ]:
        our_step, _ = stepping(fr.models.allen_cahn(), grid, dtype, mirrored)
        times = in_turns(our_step, lambda: step(state).block_until_ready(), rounds=7)
        yield cost_row(f"dense step at 512², {name}", *times, "exponax in float64", None)
