"""Stiff equations, against closed forms and SciPy's Radau on the same modes."""

import functools
import itertools
import warnings

import numpy as np
import pytest
from helpers import BUMP, LINE, L, distance, quiet, warned
from scipy.integrate import solve_ivp
from scipy.special import erf

import fracrd_lib as fr
from fracrd_lib.stepping import linear_solves
from fracrd_lib.stepping.schemes import radau

POINT, TWO_PI = fr.Grid(fr.Box(2, 0, 1)), 2 * np.pi
ROBERTSON = {"a": "-0.04*a + 1e4*b*c", "b": "0.04*a - 1e4*b*c - 3e7*b^2", "c": "3e7*b^2"}
ORDERS = {"a": L(0.5, 0.01), "b": L(0.75, 0.01), "c": L(1, 0.01)}
WAVY = {"a": "1 + sin(x)/2", "b": 0, "c": 0}
RING = fr.Grid(fr.Box(24, 0, TWO_PI))


def robertson(a, b, c):
    return -0.04 * a + 1e4 * b * c, 0.04 * a - 1e4 * b * c - 3e7 * b**2, 3e7 * b**2


def by_scipy(rates, operators, start, times):
    """In a periodic box of length 2π, with plain FFTs. `[time, species, x, …]`."""
    shape, axes = start.shape, tuple(range(1, start.ndim))
    k2 = sum(np.ix_(*(np.fft.fftfreq(n, 1 / n) ** 2 for n in shape[1:])))
    symbols = np.array([op.D * k2**op.s if op else 0 * k2 for op in operators])

    def slope(_, y):
        u = y.reshape(shape)
        spread = np.fft.ifftn(symbols * np.fft.fftn(u, axes=axes), axes=axes).real
        return (np.array(rates(*u)) - spread).ravel()

    found = solve_ivp(
        slope, times[:: len(times) - 1], start.ravel(), "Radau", times, rtol=1e-11, atol=1e-18
    )
    return found.y.T.reshape(-1, *shape)


def error(sol, reference):
    ours = np.array([sol[name].values for name in sol.model.species]).swapaxes(0, 1)
    far, axes = np.array([*sol.model.far_field.values()]), tuple(range(2, ours.ndim))
    sizes = abs(reference.T - far[:, None]).T.max(axis=axes)
    return (abs(ours - reference).max(axis=axes)[1:] / sizes[1:]).max()


def methods(sol):
    return [entry["method"] for entry in sol.stats["methods"]]


@functools.cache
def robertson_by_scipy():
    return by_scipy(robertson, [None] * 3, np.array([[1.0], [0], [0]]), [0, 40, 1e5])


@pytest.mark.parametrize("method", ["auto", "implicit"])
@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-8])
def test_robertson(tol, method):
    model = fr.Model(dict.fromkeys("abc"), ROBERTSON)
    sol = quiet(model, POINT, {"a": 1, "b": 0, "c": 0}, [0, 40, 1e5], tol=tol, method=method)
    assert error(sol, robertson_by_scipy()) < 10 * tol
    assert sol.stats["steps"] < 25 * tol**-0.2
    assert methods(sol) == ["etdrk4", "implicit"][method == "implicit" :]


def test_it_diffuses_as_formulas_and_as_functions_by_each_linear_solver(monkeypatch):
    start = np.array([1 + np.sin(RING.coords[0]) / 2, np.zeros(24), np.zeros(24)])
    reference = by_scipy(robertson, ORDERS.values(), start, [0, 40, 1e3])
    functions = {k: lambda a, b, c, i=i: robertson(a, b, c)[i] for i, k in enumerate("abc")}
    for reaction, dense in itertools.product([ROBERTSON, functions], [0, 999]):
        monkeypatch.setitem(radau._MOST_DENSE, False, dense)
        sol = quiet(fr.Model(ORDERS, reaction), RING, WAVY, [0, 40, 1e3])
        assert error(sol, reference) < 1e-5
        assert sol.stats["steps"] < 400


def test_the_oregonator_on_the_plane():
    operators = {"u": L(0.8, 1), "w": L(0.8, 1), "v": L(0.8, 0.6)}
    rates = {"u": "(q*w - u*w + u - u^2)/0.04", "w": "(1.4*v - q*w - u*w)/2e-5", "v": "u - v"}
    data = {"u": "0.3 + 0.1*cos(x)*cos(y)", "w": 0.1, "v": "0.02 + 0.01*cos(y)"}
    problem = fr.Model(operators, rates, {"q": 2e-3}), fr.Grid(fr.Box(24, 0, TWO_PI), dim=2), data
    explicit = quiet(*problem, [0, 0.1], tol=1e-9, method="etdrk4", symmetry="even")
    for tol in 1e-3, 1e-7:
        sol = quiet(*problem, [0, 0.1], tol=tol, method="implicit")
        assert distance(sol, explicit) < 10 * tol
    assert sol.stats["steps"] < explicit.stats["steps"] / 20


