"""What stands for a user's basis in a file, if their program has not defined it."""

from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from .._checks import Array, NotStored
from .basis import Basis


class UnknownBasis(Basis):
    """A basis of which only the nodes are known, so that only the values there can be read."""

    def __init__(self, description: Mapping[str, Any], nodes: Array) -> None:
        super().__init__(len(nodes), float(nodes[0] + nodes[-1]) / 2)
        self._description, self.nodes = dict(description), nodes

    def _unknown(self, *_: Any, **__: Any) -> NoReturn:
        raise NotStored(
            f"this run's basis is a {self!r}, which a file cannot hold. Define that class before "
            "load; until then only the values at the nodes can be read"
        )

    refined = parity_eigenvalues = transform = interpolation_matrix = _unknown
    arguments = transform_bytes = weights = property(_unknown)  # type: ignore[assignment]
    description = property(lambda self: self._description)
    spacings = property(lambda self: np.gradient(self.nodes))

    def __repr__(self) -> str:
        return str(self._description["basis"])
