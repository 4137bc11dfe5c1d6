"""`Equations.rates` in place of a pass: for functions, and for formulas that need a limit."""

from ..._checks import Array
from ...equations.on_grid import Equations
from ...grid import ParityLayout
from .undefined import Floors, limiting_rates


def unfolded(equations: Equations, layout: ParityLayout, values: Array) -> dict[str, Array]:
    """Each species on the whole grid, from its folded deviation from the far field."""
    fields = dict(zip(equations.species, map(layout.unfold, values), strict=True))
    for name, far in equations.far_field.items():
        fields[name] += far
    return fields


class NumpyReaction:
    """Replaces the folded `values` by the reactions.

    Its `extremes` are the least and the greatest value of each species in turn.
    """

    def __init__(
        self, equations: Equations, layout: ParityLayout, values: Array, floors: Floors | None
    ) -> None:
        self._floors = floors
        self._equations, self._layout, self._values = equations, layout, values
        self.extremes: list[float] = []
        self._latest: list[float] = []
        self.trespass = 0.0

    def compile_if_due(self, steps: float) -> None:
        """Functions are never compiled."""

    def recall(self, extremes: list[float]) -> None:
        self.extremes = extremes

    def accept(self) -> None:
        self.extremes = self._latest

    def __call__(self, t: float) -> float:
        layout, odd_part = self._layout, 0.0
        fields = unfolded(self._equations, layout, self._values)
        ends = [float(end) for field in fields.values() for end in (field.min(), field.max())]
        pairs = enumerate(zip(self.extremes or ends, ends, strict=True))
        self._latest = wide = [max(pair) if k % 2 else min(pair) for k, pair in pairs]
        sizes = {name: max(-wide[2 * k], wide[2 * k + 1]) for k, name in enumerate(fields)}
        below = 0.0
        if self._floors:
            for k, size in enumerate(sizes.values()):
                self._floors.measure(k, ends[2 * k], size)
                if self._floors.nonnegative[k] and size:
                    below = max(below, -ends[2 * k] / size)
            fields = self._floors.raised(fields)
        for field in fields.values():
            field.flags.writeable = False  # one reaction must not change the input of the next
        rates, moved = limiting_rates(self._equations, fields, t, sizes, verify=False)
        self.trespass = max(below, moved)
        for values, rate in zip(self._values, rates.values(), strict=True):
            values[...] = layout.fold(rate)
            if layout.mirrored:
                odd_part = max(odd_part, *layout.asymmetry(rate).values())
        return odd_part
