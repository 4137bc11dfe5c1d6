"""Sphinx settings. The course and the gallery are copied in from the folders that own them."""

import re
import shutil
import sys
from importlib.metadata import version as installed_version
from pathlib import Path

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS))
from executed_course import write_course  # noqa: E402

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
nb_execution_mode = "force"
nb_execution_excludepatterns = ["course/*"]  # they arrive with their outputs
nb_execution_raise_on_error = True
nb_execution_timeout = 300
nb_code_prompt_show = "Show the drawing code"
nb_code_prompt_hide = "Hide the drawing code"

for source, target, unwanted in [
    ("notebooks", "course", ("*.py", "presets", "answers", "results", ".*", "__pycache__")),
    ("figures", "gallery", ("*.json",)),
]:
    shutil.rmtree(DOCS / target, ignore_errors=True)
    shutil.copytree(DOCS.parent / source, DOCS / target, ignore=shutil.ignore_patterns(*unwanted))
write_course(DOCS / "course")
index = DOCS / "course" / "README.md"
text = index.read_text("utf-8")
reading_order = "\n".join(re.findall(r"\]\((\w+)\.ipynb\)", text))
index.write_text(f"{text}\n```{{toctree}}\n:hidden:\n\n{reading_order}\n```\n", "utf-8")
