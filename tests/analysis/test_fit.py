"""Fits to exact and to noisy data, and tables as people save them."""

import numpy as np
import pandas as pd
import pytest
from helpers import BUMP, L
from scipy.special import erf, erfcx

import fracrd_lib as fr
from fracrd_lib.analysis.measurements import read_measurements

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
T, X = (each.ravel() for each in np.meshgrid([0.5, 1, 3], np.linspace(-12, 12, 17)))
CAUCHY, RING = {"u": "1/(1 + x^2)"}, fr.Grid(fr.Box(8, 0, 2 * np.pi))
POISSON = pd.DataFrame({"t": T, "x": X, "u": (1 + 0.7 * T) / ((1 + 0.7 * T) ** 2 + X**2)})


def flights(s, D):
    return fr.Model({"u": L(s, D)})


@pytest.mark.parametrize("grid", [fr.AutoGrid(), fr.Grid(fr.MappedSinc(200))], ids=str)
def test_exact_data_give_s_D_and_a_number_in_the_data(grid):
    found = fr.fit(flights, grid, {"u": "1/(1 + (x/w)^2)"}, POISSON, {"s": 1, "D": 2, "w": 1.5})
    assert found.values == pytest.approx({"s": 0.5, "D": 0.7, "w": 1}, rel=1e-5)
    assert found.solution.times.tolist() == [0, 0.5, 1, 3]
    assert len(found.plot().axes) == 2


def test_an_order_in_time_and_a_rate():
    def family(alpha, r):
        return fr.Model({"u": L(1)}, {"u": "-r*u"}, {"r": r}, time_order=alpha)

    data = {"t": T, "x": X, "u": erfcx(1.3 * T**0.5) * np.sin(X)}
    found = fr.fit(family, RING, {"u": "sin(x)"}, data, {"alpha": 1, "r": 1}, tol=1e-7)
    assert found.values == pytest.approx({"alpha": 0.5, "r": 0.3}, rel=1e-5)


def test_the_width_of_a_bleached_band():
    root = 2 * np.sqrt(2 * T)
    data = {"t": T, "x": X, "u": (erf((3 - X) / root) + erf((3 + X) / root)) / 2}
    found = fr.fit(
        lambda D: flights(1, D), fr.AutoGrid(), {"u": "abs(x) < a"}, data, {"D": 1, "a": 2}
    )
    assert found.values == pytest.approx({"D": 2, "a": 3}, rel=1e-5)


def test_scattered_points_on_the_plane():
    y = np.cos(np.arange(X.size))
    data = {"t": T, "x": X / 4, "y": y, "u": np.exp(-(X**2 / 16 + y**2) / (1 + T)) / (1 + T)}
    for grid, start in (
        (fr.Radial(50, 2), BUMP),
        (fr.MappedChebyshev(60, 4), {"u": "exp(-x^2 - y^2)"}),
    ):
        plane = fr.Grid(grid, dim=3 - grid.dim)
        found = fr.fit(lambda D: flights(1, D), plane, start, data, {"D": 1})
        assert found.values["D"] == pytest.approx(0.25, rel=1e-5)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.slow
def test_the_error_bars_cover_the_truth_95_times_in_100(weighted):
    rng, grid, covered = np.random.default_rng(5), fr.Grid(fr.MappedSinc(80)), []
    sigma = 0.03 * POISSON.u if weighted else 0.004
    for _ in range(100):
        data = POISSON.assign(
            u=rng.normal(POISSON.u, sigma), **{"sigma": sigma} if weighted else {}
        )
        found = fr.fit(flights, grid, CAUCHY, data, {"s": 0.5, "D": 0.7}, tol=1e-6)
        covered += [
            abs(found.values[k] - v) < 2 * found.stderr[k] for k, v in [("s", 0.5), ("D", 0.7)]
        ]
    assert 0.9 <= np.mean(covered) <= 0.99


def test_a_trial_that_blows_up_is_only_a_bad_step():
    tried = []

    def family(r):
        tried.append(r)
        return fr.Model({"u": None}, {"u": "r*u^2"}, {"r": r})

    data = {"t": [0.5, 1], "x": 1, "u": [1 / (1 - 0.475), 20]}
    assert fr.fit(family, RING, {"u": 1}, data, {"r": 0.6}).values["r"] == pytest.approx(0.95)
    assert max(tried) > 1


def test_it_warns_of_twins_and_of_a_bound():
    grid = fr.Grid(fr.MappedSinc(100))
    with pytest.warns(fr.AnalysisWarning, match="cannot tell a and b apart"):
        found = fr.fit(lambda a, b: flights(0.5, a * b), grid, CAUCHY, POISSON, {"a": 1, "b": 2})
    assert found.correlation["a"]["b"] == pytest.approx(-1, abs=1e-4)
    with pytest.warns(fr.AnalysisWarning, match="s ends on its bound, 0.6"):
        fr.fit(flights, grid, CAUCHY, POISSON, {"s": 0.8, "D": 1}, bounds={"s": (0.6, None)})


def read(text, tmp_path, encoding="utf-8"):
    (path := tmp_path / "table.csv").write_bytes(text.encode(encoding))
    return read_measurements(path, RING, {"u": False, "v": False}, {})[0]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("t,x,u\n1,0.5,2.25\n2,-1,3\n", "utf-8-sig"),
        (
            "Plume, día 3\r\n\r\nT;X;U;note\r\n1;0,5;2,25;fine\r\n2;−1;3;\r\n3;1;;lost\r\n;;;\r\n",
            "utf-16",
        ),
        ('# µm\n"Time (s)","x [µm]",u,v\n1,"0,5","2,25",NA\n2,-1,3e0,\n', "cp1252"),
        ("  t    x     u\n  1  0.5  2.25\n  2   -1     3\n", "ascii"),
    ],
)
def test_tables_as_people_save_them(text, encoding, tmp_path):
    table = read(text, tmp_path, encoding)
    assert table[["t", "x", "value"]].values.tolist() == [[1, 0.5, 2.25], [2, -1, 3]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,x,u\n1,0,5,2\n", "row 2 .* more cells"),
        ("t;x;u\n1;0;1.5\n1;1;1,234\n", "row 3 .* comma in the column 'u'"),
        ("t,x,u\n1,0,high\n", "row 2 .* no number in the column 'u'"),
        ("t,x,u\n,0,1\n", "row 2 .* no t"),
        ("t,x,u,u\n1,0,1,2\n", "2 columns for 'u'"),
        ("t,x,u,SD\n1,0,1,0\n", "row 2 .* positive sigma"),
        ("t,x,w\n1,0,1\n", "one or more of u, v"),
        ("t,x,u\n", "no rows"),
        ("t,x,u\n#DIV/0!,0,1\n2,0,1\n", "row 2 .* no number in the column 't'"),
        ("1,0,1\n", "names its columns"),
    ],
)
def test_an_ambiguous_table_is_refused_by_row_and_column(text, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(text, tmp_path)


@pytest.mark.parametrize(
    ("start", "options", "message"),
    [
        ({"s": 0.5, "D": 1, "q": 1}, {}, "unknown 'q'"),
        ({"s": 0.5, "D": 1}, {"bounds": {"s": (0.6, 1)}}, "must lie from 0.6"),
        ({"s": 0.5, "D": 1}, {"bounds": {"z": (0, 1)}}, "bounds must give"),
    ],
)
def test_bad_arguments(start, options, message):
    with pytest.raises(ValueError, match=message):
        fr.fit(flights, RING, CAUCHY, POISSON, start, **options)
