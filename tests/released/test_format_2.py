"""Files in format 2: one for each newer basis, half-finished stores, and a kept case."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy.special import erfcx

import fracrd_lib as fr
from fracrd_lib.experiment import cases

FIXTURES = Path(__file__).parent / "fixtures"
HEAT = fr.Model({"u": fr.FractionalLaplacian(1)})
GRIDS = {
    "fourier": fr.Grid(fr.MappedFourier(5, 0.25, reach=100)),
    "box": fr.Grid(fr.Box(64, -12, 12, "dirichlet")),
    "radial": fr.Grid(fr.Radial(50, 1, reach=30)),
    "cosine": fr.Grid(fr.MappedCosine(100, core=4, reach=30, bend=1)),
}
FRONT = (
    fr.Model({"u": fr.FractionalLaplacian(1)}, {"u": "u*(1 - u)*(u - 0.25)"}),
    fr.AutoGrid(),
    {"u": "(1 - tanh(x/sqrt(8)))/2"},
    [0, 20, 100],
)


@pytest.mark.parametrize("name", GRIDS)
def test_a_file_has_the_nodes_that_it_was_written_on(name):
    sol, x = fr.load(FIXTURES / f"format_2_{name}.nc"), np.linspace(0, 5, 7)
    assert sol.grid.description() == GRIDS[name].description()
    np.testing.assert_allclose(sol.sample("u", t=1, x=x), np.exp(-(x**2) / 5) / 5**0.5, atol=1e-8)


def test_a_store_of_an_auto_grid_resumes(tmp_path):
    store = shutil.copytree(FIXTURES / "format_2_auto_store", tmp_path / "store")
    assert fr.load(store).times.tolist() == [0, 20]
    sol = fr.solve(*FRONT, tol=1e-5, store=store)
    assert sol.reused == 1
    np.testing.assert_allclose(fr.measure.front_position(sol), sol.times / 8**0.5, atol=1e-3)


MEMORY = (
    fr.Model(
        {"u": fr.Symbol("a*k^2", a=0.5) + fr.Symbol("0.25")}, {"u": "lap(u)/4"}, time_order=0.5
    ),
    fr.Grid(fr.Box(8, 0, 2 * np.pi)),
    {"u": "sin(x)"},
    [0, 1, 9],
)


def test_a_store_with_a_past_a_symbol_a_term_and_a_stop_resumes(tmp_path):
    store = shutil.copytree(FIXTURES / "format_2_memory_store", tmp_path / "store")
    assert fr.load(store).model.description() == MEMORY[0].description()
    sol = fr.solve(*MEMORY, stop="t - 4", store=store)
    assert sol.reused == 1
    np.testing.assert_allclose(sol.times, [0, 1, 4])
    np.testing.assert_allclose(sol.sample("u", x=np.pi / 2), erfcx(np.sqrt(sol.times)), atol=1e-6)


def test_a_kept_case_opens():
    findings, notes, seconds = cases.read(FIXTURES / "format_2_case.npz")
    assert findings["u"].sel(x=0.5) == 2
    assert (findings["radii"], notes, seconds) == ([1.5, None], ["a note"], 3)
