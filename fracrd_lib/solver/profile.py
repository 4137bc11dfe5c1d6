"""Data or a source as a function of position, which can be looked at on any points."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

from .._checks import Array


class Profile(NamedTuple):
    """A function of position, measured from its far field."""

    at: Callable[[Sequence[Array]], Array]  # on the product of these points
    term: object  # its formula or function, or else None
    constants: Mapping[str, float]  # the other inputs of that
