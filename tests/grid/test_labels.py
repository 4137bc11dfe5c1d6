"""An array with labels is placed by them, or refused."""

import numpy as np
import pytest
import xarray as xr
from helpers import BUMP, LINE, L, quiet

import fracrd_lib as fr

HEAT = fr.Model({"u": L(1)})
PLANE = fr.Grid(fr.MappedChebyshev(60, 3), dim=2)


def test_a_snapshot_moves_to_another_grid(tmp_path):
    first, wider = quiet(HEAT, LINE, BUMP, [0, 1]), fr.Grid(fr.MappedSinc(200, scale=5))
    with xr.open_dataset(first.save(tmp_path / "run.nc")) as saved:
        starts = [first["u"][-1], first.sample("u", t=1), saved["u"][-1].load()]
    for initial in [*({"u": u} for u in starts), first.dataset.isel(t=-1)]:
        sol = quiet(HEAT, wider, initial, [1, 2])
        assert float(sol.sample("u", t=2, x=0)) == pytest.approx(1 / 3, abs=1e-9)


def test_dimensions_go_by_name_and_values_by_coordinate():
    x, y = PLANE.coords
    values = np.exp(-((x - 1) ** 2) - 2 * y**2)
    field = xr.DataArray(values, {"x": x.ravel(), "y": y.ravel()})
    for data in field.T, field[::-1], field.T.drop_vars(["x", "y"]), field.to_pandas().T:
        np.testing.assert_array_equal(quiet(HEAT, PLANE, {"u": data}, [0, 1])["u"][0], values)
        np.testing.assert_array_equal(L(1).apply(PLANE, data), L(1).apply(PLANE, values))
    np.testing.assert_array_equal(PLANE.field("u", field[:, 30]), values[:, [30] * 61])
    np.testing.assert_array_equal(PLANE.field("u", xr.DataArray(values)), values)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (xr.DataArray(np.ones(201), dims="lon"), "dimension 'lon'"),
        (xr.DataArray(np.ones((1, 201)), dims=("t", "x")), "Choose one time"),
        (np.ma.masked_less(LINE.coords[0], 0), "masked"),
    ],
)
def test_other_labels_are_refused(data, message):
    with pytest.raises(ValueError, match=message):
        fr.solve(HEAT, LINE, {"u": data}, [0, 1])
    with pytest.raises(ValueError, match=message):
        LINE.integrate(data)


def test_only_initial_data_may_have_other_coordinates_than_the_nodes():
    table = xr.DataArray(np.ones(201), {"x": np.linspace(-9, 9, 201)})
    for data in table, table.to_series():
        with pytest.raises(ValueError, match="not the nodes"):
            LINE.integrate(data)
