"""Closed forms, and values from independent computations."""

import mpmath
import numpy as np
import pytest

import fracrd_lib as fr
from fracrd_lib.exact import laplacian_of_gaussian, poisson_kernel
from fracrd_lib.stepping.schemes.phi import SERIES_RADIUS

HEAT = fr.Model({"u": fr.FractionalLaplacian(0.5)})
COLONY = {"u": "0.8*exp(-x^2)"}
poor_grid = pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")


def test_phi_functions_match_mpmath_across_the_series_switch():
    near = SERIES_RADIUS * (1 + np.array([-1e-2, -1e-15, 0, 1e-15, 1e-2]))
    z = np.concatenate([-np.geomspace(1e-18, 1e12, 200), -near, near, [0, 1e-9, 5]])
    for k, values in enumerate(fr.phi_functions(z), start=1):
        expected = [float(mpmath.hyp1f1(1, k + 1, x) / mpmath.factorial(k)) for x in z]
        np.testing.assert_allclose(values, expected, rtol=4e-15)


def test_amplification_factor_equals_the_papers_stages():
    x, y = np.array([-2 + 1j, 0.5j, -7]), np.array([[0], [-0.3], [-12]])
    (p1, p2, p3), (h1, h2, _) = fr.phi_functions(y), fr.phi_functions(y / 2)
    mu2 = np.exp(y / 2) + h1 * x / 2
    mu3 = np.exp(y / 2) + (h1 - 2 * h2) * x / 2 + h2 * x * mu2
    mu4 = np.exp(y) + (p1 - 2 * p2) * x + 2 * p2 * x * mu3
    weighted = 4 * p3 - 3 * p2 + p1 + 2 * (p2 - 2 * p3) * (mu2 + mu3) + (4 * p3 - p2) * mu4
    np.testing.assert_allclose(fr.amplification_factor(x, y), np.exp(y) + x * weighted, rtol=1e-12)


@pytest.mark.parametrize(("dim", "N", "limit"), [(1, 256, 1e-12), (2, 200, 1e-12), (3, 100, 1e-10)])
def test_sinc_heat_flow_at_and_between_the_nodes(dim, N, limit):
    grid = fr.Grid(fr.MappedSinc(N), dim=dim)
    r2 = sum(x**2 for x in grid.coords)
    sol = fr.solve(HEAT, grid, {"u": poisson_kernel(0, r2, dim)}, [0, 1], dt=0.5)
    assert abs(sol["u"][-1].values - poisson_kernel(1, r2, dim)).max() < limit
    points = np.sinh(np.linspace(-8, 8, 77) + 0.013)
    sampled = sol.sample("u", t=1, **dict.fromkeys(grid.axes, points))
    between = sum(x**2 for x in np.ix_(*[points] * dim))
    assert abs(sampled.values - poisson_kernel(1, between, dim)).max() < limit


def test_sinc_tail_is_right_in_relative_terms():
    sol = fr.solve(HEAT, fr.Grid(fr.MappedSinc(256)), {"u": "1/(1 + x^2)"}, [0, 1])
    for u in sol["u"][-1].sel(x=slice(-1000, 1000)), sol.sample("u", t=1, x=np.arange(1001.0)):
        np.testing.assert_allclose(u, 2 / (4 + u.x**2), rtol=1e-8)


def test_chebyshev_heat_flow_converges_but_its_tail_stays_wrong():
    for N, limit in (300, 2e-5), (1000, 2e-6):
        u = fr.solve(HEAT, fr.Grid(fr.MappedChebyshev(N)), {"u": "1/(1 + x^2)"}, [0, 1])["u"][-1]
        exact = 2 / (4 + u.x**2)
        assert abs(u - exact).max() < limit
        assert 0.02 < abs(u / exact - 1).max() < 0.05


