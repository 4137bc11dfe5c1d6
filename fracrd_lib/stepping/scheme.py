"""What the loop and the step control ask of a time-stepping scheme."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from .._checks import Array
from ..equations.model import Model
from .state import OutputInterval, State

if TYPE_CHECKING:
    from .system import System


class Plan(NamedTuple):
    """What a scheme may know of the run ahead."""

    times: Array
    dt: float | None = None
    tol: float | None = None
    has_event: bool = False


@dataclass
class ReactionNotes:
    extremes: list[float] = field(default_factory=list)  # that the reaction has met so far


class Scheme(ABC):
    """Steps the flat array `u`. `attempt` computes a step, and `accept` makes it the state.

    A scheme needs only `step`. Unless the plan has a `dt`, that also leaves each species'
    `error`, which goes as h⁴, and its `size`, both as largest values at the nodes.
    """

    advice = ""  # a sentence for the user whose run it could not carry on
    is_exact = False  # whether one step of any length makes no error

    def __init__(self, system: "System", start: State, plan: Plan) -> None:
        self.system, self.plan = system, plan
        self.u = system.encode(start.fields)
        self.trial = np.empty_like(self.u)
        self.error = self.size = [0.0]
        self.attempted = start.clock.t, 0.0  # the t and h of the last attempt

    @classmethod
    def arrays_needed(cls, model: Model, plan: Plan) -> int:
        """For the memory guard: how many fields in float64 it holds beyond those of ETDRK4."""
        return 0

    @abstractmethod
    def step(self, t: float, h: float) -> bool:
        """Put the state at t + h in `trial`, and say whether that succeeded."""

    def attempt(self, t: float, h: float) -> bool:
        self.attempted = t, h
        return self.step(t, h)

    def accept(self) -> None:
        self.u, self.trial = self.trial, self.u
        self.system.reaction.accept()

    def blame(self) -> Array:
        """After a failed attempt, a number for each species: largest for the one at fault."""
        return self.system.largest(self.trial)

    def graded(self, interval: OutputInterval) -> OutputInterval:
        """`interval`, with any further times at which this scheme's steps must break."""
        return interval

    def take_exactly(self, decay_rates: list[float]) -> None:  # noqa: B027
        """A hint, that from now on each reaction is nearly −rate·(u − far field)."""

    def past(self) -> dict[str, Array]:
        """All that it keeps of earlier steps, as a stack of fields for each species."""
        return {}

    def restart(self, state: State) -> None:
        """Go on from `state`, to the last bit as a new scheme would."""
        self.u[...] = self.system.encode(state.fields)
