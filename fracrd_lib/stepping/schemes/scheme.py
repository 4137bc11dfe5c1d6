"""What the loop and the step control ask of a time-stepping scheme."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array
from ...equations.on_grid import Equations
from ..state import OutputInterval, State
from ..system import System


class Plan(NamedTuple):
    """What a scheme may know of the run ahead."""

    times: Array
    dt: float | None = None
    tol: float | None = None
    has_event: bool = False
    max_step: float | None = None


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
    """A way to take one step of u′ = Lu + N(u, t). Give a subclass to `solve` as its `method`.

    Write `step(t, h)`, which puts the state at t + h in `trial`, or returns False to have h
    shortened. It may be called again with another h, so it must leave `u` alone. The state is one
    flat array of all the species, in the basis in which L is diagonal. `N(state, t)` gives the
    reactions of such an array. For adaptive steps, end with `estimate(error)`.

    Attributes:
        u: the state at the start of the step.
        trial: where `step` puts the state at its end.
        L: the diagonal of the operators, with the sign that they have in the equation.
        error_order: the power of h with which the error that `step` gives to `estimate` falls.
            A scheme that leaves it at None takes only fixed steps.
        name: for a solution's `stats`. By default it is the name of the class.

    Example:
        >>> import numpy as np
        >>> import fracrd_lib as fr
        >>> class ImplicitExplicitEuler(fr.Scheme):
        ...     def step(self, t, h):
        ...         self.trial[...] = (self.u + h * self.N(self.u, t)) / (1 - h * self.L)
        >>> model = fr.Model({"u": fr.FractionalLaplacian(0.5)}, {"u": "-u"})
        >>> ring, data = fr.Grid(fr.Box(16, 0, 2 * np.pi)), {"u": "cos(x)"}
        >>> sol = fr.solve(model, ring, data, [0, 1], dt=0.001, method=ImplicitExplicitEuler)
        >>> round(sol.sample("u", t=1, x=0).item(), 3)  # exp(−2t)
        0.135
    """

    name = ""
    error_order: int | None = None
    advice = ""  # a sentence for the user whose run it could not carry on
    cost = 0.0  # of the last attempt, in explicit steps, if that can be far more than one
    failures = 0  # attempts that did not succeed
    is_exact = False  # whether one step of any length makes no error

    def __init__(self, system: System, start: State, plan: Plan) -> None:
        self.system, self.plan = system, plan
        self.u = system.encode(start.fields)
        self.trial = np.empty_like(self.u)
        self.error = self.size = list[float]()  # of each species, as largest values at the nodes
        self.attempted = start.clock.t, 0.0  # the t and h of the last attempt
        self.damping = [0.0] * len(start.fields)  # rates at which a step forgets round-off
        # The error that each species may have, for these sizes and h. The step control sets it.
        self.allowed: Callable[[list[float], float], list[float]] = self._nearly_exact

    def _nearly_exact(self, sizes: list[float], h: float) -> list[float]:
        pairs = zip(sizes, self.system.equations.far_field.values(), strict=True)
        rounding = 1e3 * float(np.finfo(self.u.dtype).eps)
        return [max(1e-11, rounding) * size + rounding * abs(far) for size, far in pairs]

    @classmethod
    def arrays_needed(cls, equations: Equations, plan: Plan) -> int:
        """For the memory guard: how many fields in float64 it holds beyond those of ETDRK4."""
        return 0

    @abstractmethod
    def step(self, t: float, h: float) -> bool | None:
        """Put the state at t + h in `trial`. Return False if that fails, to have h shortened."""

    @property
    def L(self) -> Array:
        diagonal = self.system.L.view()
        diagonal.flags.writeable = False
        return diagonal

    def N(self, state: Array, t: float) -> Array:
        """The reactions, their terms and the walls' sources, for an array like `u`."""
        return self.system.reaction_at(state, t).copy()

    def estimate(self, error: Array) -> None:
        """Call it last in `step`, with the difference of `trial` from a rougher result."""
        self.error, self.size = (self._largest(each).tolist() for each in (error, self.trial))

    def _largest(self, state: Array) -> Array:
        """Each species' largest magnitude at the nodes."""
        return self.system.largest(self.system.at_nodes(state))

    def attempt(self, t: float, h: float) -> bool:
        self.attempted = t, h
        if (succeeded := self.step(t, h)) is None:
            succeeded = bool(np.isfinite(self.trial).all())
        self.failures += not succeeded
        return succeeded

    def accept(self) -> None:
        self.u, self.trial = self.trial, self.u
        self.system.reaction.accept()

    def unused_change(self, h: float) -> float:
        """The change that accuracy would allow in a step, over the change in the last one.

        A step whose error goes as h⁴ may change a species by about the fourth root of tol. If this
        is large, something other than accuracy keeps the steps short.
        """
        changes = self._largest(self.u - self.trial)
        allowed = np.array(self.allowed(self.size, h))
        possible = allowed**0.25 * np.maximum(self.size, allowed) ** 0.75
        ratios = (possible + 1e-300) / (changes + 1e-300)
        return float(ratios.min(where=changes > 0, initial=np.inf))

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
        """What the scheme keeps of earlier steps, as a stack of fields for each species."""
        return {}

    def restart(self, state: State) -> None:
        """Go on from `state`, to the last bit as a new scheme would."""
        self.u[...] = self.system.encode(state.fields)
