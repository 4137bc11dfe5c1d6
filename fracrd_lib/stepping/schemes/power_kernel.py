"""The kernel t^(α−1)/Γ(α) as a short sum of exponentials.

It is (sin πα/π)·∫ γ^(−α)·e^(−γt) dγ, and the trapezoidal rule in log γ converges exponentially.
Its rates below 1/longest are merged into a few by Gauss's rule. Those above 1/shortest act at
once, so only their total mass is kept. All weights are positive, which keeps any step stable.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._checks import Array

_SLOW_RATES = 4


class Kernel(NamedTuple):
    """instant·δ(t) + Σ weights·e^(−rates·t)"""

    rates: Array
    weights: Array
    instant: float


class KernelRange(NamedTuple):
    """The lags for which the sum is to hold, and its relative error there."""

    shortest: float
    longest: float
    error: float

    def kernel(self, alpha: float) -> Kernel:
        if alpha == 1:
            return Kernel(np.zeros(1), np.ones(1), 0.0)
        step = math.pi**2 / math.log(10 / self.error)
        factor = step * math.sin(math.pi * alpha) / math.pi
        count = math.ceil(math.log(self.longest / self.shortest) / step)
        fast = np.exp(step * np.arange(1, count + 1))  # in units of 1/longest, as all that follows
        instant = factor * fast[-1] ** -alpha / math.expm1(step * alpha)
        moments = -factor / np.expm1(-step * (1 - alpha + np.arange(2 * _SLOW_RATES)))
        hankel = np.add.outer(*[np.arange(_SLOW_RATES)] * 2)
        slow = np.linalg.eigvals(np.linalg.solve(moments[hankel], moments[hankel + 1])).real
        merged = np.linalg.solve(np.vander(slow, increasing=True).T, moments[:_SLOW_RATES])
        weights = np.append(merged, factor * fast ** (1 - alpha))
        rates, scale = np.append(slow, fast) / self.longest, self.longest**alpha
        return Kernel(rates, weights * scale / self.longest, instant * scale)
