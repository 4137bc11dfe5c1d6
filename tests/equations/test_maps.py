"""Parameters that vary in space."""

import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fracrd_lib as fr
from fracrd_lib._fast import payoff
from fracrd_lib._tables import Columns
from fracrd_lib.experiment.fingerprint import fingerprint
from fracrd_lib.live import typeset

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

L = fr.FractionalLaplacian
X, Y = np.linspace(0, 1, 9), np.linspace(2, 0, 7)
# A cubic spline holds this exactly. It is upside down and transposed, as pictures are.
RATE = xr.DataArray(X**3 + X * Y[:, None] ** 2, {"y": Y, "x": X})
SQUARE = fr.Grid(fr.Interval(10, 0, 1), fr.Interval(8, 0, 2))
ROD = fr.Grid(fr.Interval(24, 0, 1))
RAMP = xr.DataArray(1 + X, {"x": X})


def rate(x, y):
    return x**3 + x * y**2


def decay(table=RATE, reaction="-K*u"):
    return fr.Model({"u": None}, {"u": reaction}, {"K": table})


def decayed(model, **options):
    return fr.solve(model, SQUARE, {"u": 1}, [0, 1], tol=1e-8, **options)


def assert_decayed(sol):
    np.testing.assert_allclose(sol["u"][-1], np.exp(-rate(*SQUARE.coords)), atol=1e-7)


@pytest.mark.parametrize("reaction", ["-K*u", lambda K, u: -K * u])
@pytest.mark.parametrize("method", ["etdrk4", "implicit"])
def test_a_map_is_placed_by_its_coordinates(reaction, method):
    assert_decayed(decayed(decay(RATE, reaction), method=method))


def test_a_run_that_would_be_compiled_reads_its_map(monkeypatch):
    monkeypatch.setattr(payoff, "IMPORT", 0)
    monkeypatch.setattr("fracrd_lib.stepping.reactions.compiled_reaction._PRICE_A_LINE", 0)
    assert_decayed(decayed(decay()))


def test_a_table_or_its_file_is_a_map(tmp_path):
    rows = RATE.rename("K").to_dataframe().reset_index().sample(frac=1, random_state=0)
    rows.to_csv(tmp_path / "K.csv", index=False)
    RATE.rename("K").to_netcdf(tmp_path / "K.nc", engine="h5netcdf")
    for table in rows, tmp_path / "K.csv", str(tmp_path / "K.nc"), RATE.to_pandas():
        assert decay(table).maps == decay().maps


def test_beyond_its_edges_a_map_stays_level_and_a_coast_does_not_ring():
    coast = xr.DataArray(3.0 * (X > 0.5), {"x": X})
    grid = fr.Grid(fr.Box(200, -1, 2))
    gain = fr.solve(decay(coast, "K"), grid, {"u": 0}, [0, 1])["u"][-1]
    assert gain.sel(x=slice(None, 0.5)).values == pytest.approx(0)
    assert gain.sel(x=slice(0.625, None)).values == pytest.approx(3)
    assert (gain.diff("x") > -1e-12).all()


def test_a_smooth_map_that_is_never_negative_has_a_root():
    x = np.linspace(-6, 6, 21)
    hill = xr.DataArray(np.exp(-(x**2)), {"x": x})
    sol = fr.solve(decay(hill, "sqrt(K)"), fr.Grid(fr.Box(400, -6, 6)), {"u": 0}, [0, 1])
    assert abs(sol["u"][-1] ** 2 - np.exp(-(sol["u"].x ** 2))).max() < 0.01


def test_initial_data_walls_and_stop_read_a_map():
    edge = {"value": "K"}
    walls = {"u": {"x-": edge, "x+": {"value": lambda K: K}}}
    model = fr.Model({"u": L(1)}, parameters={"K": RAMP}, walls=walls)
    start = {"u": "K + sin(pi*x)"}
    sol = fr.solve(model, ROD, start, [0, 9], tol=1e-8, stop="u - K - 0.5")
    assert sol.times[-1] == pytest.approx(np.log(2) / np.pi**2, rel=1e-5)


def conductor(p=1.0, table=RAMP):
    walls = {"u": {"x-": {"value": 0}, "x+": {"value": "p"}}}
    return fr.Model({"u": None}, {"u": "dx(K*dx(u))"}, {"K": table, "p": p}, walls=walls)


def test_a_steady_state_and_its_branch_keep_their_map(tmp_path):
    state = fr.load(fr.steady_state(conductor(), ROD, {"u": "x"}).save(tmp_path / "state.nc"))
    np.testing.assert_allclose(state["u"][0], np.log2(1 + ROD.nodes[0]), atol=1e-8)
    branch = fr.load(fr.continuation(conductor, state, 1, (1, 2)).save(tmp_path / "branch.nc"))
    assert branch.states[-1].model.maps == conductor().maps
    scaled = fr.continuation(lambda p: conductor(p, p * RAMP), state, 1, (1, 1.1))
    with pytest.raises(ValueError, match=r"as in p\*K"):
        scaled.save(tmp_path / "scaled.nc")


def test_a_fit_takes_a_map_as_it_is_or_scaled():
    x = np.linspace(0, 1, 6)
    data = {"t": np.ones(6), "x": x, "cases": (1 + x) * np.exp(-0.7 * (1 + x))}
    for family in (
        lambda a: fr.Model({"u": None}, {"u": "-a*K*u"}, {"a": a, "K": RAMP}),
        lambda a: fr.Model({"u": None}, {"u": "-M*u"}, {"M": a * RAMP, "K": RAMP}),
    ):
        found = fr.fit(family, ROD, {"u": 1}, data, {"a": 1}, observe={"cases": "K*u"})
        assert found.values["a"] == pytest.approx(0.7, rel=1e-4)


