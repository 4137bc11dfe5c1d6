"""Peak memory, and how time and memory grow with the unknowns and the steps."""

import time
import tracemalloc
from collections.abc import Iterator

import fracrd_lib as fr

from .common import Row


def cost(N: int, T: float, **options: float) -> tuple[float, float]:
    """Seconds, and the peak bytes beyond the snapshots, of a 3-D Allen-Cahn run."""
    grid = fr.Grid(fr.MappedChebyshev(N), dim=3)
    tracemalloc.start()
    began = time.perf_counter()
    sol = fr.solve(fr.models.allen_cahn(), grid, {"u": "exp(-x^2 - y^2 - z^2)"}, [0, T], **options)
    seconds, (_, peak) = time.perf_counter() - began, tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return seconds, peak - sol["u"].nbytes


def rows() -> Iterator[Row]:
    cost(20, 1, tol=1e-3)  # compiles
    large, adaptive = cost(200, 1, dt=0.1), cost(200, 3, tol=1e-3)
    for name, (_, peak) in ("fixed", large), ("adaptive", adaptive):
        arrays = peak / (8 * 201**3)
        case = f"peak memory, 3-D, N = 200, {name} steps"
        yield Row(case, f"{arrays:.1f} state arrays", "≤ 20", arrays <= 20)
    small, long = cost(92, 1, dt=0.1), cost(92, 10, dt=0.1)
    # Ten times the unknowns in 3-D is 10^(4/3) times the arithmetic.
    for case, (seconds, peak), slower, larger in [
        ("10 × the unknowns (3-D, N = 92 to 200)", large, 22, 10.5),
        ("10 × the steps (3-D, N = 92)", long, 10.5, 1.01),
    ]:
        ratios = seconds / small[0], peak / small[1]
        measured = "{:.1f} × the time, {:.2f} × the memory".format(*ratios)
        yield Row(
            case, measured, f"≤ {slower}, ≤ {larger}", ratios[0] <= slower and ratios[1] <= larger
        )
