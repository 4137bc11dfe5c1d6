"""Robertson's reactions with fractional diffusion, against SciPy and CVODE on the same modes."""

import time
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from scipy import fft, integrate, linalg
from sksundae.cvode import CVODE, CVODEJacTimes, CVODEPrecond

import fracrd_lib as fr

from .common import Row, speed_row
from .curves import Curves
from .timing import in_new_processes, warm_up

ORDERS, D, T, TARGET = (0.5, 0.75, 1.0), 0.01, 40.0, 1e-6
SIZES = np.array([1, 1e-5, 0.3])  # of the species, for the peers' absolute tolerances
TOLERANCES = 10.0 ** -np.arange(3, 8.1, 0.5)
Method = Callable[[float], np.ndarray]


class Robertson:
    def __init__(self, N: int, dim: int) -> None:
        self.grid = fr.Grid(fr.Box(N, 0, 2 * np.pi), dim=dim)
        self.shape, self.axes = (3, *self.grid.shape), tuple(range(1, dim + 1))
        self.start = np.zeros(self.shape)
        self.start[0] = 1 + 0.5 * np.sin(sum(self.grid.coords)) * np.cos(self.grid.coords[0] - 1)
        waves = np.ix_(*[fft.fftfreq(N, 1 / N)] * (dim - 1), fft.rfftfreq(N, 1 / N))
        self.sigma = np.array([D * sum(k**2 for k in waves) ** s for s in ORDERS])
        self.atol = np.repeat(SIZES, N**dim)

    def by_modes(self, factor: np.ndarray, y: np.ndarray) -> np.ndarray:
        modes = factor * fft.rfftn(y.reshape(self.shape), axes=self.axes)
        return fft.irfftn(modes, self.grid.shape, axes=self.axes).reshape(3, -1)

    def rate(self, t: float, y: np.ndarray) -> np.ndarray:
        a, b, c = y.reshape(3, -1)
        first, second = 1e4 * b * c - 0.04 * a, 3e7 * b * b
        return (np.array([first, -first - second, second]) - self.by_modes(self.sigma, y)).ravel()

    def slopes(self, y: np.ndarray) -> np.ndarray:
        a, b, c = y.reshape(3, -1)
        first, second = (
            np.array([0 * a - 0.04, 1e4 * c, 1e4 * b]),
            np.array([0 * a, 6e7 * b, 0 * a]),
        )
        return np.array([first, -first - second, second])

    def ours(self, tol: float) -> np.ndarray:
        model = fr.Model(
            {name: fr.FractionalLaplacian(s, D) for name, s in zip("abc", ORDERS, strict=True)},
            {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"},
        )
        sol = fr.solve(model, self.grid, dict(zip("abc", self.start, strict=True)), [0, T], tol=tol)
        return np.ravel([sol.fields[name][-1] for name in "abc"])

    def scipy(self, method: str, tol: float) -> np.ndarray:
        """With the exact Jacobian. It is dense, so this is for 1-D only."""
        diffusion = linalg.block_diag(*map(linalg.circulant, fft.irfft(-self.sigma)))
        nodes = np.arange(self.shape[1])

        def jacobian(t: float, y: np.ndarray) -> np.ndarray:
            matrix = diffusion.copy()
            matrix.reshape(2 * self.shape)[:, nodes, :, nodes] += self.slopes(y).transpose(2, 0, 1)
            return matrix

        limits = {"rtol": tol, "atol": tol * self.atol, "jac": jacobian, "t_eval": [T]}
        return integrate.solve_ivp(self.rate, (0, T), self.start.ravel(), method, **limits).y[:, -1]

    def cvode(self, tol: float) -> np.ndarray:
        """GMRES with exact products, and a preconditioner split into reactions and diffusion."""
        kept = {}

        def set_up(t, y, yp, jok, jnew, gamma) -> None:
            (a, b, c), jnew[0] = np.eye(3)[:, :, None] - gamma * self.slopes(y), True
            adjugate = np.stack([np.cross(*pair, axis=0) for pair in [(b, c), (c, a), (a, b)]], 1)
            kept["nodes"] = adjugate / (a * adjugate[:, 0]).sum(axis=0)
            kept["modes"] = 1 / (1 + gamma * self.sigma)

        def precondition(t, y, yp, r, z, gamma, delta, side) -> None:
            z[:] = np.einsum("ijn,jn->in", kept["nodes"], self.by_modes(kept["modes"], r)).ravel()

        def product(t, y, yp, v, result) -> None:
            local = np.einsum("ijn,jn->in", kept["slopes"], v.reshape(3, -1))
            result[:] = (local - self.by_modes(self.sigma, v)).ravel()

        solver = CVODE(
            lambda t, y, yp: np.copyto(yp, self.rate(t, y)),
            rtol=tol,
            atol=tol * self.atol,
            max_num_steps=10**5,
            linsolver="gmres",
            precond=CVODEPrecond(set_up, precondition),
            jactimes=CVODEJacTimes(lambda t, y, yp: kept.update(slopes=self.slopes(y)), product),
        )
        return solver.solve([0, T / 2, T], self.start.ravel()).y[-1]


def curve(method: Method, truth: np.ndarray) -> list[tuple[float, float, float]]:
    """The tolerance, the time and the error, until the error is well below the target."""
    points, sizes = [], abs(truth).reshape(3, -1).max(axis=1, keepdims=True)
    for tol in TOLERANCES:
        started = time.perf_counter()
        error = (abs(method(tol) - truth).reshape(3, -1) / sizes).max()
        points.append((tol, time.perf_counter() - started, error))
        if error < TARGET / 10:
            break
    return points


def rows() -> Iterator[Row]:
    plot = Curves("relative error", panels=2)
    for dim, case, target in (1, "N = 128", 1), (2, "128²", 5):
        problem = Robertson(128, dim)
        methods: dict[str, Method] = {"fracrd": problem.ours, "CVODE": problem.cvode}
        if dim == 1:
            methods |= {f"SciPy's {m}": partial(problem.scipy, m) for m in ("BDF", "Radau")}
        truth = problem.cvode(1e-10)
        warm_up(partial(problem.ours, 1e-4))
        curves = {name: curve(method, truth) for name, method in methods.items()}
        plot.add(f"Robertson, {case}", {name: [p[1:] for p in c] for name, c in curves.items()})
        tuned = [
            partial(methods[name], next(tol for tol, _, error in points if error <= TARGET))
            for name, points in curves.items()
        ]
        ours, *theirs = in_new_processes(list, tuned, rounds=3 if dim == 1 else 1)
        for name, times in zip(list(methods)[1:], theirs, strict=True):
            row = speed_row(f"Robertson to 1e-6, {case}", ours, times, name, target)
            yield row._replace(headline=dim == 2)
    plot.save("stiff-benchmark.png")
