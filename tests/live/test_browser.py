"""The course in JupyterLab, in Chromium."""

import io
import json
import re

import numpy as np
import pytest
from lab import CHROMIUM, lab
from PIL import Image

from fracrd_lib.surfaces import can_render

pytestmark = [
    pytest.mark.browser,
    pytest.mark.skipif(not CHROMIUM, reason="no browser: install Chromium, or set CHROMIUM"),
]


@pytest.fixture(scope="module")
def student(tmp_path_factory):
    pytest.importorskip("playwright")
    with lab(tmp_path_factory.mktemp("lab")) as opened:
        yield opened
        assert opened.outside == []


def test_a_lesson_is_edited_saved_and_run_and_its_answer_is_a_click_away(student):
    student.open("04_fisher_1d")
    student.retype("s = 0.5", "D = 1", "N = 200", "dt = 1")
    student.command("docmanager:save")
    assert "\nD = 1\n" in (student.folder / "notebooks/04_fisher_1d.py").read_text("utf-8")
    student.run_all()
    page, outputs = student.page, student.cells.locator(".jp-OutputArea-output")
    outputs.get_by_text("False with these parameters").wait_for()
    assert page.locator("[data-mime-type='application/vnd.jupyter.stderr']").count() == 0
    assert page.locator(".fracrd-caption").is_visible()
    assert not page.get_by_text("Experiment.from_parameters").first.is_visible()
    outputs.locator("mjx-container").first.wait_for()
    assert outputs.locator("mjx-merror").count() == 0
    results = student.folder / "notebooks/results/04_fisher_1d/results.json"
    assert json.loads(results.read_bytes())["parameters"]["s"] == [0.5]

    page.get_by_role("link", name="Answer").first.click()
    student.wait_for("answers/04_fisher_1d")
    student.run_all()
    outputs.get_by_text("speed: 0.29").wait_for()
    student.cells.get_by_role("link", name="lesson").click()
    student.wait_for("04_fisher_1d")


def test_the_stop_button_keeps_the_work_and_the_bar_goes(student):
    student.open("00_quickstart")
    student.run("import fracrd_lib as fr\nring = fr.Grid(fr.Box(16, 0, 1))")
    cell = student.type("long = fr.solve(fr.models.fisher(), ring, {'u': 0.5}, [0, 1e6], dt=0.01)")
    student.page.keyboard.press("Control+Enter")
    cell.get_by_text("solving to t = 1e+06").wait_for()
    student.page.locator("[data-command='notebook:interrupt-kernel']:visible").first.click()
    cell.get_by_text("Stopped at t =").wait_for()
    assert len(cell.locator(".jp-OutputArea").inner_text().strip().splitlines()) == 1
    student.run("long").get_by_text("is not defined").wait_for()
    student.run("fr.interrupted()").get_by_text("Solution from t = 0 to").wait_for()

    student.type("fr.solve")
    student.page.keyboard.press("Shift+Tab")
    tooltip = student.page.locator(".jp-Tooltip")
    tooltip.get_by_text("Solve u_t").wait_for()
    assert "Solve u_t" in "".join(tooltip.inner_text().splitlines()[:7])


@pytest.mark.slow
def test_an_isosurface_turns_under_the_mouse_and_follows_its_sliders(student):
    from playwright.sync_api import Error as BrowserError

    if not can_render():
        pytest.skip("no OpenGL")
    student.open("10_allen_cahn_3d")
    cell = student.run(
        "import fracrd_lib as fr\n"
        "heat = fr.Model({'u': fr.FractionalLaplacian(1)})\n"
        "cube = fr.Grid(fr.Box(8, 0, 6.28), dim=3)\n"
        "fr.solve(heat, cube, {'u': 'cos(x) + cos(y) + cos(z)'}, [0, 1]).view(level=0.5)"
    )
    page, canvas = student.page, cell.frame_locator("iframe").locator("canvas")

    def surface(*earlier, action=lambda: None):
        """Its pixels, once they are there, and differ from the earlier ones."""
        for _ in range(200):
            action()
            try:
                picture = canvas.screenshot()
            except BrowserError as error:  # a slider replaces the frame, perhaps in mid-shot
                if re.search("detached|not attached", error.message.splitlines()[0]):
                    continue
                raise
            red, _, blue = np.array(Image.open(io.BytesIO(picture)), int).T[:3]
            pixels = (blue > red + 30) & (red > 10)
            if all((pixels != other).mean() > 0.01 for other in (False, *earlier)):
                return pixels
            page.wait_for_timeout(100)
        pytest.fail("the picture did not change")

    def drag():
        """It may take several, as a busy browser drops moves that come far apart."""
        box = canvas.bounding_box()
        page.mouse.move(box["x"] + 200, box["y"] + 200)
        page.mouse.down()
        page.mouse.move(box["x"] + 300, box["y"] + 250, steps=10)
        page.mouse.up()

    first = surface()
    turned = surface(first, action=drag)

    cell.locator(".noUi-handle").last.press("ArrowLeft")
    cell.get_by_text("u = 0.5 at t = 0.").wait_for()
    at_the_start = surface(first, turned)
    cell.locator(".widget-readout").first.fill("-1")
    cell.locator(".widget-readout").first.press("Enter")
    cell.get_by_text("u = -1 at t = 0.").wait_for()
    surface(at_the_start)

    # That module downloads its renderer as soon as trame enables it.
    cell = student.run("import sys; print(f\"{'trame_vtklocal.module' in sys.modules = }\")")
    answer = cell.locator(".jp-OutputArea-output")
    answer.wait_for()
    assert answer.inner_text().strip().endswith("False")
