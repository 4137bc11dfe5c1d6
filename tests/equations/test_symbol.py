"""Operators from symbols, and sums of operators."""

import pickle

import numpy as np
import pytest
from helpers import BUMP, LINE, L, quiet
from scipy import integrate, special, stats

import fracrd_lib as fr

GRIDS = pytest.mark.parametrize(
    "grid", [fr.Grid(fr.MappedSinc(300)), fr.AutoGrid()], ids=["sinc", "auto"]
)


def flows_as(operator, grid, exact):
    sol = quiet(fr.Model({"u": operator}), grid, {"u": lambda x: exact(x, 1)}, [1, 3], tol=1e-8)
    assert np.abs(sol["u"].values[-1] - exact(sol.grid.coords[0], 3)).max() < 1e-8
    return sol


@GRIDS
def test_local_and_nonlocal_diffusion_give_a_voigt_profile(grid):
    for operator in L(1) + L(0.5), sum([fr.Riesz([1], 1), fr.Symbol("k")]), fr.Symbol("k^2 + k"):
        flows_as(operator, grid, lambda x, t: special.voigt_profile(x, np.sqrt(2 * t), t))


@GRIDS
def test_tempered_flights(grid):
    def exact(x, t):
        return t * np.exp(t) * special.k1(np.hypot(x, t)) / (np.pi * np.hypot(x, t))

    flows_as(fr.Symbol("sqrt(m^2 + k^2) - m", m=1), grid, exact)


@GRIDS
def test_jumps_with_a_kernel_are_a_poisson_sum(grid):
    def exact(x, t):
        return sum(
            stats.poisson.pmf(n, t) * stats.norm.pdf(x, 0, np.sqrt(1 + n)) for n in range(40)
        )

    flows_as(fr.Symbol("1 - exp(-k^2/2)"), grid, exact)


def test_swift_hohenberg_about_a_uniform_state():
    """The symbol is negative near k = 1, and acts on the far field too."""
    grid, k = fr.Grid(fr.Box(32, 0, 4 * np.pi)), np.fft.rfftfreq(32, 2 / 32)
    start = 0.3 + 0.2 * np.cos(grid.coords[0]) + 0.1 * np.sin(grid.coords[0] / 2)

    def rate(_, u):
        return np.fft.irfft((0.4 - (1 - k**2) ** 2) * np.fft.rfft(u)) - u**3

    exact = integrate.solve_ivp(rate, [0, 2], start, "DOP853", [2], rtol=1e-10, atol=1e-11).y[:, 0]
    for far, reaction in (0, "-u^3"), (0.3, "-u^3"), (0.3, lambda u: -(u**3)):
        model = fr.Model(
            {"u": fr.Symbol("(1 - k^2)^2 - r", r=0.4)}, {"u": reaction}, None, {"u": far}
        )
        sol = quiet(model, grid, {"u": start}, [0, 2], tol=1e-9)
        assert np.abs(sol["u"].values[-1] - exact).max() < 1e-7


def test_they_are_stored_and_told_apart(tmp_path):
    def run(m):
        operator = fr.Symbol("1 - sin(m*k)/(m*k)", m=m) + L(1)
        return quiet(fr.Model({"u": operator}), LINE, BUMP, [0, 1], store=tmp_path / "store")

    operator = run(1).model.diffusion["u"]
    assert fr.load(tmp_path / "store").model.diffusion["u"] == operator
    assert pickle.loads(pickle.dumps(operator)) == operator
    with pytest.raises(ValueError, match="its model differs"):
        run(2)


@pytest.mark.parametrize(
    ("text", "order"),
    [("k^1.5 + k^2", 0.75), ("sqrt(1 + k^2) - 1", 1), ("(1e9*k)^0.6", 0.3), ("1 + k", 0.5)],
)
def test_the_tail_is_read_from_the_symbol(text, order):
    assert fr.Symbol(text).orders == (order,)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("-k^2", "falls without bound"),
        ("1/k", "at k = 0"),
        ("x*k", "unknown name 'x'"),
        ("sqrt(9 - k)", "not finite"),
    ],
)
def test_bad_symbols_are_refused(text, message):
    with pytest.raises(ValueError, match=message):
        fr.solve(fr.Model({"u": fr.Symbol(text)}), LINE, BUMP, [0, 1])
