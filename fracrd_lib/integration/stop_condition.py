"""`stop` as a checked function of a state, and what there is to say of its form."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _checks
from .._checks import Fields
from ..equations.model import Model
from ..formulas.formula import parsed
from ..grid import Grid
from .finding import Finding
from .largest_value import LargestValue

Stop = Callable[[float, Fields], Any] | str


@dataclass(frozen=True)
class Condition:
    """The run ends where this changes sign.

    If the data have been smoothed, the `first` value is that of the true ones, and nothing
    counts until the time `after`, when the smoothing has healed.
    """

    stop: Stop
    largest: LargestValue | None
    labelled: bool  # whether a function gets its fields as xarray arrays
    first: float = 0.0
    after: float = -np.inf

    @classmethod
    def checked(cls, stop: Stop, model: Model, grid: Grid, *, labelled: bool) -> "Condition":
        _checks.instance(stop, str | Callable, "stop must be a function (t, fields) or a formula")
        if not isinstance(stop, str):
            return cls(stop, None, labelled)
        formula = parsed(stop, model.names, "stop", operators=True, quantifiers=True)
        return cls(stop, LargestValue(formula, model, grid), labelled)

    def __call__(self, t: float, grid: Grid, fields: Fields) -> float:
        if isinstance(self.stop, str):
            assert self.largest
            result = self.largest(t, grid, fields)
        else:
            result = self.stop(t, grid.labelled(fields) if self.labelled else fields)
        number = np.asarray(result)
        if number.size != 1 or number.dtype.kind not in "biuf" or np.isnan(number):
            gave = _checks.describe(result)
            raise ValueError(f"stop must give one number, but at t = {t:g} it gave {gave}")
        return float(number.item()) - (number.dtype == bool) / 2

    def findings(self, first: float, *, stopped: bool) -> Iterator[Finding]:
        """Where a test, whose `first` value is given, may not mean what its writer did."""
        if not (self.largest and self.largest.is_test):
            return
        doubts, bare = [], self.largest.is_bare
        if self.largest.bounds_a_field:
            doubts.append("holds as soon as it does anywhere, and not only when it does everywhere")
        if first > 0 and (bare or not stopped):
            doubts.append("holds at the start, so the run ends only when it ceases to")
        if doubts:
            remedy = " Write all(…) or any(…) around the test to say which you mean." * bare
            yield Finding("event", 0.0, f"stop = {self.stop!r} {'. It '.join(doubts)}.{remedy}")
