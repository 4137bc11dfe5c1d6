"""Caputo derivatives in time, against Mittag-Leffler functions and other independent answers."""

import math

import numpy as np
import pytest
from helpers import BUMP, LINE, L, distance, peak_bytes, quiet
from pymittagleffler import mittag_leffler

import fracrd_lib as fr
from fracrd_lib.integration import problem
from fracrd_lib.stepping.schemes.power_kernel import KernelRange

ALPHAS = [0.1, 0.3, 0.5, 0.8, 0.99]
RING = fr.Grid(fr.Box(128, 0, 2 * np.pi))
X = RING.coords[0]
WAVES = 1, 3, 10, 40


def E(z, alpha):
    return float(np.real(mittag_leffler(complex(z), alpha, 1.0)))


def fisher(alpha):
    return fr.Model({"u": L(0.7, 0.5)}, {"u": "u*(1 - u)"}, time_order=alpha)


def worst(sol, exact, species="u"):
    pairs = zip(sol[species].values[1:], map(exact, sol.times[1:]), strict=True)
    return max(np.abs(u - true).max() / np.abs(true).max() for u, true in pairs)


def manufactured(alpha):
    """u = (1 + t^α + t²)·(2 + sin x)/3, under a cubic reaction."""
    u = "((1 + t^a + t^2)*(2 + sin(x))/3)"
    source = f"(g1 + g2*t^(2 - a))*(2 + sin(x))/3 + (1 + t^a + t^2)*sin(x)/3 + {u}^3"
    numbers = {"a": alpha, "g1": math.gamma(1 + alpha), "g2": 2 / math.gamma(3 - alpha)}
    model = fr.Model({"u": L(0.6)}, {"u": f"{source} - u^3"}, numbers, time_order=alpha)
    return model, {"u": u}, lambda t: (1 + t**alpha + t**2) * (2 + np.sin(X)) / 3


@pytest.mark.parametrize("alpha", [0.01, *ALPHAS, 0.999999])
def test_the_sum_of_exponentials_is_the_kernel(alpha):
    rates, weights, instant = KernelRange(1e-9, 100, 1e-9).kernel(alpha)
    t = np.geomspace(1e-7, 100, 200)
    kernel = np.exp(-np.outer(t, rates)) @ weights
    np.testing.assert_allclose(kernel, t ** (alpha - 1) / math.gamma(alpha), rtol=3e-9)
    mass = instant - np.expm1(-np.outer(t, rates)) @ (weights / rates)
    np.testing.assert_allclose(mass, t**alpha / math.gamma(1 + alpha), rtol=3e-9)


@pytest.mark.parametrize("tol", [1e-3, 1e-5, 1e-7])
@pytest.mark.parametrize("alpha", ALPHAS)
def test_stiff_modes_and_a_nonlinear_solution_meet_the_tolerance(alpha, tol):
    def exact(t):
        return sum(E((0.5 - k**4.0) * t**alpha, alpha) * np.cos(k * X) for k in WAVES)

    model = fr.Model({"u": L(2)}, {"u": "u/2"}, time_order=alpha)
    assert worst(quiet(model, RING, {"u": exact(0)}, [0, 0.01, 1, 10], tol=tol), exact) < 10 * tol
    model, data, exact = manufactured(alpha)
    assert worst(quiet(model, RING, data, [0, 0.5, 1], tol=tol), exact) < 10 * tol


@pytest.mark.parametrize("alpha", [0.1, 0.6])
@pytest.mark.parametrize("rate", [-300, 1.1])
def test_reactions_that_are_stiff_or_unstable(alpha, rate):
    model = fr.Model({"u": None}, {"u": "r*u*(2 + sin(x))/3"}, {"r": rate}, time_order=alpha)
    sol = quiet(model, RING, {"u": 1}, [0, 2], tol=1e-6)
    assert (
        worst(sol, lambda t: np.array([E(rate * (2 + np.sin(x)) / 3 * t**alpha, alpha) for x in X]))
        < 1e-5
    )


@pytest.mark.parametrize(
    "grid",
    [
        fr.Grid(fr.MappedSinc(201)),
        fr.Grid(fr.MappedCosine(300)),
        fr.Grid(fr.MappedFourier(8, 0.1)),
        fr.Grid(fr.Radial(80, 1)),
        fr.AutoGrid(),
    ],
    ids=["sinc", "cosine", "Fourier", "radial", "auto"],
)
def test_a_heavy_tail_on_the_whole_line(grid):
    """u(0, 1) is ∫ e^(−k)·E_½(−k) dk over k > 0."""
    sol = quiet(
        fr.Model({"u": L(0.5)}, time_order=0.5), grid, {"u": "1/(1 + x^2)"}, [0, 1], tol=1e-8
    )
    assert float(sol.sample("u", t=1, x=0)) == pytest.approx(0.54363077582792, abs=1e-7)


