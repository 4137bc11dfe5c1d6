"""Equations with dx, lap, frac and their kin, against closed forms and a plain Fourier code."""

import math

import numpy as np
import pytest
from helpers import BUMP, LINE, L, distance, quiet, reactions_at, warned
from scipy import integrate, stats

import fracrd_lib as fr
from fracrd_lib.equations.on_grid import Equations
from fracrd_lib.grid import transform
from fracrd_lib.grid.parity import ParityLayout
from fracrd_lib.stepping import system

LINES = {
    "sinc": fr.MappedSinc(240, 2, reach=1e3),
    "even sinc": fr.MappedSinc(211, 2, center=0.3, reach=1e4),
    "cosine": fr.MappedCosine(240, 2, reach=1e3),
    "Chebyshev": fr.MappedChebyshev(160, 4),
    "Fourier": fr.MappedFourier(9, 0.15),
    "periodic": fr.Box(121, -11, 11),
    "neumann": fr.Box(121, -11, 11, "neumann"),
    "dirichlet": fr.Box(120, -11, 11, "dirichlet"),
}


def error(sol, exact, species="u"):
    return np.abs(sol[species].values[-1] - exact).max()


def value(formula, grid, u, **more):
    """The formula for a field that stands still: what it adds to v in a unit of time."""
    model = fr.Model({"u": None, "v": None}, {"v": formula}, **more)
    return warned(model, grid, {"u": u, "v": 0}, [0, 1], dt=1)[0]["v"].values[-1]


def by_fft(rate, start, T):
    """u_t = rate(d, *u) with period 2π, where d(f, i, j) is a derivative of these orders."""
    start = np.array(start)
    k = np.ix_(*(np.fft.fftfreq(n, 1 / n) for n in start.shape[1:]))

    def d(f, *orders, symbol=None):
        factor = (
            symbol(*k)
            if symbol
            else math.prod((1j * a) ** n for a, n in zip(k, orders, strict=True))
        )
        return np.fft.ifftn(factor * np.fft.fftn(f)).real

    def slope(_, u):
        return np.ravel(rate(d, *u.reshape(start.shape)))

    run = integrate.solve_ivp(slope, [0, T], start.ravel(), "DOP853", [T], rtol=1e-10, atol=1e-11)
    return run.y.reshape(start.shape)


def in_modes(model, grid, name):
    """Whether that reaction skips its way back to the nodes, which no result shows."""
    return system.outer_term(Equations(model, grid), ParityLayout(grid), name) is not None


def ring(N, dim=1):
    return fr.Grid(fr.Box(N, -np.pi, np.pi), dim=dim)


@pytest.mark.parametrize("basis", LINES.values(), ids=LINES)
def test_viscous_burgers_follows_cole_and_hopf_on_every_basis(basis):
    def exact(x, t):
        bump = 3 * np.exp(-((x - 0.5) ** 2) / (1 + t)) / np.sqrt(1 + t)
        return (x - 0.5) / (1 + t) * bump / (1 + bump)

    model = fr.Model({"u": L(1, 0.25)}, {"u": "-dx(u^2/2)"})
    sol = quiet(model, fr.Grid(basis), {"u": lambda x: exact(x, 0)}, [0, 1], tol=1e-9)
    assert error(sol, exact(basis.nodes, 1)) < 1e-7


@pytest.mark.parametrize("basis", LINES.values(), ids=LINES)
def test_the_fft_gives_the_derivative_that_the_matrices_give(basis, monkeypatch):
    grid = fr.Grid(basis, fr.Box(6, 0, 2 * np.pi))
    (x, y), u = grid.coords, "exp(-(x - 0.5)^2)*sin(y)"
    exact = -2 * (x - 0.5) * np.exp(-((x - 0.5) ** 2)) * np.cos(y)
    for longest in 1000, 0:
        monkeypatch.setattr(transform, "_LONGEST_FOR_MATRICES", longest)
        assert np.abs(value("dx(dy(u))", grid, u) - exact).max() < 1e-10


