"""Caputo derivatives: beside pycaputo on the same modes, and how the cost grows."""

import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from pycaputo.controller import make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode.caputo import PECE, Trapezoidal
from pycaputo.stepping import evolve

import fracrd_lib as fr

from .common import Row, best_times, duration

ALPHA, S, D, R, T, TARGET = 0.7, 0.7, 0.1, 1.0, 5.0, 1e-5
MODEL = fr.Model(
    {"u": fr.FractionalLaplacian(S, D)}, {"u": "r*u*(1 - u)"}, {"r": R}, time_order=ALPHA
)
BASIS, START = fr.MappedSinc(120, 2, reach=1e4), {"u": "0.8*exp(-x^2)"}


def ours(**options: float) -> np.ndarray:
    return fr.solve(MODEL, fr.Grid(BASIS), START, [0, T], **options).snapshot(-1)["u"]


def theirs(implicit: bool, grading: float, steps: int) -> np.ndarray:
    to_nodes, L = BASIS.eigenfunctions, -D * BASIS.eigenvalues**S
    to_modes = to_nodes.T * BASIS.weights

    def source(_: float, c: np.ndarray) -> np.ndarray:
        u = to_nodes @ c
        return L * c + to_modes @ (R * u * (1 - u))

    def jacobian(_: float, c: np.ndarray) -> np.ndarray:
        return np.diag(L) + to_modes * (R - 2 * R * (to_nodes @ c)) @ to_nodes

    scheme = (
        partial(Trapezoidal, source_jac=jacobian)
        if implicit
        else partial(PECE, corrector_iterations=2)
    )
    method = scheme(
        ds=(CaputoDerivative(ALPHA),) * L.size,
        control=make_graded_controller(0.0, T, nsteps=steps, r=grading),
        source=source,
        y0=(to_modes @ (0.8 * np.exp(-(BASIS.nodes**2))),),
    )
    # Its last step does not land on T.
    last = [event for event in evolve(method) if isinstance(event, StepCompleted)][-4:]
    return (
        to_nodes @ np.polyfit([event.t - T for event in last], [event.y for event in last], 3)[-1]
    )


def against_pycaputo() -> Row:
    truth = ours(tol=1e-10)

    def cheapest(runs: Iterator[partial]) -> Callable[[], np.ndarray]:
        return next(run for run in runs if abs(run() - truth).max() <= TARGET)

    we = cheapest(partial(ours, tol=10 ** (-k / 2)) for k in range(4, 14))
    counts = [round(100 * 2 ** (k / 2)) for k in range(10)]
    they = [
        cheapest(partial(theirs, implicit, 1.3, n) for n in counts) for implicit in (False, True)
    ]
    our_time, *times = best_times(we, *they, rounds=2)
    best = int(np.argmin(times))
    text = f"{duration(our_time)}: {times[best] / our_time:.0f} × faster than pycaputo "
    text += (
        f"({duration(times[best])}; {('PECE', 'trapezoidal')[best]}, {they[best].args[-1]} steps)"
    )
    return Row("Fisher with α = 0.7 to 1e-5", text, "≥ 10", times[best] >= 10 * our_time)


def peak_bytes(steps: int) -> int:
    tracemalloc.start()
    fr.solve(MODEL, fr.Grid(fr.Box(4096, -40, 40)), START, [0, T], dt=T / steps)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def rows() -> Iterator[Row]:
    yield against_pycaputo()
    few, many = best_times(partial(ours, dt=T / 200), partial(ours, dt=T / 2000), rounds=2)
    memory = peak_bytes(200) / peak_bytes(20)
    text = f"{many / few:.1f} × the time, {memory:.2f} × the memory"
    yield Row(
        "10 × the steps with α = 0.7", text, "≤ 12, ≤ 1.05", many <= 12 * few and memory <= 1.05
    )
    plane, data = fr.Grid(fr.MappedSinc(200, 2, reach=1e4), dim=2), {"u": "0.8*exp(-x^2 - y^2)"}
    fr.solve(MODEL, plane, data, [0, 1e-3], tol=0.1)  # compiles
    began = time.perf_counter()
    steps = fr.solve(MODEL, plane, data, [0, T], tol=1e-4).stats["steps"]
    yield Row(
        "the same in 2-D, N = 200, tol = 1e-4",
        f"{duration(time.perf_counter() - began)} in {steps} steps",
    )
