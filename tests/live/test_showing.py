"""What models, results and views look like, without a kernel."""

import inspect

import numpy as np
import pytest
from helpers import BUMP, LINE, L
from matplotlib.mathtext import MathTextParser

import fracrd_lib as fr
from fracrd_lib.formulas.operations import FUNCTIONS
from fracrd_lib.live import summaries, typeset

CUBE = fr.Grid(fr.Box(12, -np.pi, np.pi), dim=3)


def equations(model):
    """Without the spacing, and with plain brackets."""
    latex = typeset.bundle(model)["text/latex"]
    latex = latex.partition("{aligned} ")[2].partition(r" \end")[0]
    for mark in r"\,", r"\!", r"\;", r"\left", r"\right", "&":
        latex = latex.replace(mark, "")
    return [line.replace(" ", "") for line in latex.split(r" \\ ")]


@pytest.mark.parametrize(
    ("formula", "latex"),
    [
        ("u - (x - t)", "u-(x-t)"),
        ("u + (x - t)", "u+x-t"),
        ("u - -x", "u-(-x)"),
        ("-(u + x)*t", "-(u+x)t"),
        ("u*-x", "u(-x)"),
        ("(-u)^2 - -u^2", "(-u)^{2}-(-u^{2})"),
        ("(u^x)^t", "(u^{x})^{t}"),
        ("(u/x)^0.5", r"(\frac{u}{x})^{0.5}"),
        ("2*3*u/(1 + u)", r"\frac{2\cdot3u}{1+u}"),
        ("u*exp(x)", r"u\mathrm{exp}(x)"),
        ("2*(1/u)", r"2\cdot\frac{1}{u}"),
        ("2.5e-7^u", r"(2.5\cdot10^{-7})^{u}"),
        ("u*(x < 1 or t > pi)", r"u(x\lt1\text{or}t\gt\pi)"),
        ("dx(u*u) + dx(u)^2", r"\partial_x(uu)+(\partial_xu)^{2}"),
        ("dx(u)*x", r"(\partial_xu)x"),
        ("frac(u, 0.3)", r"(-\Delta)^{0.3}u"),
    ],
)
def test_a_formula_keeps_its_meaning(formula, latex):
    assert equations(fr.Model({"u": None}, {"u": formula})) == [rf"\partial_tu={latex}"]


def test_each_function_is_valid_latex():
    for name, function in FUNCTIONS.items():
        model = fr.Model({"u": None}, {"u": f"{name}({', '.join('u' * function.arity)})"})
        (line,) = equations(model)
        assert MathTextParser("path").parse("$" + line.replace("_tu", "_t u") + "$").width > 0


def test_operators_walls_and_memory_are_written_out_and_names_stay_text():
    def left(v):
        return v

    model = fr.Model(
        {"end_": L(0.5, 2) + L(1), "v": fr.Symbol("a*k^4", a=2), "w": fr.Riesz((0.5, 1), 1)},
        {"v": left, "w": -1},
        {"alpha": 3},
        far_field={"w": 1},
        time_order={"v": 0.5},
        walls={"v": {"x+": {"flux": "-alpha*v"}}},
    )
    assert equations(model) == [
        r"\partial_t\mathrm{end\_}=-2(-\Delta)^{0.5}\mathrm{end\_}+\Delta\mathrm{end\_}",
        r"\partial_t^{0.5}v=-[ak^{4}]_{a=2,k=|\nabla|}v+\mathrm{left}(v)",
        r"\partial_tw=-(-\partial_x^2)^{0.5}w+\partial_y^2w-1",
        r"\text{inflowof}v=-\mathrm{alpha}\cdotv\text{atthewallx+}",
        r"\text{with}\mathrm{alpha}=3",
        r"\text{faraway}\mathrm{end\_}=0,v=0,w=1",
    ]


def test_a_solution_leads_with_its_values_and_says_if_it_is_not_resolved():
    heat = fr.Model({"u": L(0.5)})
    good = fr.solve(heat, fr.Grid(fr.MappedSinc(200)), {"u": "1/(1 + x^2)"}, [0, 1])
    lines = [" ".join(line.split()) for line in summaries.bundle(good)["text/plain"].splitlines()]
    assert lines[:2] == ["Solution from t = 0 to 1", "u at t = 1 0 to 0.5 at the nodes"]
    assert lines[2] == "resolution no warning"
    with pytest.warns(fr.ResolutionWarning):
        bad = fr.solve(heat, fr.Grid(fr.MappedChebyshev(8)), BUMP, [0, 1])
    assert "To mend this" in summaries.bundle(bad)["text/html"]


