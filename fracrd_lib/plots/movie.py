"""`Solution.animate`: the snapshots as a movie."""

import base64
import io
import os
import subprocess
from pathlib import Path
from typing import Any

import imageio_ffmpeg
import matplotlib as mpl
import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from .. import _checks
from .._files import replacing_path, user_path, write_bytes
from ..results.snapshots import Snapshots
from ..results.window import Window, shown, window_points
from . import panels
from .solution_figure import draw


class Movie:
    """Plays as the value of a notebook cell; `save` writes it as .gif or .mp4."""

    def __init__(
        self, solution: Snapshots, species: str | None, window: Window, fps: float, looks: dict
    ) -> None:
        self.fps, grid, fields = _checks.positive("fps", fps), solution.grid, []
        for name in [species] if species else solution.model.species:
            points = window_points(solution, window, name, 601 if grid.dim == 1 else 251)
            points |= {"z": grid.bases[2].center} if grid.dim == 3 else {}
            fields.append(shown(solution, name, solution.snapshot_indices(), points))
        with mpl.rc_context(panels.STYLE):
            self.frames = _frames(draw(Figure, fields, 1, **looks), fields)

    def save(self, path: str | os.PathLike[str]) -> Path:
        path = user_path(path)
        if (suffix := path.suffix.lower()) == ".gif":
            write_bytes(path, self._gif())
        elif suffix == ".mp4":
            with replacing_path(path) as partial:
                self._encode(partial, path)
        else:
            raise ValueError(f"a movie's path must end in .gif or .mp4, not {path.name!r}")
        return path

    def _gif(self) -> bytes:
        # A GIF counts in hundredths of a second, and browsers slow down a frame that has only one.
        tick = 10 if self.fps <= 50 else 20  # milliseconds
        to_go = np.arange(len(self.frames), -1, -1) * 1000 / self.fps
        pauses = -tick * np.diff(np.ceil(to_go / tick - 1e-9))
        first, *others = (self.frames[k] for k in np.flatnonzero(pauses))
        image, durations = io.BytesIO(), pauses[pauses > 0].tolist()
        first.save(image, "GIF", save_all=True, append_images=others, duration=durations, loop=0)
        return image.getvalue()

    def _encode(self, target: Path, name: Path) -> None:
        # imageio-ffmpeg's own writer does not report a failure.
        width, height = self.frames[0].size
        frames = f"-f rawvideo -pix_fmt rgb24 -s {width}x{height} -r {self.fps} -i -"
        film = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2 -c:v libx264 -pix_fmt yuv420p -f mp4"
        options = f"-v error {frames} {film}".split()
        encoder = subprocess.run(
            [imageio_ffmpeg.get_ffmpeg_exe(), *options, f"file:{target}"],
            input=b"".join(frame.tobytes() for frame in self.frames),
            capture_output=True,
        )
        if encoder.returncode or encoder.stderr:
            cause = encoder.stderr.decode(errors="replace").strip() or f"code {encoder.returncode}"
            raise OSError(f"ffmpeg could not write {name}: {cause}")

    def _repr_html_(self) -> str:
        data = base64.b64encode(self._gif()).decode()
        return f'<img alt="The solution in time" src="data:image/gif;base64,{data}">'

    def __repr__(self) -> str:
        return f"<Movie of {len(self.frames)} frames>"


def _frames(figure: Figure, fields: list[Any]) -> list[Image.Image]:
    """`figure`, which shows the first time of the `fields`, at each of their times."""
    canvas, frames = FigureCanvasAgg(figure), []
    for index, t in enumerate(fields[0].t.values):
        for ax, field in zip(figure.axes, fields, strict=False):  # the colour bars come last
            values = field.values[index]
            ax.lines[0].set_ydata(values) if ax.lines else ax.images[0].set_data(values.T)
            ax.set_title(f"$t$ = {t:.4g}")
        canvas.draw()
        figure.set_layout_engine("none")  # or the panels would jitter with the title
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    return frames
