"""`AutoGrid` against the best grid that a search finds, and against a run on its own last grid."""

import itertools
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

import fracrd_lib as fr

from .common import Row, cost_row
from .timing import Contestant, in_new_processes, in_turns

L = fr.FractionalLaplacian
CUBIC = {"u": "u*(1 - u)*(u - 0.25)"}


class Case(NamedTuple):
    name: str
    model: fr.Model
    data: str
    times: list[float]
    tol: float
    truth: fr.Grid
    scales: tuple[float, ...]  # with these and the cores and reaches, a grid is picked by hand
    cores: tuple[float, ...]
    reaches: tuple[float, ...]
    dim: int = 1
    kind: Any = fr.MappedSinc

    def solve(self, grid: fr.Grid | fr.AutoGrid, tol: float) -> fr.Solution:
        radial = isinstance(grid, fr.Grid) and grid.dim < self.dim
        data = self.data.replace("r2", "(x^2 + y^2)" if self.dim == 2 and not radial else "(x^2)")
        return fr.solve(self.model, grid, {"u": data}, self.times, tol=tol)


CASES = [
    Case(
        "Fisher, s = 0.8",
        fr.models.fisher(),
        "0.8*exp(-r2)",
        [0, 10, 20, 30],
        1e-6,
        fr.Grid(fr.MappedSinc(700, 3)),
        (1, 2, 4, 8),
        (0, 15),
        (1e3, 3e3, 1e4, 1e5),
    ),
    Case(
        "accelerating front, s = 0.5",
        fr.models.fisher(0.5),
        "0.8*exp(-r2)",
        [0, 30, 60],
        1e-6,
        fr.Grid(fr.MappedSinc(900, reach=1e9)),
        (0.5, 1, 2, 4),
        (0,),
        (3e5, 1e6, 1e7, 1e8),
    ),
    Case(
        "bistable front",
        fr.Model({"u": L(1)}, CUBIC),
        "(1 - tanh(x/3))/2",
        [0, 100, 200],
        1e-6,
        fr.Grid(fr.MappedCosine(700, 5, 35, 70, 1e3)),
        (5,),
        (36, 40, 50),
        (80, 120),
        1,
        fr.MappedCosine,
    ),
    Case(
        "spreading disc, 2-D",
        fr.Model({"u": L(0.9)}, CUBIC),
        "exp(-(r2/64)^2)",
        [0, 75, 150],
        1e-4,
        fr.Grid(fr.Radial(400, 2, core=80)),
        (30,),
        (50, 60),
        (150, 400),
        2,
    ),
]


def error(sol: fr.Solution, truth: fr.Solution) -> float:
    """The largest over the snapshots, along the x axis at and between the nodes."""
    nodes = sol.grid.bases[0].nodes
    points = {
        "x": np.append(nodes, (nodes[1:] + nodes[:-1]) / 2),
        **dict.fromkeys(sol.grid.axes[1:], 0),
    }
    found, true = (each.sample("u", **points).values for each in (sol, truth))
    return float(abs(found - true).max())


def fewest_nodes(case: Case, truth: fr.Solution, target: float, most: int, center: float) -> int:
    """Of any grid in the search with an error within `target`. Its steps may be far shorter."""
    best = most
    for scale, core, reach in itertools.product(case.scales, case.cores, case.reaches):
        while True:
            basis = case.kind(round(best / 1.04) - 1, scale, center, core, reach)
            try:
                if error(case.solve(fr.Grid(basis, dim=case.dim), case.tol / 10), truth) > target:
                    break
            except fr.BlowUpError:
                break
            best = basis.size
    return best


def rows() -> Iterator[Row]:
    for index, case in enumerate(CASES):
        truth, auto = case.solve(case.truth, 1e-11), case.solve(fr.AutoGrid(case.dim), case.tol)
        achieved, nodes = error(auto, truth), max(auto.grid.shape)
        by_hand = fewest_nodes(case, truth, achieved, nodes, case.truth.bases[0].center)
        name = f"`AutoGrid`, {case.name}, tol = {case.tol:g}"
        text = f"{nodes} nodes, off by {achieved:.1e}: {nodes / by_hand:.2f} × the best picked"
        yield Row(name, text, "≤ 2", nodes <= 2 * by_hand)
        times = in_new_processes(with_last_grid, index, auto.grid.description(), rounds=1)
        yield cost_row(name, *times, "a run on its last grid", 3)
    last = pattern(fr.AutoGrid(2)).grid.description()
    times = in_turns(*on_both(pattern, 2, last), rounds=5)
    name = "`AutoGrid`, a spreading Gray-Scott pattern"
    yield cost_row(name, *times, "a run on its last grid", 1)


def pattern(grid: fr.Grid | fr.AutoGrid) -> fr.Solution:
    seed = "exp(-((x^2 + 1.3*y^2)/0.01)^2)"
    model, data = fr.models.gray_scott(1), {"u": f"{seed}/2", "v": f"{seed}/4"}
    return fr.solve(model, grid, data, [0, 800, 1600], tol=1e-3, symmetry="even")


def with_last_grid(index: int, last: Any) -> list[Contestant]:
    case = CASES[index]
    return on_both(partial(case.solve, tol=case.tol), case.dim, last)


def on_both(solve: Callable[[Any], fr.Solution], dim: int, last: Any) -> list[Contestant]:
    """Both times include building their grids."""
    return [lambda: solve(fr.AutoGrid(dim)), lambda: solve(fr.Grid.from_description(last))]