@pytest.mark.parametrize(
    "grid", [fr.Grid(fr.MappedSinc(300, reach=1e6)), fr.AutoGrid()], ids=["sinc", "auto"]
)
def test_a_heavy_tail_drifts_and_is_confined(grid):
    drift = fr.Model({"u": L(0.5)}, {"u": "-c*dx(u)"}, {"c": 1.5})
    sol = quiet(drift, grid, {"u": "1/(1 + x^2)"}, [0, 2], tol=1e-8)
    assert error(sol, 3 / (9 + (sol.grid.coords[0] - 3) ** 2)) < 1e-7
    for force in "x", "dx(x^2/2)":
        confined = fr.Model({"u": L(0.5)}, {"u": f"dx({force}*u)"})
        sol, a = quiet(confined, grid, {"u": "2/(4 + x^2)"}, [0, 3], tol=1e-8), 1 + np.exp(-3)
        assert error(sol, a / (a**2 + sol.grid.coords[0] ** 2)) < 1e-7


def test_a_front_between_two_states_travels():
    model = fr.Model({"u": L(1, 0.5)}, {"u": "-u*dx(u)"})
    for grid in fr.Grid(fr.MappedCosine(200, 3, reach=1e3)), fr.AutoGrid():
        sol = quiet(model, grid, {"u": "1 - tanh(x)"}, [0, 2], tol=1e-8)
        assert error(sol, 1 - np.tanh(sol.grid.coords[0] - 2)) < 1e-7


def test_a_far_field_is_taken_out_of_an_operand():
    line = fr.Grid(fr.MappedSinc(200, 3, reach=100))
    x = line.coords[0]
    bump, far = np.exp(-(x**2)), {"far_field": {"u": 2}}
    exact = (16 * x**2 - 8) * bump + (16 * x**2 - 4) * bump**2
    assert np.abs(value("lap(u^2)", line, "2 + exp(-x^2)", **far) - exact).max() < 1e-9
    assert np.abs(value("lap(2*t*u^2)", line, "2 + exp(-x^2)", **far) - exact).max() < 1e-9
    smeared = value("convolve(u, exp(-k^2/4))", line, "2 + exp(-x^2)", **far)
    assert np.abs(smeared - 2 - np.exp(-(x**2) / 2) / np.sqrt(2)).max() < 1e-9


def test_mixed_derivatives_shear_a_gaussian():
    grid = fr.Grid(fr.MappedSinc(70, 3, reach=30), dim=2)
    model = fr.Model({"u": L(1, 0.25)}, {"u": "0.25*dx(dy(u))"})
    sol, (x, y) = quiet(model, grid, {"u": "exp(-x^2 - y^2)"}, [0, 1], tol=1e-8), grid.coords
    assert error(sol, np.exp(-(2 * x**2 - x * y + 2 * y**2) / 3.75) / np.sqrt(3.75)) < 1e-7


def test_dz():
    grid = fr.Grid(fr.Box(4, 0, 1), fr.Box(5, 0, 1, "neumann"), fr.Box(8, 0, np.pi, "dirichlet"))
    assert np.abs(value("dz(u)", grid, "sin(2*z)") - 2 * np.cos(2 * grid.coords[2])).max() < 1e-13


