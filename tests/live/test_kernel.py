"""Mistakes, Stop and results, as a live kernel shows them."""

import os

import pytest
from kernel import kernel

START = """
import time
import numpy as np
import fracrd_lib as fr
L, LINE, BUMP = fr.FractionalLaplacian, fr.Grid(fr.MappedSinc(120)), {"u": "exp(-x^2)"}
def wait_for_stop(*_):
    print("waiting", flush=True)
    time.sleep(100)
"""
OTHERS = "1/0", "int('x')", "import numpy; numpy.zeros(2) + numpy.zeros(3)", "open('nothing')"
CUBE = """
grid = fr.Grid(fr.Box(8, -np.pi, np.pi), dim=3)
cube = fr.solve(fr.Model({"u": L(1)}), grid, {"u": "cos(x) + cos(y)"}, [0, 1])
"""


@pytest.fixture(scope="module")
def live(tmp_path_factory):
    folder = tmp_path_factory.mktemp("kernel")
    with kernel(folder, os.environ | {"IPYTHONDIR": str(folder)}) as started:
        started.before_the_import = [started.run(code).traceback for code in OTHERS]
        assert not started.run(START).error
        yield started


@pytest.mark.parametrize(
    ("code", "kind", "words"),
    [
        ("L(-1)", "ValueError", "above 0 and at most 2, not -1"),
        ("fr.Model({'prey': None}, {'prey': 'perd*prey'})", "ValueError", "unknown name 'perd'"),
        ("fr.solve(fr.models.fisher(), LINE, {'u': 'epx(-x^2)'}, [0, 1])", "ValueError", "'exp'?"),
        ("fr.solve(fr.models.fisher(), fr.MappedSinc(9), BUMP, [0, 1])", "TypeError", "Grid"),
        ("fr.solve(fr.models.fisher(), LINE, BUMP, [0, 1], toll=1)", "TypeError", "'toll'"),
        ("fr.solve(fr.models.fisher(), LINE, BUMP, [0, 1])['v']", "KeyError", "no species 'v'"),
        ("fr.solve(fr.Model({'u': None}, {'u': 'u^2'}), LINE, BUMP, [0, 2])", "BlowUpError", "up "),
        ("fr.fit(fr.models.fisher, LINE, BUMP, 'no.csv', {'s': 1})", "FileNotFoundError", "no.csv"),
        ("fr.load('no.nc')", "FileNotFoundError", "no.nc"),
        ("fr.sovle", "AttributeError", "sovle"),
    ],
)
def test_a_mistake_gets_its_own_line_and_the_message(live, code, kind, words):
    output = live.run(f"unrelated = 1\n{code}")
    place, line, message, hint = output.traceback.splitlines()
    assert (output.error, place[-6:], line.strip()) == (kind, "line 2", code)
    assert message.startswith(kind)
    assert words in message
    assert "%tb" in hint


def test_a_call_over_several_lines_is_shown_as_one(live):
    assert live.run("L(\n    s=-1,\n)").traceback.splitlines()[1].strip() == "L( s=-1, )"


def test_the_whole_traceback_is_one_step_away_and_the_error_is_unchanged(live):
    live.run("L(-1)")
    assert live.value("vars(__import__('sys').last_value)") == {}
    assert "operators.py" in live.run("%tb").traceback


def test_an_error_in_the_users_function_shows_their_frames(live):
    live.run("def inner(u):\n    return np.stack([u, u[1:]])\ndef rate(u):\n    return inner(u)")
    output = live.run("fr.solve(fr.Model({'u': L(1)}, {'u': rate}), LINE, BUMP, [0, 1])")
    lines = output.traceback.splitlines()
    assert [line.strip() for line in lines[3:6:2]] == [
        "return inner(u)",
        "return np.stack([u, u[1:]])",
    ]
    assert (output.error, len(lines)) == ("ValueError", 8)


def test_other_errors_and_the_librarys_own_faults_are_shown_as_ever(live):
    for code, before in zip(OTHERS, live.before_the_import, strict=True):
        lines = live.run(code).traceback.splitlines()
        assert lines[3:] == before.splitlines()[3:] != []  # the first hold the cell's number
    fault = live.run("fr.Model.from_description({})")
    assert (fault.error, "model.py" in fault.traceback) == ("KeyError", True)


def test_stop_keeps_a_run_even_after_the_next_slip(live):
    call = "fr.solve(fr.models.fisher(), LINE, BUMP, [0, 1, 2, 3]"
    callback = "callback=lambda t, _: t == 2 and wait_for_stop()"
    output = live.run(f"long = {call}, {callback})", stop_at="waiting")
    assert output.error == "KeyboardInterrupt"
    assert output.traceback == "Stopped at t = 2 of 3. fr.interrupted() gives the Solution so far."
    assert live.run("long").error == "NameError"
    assert live.value(f"fr.interrupted()['u'].equals({call})['u'][:3])")


