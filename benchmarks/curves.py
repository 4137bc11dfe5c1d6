"""Plots of error against time, for the manual."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from fracrd_lib import plots

from .common import DOCS


class Curves:
    def __init__(self, label: str, panels: int = 1) -> None:
        plots.use_style()
        self._figure = Figure(figsize=(2.5 + 3.3 * panels, 3.4))
        axes = self._figure.subplots(1, panels, sharey=True, squeeze=False)[0]
        axes[0].set_ylabel(label)
        self._free = iter(axes)

    def add(self, title: str, curves: Mapping[str, Sequence[Sequence[float]]]) -> None:
        """A panel. Each point of a curve is a time and an error."""
        ax = next(self._free)
        for name, points in curves.items():
            ax.loglog(*zip(*points, strict=True), "o-", label=name)
        ax.set(title=title, xlabel="seconds")
        low, high = ax.get_xlim()
        plots.plain_log_ticks(ax.xaxis)
        if high > 100 * low:
            ax.xaxis.set_major_locator(LogLocator())
        ax.legend()

    def save(self, name: str) -> None:
        self._figure.savefig(DOCS / name, dpi=120)
