"""A reaction that is a multiple of one lap or frac, as in Cahn-Hilliard's equation.

Its modes are those of the operand times a symbol, so it need not return to the nodes.
"""

from typing import NamedTuple

import numpy as np

from .._checks import Array
from ..formulas.calculus import filled
from ..formulas.formula import Formula
from ..grid import ParityLayout
from .on_grid import Equations
from .slopes import exact_slope

FAR_VALUE = "the far value in the reaction of {}"  # the name of an input


class OuterTerm(NamedTuple):
    operand: Formula  # less its `FAR_VALUE`
    far_value: float
    symbol: Array


def outer_term(equations: Equations, layout: ParityLayout, name: str) -> OuterTerm | None:
    formula, terms, constants = equations.reactions[name], equations.terms, equations.constants
    inputs = formula.names - {*constants}
    term = next((term for term in terms if inputs == {term.name} and term.order > 0), None)
    if not (term and isinstance(formula, Formula) and name in equations.operators):
        return None
    # The operand must have one known value far away, and suit the species' own modes at walls.
    vanishes = zip(layout.grid.bases, terms.vanishes[term.name], strict=True)
    if term.operand.names - {*constants, *equations.species}:
        return None
    if any(basis.odd_at_walls == (not odd) for basis, odd in vanishes):
        return None
    slope = exact_slope(formula, term.name)
    if not slope or term.name in slope.names or formula({**constants, term.name: 0.0}) != 0:
        return None
    symbol = slope(constants) * terms.symbol(term, sum(layout.eigenvalues()))
    operand = term.operand.rewritten(filled("a - b", term.operand.tree, FAR_VALUE.format(name)))
    return OuterTerm(operand, terms.far_value(term, {}), np.asarray(symbol, layout.dtype))
