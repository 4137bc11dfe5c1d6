"""The pictures of stability: `Spectrum.plot` and `Dispersion.plot`."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._checks import Array
from . import panels

_MARKERS = {"discrete": "o", "shift": "s", "continuous": "."}
_MODES_SHOWN = 3
_VISIBLE = 0.01  # of a mode's largest value
_PAST_THE_TOP = 2.5  # times the fastest wave's k, which shows both sides of a band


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


def plot_dispersion(plt: Any, found: Any, ladder: Array) -> Figure:
    """`found` is a `Dispersion`, and `ladder` holds wavenumbers of every size."""
    end, at_zero = _PAST_THE_TOP * found.wavenumber, found.growth(0)[0]
    if not 0 < end < np.inf:  # go on until the rate has changed by twice its size, or levels off
        changes = np.nan_to_num(np.abs(found.growth(ladder)[:, 0].real - at_zero.real), posinf=0)
        end = ladder[np.argmax(changes > min(2 * abs(at_zero) or 1, 0.9 * changes.max()))]
    values = found.growth(k := np.linspace(0, end, 400))[:, 0]
    count = 1 + bool(values.imag.any())
    figure, (axes,) = plt.subplots(1, count, figsize=(4.5 * count + 0.5, 3.5), squeeze=False)
    curves = {"growth rate, Re λ": values.real, "frequency, |Im λ|": np.abs(values.imag)}
    for ax, (label, curve) in zip(axes, curves.items(), strict=False):
        ax.plot(k, curve)
        ax.set(xlabel="wavenumber $k$", ylabel=label)
    axes[0].fill_between(k, values.real.clip(0), alpha=0.25, lw=0)
    axes[0].axhline(0, color="black", lw=0.8)
    axes[0].set_title(f"The largest rate is {found.rate:.3g}, at $k$ = {found.wavenumber:.4g}")
    return figure
