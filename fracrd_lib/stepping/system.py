"""A model on a grid, as the diagonal L and the N that the integrator steps."""

from collections.abc import Callable, Mapping

import numpy as np

from .._checks import Array
from ..equations.formula import Formula
from ..equations.model import Model
from ..grid.parity import ParityLayout
from .blocks import divide
from .compiled_reaction import CompiledReaction
from .limits import number_range, symmetry_tolerance


class System:
    """The state is one flat array: each species' deviation from its far field, in turn.

    A species that diffuses is held as eigenmodes, and any other as folded nodal values.
    """

    def __init__(self, model: Model, layout: ParityLayout) -> None:
        self.model, self.layout = model, layout
        self._shape = (len(model.species), *layout.shape)
        self._values = np.empty(self._shape, layout.dtype)
        self.values = self._values.reshape(-1)
        self.threads, self.blocks = divide(model, layout, self.values)
        self._lopsided = symmetry_tolerance(layout.dtype)
        self._react: Callable[[float], float] = self._react_with_numpy
        if all(isinstance(term, Formula) for term in model.terms.values()):
            tiny, _ = number_range(layout.dtype)
            self._react = CompiledReaction(model, layout, self._values, tiny, self.threads)

    def linear_part(self) -> Array:
        L = np.zeros(self._shape, self.layout.dtype)
        for row, (name, operator) in zip(L, self.model.diffusion.items(), strict=True):
            if operator and self.model.diffuses(name):
                row -= operator.symbol(self.layout.eigenvalues())
        return L.reshape(-1)

    def to_nodes(self, u: Array) -> None:
        self.threads.run([block.to_nodes(u) for block in self.blocks])

    def react(self, t: float) -> None:
        if self._react(t) > self._lopsided:
            raise ValueError(
                f"symmetry='even' does not fit: at t = {t:g} a reaction or source is not "
                "mirror-symmetric about the grid's center"
            )

    def to_modes(self, out: Array) -> None:
        self.threads.run([block.to_modes(out) for block in self.blocks])

    def largest(self, values: Array) -> Array:
        """The largest magnitude in each species' stretch of `values`; NaN if it holds one."""
        rows = values.reshape(self._shape[0], -1)
        return np.maximum(rows.max(axis=1), -rows.min(axis=1)).astype(np.float64)

    def encode(self, fields: Mapping[str, Array]) -> Array:
        """The state that has these values on the whole grid."""
        for values, (name, far) in zip(self._values, self.model.far_field.items(), strict=True):
            values[...] = self.layout.fold(fields[name] - far if far else fields[name])
        state = np.empty_like(self.values)
        self.to_modes(state)
        return state

    def decode(self, state: Array) -> dict[str, Array]:
        """Each species' values on the whole grid."""
        self.to_nodes(state)
        return self._unfolded()

    def _unfolded(self) -> dict[str, Array]:
        fields = dict(zip(self.model.species, map(self.layout.unfold, self._values), strict=True))
        for name, far in self.model.far_field.items():
            fields[name] += far
        return fields

    def _react_with_numpy(self, t: float) -> float:
        grid, odd_part = self.layout.grid, 0.0
        fields = self._unfolded()
        for field in fields.values():
            field.flags.writeable = False  # one reaction must not change the input of the next
        rates = self.model.rates(fields, grid.coords, t)
        for values, (name, rate) in zip(self._values, rates.items(), strict=True):
            rate = grid.field(f"the reaction of {name}", rate, finite=False)
            values[...] = self.layout.fold(rate)
            if 1 in self.layout.parities:
                odd_part = max(odd_part, *self.layout.asymmetry(rate).values())
        return odd_part
