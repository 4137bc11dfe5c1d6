"""JupyterLab on loopback, driven in Chromium as a student would.

`python tests/live/lab.py 04_fisher_1d FOLDER "s = 0.5"` retypes those parameters in a copy of that
lesson, runs it, prints its text and puts pictures of the whole page into FOLDER.
"""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
CHROMIUM = (
    os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
)
OFFLINE = "background-networking", "component-update", "sync", "quic"
SETTINGS = {
    "notebook-extension/tracker": {"windowingMode": "none"},  # or cells out of sight are not drawn
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}
PATIENCE = 300_000  # ms; two cores also run the other tests
PANEL = "jupyterapp.shell.currentWidget"
IDLE = f"{PANEL}.sessionContext.kernelDisplayStatus == 'idle'"


def checkout(folder):
    """The course as in a clone, and the environment in which it is the shipped one."""
    unwanted = shutil.ignore_patterns("results", "__pycache__", ".*")
    shutil.copytree(NOTEBOOKS, folder / "notebooks", ignore=unwanted)
    return os.environ | {
        "FRACRD_NOTEBOOKS": str(folder / "notebooks"),
        "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
        "IPYTHONDIR": str(folder / "ipython"),
    }


def retyped(cell, lines):
    """A parameters cell with `lines` in place of those that set the same names."""
    for line in lines:
        start = f"^{line.split()[0]} =.*"
        cell, count = re.subn(start, lambda _, new=line: new, cell, flags=re.MULTILINE)
        assert count == 1, line
    return cell


@contextmanager
def server(folder):
    """Gives the address and the token of a JupyterLab whose root is `folder`."""
    environment, token = checkout(folder), secrets.token_hex()
    for place in (
        "JUPYTER_CONFIG",
        "JUPYTER_RUNTIME",
        "JUPYTERLAB_SETTINGS",
        "JUPYTERLAB_WORKSPACES",
    ):
        environment[f"{place}_DIR"] = str(folder / f".{place}")
    for name, settings in SETTINGS.items():
        path = folder / ".JUPYTERLAB_SETTINGS" / "@jupyterlab" / f"{name}.jupyterlab-settings"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps(settings))
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1"]
    command += ["--port=0", f"--IdentityProvider.token={token}", "--expose-app-in-browser"]
    command += ["--LabApp.extension_manager=readonly"]
    with (folder / ".log").open("w") as log:
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=log, stderr=log)
    try:
        for _ in range(PATIENCE // 100):
            assert process.poll() is None, (folder / ".log").read_text()
            if found := re.search(r"127\.0\.0\.1:[1-9]\d*", (folder / ".log").read_text()):
                break
            time.sleep(0.1)
        yield f"http://{found[0]}", token
    finally:
        process.terminate()
        process.wait()


class Lab:
    """A browser's page. `outside` lists what it asked of other hosts, and was refused."""

    def __init__(self, page, folder, address, token):
        self.page, self.folder, self._address, self._token = page, folder, address, token
        self.outside = []
        page.set_default_timeout(PATIENCE)
        page.route(re.compile(r"https?://(?!127\.0\.0\.1[:/])"), self._refuse)
        page.on("dialog", lambda dialog: dialog.accept())

    def _refuse(self, route):
        self.outside.append(route.request.url)
        route.abort()

    def open(self, name):
        """Open `notebooks/NAME.ipynb` alone."""
        self.page.goto(f"{self._address}/lab/tree/notebooks/{name}.ipynb?reset&token={self._token}")
        self.wait_for(name)
        self.page.evaluate("jupyterapp.shell.collapseLeft()")

    def wait_for(self, name):
        """Until that notebook is in front, with an idle kernel."""
        self.page.wait_for_function(
            f"""() => window.jupyterapp && {PANEL}?.context?.path == 'notebooks/{name}.ipynb'
                && {IDLE}"""
        )

    def command(self, name):
        self.page.evaluate("async name => { await jupyterapp.commands.execute(name) }", name)

    def run_all(self):
        """As the menu does, up to the first error."""
        self.page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').catch(() => 0)")

    def retype(self, *lines):
        cell = f"{PANEL}.model.sharedModel.cells.find(c => c.metadata.tags?.includes('parameters'))"
        text = retyped(self.page.evaluate(f"{cell}.source"), lines)
        self.page.evaluate(f"text => {{ {cell}.source = text }}", text)

    def type(self, code):
        """Add a cell at the end, with the cursor after its code. Returns it."""
        self.page.evaluate(
            f"""source => {{
                const cells = {PANEL}.model.sharedModel
                cells.addCell({{cell_type: 'code', source, metadata: {{trusted: true}}}})
                {PANEL}.content.activeCellIndex = cells.cells.length - 1
            }}""",
            code,
        )
        cell = self.cells.nth(self.cells.count() - 1)
        cell.locator(".cm-content").click()
        self.page.keyboard.press("Control+End")
        return cell

    def run(self, code):
        cell = self.type(code)
        # A cell that fails shows its error before it ends, and drops what is sent in between.
        self.page.wait_for_function(IDLE)
        self.page.evaluate("jupyterapp.commands.execute('notebook:run-cell').catch(() => 0)")
        return cell

    @property
    def cells(self):
        return self.page.locator(".jp-NotebookPanel:not(.lm-mod-hidden) .jp-Cell")

    def outputs(self):
        return self.cells.locator(".jp-OutputArea-output").all_inner_texts()

    def photograph(self, folder, height=1800):
        """The whole notebook, a screen at a time."""
        folder.mkdir(parents=True, exist_ok=True)
        for old in folder.glob("page_*.png"):
            old.unlink()
        self.page.set_viewport_size({"width": 1100, "height": height})
        self.page.wait_for_timeout(1500)
        scroller = f"{PANEL}.content.outerNode"
        bottom = self.cells.last.evaluate("cell => cell.offsetTop + cell.offsetHeight")
        for number, top in enumerate(range(0, bottom, height - 200)):
            self.page.evaluate(f"{scroller}.scrollTop = {top}")
            self.page.wait_for_timeout(500)
            self.page.screenshot(path=folder / f"page_{number}.png")


@contextmanager
def lab(folder):
    from playwright.sync_api import sync_playwright

    flags = [f"--disable-{each}" for each in OFFLINE] + ["--enable-unsafe-swiftshader"]
    with server(folder) as (address, token), sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=flags)
        page = browser.new_page(viewport={"width": 1100, "height": 900})
        yield Lab(page, folder, address, token)


if __name__ == "__main__":
    name, pictures, *lines = sys.argv[1:]
    with tempfile.TemporaryDirectory() as scratch, lab(Path(scratch)) as student:
        student.open(name)
        if lines:
            student.retype(*lines)
        student.run_all()
        student.photograph(Path(pictures))
        print(*filter(None, student.outputs()), sep="\n--\n")
