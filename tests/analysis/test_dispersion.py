"""Waves on a uniform state, thresholds, and the speeds of invasions, against closed forms."""

import pickle

import numpy as np
import pytest
from helpers import L
from scipy import optimize

import fracrd_lib as fr

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
STEP = {"u": "(1 - tanh(x/3))/2"}
TEMPERED = fr.Symbol("(1 + k^2)^0.75 - 1")


def brusselator(b, orders=(0.75, 0.75), D=10, functions=False, **options):
    reactions = {"u": "3 - (b + 1)*u + u^2*v", "v": "b*u - u^2*v"}
    if functions:
        reactions = {
            "u": lambda u, v: 3 - (b + 1) * u + u**2 * v,
            "v": lambda u, v: u * (b - u * v),
        }
    return fr.Model({"u": L(orders[0]), "v": L(orders[1], D)}, reactions, {"b": b}, **options)


def fisher(operator, more=""):
    return fr.Model({"u": operator}, {"u": f"u*(1 - u){more}"})


def test_the_growth_of_each_wave():
    found, k = fr.dispersion(brusselator(4.5)), np.array([[0, 0.5], [1, 7]])
    assert found.state == pytest.approx({"u": 3, "v": 1.5}, abs=1e-12)
    for length, values in zip(k.ravel(), found.growth(k).reshape(4, 2), strict=True):
        exact = np.linalg.eigvals([[3.5 - length**1.5, 9], [-4.5, -9 - 10 * length**1.5]])
        assert values == pytest.approx(np.sort_complex(exact)[::-1])
    dense = found.growth(np.linspace(1, 1.1, 10001))[:, 0]
    assert found.rate == pytest.approx(dense.max(), abs=1e-9)
    assert found.wavenumber == pytest.approx(1 + 1e-5 * dense.argmax(), abs=1e-5)
    assert not found.stable
    assert pickle.loads(pickle.dumps(found)).rate == pytest.approx(found.rate)
    assert len(found.plot().axes) == 2


def test_a_wave_grows_in_a_run_at_its_rate():
    terms = {"u": "-3*dx(u*dx(v)) + u*(1 - convolve(u, exp(-k^2)))", "v": "u - v - 0.2*dx(v)"}
    model = fr.Model({"u": L(0.6), "v": L(1)}, terms)
    rate = fr.dispersion(model, {"u": 1, "v": 1}).growth(1)[0].real
    data, ring = {"u": "1 + 1e-7*cos(x)", "v": 1}, fr.Grid(fr.Box(8, 0, 2 * np.pi))
    run = fr.solve(model, ring, data, [0, 6, 8], dt=0.02)
    heights = np.abs(np.fft.rfft(run["u"])[:, 1])
    assert np.log(heights[2] / heights[1]) / 2 == pytest.approx(rate, abs=1e-5)


def test_the_fastest_wave_may_be_oblique_or_infinitely_short():
    oblique = "-(lap(lap(u)) + 2*lap(u) + u) + 0.3*dx(dy(u))"
    found = fr.dispersion(fr.Model({"u": None}, {"u": oblique}), dim=2)
    assert (found.rate, found.wavenumber) == pytest.approx((1.075**2 - 1, 1.075**0.5), abs=1e-6)
    assert np.prod(found.direction) == pytest.approx(-0.5, abs=1e-6)
    still = fr.Model({"u": None, "v": L(1)}, {"u": "u - 3*v", "v": "2*u - 3*v"})
    found = fr.dispersion(still)
    assert (found.rate, found.wavenumber) == (pytest.approx(1), np.inf)
    assert found.plot().axes[0].lines[0].get_ydata().max() > 0.5


