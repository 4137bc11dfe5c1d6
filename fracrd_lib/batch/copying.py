"""Copying the notebooks and presets to a user's folder."""

import shutil
from pathlib import Path

from ..experiment import catalogue


def copy_notebooks(target: Path) -> tuple[list[Path], list[Path]]:
    """Copy what `target` lacks. Returns the files copied, and those kept because they differ."""
    source = catalogue.folder()
    patterns = ("*.ipynb", "*.py", "*.md", "presets/*/*.*", "answers/*.py")
    files = [file.relative_to(source) for pattern in patterns for file in source.glob(pattern)]
    present = {file for file in files if (target / file).exists()}
    kept = sorted(f for f in present if (target / f).read_bytes() != (source / f).read_bytes())
    # Jupytext would take a fresh half of a pair as newer than the edited half, and overwrite that.
    edited = {file.with_suffix("") for file in kept}
    copied = [f for f in files if f not in present and f.with_suffix("") not in edited]
    for file in copied:
        (target / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / file, target / file)
    return copied, kept
