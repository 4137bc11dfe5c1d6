"""Sphinx settings. The course and the gallery are copied in from the folders that own them."""

import shutil
from importlib.metadata import version as installed_version
from pathlib import Path

project = "fracrd"
author = copyright = "The fracrd developers"
release = installed_version("fracrd")

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["_build", "jupyter_execute", "*-table.md"]
html_theme = "furo"
html_title = "fracrd"
default_role = "literal"
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_excludepatterns = ["course/*"]  # the tests run those
nb_execution_raise_on_error = True
nb_execution_timeout = 300

DOCS = Path(__file__).parent
for source, target, unwanted in [
    ("notebooks", "course", ("*.py", "presets", "answers", "results", ".*", "__pycache__")),
    ("figures", "gallery", ("*.json",)),
]:
    shutil.rmtree(DOCS / target, ignore_errors=True)
    shutil.copytree(DOCS.parent / source, DOCS / target, ignore=shutil.ignore_patterns(*unwanted))
with (DOCS / "course" / "README.md").open("a", encoding="utf-8") as index:
    index.write("\n```{toctree}\n:glob:\n:hidden:\n\n[0-9]*\n```\n")
