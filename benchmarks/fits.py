"""A fit of v, D and s to three probes behind an inflow, as in a column of sand."""

import timeit
from collections.abc import Iterator

import numpy as np
from scipy.integrate import simpson

import fracrd_lib as fr

from .common import Row, duration

TRUE, TARGET_SECONDS = {"v": 0.25, "D": 0.03, "s": 0.8}, 20


def column(v: float, D: float, s: float) -> fr.Model:
    return fr.Model({"c": fr.FractionalLaplacian(s, D)}, {"c": "-v*dx(c)"}, {"v": v})


def probes(v: float, D: float, s: float) -> dict[str, np.ndarray]:
    """Fifty noisy values at each depth, from the Fourier integral."""
    x = np.repeat([11.0, 17.0, 23.0], 50)
    t, k = x / v * np.tile(np.linspace(0.6, 1.5, 50), 3), np.linspace(1e-9, 12, 6001)[:, None]
    waves = np.exp(-D * k ** (2 * s) * t) * np.sin(k * (x - v * t)) / k
    c = 0.5 - simpson(waves, x=k[:, 0], axis=0) / np.pi
    return {"t": t, "x": x, "c": np.random.default_rng(0).normal(c, 0.02)}


def rows() -> Iterator[Row]:
    problem = column, fr.AutoGrid(), {"c": "x < 0"}, probes(**TRUE)
    start, fits = {"v": 0.23, "D": 0.05, "s": 0.9}, []
    times = timeit.repeat(lambda: fits.append(fr.fit(*problem, start)), number=1, repeat=3)
    off = max(abs(fits[0].values[k] - true) / fits[0].stderr[k] for k, true in TRUE.items())
    case = f"a fit of v, D and s to 150 values behind an inflow, {off:.1f} standard errors off"
    yield Row(case, duration(times), f"< {TARGET_SECONDS} s", np.median(times) < TARGET_SECONDS)
