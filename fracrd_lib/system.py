"""A model on a grid, as the diagonal L and the N that the integrator steps."""

from collections.abc import Callable, Mapping

import numpy as np

from ._checks import Array
from .etdrk4 import number_range
from .formula import Formula
from .fused import FusedReaction
from .model import Model
from .parity import ParityLayout, Transform


def symmetry_tolerance(layout: ParityLayout) -> float:
    """The relative odd part that still counts as round-off."""
    return 1e-5 if layout.dtype == np.float32 else 1e-11


class System:
    """The state is one flat array: each species' deviation from its far field, in turn.

    A species that diffuses is held as eigenmodes, and any other as folded nodal values.
    """

    def __init__(self, model: Model, layout: ParityLayout) -> None:
        self.model, self.layout = model, layout
        self._shape = (len(model.species), *layout.shape)
        self._values = np.empty(self._shape, layout.dtype)
        self._flat_values = self._values.reshape(-1)
        self._work = np.empty(layout.shape, layout.dtype)
        self._diffuses = [model.diffuses(name) for name in model.species]
        self._transforms = {
            inverse: Transform(layout, inverse=inverse)
            for inverse in (False, True)
            if any(self._diffuses)
        }
        self._plans: dict[tuple[int, bool], list[tuple[Callable[..., object], tuple]]] = {}
        self._lopsided = symmetry_tolerance(layout)
        self._react: Callable[[float], float] = self._react_with_numpy
        if all(isinstance(term, Formula) for term in model.terms.values()):
            self._react = FusedReaction(model, layout, self._values, number_range(layout.dtype)[0])

    def linear_part(self) -> Array:
        L = np.zeros(self._shape, self.layout.dtype)
        for row, (name, operator) in zip(L, self.model.diffusion.items(), strict=True):
            if operator and self.model.diffuses(name):
                row -= operator.symbol(self.layout.eigenvalues())
        return L.reshape(-1)

    def _transform(self, state: Array, inverse: bool) -> None:
        """From `state` into the nodal buffer if `inverse`, or else the other way."""
        # The integrator cycles through a few arrays. A plan's views keep its id from reuse.
        key = id(state), inverse
        if key not in self._plans:
            plan = self._plans[key] = []
            fields = state.reshape(self._shape)
            for field, values, diffuses in zip(fields, self._values, self._diffuses, strict=True):
                source, target = (field, values) if inverse else (values, field)
                if diffuses:
                    products = self._transforms[inverse].products(source, target, self._work)
                    plan += [(np.matmul, arguments) for arguments in products]
                else:
                    plan.append((np.copyto, (target, source)))
        for function, arguments in self._plans[key]:
            function(*arguments)

    def to_nodes(self, u: Array) -> Array:
        self._transform(u, inverse=True)
        return self._flat_values

    def react(self, t: float) -> None:
        if self._react(t) > self._lopsided:
            raise ValueError(
                f"symmetry='even' does not fit: at t = {t:g} a reaction or source is not "
                "mirror-symmetric about the grid's center"
            )

    def to_modes(self, out: Array) -> None:
        self._transform(out, inverse=False)

    def largest(self, values: Array) -> Array:
        """The largest magnitude in each species' part of `values`; NaN if it holds one."""
        rows = values.reshape(self._shape[0], -1)
        return np.maximum(rows.max(axis=1), -rows.min(axis=1)).astype(np.float64)

    def encode(self, fields: Mapping[str, Array]) -> Array:
        """The state that has these values on the whole grid."""
        for values, (name, far) in zip(self._values, self.model.far_field.items(), strict=True):
            values[...] = self.layout.fold(fields[name] - far if far else fields[name])
        state = np.empty_like(self._flat_values)
        self.to_modes(state)
        return state

    def decode(self, state: Array) -> dict[str, Array]:
        """Each species' values on the whole grid."""
        self._transform(state, inverse=True)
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
