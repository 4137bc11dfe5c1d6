"""`Dispersion.plot`: how fast each wave grows, and how fast it oscillates."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._checks import Array

_PAST_THE_TOP = 2.5  # times the fastest wave's k, which shows both sides of a band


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
