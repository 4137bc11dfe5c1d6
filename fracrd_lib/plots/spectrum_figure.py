"""`Spectrum.plot`: the eigenvalues in the complex plane, beside the leading modes."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from . import panels

_MARKERS = {"discrete": "o", "shift": "s", "continuous": "."}
_MODES_SHOWN = 3
_VISIBLE = 0.01  # of a mode's largest value


def plot_spectrum(plt: Any, found: Any) -> Figure:
    """`found` is a `Spectrum`."""
    values, kinds, edge, modes = found.eigenvalues, found.kinds, found.edge, found.modes
    figure, (plane, shapes) = plt.subplots(1, 2, figsize=(9, 3.5))
    for kind, marker in _MARKERS.items():
        if (chosen := values[kinds == kind]).size:
            plane.plot(chosen.real, chosen.imag, marker, label=kind)
    plane.errorbar(values.real, values.imag, xerr=found.errors, fmt="none", color="grey", zorder=1)
    plane.axvline(0, color="black", lw=0.8)
    if np.isfinite(edge):
        plane.axvline(edge, color="grey", ls="--", label="edge of the continuum")
    plane.set(xlabel="Re λ", ylabel="Im λ", title="Eigenvalues; those right of 0 grow")
    plane.locator_params(nbins=5)
    plane.legend()

    # Waves on the far field fill the grid, and would hide the modes that belong to the state.
    name, order = next(iter(modes.data_vars)), np.flatnonzero(kinds != "continuous")
    order = order[:_MODES_SHOWN] if order.size else np.zeros(1, int)
    shown = modes[name].real[order]
    if shown.ndim == 2:
        for mode, value in zip(shown, values[order], strict=True):
            shapes.plot(mode.x, mode, label=f"λ = {value:.3g}".replace("j", "i"))
        shapes.set(ylabel=name, title="Leading modes")
        shapes.legend()
    else:
        first = shown[0, :, :, abs(shown[0]).argmax(...)["z"]] if shown.ndim == 4 else shown[0]
        first.plot(ax=shapes, x="x", cmap="RdBu_r", vmin=-1, vmax=1, extend="neither")
        shapes.set(ylabel="$y$", ylim=_extent(first, "y"), title="The leading mode")
    shapes.set(xlabel="$x$", xlim=_extent(shown if shown.ndim == 2 else first, "x"))
    panels.letter_panels([plane, shapes])
    return figure


def _extent(modes: Any, axis: str) -> tuple[float, float] | None:
    visible = modes.where(abs(modes) > _VISIBLE * abs(modes).max(), drop=True)[axis].values
    return (visible[0], visible[-1]) if visible.size > 1 else None