def test_stop_keeps_a_branch(live):
    output = live.run(
        """
def family(r):
    if r > 2:
        wait_for_stop()
    return fr.Model({"u": L(1)}, {"u": "rate - u^2"}, {"rate": r})
state = fr.steady_state(family(1), fr.Grid(fr.Box(8, 0, 1, "neumann")), {"u": 1})
fr.continuation(family, state, 1, (0.5, 4))
""",
        stop_at="waiting",
    )
    (line,) = output.traceback.splitlines()
    assert line.startswith("Stopped at rate = 1.")
    rates = live.value("fr.interrupted().parameters.tolist()")
    peaks = live.value("fr.interrupted().dataset.u.max('x').values.tolist()")
    assert (min(rates), 1.5 < max(rates) <= 2) == (1, True)
    assert peaks == pytest.approx([rate**0.5 for rate in rates])
    assert "was interrupted" in live.value("fr.load(fr.interrupted().save('part.nc')).ends")


def test_stop_keeps_the_best_values_of_a_fit(live):
    output = live.run(
        """
def growth(r):
    if abs(r - np.log(2)) < 1e-3:
        wait_for_stop()
    return fr.Model({"u": None}, {"u": "r*u"}, {"r": r})
data = {"t": [1, 2, 3], "x": 0, "u": [2, 4, 8]}
fr.fit(growth, fr.Grid(fr.Box(4, 0, 1)), {"u": 1}, data, {"r": 1}, tol=1e-8)
""",
        stop_at="waiting",
    )
    (line,) = output.traceback.splitlines()
    live.run("part = fr.interrupted(); part.plot()")
    r, fitted = live.value("[part.values['r'], part.table.fitted.tolist()]")
    assert f"r = {r:.4g} was the best" in line
    assert 0.694 < r < 0.75
    assert fitted == pytest.approx([2.718281828 ** (r * t) for t in (1, 2, 3)], rel=1e-6)
    assert live.value("bool(np.isnan(part.stderr['r']))")


def test_stop_before_any_result_leaves_no_older_one(live):
    output = live.run(
        "fr.solve(fr.models.fisher(), LINE, {'u': lambda x: wait_for_stop()}, [0, 1])",
        stop_at="waiting",
    )
    assert output.traceback == "Stopped before there was a result."
    assert live.value("fr.interrupted()") is None


def test_stop_elsewhere_in_the_library_is_short_too(live):
    output = live.run(
        "fr.steady_state(fr.models.fisher(), LINE, {'u': lambda x: wait_for_stop()})",
        stop_at="waiting",
    )
    assert (output.error, "fracrd_lib" in output.traceback) == ("KeyboardInterrupt", False)
    assert len(output.traceback.splitlines()) <= 8


def test_a_finished_bar_leaves_nothing(live):
    output = live.run("_ = fr.solve(fr.models.fisher(), LINE, BUMP, [0, 1], progress=True)")
    assert "solving to t = 1" in output.updates[0]["text/plain"]
    assert (output.shown, output.stdout, output.stderr) == ([{}], "", "")


def test_results_show_themselves(live):
    assert "(-\\Delta)^{0.8}" in live.run("fr.models.fisher()").shown[0]["text/latex"]
    live.run("soliton = fr.Model({'u': L(1)}, {'u': 'u^2 - u'})")
    state = live.run("state = fr.steady_state(soliton, LINE, {'u': 'sech(x/2)'}); state")
    assert state.text.split()[:6] == ["Steady", "state", "u", "0", "to", "1.5"]
    assert "1.5" in state.shown[0]["text/html"]
    assert "grows at the rate 1.25" in live.run("fr.spectrum(state, 3)").text.splitlines()[0]
    (picture,) = live.run("fr.spectrum(state, 3).plot()").shown
    assert "image/png" in picture


@pytest.mark.parametrize("name", ["fr.solve", "fr.Model", "fr.fit", "fr.Solution.plot"])
def test_shift_tab_opens_on_a_short_signature_and_the_prose(live, name):
    signature, prose = live.tooltip(name).split("Docstring:", 1)
    assert len(signature.splitlines()) <= 4
    assert ":" not in signature.partition("(")[2]
    assert prose.split()[:3] == live.value(f"{name}.__doc__").split()[:3]


def test_a_view_is_a_widget_but_in_a_batch_run_a_still_picture(live):
    live.run(CUBE)
    assert live.run("cube.view()", live=False).shown[0].keys() == {"image/png", "text/plain"}
    if live.value("fr.plots.isosurfaces.can_render()"):
        output = live.run("cube.view()")
        assert (output.traceback, output.stderr) == ("", "")
        assert "application/vnd.jupyter.widget-view+json" in output.shown[0]


def test_a_view_without_opengl_is_a_still_picture(tmp_path):
    # VTK then finds no way to render, as on a machine without Mesa.
    blind = {"VTK_DEFAULT_OPENGL_WINDOW": "vtkXOpenGLRenderWindow", "DISPLAY": ":987"}
    blind |= {"__EGL_VENDOR_LIBRARY_FILENAMES": "none", "IPYTHONDIR": str(tmp_path)}
    with kernel(tmp_path, os.environ | blind) as live:
        output = live.run(f"{START}\n{CUBE}\ncube.view()")
        if live.value("fr.plots.isosurfaces.can_render()"):
            pytest.skip("this system renders whatever the environment says")
    assert "No OpenGL" in output.stdout
    assert "image/png" in output.shown[0]
