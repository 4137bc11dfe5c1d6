"""Against rkstiff in a periodic box: where is the s = 0.3 Fisher front at t = 30?"""

import contextlib
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from rkstiff.etd4 import ETD4
from rkstiff.etd5 import ETD5
from rkstiff.if4 import IF4
from scipy import fft

import fracrd_lib as fr

from .common import Row, speed_row
from .timing import Contestant, in_new_processes, in_turns
from .tuning import OutOfReach, Tuned, tune

S, D, R, T = 0.3, 0.1, 0.25, 30.0
FRONT = 43.57018  # converged; the tests hold it
TARGET = 1e-3
SPACINGS = np.array([0.7, 0.8, 0.9])  # a coarser mesh aliases the initial data
STEPS = (10, 12, 15, 20, 25, 30, 40, 50, 60, 100)


def ours(N: int, reach: float, steps: int) -> Callable[[], float]:
    def run() -> float:
        grid = fr.Grid(fr.MappedSinc(N, reach=reach))
        model, start = fr.models.fisher(S, D, R), {"u": "0.8*exp(-x^2)"}
        sol = fr.solve(model, grid, start, [0, T], dt=T / steps, symmetry="even")
        return abs(fr.measure.front_position(sol)[-1] - FRONT)

    return run


def theirs(scheme: type, points: int, half_width: float, steps: int) -> Callable[[], float]:
    """It gets the mirror symmetry too: a cosine transform on [0, half_width]."""

    def reaction(modes: np.ndarray) -> np.ndarray:
        u = fft.idct(modes.real)
        return fft.dct(R * u * (1 - u))

    k = np.pi / half_width * np.arange(points)
    start = fft.dct(0.8 * np.exp(-(((np.arange(points) + 0.5) * half_width / points) ** 2)))

    def run() -> float:
        solver, modes = scheme(-D * k ** (2 * S), reaction), start
        for _ in range(steps):
            modes = solver.step(modes, T / steps)
        # The cosine series itself, summed at two points, locates the front between the nodes.
        ends = np.array([FRONT - 0.05, FRONT + 0.05])
        u = (np.cos(np.outer(ends, k)) @ modes.real - modes.real[0] / 2) / points
        return abs(ends[0] + 0.1 * (u[0] - 0.5) / (u[0] - u[1]) - FRONT)

    return run


def both(we: Tuned, scheme: type, they: Tuned) -> list[Contestant]:
    return [ours(*we), theirs(scheme, *they)]


def rows() -> Iterator[Row]:
    we = tune(ours, TARGET, range(40, 200, 10), lambda N: np.geomspace(1e5, 1e7, 5), STEPS)
    sizes = [2**12 * n for n in (6, 8, 10, 12, 16, 20, 24, 32)]
    tuned = {}
    for scheme in ETD4, ETD5, IF4:
        with contextlib.suppress(OutOfReach):
            method = partial(theirs, scheme)
            tuned[scheme] = tune(method, TARGET, sizes, lambda n: n * SPACINGS, STEPS)
    scheme = min(tuned, key=lambda k: min(in_turns(theirs(k, *tuned[k]), rounds=3)[0]))
    they = tuned[scheme]
    case = f"an s = 0.3 Fisher front to 1e-3, N = {we.size}"
    name = f"rkstiff ({scheme.__name__}, {they.size} cosines, half-width {they.length:.0f})"
    times = in_new_processes(both, we, scheme, they)
    yield speed_row(case, *times, name, 30)._replace(headline=True)
