"""Every public name has an example in its docstring, and every example runs."""

import ast
import doctest
import inspect
import pkgutil
import re
from pathlib import Path

import matplotlib as mpl
import pytest

import fracrd_lib as fr
from fracrd_lib import analysis, experiment, kinds, plots

REFERENCE = (Path(__file__).parents[1] / "docs/reference.md").read_text("utf-8")
ENTRY = re.compile(r"auto(class|function|exception|module):: ([\w.]+).*(?:\n +:members:(.*))?")


def public_objects():
    found = {name: getattr(fr, name) for name in fr.__all__}
    found |= {"Experiment": experiment.Experiment, "kinds": kinds}
    for _, name, members in ENTRY.findall(REFERENCE):
        found[name] = item = pkgutil.resolve_name(name) if "." in name else getattr(fr, name)
        for member in filter(None, map(str.strip, members.split(","))):
            found[f"{name}.{member}"] = getattr(item, member)
    for module in filter(inspect.ismodule, list(found.values())):
        for name, item in inspect.getmembers(module, inspect.isfunction):
            if not name.startswith("_") and item.__module__.startswith(module.__name__):
                found[f"{module.__name__}.{name}"] = item
    return {name: item for name, item in found.items() if not inspect.ismodule(item)}


def examples():
    for path in sorted(Path(fr.__path__[0]).rglob("*.py")):
        if ">>>" in path.read_text("utf-8"):
            for node in ast.walk(ast.parse(path.read_bytes())):
                named = isinstance(node, ast.FunctionDef | ast.ClassDef)
                if named and ">>>" in (docstring := ast.get_docstring(node) or ""):
                    yield pytest.param(docstring, id=f"{path.stem}.{node.name}")


def test_a_star_import_gives_the_public_names_and_no_others():
    given = {}
    exec("from fracrd_lib import *", {}, given)
    lazy = {name for name, item in vars(analysis).items() if callable(item)}
    assert {"Model", "solve", "exact", "measure", "models", *lazy} <= given.keys() <= {*dir(fr)}
    assert not given.keys() & {"Any", "importlib", "live", "solver", "_running_shell"}


def test_every_public_name_has_an_example():
    public = public_objects()
    assert plots.shades in public.values()
    assert [
        name for name, item in public.items() if ">>>" not in (inspect.getdoc(item) or "")
    ] == []


@pytest.mark.filterwarnings("error::fracrd_lib.ResolutionWarning")
@pytest.mark.parametrize("docstring", list(examples()))
def test_an_example_runs_as_it_stands(docstring, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    # Without OpenGL an isosurface comes with a note.
    monkeypatch.setattr("fracrd_lib.plots.isosurfaces.print", lambda _: None, raising=False)
    example = doctest.DocTestParser().get_doctest(docstring, {}, "example", None, 0)
    with mpl.rc_context():
        assert doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(example).failed == 0
