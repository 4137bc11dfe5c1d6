"""Small runs as a class or a slider makes them, with nothing warmed up."""

import statistics
import subprocess
import sys
import timeit
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from inspect import Parameter, Signature
from typing import Any

import fracrd_lib as fr

from .common import Row, cost_row, duration, ratio
from .timing import PROCESSES, apart

README = """\
import fracrd_lib as fr
model = fr.Model({"u": fr.FractionalLaplacian(0.8, D=0.1)}, {"u": "r*u*(1 - u)"}, {"r": 0.25})
fr.solve(model, fr.AutoGrid(dim=1), {"u": "0.8*exp(-x^2)"}, times=[0, 10, 20, 30])
assert "numba" not in sys.modules  # so the first time costs no more than any other
"""


def from_import(program: str) -> float:
    script = f"import sys, time\nbegan = time.time()\n{program}\nprint(time.time() - began)"
    return float(subprocess.check_output([sys.executable, "-c", script]))


def once(*calls: Callable[[], object]) -> list[float]:
    return [timeit.timeit(call, number=1) for call in calls]


def new_formula() -> list[float]:
    """After a first solve, another reaction as a formula and as a function."""

    def solve(reaction: Any) -> None:
        model = fr.Model({"u": fr.FractionalLaplacian(0.8, D=0.1)}, {"u": reaction})
        fr.solve(model, fr.AutoGrid(), {"u": "0.8*exp(-x^2)"}, [0, 10, 20, 30])

    solve("u*(1 - u)/4")
    return once(partial(solve, "u*(1 - u^2)/4"), partial(solve, lambda u: u * (1 - u**2) / 4))


def ring(count: int, as_formulas: bool) -> None:
    """Each species grows logistically, and is eaten by the next."""
    names = [f"u{k}" for k in range(count)]

    def reaction(own: str, other: str) -> Any:
        if as_formulas:
            return f"{own}*(1 - {own} - 0.5*{other})"

        def rate(u: Any, v: Any) -> Any:
            return u * (1 - u - 0.5 * v)

        arguments = [Parameter(name, Parameter.POSITIONAL_ONLY) for name in (own, other)]
        rate.__signature__ = Signature(arguments)  # its names choose the species
        return rate

    reactions = {own: reaction(own, names[(k + 1) % count]) for k, own in enumerate(names)}
    model = fr.Model(dict.fromkeys(names, fr.FractionalLaplacian(0.8)), reactions)
    fr.solve(model, fr.Grid(fr.MappedSinc(100)), dict.fromkeys(names, "exp(-x^2)"), [0, 1])


def rings() -> list[float]:
    """The first pays for the imports, so the ring of 100 runs again for the ratio to 200."""
    cases = (100, True), (100, False), (100, True), (200, True)
    return once(*(partial(ring, *case) for case in cases))


def within(case: str, ours: Sequence[float], base: Sequence[float], name: str, limit: float) -> Row:
    text = f"{duration(ours)}: {ratio(ours, base)} the time of {name}"
    return Row(case, text, f"≤ {limit:g} s", statistics.median(ours) <= limit)


def rows() -> Iterator[Row]:
    programs = README, "import fracrd_lib", "import numpy, scipy.linalg"
    table = [list(map(from_import, programs)) for _ in range(3 * PROCESSES)]
    example, bare, base = zip(*table, strict=True)
    case, name = "the README's example, from `import` on", f"`{programs[-1]}`"
    yield within(case, example, base, name, 0.6)._replace(headline=True)
    yield within(f"`{programs[1]}`", bare, base, name, 0.3)
    name = "the same as functions"
    formula, function = zip(*(apart(new_formula) for _ in range(PROCESSES)), strict=True)
    yield within("that example with a new formula", formula, function, name, 0.1)
    formulas, functions, again, twice = zip(*(apart(rings) for _ in range(PROCESSES)), strict=True)
    yield within("a ring of 100 species as formulas", formulas, functions, name, 2)
    yield cost_row("a ring of 200 species", twice, again, "100", 2.2)
