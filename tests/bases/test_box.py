import numpy as np
import pytest
from helpers import L, quiet, warned
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

import fracrd_lib as fr

BOUNDARIES = ["periodic", "neumann", "dirichlet"]


def mode(basis, n, x):
    """The nth mode at x, and its wavenumber."""
    k = n * np.pi / (basis.high - basis.low) * (2 if basis.boundary == "periodic" else 1)
    phase = {"periodic": 0.7, "neumann": 0, "dirichlet": -np.pi / 2}[basis.boundary]
    return np.cos(k * (x - basis.low) + phase), k


boxes = st.builds(
    fr.Box, st.integers(9, 47), st.floats(-3, 0), st.floats(1, 4), st.sampled_from(BOUNDARIES)
)


@given(st.lists(boxes, min_size=1, max_size=3), st.integers(1, 3), st.floats(0.1, 2))
def test_modes_decay_exactly_in_any_box(bases, n, s):
    def product(coords):
        return np.prod(
            np.broadcast_arrays(*(mode(b, n, x)[0] for b, x in zip(bases, coords, strict=True))),
            axis=0,
        )

    grid, rate = fr.Grid(*bases), sum(mode(basis, n, 0)[1] ** 2 for basis in bases) ** s
    model = fr.Model({"u": L(s, 1 / rate)}, far_field={"u": 2})
    sol = quiet(model, grid, {"u": 2 + product(grid.coords)}, [0, 1])
    np.testing.assert_allclose(sol["u"][-1], 2 + product(grid.coords) / np.e, rtol=0, atol=1e-14)
    points = {a: np.linspace(*b.span, 4) for a, b in zip(grid.axes, bases, strict=True)}
    expected = 2 + product(np.ix_(*points.values())) / np.e
    np.testing.assert_allclose(sol.sample("u", t=1, **points), expected, rtol=0, atol=1e-13)


@pytest.mark.parametrize("N", [2, 3, 16, 17])
def test_any_periodic_data_get_the_fouriers_answer(N):
    u, k = np.random.default_rng(0).random(N), np.fft.fftfreq(N, 1 / N)
    expected = np.fft.ifft(abs(k) ** 1.4 * np.fft.fft(u)).real
    np.testing.assert_allclose(
        L(0.7).apply(fr.Grid(fr.Box(N, 0, 2 * np.pi)), u), expected, atol=1e-13
    )


@pytest.mark.parametrize("boundary", ["neumann", "dirichlet"])
def test_a_nonlinear_run_against_finite_differences(boundary):
    data = "sin(x)^3" if boundary == "dirichlet" else "cos(x) + cos(2*x)/2"
    model = fr.Model({"u": L(1, 0.1)}, {"u": "u - u^3"})
    sol = quiet(model, fr.Grid(fr.Box(63, 0, np.pi, boundary)), {"u": data}, [0, 1], tol=1e-9)

    def differences(refinement):
        x = fr.Box(63 * refinement, 0, np.pi).nodes
        sign = 1 if boundary == "neumann" else -1

        def rate(t, u):
            return 0.1 * np.diff([sign * u[0], *u, sign * u[-1]], 2) / (x[1] - x[0]) ** 2 + u - u**3

        start = sol.sample("u", t=0, x=x).values
        return solve_ivp(rate, [0, 1], start, rtol=1e-9, atol=1e-11).y[
            refinement // 2 :: refinement, -1
        ]

    np.testing.assert_allclose(sol["u"][-1], (9 * differences(3) - differences(1)) / 8, atol=2e-6)


@pytest.mark.parametrize("line", [fr.MappedSinc(200), fr.MappedFourier(5, 0.15)], ids=repr)
def test_an_endless_channel(line):
    grid = fr.Grid(line, fr.Box(12, 0, np.pi, "dirichlet"))
    sol = quiet(fr.Model({"u": L(1)}), grid, {"u": "exp(-x^2)*sin(y)"}, [0, 1])
    x, y = grid.coords
    np.testing.assert_allclose(sol["u"][-1], np.exp(-1 - x**2 / 5) * np.sin(y) / 5**0.5, atol=1e-10)


def test_data_that_do_not_suit_the_walls_are_warned_of():
    model = fr.Model({"u": L(0.5, 1e-3)})
    for boundary in "periodic", "dirichlet":
        assert (
            f"suit a {boundary}"
            in warned(model, fr.Grid(fr.Box(64, 0, 1, boundary)), {"u": "x"}, [0, 0.1])[1]
        )


def test_float32_takes_an_unstable_zero_that_the_data_stay_clear_of():
    model, grid = fr.Model({"u": L(1, 0.1)}, {"u": "u - u^3"}), fr.Grid(fr.Box(64, 0, 2 * np.pi))
    assert float(quiet(model, grid, {"u": "sin(x)"}, [0, 20], dtype="f4")["u"][-1].max()) > 0.99


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.Box(8, 1, 1), "low must lie below high"),
        (lambda: fr.Box(8, 0, 1, "neuman"), "Did you mean 'neumann'"),
        (lambda: fr.Box(8, 0, 1, "neumann").interpolation_matrix(np.array([1.1])), "lies outside"),
        (lambda: fr.MappedFourier(1, 2), "spacing must lie"),
        (lambda: fr.MappedFourier(1, 0.1, reach=0.5), "reach must lie beyond"),
    ],
)
def test_bad_arguments_are_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