def test_an_automatic_grid_carries_the_past_along():
    model = fr.Model({"u": L(1)}, {"u": "u*(1 - u)*(u - 0.1)"}, time_order=0.8)
    data, times = {"u": "exp(-(x/5)^2)"}, [0, 30, 90]
    sol = quiet(model, fr.AutoGrid(), data, times, tol=1e-5)
    assert sol.stats["grids"][-1]["t"] > 10
    assert distance(sol, quiet(model, fr.Grid.covering(70, 0.4), data, times, tol=1e-7)) < 1e-4


@pytest.mark.parametrize("alpha", [0.2, 0.5, 0.9])
def test_fixed_steps_have_the_order_four_plus_alpha(alpha):
    model = fr.Model(
        {"u": L(1)},
        {"u": "g*t^(7 - a) + t^14 - u^2"},
        {"a": alpha, "g": 5040 / math.gamma(8 - alpha)},
        time_order=alpha,
    )
    steps = [1 / 8, 1 / 16, 1 / 32]
    errors = [worst(quiet(model, RING, {"u": 0}, [0, 1], dt=dt), lambda t: t**7) for dt in steps]
    assert fr.measure.power_law(steps, errors) == pytest.approx(4 + alpha, abs=0.35)
    model, data, exact = manufactured(alpha)
    assert worst(quiet(model, RING, data, [0, 1], dt=0.02), exact) < 1e-8


def test_it_agrees_with_pycaputo_with_an_order_for_each_species():
    from pycaputo.controller import make_graded_controller
    from pycaputo.derivatives import CaputoDerivative
    from pycaputo.events import StepCompleted
    from pycaputo.fode.caputo import PECE
    from pycaputo.stepping import evolve

    def source(t, y):
        return np.array([y[0] * (1 - y[1]), y[1] * (y[0] - 1)])

    control = make_graded_controller(0.0, 2.0, nsteps=600, r=2.0)
    orders = CaputoDerivative(0.6), CaputoDerivative(0.9)
    method = PECE(
        ds=orders,
        control=control,
        source=source,
        y0=(np.array([0.5, 2.0]),),
        corrector_iterations=2,
    )
    *_, last = (event for event in evolve(method) if isinstance(event, StepCompleted))
    model = fr.Model(
        {"u": None, "v": L(1)}, {"u": "u*(1 - v)", "v": "v*(u - 1)"}, time_order=[0.6, 0.9]
    )
    sol = quiet(model, fr.Grid(fr.Box(4, 0, 1)), {"u": 0.5, "v": 2}, [0, last.t])
    np.testing.assert_allclose([sol[k][-1, 0] for k in "uv"], last.y, atol=1e-5)


def test_a_species_with_no_memory_beside_one_that_has_it():
    model = fr.Model({"u": L(1), "v": L(1)}, {"v": "dx(v)"}, time_order={"u": 0.4})
    sol = quiet(model, RING, {"u": "sin(x)", "v": "sin(x)"}, [0, 2], tol=1e-7)
    assert worst(sol, lambda t: E(-(t**0.4), 0.4) * np.sin(X)) < 1e-6
    assert worst(sol, lambda t: np.exp(-t) * np.sin(X + t), "v") < 1e-6


def test_a_source_that_is_switched_on_and_an_event():
    model = fr.Model({"u": None}, {"u": "t > 1"}, time_order=0.3)
    sol = quiet(model, RING, {"u": 0}, [0, 9], stop=lambda t, fields: fields["u"].max() - 1)
    assert sol.times[-1] == pytest.approx(1 + math.gamma(1.3) ** (1 / 0.3), abs=1e-5)


@pytest.mark.parametrize("options", [{"dt": 0.3}, {}], ids=str)
def test_order_one_is_the_ordinary_run(options):
    runs = (quiet(fisher(alpha), LINE, BUMP, [0, 2], **options) for alpha in (1, None))
    assert next(runs).dataset.identical(next(runs).dataset)


