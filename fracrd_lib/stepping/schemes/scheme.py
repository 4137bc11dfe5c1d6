"""What the loop and the step control ask of a time-stepping scheme."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array
from ...equations.model import Model
from ..state import OutputInterval, State
from ..system import System


class Plan(NamedTuple):
    """What a scheme may know of the run ahead."""

    times: Array
    dt: float | None = None
    tol: float | None = None
    has_event: bool = False


@dataclass
class ReactionNotes:
    extremes: list[float] = field(default_factory=list)  # that the reaction has met so far


@dataclass
class MethodNotes:
    methods: list[dict[str, Any]] = field(default_factory=list)  # which scheme took over when

    def add(self, name: str, t: float, step: int) -> None:
        if not self.methods or self.methods[-1]["method"] != name:
            self.methods = [*self.methods, {"method": name, "t": t, "step": step}]


class Scheme(ABC):
    """Steps the flat array `u`. `attempt` computes a step, and `accept` makes it the state.

    A scheme needs only `step`. Unless the plan has a `dt`, that also leaves each species'
    `error`, which goes as h⁴, and its `size`, both as largest values at the nodes.
    """

    name = ""  # in a solution's `stats`
    advice = ""  # a sentence for the user whose run it could not carry on
    cost = 0.0  # of the last attempt, in explicit steps, if that can be far more than one
    is_exact = False  # whether one step of any length makes no error

    def __init__(self, system: System, start: State, plan: Plan) -> None:
        self.system, self.plan = system, plan
        self.u = system.encode(start.fields)
        self.trial = np.empty_like(self.u)
        self.error = self.size = [0.0]
        self.attempted = start.clock.t, 0.0  # the t and h of the last attempt
        self.damping = [0.0] * len(start.fields)  # rates at which a step forgets round-off
        self.failures = 0  # attempts that did not succeed
        # The error that each species may have, for these sizes and h. The step control sets it.
        self.allowed: Callable[[list[float], float], list[float]] = self._nearly_exact

    def _nearly_exact(self, sizes: list[float], h: float) -> list[float]:
        pairs = zip(sizes, self.system.model.far_field.values(), strict=True)
        rounding = 1e3 * float(np.finfo(self.u.dtype).eps)
        return [max(1e-11, rounding) * size + rounding * abs(far) for size, far in pairs]

    @classmethod
    def arrays_needed(cls, model: Model, plan: Plan) -> int:
        """For the memory guard: how many fields in float64 it holds beyond those of ETDRK4."""
        return 0

    @abstractmethod
    def step(self, t: float, h: float) -> bool:
        """Put the state at t + h in `trial`, and say whether that succeeded."""

    def attempt(self, t: float, h: float) -> bool:
        self.attempted = t, h
        succeeded = self.step(t, h)
        self.failures += not succeeded
        return succeeded

    def accept(self) -> None:
        self.u, self.trial = self.trial, self.u
        self.system.reaction.accept()

    def idleness(self, h: float) -> float:
        """How many times less the step just taken changed the species than accuracy would allow.

        A step whose error goes as h⁴ may change one by about the fourth root of its tolerance.
        """
        changes = self.system.largest(self.system.at_nodes(self.u - self.trial))
        allowed = np.array(self.allowed(self.size, h))
        possible = allowed**0.25 * np.maximum(self.size, allowed) ** 0.75
        return float(
            ((possible + 1e-300) / (changes + 1e-300)).min(where=changes > 0, initial=np.inf)
        )

    def blame(self) -> Array:
        """After a failed attempt, a number for each species: largest for the one at fault."""
        return self.system.largest(self.trial)

    def trouble(self) -> str:
        """A sentence on where and why the last attempt would not do, if there is more to say."""
        return ""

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
