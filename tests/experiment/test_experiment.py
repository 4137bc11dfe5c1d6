"""What a notebook's `Experiment` converts, records and refuses."""

import json
import warnings
from pathlib import Path
from types import SimpleNamespace

import jupytext
import matplotlib.pyplot as plt
import numpy as np
import papermill
import pytest
import xarray as xr
from tiny_notebooks import EXPERIMENT, install, results_in, write_preset

import fracrd_lib as fr
from fracrd_lib import kinds
from fracrd_lib._warnings import warn
from fracrd_lib.batch.kernels import Kernels
from fracrd_lib.experiment import Experiment, FalseClaimError, ledger, provenance
from fracrd_lib.experiment.parameters import unknown_injected_names

KINDS = {"s": kinds.many(kinds.order), "N": kinds.size, "tau": kinds.real}
DEFAULTS = {"s": [0.3, 0.5], "N": 16, "tau": 1 / 3, "out": ""}
PARAMETERS_CELL = "s = 0.5\nN = 16\ntau = 1\nown = 2\nout = ''"


@pytest.fixture(autouse=True)
def shipped(tmp_path, monkeypatch):
    folder = install(tmp_path, monkeypatch, **{"02_claims": EXPERIMENT})
    write_preset(folder, "paper", "02_claims", "N: 1e3\n")
    with plt.rc_context():
        yield folder


def start(name="02_claims", **changes):
    return Experiment(name, DEFAULTS | changes, **KINDS)


def finished(run):
    run.finish()
    return results_in(run.out)


def test_values_are_converted_in_place_and_again():
    namespace = {"s": "0.6,0.9", "N": 500.0, "tau": "1e-4", "out": "", "other": "1"}
    for _ in range(2):
        run = Experiment("mine", namespace, **KINDS)
        assert namespace == {"s": [0.6, 0.9], "N": 500, "tau": 1e-4, "out": "", "other": "1"}
    assert run.out == Path("results/mine").absolute()


def test_a_bad_value_leaves_the_last_results_and_a_good_one_sets_them_aside():
    before = finished(start(out="here"))
    with pytest.raises(ValueError, match="N must be a whole number"):
        start(out="here", N=64.5)
    assert results_in("here") == before
    start(out="here")
    assert [file.name for file in Path("here").iterdir()] == ["results.previous.json"]


def test_a_misspelt_name_fails_under_plain_papermill(tmp_path):
    jupytext.write(jupytext.reads(EXPERIMENT, "py:percent"), "in.ipynb")
    with (
        Kernels(threads=1).papermill_options(tmp_path, tmp_path) as options,
        pytest.raises(papermill.PapermillExecutionError, match=r"'tua'\. Did you mean 'tau'"),
    ):
        papermill.execute_notebook(
            "in.ipynb", "out.ipynb", {"tua": 0.1}, language="python", progress_bar=False, **options
        )


@pytest.mark.parametrize(
    ("later_cells", "unknown"),
    [
        (["# Parameters\nN = 8\nown = 3\nout = 'a'"], []),
        (["# Parameters\ntua = 1", "import numpy"], ["tua"]),
        (["# Parameters\ns = 1\nN = 8\ntau = 1\ntua = 1"], ["tua"]),
        (["# Parameters\ntua = 1", "run = 1", PARAMETERS_CELL], []),
        (["helper = 1", "# Parameters\nwidth = 3"], []),
    ],
)
def test_only_names_that_papermill_injected_count_as_misspelt(later_cells, unknown):
    assert unknown_injected_names(["", PARAMETERS_CELL, *later_cells], KINDS) == unknown


def test_results_are_plain_json_without_paths(tmp_path, capsys):
    run = start(out=tmp_path / "out", N=8)
    figure = plt.figure()
    run.figure(figure, "fronts", "The fronts")
    run.claim("A", measured=np.array([1.5, np.inf]), expected={"u": np.int64(2)}, holds=np.True_)
    run.claim("B", measured=1, expected=1, holds=True, verdict="not reproduced")
    run.claim("C", measured=1, expected=2, holds=False, verdict="reproduced but grid-dependent")
    run.measure("front", np.float32(0.5))
    found = finished(run)

    assert str(tmp_path) not in json.dumps(found)
    assert found.pop("versions")["numpy"] == np.__version__
    assert found.pop("seconds") > 0
    assert found.pop("commit") == provenance.own_commit()
    assert found == {
        "notebook": "02_claims",
        "parameters": {"s": [0.3, 0.5], "N": 8, "tau": 1 / 3},
        "claims": [
            {"claim": "A", "measured": [1.5, None], "expected": {"u": 2}, "holds": True},
            {"claim": "B", "measured": 1, "expected": 1, "holds": True},
            {"claim": "C", "measured": 1, "expected": 2, "holds": False},
        ],
        "verdicts": {"A": "reproduced", "B": "not reproduced", "C": "not reproduced"},
        "measurements": {"front": 0.5},
        "figures": [{"file": "fronts.png", "caption": "The fronts"}],
        "resolution_notes": [],
    }
    assert (run.out / "fronts.png").exists()
    assert not plt.fignum_exists(figure.number)
    assert "False with these parameters: C" in capsys.readouterr().out


