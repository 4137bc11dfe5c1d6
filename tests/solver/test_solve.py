import pickle
import subprocess
import sys

import numpy as np
import pytest
from helpers import peak_bytes, reactions_at
from hypothesis import given
from hypothesis import strategies as st

import fracrd_lib as fr
from benchmarks.plain import PlainSolver
from benchmarks.steps import stepping

pytestmark = pytest.mark.filterwarnings("ignore::fracrd_lib.ResolutionWarning")
LINE = fr.Grid(fr.MappedChebyshev(32, 2))
GRIDS = [
    LINE,
    fr.Grid(fr.MappedChebyshev(14, 2), fr.MappedSinc(17, center=0.3)),
    fr.Grid(fr.MappedSinc(9), fr.MappedChebyshev(8), fr.MappedChebyshev(11, 0.7)),
]
BUMP = {"u": "exp(-x^2)"}


def lopsided(*coords):
    return 0.6 * np.exp(-sum((k + 1) * (x - 0.2) ** 2 for k, x in enumerate(coords)))


@pytest.mark.parametrize("grid", GRIDS, ids=["1-D", "2-D", "3-D"])
def test_formulas_functions_and_plain_numpy_agree(grid):
    riesz = fr.Riesz([0.6, 1.1, 0.8][: grid.dim], 0.3)
    diffusion = {"u": fr.FractionalLaplacian(0.7, 0.2), "v": None, "w": riesz}
    formulas = {"u": "u*(1 - u) - a*v + sin(t)*exp(-(x - 1)^2)", "v": "u - v*w", "w": "-u*w"}
    functions = {
        "u": lambda x, t, a, v, u: u * (1 - u) - a * v + np.sin(t) * np.exp(-((x - 1) ** 2)),
        "v": lambda u, v, w: u - v * w,
        "w": lambda **given: -given["u"] * given["w"],
    }
    start = dict.fromkeys("uvw", lopsided(*grid.coords))
    plain = PlainSolver(fr.Model(diffusion, functions, {"a": 0.4}), grid, start, 0.25)
    for _ in range(8):
        plain.step()
    for reaction in formulas, functions:
        sol = fr.solve(fr.Model(diffusion, reaction, {"a": 0.4}), grid, start, [0, 2], dt=0.25)
        assert sol["u"].dims == ("t", *grid.axes)
        for name, expected in plain.fields().items():
            np.testing.assert_allclose(sol[name][-1], expected, rtol=0, atol=1e-12)


def test_the_papers_models_have_the_papers_reactions():
    u, v = 0.3, 0.2
    for model, expected in [
        (fr.models.fisher(), [0.25 * u * (1 - u)]),
        (fr.models.allen_cahn(), [-u * (u - 1) * (2 * u - 1) / 2]),
        (fr.models.gray_scott(), [(1 - u) * v**2 - 0.03 * u, (1 - u) * v**2 - 0.085 * v]),
        (fr.models.fitzhugh_nagumo(), [u * (1 - u) * (u - 0.1) - v, 0.01 * (0.5 * u - v)]),
    ]:
        assert list(reactions_at(model, {"u": u, "v": v}, ()).values()) == pytest.approx(expected)


def test_order_four_with_a_source_in_time():
    exact = "cos(t)*exp(-x^2)"
    source = f"-sin(t)*exp(-x^2) - 0.1*(4*x^2 - 2)*{exact} + ({exact})^2"
    model = fr.Model({"u": fr.FractionalLaplacian(1, 0.1)}, {"u": f"{source} - u^2"})
    grid, steps = fr.Grid(fr.MappedChebyshev(128, 3)), [0.1, 0.05, 0.025]
    finals = [fr.solve(model, grid, {"u": exact}, [1, 3], dt=dt)["u"][-1] for dt in steps]
    errors = [abs(u - np.cos(3) * np.exp(-(u.x**2))).max() for u in finals]
    assert fr.measure.power_law(steps, errors) == pytest.approx(4, abs=0.1)


@given(
    st.floats(-5, 5),
    st.lists(st.floats(1e-6, 2), min_size=1, max_size=4),
    st.sampled_from([{"dt": 0.3}, {"dt": 50}, {"tol": 1e-6}]),
)
def test_snapshots_land_exactly(start, spans, options):
    times = start + np.cumsum([0, *spans])
    sol = fr.solve(fr.Model({"u": None}, {"u": "3*t^2"}), LINE, {"u": "t^3"}, times, **options)
    assert sol["u"].t.values.tolist() == times.tolist()
    np.testing.assert_allclose(sol["u"][:, 0], times**3, atol=1e-10)