PERIODIC = {
    "fractional Burgers": (
        L(0.75, 0.3), "-u*dx(u)", "sin(x)", "dirichlet",
        lambda d, u, x: -0.3 * d(u, symbol=lambda k: abs(k) ** 1.5) - u * d(u, 1),
    ),
    "D in x": (
        L(1, 0.3), "dx((0.1*cos(x) - 0.1)*dx(u))", "exp(cos(x))", "neumann",
        lambda d, u, x: d((0.2 + 0.1 * np.cos(x)) * d(u, 1), 1),
    ),
    "D in u": (
        None, "dx(0.1*(1 + u^2)*dx(u))", "sin(x)", "dirichlet",
        lambda d, u, x: d(0.1 * (1 + u**2) * d(u, 1), 1),
    ),
    "a drift that vanishes on the walls": (
        L(1, 0.3), "dx(sin(x)*u)", "exp(cos(x))", "neumann",
        lambda d, u, x: 0.3 * d(u, 2) + d(np.sin(x) * u, 1),
    ),
    "a thin film": (
        L(2, 0.002), "-dx(0.001*u*dx(lap(u)) + 0.001*lap(dx(u)))", "cos(x)/2", "neumann",
        lambda d, u, x: -0.003 * d(u, 4) - d(0.001 * u * d(u, 3), 1),
    ),
    "Cahn-Hilliard": (
        L(2, 0.003), "0.1*lap(u^3 - u)", "cos(2*x)/2 + 0.1", "neumann",
        lambda d, u, x: -0.003 * d(u, 4) + 0.1 * d(u**3 - u, 2),
    ),
    "a nonlocal pressure": (
        None, "dx(u*dx(frac(u, -0.5)))", "1 + cos(x)/2", "neumann",
        lambda d, u, x: d(u * d(u, symbol=lambda k: 1j * np.sign(k)), 1),
    ),
    "competition through a kernel": (
        L(1, 0.1), "u*(1 - convolve(u, sin(k)/k))", "1 + cos(x)/2", "neumann",
        lambda d, u, x: 0.1 * d(u, 2) + u * (1 - d(u, symbol=lambda k: np.sinc(k / np.pi))),
    ),
}  # fmt: skip


@pytest.mark.parametrize(
    ("operator", "reaction", "data", "walls", "rate"), PERIODIC.values(), ids=PERIODIC
)
def test_a_ring_and_its_half_between_walls(operator, reaction, data, walls, rate):
    model, x = fr.Model({"u": operator}, {"u": reaction}), ring(64).coords[0]
    sol = quiet(model, ring(64), {"u": data}, [0, 1], tol=1e-9)
    (exact,) = by_fft(lambda d, u: rate(d, u, x), sol["u"].values[:1], 1)
    assert error(sol, exact) < 1e-7
    half = quiet(model, fr.Grid(fr.Box(32, 0, np.pi, walls)), {"u": data}, [0, 1], tol=1e-9)
    assert error(half, exact[32:]) < 1e-7


def test_keller_segel_and_cross_diffusion_in_the_plane():
    reactions = {"u": "-0.5*(dx(u*dx(v)) + dy(u*dy(v)))", "v": "0.1*lap(u*v) + u - v"}
    model = fr.Model({"u": L(1, 0.3), "v": L(1, 0.2)}, reactions)
    data = {"u": "1 + sin(x)*cos(y)/4", "v": "1 + cos(x + y)/4"}
    sol = quiet(model, ring(24, 2), data, [0, 0.5], tol=1e-9)

    def rate(d, u, v):
        drift = d(u * d(v, 1, 0), 1, 0) + d(u * d(v, 0, 1), 0, 1)
        a, b = (d(f, 2, 0) + d(f, 0, 2) for f in (0.3 * u, 0.2 * v + 0.1 * u * v))
        return a - 0.5 * drift, b + u - v

    u, v = by_fft(rate, list(sol.snapshot(0).values()), 0.5)
    assert max(error(sol, u), error(sol, v, "v")) < 1e-7


def test_the_fractional_porous_medium_equation_keeps_its_profile():
    """Huang (Nonlinearity 27, 2014) found it for m = (d + 2 − 2s)/(d + 2s)."""
    s, m, beta, grid = 0.25, 5 / 3, 6 / 7, fr.Grid(fr.MappedSinc(300))
    height = (
        beta * math.gamma(0.5) * math.gamma(1.25) / math.gamma(0.75) / math.gamma(1.5) / 4**s
    ) ** 1.5

    def exact(x, t):
        return height / t**beta * (1 + (x / t**beta) ** 2) ** -0.75

    model = fr.Model({"u": None}, {"u": "-frac(u^m, s)"}, {"m": m, "s": s})
    sol = quiet(model, grid, {"u": lambda x: exact(x, 1)}, [1, 3], tol=1e-9)
    assert error(sol, exact(grid.coords[0], 3)) < 1e-7