def test_a_branch_names_its_parameter_also_after_saving(tmp_path):
    def family(p):
        return fr.Model({"u": L(1)}, {"u": "a*load - u^2"}, {"a": 1, "load": p})

    state = fr.steady_state(family(1), fr.Grid(fr.Box(8, 0, 1, "neumann")), {"u": 1})
    branch = fr.load(fr.continuation(family, state, 1, (-1, 1)).save(tmp_path / "branch.nc"))
    lines = [" ".join(line.split()) for line in summaries.bundle(branch)["text/plain"].splitlines()]
    assert lines[1:3] == ["fold point load = 0", "stable for load from 0 to 1"]
    assert branch.plot().axes[0].get_xlabel() == "load"


@pytest.mark.parametrize(
    ("name", "family"),
    [
        ("s", lambda p: fr.Model({"u": L(p)}, {"u": "1 - u"})),
        ("D", lambda p: fr.Model({"u": L(1) + L(0.5, p)}, {"u": "1 - u"})),
        ("root", lambda root: fr.Model({"u": L(1)}, {"u": "a - u"}, {"a": root**2})),
    ],
)
def test_a_branch_finds_its_parameter_in_an_operator_or_in_the_family(name, family):
    state = fr.steady_state(family(1), fr.Grid(fr.Box(8, 0, 1)), {"u": 1})
    assert fr.continuation(family, state, 1, (0.9, 1), max_step=1).parameter_name == name


@pytest.mark.parametrize("dim", [1, 2, 3])
def test_a_spectrum_plots_its_eigenvalues(dim):
    zero = fr.steady_state(
        fr.Model({"u": L(1)}, {"u": "2*u"}),
        fr.Grid(fr.Box(8, 0, np.pi, "dirichlet"), dim=dim),
        {"u": 0},
    )
    plane = fr.spectrum(zero, 2).plot().axes[0]
    assert plane.lines[0].get_xdata() == pytest.approx([2 - dim, -1 - dim])


def test_a_round_spectrum_says_which_disturbances_it_speaks_of():
    zero = fr.steady_state(fr.Model({"u": L(1)}, {"u": "-u"}), fr.Grid(fr.Radial(40, 2)), {"u": 0})
    text = summaries.bundle(fr.spectrum(zero, 1, angular=2))["text/plain"]
    assert text.startswith("Stable: no small disturbance with angular = 2 grows")


def test_a_view_shows_the_time_and_the_level_that_were_chosen():
    sol = fr.solve(fr.Model({"u": L(1)}), CUBE, {"u": "1 + cos(x)"}, [0, 1, 2])
    view = sol.view(t=1)
    assert view.title == "u = 1 at t = 1"
    assert view.slider_range() == pytest.approx([1 - 1 / np.e, 1 + 1 / np.e], abs=1e-3)
    assert sol.view(level=2).title == "u = 2 at t = 2: nowhere"
    for wrong, words in [({"t": 5}, "saved times"), ({"level": np.nan}, "level")]:
        with pytest.raises(ValueError, match=words):
            sol.view(**wrong)
    with pytest.raises(ValueError, match="is 1-D"):
        fr.solve(fr.models.fisher(), LINE, BUMP, [0, 1]).view()


def test_a_round_solution_in_space_has_a_view_too():
    sol = fr.solve(fr.Model({"u": L(1)}), fr.Grid(fr.Radial(60, 3)), BUMP, [0, 0.25])
    u = sol.view().field
    assert abs(u - np.exp(-(u.x**2 + u.y**2 + u.z**2) / 2) / 2**1.5).max() < 1e-3


def test_no_public_signature_spells_out_numpys_types():
    for name in fr.__all__:
        item = getattr(fr, name)
        methods = inspect.getmembers(item, inspect.isfunction) if inspect.isclass(item) else []
        for function in filter(inspect.isfunction, [item, *(method for _, method in methods)]):
            assert "numpy._typing" not in str(inspect.signature(function)), function
