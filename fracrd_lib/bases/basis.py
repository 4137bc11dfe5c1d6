"""What the rest of the library asks of a one-dimensional basis."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Any, Protocol

import numpy as np

from .._checks import Array, ignoring_float_errors
from .._fast.threads import Job
from .._machine import available_memory

_MANY_NODES = 2 * 10**6  # fewer are placed at once, and left to the memory guard of a run
_CHUNK = 2**22  # entries of an interpolation matrix held at a time
_RIPPLE_BAND = 0.25  # the share of the wavenumbers, at the top, that counts as ripple
_OTHER_PARITY = 0.2  # the last but one always counts a little, as symmetry can make the last 0


class AxisTransform(Protocol):
    """Takes the even and odd parts of lines from the nodes to the modes, or back."""

    def bind(self, source: Array, target: Array, parities: slice) -> Job:
        """The calls that turn `source[line, parity, :]` into `target[parity, :, line]`.

        Both are contiguous, and hold only these `parities`. `source` is left as it is.
        """


class Basis(ABC):
    """Nodes that are symmetric about `center`, and modes in which −d²/dx² is diagonal.

    A function is held as its even and its odd part, each on the `half` nodes from the centre
    outwards. A centre node has no odd part, so the odd part then starts with a zero.

    Attributes:
        argument_names: those of the constructor. Each is also an attribute.
        nodes: the collocation points, ascending.
        weights: quadrature weights; they are also the diagonal mass matrix.
        span: the ends of the domain.
        dim: how many dimensions of space the axis stands for.
        parities: 1 if every function on it is even, and otherwise 2.
        decays: whether a function must tend to its far field, if the domain has no end.
        dense: whether its transform is a matrix product.
        periodic: whether its ends are joined.
        takes_walls: whether a model may give its walls values and fluxes.
        mixes_parities: whether its transform mixes the even and the odd part.
        alone: whether it must be a grid's only axis.
        odd_at_walls: whether its modes vanish at walls, or are flat there; None with no walls.
    """

    argument_names: tuple[str, ...]
    nodes: Array
    weights: Array
    span = -np.inf, np.inf
    dim = 1
    parities = 2
    dense = False
    periodic = takes_walls = alone = mixes_parities = False
    decays = True
    odd_at_walls: bool | None = None
    blind_to_sawtooth = False  # whether `derivative` may give 0 for the wave ±1

    def __init__(self, size: int, center: float) -> None:
        needed = 56 * size**2 if self.dense else 200 * size  # the least that any run takes
        if size > _MANY_NODES and needed > available_memory():
            raise ValueError(
                f"{type(self).__name__} with {size:,} nodes needs about {needed / 1e9:,.0f} GB of "
                f"memory, but {available_memory() / 1e9:.1f} GB are available. Lower N."
            )
        self.size, self.center = size, center
        self.half = (size + 1) // 2
        self.right, self.left = slice(-self.half, None), slice(self.half - 1, None, -1)

    def _place(self, offsets: Array, weights: Array) -> None:
        """Set nodes and weights, made symmetric to the last bit."""
        self.nodes = self.center + (offsets - offsets[::-1]) / 2
        self.weights = (weights + weights[::-1]) / 2
        self._check_nodes()

    def _place_on_radius(self, nodes: Array, weights: Array) -> None:
        """Set the nodes and weights of a radius, on which every function is even."""
        self.nodes, self.weights, self.parities = nodes, weights, 1
        self.size = self.half = len(nodes)
        self.right = self.left = slice(None)
        self._check_nodes()

    def _check_nodes(self) -> None:
        if not (np.isfinite(self.weights).all() and (np.diff(self.nodes) > 0).all()):
            raise ValueError(f"the nodes of {self!r} cannot be told apart in floating point")
        self.nodes.flags.writeable = self.weights.flags.writeable = False

    @property
    def arguments(self) -> dict[str, Any]:
        """The constructor arguments that rebuild this basis."""
        return {name: getattr(self, name) for name in self.argument_names}

    @property
    def description(self) -> dict[str, Any]:
        """The basis as plain data."""
        return {"basis": type(self).__name__, **self.arguments}

    @cached_property
    def spacings(self) -> Array:
        """The distance between the nodes, at each of them."""
        return self.weights

    @cached_property
    def half_weights(self) -> Array:
        """The weight of each node on the half-line, with that of its mirror image."""
        weights = self.parities * self.weights[self.right]
        weights[0] /= 1 + self.size % self.parities
        return weights

    @cached_property
    def bounded(self) -> bool:
        return bool(np.isfinite(self.span).all())

    @abstractmethod
    def refined(self, factor: float) -> "Basis":
        """A basis with `factor` times the nodes, finer everywhere and reaching further."""

    def for_harmonic(self, degree: int) -> "Basis":
        """The radial basis whose operator acts on g as ours would on g(r)·r^m·Y_m.

        That is the same one in 2m more dimensions (Bochner's relation).
        """
        raise ValueError(f"angular must be 0 on {self!r}; it is for round states, on Radial")

    # The transform

    @abstractmethod
    def parity_eigenvalues(self, parity: int) -> Array:
        """The `half` eigenvalues of the even (0) or odd (1) modes, in the transform's order."""

    @abstractmethod
    def transform(self, parities: int, dtype: np.dtype, *, inverse: bool) -> AxisTransform:
        """The transform from the nodes to the modes, or back if `inverse`.

        It takes even parts alone if `parities` is 1, and otherwise both parts.
        """

    @property
    def transform_bytes(self) -> int:
        """The memory that setting up the transform takes."""
        return 56 * self.size**2 if self.dense else 64 * self.size

    @property
    def eigenvalues(self) -> Array:
        """The eigenvalues of −d²/dx², ascending. They stand in for k².

        Example:
            >>> import numpy as np
            >>> import fracrd_lib as fr
            >>> fr.Box(5, 0, 2 * np.pi).eigenvalues.round(9).tolist()
            [0.0, 1.0, 1.0, 4.0, 4.0]
        """
        even, *odd = map(self.parity_eigenvalues, range(self.parities))
        return np.sort(np.concatenate([even, *(values[self.size % 2 :] for values in odd)]))

    # Derivatives

    def derivative(self, lines: Array, *, vanishes: bool) -> Array:
        """d/dx of `lines[..., node]`, a function that `vanishes` at both ends, or else is flat.

        Its norm must not pass that of the modes' own wavenumbers: see `local_derivative`.
        """
        raise NotImplementedError

    def with_walls(self, *, odd: bool) -> "Basis":
        """The same nodes, for functions that are `odd` about the walls, or else even."""
        return self

    # Interpolation

    def without_walls(self) -> "Basis":
        """The same nodes, to interpolate a function that obeys no condition at the ends."""
        return self

    @abstractmethod
    def interpolation_matrix(self, points: Array, *, local: bool = False) -> Array:
        """The matrix that takes values at the nodes to values at `points`.

        If `local`, a `taper` lets only nearby nodes count.

        Example:
            >>> import numpy as np
            >>> import fracrd_lib as fr
            >>> basis = fr.MappedChebyshev(100, scale=3)
            >>> matrix = basis.interpolation_matrix(np.array([0.0, 1.0]))
            >>> (matrix @ np.exp(-basis.nodes**2)).round(6).tolist()
            [1.0, 0.367879]
        """

    @ignoring_float_errors
    def interpolate(self, lines: Array, points: Array, *, local: bool = False) -> Array:
        """`lines[..., node]` at `points`."""
        chunks = np.array_split(points, min(points.size, 1 + points.size * self.size // _CHUNK))
        matrices = (self.interpolation_matrix(chunk, local=local) for chunk in chunks)
        return np.concatenate([np.tensordot(lines, matrix.T, 1) for matrix in matrices], axis=-1)

    # Resolution

    def ripple(self, values: Array, axis: int) -> Array:
        """The part of `values` that varies too fast along `axis` for these nodes."""
        from scipy.fft import dct, idct

        return idct(high_pass(dct(values, axis=axis), axis), axis=axis, overwrite_x=True)

    def strays(self, values: Array, axis: int) -> Array:
        """The size of what the nodes could hold, but the modes do not treat rightly."""
        return np.zeros_like(values)

    def unsettled(self, values: Array, axis: int) -> Array:
        """How far `values`, which are measured from the far field, are from their limits."""
        return values

    @property
    def edge_nodes(self) -> list[int]:
        """The nodes at which a solution must have settled: those on the left, then the right."""
        return [] if self.bounded else [0, 1, -2, -1][-2 * self.parities :]

    def coarse_advice(self, position: float) -> str:
        """A sentence, with no full stop, on what to change if the ripple lies at `position`."""
        return f"Raise N (now {self.N})" if hasattr(self, "N") else "Take more nodes"

    def edge_advice(self) -> str:
        """A clause on what to change if the solution has not decayed at the `edge_nodes`."""
        return "take nodes that reach further"

    def __reduce_ex__(self, protocol: Any) -> Any:
        """One of ours travels as its arguments, and leaves its matrices behind."""
        if type(self).__module__.startswith("fracrd_lib.") and hasattr(self, "argument_names"):
            return partial(type(self), **self.arguments), ()
        return super().__reduce_ex__(protocol)

    def __repr__(self) -> str:
        pairs = self.arguments.items()
        shown = (f"{k}={v!r}" if isinstance(v, str) else f"{k}={v:.6g}" for k, v in pairs)
        return f"{type(self).__name__}({', '.join(shown)})"


def invert_convex(
    map_with_slope: Callable[[Array], tuple[Array, Array]], x: Array, xi: Array
) -> Array:
    """The ξ ≥ 0 that a convex map takes to `x`. Newton's method descends to it from `xi` above."""
    for _ in range(100):
        value, slope = map_with_slope(xi)
        change = (value - x) / slope
        xi = xi - change
        if (np.abs(change) <= 1e-14 * (1 + xi)).all():
            break
    return xi


def high_pass(spectrum: Array, axis: int) -> Array:
    """Keep the top of `spectrum`, in place. A smooth filter leaves a ripple where its cause is."""
    spectrum.swapaxes(axis, -1)[...] *= _top_band(spectrum.shape[axis])
    return spectrum


@lru_cache(maxsize=8)
def _top_band(size: int) -> Array:
    band = np.clip(1 - np.linspace(1, 0, size) / _RIPPLE_BAND, 0, 1)
    band[-2:] = band[-2:].clip(_OTHER_PARITY)
    return np.sin(band * np.pi / 2) ** 2


def series_derivative(lines: Array, kappa: Array, *, sines: bool) -> Array:
    """The derivative of a sine or cosine series in the node's index.

    `kappa` holds the wavenumbers of the waves 0 … size.
    """
    from scipy import fft

    kappa = kappa.astype(lines.dtype)
    kappa[-1] = 0  # the slope of that wave vanishes at every node
    if sines:
        return fft.idct(np.roll(kappa[1:] * fft.dst(lines), 1, -1), overwrite_x=True)
    return fft.idst(np.roll(-kappa[:-1] * fft.dct(lines), -1, -1), overwrite_x=True)
