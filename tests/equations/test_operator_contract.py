"""What `Operator` promises, for ours and for one of a user's. And their files."""

import gc
import pickle

import numpy as np
import pytest
from helpers import BUMP, L, quiet

import fracrd_lib as fr


class Relativistic(fr.Operator):
    orders = (1.0,)

    def __init__(self, m):
        self.m = m

    def symbol(self, eigenvalues):
        return np.sqrt(self.m**2 + sum(eigenvalues)) - self.m


class Leaky(fr.Operator):
    """It prefers a direction, damps a constant, and holds an array."""

    orders, is_round = (0.5, 1.0), False

    def __init__(self, rates):
        self.rates = np.asarray(rates)

    def symbol(self, eigenvalues):
        along_x, along_y = eigenvalues
        return self.rates[0] + self.rates[1] * np.sqrt(along_x) + along_y


OPERATORS = [
    L(0.4, 2),
    L(1.5),
    fr.Riesz([0.5, 1], [1, 0.3]),
    fr.Symbol("(1 + k^2)^0.7 - a", a=0.5),
    L(0.5) + fr.Symbol("1 - exp(-k^2)"),
    Relativistic(2.0),
    Leaky([0.25, 2.0]),
    Relativistic(1.0) + L(1),
]
TORUS = fr.Grid(fr.Box(8, 0, 2 * np.pi), fr.Box(10, 0, np.pi))
WAVE, K_SQUARED = "cos(3*x)*sin(2*y)", [np.array([9.0]), np.array([4.0])]
every = pytest.mark.parametrize("operator", OPERATORS, ids=lambda op: type(op).__name__)


@every
def test_its_symbol_is_real_and_finite_and_broadcasts(operator):
    eigenvalues = np.ix_(np.array([0.0, 1, 1e8]), np.array([0.0, 4]))
    before = [each.copy() for each in eigenvalues]
    values = operator.symbol(eigenvalues)
    assert (values.shape, values.dtype, np.isfinite(values).all()) == ((3, 2), float, True)
    assert all(map(np.array_equal, eigenvalues, before))


@every
def test_its_least_order_is_the_power_of_its_longest_waves(operator):
    def rise(k):
        waves = ([np.array([0, k**2 * (axis == other)]) for other in (0, 1)] for axis in (0, 1))
        return max(np.diff(operator.symbol(each)).item() for each in waves)

    assert np.log2(rise(2e-4) / rise(1e-4)) / 2 == pytest.approx(min(operator.orders), abs=1e-3)


@every
def test_it_is_round_if_and_only_if_it_says_so(operator):
    turned = operator.symbol([np.array([13.0]), np.array([0.0])])
    assert np.isclose(turned, operator.symbol(K_SQUARED)).item() == operator.is_round


@every
@pytest.mark.parametrize("method", ["etdrk4", "implicit"])
def test_apply_solve_and_spectrum_all_use_its_symbol(operator, method):
    (x, y), rate = TORUS.coords, operator.symbol(K_SQUARED).item()
    wave, at_zero = np.cos(3 * x) * np.sin(2 * y), operator.symbol([np.zeros(1)] * 2).item()
    assert operator.apply(TORUS, wave) == pytest.approx(rate * wave, abs=1e-11)
    model = fr.Model({"u": operator}, {"u": "-u"}, far_field={"u": 2})
    sol = fr.solve(model, TORUS, {"u": f"2 + {WAVE}"}, [0, 0.05], tol=1e-9, method=method)
    exact = np.exp(-0.05) * (2 * np.exp(-0.05 * at_zero) + np.exp(-0.05 * rate) * wave)
    assert sol["u"][-1].values == pytest.approx(exact, abs=1e-8)
    state = fr.steady_state(model, TORUS, {"u": 0})
    assert fr.spectrum(state, 1).eigenvalues == pytest.approx([-1 - at_zero], abs=1e-8)


@every
def test_it_pickles_and_comes_back_from_a_file_and_a_store(operator, tmp_path):
    problem = fr.Model({"u": operator}), TORUS, {"u": "cos(x)"}
    sol = fr.solve(*problem, [0, 1], store=tmp_path / "store")
    loaded = [fr.load(path).model for path in (sol.save(tmp_path / "run.nc"), tmp_path / "store")]
    for model in *loaded, pickle.loads(pickle.dumps(sol.model)):
        assert model.diffusion["u"].symbol(K_SQUARED) == operator.symbol(K_SQUARED)
    assert fr.solve(*problem, [0, 1, 2], store=tmp_path / "store").reused == 1


def test_a_users_operator_finds_its_own_grid():
    mine, ours = (
        quiet(fr.Model({"u": operator}), fr.AutoGrid(), BUMP, [0, 1]).sample("u", t=1, x=[0, 3])
        for operator in (Relativistic(1), fr.Symbol("sqrt(1 + k^2) - 1"))
    )
    assert mine.values == pytest.approx(ours.values, abs=1e-9)


def saved_with_own_classes(folder):
    class Mine(fr.FractionalLaplacian):
        pass

    class MyBox(fr.Box):
        pass

    grid = fr.Grid(MyBox(8, 0, 2 * np.pi))
    sol = fr.solve(fr.Model({"u": Mine(1)}), grid, {"u": "cos(x)"}, [0, 1], store=folder / "store")
    loaded = fr.load(sol.save(folder / "run.nc"))
    assert loaded.sample("u", t=1, x=0).item() == pytest.approx(np.exp(-1))
    assert fr.estimate_error(loaded).space < 1e-12


def test_the_values_load_where_a_users_classes_are_not_defined(tmp_path):
    saved_with_own_classes(tmp_path)
    gc.collect()  # which forgets the classes
    for path in tmp_path / "run.nc", tmp_path / "store":
        loaded = fr.load(path)
        assert loaded["u"][-1].values == pytest.approx(np.exp(-1) * np.cos(loaded["u"].x.values))
        assert loaded.resolution.attrs["warning"] == ""
        with pytest.raises(ValueError, match=r"basis is a MyBox.*Define that class"):
            loaded.sample("u", t=1, x=0)
        with pytest.raises(ValueError, match="operator is a Mine, which a file cannot hold"):
            fr.solve(loaded.model, fr.Grid(fr.Box(8, 0, 1)), {"u": 1}, [0, 1])
        assert fr.load(loaded.save(tmp_path / "again.nc"))["u"].equals(loaded["u"])
