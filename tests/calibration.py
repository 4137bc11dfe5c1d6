"""Runs with known error, against which the resolution warning is calibrated.

`python tests/calibration.py` rewrites the table in docs/resolution-table.md.
"""

import warnings
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

import fracrd_lib as fr
from fracrd_lib import MappedChebyshev as Chebyshev
from fracrd_lib import MappedFourier as Fourier
from fracrd_lib import MappedSinc as Sinc

TABLE = Path(__file__).parents[1] / "docs" / "resolution-table.md"


@dataclass(frozen=True, eq=False)
class Problem:
    name: str
    model: fr.Model
    initial: dict
    times: list
    truth: object  # a function of (t, coords), or the basis of a far finer run
    bases: list
    dim: int = 1
    dt: float | None = None

    def solve(self, basis):
        with warnings.catch_warnings(action="ignore"):
            grid = fr.Grid(basis, dim=self.dim)
            return fr.solve(self.model, grid, self.initial, self.times, dt=self.dt)


@cache
def reference(problem):
    return problem.solve(problem.truth)


def outcome(problem, basis):
    """The solution, and its largest relative error at the nodes after the start."""
    sol, errors = problem.solve(basis), []
    for t in problem.times[1:]:
        if callable(problem.truth):
            true = problem.truth(t, sol.grid.coords)
        else:
            points = dict.fromkeys(sol.grid.axes, basis.nodes)
            true = reference(problem).sample("u", t=t, **points).values
        size = abs(true - problem.model.far_field["u"]).max()
        errors.append(abs(sol["u"].sel(t=t).values - true).max() / size)
    return sol, max(errors)


def heat(s, D=1.0):
    return fr.Model({"u": fr.FractionalLaplacian(s, D)})


def poisson(dim, bases):
    def truth(t, coords):
        return fr.exact.poisson_kernel(t, sum(x**2 for x in coords), dim)

    initial = {"u": lambda *coords: truth(0, coords)}
    return Problem(f"heat, s = ½, {dim}-D", heat(0.5), initial, [0, 1], truth, bases, dim)


def gaussian(name, width, shift, T, bases):
    def truth(t, coords):
        spread = width**2 + 4 * t
        return width / spread**0.5 * np.exp(-((coords[0] - shift) ** 2) / spread)

    return Problem(name, heat(1), {"u": lambda x: truth(0, [x])}, [0, T], truth, bases)


def fisher(s, T, truth, bases):
    model, initial = fr.models.fisher(s), {"u": "0.8*exp(-x^2)"}
    return Problem(f"Fisher, s = {s}, t = {T}", model, initial, [0, T / 2, T], truth, bases, dt=0.5)


