import numpy as np
import pytest
import xarray as xr

import fracrd_lib as fr


def frozen(formula, dim=1, operator=None):
    """A solution that only holds its initial data."""
    grid = fr.Grid(fr.MappedSinc(400, 0.5), dim=dim)
    return fr.solve(fr.Model({"u": operator}), grid, {"u": formula}, [0, 1e-12])


def sampled(function, dim, count):
    x = np.linspace(-1, 1, count)
    values = function(*np.ix_(*[x] * dim))
    return xr.DataArray(values, dict.fromkeys("xyz"[:dim], x), list("xyz"[:dim]))


def test_front_tail_and_mass_of_a_closed_form():
    sol = frozen("1/(1 + x^2 + 4*y^2)^2", dim=2)
    assert fr.measure.front_position(sol, 0.25) == pytest.approx([1, 1])
    assert fr.measure.front_position(sol, 0.25, axis="y")[0] == pytest.approx(0.5)
    assert np.isnan(fr.measure.front_position(sol, 2)).all()
    assert fr.measure.tail_slope(sol, 100, 1000)[0] == pytest.approx(-4, abs=1e-3)
    assert fr.measure.mass(sol)[0] == pytest.approx(np.pi / 2)


def test_energy_of_a_gaussian():
    sol = frozen("exp(-x^2)", operator=fr.FractionalLaplacian(0.5, 3))
    assert fr.measure.energy(sol, lambda u: u**2)[0] == pytest.approx(1.5 + np.sqrt(np.pi / 2))


@pytest.mark.parametrize(
    ("dim", "inside", "boundary"), [(2, np.pi, 2 * np.pi), (3, 4 * np.pi / 3, 4 * np.pi)]
)
def test_size_of_a_ball(dim, inside, boundary):
    field = sampled(lambda *coords: -np.sqrt(sum(x**2 for x in coords)), dim, 160)
    assert fr.measure.area_above(field, -0.8) == pytest.approx(inside * 0.8**dim, rel=0.01)
    assert fr.measure.boundary_size(field, -0.8) == pytest.approx(
        boundary * 0.8 ** (dim - 1), rel=0.01
    )


def test_spots_are_told_from_stripes():
    spots = sampled(lambda x, y: np.sin(4 * np.pi * x) * np.sin(4 * np.pi * y), 2, 200)
    stripes = sampled(lambda x, y: np.sin(4 * np.pi * x) + 0 * y, 2, 200)
    assert [fr.measure.spot_share(field, 0.5) for field in (spots, stripes)] == [1, 0]


def test_uneven_points_are_refused():
    with pytest.raises(ValueError, match="evenly spaced"):
        fr.measure.area_above(frozen("exp(-x^2)")["u"][0], 0.5)
