"""Caputo derivatives: beside pycaputo on the same modes, and how the cost grows."""

import tracemalloc
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np
from pycaputo.controller import make_graded_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode.caputo import PECE
from pycaputo.stepping import evolve

import fracrd_lib as fr

from .common import Row, duration, ratio, speed_row
from .timing import in_new_processes, in_turns

ALPHA, S, D, R, T, TARGET = 0.7, 0.8, 0.1, 0.25, 30.0, 1e-5
MODEL = fr.Model({"u": fr.FractionalLaplacian(S, D)}, {"u": "r*u*(1 - u)"}, {"r": R}, None, ALPHA)
START = {"u": "0.8*exp(-x^2)"}


def ours(basis: fr.MappedSinc, **options: float) -> np.ndarray:
    return fr.solve(MODEL, fr.Grid(basis), START, [0, T], **options).snapshot(-1)["u"]


def theirs(basis: fr.MappedSinc, grading: float, corrections: int, steps: int) -> np.ndarray:
    to_nodes, L = basis.eigenfunctions, -D * basis.eigenvalues**S
    to_modes = to_nodes.T * basis.weights

    def source(_: float, c: np.ndarray) -> np.ndarray:
        u = to_nodes @ c
        return L * c + to_modes @ (R * u * (1 - u))

    method = PECE(
        ds=(CaputoDerivative(ALPHA),) * L.size,
        control=make_graded_controller(0.0, T, nsteps=steps, r=grading),
        source=source,
        y0=(to_modes @ (0.8 * np.exp(-(basis.nodes**2))),),
        corrector_iterations=corrections,
    )
    events = evolve(method, dtinit=T / steps**grading)
    # Its last step does not land on T.
    last = [event for event in events if isinstance(event, StepCompleted)][-4:]
    return to_nodes @ np.polyfit([e.t - T for e in last], [e.y for e in last], 3)[-1]


def against_pycaputo(basis: fr.MappedSinc) -> Row:
    truth = ours(basis, tol=1e-10)

    def first(runs: Iterator[partial]) -> partial:
        with np.errstate(all="ignore"):  # an explicit step that is too long overflows
            return next(run for run in runs if abs(run() - truth).max() <= TARGET)

    we = first(partial(ours, basis, tol=10 ** (-k / 2)) for k in range(4, 14))
    settings = product([round(100 * 2 ** (k / 3)) for k in range(15)], [(1, 1), (1.3, 2)])
    they = first(partial(theirs, basis, *scheme, steps) for steps, scheme in settings)
    times = in_new_processes(list, [we, they], rounds=1)
    case = f"Fisher with α = 0.7 to 1e-5, N = {basis.N}"
    return speed_row(case, *times, f"pycaputo ({they.args[-1]} steps)", 10)


def peak_bytes(steps: int) -> int:
    tracemalloc.start()
    fr.solve(MODEL, fr.Grid(fr.Box(4096, -40, 40)), START, [0, T], dt=T / steps)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def rows() -> Iterator[Row]:
    yield from map(against_pycaputo, [fr.MappedSinc(100), line := fr.MappedSinc(200)])
    slower = ratio(*in_turns(*(partial(ours, line, dt=T / n) for n in (2000, 200)), rounds=3))
    _, short, long = map(peak_bytes, (2, 20, 200))  # the first fills the caches
    text = f"{slower} the time, {long / short:.2f} × the memory"
    met = slower.median <= 12 and long <= 1.05 * short
    yield Row("10 × the steps with α = 0.7", text, "≤ 12, ≤ 1.05", met)
    plane, data = fr.Grid(fr.MappedSinc(200, 2, reach=1e4), dim=2), {"u": "0.8*exp(-x^2 - y^2)"}
    (times,) = in_turns(partial(fr.solve, MODEL, plane, data, [0, T], tol=1e-4), rounds=3)
    yield Row("the same in 2-D, N = 200, tol = 1e-4", duration(times))
