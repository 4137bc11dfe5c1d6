"""Problems with known answers, to which `AutoGrid` is held.

`python tests/auto_cases.py` prints how each fares; numbers after it choose cases.
"""

import sys
from typing import NamedTuple

import numpy as np
from helpers import L, warned
from scipy.special import erf, ndtr
from scipy.stats import ncx2

import fracrd_lib as fr


class Case(NamedTuple):
    name: str
    model: fr.Model
    initial: dict
    times: list
    tol: float
    truth: object  # u as a function of (t, *coords), or a grid that is certainly fine enough
    dim: int = 1
    symmetry: str | None = None
    window: float = 1e5  # for a reference run, which has limits of its own


def outcome(case):
    """The solution, its warning, and its largest error relative to each snapshot's size."""
    options = {"times": case.times, "symmetry": case.symmetry}
    sol, message = warned(case.model, fr.AutoGrid(case.dim), case.initial, tol=case.tol, **options)
    points = {}
    for axis, basis in zip(sol.grid.axes, sol.grid.bases, strict=True):
        x = np.sort(np.append(basis.nodes, basis.nodes[:-1] + 0.4 * np.diff(basis.nodes)))
        points[axis] = x[:: 1 + x.size // [0, 1500, 300, 60][case.dim] // 2 * 2]
    if callable(case.truth):
        true = {"u": [case.truth(t, *np.ix_(*points.values())) for t in case.times[1:]]}
    else:
        points = {axis: x[abs(x) < case.window] for axis, x in points.items()}
        grid, initial = case.truth if isinstance(case.truth, tuple) else (case.truth, case.initial)
        reference, _ = warned(case.model, grid, initial, tol=max(case.tol / 1e3, 1e-13), **options)
        true = {
            k: reference.sample(k, t=case.times[1:], **points).values for k in case.model.species
        }
    errors = [
        abs(found - wanted).max() / abs(wanted - case.model.far_field[name]).max()
        for name, values in true.items()
        for found, wanted in zip(
            sol.sample(name, t=case.times[1:], **points).values, values, strict=True
        )
    ]
    return sol, message, max(errors)


def heat(s, D=1.0):
    return fr.Model({"u": L(s, D)})


def poisson(dim, tol, unit=1.0, shift=0.0, T=2.0):
    def truth(t, *coords):
        return fr.exact.poisson_kernel(t, sum((x / unit - shift) ** 2 for x in coords), dim)

    r2 = " + ".join(f"({axis}/{unit} - {shift})^2" for axis in "xyz"[:dim])
    data, name = (
        {"u": f"(1 + {r2})^(-{dim + 1}/2)"},
        f"heat, s = ½, {dim}-D, unit {unit:g}, at {shift:g}",
    )
    symmetry = "even" if dim == 3 else None
    return Case(name, heat(0.5, unit), data, [0, T / 4, T], tol, truth, dim, symmetry)


def bumps(name, tol, *bumps, T=1.0, dim=1):
    """Each bump is a height, a width and a place, which is the same on each axis."""

    def truth(t, *coords):
        return sum(
            a
            * (w**2 / (w**2 + 4 * t)) ** (dim / 2)
            * np.exp(-sum((x - c) ** 2 for x in coords) / (w**2 + 4 * t))
            for a, w, c in bumps
        )

    terms = (
        f"{a}*exp(-({' + '.join(f'({x} - {c})^2' for x in 'xyz'[:dim])})/{w}^2)"
        for a, w, c in bumps
    )
    return Case(name, heat(1), {"u": " + ".join(terms)}, [0, T / 10, T], tol, truth, dim)


def slab(t, x):
    return (erf((1 - x) / (2 * t**0.5)) + erf((1 + x) / (2 * t**0.5))) / 2


def hat(t, x):
    def ramp(z):
        return z * ndtr(z / (2 * t) ** 0.5) + (t / np.pi) ** 0.5 * np.exp(-(z**2) / (4 * t))

    x = np.clip(x, -30, 30)
    return ramp(x + 1) - 2 * ramp(x) + ramp(x - 1)


def wave(t, x, *others):
    return (1 + np.exp(np.minimum((x - 5 * t / 6**0.5) / 6**0.5, 300))) ** -2 + 0 * sum(others)


def bistable(t, x):
    return (1 - np.tanh((x - 2**0.5 * 0.25 * t) / 8**0.5)) / 2


def sinc(N, **options):
    return fr.Grid(fr.MappedSinc(N, **options))


def covering(half_width, spacing, dim=1):
    return fr.Grid(fr.MappedFourier(half_width, spacing), dim=dim)


COLONY, KPP = {"u": "0.8*exp(-x^2)"}, fr.Model({"u": L(1)}, {"u": "u*(1 - u)"})
NAGUMO = fr.Model({"u": L(1)}, {"u": "u*(1 - u)*(u - 0.25)"})
ALLEE = fr.Model({"u": L(0.6, 0.3)}, NAGUMO.reaction)
SQUARE = fr.Model({"u": L(1)}, {"u": "u^2"})
SPLITTING = fr.models.gray_scott(1, kappa=0.047, F=0.02, Ku=1, Kv=0.1)
SEED = {"u": "exp(-(x/4)^2)/2", "v": "exp(-(x/4)^2)/2"}
SIR = fr.Model(
    {"S": L(1, 0.05), "J": L(0.7, 0.1), "R": None},
    {"S": "-0.6*S*J", "J": "0.6*S*J - 0.2*J", "R": "0.2*J"},
    far_field={"S": 1},
)
TURING = fr.Model(
    {"u": L(0.9), "v": L(0.9, 10)},
    {"u": "3 - 5.6*u + u^2*v", "v": "4.6*u - u^2*v"},
    far_field={"u": 3, "v": 4.6 / 3},
)
SOURCE = fr.Model({"u": L(1)}, {"u": "(cos(t) - sin(t)*(4*(x - 40)^2 - 2))*exp(-(x - 40)^2)"})
# The step, with its mass and more kept by a symmetry that puts the jump halfway between two nodes.
STEP = fr.Grid(fr.MappedCosine(799, 1e-5, reach=1e9))
CASES = [
    *(poisson(1, tol) for tol in (1e-3, 1e-6, 1e-9)),
    poisson(1, 1e-6, unit=1e-9, shift=3),
    poisson(1, 1e-6, unit=1e9, shift=-1e4),
    poisson(1, 1e-6, T=1e4),
    poisson(2, 1e-4, shift=7),
    poisson(2, 1e-9),
    poisson(3, 1e-3),
    poisson(3, 1e-7),
    bumps("a Gaussian", 1e-9, (1, 1, 0)),
    bumps("a needle", 1e-6, (1, 1e-4, 2)),
    bumps("far-apart bumps", 1e-6, (1, 1, -300), (0.5, 2, 500)),
    bumps("a faint narrow bump beside a wide one", 1e-7, (1, 5, 0), (1e-3, 0.05, 9), T=0.01),
    bumps("two bumps in the plane", 1e-5, (1, 1, -8), (1, 0.7, 12), dim=2),
    bumps("a Gaussian in space", 1e-4, (1, 1, 5), dim=3),
    Case(
        "a source far away",
        SOURCE,
        {"u": 0},
        [0, 1, 2],
        1e-7,
        lambda t, x: np.sin(t) * np.exp(-((x - 40) ** 2)),
    ),
    *(Case("a slab", heat(1), {"u": "abs(x) < 1"}, [0, 0.1, 1], tol, slab) for tol in (1e-3, 1e-9)),
    Case(
        "a slab, s = ½",
        heat(0.5),
        {"u": lambda x: abs(x) < 1},
        [0, 0.5],
        1e-6,
        lambda t, x: (np.arctan((1 + x) / t) + np.arctan((1 - x) / t)) / np.pi,
    ),
    Case("a hat", heat(1), {"u": "max(0, 1 - abs(x))"}, [0, 0.1], 1e-7, hat),
    Case(
        "a square",
        heat(1),
        {"u": "abs(x) < 1 and abs(y) < 1"},
        [0, 0.2],
        1e-6,
        lambda t, x, y: slab(t, x) * slab(t, y),
        2,
    ),
    Case(
        "a disc",
        heat(1),
        {"u": "x^2 + y^2 < 1"},
        [0, 0.2],
        1e-4,
        lambda t, x, y: ncx2.cdf(1 / (2 * t), 2, np.minimum(x**2 + y**2, 99) / (2 * t)),
        2,
    ),
    Case(
        "a step, s = ½",
        heat(0.5),
        {"u": "x > 3"},
        [0, 1],
        1e-7,
        lambda t, x: 0.5 + np.arctan((x - 3) / t) / np.pi,
    ),
    Case(
        "arctan",
        heat(0.5),
        {"u": "arctan(x)"},
        [0, 1, 9],
        1e-9,
        lambda t, x: np.arctan(x / (1 + t)),
    ),
    *(
        Case("Ablowitz-Zeppetella", KPP, {"u": "(1 + exp(x/sqrt(6)))^-2"}, [0, 3, T], tol, wave)
        for tol, T in [(1e-3, 15), (1e-8, 8)]
    ),
    Case("that wave in the plane", KPP, {"u": lambda x, y: wave(0, x, y)}, [0, 4], 1e-5, wave, 2),
    *(
        Case(
            "a bistable front",
            NAGUMO,
            {"u": "(1 - tanh(x/sqrt(8)))/2"},
            [0, 20, 200],
            tol,
            bistable,
        )
        for tol in (1e-4, 1e-8)
    ),
    Case(
        "that front for a long time",
        NAGUMO,
        {"u": "(1 - tanh(x/sqrt(8)))/2"},
        [0, 1000],
        1e-3,
        bistable,
    ),
    Case(
        "a uniform state that grows",
        KPP,
        {"u": 0.01},
        [0, 5, 40],
        1e-7,
        lambda t, x: 1 / (1 + 99 * np.exp(-t)) + 0 * x,
    ),
    *(
        Case(
            f"Fisher, s = {s}",
            fr.models.fisher(s),
            COLONY,
            [0, 10, T],
            tol,
            sinc(1000, scale=2, reach=1e8),
            1,
            "even",
        )
        for s, T, tol in [
            (0.3, 30, 1e-4),
            (0.5, 60, 1e-6),
            (0.8, 30, 1e-9),
            (0.8, 70, 1e-4),
            (0.95, 50, 1e-3),
        ]
    ),
    Case(
        "Fisher, s = 1",
        fr.models.fisher(1),
        COLONY,
        [0, 30, 60],
        1e-5,
        covering(40, 0.1),
        window=35,
    ),
    Case("Fisher from a step", KPP, {"u": "x < 0"}, [0, 1, 4], 1e-5, STEP),
    Case(
        "Fisher from a step, s = ½",
        fr.models.fisher(0.5, 1, 1),
        {"u": "x < 0"},
        [0, 1, 4],
        1e-4,
        STEP,
    ),
    Case(
        "Fisher in the plane",
        fr.models.fisher(),
        {"u": "0.8*exp(-x^2 - y^2)"},
        [0, 20],
        1e-5,
        (fr.Grid(fr.Radial(200, 2)), COLONY),
        2,
        "even",
    ),
    *(
        Case(
            "an Allee front",
            ALLEE,
            {"u": "exp(-(x/4)^4)"},
            [0, 30, 60],
            tol,
            sinc(700, core=30, reach=1e6),
        )
        for tol in (1e-3, 1e-7)
    ),
    Case(
        "Allen-Cahn sharpens",
        fr.models.allen_cahn(0.7, 0.05),
        {"u": "exp(-x^2)"},
        [0, 10, 40],
        1e-5,
        covering(2, 0.002),
    ),
    Case(
        "a FitzHugh-Nagumo pulse",
        fr.models.fitzhugh_nagumo(),
        {"u": "exp(-(x/0.3)^2)", "v": 0},
        [0, 200, 400],
        1e-4,
        covering(3, 0.004),
        1,
        "even",
    ),
    Case("pulses that split", SPLITTING, SEED, [0, 300, 600], 1e-4, covering(120, 0.15), 1, "even"),
    *(
        Case(
            "nearly blow-up",
            SQUARE,
            {"u": "5*exp(-(x - 1)^2)"},
            [0, 0.1, T],
            tol,
            sinc(600, scale=0.3, center=1),
        )
        for tol, T in [(1e-4, 0.265), (1e-7, 0.25)]
    ),
    Case(
        "an epidemic",
        SIR,
        {"S": "1 - 0.05*exp(-x^2)", "J": "0.05*exp(-x^2)", "R": 0},
        [0, 10, 25],
        1e-6,
        sinc(900, scale=2, reach=1e8),
        1,
        "even",
    ),
    Case(
        "a Turing pattern",
        TURING,
        {"u": "3 + exp(-x^2/4)", "v": 4.6 / 3},
        [0, 5, 10],
        1e-5,
        covering(100, 0.25),
    ),
    Case(
        "a ring in the plane",
        NAGUMO,
        {"u": "exp(-((x^2 + y^2)/64)^2)"},
        [0, 30],
        1e-4,
        (fr.Grid(fr.Radial(200, 2, core=40)), {"u": "exp(-(x/8)^4)"}),
        2,
        "even",
    ),
]

if __name__ == "__main__":
    for number, case in enumerate(CASES):
        if str(number) in sys.argv[1:] or len(sys.argv) == 1:
            sol, message, error = outcome(case)
            nodes = [max(entry["shape"]) for entry in sol.stats["grids"]]
            print(number, case.name, f"{case.tol:g}: {error / case.tol:.2f}·tol", nodes, message)
