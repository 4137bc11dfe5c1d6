"""A kept case answers only for the code and the values that made it, and comes back whole."""

import importlib
import linecache
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from helpers import L

import fracrd_lib as fr
from fracrd_lib.experiment import Experiment

CASE = """
@run.kept
def case(a=0):
    return {"value": helper(), "token": os.urandom(8).hex()}
found = case(*arguments)
"""


@pytest.fixture
def notebook(tmp_path):
    """Runs a notebook in a fresh namespace, and gives what its case found."""

    def execute(text, *arguments):
        text = (
            "import dataclasses, functools, os, numba, numpy as np, fracrd_lib as fr\n"
            + text
            + CASE
        )
        linecache.cache["<cell>"] = len(text), None, text.splitlines(True), "<cell>"
        names = {"__name__": "__main__", "arguments": arguments}
        names["run"] = Experiment("mine", {"out": str(tmp_path)})
        exec(compile(text, "<cell>", "exec"), names)
        return names["found"]

    with plt.rc_context():
        yield execute


@pytest.mark.parametrize(
    "text",
    [
        "s = S\n@functools.cache\ndef helper(): return s",
        "s = S\n@numba.njit\ndef helper(): return s",
        "s = S\nclass A:\n def f(self): return s\ndef helper(): return A().f()",
        "class A:\n s = S\nclass B(A): pass\ndef helper(): return B.s",
        "class A:\n @property\n def s(self): return S\na = A()\ndef helper(): return a.s",
        "class A:\n @staticmethod\n def f(): return S\nhelper = A.f",
        "@dataclasses.dataclass\nclass A:\n s: float\n def f(self): return self.s\nhelper = A(S).f",
        "helper = functools.partial(float, S)",
        "helper = functools.partial({1: S}.get, 1)",
        "f = np.vectorize(lambda x: S)\ndef helper(): return float(f(0))",
        "f = np.frompyfunc(lambda x: S, 1, 1)\ndef helper(): return f(0) # unknowable",
        "m = fr.models.fisher(S)\ndef helper(): return m.diffusion['u'].s",
        "g = fr.Grid(fr.Box(4, 0, S))\ndef helper(): return g.bases[0].high",
        "f = fr.random_field(1, S, 0.1)\ndef helper(): return S * float(f(0.3) / f(0.3))",
        "file = open(os.devnull)\ndef helper(): file.close(); return S # unknowable",
    ],
)
def test_whatever_a_case_uses_is_part_of_its_name(notebook, text):
    first, other, again = (notebook(text.replace("S", s)) for s in ("0.8", "0.5", "0.8"))
    assert [found["value"] for found in (first, other, again)] == [0.8, 0.5, 0.8]
    assert (first["token"] == again["token"]) == ("unknowable" not in text)


def test_arguments_that_json_would_confuse(notebook):
    values = [np.inf, -np.inf, np.nan, None, {1: 0}, {"1": 0}, np.float32(1), 1.0, 1, True, 1j]
    tokens = [notebook("def helper(): return 0", value)["token"] for value in values * 2]
    assert tokens[: len(values)] == tokens[len(values) :]
    assert len(set(tokens)) == len(values)


@pytest.mark.parametrize(
    "text",
    [
        "from mine import helper",
        "import mine\ndef helper(): return mine.helper()",
        "def helper():\n import mine\n return mine.helper()",
    ],
)
def test_a_module_of_ones_own_counts_as_it_was_imported(notebook, text, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    found = []
    for value, restart in (1, True), (2, False), (2, True), (1, True):
        (tmp_path / "mine.py").write_text(f"N = {value}\ndef helper(): return N")
        importlib.invalidate_caches()
        if restart:
            sys.modules.pop("mine", None)
        found.append(notebook(text))
    del sys.modules["mine"]
    assert [each["value"] for each in found] == [1, 1, 2, 1]
    assert found[0]["token"] == found[3]["token"]


def test_an_array_is_kept_whole(tmp_path):
    model, grid = fr.Model({"u": L(1)}, time_order=0.5), fr.Grid(fr.MappedSinc(100))
    sol = fr.solve(model, grid, {"u": "exp(-x^2)"}, [0, 1], tol=1e-3)
    arrays = {"u": sol["u"][-1], "ripple": sol.resolution.coarse}
    with plt.rc_context():
        kept = Experiment("mine", {"out": str(tmp_path)}).kept(lambda: arrays)
    for found in kept(), kept():
        assert all(found[name].identical(array) for name, array in arrays.items())
        with pytest.raises(ValueError, match="forget its past"):
            fr.solve(model, grid, {"u": found["u"]}, [1, 2])
