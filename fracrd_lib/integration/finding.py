"""Something that limits a run's accuracy, of which its snapshots show nothing."""

from typing import NamedTuple


class Finding(NamedTuple):
    kind: str  # "space" or "time" if it is an error that `estimate_error` should count
    error: float  # roughly how large an error it makes, relative to the solution
    text: str