def test_the_features_of_the_solver_go_with_it():
    def run(model=None, **options):
        grid = fr.Grid(fr.MappedSinc(60, 2, reach=300), dim=2)
        return quiet(
            model or fisher(0.6), grid, {"u": "exp(-x^2 - y^2)"}, [0, 1], **{"tol": 1e-4} | options
        )

    plain = run()
    assert distance(run(symmetry="even"), plain) < 1e-6
    assert 0 < distance(run(dtype=np.float32), plain) < 1e-4
    assert (
        distance(
            run(fr.Model(plain.model.diffusion, {"u": lambda u: u * (1 - u)}, time_order=0.6)),
            plain,
        )
        < 1e-12
    )
    rough = quiet(fisher(0.6), LINE, {"u": lambda x: np.exp(-(x**2))}, [0, 2], dt=0.5)
    true = distance(rough, quiet(fisher(0.6), LINE, BUMP, [0, 2], tol=1e-10))
    assert fr.estimate_error(rough).time == pytest.approx(true, rel=0.1)


@pytest.mark.parametrize("options", [{"dt": 0.1}, {"tol": 1e-6}], ids=str)
@pytest.mark.parametrize("grid", [LINE, fr.AutoGrid()], ids=["sinc", "auto"])
def test_a_killed_run_resumes_to_the_same_result(grid, options, tmp_path):
    fuse = [math.inf]

    def reaction(u):
        fuse[0] -= 1
        if fuse[0] < 0:
            raise SystemExit
        return u * (1 - u)

    def run(times=(0, 1, 2), **more):
        return quiet(
            fr.Model({"u": L(0.7, 0.5)}, {"u": reaction}, time_order=0.5),
            grid,
            BUMP,
            times,
            **options,
            **more,
        )

    fuse[0] = 10**6
    whole = run()
    fuse[0] = (10**6 - fuse[0]) * 0.9
    with pytest.raises(SystemExit):
        run(store=tmp_path, checkpoint_seconds=0.02)
    fuse[0] = math.inf
    assert distance(run(store=tmp_path), whole) < 1e-10
    assert distance(run([0, 1, 2, 2.5], store=tmp_path), run([0, 1, 2, 2.5])) < 1e-6
    assert [path.name for path in tmp_path.glob("past*")] == ["past_000003.nc"]
    with pytest.raises(ValueError, match="only for runs up to t = 200"):
        run([0, 1, 2, 2.5, 300], store=tmp_path)


def test_a_start_that_would_forget_the_past_is_refused(tmp_path):
    sol = quiet(fisher(0.5), LINE, BUMP, [0, 1])
    for start in (
        sol,
        fr.load(sol.save(tmp_path / "run.nc")),
        {"u": sol["u"][-1]},
        {"u": sol.sample("u", t=1)},
    ):
        with pytest.raises(ValueError, match="forget its past"):
            fr.solve(fisher(0.5), LINE, start, [1, 2])
    assert distance(quiet(fisher(0.5), LINE, {"u": sol["u"][0]}, [0, 1]), sol) < 1e-14


def test_memory_does_not_grow_with_the_steps_and_the_guard_counts_the_past(monkeypatch, compiling):
    def peak(steps):
        def run():
            quiet(fisher(0.5), fr.Grid(fr.Box(4096, -9, 9)), {"u": 0.5}, [0, 1], dt=1 / steps)

        return peak_bytes(run, calls=2)

    quiet(fisher(0.5), RING, {"u": 0.5}, [0, 1], tol=0.1)  # compiles
    used = peak(4)
    assert peak(40) < 1.05 * used
    monkeypatch.setattr(problem, "available_memory", lambda: used)
    with pytest.raises(ValueError, match="GB of memory"):
        peak(4)


@pytest.mark.parametrize("order", [0, 1.5, "half", [0.5, 0.5], {"w": 0.5}, np.nan])
def test_a_bad_order_is_refused(order):
    with pytest.raises((ValueError, TypeError), match="time_order"):
        fisher(order)


def test_a_blow_up_is_loud():
    with pytest.raises(fr.BlowUpError):
        fr.solve(
            fr.Model({"u": None}, {"u": "u^2"}, time_order=0.5), RING, {"u": 1}, [0, 1], tol=1e-4
        )


def test_species_that_are_born_in_turn_or_are_only_round_off():
    reactions = {"u": 1, "v": "u", "w": "v", "noise": "(u + 0.1) - 0.1 - u"}
    model = fr.Model(dict.fromkeys(reactions), reactions, time_order=0.5)
    sol = quiet(model, RING, dict.fromkeys(reactions, 0), [0, 2])
    assert worst(sol, lambda t: t**1.5 / math.gamma(2.5), "w") < 1e-5
    assert sol.stats["steps"] < 200