def enzyme(k):
    rates = {"S": "k*(C - S*E)", "E": "k*(C - S*E) + C", "C": "k*(S*E - C) - C"}
    return fr.Model({"S": L(0.7, 0.1), "E": L(0.7, 0.01), "C": None}, rates, {"k": k})


def test_a_faster_complex_takes_no_more_steps():
    data, steps = {"S": "1 + cos(x)/2", "E": 0.5, "C": 0}, []
    start = np.array([1 + np.cos(RING.coords[0]) / 2, np.full(24, 0.5), np.zeros(24)])
    for k in 1e4, 1e8:
        sol = quiet(enzyme(k), RING, data, [0, 1, 5])
        steps.append(sol.stats["steps"])
        if k == 1e4:

            def rates(S, E, C, k=k):
                return k * (C - S * E), k * (C - S * E) + C, k * (S * E - C) - C

            assert (
                error(sol, by_scipy(rates, enzyme(k).diffusion.values(), start, [0, 1, 5])) < 1e-5
            )
            slower = sol
    assert distance(slower, sol) < 1e-3
    assert steps[1] <= steps[0] < 400


def test_a_species_that_is_used_up_at_once_is_not_followed_to_the_last_digit():
    model = fr.Model({"a": L(1), "b": L(1)}, {"a": "-1e6*a", "b": "1e6*a"})
    sol = quiet(model, LINE, {"a": "exp(-x^2)", "b": 0}, [0, 2])
    assert sol.sample("b", t=2, x=0) == pytest.approx(1 / 3, abs=1e-6)
    assert sol.stats["steps"] < 700


def layers(dim):
    """With a source that makes exp(−t)·cos(πx) solve it."""
    D, slope = "(0.505 + 0.495*tanh(8*cos(pi*x)))", "(-3.96*pi*sin(pi*x)*sech(8*cos(pi*x))^2)"
    source = f"exp(-t)*((pi^2*{D} - 1)*cos(pi*x) + pi*{slope}*sin(pi*x))"
    spread = " + ".join(f"d{axis}({D}*d{axis}(u))" for axis in "xyz"[:dim])
    return fr.Model({"u": None}, {"u": f"{spread} + {source}"})


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
def test_two_layers_take_as_many_steps_on_any_grid(tol):
    steps = []
    for N in 256, 2048:
        sol = quiet(
            layers(1), fr.Grid(fr.Box(N, 0, 1, "neumann")), {"u": "cos(pi*x)"}, [0, 1], tol=tol
        )
        assert abs(sol["u"][-1] - np.cos(np.pi * sol["u"].x) / np.e).max() < 3 * tol
        steps.append(sol.stats["steps"])
    assert max(steps) < 100


@pytest.mark.parametrize("dim", [2, 3])
def test_a_varying_diffusion_in_more_dimensions(dim, monkeypatch):
    monkeypatch.setitem(linear_solves._MOST_FOR_SPARSE_LU, 3, 0)
    grid = fr.Grid(fr.Box(128, 0, 1, "neumann"), *[fr.Box(10 if dim == 2 else 4, 0, 1)] * (dim - 1))
    sol = quiet(layers(dim), grid, {"u": "cos(pi*x)"}, [0, 1], tol=1e-4)
    assert abs(sol["u"][-1] - np.cos(np.pi * sol["u"].x) / np.e).max() < 3e-4
    assert sol.stats["steps"] < 100


def test_a_thin_film_in_a_box_whose_dx_is_blind_to_the_sawtooth():
    """The fine grid's solves are iterative. A preconditioner that misjudges a wave hides errors."""
    film = fr.Model({"u": None}, {"u": "-dx(u^3*dx(dx(dx(u))))"})
    coarse, fine = (
        quiet(film, fr.Grid(fr.Box(N, 0, TWO_PI)), {"u": "1 + cos(x)/2"}, [0, 1], method="implicit")
        for N in (63, 1152)
    )
    assert abs(fine.sample("u", x=[1, 2]) - coarse.sample("u", x=[1, 2])).max() < 1e-6


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
def test_the_porous_medium_equation(tol):
    x, k = np.arange(128) * TWO_PI / 128 + np.pi / 128, np.fft.rfftfreq(128, 1 / 128)
    model, ring = fr.Model({"u": None}, {"u": "lap(u^2)"}), fr.Grid(fr.Box(128, 0, TWO_PI))
    sol = quiet(model, ring, {"u": "1 + 0.9*cos(x)"}, [0, 0.5], tol=tol)
    reference = solve_ivp(
        lambda _, u: np.fft.irfft(-(k**2) * np.fft.rfft(u**2)),
        (0, 0.5), 1 + 0.9 * np.cos(x), "DOP853", rtol=1e-11, atol=1e-12,
    )  # fmt: skip
    assert abs(sol["u"][-1] - reference.y[:, -1]).max() < 10 * tol
    assert sol.stats["steps"] < 200