@pytest.mark.parametrize(
    ("options", "exact"),
    [
        ({}, ("turing", (1 + 3 / 10**0.5) ** 2, (3 / 10**0.5) ** (2 / 3), 0)),
        ({"functions": True}, ("turing", (1 + 3 / 10**0.5) ** 2, (3 / 10**0.5) ** (2 / 3), 0)),
        ({"orders": (0.5, 1)}, ("turing", 3.498656307, 1.460339, 0)),
        ({"D": 1}, ("hopf", 10, 0, 3)),
        ({"D": 1, "time_order": 0.8}, ("hopf", 10 + 6 * np.cos(0.4 * np.pi), 0, 3**1.25)),
    ],
)
def test_the_brusselators_threshold(options, exact):
    found = fr.onset(lambda b: brusselator(b, **options), (2, 13))
    assert (found.kind, found.parameter) == (exact[0], pytest.approx(exact[1], abs=1e-9))
    assert (found.wavenumber, found.frequency) == pytest.approx(exact[2:], abs=1e-6)


def test_with_memory_a_positive_rate_may_be_stable():
    found = fr.dispersion(brusselator(11, D=1, time_order=0.8))
    assert (found.rate, found.stable) == (pytest.approx(0.5), True)


@pytest.mark.parametrize(
    ("operator", "reaction", "guess", "exact"),
    [
        (L(1), "2 - p - (u - 3)^2", 5, ("uniform", 2, 0, 0)),
        (L(1), "(1 - p)*u - u^3", 0, ("uniform", 1, 0, 0)),
        (L(1), "(1e-4 - (p - 1.23)^2)*u", 0, ("uniform", 1.22, 0, 0)),
        (fr.Symbol("(1 - k^2)^2 + 1"), "p*u - 3*dx(u)", 0, ("wave", 1, 1, 3)),
    ],
    ids=["a fold", "from unstable", "a narrow window", "a drift"],
)
def test_other_thresholds(operator, reaction, guess, exact):
    def family(p):
        return fr.Model({"u": operator}, {"u": reaction}, {"p": p})

    found = fr.onset(family, (0, 3), {"u": guess})
    assert (found.kind, found.parameter) == (exact[0], pytest.approx(exact[1], abs=1e-9))
    assert (found.wavenumber, found.frequency) == pytest.approx(exact[2:], abs=1e-6)


@pytest.mark.parametrize(
    ("model", "speed"),
    [
        (fisher(L(1, 4)), 4),
        (fisher(L(0.99)), np.inf),
        (fisher(L(1) + L(0.5, 1e-6)), np.inf),
        (fisher(TEMPERED), 1.90072492),
        (fisher(fr.Symbol("abs(k)^2")), 2),
        (fisher(fr.Symbol("1 - 1/(1 + k^2)")), 27**0.5 / 2),
        (fisher(fr.Symbol("min(k^2, 4)")), np.inf),
        (fisher(None, " + convolve(u, exp(-k^2/2)) - u"), np.exp(0.5)),
        (fisher(None, " + lap(u) - 3*dx(u)"), 5),
        (fisher(None, " + dright(u, 1.5)"), 1.5 * 2 ** (1 / 3)),
        (fisher(None, " + dleft(u, 1.5)"), np.inf),
        (fisher(L(1), " - 2*u"), 0),
        (fr.Model({"u": L(1)}, {"u": "u"}, time_order=0.5), 16 / 27**0.5),
        (fr.Model({"S": L(0.5), "I": L(1)}, {"S": "-2*S*I", "I": "2*S*I - I"}, {}, {"S": 1}), 2),
    ],
    ids=str,
)
def test_the_speed_of_a_seed(model, speed):
    assert fr.dispersion(model).speed == pytest.approx(speed, abs=1e-8)


def test_a_kernel_whose_poles_lie_off_the_axis():
    def speed(q):
        return (1 / (1 + (np.linspace(0, 3, 30001) + 1j * q) ** 4)).real.max() / q

    exact = optimize.minimize_scalar(speed, bounds=(0.1, 0.7)).fun
    assert fr.dispersion(fisher(fr.Symbol("1 - 1/(1 + k^4)"))).speed == pytest.approx(exact, 1e-6)


def test_a_pattern_invades_at_the_speed_of_its_saddle_point():
    root = (1 + 6 * 0.25) ** 0.5  # at the saddle point of λ(k) − i·speed·k
    model = fr.Model({"u": fr.Symbol("(1 - k^2)^2")}, {"u": "0.25*u - u^3"})
    assert fr.dispersion(model).speed == pytest.approx(4 / 27**0.5 * (2 + root) * (root - 1) ** 0.5)


