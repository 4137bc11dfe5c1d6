"""What the step control asks of a scheme."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping

import numpy as np

from .._checks import Array
from .system import System


class Scheme(ABC):
    """Steps the flat array `u`. `attempt` computes a step, and `accept` makes it the state.

    If it estimates, an attempt also leaves each species' `error` and `size` at the nodes.
    `before_accepting(t, h)` may put a shorter attempt in the place of the last.
    """

    def __init__(self, system: System, u: Array) -> None:
        self.system, self.u, self.trial = system, u, np.empty_like(u)
        self.error = self.size = [0.0]
        self.before_accepting: Callable[[float, float], None] | None = None
        self._attempted = 0.0, 0.0

    @abstractmethod
    def attempt(self, t: float, h: float) -> bool:
        """Put the state at t + h in `trial`, and say whether that succeeded."""

    @abstractmethod
    def overflows(self) -> Array:
        """After a failed attempt, a number for each species: largest for the one to blame."""

    def accept(self) -> None:
        if self.before_accepting:
            self.before_accepting(*self._attempted)
        self._remember()
        self.u, self.trial = self.trial, self.u
        self.system.reaction.accept()

    def _remember(self) -> None:  # noqa: B027
        """Keep whatever later steps need of the last attempt, apart from its state."""

    def take_exactly(self, decay_rates: list[float]) -> None:  # noqa: B027
        """A hint, that from now on each reaction is nearly −rate·(u − far field)."""

    def restart(self, fields: Mapping[str, Array], past: Mapping[str, Array]) -> None:
        """Go on from these values, to the last bit as a new scheme would."""
        self.u[...] = self.system.encode(fields)

    def past(self) -> dict[str, Array]:
        """All that it keeps, as a stack of fields on the whole grid for each species."""
        return {}

    def what_is_undefined(self) -> tuple[str, str] | None:
        """After a failed attempt: the species whose reaction is not finite, if any, and where."""
        return self.system.find_undefined(lambda: self.attempt(*self._attempted))
