"""A cheap look at each snapshot, to tell whether the grid can hold it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from .._checks import Array, Fields
from ..equations.model import Model
from ..grid import Grid
from ..grid.indicators import COARSE_LIMIT, marginal, outline, unsettled, worst_ripple
from ..integration.finding import Finding

EDGE_LIMIT = 1e-3
LOST_MASS_LIMIT = 1e-3
_ERROR_A_RIPPLE = 2.0  # what a ripple means for the error, at worst
_FEWEST_CARRIERS = 5.0  # rough data on fewer nodes have the wrong mass, which no smoothing mends
_FADED = 1e-3  # of its peak: a species that dies out is judged against this
_ROUND_OFF = 1e5  # or if it was followed down, against this many last digits, which may outlive it


class ResolutionWarning(UserWarning):
    """The grid is too coarse or too short for the solution. The message says what to change.

    Example:
        >>> import fracrd_lib as fr
        >>> import warnings
        >>> model, coarse = fr.models.fisher(), fr.Grid(fr.MappedSinc(20))
        >>> with warnings.catch_warnings(action="error"):  # which makes it an error
        ...     fr.solve(model, coarse, {"u": "exp(-x^2)"}, [0, 20])
        Traceback (most recent call last):
        fracrd_lib.results.resolution.ResolutionWarning: ... the grid is too coarse, ...
    """


class Reading(NamedTuple):
    """One species in one snapshot. Sizes are absolute, and measured from the far field."""

    size: float
    ripple: float  # the largest grid-scale oscillation
    edge: float  # the largest value on the outermost nodes
    axis: int  # the axis along which the ripple is largest
    position: float  # and its place on that axis
    carriers: float  # roughly how many nodes along an axis carry the field


class Review(NamedTuple):
    """What is known of a run apart from its snapshots."""

    findings: Sequence[Finding] = ()
    coupled: Sequence[str] = ()  # the species that do not diffuse, but are spread by a reaction
    chosen: bool = False  # whether an `AutoGrid` watched the run, whose findings replace the alarms
    followed: Sequence[str] = ()  # the species that kept their relative accuracy, however faded


def read_snapshot(model: Model, grid: Grid, fields: Fields) -> list[Reading]:
    with np.errstate(all="ignore"):
        return [_read(grid, fields[name], far) for name, far in model.far_field.items()]


def _read(grid: Grid, field: Array, far: float) -> Reading:
    size = max(float(field.max()) - far, far - float(field.min()))
    if size <= 100 * np.finfo(field.dtype).eps * abs(far):
        return Reading(0.0, 0.0, 0.0, 0, grid.bases[0].center, 0.0)
    # Single precision is ample for an indicator, and twice as fast.
    values = np.empty(grid.shape, np.float32)
    np.divide(field - far if far else field, size, out=values, casting="same_kind")
    values[np.abs(values) < 1e-15] = 0
    edges, carriers = [], []
    for axis, basis in enumerate(grid.bases):
        edges.append(0 if basis.bounded else unsettled(basis, values, axis)[basis.edge_nodes].max())
        heights = outline(values, axis)
        carriers.append(float(heights.sum() ** 2 / (heights**2).sum()))
    ripple, axis, position = worst_ripple(grid, values)
    return Reading(size, size * ripple, size * float(max(edges)), axis, position, min(carriers))


def share_beyond(grid: Grid, sizes: Array, orders: Sequence[float]) -> float:
    """The share of the integral of `sizes` that lies beyond the outermost nodes.

    Beyond R, a tail m(x) ~ x^(−1−2s) holds R·m(R)/(2s).
    """
    decay = 2 * min(*orders, 1.0) if orders else 1
    sizes, beyond = np.broadcast_to(sizes, grid.shape), 0.0
    for axis, basis in enumerate(grid.bases):
        masses = marginal(grid, sizes, axis) * basis.weights
        densities = masses * np.abs(basis.nodes - basis.center) / basis.spacings
        beyond += 2 * densities[basis.edge_nodes].max(initial=0) / decay
    return beyond / ((masses.sum() + beyond) or 1)


class Assessment:
    """A run's readings as indicators over (t, species), and the advice that follows from them."""

    def __init__(self, run: Any) -> None:
        """`run` is a `Snapshots`."""
        self._model, self._grid, self._times = run.model, run.grid, run.times
        self._settings, self._review = run.settings, run.review
        columns = np.moveaxis(np.array(run.readings, float), -1, 0)
        size, ripple, rim, self.axis, self.position, carriers = columns
        self._spiky = carriers[0] < _FEWEST_CARRIERS  # for each species: its data sit on few nodes
        self._peaks = size.max(axis=0)
        least = min(_FADED, _ROUND_OFF * float(np.finfo(run.settings["dtype"]).eps))
        floors = [least if name in run.review.followed else _FADED for name in run.model.species]
        scale = np.maximum(size, floors * np.maximum.accumulate(size))
        scale[scale == 0] = 1
        self.coarse, self.edge = ripple / scale, rim / scale
        # Ripple from a coarse grid rings out to the edge, so the larger of the two is the cause.
        at_edge = self.edge > np.maximum(EDGE_LIMIT, self.coarse)
        inside = np.where(self.coarse > COARSE_LIMIT, "coarse", "ok")
        self.status = np.where(at_edge, "edge", inside)

    def advice(self) -> str:
        """What went wrong and what to change; empty if all is well."""
        grid, species = self._grid, self._model.species
        alarms = [(i, k) for k in range(len(species)) for i in self._alarms(k)]
        parts = [finding.text for finding in self._review.findings] + self._round_off_advice()
        if any(finding.kind in ("time", "noise") for finding in self._review.findings):
            alarms = [(i, k) for i, k in alarms if not i]  # what bad steps made is not the grid's
        if at_edge := [alarm for alarm in alarms if self.status[alarm] == "edge"]:
            i, k = min(at_edge)
            parts.append(self._edge_advice(i, k))
        if rippled := [alarm for alarm in alarms if self.status[alarm] == "coarse"]:
            # A jump in the data is no news; how the run itself fares says more.
            serious = [(i, k) for i, k in rippled if i or self._spiky[k]]
            i, k = max(serious or rippled, key=lambda alarm: self.coarse[alarm])
            axis, position = int(self.axis[i, k]), self.position[i, k]
            basis = grid.bases[axis]
            spacing = basis.spacings[np.abs(basis.nodes - position).argmin()]
            parts.append(
                f"{self._subject(i, k)} is under-resolved: the grid is too coarse, and leaves a "
                f"ripple of {self.coarse[i, k]:.0e} of its size near {grid.axes[axis]} = "
                f"{position:.3g}, where nodes are {spacing:.2g} apart. "
                f"{basis.coarse_advice(position)}."
            )
        return " Also, ".join(parts)

    def beyond(self, limit: float) -> list[Finding]:
        """A finding if the grid makes errors above `limit`, which may be too small for `status`."""
        spreading = [self._model.spreads(name) for name in self._model.species]
        errors = np.array([_ERROR_A_RIPPLE * self.coarse, self.edge])[:, 1:] * spreading
        if not errors.max(initial=0) > limit:
            return []
        at_edge, i, k = np.unravel_index(errors.argmax(), errors.shape)
        basis = self._grid.bases[int(self.axis[i + 1, k])]
        remedy = self._grid.shortest_axis.edge_advice().capitalize()
        text = (
            f"the grid is too {'short' if at_edge else 'coarse'} for tol: it leaves "
            f"{self._subject(int(i) + 1, int(k))} off by about {errors.max():.0e} of its size. "
            f"{remedy if at_edge else basis.coarse_advice(self.position[i + 1, k])}, or raise tol."
        )
        return [Finding("tol", float(errors.max()), text)]

    def _round_off_advice(self) -> list[str]:
        """A text for each species whose deviation from its far field is lost in round-off."""
        dtype, tol = self._settings["dtype"], self._settings["tol"] or 1e-4
        return [
            f"{name} differs from its far_field = {far:g} by only {peak:.0e}, of which {dtype} "
            f"keeps {np.log10(peak / rounding).clip(0):.0f} digits. Solve for the difference."
            for (name, far), peak in zip(self._model.far_field.items(), self._peaks, strict=True)
            if peak and (rounding := np.finfo(dtype).eps * abs(far)) > max(10 * tol, 1e-6) * peak
        ]

    def _subject(self, i: int, k: int) -> str:
        name = self._model.species[k]
        first = f"the initial {name}" if len(self._times) > 1 else name
        return f"{name} at t = {self._times[i]:g}" if i else first

    def _alarms(self, k: int) -> list[int]:
        """The snapshots to warn of: all that fail, except a rough start that smooths out."""
        name, status = self._model.species[k], self.status[:, k]
        failing = np.flatnonzero(status != "ok").tolist()
        # Nodal values of a species that does not diffuse are exact, however rough.
        spreads = self._model.spreads(name) or name in self._review.coupled
        if self._review.chosen or not (failing and spreads):
            return []
        healed = int(np.argmax(status == "ok"))
        rough_start = (status[:healed] == "coarse").all() and not self._spiky[k]
        smooths_out = (np.diff(self.coarse[:healed, k]) < 0).all()
        return failing[healed:] if rough_start and smooths_out else failing

    def _edge_advice(self, i: int, k: int) -> str:
        basis, far = self._grid.shortest_axis, self._model.far_field[self._model.species[k]]
        fault, remedy = "has not levelled off", basis.edge_advice()
        if any(each.decays and not each.bounded for each in self._grid.bases):
            fault = f"{'has left' if i else 'is not near'} its far_field = {far:g}"
            remedy += ". If it does not stay at one value at infinity, use MappedCosine"
            if not i:
                remedy = f"set the model's far_field to the data's value at infinity, or {remedy}"
        return (
            f"{self._subject(i, k)} {fault} at the edge of the grid, "
            f"{basis.nodes[-1] - basis.center:.3g} from the center: it is off by "
            f"{self.edge[i, k]:.0e} of its size there. To mend this, {remedy}."
        )
