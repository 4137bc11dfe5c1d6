"""A disc or a sphere with a surface."""

import numpy as np
import pytest
from helpers import L, quiet
from scipy import optimize, special

import fracrd_lib as fr


def body(surface, operator=None, reaction=None):
    return fr.Model({"u": operator or L(1)}, {"u": reaction}, walls={"u": {"x+": surface}})


@pytest.mark.parametrize(
    ("N", "dim", "volume"), [(3, 1, 4), (7, 2, 4 * np.pi), (400, 3, 32 * np.pi / 3)]
)
def test_its_nodes_integrate_polynomials(N, dim, volume):
    grid = fr.Grid(fr.RadialInterval(N, dim, radius=2))
    assert grid.coords[0][-1] == 2
    assert grid.integrate(grid.coords[0] ** 4) == pytest.approx(
        volume * 16 * dim / (dim + 4), 1e-10
    )


@pytest.mark.parametrize("biot", [0.1, 5])
def test_a_sphere_cools_at_the_rate_of_its_biot_number(biot):
    mu = optimize.brentq(lambda mu: mu / np.tan(mu) - 1 + biot, 0.01, 3.1)
    model, grid = body({"flux": f"-{biot}*u"}), fr.Grid(fr.RadialInterval(16, 3))
    sol = quiet(model, grid, {"u": lambda x: np.sinc(mu * x / np.pi)}, [0, 0.3], tol=1e-9)
    assert sol.sample("u", t=0.3, x=0) == pytest.approx(np.exp(-0.3 * mu**2), 1e-8)
    lost = 4 * np.pi * biot * np.sin(mu) / mu * np.exp(-(mu**2) * sol.times)
    assert fr.measure.wall_flux(sol, "x+") == pytest.approx(-lost, 1e-7)
    rate = fr.spectrum(fr.steady_state(model, grid, {"u": 0}), 1).eigenvalues[0]
    assert rate == pytest.approx(-(mu**2), 1e-10)


@pytest.mark.parametrize("s", [0.4, 1])
def test_a_cold_disc_has_bessels_modes(s):
    zeros = special.jn_zeros(0, 3)
    state = fr.steady_state(
        body({"value": 0}, L(s)), fr.Grid(fr.RadialInterval(24, 2, 3)), {"u": 0}
    )
    assert fr.spectrum(state, 3).eigenvalues == pytest.approx(-((zeros / 3) ** (2 * s)), 1e-10)


def test_a_pellet_takes_up_what_thiele_says():
    model, grid = body({"value": 1}, reaction="-9*u"), fr.Grid(fr.RadialInterval(16, 3))
    state = fr.steady_state(model, grid, {"u": 1})
    assert fr.measure.wall_flux(state, "x+") == pytest.approx(
        4 * np.pi * (3 / np.tanh(3) - 1), 1e-10
    )
    picture = state.sample("u", t=0, x=[0.6, 0.9], y=[0.8]).values.ravel()
    np.testing.assert_allclose(picture, [1, np.nan])


def test_nonlinear_diffusion_keeps_the_mass_and_an_event_reads_its_true_laplacian():
    model = fr.Model({"u": None, "q": None}, {"u": "lap(u^2)", "q": "lap(u)"})
    grid, data = fr.Grid(fr.RadialInterval(24, 3)), {"u": "2 + cos(pi*x^2)", "q": 0}
    assert np.ptp(fr.measure.mass(quiet(model, grid, data, [0, 0.1]))) < 1e-9
    model = body({"value": "1 + 6*t"})
    sol = quiet(model, grid, {"u": "x^2"}, [0, 1], stop="any(abs(lap(u) - 6) > 1e-4)", tol=1e-9)
    assert not sol.stats["stopped"]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.RadialInterval(8, 9), "dim must be at most 8"),
        (lambda: fr.RadialInterval(8, 2, -1), "radius must be positive"),
        (lambda: fr.Grid(fr.RadialInterval(8, 2), dim=2), "only axis"),
        (lambda: run(fr.Model({"u": L(1)}, walls={"u": {"x-": {"value": 0}}})), "at its centre"),
        (lambda: run(fr.Model({"u": L(1)}, {"u": "dx(u)"})), "round"),
        (lambda: run(body({"value": 0})).sample("u", x=1.1), "outside"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def run(model):
    return fr.solve(model, fr.Grid(fr.RadialInterval(8, 2)), {"u": 0}, [0, 1])