@pytest.mark.parametrize("changes", [{}, {"s": "0.3,0.5", "out": "elsewhere"}, {"N": 1000}])
def test_a_false_claim_fails_at_shipped_parameters_after_saving(changes):
    run = start(**changes)
    run.claim("It spreads", measured=0, expected=1, holds=False)
    with pytest.raises(FalseClaimError, match="It spreads"):
        run.finish()
    assert results_in(run.out)["verdicts"] == {"It spreads": "not reproduced"}


@pytest.mark.parametrize("changes", [{"N": 1000, "tau": 1}, {"name": "my_own"}])
def test_a_false_claim_is_only_reported_when_exploring(changes):
    run = start(**changes)
    run.claim("It spreads", measured=0, expected=1, holds=False)
    assert finished(run)["claims"][0]["holds"] is False


def test_running_a_cell_again_replaces_its_entries(monkeypatch):
    run = start()
    for execution, (cell, claim) in enumerate([("a", "Old"), ("b", "Other"), ("a", "New")], 1):
        monkeypatch.setattr(ledger, "_running_cell", lambda now=(cell, execution): now)
        run.claim(claim, measured=1, expected=1, holds=claim != "Old")
        run.measure("front", execution)
    found = finished(run)
    assert (list(found["verdicts"]), found["measurements"]) == (["Other", "New"], {"front": 3})
    with pytest.raises(ValueError, match="twice"):
        run.claim("New", measured=1, expected=1, holds=True)


def test_a_curve_is_recorded_with_its_coordinate():
    run = start()
    run.measure("front", xr.DataArray([1.5, 4], {"t": [0, 2]}))
    assert finished(run)["measurements"] == {"front": [1.5, 4], "front.t": [0, 2]}


def test_misuse_is_refused_at_the_call():
    run = start()
    with pytest.raises(TypeError, match="holds must be one True or False"):
        run.claim("A", measured=1, expected=1, holds=np.array([True, False]))
    with pytest.raises(ValueError, match="verdict"):
        run.claim("A", measured=1, expected=1, holds=True, verdict="fine")
    with pytest.raises(TypeError, match="front must be one value"):
        run.measure("front", [[1, 2], [3, 4]])
    with pytest.raises(ValueError, match="plain file name"):
        run.figure(plt.Figure(), "../up", "")
    with pytest.raises(ValueError, match="tau must be set in the parameters cell"):
        Experiment("mine", {"s": 1, "N": 8}, **KINDS)


def test_solve_notes_resolution_and_counts_time_that_a_store_saved(monkeypatch, capsys):
    def resumed_solve(*problem, **options):
        warn("raise N", fr.ResolutionWarning)
        warnings.warn("something else", RuntimeWarning, stacklevel=2)
        return SimpleNamespace(stats={"seconds": 1e6}, reused=0)

    monkeypatch.setattr("fracrd_lib.experiment.run.solve", resumed_solve)
    run = start()
    with pytest.warns(RuntimeWarning, match="something else") as passed_on:
        run.solve(None, None, None, None)
    found = finished(run)
    assert len(passed_on) == 1
    assert "Note: raise N" in capsys.readouterr().out
    assert found["resolution_notes"] == ["raise N"]
    assert found["seconds"] >= 1e6


def test_a_resumable_solve_keeps_one_store_for_each_problem():
    run = start()
    grid = fr.Grid(fr.MappedChebyshev(32, scale=2.0), dim=1)

    def solve(s):
        model = fr.Model({"u": fr.FractionalLaplacian(s)})
        return run.solve(model, grid, {"u": "exp(-x^2)"}, [0, 0.2], dt=0.1, resumable=True)

    first, _, again = solve(0.8), solve(0.9), solve(0.8)
    np.testing.assert_array_equal(again["u"], first["u"])
    assert len({path.stem for path in (run.out / "stores").glob("[0-9a-f]*")}) == 2