def test_a_map_is_saved_stored_and_pickled(tmp_path):
    sol = decayed(decay(), store=tmp_path / "store")
    file = sol.save(tmp_path / "a.nc")
    for other in fr.load(file), fr.load(tmp_path / "store"), pickle.loads(pickle.dumps(sol)):
        assert other.model.parameters["K"].sel(x=0.5, y=2) == rate(0.5, 2)
        assert_decayed(decayed(other.model))
        assert decayed(other.model, store=tmp_path / "store").reused == 1
    with xr.open_dataset(file) as dataset:
        assert dataset["K"].sel({"x of K": 0.5, "y of K": 2}) == rate(0.5, 2)
    with pytest.raises(ValueError, match="model differs"):
        decayed(decay(RATE.where(RATE.x != 0.5, 0)), store=tmp_path / "store")


def test_a_saved_run_is_a_table_without_its_map(tmp_path):
    file = decayed(decay()).save(tmp_path / "a.nc")
    assert len(Columns(file, "data", ["t", "x", "y", "u"]).frame) == 2 * SQUARE.size


def test_a_model_owns_its_map_and_shares_its_formulas():
    table = RATE.copy()
    model = decay(table)
    table[...] = 0
    assert model.changed().form is decay().form is not decay(table).form
    assert "a map over x, y" in repr(model)
    assert "a map over" in typeset.bundle(model)["text/latex"]
    names = {fingerprint(rate, {"model": decay(each)}, None) for each in (RATE, RATE * 1, table)}
    assert len(names) == 2


@pytest.mark.parametrize("centre", [0, 500, 5e4])
def test_an_auto_grid_finds_each_island(centre):
    x = np.linspace(-10, 10, 201)
    bumps = [np.exp(-4 * (x - at) ** 2) * (abs(x - at) < 3) for at in (3, -3, -6, 6)]
    islands = np.outer(*bumps[:2]) + np.outer(*bumps[2:]) / 2
    sources = xr.DataArray(islands, {"x": x + centre, "y": x - centre})
    model = fr.Model({"u": L(1)}, {"u": "q"}, {"q": sources})
    sol = fr.solve(model, fr.AutoGrid(2), {"u": 0}, [0, 1], tol=1e-3)
    assert fr.measure.mass(sol)[-1] == pytest.approx(1.5 * np.pi / 4, rel=1e-3)


@pytest.mark.slow
def test_an_auto_grid_does_not_trace_the_pixels_of_a_coast():
    x = xr.DataArray(line := np.linspace(-10, 10, 128), {"x": line})
    y = x.rename(x="y")
    land = 1.0 * (np.hypot(x, y) < 7 + 1.5 * np.sin(3 * np.arctan2(y, x)))
    model = fr.Model({"S": None, "I": L(0.7, 0.1)}, {"S": "-3*S*I", "I": "3*S*I - I"})
    start = {"S": land, "I": "0.1*exp(-x^2 - y^2)"}
    with pytest.warns(fr.ResolutionWarning, match="For a table, take a Grid"):
        assert max(fr.solve(model, fr.AutoGrid(2), start, [0, 1], tol=1e-2).grid.shape) <= 700


SEA = RAMP.where(RAMP.x > 0.3)


@pytest.mark.parametrize("table", [SEA, SEA.to_pandas(), pd.DataFrame({"x": X, "v": SEA.values})])
def test_the_advice_for_missing_values_works(table):
    advice = r"NaN or empty at 3 of its 9 points.*table\.fillna\(0\)"
    with pytest.raises(ValueError, match=f"parameter K is {advice}"):
        decay(table)
    with pytest.raises(ValueError, match=advice):
        fr.solve(decay(0), ROD, {"u": table}, [0, 1])
    grid = fr.Grid(fr.Box(8, 0, 1))
    sol = fr.solve(decay(table.fillna(0), "K"), grid, {"u": table.fillna(0)}, [0, 1])
    x = grid.nodes[0]
    assert sol["u"][-1].values[abs(x - 0.35) > 0.1] == pytest.approx(
        (2 * (1 + x) * (x > 0.3))[abs(x - 0.35) > 0.1]
    )


def test_missing_values_at_the_nodes_get_advice_too():
    values = np.where(ROD.nodes[0] > 0.3, 1, np.nan)
    with pytest.raises(ValueError, match=r"numpy\.nan_to_num"):
        fr.solve(decay(0), ROD, {"u": values}, [0, 1])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (RATE.values, r"xarray\.DataArray\(values"),
        (RATE.rename(x="lon"), "dimensions are .*lon"),
        (RATE.drop_vars("x"), "with coordinates"),
        (pd.Series(X), "with coordinates"),
        (RATE.isel(x=[0, 0, 1]), "each only once"),
        (RATE + np.inf, "must be finite"),
    ],
)
def test_what_is_no_map_is_refused(table, message):
    with pytest.raises(ValueError, match=message):
        decay(table)


def test_a_map_is_refused_where_it_has_no_meaning():
    with pytest.raises(ValueError, match="uses y, but the grid is 1-D"):
        fr.solve(decay(), ROD, {"u": 1}, [0, 1])
    with pytest.raises(ValueError, match="uses y, but the grid is 1-D"):
        fr.solve(decay(RATE, "0"), ROD, {"u": "K"}, [0, 1])
    with pytest.raises(ValueError, match="second argument of frac"):
        decay(RAMP, "-frac(u, K)")
    with pytest.raises(ValueError, match="mirror-symmetric"):
        fr.solve(decay(RAMP), ROD, {"u": 1}, [0, 1], symmetry="even")
    with pytest.raises(ValueError, match="depends on the place"):
        fr.dispersion(decay(RAMP))
