"""Drifts that grow faster than the distance, and bring a flight back from anywhere in no time.

A centred derivative damps nothing, so such a drift would fill the tail with sawtooth waves. It
gets an upwind part, which acts on the shortest waves alone and keeps the mass. And very far out,
where it would multiply the round-off by 1e20 or more, it grows only like the distance.
"""

import contextlib
import math
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..formulas.calculus import NoRule, derivative, filled, summands
from ..formulas.formula import ZERO, Tree, replaced
from ..formulas.operations import LinearMap
from ..grid import AXES, Grid
from .normal_form import NormalForm
from .operators import Operator
from .terms import ALONG, terms_in

_FASTEST = 1e6  # times the operator's rate on the finest nodes; the tail that changes is 1e-9 high
_ORDER = 10  # the upwind part is a difference of twice this order, so it spares what is resolved
_UPWIND = [2 * (-1) ** k * math.comb(2 * _ORDER, k) / 4**_ORDER for k in range(2 * _ORDER + 1)]
_LENGTHS = np.geomspace(0.3, 1e12, 120)  # times the finest spacing
_RATE = "the rate of {} on the finest nodes"  # the name of an input


class Drift(NamedTuple):
    """A `term` of a reaction, whose flux carries the species at this `speed`."""

    species: str
    axis: int
    term: tuple
    speed: Tree  # towards lower x

    def tamed(self, reaction: Tree, grid: Grid) -> Tree:
        basis, (dx, (flux,)), rate = grid.bases[self.axis], self.term, _RATE.format(self.species)
        h, shape = float(basis.spacings.min()), grid.coords[self.axis].shape
        distance = filled("hypot(a - b, c)", AXES[self.axis], basis.center, h)
        limit = filled("a*b*c", _FASTEST, rate, distance)
        flux = filled("a/hypot(1, b/c)", flux, self.speed, limit)
        # The direction, which fades out where the operator outruns the drift.
        direction = filled("a/hypot(a, b*c)", self.speed, rate, h)
        upwind = LinearMap(lambda _: partial(_upwind, self.axis, basis.weights.reshape(shape)), "")
        damping = upwind, (filled("a*b", flux, direction),)
        return replaced(reaction, {self.term: filled("a - b", (dx, (flux,)), damping)})


def _upwind(axis: int, weights: Array, flux: Array) -> Array:
    from scipy.ndimage import correlate1d

    return correlate1d(flux, _UPWIND, axis, mode="reflect") / weights


@lru_cache(maxsize=64)
def _drifts(form: NormalForm) -> list[Drift]:
    """Those with a speed that depends on the position alone."""

    def reads_only(tree: Tree, *others: str) -> bool:
        return not terms_in(tree) and ZERO.rewritten(tree).names <= {*form.parameters, *others}

    found = []
    for name in form.spread_by_terms:
        for factor, term in summands(form.trees[name], lambda tree: reads_only(tree, "t")):
            if isinstance(term, tuple) and term[0] in ALONG.values():
                with contextlib.suppress(NoRule):
                    speed = filled("a*b", factor, derivative(term[1][0], name, piecewise=True))
                    if reads_only(speed, *AXES, "t"):
                        found.append(Drift(name, [*ALONG.values()].index(term[0]), term, speed))
    return found


def steep_traps(
    form: NormalForm, grid: Grid, operators: Mapping[str, Operator], constants: dict[str, float]
) -> dict[Drift, float]:
    """The drifts to tame, each with the rate at which it balances its operator.

    The numbers that they will read are added to `constants`.
    """
    found = {}
    for drift in (each for each in _drifts(form) if each.axis < grid.dim):
        basis, operator = grid.bases[drift.axis], operators.get(drift.species)
        if operator and not basis.bounded:
            lengths = basis.spacings.min() * _LENGTHS
            places = {a: b.center for a, b in zip(grid.axes, grid.bases, strict=True)}
            places[AXES[drift.axis]] = basis.center + lengths
            inputs = dict.fromkeys([*AXES, "t"], 0.37) | constants | places
            pull = ZERO.rewritten(drift.speed)(inputs) / lengths
            if pull[-1] > 2 * pull[-20] > 0:
                rates = operator.symbol(list(np.outer(np.eye(grid.dim)[drift.axis], lengths**-2)))
                constants[_RATE.format(drift.species)] = float(rates[0])
                found[drift] = float(np.maximum(pull, rates).min())
    return found
