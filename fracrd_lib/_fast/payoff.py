"""When compiling pays: once doing without has cost as much as compiling would.

Costs are estimates in microseconds, from sizes and counts. No clock is read.
"""

import os
from collections import Counter
from collections.abc import Hashable

ALWAYS_COMPILED = 2**18  # values in a state; NumPy's temporary arrays would leave the cache
IMPORT = 5e5  # of Numba, with the kernels from its cache
CALL, VALUE = 1.0, 1e-3  # what an operation in NumPy loses, for each call and each value

# Numba would then run its kernels as plain Python, far slower than NumPy and without the lanes.
POSSIBLE = os.environ.get("NUMBA_DISABLE_JIT", "0") in ("", "0")

lost: Counter[Hashable] = Counter()


def pays(code: Hashable, loss: float, price: float = IMPORT) -> bool:
    """Add `loss` to all that this process has lost on `code`, and compare."""
    lost[code] += loss  # type: ignore[assignment]
    return lost[code] >= price