@pytest.mark.parametrize(
    ("model", "speed"),
    [(fisher(L(1)), 2), (fisher(TEMPERED), 1.90072492), (fisher(L(1), "*(1 + 8*u)"), 2.5)],
    ids=["pulled", "tempered", "pushed"],
)
def test_the_slowest_front(model, speed):
    front = fr.steady_state(model, fr.AutoGrid(), STEP, travelling=True)
    assert front.speed == pytest.approx(speed, abs=1e-8)
    assert front["u"].min() > -1e-10
    with pytest.raises(ValueError, match="one for each speed"):
        fr.continuation(lambda p: model, front, 0, (0, 1))


@pytest.mark.parametrize(
    ("D", "factor", "speed"),
    [(1, "1", 2), (100, "1", 20), (1, "1e-4", 0.02), (1, "0.01*(1 + 8*u)", 0.25)],
)
def test_a_plain_step_serves_as_the_guess_of_a_front(D, factor, speed):
    model = fisher(L(1, D), f"*{factor}")
    front = fr.steady_state(model, fr.AutoGrid(), {"u": "x > 0"}, travelling=True, tol=1e-6)
    assert front.speed == pytest.approx(-speed)


def test_an_epidemic_front_leaves_the_final_size_behind():
    model = fr.Model({"S": None, "I": L(1)}, {"S": "-2*S*I", "I": "2*S*I - I"})
    guess = {"S": "0.6 + 0.4*tanh(x/3)", "I": "0.15*sech(x/3)"}
    front = fr.steady_state(model, fr.AutoGrid(), guess, travelling=True, tol=1e-7)
    left = optimize.brentq(lambda S: np.log(S) + 2 * (1 - S), 0.01, 0.9)
    assert (front.speed, front["S"].min()) == pytest.approx((2, left), abs=1e-6)


def test_a_front_that_does_not_exist_or_that_the_grid_misses():
    with pytest.raises(fr.ConvergenceError, match=r"no such front.*long jumps"):
        fr.steady_state(fisher(L(0.75)), fr.AutoGrid(), STEP, travelling=True, tol=1e-6)
    coarse = fr.Grid(fr.MappedCosine(200, 4))
    with pytest.warns(fr.ResolutionWarning, match="steady only to"):
        fr.steady_state(fisher(L(1), "*(1 + 8*u)"), coarse, STEP, travelling=True)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: fr.dispersion("u"), TypeError, "a Model is needed"),
        (lambda: fr.dispersion(fisher(L(1), " + x")), ValueError, "depends on the place"),
        (lambda: fr.dispersion(fisher(L(1), " + t")), ValueError, "depends on t"),
        (lambda: fr.dispersion(fisher(L(1), " + 3 + 2*u^2")), fr.ConvergenceError, "no uniform"),
        (lambda: fr.dispersion(fisher(L(1), "*integral(u)"), {"u": 1}), ValueError, "infinite"),
        (lambda: fr.dispersion(fisher(L(1)), {"v": 1}), ValueError, "unknown species"),
        (lambda: fr.dispersion(fisher(L(1)), {"u": "x"}), TypeError, r"guess\['u'\]"),
        (lambda: fr.dispersion(fisher(L(1)), dim=4), ValueError, "1 to 3"),
        (lambda: fr.dispersion(fisher(fr.Riesz((1, 1), 1))), ValueError, "axes"),
        (lambda: fr.dispersion(fisher(L(1))).growth(1, 2), ValueError, "components"),
        (lambda: fr.onset(brusselator, (3, 2)), ValueError, r"\(low, high\)"),
        (lambda: fr.onset(brusselator(3), (2, 3)), TypeError, "family must be"),
        (lambda: fr.onset(lambda a, b: None, (2, 3)), TypeError, "family must be"),
        (lambda: fr.onset(brusselator, (2, 3)), ValueError, "stable all the way from 2 to 3"),
    ],
)
def test_bad_arguments(call, error, message):
    with pytest.raises(error, match=message):
        call()