PROBLEMS = [
    poisson(1, [Chebyshev(8), Chebyshev(100), Chebyshev(1200), Chebyshev(60, 30), Sinc(12)]),
    poisson(1, [Sinc(48), Sinc(80), Sinc(256), Sinc(100, reach=4), Sinc(100, reach=1000)]),
    poisson(2, [Chebyshev(6), Chebyshev(200), Sinc(40), Sinc(64), Sinc(40, 10)]),
    poisson(3, [Sinc(10), Sinc(56)]),
    gaussian("Gaussian", 1, 0, 1, [Chebyshev(12), Chebyshev(128), Sinc(120), Sinc(200)]),
    gaussian("Gaussian at x = 20", 1, 20, 1, [Chebyshev(200), Sinc(200), Sinc(200, center=20)]),
    gaussian("Gaussian of width 0.02", 0.02, 0, 1, [Chebyshev(60), Sinc(100), Sinc(400, 0.05)]),
    gaussian("Gaussian, t = 1000", 1, 0, 1000, [Chebyshev(40), Sinc(100, reach=50), Sinc(300)]),
    fisher(0.3, 30, Sinc(700), [Chebyshev(100), Chebyshev(1000), Sinc(60), Sinc(300)]),
    fisher(0.5, 70, Sinc(700), [Chebyshev(300, 5), Sinc(200, reach=1000), Sinc(400)]),
    fisher(0.8, 30, Sinc(700), [Chebyshev(60), Chebyshev(600, 10), Sinc(50), Sinc(300)]),
    fisher(1, 60, Sinc(900, core=50), [Chebyshev(100), Chebyshev(300), Chebyshev(400, 10)]),
    fisher(1, 60, Sinc(900, core=50), [Sinc(200), Sinc(200, core=30), Sinc(400, core=30)]),
    Problem(
        "Allen-Cahn, s = 0.7",
        fr.models.allen_cahn(0.7, 0.05),
        {"u": "exp(-x^2)"},
        [0, 10, 40],
        Sinc(1200, core=2),
        [Chebyshev(50), Chebyshev(150), Chebyshev(300), Chebyshev(900), Sinc(200)],
        dt=0.5,
    ),
    Problem(
        "FitzHugh-Nagumo pulse",
        fr.models.fitzhugh_nagumo(),
        {"u": "exp(-(x/0.3)^2)", "v": 0},
        [0, 200, 400],
        Sinc(1400, core=3),
        [Chebyshev(300), Chebyshev(500), Chebyshev(800, 2.5), Sinc(900, core=3)],
        dt=0.5,
    ),
    Problem(
        "Gray-Scott, s = 0.85",
        fr.models.gray_scott(),
        {"u": "0.5*exp(-(x/0.1)^2)", "v": "0.25*exp(-(x/0.1)^2)"},
        [0, 300, 600],
        Sinc(1200, core=0.5),
        [Chebyshev(200), Chebyshev(400), Chebyshev(800), Sinc(700, core=0.5)],
        dt=2,
    ),
]
PROBLEMS += [
    poisson(1, [Fourier(3, 0.15), Fourier(3, 1), Fourier(3, 0.15, reach=5), fr.Radial(40, 1)]),
    gaussian("Gaussian at x = 20", 1, 20, 1, [Fourier(5, 0.25), Fourier(30, 0.25)]),
    fisher(0.5, 70, Sinc(700), [Fourier(5, 0.1), Fourier(5, 0.1, reach=1000)]),
    fisher(1, 60, Sinc(900, core=50), [Fourier(3, 0.2), Fourier(12, 0.2), Fourier(30, 0.2)]),
    replace(PROBLEMS[-2], bases=[Fourier(w, h) for w, h in [(0.8, 0.007), (3, 0.04), (3, 0.007)]]),
    replace(PROBLEMS[-1], bases=[Fourier(w, 0.002) for w in (0.1, 0.2, 0.6)] + [fr.Box(40, -1, 1)]),
]
CASES = [(problem, basis) for problem in PROBLEMS for basis in problem.bases]


def short_name(basis):
    if isinstance(basis, Fourier):
        short = f", reach {basis.reach:g}" * (basis.reach < 1e4 * basis.half_width)
        return f"Fourier, core {basis.half_width:g}, spacing {basis.spacing:g}{short}"
    if isinstance(basis, fr.Box | fr.Radial):
        return f"{type(basis).__name__}, N {basis.N}"
    defaults = (
        type(basis)(basis.N, basis.scale, core=basis.core) if isinstance(basis, Sinc) else None
    )
    plain = {"scale": 1, "center": 0, "core": 0, "reach": defaults and defaults.reach}
    shown = [f"{k} {v:g}" for k, v in basis.arguments.items() if v != plain.get(k)]
    return f"{'sinc' if defaults else 'Chebyshev'}, {', '.join(shown)}"


def table():
    rows = ["| problem | grid | error | coarse | edge | warns |", "|---|---|---|---|---|---|"]
    for problem, basis in CASES:
        sol, error = outcome(problem, basis)
        report = sol.resolution.sel(species="u")
        numbers = " | ".join(
            f"{float(v):.0e}" for v in (error, report.coarse.max(), report.edge.max())
        )
        warns = "yes" if sol.resolution.attrs["warning"] else "no"
        rows.append(f"| {problem.name} | {short_name(basis)} | {numbers} | {warns} |")
    return "\n".join(rows) + "\n"


if __name__ == "__main__":
    TABLE.write_text(table(), encoding="utf-8")