def test_a_resumable_solve_with_other_times_gets_a_store_of_its_own():
    run = start()
    problem = fr.models.fisher(), fr.Grid(fr.MappedSinc(120)), {"u": "exp(-x^2)"}
    for times, stores in ([0, 1, 2], 1), ([0, 1, 3], 2), ([0, 1, 3, 4], 2), ([0, 1, 2], 2):
        sol = run.solve(*problem, times, dt=0.25, resumable=True)
        np.testing.assert_allclose(sol["u"], fr.solve(*problem, times, dt=0.25)["u"], atol=1e-13)
        assert len(list((run.out / "stores").iterdir())) == stores


@pytest.mark.parametrize(("tol", "agrees"), [(1e-7, True), (1e-2, False)])
def test_the_claim_about_shortcuts_can_fail(tol, agrees):
    run = start("mine")
    problem = fr.models.fisher(), fr.Grid(fr.MappedSinc(120)), {"u": "exp(-x^2)"}
    run.claim_shortcuts_agree(*problem, 20, within=1e-5, tol=tol, symmetry="even")
    assert [claim["holds"] for claim in finished(run)["claims"]] == [agrees]


DECLARED = """\
s = [0.3]  # where x < 1 <many order>
dt = None  # <optional positive>
basis = "a"  # <a | b | none>
dim = 1  # <1 | 2>
count = 3  # no kind
source = "#1 <real>"
out = ""
"""


def declared(cell=DECLARED, **changes):
    namespace = {}
    exec(cell, namespace)
    namespace |= changes | {"_ih": ["", "s = 1  # <real>\nout = ''", cell, "s = 2  # <real>"]}
    return Experiment.from_parameters("mine", namespace)


def test_kinds_come_from_the_comments_of_the_latest_parameters_cell():
    run = declared(s="0.6,0.9", dt="1e-2", basis="None", dim="2", count="1/4")
    assert list(run.parameters.values()) == [[0.6, 0.9], 0.01, None, 2, 0.25, "#1 <real>"]
    for change in {"s": 3}, {"dt": 0}, {"basis": "c"}, {"dim": 3}, {"count": "many"}:
        with pytest.raises(ValueError, match=f"^{next(iter(change))} "):
            declared(**change)
    with pytest.raises(ValueError, match="Did you mean 'order'"):
        declared(DECLARED.replace("order", "ordr"))
    with pytest.raises(ValueError, match="no parameters cell"):
        Experiment.from_parameters("mine", {})


def test_a_script_declares_its_kinds_too():
    Path("study.py").write_text(f'# %% tags=["parameters"]\n{DECLARED}\n# %%\n')
    namespace = {"__file__": "study.py"}
    exec(DECLARED + "s = 0.5", namespace)
    assert Experiment.from_parameters("study", namespace).parameters["s"] == [0.5]


def test_a_plain_solve_leaves_its_note_in_the_latest_experiment():
    earlier, run = declared(), declared()
    fr.solve(fr.models.fisher(), fr.Grid(fr.MappedChebyshev(8)), {"u": "exp(-x^2)"}, [0, 1])
    assert [len(finished(each)["resolution_notes"]) for each in (earlier, run)] == [0, 1]


def test_each_kind_of_note_is_printed_once_and_with_the_notebooks_advice(capsys):
    def too_short(*sizes):
        for N in sizes:
            fr.solve(
                fr.models.fisher(), fr.Grid(fr.MappedChebyshev(N)), {"u": "1/(1 + x^2)"}, [0, 1]
            )
        return capsys.readouterr().out.splitlines()

    run = declared()
    run.advise("at the edge", "Raise count.")
    note, more = too_short(20, 22, 24)
    assert (note.endswith("of its size there. Raise count."), "more notes" in more) == (True, True)
    assert len(finished(run)["resolution_notes"]) == 3
    assert ["MappedSinc" in note for note in too_short(20, 22)] == [True, True]


def test_a_batch_run_goes_on_outside_a_stated_range(capsys):
    cell = "s = [0.5]  # <many order from 0.3 to 1>\nout = ''"
    assert (declared(cell, s="0.3, 1").parameters["s"], capsys.readouterr().out) == ([0.3, 1], "")
    assert declared(cell, s=[0.5, 1.5]).parameters["s"] == [0.5, 1.5]
    assert "s from 0.3 to 1, not 1.5" in capsys.readouterr().out


def test_a_line_without_its_comment_keeps_its_kind_or_its_value():
    namespace = {"_ih": [DECLARED, "s = 0.7\ndim = 1  # <1 | 2>\nown = {'a': None}\nout = ''"]}
    exec(namespace["_ih"][-1], namespace)
    parameters = Experiment.from_parameters("mine", namespace).parameters
    assert parameters == {"s": [0.7], "dim": 1, "own": {"a": None}}