@pytest.mark.parametrize("options", [{"dt": 0.1}, {}])
def test_times_that_differ_by_round_off(options):
    times = [0, 1e-300, 0.3, 0.1 + 0.2, 1]
    sol = fr.solve(fr.Model({"u": None}, {"u": "2*t"}), LINE, {"u": 0}, times, **options)
    np.testing.assert_allclose(sol["u"][:, 0], np.square(times), atol=1e-14)


def test_round_off_in_the_times_adds_no_step():
    sol = fr.solve(fr.models.fisher(), LINE, BUMP, np.linspace(0, 3, 11), dt=0.1)
    assert (sol.stats["steps"], sol.stats["rejected"]) == (30, 0)


def test_a_far_field_equals_a_change_of_variable():
    ours = fr.models.gray_scott(Ku=0.02, Kv=0.01)
    reaction = {"u": "-u*v^2 + F*(1 - u)", "v": "u*v^2 - (F + kappa)*v"}
    original = fr.Model(ours.diffusion, reaction, ours.parameters, far_field={"u": 1})
    a = fr.solve(ours, LINE, {"u": "exp(-x^2)/2", "v": "exp(-x^2)/4"}, [0, 20], dt=1)
    b = fr.solve(original, LINE, {"u": "1 - exp(-x^2)/2", "v": "exp(-x^2)/4"}, [0, 20], dt=1)
    x = [0.123, 1e9]
    np.testing.assert_allclose(b.sample("u", x=x), 1 - a.sample("u", x=x), rtol=0, atol=1e-13)


def test_every_kind_of_initial_data():
    grid = GRIDS[1]
    x, y = grid.coords
    expected = np.exp(-(x**2) - 2 * y**2)
    kept = expected.copy()
    for data in (
        expected,
        expected.tolist(),
        "exp(-x^2 - 2*y^2)",
        lambda y, x: np.exp(-(x**2) - 2 * y**2),
        lambda x, y, r=2: np.exp(-(x**2) - r * y**2),  # not the model's r
        lambda a, b: np.exp(-(a**2) - 2 * b**2),
    ):
        sol = fr.solve(fr.models.fisher(), grid, {"u": data}, [0, 0.1], dt=0.1)
        np.testing.assert_allclose(sol["u"][0], kept)
    assert (expected == kept).all()


def test_a_solution_starts_a_run_on_another_grid():
    model, start = fr.models.fisher(0.5), {"u": "0.8*exp(-x^2)"}
    first = fr.solve(model, fr.Grid(fr.MappedSinc(300)), start, [0, 10], dt=0.1)
    second = fr.solve(model, fr.Grid(fr.MappedSinc(333, 4, center=1)), first, [10, 30], dt=0.1)
    assert fr.measure.front_position(second)[-1] == pytest.approx(25.68769, abs=1e-5)


@pytest.mark.parametrize("options", [{"dt": 0.01}, {"tol": 1e-6}])
@pytest.mark.parametrize("watched", [False, True])
@pytest.mark.parametrize("reaction", ["v^2", lambda v: v**2])
def test_a_blow_up_raises_and_keeps_what_there_was(options, watched, reaction):
    seen = []
    model = fr.Model({"u": fr.FractionalLaplacian(0.5), "v": None}, {"u": "v/1e6", "v": reaction})
    callback = (lambda t, fields: seen.append((t, fields["v"].max()))) if watched else None
    with pytest.raises(fr.BlowUpError, match="'v' blows up after t = ") as caught:
        fr.solve(model, LINE, {"u": 0, "v": "exp(-x^2)"}, [0, 0.5, 9], callback=callback, **options)
    error = pickle.loads(pickle.dumps(caught.value)) if isinstance(reaction, str) else caught.value
    assert error.t == pytest.approx(1, abs=0.03)
    assert error.solution.times.tolist() == [0, 0.5, error.t]
    assert np.isfinite(error.solution.dataset.to_array()).all()
    assert error.solution.stats["steps"] < 2000
    assert seen == [(0, 1), (0.5, pytest.approx(2, rel=1e-5))] * watched