@pytest.mark.parametrize(
    "grid",
    [fr.Grid(fr.MappedSinc(400)), fr.Grid(fr.Radial(160, 3, reach=1e8)), fr.AutoGrid()],
    ids=["line", "ball", "auto"],
)
def test_competition_for_a_common_resource_is_logistic(grid):
    model, dim = (
        fr.Model({"u": L(0.5)}, {"u": "u*(1 - integral(u))"}),
        getattr(grid, "space_dim", 1),
    )
    sol = quiet(
        model, grid, {"u": lambda x: fr.exact.poisson_kernel(0, x**2, dim)}, [0, 2], tol=1e-9
    )
    factor = np.exp(2) / (1 + np.pi ** ((dim + 1) / 2) * (np.exp(2) - 1))
    assert error(sol, factor * fr.exact.poisson_kernel(2, sol.grid.coords[0] ** 2, dim)) < 1e-7


@pytest.mark.parametrize(
    ("grid", "s"),
    [
        (fr.Grid(fr.MappedSinc(300)), -0.1),
        (fr.Grid(fr.MappedSinc(300)), -0.45),
        (fr.Grid(fr.MappedCosine(400)), -0.25),
        (fr.Grid(fr.MappedSinc(200), dim=2), -0.5),
        (fr.Grid(fr.Radial(100, 2)), -0.9),
        (fr.Grid(fr.Radial(100, 3)), -1),
    ],
)
def test_riesz_potentials(grid, s):
    d, r2 = grid.space_dim, sum((x - 0.4 * (grid.dim == grid.space_dim)) ** 2 for x in grid.coords)
    exact = 4**s * math.gamma(d / 2 + s) / math.gamma(d / 2 - s) * (1 + r2) ** (-d / 2 - s)
    gap = value(f"frac(u, {s})", grid, (1 + r2) ** (s - d / 2)) - exact
    assert np.abs(gap[r2 < 1e4]).max() < 1e-7 * exact.max()


@pytest.mark.parametrize(
    ("alpha", "beta", "operator", "reaction"),
    [
        (1.5, 0.6, L(0.75), "-0.6*tan(0.75*pi)*skew(u, 0.75)"),
        (0.8, -0.3, L(0.4), "0.3*tan(0.4*pi)*skew(u, 0.4)"),
        (1.6, 1, None, "-dleft(u, 1.6)/cos(0.8*pi)"),
        (1.6, -1, None, "-dright(u, 1.6)/cos(0.8*pi)"),
    ],
)
def test_skewed_flights_spread_as_stable_laws(alpha, beta, operator, reaction):
    """The data are a Gaussian, so the answer is a stable density that it has blurred."""
    grid, x = fr.Grid(fr.MappedSinc(240, 2, reach=1e6)), np.array([-6, -1, 0.5, 3])
    sol = quiet(fr.Model({"u": operator}, {"u": reaction}), grid, BUMP, [0, 2], tol=1e-8)
    z, weights = np.polynomial.hermite.hermgauss(40 if alpha > 1 else 90)
    z, weights = z[weights > 1e-10], weights[weights > 1e-10]
    exact = stats.levy_stable.pdf(x[:, None] - z, alpha, beta, scale=2 ** (1 / alpha)) @ weights
    assert np.abs(sol.sample("u", t=2, x=x) - exact).max() < 1e-7


