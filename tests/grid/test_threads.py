"""Large grids are stepped in parts, by our own threads. The numbers must not care."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from threadpoolctl import threadpool_limits

import fracrd_lib as fr
from benchmarks.plain import PlainSolver
from fracrd_lib._fast.threads import blas_threads
from fracrd_lib.stepping import system

pytestmark = [
    pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning"),
    pytest.mark.skipif(blas_threads() is None, reason="only OpenBLAS lends its threads"),
]
PLANE = fr.Grid(fr.MappedChebyshev(30, 2), fr.MappedSinc(75))
SPACE = fr.Grid(fr.MappedSinc(9), fr.MappedChebyshev(8), fr.MappedChebyshev(11, 0.7))
LARGE = fr.Grid(fr.MappedChebyshev(230), dim=2)
BUMP = {"u": "exp(-(x - 0.2)^2 - y^2)"}


@pytest.fixture
def divide_small_grids(monkeypatch):
    monkeypatch.setattr(system, "LEAST_SHARED_WORK", 0)


def helpers():
    return sum(thread.name.startswith("fracrd") for thread in threading.enumerate())


def solve_with(threads, *arguments, **options):
    """The solution, and how many helper threads were alive at its end."""
    seen = []
    with threadpool_limits(threads):
        sol = fr.solve(*arguments, callback=lambda t, fields: seen.append(helpers()), **options)
    return sol, seen[-1]


@pytest.mark.usefixtures("divide_small_grids")
@pytest.mark.parametrize("grid", [PLANE, SPACE], ids=["2-D", "3-D"])
@pytest.mark.parametrize(
    ("threads", "symmetry", "shared"),
    [(1, None, False), (2, None, True), (3, None, False), (4, None, True), (2, "even", True)],
)
def test_any_number_of_threads_agrees_with_plain_numpy(grid, threads, symmetry, shared):
    diffusion = {"u": fr.FractionalLaplacian(0.7, 0.2), "w": fr.FractionalLaplacian(1), "v": None}
    source = "exp(-x^2)" if symmetry else "exp(-(x - 1)^2)"
    model = fr.Model(diffusion, {"u": f"u*(1 - u) - v + t*{source}", "v": "u - v*w", "w": "-u*w"})
    shift = 0 if symmetry else 0.2
    start = dict.fromkeys("uvw", 0.6 * np.exp(-sum((x - shift) ** 2 for x in grid.coords)))
    plain = PlainSolver(model, grid, start, 0.25)
    for _ in range(4):
        plain.step()
    sol, helped = solve_with(threads, model, grid, start, [0, 1], dt=0.25, symmetry=symmetry)
    assert bool(helped) == shared
    for name, expected in plain.fields().items():
        np.testing.assert_allclose(sol[name][-1], expected, rtol=0, atol=1e-12)


@pytest.mark.parametrize("reaction", ["u - u^3", lambda u: u - u**3], ids=["formula", "function"])
def test_adaptive_steps_are_the_same_in_parts(reaction, monkeypatch):
    problem = fr.Model({"u": fr.FractionalLaplacian(0.8, 0.01)}, {"u": reaction}), LARGE, BUMP
    divided, helped = solve_with(2, *problem, [0, 1], tol=1e-4)
    monkeypatch.setattr(system, "LEAST_SHARED_WORK", np.inf)
    whole, unhelped = solve_with(1, *problem, [0, 1], tol=1e-4)
    assert (helped, unhelped) == (1, 0)
    assert divided.stats["steps"] == whole.stats["steps"]
    np.testing.assert_allclose(divided["u"], whole["u"], rtol=0, atol=1e-12)


@pytest.mark.usefixtures("divide_small_grids")
def test_a_blow_up_is_raised_quietly_and_blas_gets_its_threads_back():
    model = fr.Model({"u": fr.FractionalLaplacian(1, 0.01)}, {"u": "50*u^2"})
    with threadpool_limits(2), warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        with pytest.raises(fr.BlowUpError) as caught:
            fr.solve(model, PLANE, BUMP, [0, 1], dt=0.1)
        assert (blas_threads(), helpers()) == (2, 0)
    assert np.isfinite(caught.value.solution["u"]).all()


@pytest.mark.usefixtures("divide_small_grids")
def test_a_lopsided_source_is_refused_in_parts_too():
    model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "t*exp(-x^2 - (y - 1)^2)"})
    with pytest.raises(ValueError, match="not mirror-symmetric"):
        solve_with(2, model, PLANE, BUMP, [0, 1], dt=0.5, symmetry={"y": "even"})


@pytest.mark.usefixtures("divide_small_grids")
def test_solves_in_the_users_own_threads_do_not_disturb_each_other():
    def final(height):
        start = {"u": f"{height}*{BUMP['u']}"}
        return fr.solve(fr.models.fisher(), PLANE, start, [0, 2], dt=0.1)["u"].values[-1]

    heights = np.linspace(0.1, 0.9, 6)
    with threadpool_limits(2):
        alone = [final(height) for height in heights]
        with ThreadPoolExecutor(3) as pool:
            np.testing.assert_allclose(list(pool.map(final, heights)), alone, rtol=0, atol=1e-13)
        assert (blas_threads(), helpers()) == (2, 0)
