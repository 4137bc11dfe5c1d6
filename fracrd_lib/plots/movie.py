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
from ..results.window import Window, window_points
from . import panels


class Movie:
    """Plays as the value of a notebook cell; `save` writes it as .gif or .mp4."""

    def __init__(
        self, solution: Snapshots, species: str | None, window: Window, fps: float
    ) -> None:
        self.fps = _checks.positive("fps", fps)
        dim = solution.grid.dim
        points: dict[str, Any] = window_points(solution, window, 601 if dim == 1 else 251)
        if dim == 3:
            points["z"] = solution.grid.bases[2].center
        names = [species] if species else solution.model.species
        with mpl.rc_context(panels.STYLE):
            self.frames = _frames([solution.sample(name, local=True, **points) for name in names])

    def save(self, path: str | os.PathLike[str]) -> Path:
        path = user_path(path)
        suffix = path.suffix.lower()
        if suffix not in (".gif", ".mp4"):
            raise ValueError(f"a movie's path must end in .gif or .mp4, not {path.name!r}")
        if suffix == ".gif":
            write_bytes(path, self._gif())
        else:
            with replacing_path(path) as partial:
                self._encode(partial, path)
        return path

    def _gif(self) -> bytes:
        (first, *others), image = self.frames, io.BytesIO()
        pause = 1000 / self.fps  # milliseconds
        first.save(image, "GIF", save_all=True, append_images=others, duration=pause, loop=0)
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


def _frames(fields: list[Any]) -> list[Image.Image]:
    curves = fields[0].ndim == 2
    figure = Figure(figsize=(7, 4) if curves else (4 * len(fields), 3.5), dpi=80)
    canvas = FigureCanvasAgg(figure)
    axes = figure.subplots(1, 1 if curves else len(fields), squeeze=False)[0]
    artists: list[Any] = []
    for k, field in enumerate(fields):
        if curves:
            artists += axes[0].plot(field.x, field[0], label=field.name)
            axes[0].update_datalim([(0, field.min()), (0, field.max())], updatex=False)
        else:
            artists.append(panels.show_field(axes[k], field[0], vmin=field.min(), vmax=field.max()))
            figure.colorbar(artists[-1], label=field.name)
    if curves:
        axes[0].set_xlabel("$x$")
        axes[0].autoscale_view()
        axes[0].legend(loc="upper right")
    frames = []
    for index, t in enumerate(fields[0].t.values):
        for artist, field in zip(artists, fields, strict=True):
            values = field.values[index]
            artist.set_ydata(values) if curves else artist.set_data(values.T)
        figure.suptitle(f"$t$ = {t:.4g}")
        canvas.draw()
        figure.set_layout_engine("none")  # or the panels would jitter with the title
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    return frames
