"""Potentials, steep traps, faint growth, and a grid of one's own that is asked for a tolerance."""

import warnings

import numpy as np
import pytest
from helpers import BUMP, L, quiet, warned
from scipy import integrate, special

import fracrd_lib as fr

GAUSSIAN = {"u": "exp(-x^2 - y^2)"}


@pytest.mark.parametrize("term", ["frac(u, -0.4)", "convolve(u, k^-0.8)"])
def test_a_potential_gets_the_reach_that_it_needs(term):
    model, data = fr.Model({"u": None, "v": None}, {"v": f"u*{term}"}), BUMP | {"v": 0}
    exact = 4**-0.4 * special.gamma(0.1) / np.pi**0.5
    assert quiet(model, fr.AutoGrid(), data, [0, 1]).sample("v", t=1, x=0) == pytest.approx(
        exact, 1e-6
    )
    assert "cuts off" in warned(model, fr.Grid(fr.MappedSinc(80, reach=8)), data, [0, 1])[1]


@pytest.mark.parametrize("pull", ["convolve(d@(u), 1/k^2)", "d@(frac(u, -1))"])
def test_keller_and_segels_cells_gather_as_their_radial_equation_says(pull):
    reaction = "".join(f"-d@(u*{pull})".replace("@", axis) for axis in "xy")
    data = {"u": "4*exp(-x^2 - y^2)"}
    sol = quiet(fr.Model({"u": L(1)}, {"u": reaction}), fr.AutoGrid(2), data, [0, 0.5], tol=1e-5)
    # The mass within the radius √z obeys m_t = 4z·m_zz + m·m_z/π, and u(0) = m_z(0)/π.
    z = 60 * np.sin(np.linspace(0, np.pi / 2, 41)) ** 2
    series = np.polynomial.chebyshev.chebvander(z / 30 - 1, 40)
    D = series[:, :-1] @ np.polynomial.chebyshev.chebder(np.eye(41)) @ np.linalg.inv(series) / 30

    def rates(_, m):
        return (4 * z * (D @ D @ m) + m * (D @ m) / np.pi) * (z < 59.999)

    m = integrate.solve_ivp(rates, [0, 0.5], -4 * np.pi * np.expm1(-z), "Radau", rtol=1e-9).y[:, -1]
    assert sol.sample("u", t=0.5, x=0, y=0) == pytest.approx(D[0] @ m / np.pi, 3e-5)


@pytest.mark.parametrize("reaction", ["frac(u, -1)", "dx(u*frac(u, -1))", "dx(frac(u, -1.2))"])
def test_a_potential_that_is_infinite_is_refused(reaction):
    with pytest.raises(ValueError, match="no finite value in 2"):
        fr.solve(fr.Model({"u": L(1)}, {"u": reaction}), fr.AutoGrid(2), GAUSSIAN, [0, 1])


@pytest.mark.parametrize("drift", ["dx(x^3*u)", "-dx(-x^5*u)"])
def test_flights_settle_in_a_steep_trap(drift):
    sol = quiet(fr.Model({"u": L(0.5)}, {"u": drift}), fr.AutoGrid(), BUMP, [0, 20], tol=1e-5)
    assert sol.sample("u", t=20, x=0) == pytest.approx(np.pi**-0.5, 2e-5)
    assert sol.stats["steps"] < 400


def test_long_implicit_steps_do_not_damp_a_growing_oscillation():
    reactions = {"u": "2 - 6.3*u + u*w*v", "v": "5.3*u - u*w*v", "w": "1e6*(u - w)"}
    model, start = (
        fr.Model({"u": L(1), "v": L(1), "w": None}, reactions),
        [2 + 1e-6, 2.65, 2 + 1e-6],
    )

    def rates(_, deviations):  # from the steady state, so that rtol is relative to the disturbance
        a, b, c = deviations
        uwv = 2.65 * (2 * a + 2 * c + a * c) + b * (2 + a) * (2 + c)
        return [uwv - 6.3 * a, 5.3 * a - uwv, 1e6 * (a - c)]

    true = integrate.solve_ivp(rates, [0, 100], [1e-6, 0, 1e-6], "LSODA", rtol=1e-10, atol=1e-18)
    box = fr.Grid(fr.Box(8, 0, 1, "neumann"))
    sol = quiet(model, box, dict(zip("uvw", start, strict=True)), [0, 100])
    np.testing.assert_allclose(sol["u"][-1], 2 + true.y[0, -1], rtol=1e-5)


def test_a_grid_is_held_to_a_tol_that_is_given():
    model = fr.Model({"u": L(0.5, 0.2)}, {"u": "-dx(u) - dy(u)"})
    problem = model, fr.Grid(fr.MappedSinc(120), dim=2), GAUSSIAN, [0, 2]
    assert "too coarse for tol" in warned(*problem, tol=1e-5)[1]  # it is off by 3e-4
    quiet(*problem, tol=1e-4)


def test_a_reaction_that_draws_random_numbers_is_told_so():
    random = np.random.default_rng(0)
    model = fr.Model({"u": None}, {"u": lambda u: -u + 10 * random.normal(size=u.shape)})
    problem = model, fr.Grid(fr.Box(64, 0, 1)), {"u": 1}, [0, 100]
    _, message = warned(*problem, dt=0.1)
    assert "not deterministic" in message
    assert "too long" not in message
    # Adaptive steps would crawl, so the warning comes before the first.
    with (
        warnings.catch_warnings(action="error"),
        pytest.raises(fr.ResolutionWarning, match="not determ"),
    ):
        fr.solve(*problem)
