"""Small runs go by NumPy, and large or long ones by compiled code. Both give the same."""

import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from helpers import BUMP, L, quiet

import fracrd_lib as fr
from fracrd_lib._fast import payoff
from fracrd_lib.stepping.reactions import compiled_reaction

README = """
import sys
import fracrd_lib as fr
model = fr.Model({"u": fr.FractionalLaplacian(0.8, D=0.1)}, {"u": "r*u*(1 - u)"}, {"r": 0.25})
fr.solve(model, fr.AutoGrid(dim=1), {"u": "0.8*exp(-x^2)"}, times=[0, 10, 20, 30])
fr.solve(fr.Model({"u": fr.FractionalLaplacian(1)}, time_order=0.5), fr.Grid(fr.Box(8, 0, 1)),
         {"u": 1}, [0, 1])
print("numba" in sys.modules)
"""


@pytest.fixture
def new_process(monkeypatch):
    monkeypatch.setattr(payoff, "lost", Counter())


def test_a_small_run_does_not_even_import_numba():
    assert subprocess.check_output([sys.executable, "-c", README], text=True).strip() == "False"


@pytest.mark.parametrize(
    ("reaction", "dim", "options", "rtol"),
    [
        ("v*u^3/(1 + u^2) - u + sqrt(abs(v))*x^2/(1 + x^4)", 1, {}, 0),
        ("v*u^2/3 - u*x^2/99", 2, {"symmetry": {"x": "even"}, "dtype": np.float32}, 0),
        ("dx(u*dx(u))/10 - u^2/(u + abs(v - 1))", 1, {"dt": 0.05}, 0),
        ("exp(-x^2)*sin(t) - u^1.5 - u*log(u)", 1, {}, 1e-12),
    ],
)
def test_they_agree(reaction, dim, options, rtol, new_process, monkeypatch):
    model = fr.Model({"u": L(0.7), "v": None}, {"u": reaction, "v": "1 - v + u"}, None, {"v": 1})
    problem = model, fr.Grid(fr.Box(48, -12, 12), dim=dim), {"u": "exp(-x^2/4)", "v": 1}, [0, 1]
    before = sum(compiled_reaction._compile.cache_info()[:2])
    by_arrays = fr.solve(*problem, **options)
    assert sum(compiled_reaction._compile.cache_info()[:2]) == before
    monkeypatch.setattr(payoff, "ALWAYS_COMPILED", 0)
    compiled = fr.solve(*problem, **options)
    assert sum(compiled_reaction._compile.cache_info()[:2]) > before
    np.testing.assert_allclose(compiled["u"], by_arrays["u"], rtol=0, atol=rtol)


def test_a_long_run_is_compiled_on_the_way(new_process):
    model, ring = fr.Model({"u": L(1)}, {"u": "u*sin(t)"}), fr.Grid(fr.Box(64, 0, 2 * np.pi), dim=2)
    before = sum(compiled_reaction._compile.cache_info()[:2])
    sol = quiet(model, ring, {"u": "1 + 0*x"}, [0, 30], dt=0.01)
    assert sum(compiled_reaction._compile.cache_info()[:2]) == before + 1
    assert sol["u"][-1].values == pytest.approx(np.exp(1 - np.cos(30)), rel=1e-8)


def test_a_ring_of_many_species_is_not_compiled(new_process):
    names = [f"u{k}" for k in range(60)]
    rates = {a: f"{b} - {a}" for a, b in zip(names, np.roll(names, 1), strict=True)}
    data = dict.fromkeys(names, 0) | {"u0": BUMP["u"]}
    before = sum(compiled_reaction._compile.cache_info()[:2])
    model = fr.Model(dict.fromkeys(names), rates)
    sol = quiet(model, fr.Grid(fr.Box(9, -1, 1)), data, [0, 2], dt=0.01)
    assert sum(compiled_reaction._compile.cache_info()[:2]) == before
    assert sol["u3"][-1].max() == pytest.approx(np.exp(-2) * 8 / 6, rel=1e-8)
