"""`python docs/page_pictures.py` runs the code on the manual's pages, and saves what it draws."""

import contextlib
import re
import tempfile
from pathlib import Path

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from fracrd_lib import plots

DOCS = Path(__file__).resolve().parent
# A block of Python, and the picture that follows it, if any.
BLOCK = re.compile(r"^```python\n(.*?)^```(?:\s*!\[[^]]*\]\((pictures/.*?)\))?", re.M | re.S)


def run(page: Path, namespace: dict[str, object]) -> dict[str, Figure]:
    """The figure of each block that has a picture after it, by the picture's path."""
    figures = {}
    for code, picture in BLOCK.findall(page.read_text("utf-8")):
        exec(code, namespace)
        if picture:
            (number,) = plt.get_fignums()
            figures[picture] = plt.figure(number)
        plt.close("all")
    return figures


if __name__ == "__main__":
    plt.switch_backend("agg")
    plots.use_style()
    plt.rcParams["figure.figsize"] = 6, 3.4
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for page in sorted(DOCS.glob("*.md")):
            for picture, figure in run(page, {}).items():
                figure.savefig(DOCS / picture, dpi=100)
