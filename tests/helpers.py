"""Short ways to state a problem, and to see what a solve warns of and allocates."""

import tracemalloc
import warnings

import fracrd_lib as fr
from fracrd_lib.equations.on_grid import Equations

L = fr.FractionalLaplacian
LINE = fr.Grid(fr.MappedSinc(200))
BUMP = {"u": "exp(-x^2)"}


def warned(*arguments, **options):
    """The solution, and its one warning or nothing."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        # What an earlier test left open may be collected at any moment.
        warnings.simplefilter("ignore", ResourceWarning)
        sol = fr.solve(*arguments, **options)
    assert [w.category for w in caught] in ([], [fr.ResolutionWarning]), list(map(str, caught))
    return sol, str(caught[0].message) if caught else ""


def reactions_at(model, state, coords):
    """Each species' reaction at a point at t = 0, with 0 for each term such as dx(·)."""
    grid = fr.Grid(fr.Interval(8, 0, 1), dim=len(coords) or 1)
    return Equations(model, grid, joining=False).local_rates(state, coords, 0)


def quiet(*arguments, **options):
    """A solution that must come with no warning."""
    sol, message = warned(*arguments, **options)
    assert message == "", message
    return sol


def distance(rough, better, window=float("inf")):
    """Their largest difference at the nodes of `rough` after the start, relative to `better`."""
    pairs = zip(rough.grid.axes, rough.grid.bases, strict=True)
    nodes = {axis: basis.nodes[abs(basis.nodes) <= window] for axis, basis in pairs}
    shares = []
    for name, far in rough.model.far_field.items():
        values, reference = (sol.sample(name, **nodes).values - far for sol in (rough, better))
        size = abs(reference).max() or abs(values).max() or 1
        shares.append(abs(values - reference)[1:].max() / size)
    return float(max(shares))


def peak_bytes(work, calls=1):
    """The most that `work` allocates, in the leanest of its calls.

    A tight bound on a whole solve needs two: Python's table of interned strings grows by 8 MB,
    once in a long while, and that is charged to whatever test is running.
    """

    def once():
        tracemalloc.start()
        try:
            work()
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    return min(once() for _ in range(calls))
