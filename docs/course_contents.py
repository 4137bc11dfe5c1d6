"""`python docs/course_contents.py` makes the contents page, and the record of the defaults.

`notebooks/README.md` is the page's source. JupyterLab would open that as text.
"""

import re
import textwrap
from pathlib import Path

import nbformat

from fracrd_lib.experiment import catalogue

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
RECORD_HEADING = """\
# Each lesson's parameters cell as it is shipped, written by `make course`. It tells the defaults
# from values that a reader has saved, and keeps the kind of a line that has lost its comment.
"""


def reading_order() -> list[str]:
    return re.findall(r"pictures/(\w+)\.png", (NOTEBOOKS / "README.md").read_text("utf-8"))


def notebook() -> nbformat.NotebookNode:
    parts = re.split(r"\n+(?=## )", (NOTEBOOKS / "README.md").read_text("utf-8").strip())
    cells = [nbformat.v4.new_markdown_cell(part, id=f"part-{k}") for k, part in enumerate(parts)]
    kernel = {"display_name": "Python 3", "language": "python", "name": "python3"}
    return nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel})


def record() -> str:
    books = catalogue.shipped(NOTEBOOKS).values()
    cells = (f"{book.name}: |\n{textwrap.indent(book.parameters_cell, '  ')}\n" for book in books)
    return "\n".join([RECORD_HEADING, *cells])


if __name__ == "__main__":
    nbformat.write(notebook(), NOTEBOOKS / "contents.ipynb")
    (NOTEBOOKS / catalogue.SHIPPED_CELLS).write_text(record(), "utf-8")