def test_the_features_of_the_solver_go_with_terms(tmp_path):
    grid, data = fr.Grid(fr.MappedSinc(60, 2, reach=40), dim=2), {"u": "exp(-x^2 - y^2)", "v": 0}
    reactions = {"u": "0.1*dx(u*dx(u)) + 0.1*lap(u^2) - u*integral(u)", "v": "u - v"}
    model = fr.Model({"u": L(1, 0.4), "v": None}, reactions)

    def run(model=model, **options):
        return quiet(model, grid, data, [0, 0.2, 0.4], **{"dt": 0.02} | options)

    plain = run()
    assert distance(run(symmetry="even"), plain) < 1e-13
    assert 0 < distance(run(dtype=np.float32), plain) < 1e-5
    mixed = fr.Model(model.diffusion, reactions | {"v": lambda u, v: u - v})
    assert distance(run(mixed, symmetry="even"), plain) < 1e-13
    assert 0 < fr.estimate_error(plain).time < 1e-5
    run(store=tmp_path / "store")
    assert distance(run(fr.load(tmp_path / "store").model, store=tmp_path / "store"), plain) == 0


@pytest.mark.parametrize(
    "grid",
    [
        *(fr.Grid(LINES[name]) for name in ("sinc", "cosine", "periodic", "neumann", "dirichlet")),
        fr.Grid(fr.Radial(60, 3)),
        fr.Grid(fr.Box(40, -6, 6, "dirichlet"), fr.MappedSinc(60, 2, reach=100)),
    ],
    ids=repr,
)
def test_a_reaction_that_is_one_term_stays_in_the_modes(grid, monkeypatch):
    reactions = {"u": "lap(u*v)/c", "v": "-frac(v^2, 0.6)*2/c"}
    parts = {"u": L(1, 0.4), "v": L(0.6)}, reactions, {"c": 20}, {"u": 2, "v": 1}
    data = {"u": "2 + exp(-x^2)", "v": "1 + exp(-x^2)/2"}
    if grid.dim == 2:
        data = {name: text.replace("x^2", "x^2 - y^2") for name, text in data.items()}
    assert all(in_modes(fr.Model(*parts), grid, name) for name in "uv")

    def runs():
        for order, options in (1, {"dt": 0.05}), (1, {"tol": 1e-7}), (0.6, {"dt": 0.25}):
            yield warned(fr.Model(*parts, order), grid, data, [0, 0.5], **options)[0]

    shortcut = list(runs())
    monkeypatch.setattr(system, "outer_term", lambda *_: None)
    for quick, plain in zip(shortcut, runs(), strict=True):
        assert distance(quick, plain) < 1e-10
        assert quick.stats["steps"] == plain.stats["steps"]


@pytest.mark.parametrize(
    "reaction",
    ["lap(u)^2", "1 + lap(u)", "u*lap(u)", "lap(t*u)", "abs(lap(u))", "frac(u, -0.2)", "dx(u)"],
)
def test_no_other_reaction_is_taken_for_one_term(reaction):
    model = fr.Model({"u": L(1)}, {"u": reaction})
    assert not in_modes(model, LINE, "u")


def test_what_is_undefined_inside_one_term_is_named():
    model = fr.Model({"u": L(1)}, {"u": "lap(sqrt(u))/100"})
    with pytest.raises(fr.BlowUpError, match="reaction of u is undefined"):
        fr.solve(model, ring(32), {"u": "cos(x)"}, [0, 1])


def test_a_repeated_term_is_computed_once_and_its_name_is_still_free():
    reactions = {"u": "dx*dx(u)^2 + dx(dx(u))*lap", "v": "dx(u) - dx(v)"}
    model = fr.Model({"u": None, "v": None}, reactions, {"dx": 2, "lap": -3})
    assert len(Equations(model, ring(16)).terms) == 3
    x = ring(16).coords[0]
    found = value("dx*dx(u)^2 + dx(dx(u))*lap", ring(16), "sin(x)", parameters=model.parameters)
    np.testing.assert_allclose(found, 2 * np.cos(x) ** 2 + 3 * np.sin(x), atol=1e-13)


