"""The paper's long runs with every shortcut, against plain NumPy at the paper's step."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np

import fracrd_lib as fr
from fracrd_lib.solver.error_estimate import distance

from .common import Row, duration
from .plain import PlainSolver

BASELINE_STEPS = 20


def compare(
    case: str,
    model: fr.Model,
    start: dict[str, str],
    T: float,
    within: float,
    gain: float,
    reference_dtype: type,
    **fast: Any,
) -> Row:
    grid = fr.Grid(fr.MappedChebyshev(800), dim=2)
    fr.solve(model, grid, start, [0, 0.1], **fast)  # compiles
    began = time.perf_counter()
    sol = fr.solve(model, grid, start, [0, T], **fast)
    seconds = time.perf_counter() - began

    baseline = PlainSolver(model, grid, {k: sol[k][0].values.astype(float) for k in start}, 0.1)
    began = time.perf_counter()
    for _ in range(BASELINE_STEPS):
        baseline.step()
    plain = (time.perf_counter() - began) / BASELINE_STEPS * T / 0.1

    # The library at τ = 0.25 stands in for the baseline's result.
    plainer = {"symmetry": fast.get("symmetry"), "dtype": reference_dtype}
    error = distance(sol, fr.solve(model, grid, start, [0, T], dt=0.25, **plainer))
    return Row(
        case,
        f"{duration([seconds])} in {sol.stats['steps']} steps, off by {error:.1e}: "
        f"{plain / seconds:.0f} × faster than plain NumPy ({duration([plain])}, extrapolated)",
        f"≥ {gain:g}, within {within:g}",
        plain / seconds >= gain and error <= within,
    )


def rows() -> Iterator[Row]:
    yield compare(
        "Gray-Scott, s = 0.85, κ = 0.055, N = 800, to t = 500",
        fr.models.gray_scott(0.85, 0.055),
        {"u": "0.5*(x^2 + y^2 < 1)", "v": "0.25*(x^2 + y^2 < 1)"},
        T=500,
        within=1e-3,
        gain=100,
        reference_dtype=np.float64,
        tol=3e-5,
        dtype=np.float32,
        symmetry="even",
    )._replace(headline=True)
    yield compare(
        "FitzHugh-Nagumo, s = 1, K = 1e-4, N = 800, to t = 200",
        fr.models.fitzhugh_nagumo(1, 1e-4),
        {"u": "-1 < x < 0 and -1 < y < 0", "v": "0.1*(-1 < x < 1 and 0 < y < 1)"},
        T=200,
        within=1e-2,
        gain=25,
        reference_dtype=np.float32,  # its round-off is far below this run's error
        tol=3e-3,
        dtype=np.float32,
    )
