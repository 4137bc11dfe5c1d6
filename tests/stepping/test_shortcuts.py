"""Adaptive steps, mirror symmetry and single precision."""

import numpy as np
import pytest
from helpers import distance

import fracrd_lib as fr
from fracrd_lib.stepping.schemes import etdrk4_scheme, phi

pytestmark = pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")
SINC = fr.Grid(fr.MappedSinc(120))
BUMP = {"u": "0.8*exp(-x^2)"}
HALF = fr.FractionalLaplacian(0.5)


@pytest.mark.parametrize(
    ("model", "initial", "T"),
    [
        (fr.models.fisher(0.5), BUMP, 30),
        (fr.models.fitzhugh_nagumo(K=1e-2), BUMP | {"v": 0}, 60),
        (fr.models.gray_scott(Ku=1e-2, Kv=5e-3), {"u": "exp(-x^2)/2", "v": "exp(-x^2)/4"}, 200),
        # In these two, N at the last stage equals N at the new state, which hides the error.
        (fr.Model({"u": HALF}, {"u": "sin(3*t)*exp(-x^2)"}), {"u": 0}, 10),
        (fr.Model({"v": HALF, "u": None}, {"u": "v^2"}), {"u": 0, "v": "exp(-x^2)"}, 10),
    ],
    ids=["Fisher", "FitzHugh-Nagumo", "Gray-Scott", "source", "driven"],
)
def test_the_error_follows_tol(model, initial, T):
    reference = fr.solve(model, SINC, initial, [0, T], dt=T / 10000)
    for tol in 1e-3, 1e-5, 1e-7, 1e-9:
        assert (
            tol / 1000
            < distance(fr.solve(model, SINC, initial, [0, T], tol=tol), reference)
            < 10 * tol
        )


def test_the_estimate_costs_one_more_evaluation_and_tables_are_reused(monkeypatch):
    calls, tables = [], []
    exponentials = phi.exponentials
    monkeypatch.setattr(phi, "exponentials", lambda *args: tables.append(1) or exponentials(*args))
    model = fr.Model({"u": HALF}, {"u": lambda u: calls.append(1) or u * (1 - u)})
    stats = fr.solve(model, SINC, BUMP, [0, 8], tol=1e-9).stats
    assert len(calls) == 5 * (stats["steps"] + stats["rejected"]) + 4
    assert len(tables) < 20 < stats["steps"] / 10


def test_a_full_cache_of_tables_changes_nothing(monkeypatch):
    roomy = fr.solve(fr.models.fisher(), SINC, BUMP, [0, 7, 30])
    monkeypatch.setattr(etdrk4_scheme, "TABLE_BYTES", 0)
    assert fr.solve(fr.models.fisher(), SINC, BUMP, [0, 7, 30])["u"].equals(roomy["u"])


def test_far_nodes_do_not_set_the_step():
    grids = (fr.Grid(fr.MappedSinc(150, reach=reach), dim=2) for reach in (1e2, 1e9))
    start = {"u": "exp(-x^2 - y^2)"}
    near, far = (fr.solve(fr.models.fisher(0.3), g, start, [0, 10]).stats["steps"] for g in grids)
    assert far <= near + 2


def test_an_overflowing_step_is_retried():
    sol = fr.solve(fr.Model({"u": None}, {"u": "-u^5"}), SINC, {"u": 30}, [0, 1000])
    assert sol.stats["rejected"] > 0
    np.testing.assert_allclose(sol["u"][-1], 4000**-0.25, rtol=1e-5)


def test_a_source_that_switches_on_and_off_is_followed():
    sol = fr.solve(fr.Model({"u": None}, {"u": "4 < t < 4.5"}), SINC, {"u": 0}, [0, 10])
    np.testing.assert_allclose(sol["u"][-1], 0.5, rtol=1e-5)


