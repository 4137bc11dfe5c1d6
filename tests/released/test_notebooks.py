"""Users' copies of each release's notebooks run, and today's take the same parameters."""

import ast
import functools
import json
import linecache
from pathlib import Path

import jupytext
import matplotlib.pyplot as plt
import pytest

RELEASES = "notebooks", "notebooks_0_2", "notebooks_0_3"
COPIES = [path for name in RELEASES for path in sorted(Path(__file__).with_name(name).glob("*.py"))]
TODAY = Path(__file__).parents[2] / "notebooks"
SMALL = {
    "00_quickstart": {"N": 60},
    "01_basis_and_operator": {"N": 60, "s": 0.6},
    "02_stability": {"N": 64, "y": "[0, -5]"},
    "03_convergence": {"N": 40, "N_2d": 16, "s": 0.9, "dt": "0.5,0.25,0.125"},
    "04_fisher_1d": {"N": 200, "s": 0.8, "dt": 1},
    "05_fisher_2d": {"N": 40, "dt": 2},
    "06_allen_cahn_2d": {"N": 30, "s": 0.9, "times": 5},
    "07_mean_curvature": {"N": 30, "s": 1, "epsilon": 0.1, "dt": 0.01, "times": 0.1},
    "08_gray_scott": {"N": 30, "s": 1, "kappa": 0.055, "times": 20, "check_until": 1, "dt": 5},
    "09_fitzhugh_nagumo": {"N": 30, "s": 1, "K": 0.001, "times": 20, "check_until": 1},
    "10_allen_cahn_3d": {"N": 12, "s": 1, "T": 2, "check_until": 1},
    "11_heavy_tails": {"N": 100, "s": 0.5, "distance": 300},
    "12_your_own_model": {"N": 60, "T": 2, "snapshots": 2},
    "13_method_in_one_page": {"N": 40},
    "14_explore": {"walkers": 500},
    "15_gray_scott_resolved": {"T": 20, "spacing": "0.03,0.02", "coarse_N": 30},
}
NEW_IN_0_2 = {
    "16_box_or_whole_space": {"T": 2, "sizes": "32,64"},
    "17_travelling_fronts": {"T": 20, "s": 0.75, "tol": 0.001},
    "18_patterns_resolved": {"s": 1, "times": "40,80,160", "spacing": 1.0, "window": 0.25},
    "19_spirals_resolved": {"s": 1, "times": "32,64,96", "spacing": 3, "window": 1},
    "20_phases_resolved": {"s": 0.9, "s_3d": 1.2, "times": "1,2,4", "most_nodes": "60,20"},
    "21_more_equations": {"tol": 0.001},
    "22_memory_in_time": {"alpha": "0.75,1", "walkers": 500, "tol": 0.01},
}
NEW_IN_0_3 = {
    "23_stiff_reactions": {"rates": "[1, 100]", "tol": 0.001, "T": 0.2},
    "24_ground_states": {"lowest": 0.5, "N": 80},
    "25_why_spots_split": {"orders": 0.85, "T": 20},
    "26_three_laplacians": {"walkers": 200},
    "27_is_it_anomalous": {"guess": "{D: 0.8, amount: 2}"},
}


@pytest.fixture(autouse=True)
def _keep_the_style():
    with plt.rc_context():
        yield


@functools.cache
def code_cells(path):
    return [cell.source for cell in jupytext.read(path).cells if cell.cell_type == "code"]


def distinct_copies(cells):
    """The oldest of those copies that agree in the slice `cells` of their code."""
    oldest = {}
    for path in COPIES:
        # Only the first cell's comments count, since they declare the kinds.
        first, *others = code_cells(path)[cells]
        oldest.setdefault((path.name, first, *(ast.dump(ast.parse(cell)) for cell in others)), path)
    return [pytest.param(path, id=f"{path.parent.name}/{path.stem}") for path in oldest.values()]


def execute(cells, injected):
    """Run the parameters cell, lay `injected` over it as papermill does, and run the others."""
    names = {"_ih": cells[:1]}  # IPython's history, where the set-up finds the parameters' kinds
    exec(cells[0], names)
    assert injected.keys() <= names.keys()
    names |= injected
    for number, cell in enumerate(cells[1:]):
        # As in IPython, a cell's source can be looked up.
        file = f"<cell {number}>"
        linecache.cache[file] = len(cell), None, cell.splitlines(True), file
        exec(compile(cell, file, "exec"), names)
    return names


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("copy", distinct_copies(slice(None)))
def test_a_copy_runs_to_its_end(copy, tmp_path):
    execute(code_cells(copy), (SMALL | NEW_IN_0_2 | NEW_IN_0_3)[copy.stem] | {"out": tmp_path})
    assert json.loads((tmp_path / "results.json").read_text("utf-8"))["figures"]


TYPED = [
    *("0.5", "-1", "0", "3", "1/3", "64.5", "1e3", "0,8", "0.6,0.9", "[2, 1]", "[]", "none", "yes"),
    *("sinc", "Chebyshev", "float32", "float64", "even", "gif", "mp4", "u*x", "{u: 1}", "{u: x}"),
    *("auto", "cosine", "fourier", "radial", "periodic", "neumann", "dirichlet"),
    *("interval", "ball", "{u: {x-: {value: 1}}}", "{u: {x+: {flux: -2*u}}}", "dye.csv"),
]


@pytest.mark.parametrize("copy", distinct_copies(slice(2)))
def test_todays_notebook_reads_each_parameter_as_the_release_did(copy, tmp_path):
    """Whatever the release's set-up took still means the same. Values may be added."""
    old, new = (code_cells(path)[:2] for path in (copy, TODAY / copy.name))
    defaults = {}
    exec(old[0], {}, defaults)
    del defaults["out"]

    def converted(cells, change):
        parameters = execute(cells, defaults | change | {"out": tmp_path})["run"].parameters
        return {key: parameters[key] for key in defaults}

    assert converted(new, {}) == converted(old, {})
    for change in ({key: text} for key in defaults for text in TYPED):
        try:
            expected = converted(old, change)
        except (ValueError, TypeError):
            continue
        assert converted(new, change) == expected
