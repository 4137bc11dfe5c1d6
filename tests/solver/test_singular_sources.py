"""Sources that are infinite at an instant."""

import math

import numpy as np
import pytest
from helpers import L, quiet, warned

import fracrd_lib as fr

BOX, RING = fr.Grid(fr.Box(16, 0, 1, "dirichlet")), fr.Grid(fr.Box(4, 0, 1))


@pytest.mark.parametrize(
    ("alpha", "power", "options"),
    [(0.5, 0.3, {}), (0.5, 0.3, {"dt": 0.01}), (0.9, 0.4, {}), (1, 0.5, {}), (1, 0.8, {})],
)
def test_a_solution_that_starts_like_a_power_of_t(alpha, power, options):
    source = "(gamma(1 + p)/gamma(1 + p - gamma)*t^(p - gamma) + pi^2*t^p)*sin(pi*x)"
    model = fr.Model({"u": L(1)}, {"u": source}, {"p": power, "gamma": alpha}, time_order=alpha)
    sol = quiet(model, BOX, {"u": 0}, [0, 0.1, 1], **options)
    np.testing.assert_allclose(sol.sample("u", x=0.5), sol.times**power, rtol=1e-5)


def test_on_the_whole_line():
    model = fr.Model({"u": L(1)}, {"u": "(0.5/sqrt(t) - sqrt(t)*(4*x^2 - 2))*exp(-x^2)"})
    assert quiet(model, fr.AutoGrid(), {"u": 0}, [0, 1]).sample("u", t=1, x=0) == pytest.approx(
        1, rel=1e-5
    )


@pytest.mark.parametrize(
    ("source", "start", "gain"),
    [
        (lambda t: t**-0.5, 0, 2),
        ("-log(t)", 0, 1),
        ("sin(t)/t", 0, 0.946083070367),
        ("(t - 2)^-0.2", 2, 1.25),
        ("where(t > 0.5, (t - 0.5)^-0.3, 0)", 0, 0.5**0.7 / 0.7),
    ],
)
def test_its_integral_is_gained(source, start, gain):
    sol = quiet(fr.Model({"u": None}, {"u": source}), RING, {"u": 1}, [start, start + 1])
    np.testing.assert_allclose(sol["u"][-1], 1 + gain, rtol=1e-5)


def test_one_that_is_hardly_or_not_integrable_is_told():
    nearly, not_at_all = (fr.Model({"u": None}, {"u": f"t^-{p}"}) for p in (0.9, 1))
    assert "nearly not integrable" in warned(nearly, RING, {"u": 0}, [0, 1])[1]
    with pytest.raises(fr.BlowUpError, match="infinite"):
        fr.solve(not_at_all, RING, {"u": 0}, [0, 1])


def test_a_forgotten_sign_of_multiplication_is_not_taken_for_the_gamma_function():
    with pytest.raises(ValueError, match=r"gamma\*\("):
        fr.Model({"u": None}, {"u": "gamma(1 - u)"}, {"gamma": 2})
    sol = quiet(
        fr.Model({"u": None, "v": None}, {"v": "gamma(u)"}), RING, {"u": 0.5, "v": 0}, [0, 1]
    )
    np.testing.assert_allclose(sol["v"][-1], math.sqrt(math.pi))