@pytest.mark.parametrize("grid", [fr.Grid(fr.MappedSinc(200, 2, reach=40)), fr.AutoGrid()], ids=str)
def test_a_steep_well_on_the_whole_line(grid):
    sol = quiet(fr.Model({"u": L(1)}, {"u": "dx(x^3*u)"}), grid, BUMP, [0, 100], tol=1e-6)
    x = np.linspace(-3, 3, 13)
    boltzmann = np.pi**0.5 * np.exp(-(x**4) / 4) / 2.563693352040848
    assert abs(sol.sample("u", t=100, x=x) - boltzmann).max() < 7e-6
    assert sol.stats["steps"] < 300


@pytest.mark.parametrize(("N", "tol"), [(256, 1e-3), (256, 1e-8), (1280, 1e-4)])
def test_a_kdv_soliton(N, tol):
    model = fr.Model({"u": None}, {"u": "-dx(3*u^2 + dx(dx(u)))"})
    sol = quiet(model, fr.Grid(fr.Box(N, -30, 30)), {"u": "sech(x/2)^2/2"}, [0, 3], tol=tol)
    assert abs(sol["u"][-1] - 0.5 / np.cosh((sol["u"].x - 3) / 2) ** 2).max() < 5 * tol


def test_the_order_is_five_and_stays_above_three_when_stiff():
    def order(rate):
        model = fr.Model({"u": L(1)}, {"u": f"cos(t) + (1 + {rate}*u^2)*(sin(t) - u)"})
        steps = [0.2, 0.1, 0.05]
        runs = (
            fr.solve(model, POINT, {"u": np.sin(1)}, [1, 2], dt=h, method="implicit") for h in steps
        )
        return fr.measure.power_law(steps, [abs(s["u"].values[-1, 0] - np.sin(2)) for s in runs])

    assert order(1) == pytest.approx(5, abs=0.2)
    assert order(1e3) > 2.9


def test_a_fixed_step_is_cut_where_newton_fails():
    model = fr.Model(dict.fromkeys("abc"), ROBERTSON)
    sol = quiet(model, POINT, {"a": 1, "b": 0, "c": 0}, [0, 40], dt=1, method="implicit")
    assert error(sol, robertson_by_scipy()[:2]) < 1e-5


def test_it_changes_back_when_the_stiffness_has_gone():
    model = fr.Model({"u": None}, {"u": "1e5*exp(-t^4)*(cos(t) - u) - sin(t) + 9*(t > 3)*cos(9*t)"})
    sol = quiet(model, POINT, {"u": 1}, [0, 30], tol=1e-4)
    assert methods(sol)[1] == "implicit"
    assert methods(sol)[-1] == "etdrk4"
    assert sol.stats["methods"][-1]["t"] < 4
    assert sol["u"][-1].values == pytest.approx(np.cos(30) + np.sin(270) - np.sin(27), abs=1e-3)


@pytest.mark.parametrize(
    ("model", "data", "T"),
    [
        (fr.models.fisher(), {"u": "0.8*exp(-x^2)"}, 40),
        (fr.models.allen_cahn(0.9, 0.3), {"u": "exp(-(x/4)^4)"}, 200),
        (
            fr.models.gray_scott(1, Ku=0.06, Kv=0.03),
            {"u": "exp(-x^2/9)/2", "v": "exp(-x^2/9)/4"},
            500,
        ),
        (fr.models.fitzhugh_nagumo(K=0.1), {"u": "exp(-x^2/9)", "v": 0}, 100),
    ],
)
def test_the_papers_equations_stay_explicit(model, data, T):
    problem = model, fr.Grid.covering(40, 0.3), data, [0, T]
    auto, explicit = (warned(*problem, method=method)[0] for method in ("auto", "etdrk4"))
    assert methods(auto) == ["etdrk4"]
    assert auto["u"].equals(explicit["u"])


FAST = fr.Model({"u": L(1), "v": L(1)}, {"u": "1e6*(v - u)", "v": "1e6*(u - v)"})


