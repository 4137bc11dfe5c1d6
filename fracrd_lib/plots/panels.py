"""The project's one plotting style, and panels of 2-D fields with a shared colour bar."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import LogLocator, NullFormatter

from .._checks import Array

if TYPE_CHECKING:
    from xarray import DataArray

# Okabe and Ito's palette, which stays distinct under colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]
STYLE: dict[Any, Any] = {
    "axes.prop_cycle": plt.cycler(color=COLOURS),
    "axes.titlesize": "medium",
    "figure.constrained_layout.use": True,
    "figure.dpi": 100,
    "font.size": 10,
    "image.cmap": "viridis",
    "legend.fontsize": "small",
    "legend.frameon": False,
    "savefig.dpi": 200,
}
_PANEL_INCHES = 2.3


def use_style() -> None:
    """Make the project's style Matplotlib's default.

    Example:
        >>> from fracrd_lib import plots
        >>> plots.use_style()
    """
    plt.rcParams.update(STYLE)


def shades(count: int, cmap: Any = None) -> Array:
    """Colours for an ordered family of curves, such as successive times.

    Example:
        >>> from fracrd_lib import plots
        >>> plots.shades(5).shape  # red, green, blue and opacity
        (5, 4)
    """
    return plt.get_cmap(cmap or "viridis")(np.linspace(0, 0.85, count))


def letter_panels(axes: Any) -> None:
    """Put (a), (b), … in front of the titles of `axes`.

    Example:
        >>> import matplotlib.pyplot as plt
        >>> from fracrd_lib import plots
        >>> figure, axes = plt.subplots(1, 2)
        >>> plots.letter_panels(axes)
        >>> axes[1].get_title()
        '(b) '
    """
    for k, ax in enumerate(np.ravel(axes)):
        letter = chr(ord("a") + k % 26) * (1 + k // 26)
        ax.set_title(f"({letter}) {ax.get_title()}")


def plain_log_ticks(axis: Axis) -> None:
    """Label a logarithmic axis that spans a decade or two at 1, 2, 5, 10, …

    Example:
        >>> import matplotlib.pyplot as plt
        >>> from fracrd_lib import plots
        >>> (line,) = plt.loglog([1, 20], [1, 400])
        >>> plots.plain_log_ticks(line.axes.xaxis)
    """
    axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def show_field(ax: Axes, field: "DataArray", **options: Any) -> AxesImage:
    """Draw one evenly sampled 2-D snapshot, with its first axis running to the right.

    Example:
        >>> import numpy as np
        >>> import matplotlib.pyplot as plt
        >>> from fracrd_lib import plots
        >>> import xarray as xr
        >>> x = np.linspace(-3, 3, 50)
        >>> field = xr.DataArray(np.outer(np.sin(x), np.cos(x)), {"x": x, "y": x})
        >>> image = plots.show_field(plt.gca(), field, cmap="RdBu")
    """
    horizontal, vertical = map(str, field.dims)
    x, y = field[horizontal].values, field[vertical].values
    if not all(np.allclose(gaps, gaps[0], rtol=1e-3, atol=0) for gaps in map(np.diff, (x, y))):
        raise ValueError("field must lie on evenly spaced points; use sample(t=..., x=..., y=...)")
    dx, dy = (x[1] - x[0]) / 2, (y[1] - y[0]) / 2
    extent = (x[0] - dx, x[-1] + dx, y[0] - dy, y[-1] + dy)
    ax.set(xlabel=f"${horizontal}$", ylabel=f"${vertical}$")
    return ax.imshow(field.values.T, origin="lower", extent=extent, **options)


def panel_grid(
    fields: "Sequence[Sequence[DataArray]]",
    titles: Sequence[Sequence[str]],
    *,
    label: str = "$u$",
    limits: tuple[float, float] | None = None,
    inches: float = _PANEL_INCHES,
) -> Figure:
    """Rows of lettered 2-D snapshots, as `Solution.sample` gives them, under one colour bar.

    Example:
        >>> import numpy as np
        >>> from fracrd_lib import plots
        >>> import xarray as xr
        >>> x = np.linspace(-3, 3, 50)
        >>> field = xr.DataArray(np.outer(np.sin(x), np.cos(x)), {"x": x, "y": x})
        >>> figure = plots.panel_grid([[field, field / 2]], [["before", "after"]])
    """
    rows, columns = len(fields), len(fields[0])
    flat = [field for row in fields for field in row]
    least, most = min(float(f.min()) for f in flat), max(float(f.max()) for f in flat)
    low, high = limits or (least, most)
    margin = (high - low) / 50
    extend = ["neither", "min", "max", "both"][(least < low - margin) + 2 * (most > high + margin)]
    # An axis needs no label if the panel below it, or to its left, shows the same range.
    ends = np.reshape([[f[k].values[[0, -1]] for k in f.dims] for f in flat], (rows, columns, 2, 2))
    same_x = (ends[:-1, :, 0] == ends[1:, :, 0]).all(axis=-1)
    same_y = (ends[:, 1:, 1] == ends[:, :-1, 1]).all(axis=-1)
    labelled_rows = rows - same_x.all(axis=1).sum()
    size = (inches * columns + 1.2, (inches + 0.15) * rows + 0.25 * (1 + labelled_rows))
    figure, axes = plt.subplots(rows, columns, figsize=size, squeeze=False, layout="compressed")
    for ax, field, title in zip(axes.flat, flat, np.ravel(titles), strict=True):
        image = show_field(ax, field, vmin=low, vmax=high)
        ax.set_title(title)
        ax.locator_params(nbins=4, steps=[1, 2, 5, 10])
    for ax in axes[:-1][same_x]:
        ax.set(xlabel="", xticklabels=[])
    for ax in axes[:, 1:][same_y]:
        ax.set(ylabel="", yticklabels=[])
    letter_panels(axes)
    figure.colorbar(image, ax=axes, label=label, extend=extend, aspect=14 * rows**0.8, pad=0.02)
    return figure
