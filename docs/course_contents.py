"""`python docs/course_contents.py RESULTS` makes the course's contents page and its pictures.

`notebooks/README.md` is the source. JupyterLab would open that as text, so it gets a notebook.
"""

import re
import sys
from pathlib import Path

import nbformat
from PIL import Image

from fracrd_lib.experiment import results_file

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
SIZE = 180, 130
# The part of a notebook's first figure that stands for it: its centre and its height, as shares.
DETAILS = {
    "00": (0.47, 0.47, 1),
    "01": (0.28, 0.48, 0.85),
    "02": (0.25, 0.48, 0.75),
    "03": (0.2, 0.48, 0.7),
    "04": (0.28, 0.74, 0.46),
    "05": (0.69, 0.51, 0.55),
    "06": (0.77, 0.17, 0.18),
    "07": (0.28, 0.45, 1),
    "08": (0.83, 0.17, 0.17),
    "09": (0.8, 0.49, 0.17),
    "10": (0.5, 0.48, 0.58),
    "11": (0.52, 0.47, 0.75),
    "12": (0.47, 0.25, 0.48),
    "13": (0.26, 0.48, 0.85),
    "14": (0.75, 0.53, 0.85),
    "15": (0.77, 0.72, 0.2),
    "16": (0.76, 0.48, 0.85),
    "17": (0.48, 0.6, 0.7),
    "18": (0.765, 0.25, 0.19),
    "19": (0.745, 0.24, 0.24),
    "20": (0.76, 0.25, 0.25),
    "21": (0.52, 0.24, 0.42),
    "22": (0.28, 0.48, 0.85),
    "24": (0.18, 0.5, 0.8),
    "27": (0.54, 0.32, 0.6),
}


def reading_order() -> list[str]:
    return re.findall(r"pictures/(\w+)\.png", (NOTEBOOKS / "README.md").read_text("utf-8"))


def notebook() -> nbformat.NotebookNode:
    parts = re.split(r"\n+(?=## )", (NOTEBOOKS / "README.md").read_text("utf-8").strip())
    cells = [nbformat.v4.new_markdown_cell(part, id=f"part-{k}") for k, part in enumerate(parts)]
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def picture(run: Path) -> Image.Image:
    file = results_file.read(run / results_file.CURRENT)["figures"][0]["file"]
    with Image.open(run / file) as figure:
        x, y, share = DETAILS.get(run.name[:2], (0.5, 0.5, 1))
        x, y, high = x * figure.width, y * figure.height, share * figure.height / 2
        wide = high * SIZE[0] / SIZE[1]
        detail = Image.new("RGB", (round(2 * wide), round(2 * high)), "white")
        detail.paste(figure, (round(wide - x), round(high - y)))
    return detail.resize(SIZE, Image.Resampling.LANCZOS).quantize(128)


if __name__ == "__main__":
    for name in reading_order():
        picture(Path(sys.argv[1], name)).save(NOTEBOOKS / "pictures" / f"{name}.png", optimize=True)
    nbformat.write(notebook(), NOTEBOOKS / "contents.ipynb")
