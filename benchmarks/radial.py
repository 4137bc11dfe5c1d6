"""A round Fisher front on the radius alone, against the plane."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import fracrd_lib as fr

from .common import Row, speed_row
from .timing import in_new_processes
from .tuning import tune

TARGET = 1e-8
STEPS = range(200, 700, 100)


def profile(radial: bool, N: int, scale: float, steps: int) -> np.ndarray:
    basis = fr.Radial(N, 2, scale, reach=1e4) if radial else fr.MappedSinc(N, scale, reach=1e4)
    grid, data = fr.Grid(basis, dim=2 - radial), "0.8*exp(-x^2" + (")" if radial else " - y^2)")
    sol = fr.solve(fr.models.fisher(), grid, {"u": data}, [0, 30], dt=30 / steps)
    return sol.sample("u", t=30, x=np.linspace(0, 20, 81), y=0).values


def rows() -> Iterator[Row]:
    truth = profile(True, 400, 3, 3000)

    def method(radial: bool, *settings: float) -> Callable[[], float]:
        return lambda: abs(profile(radial, *settings) - truth).max()

    we, plane = (
        tune(partial(method, radial), TARGET, sizes, lambda _: (2, 4), STEPS)
        for radial, sizes in [(True, range(60, 200, 10)), (False, range(160, 400, 20))]
    )
    runs = [partial(profile, True, *we), partial(profile, False, *plane)]
    case = f"round 2-D Fisher to 1e-8, `Radial`, N = {we.size}"
    times = in_new_processes(list, runs, rounds=1)
    yield speed_row(case, *times, f"the plane (N = {plane.size})", 50)
