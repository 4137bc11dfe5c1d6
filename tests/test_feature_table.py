"""Each cell of "What combines" in docs/grids.md: the sinc basis's answer, or a refusal."""

from contextlib import nullcontext
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import L, quiet

import fracrd_lib as fr

PAGE = (Path(__file__).parents[1] / "docs" / "grids.md").read_text("utf-8")
LINES = [
    line for line in PAGE.split("## What combines")[1].split("##")[0].splitlines() if "| " in line
]
TABLE = {row[0]: row[1:] for row in (line.strip("| ").split(" | ") for line in LINES[1:])}
# Each basis has its column of the table. The boxes are too wide for their walls to matter.
BASES = {
    "Chebyshev": (0, fr.MappedChebyshev(120, 4)),
    "sinc": (0, fr.MappedSinc(150, 2, reach=1e3)),
    "cosine": (0, fr.MappedCosine(150, 2, reach=1e3)),
    "Fourier": (0, fr.MappedFourier(6, 0.2, reach=1e3)),
    "periodic": (1, fr.Box(160, -20, 20)),
    "neumann": (1, fr.Box(160, -20, 20, "neumann")),
    "dirichlet": (1, fr.Box(160, -20, 20, "dirichlet")),
    "radial": (2, fr.Radial(70, 2, 2, reach=1e3)),
    "auto": (3, None),
    "interval": (4, fr.Interval(90, -9, 9)),
    "ball": (5, fr.Ball(50, 1, dim=2, radius=9)),
    "disc": (6, fr.RadialInterval(50, 2, radius=9)),
}
TERMS = "0.1*lap(u^2) - 0.1*frac(u, 1.5) + convolve(u, exp(-k^2)) - 0.2*u*integral(u)"
ONE_SIDED = "0.05*(dleft(u, 1.9) + dright(u, 1.7)/2 + skew(u, 0.9))"
PLACES = xr.DataArray(np.linspace(-9, 9, 181), dims="x")
RIDGE = np.exp(-(PLACES.assign_coords(x=PLACES) ** 2))
HILL = RIDGE * RIDGE.rename(x="y")
FEATURES = {
    "other axes beside it": {"beside": True},
    "`Riesz`": {"operator": fr.Riesz([1, 2], [0.3, 0.02])},
    "`Symbol`, sums, `lap`, `frac`, `convolve`, `integral`": {
        "operator": fr.Symbol("0.1*k^4") + L(1, 0.3),
        "reaction": TERMS,
    },
    "`dx`, `dy`, `dz`": {"reaction": "u*dy(u) - dx(u)"},
    "`dleft`, `dright`, `skew`, in 1-D": {"reaction": ONE_SIDED, "dim": 1},
    "`time_order`, `stop`": {"time_order": 0.7, "stop": "u - 0.7"},
    "the implicit scheme": {"method": "implicit"},
    "`walls`": {"walls": {"u": {"x-": {"value": 0}, "y+": {"flux": "-u"}}}},
    "`symmetry`": {"symmetry": "even"},
    "float32, `store`, `estimate_error`, plots, reaction functions": {
        "reaction": lambda u: -(u**2),
        "dtype": np.float32,
        "shown": True,
    },
    "arrays as initial data": {"array": True},
    "[maps](maps.md) as parameters": {"reaction": "-K*u^2", "parameters": {"K": HILL}},
}


def run(name, folder=None, *, dim=2, beside=False, array=False, shown=False, **options):
    basis = BASES[name][1]
    if not basis:
        grid = fr.AutoGrid(dim)
    elif beside:
        grid = fr.Grid(basis, fr.MappedChebyshev(60, 4))
    else:
        grid = fr.Grid(basis, dim=1 if name in ("radial", "ball", "disc") else dim)
    if name == "disc" and "walls" in options:
        options["walls"] = {"u": {"x+": {"flux": "-u"}}}
    operator, reaction = options.pop("operator", L(1, 0.3)), options.pop("reaction", "-u^2")
    if "parameters" in options and grid.dim == 1:  # x is the radius
        options["parameters"] = {"K": RIDGE}
    others = {key: options.pop(key, None) for key in ("time_order", "walls", "parameters")}
    model = fr.Model({"u": operator}, {"u": reaction}, **others)

    def bump(*coords):
        return np.exp(-sum(x**2 for x in coords))

    data = bump(*getattr(grid, "coords", np.ix_([0, 1], [0, 1]))) if array else bump
    sol = quiet(model, grid, {"u": data}, [0, 0.3], tol=1e-5, store=folder, **options)
    if shown:
        assert fr.estimate_error(sol).time < 1e-4
        assert sol.plot().axes
    points = dict.fromkeys("xy"[:dim], np.array([-1.1, 0, 0.6]))
    return np.append(sol.sample("u", t=sol.times[-1], **points), sol.times[-1])


@cache
def on_sinc(row):
    return run("sinc", **FEATURES[row] | {"shown": False, "dtype": float, "walls": None})


@pytest.mark.parametrize("name", BASES)
@pytest.mark.parametrize("row", TABLE)
def test_a_cell(row, name, tmp_path):
    cell, feature = TABLE[row][BASES[name][0]], FEATURES[row]
    if cell.startswith("refused") or (cell == "if periodic" and name != "periodic"):
        with pytest.raises(
            ValueError, match=r"round|only axis|no walls|no nodes yet|need Interval|serves"
        ):
            run(name, **feature)
    else:
        found = run(name, tmp_path / "store" if "shown" in feature else None, **feature)
        np.testing.assert_allclose(found, on_sinc(row), atol=1e-4, rtol=0)


@pytest.mark.parametrize(
    ("term", "refused"),
    [("-frac(u^2, 0.5)", True), ("convolve(u, exp(-k^2))", True), ("-frac(u, 0.5)", False)],
)
def test_a_held_wall_takes_frac_and_convolve_only_as_part_of_the_operator(term, refused):
    with pytest.raises(ValueError, match="does not go with a value") if refused else nullcontext():
        run("interval", reaction=term, dim=1, walls={"u": {"x-": {"value": 0}}})
