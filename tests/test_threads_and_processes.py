"""Work in threads leaves the process as it was, and results travel between processes."""

import os
import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from helpers import BUMP, L

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment

BOX = fr.Grid(fr.Box(8, 0, 1, "neumann"))
DATA = {"t": [1, 2, 3], "x": 0, "u": [2.1, 3.9, 8.0]}


def family(r):
    return fr.Model({"u": L(1)}, {"u": "r*u*(1 - u/100)"}, {"r": r})


def work(_):
    fit = fr.fit(family, BOX, {"u": 1}, DATA, {"r": 0.7}, tol=1e-4)
    fr.estimate_error(fit.solution)
    fr.continuation(family, fr.steady_state(family(1), BOX, {"u": 100}), 1, (0.9, 1))


def test_no_warning_filter_is_changed_in_any_thread(tmp_path, monkeypatch):
    work(0)  # other packages add filters as they are imported
    before, seen = list(warnings.filters), []
    attempt = fr.Scheme.attempt
    monkeypatch.setattr(
        fr.Scheme,
        "attempt",
        lambda *given: seen.append(warnings.filters == before) or attempt(*given),
    )
    with ThreadPoolExecutor(1) as pool:  # a second thread would see pandas' own brief changes
        pool.submit(work, 0).result()
    cells = {"_ih": ["s = 1  # <order>\nout = ''"], "s": 1, "out": str(tmp_path)}
    Experiment.from_parameters("study", cells).solve(family(1), BOX, {"u": 1}, [0, 1])
    assert set(seen) == {True}
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, range(2)))
    assert warnings.filters == before


def test_a_warning_points_at_the_users_line():
    with pytest.warns(fr.ResolutionWarning) as caught:
        fr.solve(family(1), fr.Grid(fr.MappedSinc(8)), BUMP, [0, 1])
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    "basis",
    [
        fr.MappedSinc(300),
        fr.MappedChebyshev(200, 3),
        fr.MappedCosine(200, core=3, bend=1),
        fr.MappedFourier(8, 0.1),
        fr.Radial(150, 2),
        fr.Box(128, -9, 9),
        fr.Interval(150, -9, 9),
        fr.RadialInterval(150, 3, 9),
        fr.Ball(150, 1, radius=9),
    ],
    ids=repr,
)
def test_a_solution_pickles_at_about_the_size_of_its_values(basis):
    model = fr.Model({"u": L(1)}, {"u": "-u*integral(u^2)"})
    sol = fr.solve(model, fr.Grid(basis), BUMP, [0, 0.1, 0.2], tol=1e-3)
    sampled, _ = sol.sample("u", x=[0.3, 1]), (sol.dataset, sol.resolution)
    content = pickle.dumps(sol)
    assert len(content) < 2 * sol.dataset.nbytes + 6000
    assert pickle.loads(content).sample("u", x=[0.3, 1]).equals(sampled)


def test_every_other_public_object_pickles(tmp_path):
    def again(item):
        content = pickle.dumps(item)
        assert len(content) < 60_000
        return pickle.loads(content)

    state = fr.steady_state(family(1), BOX, {"u": 0})
    branch = fr.continuation(family, state, 1, (-1, 1), max_step=0.3)
    fit = fr.fit(family, BOX, {"u": 1}, DATA, {"r": 0.7}, tol=1e-4)
    walled = fr.Model({"u": fr.Symbol("k^2") + fr.Riesz([1], 1)}, walls={"u": {"x-": {"value": 1}}})
    stored = fr.solve(family(1), fr.AutoGrid(), BUMP, [0, 1], tol=1e-3, store=tmp_path)
    cube = fr.solve(fr.Model({"u": L(1)}), fr.Grid(fr.Box(4, 0, 1), dim=3), {"u": 1}, [0, 1])
    items = [state, branch, *branch.bifurcations, fr.spectrum(state, 2), fit, walled, stored]
    items += [fr.AutoGrid(2), BOX, fr.estimate_error(fit.solution), cube.view()]
    assert [repr(again(item)) for item in items] == [repr(item) for item in items]
    assert again(stored)["u"].equals(stored["u"])
    noise, x = fr.random_field(2, 10, 1, seed=3, even=True), np.ix_([0.1, 2], [1, 3])
    assert np.array_equal(again(noise)(*x), noise(*x))


def test_a_large_run_needs_no_compiler():
    code = """
import fracrd_lib as fr
model = fr.Model({"u": fr.FractionalLaplacian(0.5)}, {"u": "-u"})
box = fr.Grid(fr.Box(512, 0, 6.283185307179586), dim=2)
sol = fr.solve(model, box, {"u": "sin(x)"}, [0, 0.1], dt=0.1)
print(sol.sample("u", t=0.1, x=1, y=0).item())
"""
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    printed = subprocess.check_output([sys.executable, "-c", code], env=environment)
    assert float(printed) == pytest.approx(np.sin(1) * np.exp(-0.2), 1e-6)
