"""Tables as people save them, as measurements and as initial data."""

import io

import numpy as np
import pandas as pd
import pytest

import fracrd_lib as fr
from fracrd_lib import _tables
from fracrd_lib.analysis.measurements import read_measurements

LINE = fr.Grid(fr.Interval(6, 0, 1))
ROWS = pd.DataFrame({"t": [1.0, 1, 2, 2], "x": [0, 0.5, 0, 0.5], "u": [0.1, 1 / 3, 2e-7, 4]})
RAMP = pd.DataFrame({"x": np.linspace(0, 1, 5), "u": np.linspace(1, 2, 5)})


def measured(data):
    return read_measurements(data, LINE, {"u": False, "v": False}, {})[0]


def read(text, tmp_path, encoding="utf-8"):
    (path := tmp_path / "table.csv").write_bytes(text.encode(encoding))
    return measured(path)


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
        ("u against t and x\nt,x,u\n1,0.5,2.25\n# t x u in SI\nt,x,u\n2,-1,3\n", "ascii"),
        ("% u against t and x\n% t x u\n1 0.5 2.25\n%1 1 1\n2 -1 3\n", "ascii"),
        ("id,t/s,Position,u\n#1,1,0.5,2.25\n# a remark\n#2,2,-1,3\n", "ascii"),
        ('t_s,x,u,note\n1,0.5,2.25,"one\ntwo"\n2,-1,3,\n', "ascii"),
        ('"t","x","u"\n"1",1,0.5,2.25\n"2",2,-1,3\n', "ascii"),
        ("```csv\nt,x,u\n1,0.5,2.25\n2,-1,3\n```\n", "ascii"),
        ("| t | x | u |\n|---|--:|---|\n| 1 | 0.5 | 2.25 |\n| 2 | -1 | 3 |\n", "ascii"),
        ("t x u\n1\t0.5  2.25 \n2 -1\t3\n", "ascii"),
        ("t x u\n1 0,5 2,25\n2 -1 3\n", "ascii"),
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
        ("1,0,1\n", "names its columns.*1,0,1"),
        ("t,x,u\n1,0,5,2,5,7\n", "row 2 .* more cells"),
        ("t,x,u\n1,0,5,2\n2,1,5,3\n", "row 2 .* more cells"),
        ("t x u v\n1 0 1 2\n2 0 1\n", "row 3 .* fewer cells"),
        ('t,x,u\n"1,000",0,0.25\n', "row 2 .* comma in the column 't'"),
        ("x,0.5,1\n0,1,2\n", "a row for each point.*header is: x, 0.5, 1"),
    ],
)
def test_an_ambiguous_table_is_refused_by_row_and_column(text, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        read(text, tmp_path)


WRITERS = {
    "a.txt": lambda rows, path: np.savetxt(path, rows, header=" ".join(rows)),
    "b.txt": lambda rows, path: np.savetxt(path, rows, header=",".join(rows), comments="% "),
    "a.csv": lambda rows, path: np.savetxt(path, rows, header=" ".join(rows), delimiter=", "),
    "b.csv": lambda rows, path: rows.to_csv(path),
    "a.csv.gz": lambda rows, path: rows.to_csv(path, index=False),
    "a.xlsx": lambda rows, path: rows.to_excel(path, index=False, startrow=2, startcol=1),
    "a.nc": lambda rows, path: rows.set_index([*rows][:-1]).to_xarray().to_netcdf(path),
}


def started(initial, grid=LINE):
    model = fr.Model(dict.fromkeys(initial))
    return fr.solve(model, grid, initial, [0, 1]).snapshot(0)


@pytest.mark.parametrize("name", WRITERS)
def test_a_file_serves_as_measurements_and_as_initial_data(name, tmp_path):
    WRITERS[name](ROWS, path := tmp_path / name)
    assert measured(path)[["t", "x", "value"]].values == pytest.approx(ROWS.values, rel=1e-15)
    WRITERS[name](RAMP, path)
    assert started({"u": str(path)})["u"] == pytest.approx(1 + LINE.nodes[0])


@pytest.mark.parametrize(
    "form",
    [
        lambda rows: rows.set_index([*rows][:-1]),
        lambda rows: rows.set_index([*rows][:-1])["u"],
        lambda rows: rows.set_index("x", drop=False),
        lambda rows: rows.set_axis(["a"] * len(rows)),
        lambda rows: rows.convert_dtypes(),
        lambda rows: rows.rename(columns={"x": "X [um]"}),
        lambda rows: rows.set_index([*rows][:-1]).to_xarray(),
        lambda rows: io.StringIO(rows.to_csv()),
    ],
)
def test_so_does_a_table_in_memory(form):
    assert measured(form(ROWS))[["t", "x", "value"]].values.tolist() == ROWS.values.tolist()
    assert started({"u": form(RAMP)})["u"] == pytest.approx(1 + LINE.nodes[0])


@pytest.mark.parametrize("title", ["error", "u_err", "SEM", "Std Dev", "sigma_u"])
def test_error_bars_under_their_usual_titles(title):
    assert measured(ROWS.assign(**{title: 0.25}))["sigma"].tolist() == [0.25] * 4


def test_what_would_be_misread_is_refused(tmp_path):
    with pytest.raises(ValueError, match="no coordinate for x"):
        measured(ROWS.set_index(["t", "x"]).to_xarray().drop_vars("x"))
    with pd.ExcelWriter(path := tmp_path / "two.xlsx") as book:
        for sheet in "monday", "tuesday":
            ROWS.to_excel(book, sheet_name=sheet)
    with pytest.raises(ValueError, match=r"sheets .*monday"):
        measured(path)
    with pytest.raises(ValueError, match=r"initial\['v'\] needs a column 'v'.*header is: x, u"):
        started({"u": RAMP, "v": RAMP})


@pytest.mark.parametrize(("name", "content"), [("a.xlsx", b"PK\3\4 cut"), ("a.gz", b"t,x,u")])
def test_a_damaged_file_is_named(name, content, tmp_path):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(ValueError, match="data could not be read"):
        measured(tmp_path / name)


def test_a_lattice_with_a_row_too_many_or_too_few():
    plane = pd.DataFrame([(x, y, 1.0) for x in RAMP.x for y in RAMP.x], columns=[*"xyu"])
    square = fr.Grid(*LINE.bases, dim=2)
    with pytest.raises(ValueError, match=r"row 25 .* repeats"):
        started({"u": pd.concat([plane, plane[7:8]], ignore_index=True)}, square)
    with pytest.raises(ValueError, match=r"no row for x = 0\.25, y = 0\.5"):
        started({"u": plane.drop(7)}, square)
    scattered = pd.DataFrame(np.random.default_rng(0).random((10**5, 3)), columns=[*"xyu"])
    with pytest.raises(ValueError, match="must fill a lattice"):
        started({"u": scattered}, square)


def test_the_limits(monkeypatch, tmp_path):
    assert len(read("a" * 180_000 + "\n" + ROWS.to_csv(), tmp_path)) == 4
    monkeypatch.setattr(_tables, "MOST_ROWS", 3)
    for data in ROWS, ROWS.set_index(["t", "x"]).to_xarray():
        with pytest.raises(ValueError, match=r"rows.* 3$"):
            measured(data)
    monkeypatch.setattr(_tables, "MOST_BYTES", 20)
    ROWS.to_csv(path := tmp_path / "rows.csv.gz")
    with pytest.raises(ValueError, match="larger than the limit"):
        measured(path)
