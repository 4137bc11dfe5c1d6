"""Reading the runs, and bringing their figures and results into the gallery's folder."""

from pathlib import Path

from PIL import Image

from .._files import replacing, write_bytes
from ..experiment import catalogue, results_file
from .text import RESOLVED, Run, featured, page_text, resolving, sections


def build(source: Path, gallery: Path, resolved: Path | None = None) -> None:
    """Copy the figures and results from `source` and `resolved`, and write the page."""
    if resolved and not resolved.is_dir():
        raise ValueError(f"there is no folder {resolved}; run `make resolved`")
    own = source / RESOLVED
    runs = _runs(source, resolved or (own if own.is_dir() else gallery / RESOLVED))
    text, index = page_text(sections(runs)), gallery / "README.md"
    if index.exists() and not index.read_bytes().startswith(b"# Gallery"):
        raise ValueError(f"{index} is no gallery's page, and was left untouched")
    for run in runs:
        target = gallery / run.place
        write_bytes(target / results_file.CURRENT, (run.folder / results_file.CURRENT).read_bytes())
        for figure in run.results["figures"]:
            _copy_picture(run.folder / figure["file"], target / figure["file"])
    write_bytes(index, text.encode())


def _runs(paper: Path, resolved: Path) -> list[Run]:
    runs = [_run(book, paper, "paper") for book in featured()]
    begun = (book for book in resolving() if (resolved / book.name).is_dir())
    return runs + [_run(book, resolved, RESOLVED) for book in begun]


def _run(book: catalogue.Notebook, parent: Path, preset: str) -> Run:
    folder = parent / book.name
    if not (results := results_file.read(folder / results_file.CURRENT)):
        raise ValueError(f"{folder} has no {results_file.CURRENT}; run `make {preset}` to its end")
    return Run(book, preset, folder, results)


def _copy_picture(source: Path, target: Path) -> None:
    """Copy a picture with 256 colours, at a third of the size. An unchanged target is kept."""
    with Image.open(source) as image:
        if image.mode != "RGBA":  # it comes from a gallery
            write_bytes(target, source.read_bytes())
            return
        colours, dpi = image.convert("RGB"), image.info["dpi"]
    # This method also serves colours that only the colour bar has.
    small = colours.quantize(method=Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
    if target.exists():
        with Image.open(target) as old:
            if old.convert("RGB").tobytes() in (colours.tobytes(), small.convert("RGB").tobytes()):
                return
    with replacing(target) as file:
        small.save(file, "PNG", dpi=dpi, optimize=True)