def convergence_errors(s, steps):
    grid = fr.Grid(fr.MappedChebyshev(500))
    x2 = grid.coords[0] ** 2
    G, diffusion = np.exp(-x2), 1e-4 * laplacian_of_gaussian(s, x2, 1)

    def reaction(u, t):
        e = np.exp(-t)
        source = e * diffusion + (e * G) ** 3 - 1.5 * (e * G) ** 2 - 0.5 * e * G
        return source - u * (u - 1) * (2 * u - 1) / 2

    model = fr.Model({"u": fr.FractionalLaplacian(s, 1e-4)}, {"u": reaction})
    finals = (fr.solve(model, grid, {"u": G}, [0, 6], dt=dt)["u"][-1].values for dt in steps)
    return [abs(u * np.exp(6) - G).max() for u in finals]


def test_the_papers_convergence_table():
    expected = [1.425e-2, 9.891e-4, 5.919e-5, 3.497e-6, 2.105e-7, 1.295e-8]
    np.testing.assert_allclose(convergence_errors(0.9, 0.5 ** np.arange(1, 7)), expected, rtol=5e-4)
    assert convergence_errors(0.6, [1 / 256]) == pytest.approx([5e-9], rel=0.15)


@pytest.mark.parametrize(("s", "front"), [(0.3, 43.5702), (0.5, 25.68769), (0.8, 12.21756)])
def test_fisher_fronts_on_the_sinc_basis(s, front):
    sol = fr.solve(fr.models.fisher(s), fr.Grid(fr.MappedSinc(400)), COLONY, [0, 30], dt=0.1)
    assert fr.measure.front_position(sol)[-1] == pytest.approx(front, abs=5e-5)


@poor_grid
@pytest.mark.parametrize(("s", "front"), [(0.3, 43.385), (0.5, 25.681), (0.8, 12.2175)])
def test_fisher_fronts_on_the_papers_grid(s, front):
    grid = fr.Grid(fr.MappedChebyshev(1000))
    sol = fr.solve(fr.models.fisher(s), grid, COLONY, [0, 30], dt=0.1, symmetry="even")
    # The nodes are 6 apart at the furthest front, so interpolants differ in the fifth digit.
    assert fr.measure.front_position(sol)[-1] == pytest.approx(
        front, rel=2e-4 if s == 0.3 else 2e-5
    )


def test_a_front_is_followed_past_a_thousand():
    sol = fr.solve(fr.models.fisher(0.5), fr.Grid(fr.MappedSinc(400)), COLONY, [0, 69, 70])
    _, before, after = fr.measure.front_position(sol)
    assert after > 1000
    assert np.log(after / before) == pytest.approx(0.25 / 2, rel=2e-3)


@poor_grid
@pytest.mark.parametrize(
    ("s", "times", "squares"),
    [
        (1, [0.05, 0.1, 0.15], [0.2599, 0.1598, 0.0595]),
        (0.8, [0.2, 0.5, 0.8], [0.2803, 0.1586, 0.038]),
    ],
)
@pytest.mark.slow
def test_mean_curvature_radii(s, times, squares):
    model, grid = fr.models.allen_cahn(s, 0.01, fast=True), fr.Grid(fr.MappedChebyshev(499), dim=2)
    disc = {"u": "(1 - tanh((sqrt(x^2 + y^2) - 0.6)/(sqrt(2)*0.01)))/2"}
    sol = fr.solve(model, grid, disc, [0, *times], dt=4e-4, symmetry="even", dtype=np.float32)
    np.testing.assert_allclose(fr.measure.front_position(sol)[1:] ** 2, squares, atol=0.002)


@poor_grid
def test_the_printed_kill_rates_give_no_pattern():
    grid, seed = fr.Grid.covering(0.5, 0.005), {"u": "(abs(x) < 0.05)/2", "v": "(abs(x) < 0.05)/4"}
    printed, meant = (
        fr.solve(fr.models.gray_scott(kappa=kappa), grid, seed, [0, 200], dt=1)["v"][-1].max()
        for kappa in (0.55, 0.055)
    )
    assert printed < 1e-12 < 0.1 < meant