@pytest.mark.parametrize(
    "f",
    [
        *("x^3/(2 + x)", "-x^2.5", "2^x", "hypot(x, x^2)", "+exp(x) - expm1(2*x)", "abs(-x)"),
        *("log(x)*log1p(x)", "sqrt(x) + square(x)", "sin(x)*cos(x) + tan(x)", "sinh(x)*cosh(x)"),
        *("arctan(x) + arcsinh(x)", "tanh(x) + sech(x)", "erf(x)*erfc(x)"),
    ],
)
def test_a_formula_with_no_species_is_differentiated_in_closed_form(f):
    def at(text, x):
        model = fr.Model({"u": None}, {"u": text})
        assert not model.spreads("u")
        return reactions_at(model, {}, (x,))["u"]

    slope = (at(f, 0.7 + 1e-5) - at(f, 0.7 - 1e-5)) / 2e-5
    assert at(f"dx({f})", 0.7) == pytest.approx(slope, rel=1e-8)


@pytest.mark.parametrize(
    ("reaction", "grid", "options", "message"),
    [
        ("dy(u)", LINE, {}, "uses dy.*1-D"),
        ("dx(u)", fr.Grid(fr.Radial(20, 2)), {}, "round"),
        ("frac(u, -0.5)", LINE, {}, "above -0.5"),
        ("frac(u, 3)", LINE, {}, "order 3"),
        ("frac(u, u)", LINE, {}, "only the parameters"),
        ("frac(u)", LINE, {}, "takes 2"),
        ("convolve(u, x*k)", LINE, {}, "only k and the parameters"),
        ("convolve(u, log(1 - k))", LINE, {}, "not finite"),
        ("dleft(u, 1.5)", fr.Grid(fr.Box(8, -1, 1, "neumann")), {}, "no walls"),
        ("integral(1 - u)", LINE, {}, "infinite"),
        ("dx(x*(u + 1))", LINE, {}, "does not settle"),
        ("u*lap(tanh(x))", LINE, {}, "MappedCosine"),
        ("dx(u)", LINE, {"symmetry": "even"}, "term is not mirror-symmetric"),
        ("u*dx(u)", fr.AutoGrid(), {"symmetry": "even"}, "mirror-symmetric"),
        ("dleft(" * 30 + "u" + ", 1.5)" * 30, LINE, {}, "more than 40|too deeply"),
    ],
)
def test_what_has_no_meaning_is_refused(reaction, grid, options, message):
    with pytest.raises(ValueError, match=message):
        fr.solve(fr.Model({"u": L(1)}, {"u": reaction}), grid, BUMP, [0, 1], **options)


def test_initial_data_hold_no_terms():
    with pytest.raises(ValueError, match="only a reaction"):
        fr.solve(fr.models.fisher(), LINE, {"u": "dx(exp(-x^2))"}, [0, 1])


def test_a_pulse_and_a_spike_inside_a_term_are_found():
    model = fr.Model({"u": None}, {"u": "-dx(u*exp(-((t - 0.613)/1e-4)^2)/(1e-4*sqrt(pi)))"})
    sol = quiet(model, ring(8), {"u": "sin(x)"}, [0, 1], tol=1e-8)
    assert error(sol, np.sin(ring(8).coords[0] - 1)) < 1e-7
    model = fr.Model({"u": L(1)}, {"u": "dx(u*exp(-((x - 0.33)/1e-4)^2))"})
    assert "no node sees" in warned(model, LINE, BUMP, [0, 0.1])[1]


def test_an_integral_that_the_reach_cuts_short_is_told():
    model = fr.Model({"u": L(0.2)}, {"u": "u*(1 - integral(u))"})
    assert "cuts off integral(…) at t = 1" in warned(model, LINE, BUMP, [0, 1])[1]
    assert "cuts off" in warned(model, fr.AutoGrid(), BUMP, [0, 1], tol=1e-8)[1]
