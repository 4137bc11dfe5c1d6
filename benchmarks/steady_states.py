"""A branch against pycont-lite, and a steady state against marching and SciPy's Newton-Krylov."""

import timeit
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pycont
from scipy import fft, optimize
from scipy.sparse.linalg import LinearOperator

import fracrd_lib as fr

from .common import Row, duration, speed_row
from .timing import in_new_processes, in_turns

FOLD = 3.513830719


def bratu(p: float) -> fr.Model:
    cold = {"u": {"x-": {"value": 0}, "x+": {"value": 0}}}
    return fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "p*exp(u)"}, {"p": p}, walls=cold)


def our_fold() -> float:
    state = fr.steady_state(bratu(2), fr.Grid(fr.Interval(20, 0, 1)), {"u": 0})
    return fr.continuation(bratu, state, 2, (2, 4), max_step=0.3).bifurcations[0].parameter


def their_fold() -> float:
    """It gets as many Chebyshev nodes, and the equation in the form u = p·(−Δ)⁻¹eᵘ.

    Its fold is only as good as its steps are short, and these stop well short of 1e-6.
    """
    chebyshev, x = np.polynomial.chebyshev, np.cos(np.pi * np.arange(20) / 19)
    second = 4 * chebyshev.chebvander(x, 17) @ chebyshev.chebder(np.eye(20), 2)
    green = -np.linalg.inv((second @ np.linalg.inv(chebyshev.chebvander(x, 19)))[1:-1, 1:-1])

    def residual(u: np.ndarray, p: float) -> np.ndarray:
        return p * green @ np.exp(u) - u

    start = optimize.fsolve(residual, np.zeros(18), args=(2.0,), xtol=1e-12)
    options = {"param_min": 1.99, "initial_directions": "increase_p", "tolerance": 1e-10}
    found = pycont.arclengthContinuation(
        residual, start, 2.0, 1e-6, 0.05, 0.05, 400, solver_parameters=options, verbosity="off"
    )
    return next(event.p for event in found.events if event.kind == "LP")


class Spot:
    """A Gray-Scott spot for s = 0.85 in a box. All methods start 10 % above it."""

    def __init__(self) -> None:
        self.grid = fr.Grid(fr.Box(96, -15, 15, "neumann"), dim=2)
        self.model = fr.models.gray_scott(0.85, 0.069, Ku=0.06, Kv=0.03)
        radius = fr.Grid(fr.Radial(130, 2, 1.5, core=12, reach=1e5))
        bump = {"u": "exp(-(x/3)^2)/2", "v": "0.3*exp(-(x/3)^2)"}
        spot, x = fr.steady_state(self.model, radius, bump), self.grid.coords[0].ravel()
        self.guess = {name: 1.1 * spot.sample(name, t=0, x=x, y=x).values for name in "uv"}

    def ours(self, tol: float = 1e-6) -> np.ndarray:
        return fr.steady_state(self.model, self.grid, self.guess, tol=tol).fields["v"][-1]

    def marching(self, T: float) -> np.ndarray:
        return fr.solve(self.model, self.grid, self.guess, [0, T], tol=1e-6).fields["v"][-1]

    def newton_krylov(self, tol: float) -> np.ndarray:
        """Preconditioned by the inverse of the linear part."""
        k_squared = (np.pi / 30 * np.arange(96)) ** 2
        power = np.add.outer(k_squared, k_squared) ** 0.85
        linear = np.array([0.06 * power + 0.03, 0.03 * power + 0.099])

        def by_modes(factor: np.ndarray, y: np.ndarray) -> np.ndarray:
            return fft.idctn(factor * fft.dctn(y.reshape(linear.shape), axes=(1, 2)), axes=(1, 2))

        inverse = LinearOperator((linear.size,) * 2, lambda r: by_modes(1 / linear, r).ravel())
        return optimize.newton_krylov(
            lambda y: by_modes(linear, y) - (1 - y[0]) * y[1] ** 2,
            np.array([*self.guess.values()]),
            inner_M=inverse,
            f_tol=tol,
        )[1]


def plane() -> None:
    model = fr.Model({"u": fr.FractionalLaplacian(0.75)}, {"u": "u^2 - u"})
    grid = fr.Grid(fr.MappedSinc(199, 1, reach=1e4), dim=2)
    fr.spectrum(fr.steady_state(model, grid, {"u": "3*exp(-x^2 - y^2)"}), 6)


def rows() -> Iterator[Row]:
    errors = [abs(fold() - FOLD) for fold in (our_fold, their_fold)]
    case = "Bratu's branch; the fold off by {:.0e}, and theirs by {:.0e}".format(*errors)
    times = in_new_processes(list, [our_fold, their_fold], rounds=1)
    yield speed_row(case, *times, "pycont-lite", 15)
    spot = Spot()
    truth = spot.ours(1e-10)

    def cheapest(method: Callable[[float], np.ndarray], settings: np.ndarray) -> partial:
        good = (v for v in settings if abs(method(v) - truth).max() < 1e-6 * truth.max())
        return partial(method, next(good))

    tolerances, case = 10.0 ** -np.arange(2, 12), "a Gray-Scott spot on 96² to 1e-6"
    theirs = {
        "marching": cheapest(spot.marching, np.geomspace(1e3, 6.4e4, 13)),
        "`newton_krylov`": cheapest(spot.newton_krylov, tolerances),
    }
    ours, *others = in_turns(cheapest(spot.ours, tolerances), *theirs.values(), rounds=5)
    for name, times, least in zip(theirs, others, (10, 1), strict=True):
        yield speed_row(case, ours, times, name, least)
    seconds = timeit.timeit(plane, number=1)
    case = "a ground state and six eigenvalues on 200²"
    yield Row(case, duration([seconds]), "< 60 s", seconds < 60)
