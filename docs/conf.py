"""Sphinx settings. The course and the gallery are copied in from the folders that own them."""

import shutil
import sys
from importlib.metadata import version as installed_version
from pathlib import Path

import nbformat

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS))
from course_contents import notebook, reading_order  # noqa: E402
from executed_course import for_sphinx, write_course  # noqa: E402

project = "fracrd"
author = copyright = "The fracrd developers"
release = installed_version("fracrd")

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build", "jupyter_execute", "*-table.md"]
html_theme = "furo"
html_title = "fracrd"
html_static_path = ["static"]
html_css_files = ["course.css"]
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebooks arrive with their outputs

for source, target, unwanted in [
    ("notebooks", "course", ("*.py", "*.md", "presets", "results", ".*", "__pycache__")),
    ("figures", "gallery", ("*.json",)),
]:
    shutil.rmtree(DOCS / target, ignore_errors=True)
    shutil.copytree(DOCS.parent / source, DOCS / target, ignore=shutil.ignore_patterns(*unwanted))
write_course(DOCS / "course")
contents = notebook()
order = "\n".join(reading_order())
for path in (DOCS / "course" / "answers").glob("*.ipynb"):  # reached from the exercises alone
    answers = nbformat.read(path, as_version=4)
    answers.metadata["orphan"] = True
    nbformat.write(for_sphinx(answers), path)
contents.cells[-1].source += f"\n\n```{{toctree}}\n:hidden:\n\n{order}\n```"
nbformat.write(contents, DOCS / "course" / "contents.ipynb")