@pytest.mark.parametrize("symmetry", ["even", {"x": "even"}, (None, "even", "even")])
@pytest.mark.parametrize("options", [{"dt": 0.2}, {"tol": 1e-5}])
def test_symmetry_gives_the_full_result(symmetry, options):
    grid = fr.Grid(fr.MappedChebyshev(12), fr.MappedSinc(15, center=1), fr.MappedChebyshev(9))
    diffusion = {"u": fr.Riesz([0.5, 0.7, 1], 0.1), "v": None}
    model = fr.Model(
        diffusion, {"u": "u*(1 - u) - v + t*exp(-x^2 - z^2)/(1 + (y - 1)^2)", "v": "u"}
    )
    start = {"u": "exp(-x^2 - (y - 1)^2 - 2*z^2)", "v": 0}
    whole, part = (
        fr.solve(model, grid, start, [0, 1], symmetry=s, **options) for s in (None, symmetry)
    )
    assert distance(part, whole) < 1e-13


def test_an_unmirrored_axis_may_be_lopsided():
    problem = fr.models.fisher(), fr.Grid(fr.MappedChebyshev(20), dim=2)
    start = {"u": "exp(-x^2 - (y - 1)^2)"}
    half = fr.solve(*problem, start, [0, 1], dt=0.5, symmetry={"x": "even"})
    assert distance(half, fr.solve(*problem, start, [0, 1], dt=0.5)) < 1e-14
    with pytest.raises(ValueError, match="mirror image in y"):
        fr.solve(*problem, start, [0, 1], symmetry="even")


@pytest.mark.parametrize(
    "source", ["x*exp(-x^2)", "(t > 0.5)*x*exp(-x^2)", lambda x, t: (t > 0.5) * x * np.exp(-(x**2))]
)
def test_a_lopsided_source_is_refused_even_if_it_starts_late(source):
    with pytest.raises(ValueError, match="not mirror-symmetric"):
        fr.solve(fr.Model({"u": HALF}, {"u": source}), SINC, BUMP, [0, 1], symmetry="even")


@pytest.mark.parametrize(
    "basis", [fr.MappedChebyshev(200, 2), fr.MappedSinc(200), fr.MappedSinc(200, core=3)], ids=repr
)
@pytest.mark.parametrize("dim", [1, 2])
def test_float32_is_good_to_1e_5(basis, dim):
    model, grid = fr.models.allen_cahn(0.7, 0.2), fr.Grid(basis, dim=dim)
    start = {"u": np.exp(-sum((x - 0.1) ** 2 for x in grid.coords))}
    single, double = (fr.solve(model, grid, start, [0, 10], dt=0.1, dtype=d) for d in ("f4", "f8"))
    assert single["u"].dtype == np.float32
    assert 1e-9 < distance(single, double) < 1e-5


def test_float32_keeps_late_times_exact():
    model, times = fr.Model({"u": None}, {"u": "cos(t)"}), np.array([1e6, 1e6 + 1.3])
    sol = fr.solve(model, SINC, {"u": "sin(t)"}, times, dt=0.1, dtype=np.float32)
    np.testing.assert_allclose(sol["u"][:, 0], np.sin(times), atol=1e-6)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"tol": 1e-8}, "at least 1e-05"),
        ({"model": fr.models.fisher(), "times": [0, 100]}, "far field is unstable"),
        (
            {"model": fr.Model({"u": fr.Symbol("(1 - k^2)^2 - 0.5")}), "times": [0, 100]},
            "far field is unstable",
        ),
        ({"initial": {"u": "1e-20*exp(-x^2)"}}, "rescale"),
        ({"grid": fr.Grid(fr.MappedSinc(20, 1e3, reach=1e15), dim=3)}, "weights run from"),
    ],
)
def test_float32_is_refused_where_it_cannot_work(change, message):
    arguments = {"model": fr.models.allen_cahn(), "grid": SINC, "initial": BUMP, "times": [0, 1]}
    with pytest.raises(ValueError, match=message):
        fr.solve(**arguments | change, dtype=np.float32)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_dying_species_never_becomes_subnormal(dtype):
    model = fr.Model({"u": HALF, "v": None}, {"u": "-u", "v": "-v"})
    sol = fr.solve(model, SINC, BUMP | {"v": BUMP["u"]}, np.arange(0, 800, 4), dt=0.5, dtype=dtype)
    sizes = abs(sol.dataset.to_array().values[:, 1:])
    assert sizes[sizes > 0].min() >= np.finfo(dtype).tiny
    assert sizes[:, -1].max() < 1e-15