@pytest.mark.parametrize(
    ("grid", "options"),
    [
        (fr.Grid(fr.MappedChebyshev(80, 5)), {"dtype": np.float32}),
        (fr.Grid(fr.MappedCosine(120, 2, reach=1e3)), {}),
        (fr.Grid(fr.MappedFourier(8, 0.2)), {"symmetry": "even"}),
        (fr.Grid(fr.Box(64, -12, 12, "dirichlet"), dim=2), {"symmetry": {"y": "even"}}),
        (fr.Grid(fr.MappedChebyshev(40, 5), dim=3), {"symmetry": "even"}),
        (fr.Grid(fr.Radial(60, 3, 2)), {}),
        (fr.Grid(fr.Interval(70, -12, 12)), {}),
        (fr.AutoGrid(), {}),
        (fr.AutoGrid(2), {"symmetry": "even"}),
    ],
    ids=str,
)
def test_every_grid_with_an_event(grid, options):
    dim = getattr(grid, "space_dim", grid.dim)
    data = {"u": lambda *xs: 2 * np.exp(-sum(x**2 for x in xs)), "v": 0}
    sol = quiet(FAST, grid, data, [0, 5], tol=1e-4, stop=f"u - {4 ** (-dim / 2)}", **options)
    assert sol.times[-1] == pytest.approx(0.75, rel=1e-3)
    assert methods(sol)[-1] == "implicit"


@pytest.mark.parametrize("grid", [LINE, fr.AutoGrid()], ids=str)
def test_a_store_resumes_as_if_unbroken(grid, tmp_path):
    problem, calls = (FAST, grid, {"u": "2*exp(-x^2)", "v": 0}), itertools.count()

    def interrupt(t, fields):
        if t > 2 and next(calls) == 0:
            raise KeyboardInterrupt
        return 1

    fr.solve(*problem, [0, 1], store=tmp_path, stop=interrupt)
    with pytest.raises(KeyboardInterrupt):
        fr.solve(*problem, [0, 1, 6], store=tmp_path, stop=interrupt)
    resumed = fr.solve(*problem, [0, 1, 6], store=tmp_path, stop=interrupt)
    unbroken = fr.solve(*problem, [0, 1, 6], stop=interrupt)
    assert distance(resumed, unbroken) < (1e-9 if grid is LINE else 1e-5)
    assert fr.load(tmp_path).stats["methods"] == resumed.stats["methods"]
    assert fr.estimate_error(unbroken).time < 1e-6


def test_a_function_that_couples_the_nodes():
    ring = fr.Grid(fr.Box(64, 0, TWO_PI))
    model = fr.Model({"u": None}, {"u": lambda u: -L(1).apply(ring, u)})
    sol = quiet(model, ring, {"u": "2 + sin(x)"}, [0, 3], method="implicit")
    assert abs(sol["u"][-1] - 2 - np.exp(-3) * np.sin(sol["u"].x)).max() < 1e-5
    assert sol.stats["steps"] < 100


def test_a_failure_says_where_and_keeps_the_solution():
    model = fr.Model({"u": None}, {"u": "-(x > 0.5)/u"})  # which ends as √(1 − 2t)
    with pytest.raises(fr.BlowUpError, match=r"near x = 0\.75") as caught:
        fr.solve(model, POINT, {"u": 1}, [0, 0.25, 2], method="implicit")
    assert caught.value.solution.times.tolist() == pytest.approx([0, 0.25, 0.5])


@pytest.mark.parametrize(
    ("model", "method", "advice"),
    [
        (fr.Model({"u": None}, {"u": "1e6*(cos(t) - u)"}), "etdrk4", "method='auto'"),
        (fr.Model({"u": None}, {"u": "-sign(u - 0.5)"}), "auto", "jump"),
        (
            fr.Model(
                {"u": None, "v": None},
                {"u": "1e7*(v - u^2)", "v": "1e7*(u^2 - v) - v"},
                time_order=0.8,
            ),
            "auto",
            "time_order",
        ),
    ],
)
def test_nothing_crawls_in_silence(model, method, advice):
    with pytest.raises(fr.StiffnessWarning, match=advice), warnings.catch_warnings(action="error"):
        fr.solve(model, POINT, dict.fromkeys(model.species, 1), [0, 5], method=method)


def test_bad_methods_are_refused_and_the_memory_guard_counts_the_krylov_vectors(monkeypatch):
    with pytest.raises(ValueError, match="Did you mean 'implicit'"):
        fr.solve(FAST, LINE, {"u": 0, "v": 0}, [0, 1], method="implict")
    with pytest.raises(ValueError, match="scheme of its own"):
        fr.solve(fr.Model({"u": L(1)}, time_order=0.5), LINE, BUMP, [0, 1], method="etdrk4")
    monkeypatch.setattr("fracrd_lib.integration.problem.available_memory", lambda: 2e7)
    problem = fr.Model({"u": L(1)}), fr.Grid(fr.Box(128, -9, 9), dim=2), {"u": "erf(1)"}, [0, 1]
    assert fr.solve(*problem)["u"].max() == pytest.approx(erf(1))
    with pytest.raises(ValueError, match="memory"):
        fr.solve(*problem, method="implicit")
