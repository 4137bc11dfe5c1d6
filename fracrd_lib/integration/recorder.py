"""Where a run starts from, and where its snapshots go."""

from ..stepping.state import State


class Recorder:
    """Holds the start, and counts snapshots. A subclass keeps them, in memory or on a disk.

    Attributes:
        count: how many of the problem's times have their snapshot.
        cut_short: the last good state of a run that failed or was interrupted.
        resumable: whether it wants the scheme's past too, as a later run would.
    """

    resumable = False

    def __init__(self, start: State) -> None:
        self._start, self.count = [start], 0
        self.cut_short: State | None = None

    def starting_point(self) -> State:
        """The latest state there is. It is handed over once, as a 3-D field is worth freeing."""
        return self._start.pop()

    def add(self, state: State) -> None:
        self.count += 1

    def checkpoint_due(self) -> bool:
        return False

    def checkpoint(self, state: State) -> None:
        """Keep a state between two snapshots, if that can outlive the run."""
