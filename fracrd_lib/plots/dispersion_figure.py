"""`Dispersion.plot`: how fast each wave grows, and how fast it oscillates."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._checks import Array

_PAST_THE_TOP = 2.5  # times the fastest wave's k, which shows both sides of a band


def plot_dispersion(
    plt: Any, growth: Callable[[Array], Array], ladder: Array, top: float
) -> Figure:
    """`ladder` holds wavenumbers of every size, and `top` is that of the fastest wave."""
    at_zero, rates = growth(np.zeros(())), growth(ladder)[:, 0].real
    changes = np.abs(np.where(np.isfinite(rates), rates - at_zero[0].real, 0))
    # Far enough to change the rate by twice its size, or by most of what it ever changes.
    enough = min(2 * abs(at_zero[0]) or 1, 0.9 * changes.max())
    end = (
        _PAST_THE_TOP * top
        if 0 < top < np.inf
        else ladder[np.argmax(changes >= enough)]
        if enough
        else 1
    )
    k = np.linspace(0, end, 400)
    values = growth(k)[:, 0]
    count = 1 + bool(values.imag.any())
    figure, axes = plt.subplots(1, count, figsize=(4.5 * count + 0.5, 3.5), squeeze=False)
    first, last = axes.flat[0], axes.flat[-1]
    first.plot(k, values.real)
    first.fill_between(k, values.real.clip(0), alpha=0.25, lw=0)
    first.axhline(0, color="black", lw=0.8)
    if np.isfinite(top):
        first.plot(top, growth(np.array(top))[0].real, "o", label=f"fastest: $k$ = {top:.4g}")
        first.legend()
    first.set(xlabel="wavenumber $k$", ylabel="growth rate, Re λ")
    if count > 1:
        last.plot(k, np.abs(values.imag))
        last.set(xlabel="wavenumber $k$", ylabel="frequency, |Im λ|")
    return figure
