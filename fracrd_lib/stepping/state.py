"""Where a run stands, and the stretch of time that lies before it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array
from ..grid import Grid

FEWEST_STEPS = 16  # between snapshots, at the start and with a source in t
FADED = 1e-3  # of its peak: a species that cannot be followed further down is judged by this


@dataclass
class Clock:
    """How far a run has come, and all that the stepping remembers. Most lists go by species."""

    t: float
    steps: int = 0
    rejected: int = 0
    seconds: float = 0.0
    rung: int | None = None
    peaks: list[float] = field(default_factory=list)
    expected: list[float] = field(default_factory=list)
    noise: list[float] = field(default_factory=list)
    ceilings: list[float] = field(default_factory=list)  # on the sizes, for an event's time
    lost: list[float | None] = field(default_factory=list)  # since when it is judged by `FADED`
    decay_rates: list[float] = field(default_factory=list)  # that the scheme takes exactly
    abandoned: bool = False  # whether all were `lost` because following them would be slow
    sizes: list[float] = field(default_factory=list)  # in the last step
    extremes: list[float] = field(default_factory=list)  # those of the system's reaction
    choice: dict[str, Any] = field(default_factory=dict)  # the memory of an `AutoGrid`
    stop_values: list[float] = field(default_factory=list)  # of `stop`: its first but 0, its last
    stopped: bool = False
    lags: list[float] = field(default_factory=list)  # the `KernelRange` of a Caputo derivative
    worst_ripple: list[Any] = field(default_factory=list)  # that was seen between two snapshots
    stiffness: str = ""  # the text of a `StiffnessWarning`

    @property
    def stats(self) -> dict[str, Any]:
        grids = {key: self.choice[key] for key in ("grids", "repeated", "auto") if self.choice}
        grids |= {"stopped": self.stopped} if self.stop_values else {}
        grids |= {"stiffness": self.stiffness} if self.stiffness else {}
        return {"steps": self.steps, "rejected": self.rejected, "seconds": self.seconds, **grids}


class State(NamedTuple):
    """Every species on the whole `grid`, at the time of `clock`."""

    grid: Grid
    fields: dict[str, Array]
    clock: Clock
    past: Mapping[str, Array] = {}  # for a Caputo derivative: a stack of fields for each species


class Stretch(NamedTuple):
    """The time from one snapshot to the next, and what the sources do in it."""

    start: float
    end: float
    jumps: tuple[float, ...] = ()  # the times just before and just after each
    turns: Mapping[float, float] = {}  # when a rise or a fall begins or ends, and how long it takes
    longest: Sequence[
        tuple[float, float]
    ] = ()  # times in order, each with a cap on steps before it

    @property
    def stops(self) -> list[float]:
        """The times inside that adaptive steps land on."""
        return sorted(t for t in {*self.jumps, *self.turns} if self.start < t < self.end)


def shortest_step(t: Any, span: float) -> Any:
    """Below this, a step is lost in the round-off of the time or times `t`."""
    return 8 * np.spacing(np.maximum(np.abs(t), 1e-6 * span))
