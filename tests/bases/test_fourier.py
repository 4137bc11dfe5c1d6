import tracemalloc

import numpy as np
import pytest
from helpers import L, distance, quiet, warned
from hypothesis import given
from hypothesis import strategies as st

import fracrd_lib as fr
from fracrd_lib.exact import laplacian_of_gaussian, poisson_kernel


@pytest.mark.parametrize(("dim", "shift"), [(1, 0), (1, 3.3), (2, 0), (2, 3.3), (3, 0)])
def test_heat_flow_with_its_heavy_tail(dim, shift):
    grid = fr.Grid(
        fr.MappedFourier(8, 0.12) if dim < 3 else fr.MappedFourier(1, 0.14, reach=1e3), dim=dim
    )

    def exact(t, *coords):
        return poisson_kernel(t, sum((x - shift) ** 2 for x in coords), dim)

    data, symmetry = {"u": exact(0, *grid.coords)}, None if shift else "even"
    sol = quiet(fr.Model({"u": L(0.5)}), grid, data, [0, 1], symmetry=symmetry)
    assert abs(sol["u"][-1].values - exact(1, *grid.coords)).max() < 1e-8
    points = dict.fromkeys(grid.axes, np.array([-30, 0.123, 3.21, 500]))
    between = sol.sample("u", t=1, **points).values
    assert abs(between - exact(1, *np.ix_(*points.values()))).max() < 1e-8


@pytest.mark.parametrize("basis", [fr.MappedFourier(5, 0.2), fr.MappedFourier(30, 0.05)], ids=repr)
def test_the_operator_on_a_gaussian(basis):
    x = basis.nodes
    for s in np.linspace(0.3, 1.2, 10):
        found = L(s).apply(fr.Grid(basis), np.exp(-(x**2)))
        assert abs(found - laplacian_of_gaussian(s, x**2, 1)).max() < 1e-8


@given(st.floats(1e-3, 1e3), st.floats(1, 3000), st.floats(1.01, 1e6))
def test_the_core_has_its_spacing_and_the_tail_its_reach(half_width, ratio, factor):
    basis = fr.MappedFourier(half_width, half_width / ratio, 1.0, factor * half_width)
    offsets = basis.nodes - 1
    touching = (offsets[1:] >= -half_width) & (offsets[:-1] <= half_width)
    assert np.diff(offsets)[touching].max() <= half_width / ratio
    assert offsets[-1] >= 0.999 * factor * half_width
    assert factor < 30 or offsets[-1] <= 1.001 * factor * half_width
    np.testing.assert_allclose(basis.index(basis.nodes), np.arange(basis.size), atol=1e-6)


def test_gray_scott_agrees_with_the_dense_basis():
    seed = "exp(-((x^2 + 1.2*y^2)/0.01)^2)"
    problem = {"initial": {"u": f"{seed}/2", "v": f"{seed}/4"}, "times": [0, 100], "dt": 2}
    fast, dense = (
        quiet(fr.models.gray_scott(), grid, symmetry="even", **problem)
        for grid in (fr.Grid(fr.MappedFourier(0.3, 0.002), dim=2), fr.Grid.covering(0.3, 0.002, 2))
    )
    assert float(fast["v"][-1].max()) > 0.3
    assert distance(fast, dense) < 1e-7


@pytest.mark.slow
def test_a_long_line_builds_no_square_matrix():
    grid = fr.Grid(fr.MappedFourier(4400, 0.1))
    tracemalloc.start()
    sol = quiet(fr.Model({"u": L(0.5)}), grid, {"u": "1/(1 + (x - 3000)^2)"}, [0, 1])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert grid.shape[0] >= 100_000
    assert peak < grid.shape[0] ** 2 / 10  # an eightieth of one
    assert float(sol.sample("u", t=1, x=3000.05)) == pytest.approx(2 / 4.0025, abs=1e-10)


def test_a_front_that_leaves_the_core_is_warned_of():
    model, grid = (
        fr.Model({"u": L(1, 0.01)}, {"u": "u*(1 - u)*(u - 0.1)"}),
        fr.Grid(fr.MappedFourier(4, 0.04)),
    )
    sol, message = warned(model, grid, {"u": "exp(-x^4)"}, [0, 30, 120], tol=1e-4)
    assert sol.resolution.status.values.ravel().tolist() == ["ok", "ok", "coarse"]
    assert "outside the core, so raise half_width" in message
