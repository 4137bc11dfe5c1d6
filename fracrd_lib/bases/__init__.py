"""The one-dimensional bases, one to a file: each has its nodes, its transform and its advice."""

from collections.abc import Mapping
from typing import Any

from .._checks import Array, NotStored, among, rebuilt
from .ball import Ball
from .basis import Basis
from .box import Box
from .chebyshev import MappedChebyshev
from .cosine import MappedCosine
from .fourier import MappedFourier
from .interval import Interval
from .radial import Radial
from .radial_interval import RadialInterval
from .sinc import MappedSinc
from .unknown import UnknownBasis

_UNBOUNDED = MappedChebyshev, MappedSinc, MappedCosine, MappedFourier, Radial
_BOUNDED = Box, Interval, RadialInterval, Ball
BASES: dict[str, type[Basis]] = {kind.__name__: kind for kind in (*_UNBOUNDED, *_BOUNDED)}
BASIS_NAMES = ("chebyshev", "sinc")


def basis_from_description(description: Mapping[str, Any], nodes: Array | None = None) -> Basis:
    """One of ours, or of the user's. Given its `nodes`, its class need not be defined."""
    arguments = dict(description)
    if (kind := arguments.pop("basis")) in BASES:
        return BASES[kind](**arguments)
    if found := rebuilt(Basis, kind, arguments):
        return found
    if nodes is None:
        raise NotStored(f"there is no basis {kind!r}; define that class first")
    return UnknownBasis(description, nodes)


def named_basis(name: str, N: int, scale: float = 1.0, core: float = 0.0) -> Basis:
    """The basis that a notebook's `basis` parameter names. Only "sinc" has a `core`.

    Example:
        >>> from fracrd_lib.grid import named_basis
        >>> named_basis("chebyshev", 100, scale=2)
        MappedChebyshev(N=100, scale=2, center=0)
    """
    among(name, BASIS_NAMES, "there is no basis")
    return MappedSinc(N, scale, core=core) if name == "sinc" else MappedChebyshev(N, scale)