@pytest.mark.parametrize("options", [{"dt": 0.1}, {}])
def test_nan_never_comes_back(options):
    model = fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "sqrt(u - 2)"})
    with pytest.raises(fr.BlowUpError, match="after t = 0") as caught:
        fr.solve(model, LINE, BUMP, [0, 1], **options)
    assert caught.value.solution.times.tolist() == [0]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": "fisher"}, "model must be a Model"),
        ({"grid": LINE.bases[0]}, "grid must be a Grid"),
        ({"model": fr.Model({"u": None}, {"u": "y"})}, "uses y, but the grid is 1-D"),
        ({"model": fr.Model({"u": None}, {"u": lambda u: 1j * u})}, "reaction of u is complex"),
        ({"model": fr.Model({"u": None}, {"u": lambda u: u[1:]})}, "reaction of u has shape"),
        ({"model": fr.Model({"u": None}, {"u": lambda u: None})}, "must hold real numbers"),
        ({"initial": {}}, "missing the species 'u'"),
        ({"initial": {"u": 0, "v": 0}}, "unknown species 'v'"),
        ({"initial": np.zeros(33)}, "dict keyed by name"),
        ({"initial": {"u": np.zeros(32)}}, r"shape \(33,\)"),
        ({"initial": {"u": np.zeros(33, complex)}}, "complex"),
        ({"initial": {"u": "1/x"}}, "NaN or infinity"),
        ({"initial": {"u": lambda x, y: x}}, "function of x"),
        ({"times": [0, 2, 1]}, "1 follows 2"),
        ({"times": [0, np.inf]}, "times holds NaN or infinity"),
        ({"times": 5}, "start and at least one later time"),
        ({"dt": 0}, "dt must be positive"),
        ({"dt": 1e-300}, "too small"),
        ({"dt": 0.1, "tol": 1e-3}, "not both"),
        ({"tol": 1e-20}, "at least 1e-13"),
        ({"dtype": np.float16}, "np.float64 or np.float32"),
        ({"symmetry": "odd"}, "symmetry must be"),
        ({"symmetry": {"y": "even"}}, "symmetry must be"),
        ({"callback": 3}, "callback must be a function"),
        ({"store": 3}, "store must be the path"),
        ({"grid": fr.Grid(fr.MappedChebyshev(5000), dim=3)}, r"needs about [\d,.]+ GB"),
        ({"grid": fr.Grid(fr.MappedChebyshev(10**6))}, r"needs about [\d,.]+ GB"),
        ({"grid": fr.Grid(*LINE.bases, dim=3), "times": np.arange(10**7)}, "store="),
    ],
)
def test_bad_arguments_are_refused_with_the_cause(change, message):
    arguments = {"model": fr.models.fisher(), "grid": LINE, "initial": BUMP, "times": [0, 1]}
    with pytest.raises((ValueError, TypeError), match=message):
        fr.solve(**arguments | change)


@pytest.mark.parametrize("N", [200, 300], ids=["whole", "in parts"])
def test_a_step_allocates_no_array(N):
    (step, _), _ = stepping(fr.models.fitzhugh_nagumo(), fr.Grid(fr.MappedChebyshev(N), dim=2))
    for _ in range(3):
        step()
    assert peak_bytes(step) < 8 * N**2 / 20


@pytest.fixture
def diagonalised(monkeypatch):
    """The parities whose modes were computed."""
    parities, modes = [], fr.MappedChebyshev._modes

    def recording(basis, parity):
        parities.append(parity)
        return modes(basis, parity)

    monkeypatch.setattr(fr.MappedChebyshev, "_modes", recording)
    return parities


def test_modes_are_computed_once_and_odd_ones_only_if_needed(diagonalised):
    problem = fr.models.fisher(), fr.Grid(fr.MappedChebyshev(20)), BUMP, [0, 1]
    fr.solve(*problem, symmetry="even")
    assert diagonalised == [0]
    fr.solve(*problem)
    assert diagonalised == [0, 1]


def test_a_species_that_does_not_diffuse_is_never_transformed(diagonalised):
    basis = fr.MappedChebyshev(20)
    model = fr.Model({"u": None, "v": fr.FractionalLaplacian(1, D=0)}, {"u": "-u"})
    sol = fr.solve(model, fr.Grid(basis), {"u": "x > 0", "v": 1}, [0, 1], tol=1e-10)
    np.testing.assert_allclose(sol["u"][-1], (basis.nodes > 0) / np.e, atol=1e-10)
    assert diagonalised == []


def test_progress_shows_only_when_asked_or_watched(capsys, monkeypatch):
    def printed(**options):
        fr.solve(fr.models.fisher(), LINE, BUMP, [0, 1], **options)
        return "".join(capsys.readouterr())

    monkeypatch.setattr("fracrd_lib.progress._DELAY_SECONDS", 0)
    assert printed() == ""
    assert "solving to t = 1" in printed(progress=True)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert "solving to t = 1" in printed()
    assert printed(progress=False) == ""


def test_importing_loads_nothing_heavy():
    code = "import sys, fracrd_lib; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], encoding="utf-8").split()
    assert not {"numba", "xarray", "matplotlib", "scipy", "pyvista", "h5py"} & set(loaded)
