"""Ordinary problems that must not keep anyone waiting: walls, loose tolerances and eigenvalues."""

import contextlib
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import fracrd_lib as fr

from .common import Row, cost_row, duration
from .timing import in_turns

L = fr.FractionalLaplacian
LAPLACIAN, FEW = L(1), 5  # runs


def one(reaction: str | None = None, operator: Any = LAPLACIAN, **more: Any) -> fr.Model:
    return fr.Model({"u": operator}, {"u": reaction}, **more)


def rod(N: int, dim: int = 1) -> fr.Grid:
    return fr.Grid(fr.Interval(N, 0, 1), dim=dim)


COOLED = one(walls={"u": {"x-": {"value": "1 - exp(-5*t)"}, "x+": {"flux": "-2*u"}}})
RADIATING = one(walls={"u": {side: {"flux": "-1e5*(u^4 - 1)"} for side in ("x+", "y+")}})
SWINGING = one(walls={"u": {"x-": {"value": "sin(20*t)"}}})
FRONT = one("u*(1 - u)", L(1, 1e-3), walls={"u": {"x+": {"flux": "-0.01*u"}}})
ROTATING, PLANE = one("dx(y*u) - dy(x*u)", L(0.5, 0.3)), fr.Grid(fr.MappedSinc(64), dim=2)
# Each with its better scheme.
SCHEMES = {
    "a cooled rod, N = 320": ("implicit", COOLED, rod(320), {"u": 0}, [0, 10]),
    "the wall value sin 20t": ("implicit", SWINGING, rod(24), {"u": 0}, [0, 1]),
    "two radiating walls, 16²": ("implicit", RADIATING, rod(16, 2), {"u": 2}, [0, 1]),
    "a front between walls": ("etdrk4", FRONT, rod(128), {"u": "exp(-100*x^2)"}, [0, 20]),
    "a rotation on the plane": ("implicit", ROTATING, PLANE, {"u": "exp(-(x-1)^2 - y^2)"}, [0, 1]),
}


def steps(*problem: Any) -> int:
    return fr.solve(*problem).stats["steps"]


def step_counts() -> Iterator[Row]:
    few, many = (steps(COOLED, rod(N), {"u": 0}, [0, 10]) for N in (32, 1000))
    text = f"{few} steps on 32 nodes, and {many} on 1000"
    yield Row("a cooled rod", text, "no more", many <= few)
    driven = one(walls={"u": {"x-": {"flux": "1e5*(sin(t) - u)"}}})
    few, many = (steps(driven, rod(32), {"u": 0}, np.linspace(0, 10, n)) for n in (2, 121))
    text = f"{few} steps for 2 snapshots, and {many} for 121"
    yield Row("a stiff flux that swings", text, "about 1 more for each", (many - few) / 119 < 1.5)


def one_sided_front(tol: float) -> None:
    model = one("dright(u, 1.5) + u*(1 - u)", None)
    fr.solve(model, fr.AutoGrid(), {"u": "(1 - tanh(x))/2"}, [0, 4, 8, 12], tol=tol)


def blow_up(stop: str | None) -> None:
    with contextlib.suppress(fr.BlowUpError):
        fr.solve(one("u^3", L(0.5)), fr.AutoGrid(), {"u": "3*exp(-x^2)"}, [0, 1], stop=stop)


def analyses() -> Iterator[Row]:
    well = one("-1000*(x^2 + y^2 > 1)*u", L(0.5))
    grid = fr.Grid(fr.MappedSinc(64, core=1.2), dim=2)
    ours = partial(fr.spectrum, fr.steady_state(well, grid, {"u": 0}), 1)
    run = partial(fr.solve, well, grid, {"u": "exp(-4*(x^2 + y^2))"}, [0, 3, 4], tol=1e-4)
    times = in_turns(ours, run, rounds=3)
    yield cost_row("one eigenvalue of a well, 65²", *times, "a run that shows its rate", FEW)

    spinning = fr.Model({"u": L(1), "v": L(1)}, {"u": "u - 500*v", "v": "500*u + v"})
    grid = fr.Grid(fr.Box(48, 0, 10, "neumann"), dim=2)
    ours = partial(fr.spectrum, fr.steady_state(spinning, grid, {"u": 0, "v": 0}), 4)
    run = partial(fr.solve, spinning, grid, {"u": "exp(-x^2 - y^2)", "v": 0}, [0, 1], tol=1e-4)
    times = in_turns(ours, run, rounds=3)
    yield cost_row("four eigenvalues of frequency 500, 48²", *times, "a run to t = 1", FEW)

    reactions = {"u": "3 - 5.2*u + u^2*v", "v": "4.2*u - u^2*v"}
    turing = fr.Model({"u": L(0.75), "v": L(0.75, 10)}, reactions, far_field={"u": 3, "v": 1.4})
    grid = fr.Grid(fr.Box(48, 0, 8 * 3.254, "neumann"), dim=2)
    noise = 0.1 * np.random.default_rng(0).normal(size=grid.shape)
    pattern = fr.solve(turing, grid, {"u": 3 + noise, "v": 1.4}, [0, 199, 200], tol=1e-4)
    (times,) = in_turns(partial(fr.steady_state, turing, grid, pattern), rounds=3)
    yield Row("Newton's method from a nearly steady Turing pattern, 48²", duration(times))


def rows() -> Iterator[Row]:
    yield from step_counts()
    for case, (better, *problem) in SCHEMES.items():
        tol = 1e-4 if problem[0] is ROTATING else None
        runs = (partial(fr.solve, *problem, tol=tol, method=each) for each in ("auto", better))
        yield cost_row(f'`"auto"` on {case}', *in_turns(*runs, rounds=3), f'`"{better}"`', 2)
    times = in_turns(partial(one_sided_front, 1e-4), partial(one_sided_front, 1e-5), rounds=3)
    yield cost_row("a one-sided front on `AutoGrid`, tol = 1e-4", *times, "tol = 1e-5", 1.5)
    times = in_turns(partial(blow_up, "any(u > 1e3)"), partial(blow_up, None), rounds=3)
    yield cost_row("a `stop` before a blow-up, on `AutoGrid`", *times, "the blow-up itself", 1)
    yield from analyses()
