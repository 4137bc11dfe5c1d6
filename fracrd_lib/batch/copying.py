"""Copying the notebooks and presets to a user's folder."""

from pathlib import Path

from .._files import write_bytes
from ..experiment import catalogue


def copy_notebooks(target: Path) -> tuple[list[Path], list[Path]]:
    """Copy what `target` lacks. Returns the files copied, and those kept because they differ."""
    source = catalogue.folder()
    patterns = ("*.ipynb", "*.py", "*.md", "pictures/*", "presets/**/*.*", "answers/[0-9]*")
    files = [file.relative_to(source) for pattern in patterns for file in source.glob(pattern)]
    present = {file for file in files if (target / file).exists()}
    kept = sorted(f for f in present if (target / f).read_bytes() != (source / f).read_bytes())
    # Jupytext would take a fresh half of a pair as newer than the edited half, and overwrite that.
    edited = {file.with_suffix("") for file in kept}
    copied = [f for f in files if f not in present and f.with_suffix("") not in edited]
    for file in copied:
        write_bytes(target / file, (source / file).read_bytes())
    return copied, kept
