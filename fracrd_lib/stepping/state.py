"""Where a run stands, the interval up to its next snapshot, its limits, and its failure."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import DTypeLike

from .._checks import Array
from ..grid import Grid

FEWEST_STEPS = 16  # to the first snapshot; and with a source in t, from the start to each
Notes = TypeVar("Notes")
TABLE_BYTES = 2**27  # φ tables kept for reuse, beyond the one in use


class Clock:
    """How far a run has come, with the `notes` that its parts keep on the way.

    Each part has notes of its own, and keeps nothing else that would change a result. So a `copy`
    takes all of them back to one moment, and a store needs only their `plain` data.
    """

    def __init__(
        self,
        t: float,
        steps: int = 0,
        rejected: int = 0,
        seconds: float = 0.0,
        stopped: bool = False,
        **notes: Any,
    ) -> None:
        self.t, self.steps, self.rejected = t, steps, rejected
        self.seconds, self.stopped = seconds, stopped
        self._earlier = notes
        self._notes: dict[type, Any] = {}

    def notes(self, kind: type[Notes]) -> Notes:
        """This clock's instance of a dataclass, whose fields are plain data with defaults.

        No two kinds share a field's name, and a list is replaced, never changed in place.
        """
        if kind not in self._notes:
            names = vars(kind()).keys() & self._earlier.keys()
            self._notes[kind] = kind(**{name: self._earlier[name] for name in names})
        return self._notes[kind]

    def plain(self) -> dict[str, Any]:
        """The arguments that make this clock again."""
        data = self._earlier | vars(self)
        for notes in self._notes.values():
            data |= vars(notes)
        del data["_earlier"], data["_notes"]
        return data

    def copy(self) -> "Clock":
        return Clock(**self.plain())


class State(NamedTuple):
    """Every species on the whole `grid`, at the time of `clock`."""

    grid: Grid
    fields: dict[str, Array]
    clock: Clock
    past: Mapping[str, Array] = {}  # what the scheme remembers: a stack of fields for each species


class OutputInterval(NamedTuple):
    """The time from one snapshot to the next, and what the sources do in it."""

    start: float
    end: float
    jumps: tuple[float, ...] = ()  # the times just before and just after each
    turns: Mapping[float, float] = {}  # when a rise or a fall begins or ends, and how long it takes
    longest: Sequence[tuple[float, float]] = ()  # times, each with a cap on the steps before it

    @property
    def stops(self) -> list[float]:
        """The times inside that adaptive steps land on."""
        return sorted(t for t in {*self.jumps, *self.turns} if self.start < t < self.end)


Intervals = Sequence[OutputInterval]


class StepFailure(ArithmeticError):
    """The run cannot go on. `errors` is largest for the species to blame.

    It is `undefined` if a reaction has no value there, and else the solution blows up.
    """

    def __init__(self, errors: Array, reason: str = "", *, undefined: bool = False) -> None:
        self.species_index = int(np.argmax(np.nan_to_num(errors, nan=np.inf)))
        self.reason, self.undefined = reason, undefined


def shortest_step(t: Any, span: float) -> Any:
    """Below this, a step is lost in the round-off of the time or times `t`."""
    return 8 * np.spacing(np.maximum(np.abs(t), 1e-6 * span))


def number_range(dtype: DTypeLike) -> tuple[float, float]:
    """Values below the first number count as zero, and values above the second as overflow.

    Squares of the first are still normal numbers; subnormal ones are slow.
    """
    return (1e-18, 1e32) if np.dtype(dtype) == np.float32 else (1e-150, 1e290)


def symmetry_tolerance(dtype: DTypeLike) -> float:
    """The relative odd part that still counts as round-off."""
    return 1e-5 if np.dtype(dtype) == np.float32 else 1e-11
