"""The one-dimensional bases, one to a file: each has its nodes, its transform and its advice."""

from collections.abc import Mapping
from typing import Any

from .._checks import suggestion
from .ball import Ball
from .basis import Basis
from .box import Box
from .chebyshev import MappedChebyshev
from .cosine import MappedCosine
from .fourier import MappedFourier
from .interval import Interval
from .radial import Radial
from .sinc import MappedSinc

BASES: dict[str, type[Basis]] = {
    kind.__name__: kind
    for kind in (
        MappedChebyshev,
        MappedSinc,
        MappedCosine,
        MappedFourier,
        Box,
        Radial,
        Interval,
        Ball,
    )
}
BASIS_NAMES = ("chebyshev", "sinc")


def basis_from_description(description: Mapping[str, Any]) -> Basis:
    arguments = dict(description)
    return BASES[arguments.pop("basis")](**arguments)


def named_basis(name: str, N: int, scale: float = 1.0, core: float = 0.0) -> Basis:
    """The basis that a notebook's `basis` parameter names. Only "sinc" has a `core`.

    Example:
        >>> from fracrd_lib.grid import named_basis
        >>> named_basis("chebyshev", 100, scale=2)
        MappedChebyshev(N=100, scale=2, center=0)
    """
    if name not in BASIS_NAMES:
        raise ValueError(f"there is no basis {name!r}. {suggestion(name, BASIS_NAMES)}")
    return MappedSinc(N, scale, core=core) if name == "sinc" else MappedChebyshev(N, scale)
