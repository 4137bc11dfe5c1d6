import math

import numpy as np
import pytest
from helpers import BUMP, L, quiet

import fracrd_lib as fr
from fracrd_lib.exact import laplacian_of_gaussian, poisson_kernel


@pytest.mark.parametrize(
    ("dim", "N"), [(1, 90), (2, 64), (3, 64), (4, 64), (5, 64), (8, 64), (3, 400)]
)
def test_heat_flow(dim, N):
    grid = fr.Grid(fr.Radial(N, dim))
    (r,) = grid.coords
    sol = quiet(fr.Model({"u": L(0.5)}), grid, {"u": f"(1 + x^2)^(-{dim + 1}/2)"}, [0, 1])
    assert abs(sol["u"][-1].values - poisson_kernel(1, r**2, dim)).max() < 1e-12
    x = np.array([0, -0.3, r[5], r[5] + 1e-4, 7])
    assert abs(sol.sample("u", t=1, x=x).values - poisson_kernel(1, x**2, dim)).max() < 1e-11


@pytest.mark.parametrize("dim", [1, 2, 3, 4])
@pytest.mark.parametrize("core", [0, 5])
def test_the_operator_and_the_integral_cover_the_whole_space(dim, core):
    grid = fr.Grid(fr.Radial(200, dim, core=core, reach=1e5))
    (r,) = grid.coords
    assert grid.integrate(np.exp(-(r**2))) == pytest.approx(math.pi ** (dim / 2), rel=1e-12)
    assert (
        abs(L(0.7).apply(grid, np.exp(-(r**2))) - laplacian_of_gaussian(0.7, r**2, dim)).max()
        < 1e-9
    )


def test_round_fisher_agrees_with_the_plane_also_in_pictures():
    model, options = fr.models.fisher(), {"times": [0, 10], "dt": 0.25, "symmetry": "even"}
    plane = quiet(
        model, fr.Grid(fr.MappedSinc(240, reach=1e5), dim=2), {"u": "exp(-x^2 - y^2)"}, **options
    )
    radial = quiet(model, fr.Grid(fr.Radial(120, 2, reach=1e5)), BUMP, **options)
    for points in {"x": np.linspace(-6, 6, 9), "y": [-1, 0, 5]}, {"x": 1, "y": [2, 3], "t": 10}:
        ours, theirs = (sol.sample("u", **points) for sol in (radial, plane))
        assert ours.dims == theirs.dims
        np.testing.assert_allclose(ours, theirs, atol=1e-9)
    for measure in fr.measure.mass, fr.measure.front_position:
        np.testing.assert_allclose(measure(radial), measure(plane), rtol=1e-8)


ROUND = fr.Grid(fr.Radial(8, 2))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: fr.Radial(8, 0), "dim must be"),
        (lambda: fr.Radial(8, 9), "at most 8"),
        (lambda: fr.Grid(fr.Radial(8, 2), dim=2), "only axis"),
        (lambda: fr.Grid(fr.MappedSinc(8), fr.Radial(8, 2)), "only axis"),
        (lambda: fr.Riesz([0.5], 1).apply(ROUND, 0), "does not keep a solution round"),
        (
            lambda: fr.solve(fr.Model({"u": None}, {"u": "y"}), ROUND, BUMP, [0, 1]),
            "only the radius",
        ),
    ],
)
def test_what_is_not_round_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()
