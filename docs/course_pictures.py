"""`python docs/course_pictures.py RESULTS` makes the small pictures of the course's contents page.

Each is the inside of one panel of a notebook's figure, so that no label is cut in two.
"""

import sys
from pathlib import Path

import numpy as np
from course_contents import NOTEBOOKS, reading_order
from PIL import Image, ImageOps
from scipy import ndimage

from fracrd_lib.experiment import results_file

SIZE = 180, 130
SMALLEST_PANEL = 250  # pixels on each side, which no colour bar has
# Which figure and which of its panels stand for a notebook, if not the first of each.
CHOSEN = {
    "04": (0, 1),
    "05": (0, 1),
    "06": (0, 2),
    "07": (1, 0),
    "08": (1, 9),
    "09": (0, 7),
    "11": (0, 1),
    "14": (1, 0),
    "15": (1, 0),
    "16": (0, 1),
    "17": (0, 1),
    "18": (0, 2),
    "19": (0, 2),
    "20": (0, 2),
    "21": (1, 3),
    "23": (1, 1),
    "25": (1, 2),
    "26": (1, 0),
    "27": (1, 0),
    "28": (2, 5),
}


def panels(figure: Image.Image) -> list[tuple[int, int, int, int]]:
    """The boxes that black frames enclose, in reading order."""
    black = np.asarray(figure).max(axis=-1) < 128
    enclosed = ndimage.binary_opening(ndimage.binary_fill_holes(black), np.ones((9, 9)))
    boxes = [
        (x.start, y.start, x.stop, y.stop)
        for y, x in ndimage.find_objects(ndimage.label(enclosed)[0])
        if min(x.stop - x.start, y.stop - y.start) >= SMALLEST_PANEL
    ]
    return sorted(boxes, key=lambda box: (box[1] // SMALLEST_PANEL, box[0]))


def picture(run: Path) -> Image.Image:
    number, panel = CHOSEN.get(run.name[:2], (0, 0))
    file = results_file.read(run / results_file.CURRENT)["figures"][number]["file"]
    figure = Image.open(run / file).convert("RGB")
    detail = figure.crop(panels(figure)[panel])
    return ImageOps.pad(detail, SIZE, Image.Resampling.LANCZOS, color="white").quantize(128)


if __name__ == "__main__":
    for name in reading_order():
        picture(Path(sys.argv[1], name)).save(NOTEBOOKS / "pictures" / f"{name}.png", optimize=True)
