"""Files in format 2: one for each newer basis, and a half-finished store of an `AutoGrid`."""

import shutil
from pathlib import Path

import numpy as np
import pytest

import fracrd_lib as fr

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
